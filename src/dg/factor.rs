//! The functions that fields are made of, and their values at points as small matrices.

use super::basis;
use super::transform::Rows;
use crate::ad::{Scalar, Tangent};
use crate::mesh::CellShape;

/// The functions that a field is made of.
#[derive(Clone, Copy)]
pub(super) enum Family {
    /// The solution's orthogonal basis, of this degree.
    Modal(usize),
    /// The Lagrange polynomials of the mesh nodes, of this order.
    Nodal(usize),
}

impl Family {
    /// Each function with its slopes along three directions.
    pub fn cell(self, shape: CellShape, point: [f64; 3], directions: [[f64; 3]; 3]) -> Vec<Tangent<f64, 3>> {
        let at = [0, 1, 2].map(|d| Tangent::new(point[d], directions.map(|direction| direction[d])));
        match self {
            Self::Modal(degree) => basis::cell(shape, degree, at),
            Self::Nodal(order) => shape.lagrange(order, at),
        }
    }

    pub fn line(self, t: Tangent) -> Vec<Tangent> {
        match self {
            Self::Modal(degree) => basis::line(degree, t),
            Self::Nodal(order) => CellShape::Triangle.lagrange(order, [t, Tangent::zero()])[..=order].to_vec(),
        }
    }

    /// For each function, its number along each axis.
    pub fn indices(self, shape: CellShape) -> Vec<[usize; 3]> {
        match self {
            Self::Modal(degree) => basis::exponents(shape, degree),
            Self::Nodal(order) => shape.lattice(order),
        }
    }
}

/// One factor of a table: a few kinds of matrix from functions to points.
pub(super) struct Factor {
    pub points: usize,
    pub functions: usize,
    /// `[kind][point][function]`
    forward: Vec<f64>,
    /// `[kind][function][point]`
    backward: Vec<f64>,
}

impl Factor {
    /// From the `entry` of each kind, point and function.
    pub fn new([kinds, points, functions]: [usize; 3], entry: &dyn Fn(usize, usize, usize) -> f64) -> Self {
        let (all, each) = (0..kinds * points * functions, points * functions);
        let forward = all.clone().map(|n| entry(n / each, n % each / functions, n % functions)).collect();
        let backward = all.map(|n| entry(n / each, n % points, n % each / points)).collect();
        Self { points, functions, forward, backward }
    }

    /// Of functions on a line. The second kind has their slopes, and all others their values.
    pub fn line(family: Family, points: &[Tangent], kinds: usize) -> Self {
        let rows: Vec<_> = points.iter().map(|&t| family.line(t)).collect();
        let entry =
            |kind, point: usize, k: usize| if kind == 1 { rows[point][k].slope[0] } else { rows[point][k].value };
        Self::new([kinds, rows.len(), rows[0].len()], &entry)
    }

    /// The same for two factors only if they are equal.
    pub fn bits(&self) -> Vec<u64> {
        [self.points as u64, self.functions as u64]
            .into_iter()
            .chain(self.forward.iter().map(|x| x.to_bits()))
            .collect()
    }

    pub fn at_point(&self, kind: usize, point: usize) -> &[f64] {
        &self.forward[(kind * self.points + point) * self.functions..][..self.functions]
    }

    pub fn to_points(&self, kind: usize) -> Rows<'_> {
        let length = self.points * self.functions;
        Rows::new(&self.forward[kind * length..][..length], self.functions)
    }

    pub fn to_functions(&self, kind: usize) -> Rows<'_> {
        let length = self.points * self.functions;
        Rows::new(&self.backward[kind * length..][..length], self.points)
    }
}
