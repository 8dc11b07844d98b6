//! Runs loops compiled for the best instruction set at hand.

use pulp::{Arch, Simd, WithSimd};

/// Runs `kernel` compiled for the best instruction set at hand. It must be `#[inline(always)]`, as must all that it calls.
#[inline(always)]
pub(crate) fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(kernel)
}

/// Multiplies and adds in one instruction, where the processor has one.
#[derive(Clone, Copy)]
pub(crate) struct Fma(bool);

impl Fma {
    /// a b + c
    #[inline(always)]
    pub fn double(self, a: f64, b: f64, c: f64) -> f64 {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }

    /// a b + c
    #[inline(always)]
    pub fn single(self, a: f32, b: f32, c: f32) -> f32 {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }
}

/// As [`vectorized`], for a kernel that sums products.
#[inline(always)]
pub(crate) fn fused<R>(kernel: impl FnOnce(Fma) -> R) -> R {
    struct Kernel<F>(F);
    impl<R, F: FnOnce(Fma) -> R> WithSimd for Kernel<F> {
        type Output = R;

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> R {
            self.0(Fma(!S::IS_SCALAR && cfg!(any(target_arch = "x86_64", target_arch = "aarch64"))))
        }
    }
    Arch::new().dispatch(Kernel(kernel))
}

/// Asks for the line of memory at an address, which need not be valid. `docs/performance.md` has what that gains.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch(_address: *const u8) {
    // SAFETY: Every x86-64 processor has this instruction, which is only a hint and never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
    }
}
