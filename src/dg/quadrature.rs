//! Gauss quadrature on the reference cells.

use super::basis::{jacobi, legendre};
use crate::ad::Tangent;
use crate::mesh::{CellShape, Topology};

/// Points in each direction. One more than exactness for the mass matrix needs, for curved cells and
/// nonlinear fluxes.
/// In space there are also enough to integrate the metric exactly, so that a uniform flow stays uniform.
pub(super) fn points_for(mesh: &Topology, degree: usize) -> usize {
    if mesh.cells[0].shape.dimension() == 2 { degree + 2 } else { (degree + 2).max(mesh.order + degree.div_ceil(2)) }
}

/// The points and weights of the `n`-point Gauss rule on [0, 1].
pub(super) fn gauss(n: usize) -> (Vec<f64>, Vec<f64>) {
    let top = |x: f64| legendre(n, Tangent::new(x, [1.0]), Tangent::new(1.0, [0.0]))[n];
    let point = |k: usize| {
        let guess = -(std::f64::consts::PI * (k as f64 + 0.75) / (n as f64 + 0.5)).cos();
        let x = (0..6).fold(guess, |x, _| x - top(x).value / top(x).slope[0]);
        ((x + 1.0) / 2.0, 1.0 / ((1.0 - x * x) * top(x).slope[0].powi(2)))
    };
    (0..n).map(point).unzip()
}

/// The same for the weight (1 − t)^`power`, with the weights divided by that again.
fn gauss_jacobi(n: usize, power: i32) -> (Vec<f64>, Vec<f64>) {
    if power == 0 {
        return gauss(n);
    }
    let top = |x: f64| jacobi(n, power.into(), Tangent::new(x, [1.0]), Tangent::new(1.0, [0.0]));
    let samples: Vec<_> = (0..=16 * n).map(|k| -(std::f64::consts::PI * k as f64 / (16 * n) as f64).cos()).collect();
    let point = |ends: &[f64]| {
        let x = (0..6).fold(0.5 * (ends[0] + ends[1]), |x, _| x - top(x).value / top(x).slope[0]);
        ((x + 1.0) / 2.0, 1.0 / ((1.0 - x * x) * top(x).slope[0].powi(2) * ((1.0 - x) / 2.0).powi(power)))
    };
    samples.windows(2).filter(|ends| (top(ends[0]).value < 0.0) != (top(ends[1]).value < 0.0)).map(point).unzip()
}

/// A product of rules on the unit line, square or cube, which is collapsed onto a reference cell. The first axis runs
/// fastest.
pub(super) struct Rule {
    /// `None` for a line.
    shape: Option<CellShape>,
    /// The points and the weights along each. An axis that the shape lacks has one point, at zero.
    pub axes: [(Vec<f64>, Vec<f64>); 3],
}

impl Rule {
    fn new(shape: Option<CellShape>, axis: impl Fn(usize) -> (Vec<f64>, Vec<f64>)) -> Self {
        let dimension = shape.map_or(1, CellShape::dimension);
        Self { shape, axes: [0, 1, 2].map(|d| if d < dimension { axis(d) } else { (vec![0.0], vec![1.0]) }) }
    }

    /// Gauss's, with `n` points a direction, for a cell or a face of a mesh of this `dimension`. The plane has a point to
    /// spare for the collapse. In space, where points are dearer, the rule takes that in as its weight.
    pub fn gauss(shape: Option<CellShape>, n: usize, dimension: usize) -> Self {
        let powers = match shape {
            Some(CellShape::Triangle | CellShape::Prism) if dimension == 3 => [0, 1, 0],
            Some(CellShape::Tetrahedron) => [0, 1, 2],
            Some(CellShape::Pyramid) => [0, 0, 2],
            _ => [0; 3],
        };
        Self::new(shape, |d| gauss_jacobi(n, powers[d]))
    }

    pub fn of_cell(shape: CellShape, n: usize) -> Self {
        Self::gauss(Some(shape), n, shape.dimension())
    }

    /// These fractions of each axis, only to look at.
    pub fn samples(shape: Option<CellShape>, fractions: &[f64]) -> Self {
        Self::new(shape, |_| (fractions.to_vec(), vec![1.0; fractions.len()]))
    }

    /// The rule of the first two axes, for a shape that is this `base` drawn along the third.
    pub fn base(&self, base: CellShape) -> Self {
        Self::new(Some(base), |d| self.axes[d].clone())
    }

    /// The points and their weights.
    pub fn points(&self) -> (Vec<[f64; 3]>, Vec<f64>) {
        let [across, along, _] = self.axes.each_ref().map(|axis| axis.0.len());
        let point = |k: usize| {
            let places = [k % across, k / across % along, k / across / along];
            let ([u, v, w], [a, b, c]) =
                ([0, 1, 2].map(|d| self.axes[d].0[places[d]]), [0, 1, 2].map(|d| self.axes[d].1[places[d]]));
            let [width, depth] = match self.shape {
                Some(CellShape::Triangle | CellShape::Prism) => [1.0 - v, 1.0],
                Some(CellShape::Tetrahedron) => [(1.0 - v) * (1.0 - w), 1.0 - w],
                Some(CellShape::Pyramid) => [1.0 - w; 2],
                _ => [1.0; 2],
            };
            ([u * width, v * depth, w], a * b * c * width * depth)
        };
        (0..across * along * self.axes[2].0.len()).map(point).unzip()
    }
}
