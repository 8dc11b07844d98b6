//! Small helpers on dense matrices. Flat data is stored by columns: the first index runs fastest.

pub(super) use crate::linalg::{add_scaled, dot};
use faer::{Mat, MatMut, MatRef};

use super::dense::{self, add_product, product};
use super::error::{LowRankError, Result, require, require_size};

/// Relative asymmetry that is still put down to round-off in assembly.
const ASYMMETRY: f64 = 1e-10;

/// Flat data as a matrix with the given number of rows.
pub(super) fn view(data: &[f64], rows: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(data, rows, data.len() / rows)
}

pub(super) fn view_mut(data: &mut [f64], rows: usize) -> MatMut<'_, f64> {
    let cols = data.len() / rows;
    MatMut::from_column_major_slice_mut(data, rows, cols)
}

pub(super) fn column(data: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(data, data.len(), 1)
}

/// Appends the columns of `a` to flat data.
pub(super) fn append(data: &mut Vec<f64>, a: MatRef<f64>) {
    data.reserve(a.nrows() * a.ncols());
    for column in a.col_iter() {
        match column.try_as_col_major() {
            Some(contiguous) => data.extend_from_slice(contiguous.as_slice()),
            None => data.extend(column.iter()),
        }
    }
}

pub(super) fn flatten(a: MatRef<f64>) -> Vec<f64> {
    let mut data = Vec::new();
    append(&mut data, a);
    data
}

/// `a * b` as flat data.
pub(super) fn flat_product(a: MatRef<f64>, b: MatRef<f64>) -> Vec<f64> {
    let mut data = vec![0.0; a.nrows() * b.ncols()];
    add_product(MatMut::from_column_major_slice_mut(&mut data, a.nrows(), b.ncols()), 1.0, a, b);
    data
}

/// Matrices of equal height, side by side.
pub(super) fn beside(parts: &[MatRef<f64>]) -> Mat<f64> {
    let mut joined = Mat::zeros(parts[0].nrows(), parts.iter().map(|part| part.ncols()).sum());
    let mut start = 0;
    for part in parts {
        joined.subcols_mut(start, part.ncols()).copy_from(part);
        start += part.ncols();
    }
    joined
}

/// `a * diag(factors)`.
pub(super) fn scale_columns(a: MatRef<f64>, factors: &[f64]) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] * factors[j])
}

/// `|a - b| / |b|`, and zero where the two are equal.
pub(super) fn relative_distance(a: MatRef<f64>, b: MatRef<f64>) -> f64 {
    let distance = dense::norm((a - b).as_ref());
    if distance == 0.0 { 0.0 } else { distance / dense::norm(b) }
}

/// Seeded random entries of mean zero and variance one.
pub(super) fn noise(rows: usize, cols: usize, seed: usize) -> Mat<f64> {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    Mat::from_fn(rows, cols, |_, _| (random.f64() - 0.5) * 12f64.sqrt())
}

pub(super) fn require_filled(a: MatRef<f64>) -> Result<()> {
    require(a.nrows() > 0 && a.ncols() > 0, "a matrix must have at least one row and one column")?;
    dense::require_finite(a)
}

/// Checks that `data` is a finite tensor of the given sizes.
pub(super) fn require_tensor(data: &[f64], sizes: &[usize]) -> Result<()> {
    require(!sizes.is_empty() && !sizes.contains(&0), "a tensor needs at least one index, and no size may be zero")?;
    require_size("entries of the tensor", entry_count(sizes.iter().copied()), data.len())?;
    dense::require_finite(column(data))
}

/// The product of the sizes, saturating.
pub(super) fn entry_count(sizes: impl Iterator<Item = usize>) -> usize {
    sizes.fold(1, usize::saturating_mul)
}

/// Compares `A x` with `A^T x`, or `A` with `A^T`; `slack` is the asymmetry that truncation may have left.
pub(super) fn require_symmetric(direct: MatRef<f64>, transposed: MatRef<f64>, slack: f64) -> Result<()> {
    require_size("columns of a square matrix", transposed.ncols(), direct.ncols())?;
    if relative_distance(direct, transposed) <= slack.max(ASYMMETRY) { Ok(()) } else { Err(LowRankError::NotSymmetric) }
}

/// The Moore-Penrose inverse; singular values at the level of round-off count as zero.
pub(super) fn pseudo_inverse(a: MatRef<f64>) -> Result<Mat<f64>> {
    require_filled(a)?;
    let svd = dense::svd(a)?;
    let inverses = pseudo_reciprocals(&svd.values, a.nrows().max(a.ncols()));
    Ok(product(scale_columns(svd.right.as_ref(), &inverses).as_ref(), svd.left.transpose()))
}

/// One over each value, and zero for those that round-off in a matrix of this size could have made.
pub(super) fn pseudo_reciprocals(values: &[f64], size: usize) -> Vec<f64> {
    let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let cutoff = 8.0 * size as f64 * f64::EPSILON * largest;
    values.iter().map(|&value| if value.abs() > cutoff { 1.0 / value } else { 0.0 }).collect()
}

/// Solves `K x = lambda M x`: rising eigenvalues, and vectors with `X^T M X = I`.
pub(super) fn generalized_eigen(mut stiffness: Mat<f64>, mut mass: Mat<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    dense::cholesky(mass.as_mut())?;
    dense::solve_lower(mass.as_ref(), stiffness.as_mut());
    dense::solve_lower(mass.as_ref(), stiffness.as_mut().transpose_mut());
    let (values, mut vectors) = dense::symmetric_eigen(stiffness.as_ref())?;
    dense::solve_upper(mass.transpose(), vectors.as_mut());
    Ok((values, vectors))
}

/// Applies one matrix along each index of a tensor: sum factorisation.
///
/// Each product also moves the first index to the end, so after the last the order is as before.
pub(super) fn along_each_index<'a>(factors: impl Iterator<Item = MatRef<'a, f64>>, tensor: &[f64]) -> Vec<f64> {
    let mut result: Option<Vec<f64>> = None;
    for factor in factors {
        let current = view(result.as_deref().unwrap_or(tensor), factor.ncols());
        result = Some(flat_product(current.transpose(), factor.transpose()));
    }
    result.unwrap_or_else(|| tensor.to_vec())
}
