//! Proof that curved cells do not fold.
//!
//! The determinant of a cell's mapping is a polynomial, and in Bernstein form it lies between its
//! least and its greatest coefficient. Positive coefficients prove a cell sound; where the bound is
//! too loose the cell is halved and tried again. A triangle is treated as the square
//! (u, v) -> (u (1 - v), v).

use super::{Cell, CellShape, Mesh, MeshError};
use crate::ad::Tangent;

/// Halvings before a cell that is still in doubt counts as folded. Two of them shrink the doubt
/// fourfold, so this refuses only cells whose determinant falls to about 1e-4 of its range.
const HALVINGS: usize = 14;

impl Mesh {
    /// Checks that no cell folds when the nodes stand at `nodes`.
    pub fn check(&self, nodes: &[[f64; 2]]) -> Result<(), MeshError> {
        let Some(cell) = self.folded_cells(nodes).next() else { return Ok(()) };
        let own = &self.cells[cell].nodes;
        if own.iter().any(|&node| nodes[node].iter().any(|x| !x.is_finite())) {
            return Err(MeshError::NotFinite { cell });
        }
        let at = [0, 1].map(|d| own.iter().map(|&node| nodes[node][d]).sum::<f64>() / own.len() as f64);
        Err(MeshError::Folded { cell, at })
    }

    /// The cells whose determinant cannot be shown to be positive and finite everywhere.
    pub(super) fn folded_cells(&self, nodes: &[[f64; 2]]) -> impl Iterator<Item = usize> {
        let mut tests = [None, None];
        (0..self.cells.len()).filter(move |&index| {
            let cell = &self.cells[index];
            let test = tests[cell.shape as usize].get_or_insert_with(|| CellTest::new(cell.shape, self.order));
            !test.is_sound(cell, nodes)
        })
    }
}

/// The tables and the work space for cells of one shape and order.
///
/// Polynomials are held by their coefficients of uⁱ (1 - u)ᵐ⁻ⁱ vʲ (1 - v)ⁿ⁻ʲ: the Bernstein form
/// without its binomials, in which a product is a plain convolution.
struct CellTest {
    /// For the derivative by each reference coordinate, the place of each coefficient in a product.
    places: [Vec<usize>; 2],
    /// What each node adds to the coefficients of both derivatives.
    weights: Vec<Vec<f64>>,
    /// The coefficients of both derivatives of x, and of y.
    slopes: [Vec<f64>; 2],
    /// A square table with `width` entries in a row.
    determinant: Vec<f64>,
    width: usize,
}

impl CellTest {
    fn new(shape: CellShape, order: usize) -> Self {
        let across = if shape == CellShape::Quad { order } else { order - 1 };
        let width = order + across;
        let mut weights = vec![Vec::new(); shape.node_count(order)];
        let places = [(0, [order - 1, across]), (1, [across, order - 1])].map(|(direction, [m, n])| {
            let start = weights[0].len();
            weights.iter_mut().for_each(|row| row.resize(start + (m + 1) * (n + 1), 0.0));
            let (along_u, along_v) = (interpolants(m), interpolants(n));
            for (v, in_v) in &along_v {
                for (u, in_u) in &along_u {
                    let point = [if shape == CellShape::Quad { *u } else { u * (1.0 - v) }, *v];
                    let point = [0, 1].map(|d| Tangent::new(point[d], [f64::from(d == direction)]));
                    let product: Vec<f64> = in_v.iter().flat_map(|b| in_u.iter().map(move |a| a * b)).collect();
                    for (row, basis) in weights.iter_mut().zip(shape.lagrange(order, point)) {
                        row[start..].iter_mut().zip(&product).for_each(|(w, p)| *w += basis.slope[0] * p);
                    }
                }
            }
            (0..=n).flat_map(|j| (0..=m).map(move |i| j * width + i)).collect()
        });
        let slopes = [weights[0].clone(), weights[0].clone()];
        Self { places, weights, slopes, determinant: vec![0.0; width * width], width }
    }

    fn is_sound(&mut self, cell: &Cell, nodes: &[[f64; 2]]) -> bool {
        let [x, y] = &mut self.slopes;
        x.fill(0.0);
        y.fill(0.0);
        // Measured from its first node, a thin cell far from the origin loses no digits.
        let origin = nodes[cell.nodes[0]];
        for (&node, weights) in cell.nodes.iter().zip(&self.weights).skip(1) {
            let (dx, dy) = (nodes[node][0] - origin[0], nodes[node][1] - origin[1]);
            for ((x, y), weight) in x.iter_mut().zip(y.iter_mut()).zip(weights) {
                *x += weight * dx;
                *y += weight * dy;
            }
        }
        self.determinant.fill(0.0);
        let [first, second] = &self.places;
        for (k, &place) in first.iter().enumerate() {
            let shifted = &mut self.determinant[place..];
            for ((&other, x_v), y_v) in second.iter().zip(&x[first.len()..]).zip(&y[first.len()..]) {
                shifted[other] += x[k] * y_v - y[k] * x_v;
            }
        }
        if self.determinant.iter().any(|c| !c.is_finite()) {
            return false;
        }
        self.determinant.iter().all(|&c| c > 0.0) || is_positive(self.bernstein(), self.width, HALVINGS)
    }

    fn bernstein(&self) -> Vec<f64> {
        let width = self.width;
        let binomial = |k: usize| (0..k).map(|i| (width - 1 - i) as f64 / (i + 1) as f64).product::<f64>();
        self.determinant.iter().enumerate().map(|(k, c)| c / binomial(k / width) / binomial(k % width)).collect()
    }
}

/// Evenly spaced points of [0, 1], each with its Lagrange polynomial as coefficients of tⁱ (1 - t)ⁿ⁻ⁱ.
fn interpolants(degree: usize) -> Vec<(f64, Vec<f64>)> {
    let point = |k: usize| k as f64 / degree.max(1) as f64;
    let polynomial = |i: usize| {
        (0..=degree).filter(|&k| k != i).fold(vec![1.0], |factor, k| {
            let [start, end] = [0.0, 1.0].map(|t| (t - point(k)) / (point(i) - point(k)));
            let term = |j: usize| factor.get(j).copied().unwrap_or(0.0);
            (0..=factor.len()).map(|j| start * term(j) + end * term(j.wrapping_sub(1))).collect()
        })
    };
    (0..=degree).map(|i| (point(i), polynomial(i))).collect()
}

/// Whether a polynomial, given by a square table of Bernstein coefficients, is shown to be positive.
fn is_positive(mut table: Vec<f64>, width: usize, halvings: usize) -> bool {
    if table.iter().all(|&c| c > 0.0) {
        return true;
    }
    // The coefficients at the corners are values.
    if halvings == 0 || [0, width - 1, table.len() - width, table.len() - 1].iter().any(|&k| table[k] <= 0.0) {
        return false;
    }
    // De Casteljau's steps along the rows. The halves are written transposed, so that directions alternate.
    let mut halves = [table.clone(), table.clone()];
    for (j, row) in table.chunks_mut(width).enumerate() {
        for last in (0..width).rev() {
            halves[0][(width - 1 - last) * width + j] = row[0];
            halves[1][last * width + j] = row[last];
            (0..last).for_each(|i| row[i] = 0.5 * (row[i] + row[i + 1]));
        }
    }
    halves.into_iter().all(|half| is_positive(half, width, halvings - 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle;

    /// The least determinant of a cell on a fine lattice.
    fn sampled(mesh: &Mesh, cell: &Cell, nodes: &[[f64; 2]]) -> f64 {
        let determinant = |[i, j]: [usize; 2]| {
            let point = [Tangent::new(i as f64 / 40.0, [1.0, 0.0]), Tangent::new(j as f64 / 40.0, [0.0, 1.0])];
            let basis = cell.shape.lagrange(mesh.order, point);
            let [x, y] =
                [0, 1].map(|d| basis.iter().zip(&cell.nodes).map(|(&b, &n)| b * nodes[n][d]).sum::<Tangent<f64, 2>>());
            x.slope[0] * y.slope[1] - x.slope[1] * y.slope[0]
        };
        cell.shape.lattice(40).into_iter().map(determinant).fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn agrees_with_dense_sampling() {
        let mut random = fastrand::Rng::with_seed(1);
        for shape in [CellShape::Triangle, CellShape::Quad] {
            for order in 1..=4 {
                let mesh = rectangle(shape, [1, 1], order, |point| point).unwrap();
                let mut seen = [0, 0];
                for _ in 0..60 {
                    let size = 2.5 * random.f64() / (order as f64).powf(2.3);
                    let nodes: Vec<_> = mesh.nodes.iter().map(|p| p.map(|x| x + size * (random.f64() - 0.5))).collect();
                    let least = mesh.cells.iter().map(|cell| sampled(&mesh, cell, &nodes)).fold(1.0, f64::min);
                    if !(0.0..0.02).contains(&least) {
                        assert_eq!(mesh.check(&nodes).is_ok(), least > 0.0, "{shape:?} {order} {least}");
                        seen[usize::from(least > 0.0)] += 1;
                    }
                }
                assert!(seen[0] > 0 && seen[1] > 0, "{shape:?} {order} {seen:?}");
            }
        }
    }

    #[test]
    fn finds_a_fold_between_the_nodes() {
        // dx/du = 3 (u - 1/2)² + margin is positive at all four nodes of a side.
        let build = |margin: f64| rectangle(CellShape::Quad, [1, 1], 3, |[u, v]| [(u - 0.5).powi(3) + margin * u, v]);
        assert!(build(1e-3).is_ok());
        assert!(matches!(build(-1e-3), Err(MeshError::Folded { .. })));
    }

    #[test]
    fn refuses_nodes_that_are_not_finite() {
        let mesh = rectangle(CellShape::Triangle, [2, 2], 1, |point| point).unwrap();
        for bad in [f64::NAN, f64::INFINITY] {
            let mut nodes = mesh.nodes.clone();
            nodes[4][0] = bad;
            assert!(matches!(mesh.check(&nodes), Err(MeshError::NotFinite { .. })));
        }
    }
}
