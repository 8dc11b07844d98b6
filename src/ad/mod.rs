//! Automatic differentiation: the [`Scalar`] trait and the number types that implement it.

mod compile;
mod derivatives;
mod error;
mod external;
mod lanes;
mod linear;
pub(crate) mod named;
#[cfg(target_arch = "x86_64")]
mod native;
mod packing;
mod program;
mod rule;
mod scalar;
mod simd;
mod smooth;
mod symbol;
mod tangent;
mod tape;
#[cfg(test)]
mod tests;
mod tiles;
mod v_curve;
mod witness;

pub use derivatives::{Fallible, gradient, hessian, hessian_vector, jacobian};
pub use error::AdError;
pub(crate) use error::expect_length;
pub use external::external;
pub(crate) use lanes::{Lanes, WIDTH};
pub use linear::{Factorization, newton_step};
pub(crate) use packing::{Packing, Single};
pub(crate) use program::Program;
pub use rule::External;
pub use scalar::Scalar;
pub(crate) use simd::{Fma, fused, prefetch, vectorized};
pub(crate) use smooth::{ramp, step};
pub(crate) use symbol::Symbol;
pub use tangent::Tangent;
pub(crate) use tangent::{slopes, tangents};
pub use tape::{Tape, TapeValue, Var};
pub use v_curve::{Check, Function, VCurve, Verdict, check_gradient, check_hessian};
