//! How fast the most amplified waves grow in a laminar layer of shape factor H: Drela's fits to the Falkner-Skan profiles
//! (Drela and Giles, AIAA Journal 25, 1987, with the coefficients of XFOIL 6.99).

use crate::ad::{Scalar, step};

/// Waves set in over a range of Reynolds numbers, as this power of them.
const SUDDENNESS: i32 = 8;

/// The layer over a bubble is less stable than a similar one. Its waves grow faster by this share, which is calibrated,
/// and which sets in over this range of H.
const SEPARATED_GAIN: f64 = 0.4;
const SEPARATED: [f64; 2] = [3.5, 6.0];

/// The rise of the amplification factor over one momentum thickness, whose Reynolds number is `reynolds`.
pub(super) fn growth<S: Scalar>(shape: S, reynolds: S) -> S {
    let h = (shape - 1.0).recip();
    let critical = ((h.powf(0.43) * 2.492 + ((h * 14.0 - 9.24).tanh() + 1.0) * 0.7) * std::f64::consts::LN_10).exp();
    let by_reynolds = (shape - 1.0) * 0.028 - (-(h * 3.87 - 2.52).powi(2)).exp() * 0.0345;
    let reynolds_rise = h * (h * (h * 3.0 - 5.5) + 2.7) - 0.05;
    let onset = -((reynolds / critical).powi(SUDDENNESS) + 1.0).recip() + 1.0;
    by_reynolds * reynolds_rise * onset * (step(shape, SEPARATED) * SEPARATED_GAIN + 1.0)
}
