//! The outline of a wing at one place along its span.

use std::f64::consts::PI;

use super::surface::{Facet, slice};
use crate::linalg::space::{between, difference, length};
use crate::shape::{Point, range};

/// The steps along each side of an outline that is taken from facets.
const STEPS: usize = 80;

/// Points are x and z.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub y: f64,
    pub nose: Point,
    pub tail: Point,
    /// From the tail over the upper side, and back along the lower.
    pub outline: Vec<Point>,
}

/// The lowest and the highest z at which some pieces pass an x, or the ends that come nearest to it.
fn heights(pieces: impl Iterator<Item = [Point; 2]> + Clone, x: f64) -> [f64; 2] {
    let [front, back] =
        pieces.clone().flatten().fold([f64::MAX, f64::MIN], |[front, back], at| [front.min(at[0]), back.max(at[0])]);
    let x = x.max(front).min(back);
    let passing = pieces.filter(|[from, to]| (from[0] - x) * (to[0] - x) <= 0.0 && from[0] != to[0]);
    range(&passing.map(|[from, to]| between(from, to, (x - from[0]) / (to[0] - from[0]))).collect::<Vec<_>>(), 1)
}

impl Cut {
    /// `None` unless the facets enclose something at this y, which may be negative. The cut stands at its magnitude.
    pub fn through(facets: &[Facet], y: f64) -> Option<Self> {
        let pieces: Vec<_> = slice(facets, y).into_iter().map(|ends| ends.map(|[x, _, z]| [x, z])).collect();
        let [front, back] = range(pieces.as_flattened(), 0);
        let column = |k: usize| {
            let x = front + (back - front) * 0.5 * (1.0 - (PI * k as f64 / STEPS as f64).cos());
            heights(pieces.iter().copied(), x).map(|z| [x, z])
        };
        let columns: Vec<_> = (0..=STEPS).map(column).collect();
        let [nose, tail] = [0, STEPS].map(|k| between(columns[k][0], columns[k][1], 0.5));
        let (upper, lower) =
            (columns[1..].iter().rev().map(|column| column[1]), columns[1..].iter().map(|column| column[0]));
        let outline: Vec<_> = upper.chain([nose]).chain(lower).collect();
        let is_sound = outline.as_flattened().iter().all(|x| x.is_finite())
            && columns.iter().any(|[low, high]| high[1] - low[1] > 1e-6 * (back - front));
        is_sound.then_some(Self { y: y.abs(), nose, tail, outline })
    }

    pub fn chord(&self) -> f64 {
        length(difference(self.tail, self.nose))
    }

    /// The lowest and the highest point above or below a share of the chord.
    pub fn across(&self, share: f64) -> [Point; 2] {
        let x = between(self.nose, self.tail, share)[0];
        heights(self.outline.windows(2).map(|ends| [ends[0], ends[1]]), x).map(|z| [x, z])
    }

    /// In degrees, nose up.
    pub fn twist(&self) -> f64 {
        let [run, rise] = difference(self.tail, self.nose);
        -rise.atan2(run).to_degrees() + 0.0
    }

    /// Where its nose would be without the twist.
    pub fn untwisted_nose(&self) -> Point {
        difference(between(self.nose, self.tail, 0.25), [0.25 * self.chord(), 0.0])
    }

    /// The outline with its nose at the origin and its tail at (1, 0).
    pub fn unit_outline(&self) -> Vec<Point> {
        let [run, rise] = difference(self.tail, self.nose).map(|x| x / self.chord().powi(2));
        self.outline
            .iter()
            .map(|&point| difference(point, self.nose))
            .map(|[x, z]| [x * run + z * rise, z * run - x * rise])
            .collect()
    }
}
