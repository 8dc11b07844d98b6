//! Taking the bend out of curved cells in space until they no longer fold.

use std::collections::BTreeMap;

use super::{Cell, CellShape, Mesh, Topology};
use crate::linalg::space::between;

/// A node loses its bend in so many equal steps. More keep more of the bend, and take longer.
const STEPS: u8 = 4;

impl Mesh<3> {
    /// Those of the chosen cells that fold.
    pub(super) fn folded_among(&self, chosen: &[usize]) -> Vec<usize> {
        let cells = chosen.iter().map(|&cell| self.cells[cell].clone()).collect();
        let part = Self { nodes: Vec::new(), topology: Topology { order: self.order, cells, ..Topology::default() } };
        part.folded_cells(&self.nodes).into_iter().map(|k| chosen[k]).collect()
    }

    /// Draws the nodes of the folded cells towards their places in the straight cell, and then those of any neighbour that
    /// folds for it. Corners stay. The error is a cell that folds even when straight.
    pub(super) fn straighten(&mut self, mut folded: Vec<usize>) -> Result<(), usize> {
        let weights = CellShape::ALL
            .map(|shape| shape.points::<3>(self.order).into_iter().map(|at| shape.lagrange(1, at)).collect::<Vec<_>>());
        let (mut left, mut users) = (vec![STEPS; self.nodes.len()], vec![Vec::new(); self.nodes.len()]);
        self.cells.iter().flat_map(|cell| cell.corners(self.order)).for_each(|node| left[node] = 0);
        for (index, cell) in self.cells.iter().enumerate() {
            cell.nodes.iter().filter(|&&node| left[node] > 0).for_each(|&node| users[node].push(index));
        }
        while !folded.is_empty() {
            let mut targets = BTreeMap::new();
            for &cell in &folded {
                let Cell { shape, nodes } = &self.cells[cell];
                if nodes.iter().all(|&node| left[node] == 0) {
                    return Err(cell);
                }
                let place = |at: [usize; 3]| shape.place(self.order, at.map(|i| i * self.order));
                let corners: Vec<_> = shape.lattice(1).into_iter().map(|at| self.nodes[nodes[place(at)]]).collect();
                for (&node, weights) in nodes.iter().zip(&weights[*shape as usize]).filter(|(node, _)| left[**node] > 0)
                {
                    targets.insert(node, [0, 1, 2].map(|d| corners.iter().zip(weights).map(|(at, w)| at[d] * w).sum()));
                }
            }
            let mut touched = Vec::new();
            for (node, target) in targets {
                self.nodes[node] = between(self.nodes[node], target, 1.0 / f64::from(left[node]));
                left[node] -= 1;
                touched.extend(&users[node]);
            }
            touched.sort_unstable();
            touched.dedup();
            folded = self.folded_among(&touched);
        }
        Ok(())
    }
}
