//! Arithmetic on plain vectors.

use crate::ad::vectorized;
use crate::ranks;

/// The Euclidean norm.
pub(crate) fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// The inner product, as far as the shorter of the two reaches.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_over_pairs(a, b, |a, b| a * b)
}

/// The same two for vectors of which each rank has a part, such as states.
pub(crate) fn global_norm(x: &[f64]) -> f64 {
    global_dot(x, x).sqrt()
}

pub(crate) fn global_dot(a: &[f64], b: &[f64]) -> f64 {
    ranks::sum(dot(a, b))
}

/// The [`global_norm`] of the entries of `x` times their weights.
pub(crate) fn weighted_norm(x: &[f64], weights: &[f64]) -> f64 {
    ranks::sum(sum_over_pairs(x, weights, |x, weight| (x * weight) * (x * weight))).sqrt()
}

/// Sums in a fixed number of strands, so that it vectorises and is the same on every processor.
#[inline(always)]
fn sum_over_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    const STRANDS: usize = 16;
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<STRANDS>(), b[..length].as_chunks::<STRANDS>());
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; STRANDS];
            for (a, b) in a.iter().zip(b) {
                for k in 0..STRANDS {
                    sums[k] += term(a[k], b[k]);
                }
            }
            sums
        },
    );
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f64>()
}

/// Adds a multiple of `term` to `sum`, as far as the shorter of the two reaches.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

pub(crate) fn negated(vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|x| -x).collect()
}

/// `start + step * direction`.
pub(crate) fn moved(start: &[f64], step: f64, direction: &[f64]) -> Vec<f64> {
    let mut moved = start.to_vec();
    add_scaled(&mut moved, step, direction);
    moved
}

pub(crate) fn scaled(factor: f64, a: &[f64]) -> Vec<f64> {
    a.iter().map(|a| factor * a).collect()
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub(crate) fn unit(length: usize, index: usize) -> Vec<f64> {
    (0..length).map(|i| f64::from(i == index)).collect()
}

/// `a / b`, or zero where `b` is.
pub(crate) fn ratio(a: f64, b: f64) -> f64 {
    if b == 0.0 { 0.0 } else { a / b }
}

/// In single precision, within its range.
pub(crate) fn single(vector: &[f64]) -> Vec<f32> {
    vector.iter().map(|&x| x.clamp(f32::MIN.into(), f32::MAX.into()) as f32).collect()
}

pub(crate) fn double(vector: &[f32]) -> Vec<f64> {
    vector.iter().map(|&x| x.into()).collect()
}
