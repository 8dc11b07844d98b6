//! Counts and sizes of cells and boundaries.

use super::{Cell, CellShape, Mesh};
use crate::linalg::plane::{cross, difference};

/// The area of a polygon, positive if it runs anticlockwise.
pub(super) fn polygon_area(points: &[[f64; 2]]) -> f64 {
    let arm = |point: &[f64; 2]| difference(*point, points[0]);
    points.windows(2).map(|pair| 0.5 * cross(arm(&pair[0]), arm(&pair[1]))).sum()
}

impl Cell {
    /// The nodes at the corners, anticlockwise.
    pub fn corners(&self, order: usize) -> impl Iterator<Item = usize> {
        self.shape.corners().iter().map(move |at| self.nodes[self.shape.place(order, at.map(|x| x as usize * order))])
    }
}

impl Mesh {
    /// The number of cells of one shape.
    pub fn count(&self, shape: CellShape) -> usize {
        self.cells.iter().filter(|cell| cell.shape == shape).count()
    }

    /// The area covered, with every side taken as straight.
    pub fn corner_area(&self) -> f64 {
        self.cells.iter().map(|cell| polygon_area(&self.corner_points(cell))).sum()
    }

    /// The number of faces on each boundary.
    pub fn face_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.boundaries.len()];
        self.boundary_faces.iter().for_each(|face| counts[face.boundary] += 1);
        counts
    }

    pub(super) fn corner_points(&self, cell: &Cell) -> Vec<[f64; 2]> {
        cell.corners(self.order).map(|node| self.nodes[node]).collect()
    }
}
