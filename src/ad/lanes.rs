//! A batch of numbers that behaves as one scalar.

use super::Scalar;
use super::scalar::{derived_operators, operator};

/// Numbers in a batch: one line of the cache. Wider batches would push a cell's quadrature points out of its first level.
pub(crate) const WIDTH: usize = 8;

/// [`WIDTH`] independent numbers. Every operation is a fixed-length loop, which becomes SIMD instructions inside
/// [`vectorized`](super::vectorized).
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f64; WIDTH]);

macro_rules! lanewise {
    (|$l:ident| $lane:expr) => {{
        let mut lanes = [0.0; WIDTH];
        for $l in 0..WIDTH {
            lanes[$l] = $lane;
        }
        Lanes(lanes)
    }};
}

macro_rules! lanewise_operators {
    ($($operator:ident $method:ident $sign:tt),*) => {$(
        operator!([] Lanes, $operator<Self> $method |a, b| lanewise!(|l| a.0[l] $sign b.0[l]));
        operator!([] Lanes, $operator<f64> $method |a, b| lanewise!(|l| a.0[l] $sign b));
    )*};
}
lanewise_operators!(Add add +, Sub sub -, Mul mul *, Div div /);
derived_operators!([] Lanes);

impl std::ops::Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        lanewise!(|l| -self.0[l])
    }
}

macro_rules! lanewise_functions {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            lanewise!(|l| self.0[l].$name())
        }
    )*};
}

impl Scalar for Lanes {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self([value; WIDTH])
    }
    fn value(self) -> f64 {
        self.0[0]
    }
    #[inline(always)]
    fn select(test: Self, positive: Self, otherwise: Self) -> Self {
        lanewise!(|l| f64::select(test.0[l], positive.0[l], otherwise.0[l]))
    }
    #[inline(always)]
    fn absorbing_mul(self, other: Self) -> Self {
        lanewise!(|l| self.0[l].absorbing_mul(other.0[l]))
    }
    fn powf(self, exponent: f64) -> Self {
        lanewise!(|l| self.0[l].powf(exponent))
    }
    lanewise_functions!(sqrt exp ln sin cos tanh atan);
}
