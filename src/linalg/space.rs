//! Arithmetic on points of space.

use std::array::from_fn;

use crate::ad::Scalar;

pub(crate) fn difference<S: Scalar, const D: usize>(a: [S; D], b: [S; D]) -> [S; D] {
    from_fn(|d| a[d] - b[d])
}

pub(crate) fn dot<S: Scalar, const D: usize>(a: [S; D], b: [S; D]) -> S {
    (0..D).map(|d| a[d] * b[d]).sum()
}

pub(crate) fn cross<S: Scalar>(a: [S; 3], b: [S; 3]) -> [S; 3] {
    [[1, 2], [2, 0], [0, 1]].map(|[i, j]| a[i] * b[j] - a[j] * b[i])
}

pub(crate) fn length<const D: usize>(vector: [f64; D]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The point a `share` of the way from one to another.
pub(crate) fn between<const D: usize>(from: [f64; D], to: [f64; D], share: f64) -> [f64; D] {
    from_fn(|d| from[d] + share * (to[d] - from[d]))
}
