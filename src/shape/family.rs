//! A basis of shapes, laid over an airfoil.

use super::basis::{Basis, Place};
use super::{Airfoil, ShapeKind};
use crate::ad::Scalar;

#[derive(Clone, Debug)]
pub(super) struct Family {
    pub airfoil: Airfoil,
    pub basis: Basis,
    /// The bottom and top of the FFD box, in the axes of the chord.
    pub heights: [f64; 2],
}

impl Family {
    /// How far each variable raises the point at a parameter, in chords.
    pub fn rises(&self, t: f64) -> Vec<f64> {
        let [x, y] = self.airfoil.local(t);
        let upper = if self.basis.kind == ShapeKind::Ffd { fraction(y, self.heights) } else { f64::from(t > 0.0) };
        // Round-off must not move the edges.
        self.basis.at(Place { x: if t == 0.0 || t.abs() >= 1.0 { t.abs() } else { x }, upper })
    }
}

/// How far a value is through a range; a half if the range is a single value.
pub(super) fn fraction(value: f64, [low, high]: [f64; 2]) -> f64 {
    if high > low { (value - low) / (high - low) } else { 0.5 }
}

/// The weighted sum of a design's values.
pub(super) fn combine<S: Scalar>(weights: &[f64], design: &[S]) -> S {
    weights.iter().zip(design).filter(|(weight, _)| **weight != 0.0).map(|(&weight, &value)| value * weight).sum()
}
