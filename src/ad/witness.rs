//! num-dual's numbers as scalars. Their derivative rules are not ours, which makes them an independent witness.

use num_dual::DualNum;

use super::external::THIRD_ORDER;
use super::rule::Rule;
use super::tangent::on_tangents;
use super::{AdError, Scalar, Tangent};

macro_rules! scalar_for_num_dual {
    ($($dual:ident { $($part:ident)* })*) => {$(
        impl Scalar for num_dual::$dual {
            #[inline]
            fn constant(value: f64) -> Self {
                value.into()
            }
            #[inline]
            fn value(self) -> f64 {
                self.re
            }
            #[inline]
            fn select(test: Self, positive: Self, otherwise: Self) -> Self {
                if test.re > 0.0 { positive } else { otherwise }
            }
            #[inline]
            fn absorbing_mul(self, other: Self) -> Self {
                let vanishes = |x: Self| x.re == 0.0 $(&& x.$part == 0.0)*;
                if vanishes(self) || vanishes(other) { Self::zero() } else { self * other }
            }
            // At zero, num-dual gives NaN for the root of a number that does not move.
            #[inline]
            fn sqrt(self) -> Self {
                if $(self.$part == 0.0)&&* { self.re.sqrt().into() } else { DualNum::sqrt(&self) }
            }
            #[inline]
            fn powf(self, exponent: f64) -> Self {
                if $(self.$part == 0.0)&&* { self.re.powf(exponent).into() } else { DualNum::powf(&self, exponent) }
            }
            fn external(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
                NumDual::through(rule, x)
            }
            scalar_for_num_dual!(@ exp ln sin cos tanh atan);
        }
    )*};
    (@ $($name:ident)*) => {$(
        #[inline]
        fn $name(self) -> Self {
            DualNum::$name(&self)
        }
    )*};
}
scalar_for_num_dual! {
    Dual64 { eps }
    Dual2_64 { v1 v2 }
    Dual3_64 { v1 v2 v3 }
    HyperDual64 { eps1 eps2 eps1eps2 }
    HyperHyperDual64 { eps1 eps2 eps3 eps1eps2 eps1eps3 eps2eps3 eps1eps2eps3 }
}

/// One of num-dual's types. Those of first and second order take an external function as the same nested tangents.
trait NumDual: Sized {
    fn through(_rule: &Rule, _x: &[Self]) -> Result<Vec<Self>, AdError> {
        Err(THIRD_ORDER)
    }
}

/// The value, two first derivatives and the mixed second one.
fn second_order(rule: &Rule, x: impl Iterator<Item = [f64; 4]>) -> Result<impl Iterator<Item = [f64; 4]>, AdError> {
    let x: Vec<_> = x.map(|[a, b, c, d]| Tangent::new(Tangent::new(a, [b]), [Tangent::new(c, [d])])).collect();
    Ok(on_tangents(rule, &x)?
        .into_iter()
        .map(|y| [y.value.value, y.value.slope[0], y.slope[0].value, y.slope[0].slope[0]]))
}

impl NumDual for num_dual::Dual64 {
    fn through(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
        let x: Vec<_> = x.iter().map(|x| Tangent::new(x.re, [x.eps])).collect();
        Ok(on_tangents(rule, &x)?.iter().map(|y| Self::new(y.value, y.slope[0])).collect())
    }
}

impl NumDual for num_dual::Dual2_64 {
    fn through(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
        Ok(second_order(rule, x.iter().map(|x| [x.re, x.v1, x.v1, x.v2]))?
            .map(|[a, b, _, d]| Self::new(a, b, d))
            .collect())
    }
}

impl NumDual for num_dual::HyperDual64 {
    fn through(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
        let parts = second_order(rule, x.iter().map(|x| [x.re, x.eps1, x.eps2, x.eps1eps2]))?;
        Ok(parts.map(|[a, b, c, d]| Self::new(a, b, c, d)).collect())
    }
}

impl NumDual for num_dual::Dual3_64 {}
impl NumDual for num_dual::HyperHyperDual64 {}
