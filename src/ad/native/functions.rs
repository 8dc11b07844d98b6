//! The elementary functions that machine code calls. Exponentials, logarithms and powers of ordinary numbers are series
//! that run on all lanes at once; the rest is left to the mathematics library.

use std::arch::x86_64::*;
use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use pulp::cast;

use super::encode::Vector;
use crate::ad::symbol::Function;

/// ln 2, as a part whose multiples are exact and a remainder.
const LN_2: [f64; 2] = [0.693_359_375, -2.121_944_400_546_905_8e-4];
/// Adding this rounds a number to a whole one, which then stands in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// Within this distance of zero an exponential is a normal number, and below the other bound it is zero.
const ORDINARY_EXPONENT: f64 = 708.0;
const UNDERFLOW: f64 = -746.0;

/// The coefficients of the exponential's series, and of the inverse hyperbolic tangent's in the square.
const EXP_TERMS: [f64; 14] = {
    let (mut terms, mut k) = ([1.0; 14], 2);
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};
const LN_TERMS: [f64; 11] = {
    let (mut terms, mut k) = ([0.0; 11], 0);
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

#[inline]
#[target_feature(enable = "avx2,fma")]
fn polynomial<const N: usize>(terms: [f64; N], x: __m256d) -> __m256d {
    let mut sum = _mm256_set1_pd(terms[N - 1]);
    for k in (0..N - 1).rev() {
        sum = _mm256_fmadd_pd(sum, x, _mm256_set1_pd(terms[k]));
    }
    sum
}

/// NaN in the lanes where `x` is not between two bounds.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn within(value: __m256d, x: __m256d, [least, most]: [f64; 2]) -> __m256d {
    let below = _mm256_cmp_pd::<_CMP_NGE_UQ>(x, _mm256_set1_pd(least));
    _mm256_or_pd(value, _mm256_or_pd(below, _mm256_cmp_pd::<_CMP_NLE_UQ>(x, _mm256_set1_pd(most))))
}

#[inline]
#[target_feature(enable = "avx2,fma")]
fn exp(x: __m256d) -> __m256d {
    let rounded = _mm256_fmadd_pd(x, _mm256_set1_pd(LOG2_E), _mm256_set1_pd(ROUNDER));
    let whole = _mm256_sub_pd(rounded, _mm256_set1_pd(ROUNDER));
    let rest = _mm256_fnmadd_pd(whole, _mm256_set1_pd(LN_2[1]), _mm256_fnmadd_pd(whole, _mm256_set1_pd(LN_2[0]), x));
    let value = cast(_mm256_add_epi64(cast(polynomial(EXP_TERMS, rest)), _mm256_slli_epi64::<52>(cast(rounded))));
    let is_zero = _mm256_cmp_pd::<_CMP_LT_OQ>(x, _mm256_set1_pd(UNDERFLOW));
    _mm256_andnot_pd(is_zero, within(value, x, [-ORDINARY_EXPONENT, ORDINARY_EXPONENT]))
}

/// For a mantissa between the roots of a half and of two.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn ln(x: __m256d) -> __m256d {
    let (one, offset) = (_mm256_set1_pd(1.0), _mm256_set1_epi64x((1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) as i64));
    let biased = _mm256_srli_epi64::<52>(_mm256_add_epi64(cast(x), offset));
    let exponent = _mm256_sub_pd(_mm256_or_pd(cast(biased), _mm256_set1_pd(ROUNDER)), _mm256_set1_pd(ROUNDER + 1023.0));
    let mantissa = cast(_mm256_add_epi64(_mm256_sub_epi64(cast(x), _mm256_slli_epi64::<52>(biased)), cast(one)));
    let ratio = _mm256_div_pd(_mm256_sub_pd(mantissa, one), _mm256_add_pd(mantissa, one));
    let series = polynomial(LN_TERMS, _mm256_mul_pd(ratio, ratio));
    let rest = _mm256_fmadd_pd(ratio, series, _mm256_mul_pd(exponent, _mm256_set1_pd(LN_2[1])));
    within(_mm256_fmadd_pd(exponent, _mm256_set1_pd(LN_2[0]), rest), x, [f64::MIN_POSITIVE, f64::MAX])
}

#[target_feature(enable = "avx2,fma")]
extern "sysv64" fn apply<const N: usize>(&function: &Function, vectors: &mut [[f64; 4]; N]) {
    for lanes in vectors {
        let given = *lanes;
        let quick = match function {
            Function::Exp => exp(cast(given)),
            Function::Ln => ln(cast(given)),
            Function::Power(bits) => exp(_mm256_mul_pd(_mm256_set1_pd(f64::from_bits(bits)), ln(cast(given)))),
            _ => _mm256_set1_pd(f64::NAN),
        };
        *lanes = cast(quick);
        if _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_UNORD_Q>(quick, quick)) != 0 {
            lanes
                .iter_mut()
                .zip(given)
                .filter(|(lane, _)| lane.is_nan())
                .for_each(|(lane, x)| *lane = function.apply(&x));
        }
    }
}

/// Of a function that takes a pointer to a [`Function`] and applies it to the vector behind a second pointer.
pub(super) fn address(vector: Vector) -> usize {
    if vector == Vector::Avx2 { apply::<1> as *const () } else { apply::<2> as *const () }.expose_provenance()
}
