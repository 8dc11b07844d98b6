//! The Lagrange functions that map reference cells to curved ones.

use std::sync::OnceLock;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::CellShape;
use crate::ad::Scalar;

/// Of the cells' mappings.
pub(crate) const HIGHEST_ORDER: usize = 6;

/// Keeps the quotients of a pyramid finite at its apex.
const APEX: f64 = 1e-100;

/// The coordinates in which a pyramid is the unit cube, and its width at that height.
pub(crate) fn opened<S: Scalar>([x, y, z]: [S; 3]) -> ([S; 3], S) {
    let width = -z + 1.0 + APEX;
    ([x / width, y / width, z], width)
}

/// They span a pyramid's functions (Bergot, Cohen and Duruflé, Journal of Scientific Computing 42, 2010). These are
/// rational, so that they are plain polynomials on each side.
fn pyramid_terms<S: Scalar>(order: usize, point: [S; 3]) -> Vec<S> {
    let (cube, width) = opened(point);
    let [u, v, w] = cube.map(|t| t * 2.0 - 1.0);
    let term = |[i, j, k]: [i32; 3]| u.powi(i) * v.powi(j) * w.powi(k) * width.powi(i.max(j));
    CellShape::Pyramid.lattice(order).into_iter().map(|place| term(place.map(|i| i as i32))).collect()
}

fn pyramid<S: Scalar>(order: usize, point: [S; 3]) -> Vec<S> {
    static INVERSES: [OnceLock<Mat<f64>>; HIGHEST_ORDER] = [const { OnceLock::new() }; HIGHEST_ORDER];
    let inverse = INVERSES[order - 1].get_or_init(|| {
        let rows: Vec<_> = CellShape::Pyramid.points(order).into_iter().map(|at| pyramid_terms(order, at)).collect();
        Mat::from_fn(rows.len(), rows.len(), |node, term| rows[node][term]).partial_piv_lu().inverse()
    });
    let terms = pyramid_terms(order, point);
    (0..terms.len()).map(|node| terms.iter().zip(inverse.col_as_slice(node)).map(|(&t, &w)| t * w).sum()).collect()
}

impl CellShape {
    /// The function of each node at a reference point. Tangent numbers give the slopes.
    pub fn lagrange<S: Scalar, const D: usize>(self, order: usize, point: [S; D]) -> Vec<S> {
        self.lagrange_in_space(order, std::array::from_fn(|d| point.get(d).copied().unwrap_or(S::zero())))
    }

    fn lagrange_in_space<S: Scalar>(self, order: usize, point @ [x, y, z]: [S; 3]) -> Vec<S> {
        if self == Self::Pyramid {
            return pyramid(order, point);
        }
        let n = order as f64;
        // The polynomial that is zero at t = 0, 1/n, .. (count - 1)/n and one at count/n.
        let rising = |t: S, count: usize| (0..count).fold(S::one(), |p, k| p * (t * n - k as f64) / (k + 1) as f64);
        let line = |t: S, i: usize| rising(t, i) * rising(-t + 1.0, order - i);
        let polynomial = |[i, j, k]: [usize; 3]| {
            let plane = match self {
                Self::Quad | Self::Hexahedron => line(x, i) * line(y, j),
                Self::Tetrahedron => {
                    return rising(x, i) * rising(y, j) * rising(z, k) * rising(-x - y - z + 1.0, order - i - j - k);
                }
                _ => rising(x, i) * rising(y, j) * rising(-x - y + 1.0, order - i - j),
            };
            if self.dimension() == 2 { plane } else { plane * line(z, k) }
        };
        self.lattice(order).into_iter().map(polynomial).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::space::{cross, difference, dot};

    #[test]
    fn each_function_is_one_at_its_node_and_vanishes_on_the_sides_without_it() {
        for (shape, order) in CellShape::ALL.into_iter().flat_map(|shape| [1, 2, 4].map(|order| (shape, order))) {
            let points = shape.points::<3>(order);
            for (node, &point) in points.iter().enumerate() {
                assert_eq!(shape.place(order, shape.lattice::<3>(order)[node]), node);
                let values = shape.lagrange(order, point);
                assert!(values.iter().enumerate().all(|(k, value)| (value - f64::from(k == node)).abs() < 1e-11));
            }
            for (side, corners) in shape.side_corners().iter().enumerate() {
                let [a, b, c]: [[f64; 3]; 3] = [0, 1, corners.len() - 1].map(|k| shape.corner(corners[k]));
                let values = shape.lagrange(order, [0, 1, 2].map(|d| 0.5 * a[d] + 0.33 * b[d] + 0.17 * c[d]));
                let own = shape.side_nodes(order, side);
                assert!(values.iter().enumerate().all(|(k, value)| own.contains(&k) || value.abs() < 1e-11));
                let inward = cross(difference(b, a), difference(c, a));
                assert!(shape.dimension() == 2 || dot(inward, difference([0.2; 3], a)) > 0.0, "{shape:?} {side}");
            }
        }
    }
}
