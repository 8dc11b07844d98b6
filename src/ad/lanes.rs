//! A batch of numbers that behaves as one scalar, and the ways to pack items into batches.

use std::marker::PhantomData;

use super::scalar::{derived_operators, operator};
use super::{Scalar, Tangent};

/// Numbers in a batch. Wider batches spread the cost of each instruction of a
/// [`Program`](super::Program) further; narrower ones keep its registers in the first-level cache.
pub(crate) const WIDTH: usize = 16;

/// [`WIDTH`] independent numbers. Every operation is a fixed-length loop, which becomes the widest
/// SIMD instructions of the running processor inside [`vectorized`]. Nothing is fused or
/// reordered, so each lane holds exactly what `f64` would.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; WIDTH]);

/// Runs `kernel` compiled for the best instruction set at hand. It must be `#[inline(always)]`, as
/// must all that it calls.
#[inline(always)]
pub(crate) fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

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

/// A way to run several items through a kernel as one scalar.
pub(crate) trait Packing: 'static {
    type Item: Scalar;
    type Pack: Scalar;
    /// Items in a pack. Packs of one also stay on the calling thread, where a tape may be recording.
    const WIDTH: usize;

    fn splat(item: Self::Item) -> Self::Pack;
    fn get(pack: &Self::Pack, lane: usize) -> Self::Item;
    fn set(pack: &mut Self::Pack, lane: usize, item: Self::Item);
}

/// Any scalar, one at a time.
pub(crate) struct Single<S>(PhantomData<S>);

impl<S: Scalar> Packing for Single<S> {
    type Item = S;
    type Pack = S;
    const WIDTH: usize = 1;

    fn splat(item: S) -> S {
        item
    }
    fn get(pack: &S, _: usize) -> S {
        *pack
    }
    fn set(pack: &mut S, _: usize, item: S) {
        *pack = item;
    }
}

impl Packing for Lanes {
    type Item = f64;
    type Pack = Self;
    const WIDTH: usize = WIDTH;

    #[inline(always)]
    fn splat(item: f64) -> Self {
        Self::constant(item)
    }
    #[inline(always)]
    fn get(pack: &Self, lane: usize) -> f64 {
        pack.0[lane]
    }
    #[inline(always)]
    fn set(pack: &mut Self, lane: usize, item: f64) {
        pack.0[lane] = item;
    }
}

impl Packing for Tangent<Lanes> {
    type Item = Tangent;
    type Pack = Self;
    const WIDTH: usize = WIDTH;

    #[inline(always)]
    fn splat(item: Tangent) -> Self {
        Tangent::new(Lanes::constant(item.value), [Lanes::constant(item.slope[0])])
    }
    #[inline(always)]
    fn get(pack: &Self, lane: usize) -> Tangent {
        Tangent::new(pack.value.0[lane], [pack.slope[0].0[lane]])
    }
    #[inline(always)]
    fn set(pack: &mut Self, lane: usize, item: Tangent) {
        pack.value.0[lane] = item.value;
        pack.slope[0].0[lane] = item.slope[0];
    }
}
