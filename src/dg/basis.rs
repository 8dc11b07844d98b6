//! Orthogonal polynomials on the reference cells.
//!
//! Each has a mean square of one, so the first coefficient of a cell is its mean. They are ordered by
//! degree, so the basis of a lower degree is the start of that of a higher one.

use crate::ad::Scalar;
use crate::mesh::{CellShape, opened};

/// The number of basis functions.
pub(crate) fn modes(shape: CellShape, degree: usize) -> usize {
    shape.node_count(degree)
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

/// bⁿ Pₙ(x / b), where Pₙ is Jacobi's polynomial for the weight (1 − x)ᵃ.
pub(super) fn jacobi<S: Scalar>(n: usize, a: f64, x: S, b: S) -> S {
    let (mut previous, mut current) = (S::zero(), S::one());
    for k in (1..=n).map(|k| k as f64) {
        let s = 2.0 * k + a;
        let next = (x * (s * (s - 2.0)) + b * (a * a)) * current * (s - 1.0)
            - previous * b * b * (2.0 * (k + a - 1.0) * (k - 1.0) * s);
        (previous, current) = (current, next / (2.0 * k * (k + a) * (s - 2.0)));
    }
    current
}

/// The degree of each basis function along the three axes. The constant and the linear ones come first.
pub(super) fn exponents(shape: CellShape, degree: usize) -> Vec<[usize; 3]> {
    let mut all = shape.lattice(degree);
    all.sort_by_key(|&[i, j, k]| match shape {
        CellShape::Quad => [quad_mode(i, j), 0],
        CellShape::Triangle | CellShape::Tetrahedron => [i + j + k, 0],
        CellShape::Hexahedron => [i.max(j).max(k), i + j + k],
        CellShape::Prism => [(i + j).max(k), i + j + k],
        CellShape::Pyramid => [i.max(j) + k, i + j + k],
    });
    all
}

/// All basis functions at a reference point: products of Legendre's polynomials, Dubiner's for triangles and tetrahedra,
/// and those of Bergot, Cohen and Duruflé for pyramids.
pub(super) fn cell<S: Scalar, const D: usize>(shape: CellShape, degree: usize, point: [S; D]) -> Vec<S> {
    in_space(shape, degree, std::array::from_fn(|d| point.get(d).copied().unwrap_or(S::zero())))
}

fn in_space<S: Scalar>(shape: CellShape, degree: usize, point @ [x, y, z]: [S; 3]) -> Vec<S> {
    let root = |square: usize| (square as f64).sqrt();
    let height = |k: usize, power: usize| jacobi(k, power as f64, z * 2.0 - 1.0, S::one());
    let (axes, width) = if shape == CellShape::Pyramid { opened(point) } else { (point, S::one()) };
    let [along, across, up] = axes.map(|t| line(degree, t));
    // A tetrahedron is a stack of ever smaller triangles.
    let size = if shape == CellShape::Tetrahedron { -z + 1.0 } else { S::one() };
    let rows = legendre(degree, x * 2.0 + y - size, -y + size);
    let triangle = |i: usize, j: usize| {
        rows[i] * jacobi(j, (2 * i + 1) as f64, y * 2.0 - size, size) * root((2 * i + 1) * (i + j + 1))
    };
    let function = |[i, j, k]: [usize; 3]| match shape {
        CellShape::Quad | CellShape::Hexahedron => along[i] * across[j] * up[k],
        CellShape::Triangle | CellShape::Prism => triangle(i, j) * up[k],
        CellShape::Tetrahedron => triangle(i, j) * height(k, 2 * (i + j) + 2) * (root(2 * (i + j + k) + 3) / root(3)),
        CellShape::Pyramid => {
            let m = i.max(j);
            along[i] * across[j] * width.powi(m as i32) * height(k, 2 * m + 2) * (root(2 * (m + k) + 3) / root(3))
        }
    };
    exponents(shape, degree).into_iter().map(function).collect()
}
