//! Orthogonal polynomials on the reference cells.
//!
//! Each has a mean square of one, so the first coefficient of a cell is its mean. They are ordered by
//! degree, so the basis of a lower degree is the start of that of a higher one.

use crate::ad::Scalar;
use crate::mesh::CellShape;

/// The number of basis functions.
pub(crate) fn modes(shape: CellShape, degree: usize) -> usize {
    match shape {
        CellShape::Triangle => (degree + 1) * (degree + 2) / 2,
        _ => (degree + 1) * (degree + 1),
    }
}

/// bᵏ Pₖ(a / b) for k up to `degree`, where Pₖ is Legendre's polynomial on [−1, 1].
pub(super) fn legendre<S: Scalar>(degree: usize, a: S, b: S) -> Vec<S> {
    let mut p = vec![S::one(), a];
    for k in 1..degree {
        p.push((a * p[k] * (2 * k + 1) as f64 - b * b * p[k - 1] * k as f64) / (k + 1) as f64);
    }
    p.truncate(degree + 1);
    p
}

/// The one-dimensional basis on [0, 1].
pub(super) fn line<S: Scalar>(degree: usize, t: S) -> Vec<S> {
    let p = legendre(degree, t * 2.0 - 1.0, S::one());
    p.into_iter().enumerate().map(|(k, p)| p * ((2 * k + 1) as f64).sqrt()).collect()
}

/// The place of the product of the `i`-th function of ξ and the `j`-th of η in a quadrilateral's basis.
pub(super) fn quad_mode(i: usize, j: usize) -> usize {
    if i > j { i * i + j } else { j * j + j + i }
}

/// Jacobi's polynomial of degree `n` for the weight (1 − x)ᵃ.
fn jacobi<S: Scalar>(n: usize, a: f64, x: S) -> S {
    let (mut previous, mut current) = (S::zero(), S::one());
    for k in (1..=n).map(|k| k as f64) {
        let s = 2.0 * k + a;
        let next =
            (x * (s * (s - 2.0)) + a * a) * current * (s - 1.0) - previous * (2.0 * (k + a - 1.0) * (k - 1.0) * s);
        (previous, current) = (current, next / (2.0 * k * (k + a) * (s - 2.0)));
    }
    current
}

/// All basis functions at a reference point: products of Legendre's polynomials, or Dubiner's for a triangle.
pub(super) fn cell<S: Scalar>(shape: CellShape, degree: usize, [x, y]: [S; 2]) -> Vec<S> {
    let mut values = vec![S::zero(); modes(shape, degree)];
    if shape == CellShape::Quad {
        let (along, across) = (line(degree, x), line(degree, y));
        (0..=degree).for_each(|i| (0..=degree).for_each(|j| values[quad_mode(i, j)] = along[i] * across[j]));
    } else {
        let along = legendre(degree, x * 2.0 + y - 1.0, -y + 1.0);
        let pairs = (0..=degree).flat_map(|total| (0..=total).map(move |j| (total - j, j)));
        for (value, (i, j)) in values.iter_mut().zip(pairs) {
            let scale = (((2 * i + 1) * (i + j + 1)) as f64).sqrt();
            *value = along[i] * jacobi(j, (2 * i + 1) as f64, y * 2.0 - 1.0) * scale;
        }
    }
    values
}
