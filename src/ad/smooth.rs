//! Switches with the two continuous derivatives that Newton's method and the optimisers need.

use super::Scalar;

/// Zero below zero and nearly x well above `width`.
pub(crate) fn ramp<S: Scalar>(x: S, width: f64) -> S {
    let x = x.max(S::zero());
    x.powi(3) / (x * x + width * width)
}

/// Rises from zero to one between the two ends.
pub(crate) fn step<S: Scalar>(x: S, [from, to]: [f64; 2]) -> S {
    let t = ((x - from) / (to - from)).max(S::zero()).min(S::one());
    t.powi(3) * (t * (t * 6.0 - 15.0) + 10.0)
}
