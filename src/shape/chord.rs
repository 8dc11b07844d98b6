//! The axes of an airfoil.

use super::Point;
use super::plane::{cross, difference, distance, dot};

/// The line from the leading edge to the trailing edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chord {
    pub nose: Point,
    pub tail: Point,
}

impl Chord {
    pub fn length(self) -> f64 {
        distance(self.nose, self.tail)
    }

    /// How far a point is along the chord and above it, in chords.
    pub fn local(self, point: Point) -> Point {
        let (along, offset) = (difference(self.tail, self.nose), difference(point, self.nose));
        [dot(along, offset), cross(along, offset)].map(|product| product / dot(along, along))
    }

    /// The inverse of [`local`](Self::local).
    pub fn global(self, [x, y]: Point) -> Point {
        [0, 1].map(|d| self.nose[d] + x * (self.tail[d] - self.nose[d]) + y * self.up()[d])
    }

    /// The vector one chord long at right angles to the chord, towards the upper surface.
    pub fn up(self) -> Point {
        let [x, y] = difference(self.tail, self.nose);
        [-y, x]
    }
}
