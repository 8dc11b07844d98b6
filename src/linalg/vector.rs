//! Arithmetic on plain vectors.

use crate::ad::vectorized;

/// The Euclidean norm.
pub(crate) fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// The inner product, as far as the shorter of the two reaches. It is summed in a fixed number of strands, so that it
/// vectorises and is the same on every processor.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    const STRANDS: usize = 16;
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<STRANDS>(), b[..length].as_chunks::<STRANDS>());
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; STRANDS];
            for (a, b) in a.iter().zip(b) {
                for k in 0..STRANDS {
                    sums[k] += a[k] * b[k];
                }
            }
            sums
        },
    );
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Adds a multiple of `term` to `sum`, as far as the shorter of the two reaches.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

pub(crate) fn negated(vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|x| -x).collect()
}
