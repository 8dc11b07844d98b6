//! The number type that all mathematics in this crate is written for.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::AdError;
use super::rule::Rule;

/// A real number that may carry derivatives, or stand for a whole batch of numbers.
///
/// Write a function once over `S: Scalar`; values and derivatives come from the choice of `S`.
/// Plain `f64` constants go on the right of an operator: `x * 2.0`, `-x + 1.0`.
/// Use [`select`](Scalar::select) in place of `if`.
pub trait Scalar:
    Copy
    + Debug
    + Send
    + Sync
    + 'static
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + Sum
{
    /// A number whose derivatives are all zero.
    fn constant(value: f64) -> Self;

    /// The plain value, without derivatives: for stopping tests and table look-ups.
    ///
    /// Pointwise physics runs on batches, which have no single value, so it must not call this.
    fn value(self) -> f64;

    /// `positive` where `test > 0`, else `otherwise`. The derivative is that of the chosen side, even
    /// where the other is NaN.
    fn select(test: Self, positive: Self, otherwise: Self) -> Self;

    /// The square root.
    fn sqrt(self) -> Self;
    /// The exponential.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;
    /// The sine, of radians.
    fn sin(self) -> Self;
    /// The cosine, of radians.
    fn cos(self) -> Self;
    /// The hyperbolic tangent.
    fn tanh(self) -> Self;
    /// The arc tangent, in radians.
    fn atan(self) -> Self;
    /// A real power.
    fn powf(self, exponent: f64) -> Self;

    /// How this number type passes through an external function. Call [`external`](super::external) instead.
    #[doc(hidden)]
    fn external(_rule: &Rule, _x: &[Self]) -> Result<Vec<Self>, AdError> {
        Err(AdError::NoRule("this number type"))
    }

    /// The product in which zero wins over infinity and NaN. It keeps a branch that is not taken out of derivatives.
    #[doc(hidden)]
    #[inline(always)]
    fn absorbing_mul(self, other: Self) -> Self {
        self * other
    }

    /// Zero.
    #[inline(always)]
    fn zero() -> Self {
        Self::constant(0.0)
    }

    /// One.
    #[inline(always)]
    fn one() -> Self {
        Self::constant(1.0)
    }

    /// One over the number.
    #[inline(always)]
    fn recip(self) -> Self {
        Self::one() / self
    }

    /// A whole power, by repeated multiplication, so it is smooth at zero and for negative numbers.
    #[inline]
    fn powi(self, exponent: i32) -> Self {
        let count = exponent.unsigned_abs();
        let Some(top) = count.checked_ilog2() else { return Self::one() };
        let mut power = self;
        for bit in (0..top).rev() {
            power = power * power;
            if count >> bit & 1 == 1 {
                power *= self;
            }
        }
        if exponent < 0 { power.recip() } else { power }
    }

    /// The absolute value. At zero the derivative is that of `self`.
    #[inline(always)]
    fn abs(self) -> Self {
        Self::select(-self, -self, self)
    }

    /// The larger of two numbers. At a tie the derivative is that of `self`.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(other - self, other, self)
    }

    /// The smaller of two numbers. At a tie the derivative is that of `self`.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(self - other, other, self)
    }
}

/// Implements the elementary functions of [`Scalar`] by passing each on to `$owner`.
macro_rules! forward_functions {
    ($owner:path) => {
        forward_functions!($owner: sqrt exp ln sin cos tanh atan);
    };
    ($owner:path: $($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            <$owner>::$name(self)
        }
    )*};
}

impl Scalar for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }
    #[inline(always)]
    fn select(test: Self, positive: Self, otherwise: Self) -> Self {
        if test > 0.0 { positive } else { otherwise }
    }
    #[inline(always)]
    fn powf(self, exponent: f64) -> Self {
        f64::powf(self, exponent)
    }
    #[inline(always)]
    fn absorbing_mul(self, other: Self) -> Self {
        if (self == 0.0) | (other == 0.0) { 0.0 } else { self * other }
    }
    fn external(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
        rule.value(x)
    }
    forward_functions!(f64);
}

/// Implements `+=`, `-=`, `*=`, `/=` and `sum` for a [`Scalar`] from its plain operators.
macro_rules! derived_operators {
    ([$($generics:tt)*] $number:ty) => {
        derived_operators!([$($generics)*] $number, AddAssign add_assign +);
        derived_operators!([$($generics)*] $number, SubAssign sub_assign -);
        derived_operators!([$($generics)*] $number, MulAssign mul_assign *);
        derived_operators!([$($generics)*] $number, DivAssign div_assign /);
        impl<$($generics)*> std::iter::Sum for $number {
            #[inline]
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.reduce(|sum, term| sum + term).unwrap_or(Self::zero())
            }
        }
    };
    ([$($generics:tt)*] $number:ty, $operator:ident $method:ident $sign:tt) => {
        impl<$($generics)*> std::ops::$operator for $number {
            #[inline(always)]
            fn $method(&mut self, other: Self) {
                *self = *self $sign other;
            }
        }
    };
}
pub(crate) use derived_operators;

/// Implements one binary operator: `operator!([generics] Number, Add<Right> add |a, b| body)`.
macro_rules! operator {
    ([$($generics:tt)*] $number:ty, $operator:ident<$right:ty> $method:ident |$a:ident, $b:ident| $body:expr) => {
        impl<$($generics)*> std::ops::$operator<$right> for $number {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $body
            }
        }
    };
}
pub(crate) use operator;

/// Implements the elementary functions of [`Scalar`] for a type with a `value` field and the methods
/// `chain(result, slope)` and `steep_chain`. This is the one table of derivative rules, for tangents and tape alike.
macro_rules! chain_rules {
    () => {
        chain_rules!(exp | _x, y | y);
        chain_rules!(ln | x, _y | x.recip());
        chain_rules!(sin | x, _y | x.cos());
        chain_rules!(cos | x, _y | -x.sin());
        chain_rules!(tanh | _x, y | -(y * y) + 1.0);
        chain_rules!(atan | x, _y | (x * x + 1.0).recip());
        #[inline(always)]
        fn sqrt(self) -> Self {
            let root = self.value.sqrt();
            self.steep_chain(root, root.recip() * 0.5)
        }
        #[inline(always)]
        fn powf(self, exponent: f64) -> Self {
            if exponent == 0.0 {
                return Self::one();
            }
            self.steep_chain(self.value.powf(exponent), self.value.powf(exponent - 1.0) * exponent)
        }
    };
    ($name:ident |$x:ident, $y:ident| $slope:expr) => {
        #[inline(always)]
        fn $name(self) -> Self {
            let ($x, $y) = (self.value, self.value.$name());
            self.chain($y, $slope)
        }
    };
}
pub(crate) use chain_rules;
