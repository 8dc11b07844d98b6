//! Whether curved cells in space fold.
//!
//! The determinant of each cell's mapping is sampled on a lattice that is twice as fine as its nodes. A proof, as in the
//! plane, would take longer than a residual, and cannot admit the collapsed edges of a wing's tip.

use rayon::prelude::*;

use super::{AnyMesh, Cell, CellShape, Mesh, MeshError};
use crate::ad::Tangent;
use crate::linalg::space::{between, cross, difference, dot};

/// The samples are drawn this share of the way into the cell, off any collapsed edge.
const INSET: f64 = 1e-3;

/// The slopes of each node's function at each sample.
fn sampled_slopes(shape: CellShape, order: usize) -> Vec<Vec<[f64; 3]>> {
    let slopes = |point: [f64; 3]| {
        let point = between(point, [0.25; 3], INSET);
        let seeded = [0, 1, 2].map(|d| Tangent::new(point[d], [0, 1, 2].map(|k| f64::from(k == d))));
        shape.lagrange(order, seeded).iter().map(|function| function.slope).collect()
    };
    shape.points(2 * order).into_iter().map(slopes).collect()
}

fn is_sound(cell: &Cell, nodes: &[[f64; 3]], samples: &[Vec<[f64; 3]>]) -> bool {
    // Measured from its first node, a thin cell far from the origin loses no digits.
    let arms: Vec<_> = cell.nodes.iter().map(|&node| difference(nodes[node], nodes[cell.nodes[0]])).collect();
    samples.iter().all(|slopes| {
        let mut columns = [[0.0; 3]; 3];
        for (arm, slope) in arms.iter().zip(slopes) {
            (0..3).for_each(|k| (0..3).for_each(|d| columns[k][d] += arm[d] * slope[k]));
        }
        let determinant = dot(cross(columns[0], columns[1]), columns[2]);
        determinant > 0.0 && determinant.is_finite()
    })
}

impl Mesh<3> {
    /// Checks that no cell folds when the nodes stand at `nodes`.
    pub fn check(&self, nodes: &[[f64; 3]]) -> Result<(), MeshError> {
        let Some(&cell) = self.folded_cells(nodes).first() else { return Ok(()) };
        let own = &self.cells[cell].nodes;
        let at = [0, 1, 2].map(|d| own.iter().map(|&node| nodes[node][d]).sum::<f64>() / own.len() as f64);
        Err(if at.iter().all(|x| x.is_finite()) {
            MeshError::Solid { cell, at, fault: "is folded" }
        } else {
            MeshError::NotFinite { cell }
        })
    }

    pub(super) fn folded_cells(&self, nodes: &[[f64; 3]]) -> Vec<usize> {
        let samples = CellShape::ALL
            .map(|shape| if self.count(shape) > 0 { sampled_slopes(shape, self.order) } else { Vec::new() });
        let mut folds = vec![false; self.cells.len()];
        folds
            .par_iter_mut()
            .zip(&self.cells)
            .for_each(|(folds, cell)| *folds = !is_sound(cell, nodes, &samples[cell.shape as usize]));
        (0..folds.len()).filter(|&cell| folds[cell]).collect()
    }
}

impl AnyMesh {
    /// Checks that no cell folds when the nodes have these coordinates.
    pub fn check(&self, coordinates: &[f64]) -> Result<(), MeshError> {
        match self {
            Self::Plane(mesh) => mesh.check(coordinates.as_chunks().0),
            Self::Space(mesh) => mesh.check(coordinates.as_chunks().0),
        }
    }
}
