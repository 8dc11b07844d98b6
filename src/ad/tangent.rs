//! Forward mode over any scalar.

use std::sync::Arc;

use super::error::{AdError, expect_length};
use super::external::{TANGENT, TangentOf};
use super::rule::Rule;
use super::scalar::{Scalar, chain_rules, derived_operators, operator};

/// A value with its derivatives in `N` directions. `T` is any scalar, so tangents nest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tangent<T = f64, const N: usize = 1> {
    /// The value.
    pub value: T,
    /// The derivative in each direction.
    pub slope: [T; N],
}

impl<T: Scalar, const N: usize> Tangent<T, N> {
    /// A value with the given derivatives.
    #[inline(always)]
    pub fn new(value: T, slope: [T; N]) -> Self {
        Self { value, slope }
    }

    #[inline(always)]
    fn chain(mut self, value: T, slope: T) -> Self {
        for k in 0..N {
            self.slope[k] *= slope;
        }
        Self { value, ..self }
    }

    /// As `chain`, for a `slope` that may be infinite where the value is not. What does not move stays still.
    #[inline(always)]
    fn steep_chain(mut self, value: T, slope: T) -> Self {
        for k in 0..N {
            self.slope[k] = self.slope[k].absorbing_mul(slope);
        }
        Self { value, ..self }
    }
}

/// Builds a tangent from its value and a formula for direction `k`. A plain loop, because the
/// SIMD kernels need every operation inlined, which `array::from_fn` does not promise.
macro_rules! tangent {
    ($value:expr, |$k:ident| $slope:expr) => {{
        let value = $value;
        let mut slope = [value; N];
        for $k in 0..N {
            slope[$k] = $slope;
        }
        Tangent { value, slope }
    }};
}

operator!([T: Scalar, const N: usize] Tangent<T, N>, Add<Self> add |a, b| tangent!(a.value + b.value, |k| a.slope[k] + b.slope[k]));
operator!([T: Scalar, const N: usize] Tangent<T, N>, Sub<Self> sub |a, b| tangent!(a.value - b.value, |k| a.slope[k] - b.slope[k]));
operator!([T: Scalar, const N: usize] Tangent<T, N>, Mul<Self> mul |a, b| {
    tangent!(a.value * b.value, |k| a.slope[k] * b.value + a.value * b.slope[k])
});
operator!([T: Scalar, const N: usize] Tangent<T, N>, Div<Self> div |a, b| {
    let (quotient, inverse) = (a.value / b.value, b.value.recip());
    tangent!(quotient, |k| (a.slope[k] - quotient * b.slope[k]) * inverse)
});
operator!([T: Scalar, const N: usize] Tangent<T, N>, Add<f64> add |a, b| Self::new(a.value + b, a.slope));
operator!([T: Scalar, const N: usize] Tangent<T, N>, Sub<f64> sub |a, b| Self::new(a.value - b, a.slope));
operator!([T: Scalar, const N: usize] Tangent<T, N>, Mul<f64> mul |a, b| tangent!(a.value * b, |k| a.slope[k] * b));
operator!([T: Scalar, const N: usize] Tangent<T, N>, Div<f64> div |a, b| tangent!(a.value / b, |k| a.slope[k] / b));
derived_operators!([T: Scalar, const N: usize] Tangent<T, N>);

impl<T: Scalar, const N: usize> std::ops::Neg for Tangent<T, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        tangent!(-self.value, |k| -self.slope[k])
    }
}

impl<T: Scalar, const N: usize> Scalar for Tangent<T, N> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::new(T::constant(value), [T::zero(); N])
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.value.value()
    }
    #[inline(always)]
    fn select(test: Self, positive: Self, otherwise: Self) -> Self {
        tangent!(T::select(test.value, positive.value, otherwise.value), |k| T::select(
            test.value,
            positive.slope[k],
            otherwise.slope[k]
        ))
    }
    #[inline(always)]
    fn absorbing_mul(self, other: Self) -> Self {
        tangent!(self.value.absorbing_mul(other.value), |k| {
            self.slope[k].absorbing_mul(other.value) + self.value.absorbing_mul(other.slope[k])
        })
    }
    fn external(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
        on_tangents(rule, x)
    }
    chain_rules!();
}

/// [`Scalar::external`] for tangents over any scalar.
pub(super) fn on_tangents<T: Scalar, const N: usize>(
    rule: &Rule,
    x: &[Tangent<T, N>],
) -> Result<Vec<Tangent<T, N>>, AdError> {
    let mut both: Vec<T> = x.iter().map(|x| x.value).collect();
    let mut y: Vec<_> =
        T::external(rule, &both)?.into_iter().map(|value| Tangent::new(value, [T::zero(); N])).collect();
    let tangent: Rule = Arc::new(TangentOf(rule.clone()));
    for k in 0..N {
        both.truncate(x.len());
        both.extend(x.iter().map(|x| x.slope[k]));
        let slopes = T::external(&tangent, &both)?;
        expect_length(TANGENT, y.len(), slopes.len())?;
        y.iter_mut().zip(slopes).for_each(|(y, slope)| y.slope[k] = slope);
    }
    Ok(y)
}

/// Pairs values with slopes. No slopes at all stand for zeros.
pub(crate) fn tangents(values: &[f64], slopes: &[f64]) -> Vec<Tangent> {
    if slopes.is_empty() {
        return values.iter().map(|&value| Tangent::new(value, [0.0])).collect();
    }
    assert_eq!(values.len(), slopes.len(), "a direction has the length of what it moves");
    values.iter().zip(slopes).map(|(&value, &slope)| Tangent::new(value, [slope])).collect()
}

pub(crate) fn slopes(tangents: &[Tangent]) -> Vec<f64> {
    tangents.iter().map(|tangent| tangent.slope[0]).collect()
}
