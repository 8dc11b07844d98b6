//! A wing from its ribs. Between two of them, section, chord, leading edge and twist change in proportion to y.

use super::Cut;
use crate::linalg::space::between;
use crate::shape::{Airfoil, Point};

/// Where a section of unit chord stands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rib {
    pub y: f64,
    pub chord: f64,
    /// The x and z of the leading edge, before the twist.
    pub nose: Point,
    /// In degrees, nose up about the quarter chord.
    pub twist: f64,
}

impl Rib {
    /// The x and z of a point of the section.
    pub fn place(&self, [x, z]: Point) -> Point {
        let ((sin, cos), arm) = (self.twist.to_radians().sin_cos(), x - 0.25);
        [self.nose[0] + self.chord * (0.25 + arm * cos + z * sin), self.nose[1] + self.chord * (z * cos - arm * sin)]
    }

    /// Another chord and twist about the same quarter chord.
    pub fn resized(&self, chord: f64, twist: f64) -> Self {
        Self { chord, twist, nose: [self.nose[0] + 0.25 * (self.chord - chord), self.nose[1]], ..*self }
    }
}

/// Half a wing.
#[derive(Clone, Debug)]
pub(crate) struct Wing {
    /// At least two, by rising y from zero.
    pub ribs: Vec<Rib>,
    /// One for each.
    pub airfoils: Vec<Airfoil>,
}

impl Wing {
    /// From the root to the last rib.
    pub fn span(&self) -> f64 {
        self.ribs[self.ribs.len() - 1].y
    }

    /// The rib before a y, and the share of the way to the next.
    pub fn bay(&self, y: f64) -> (usize, f64) {
        let k = self.ribs.partition_point(|rib| rib.y <= y).clamp(1, self.ribs.len() - 1) - 1;
        (k, (y - self.ribs[k].y) / (self.ribs[k + 1].y - self.ribs[k].y))
    }

    pub fn rib(&self, y: f64) -> Rib {
        let (k, share) = self.bay(y);
        let [from, to] = [k, k + 1].map(|k| self.ribs[k]).map(|rib| [rib.chord, rib.nose[0], rib.nose[1], rib.twist]);
        let [chord, x, z, twist] = between(from, to, share);
        Rib { y, chord, nose: [x, z], twist }
    }

    /// The integral of the chord times a function, which is exact for one that is linear between ribs.
    fn weighed(&self, function: impl Fn(usize) -> f64) -> f64 {
        let bay = |k: usize| {
            let [a, b] = [k, k + 1].map(|k| self.ribs[k]);
            (b.y - a.y) * ((2.0 * a.chord + b.chord) * function(k) + (a.chord + 2.0 * b.chord) * function(k + 1)) / 6.0
        };
        (0..self.ribs.len() - 1).map(bay).sum()
    }

    /// Of the planform.
    pub fn area(&self) -> f64 {
        self.weighed(|_| 1.0)
    }

    /// The mean aerodynamic chord, without twist, at its place.
    pub fn mean_rib(&self) -> Rib {
        let mean = |value: fn(&Rib) -> f64| self.weighed(|k| value(&self.ribs[k])) / self.area();
        Rib {
            y: mean(|rib| rib.y),
            chord: mean(|rib| rib.chord),
            nose: [mean(|rib| rib.nose[0]), mean(|rib| rib.nose[1])],
            twist: 0.0,
        }
    }

    /// Of the whole wing.
    pub fn aspect_ratio(&self) -> f64 {
        2.0 * self.span().powi(2) / self.area()
    }

    /// The mean of its sections', in degrees.
    pub fn zero_lift_angle(&self) -> f64 {
        self.weighed(|k| self.airfoils[k].zero_lift_angle() - self.ribs[k].twist) / self.area()
    }

    pub fn cut(&self, y: f64) -> Cut {
        let ((k, share), rib) = (self.bay(y), self.rib(y));
        let [from, to] = [k, k + 1].map(|k| self.airfoils[k].outline());
        let outline: Vec<_> = from.into_iter().zip(to).map(|(from, to)| rib.place(between(from, to, share))).collect();
        Cut { y, nose: outline[outline.len() / 2], tail: between(outline[0], outline[outline.len() - 1], 0.5), outline }
    }
}
