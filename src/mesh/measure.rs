//! Sizes of cells.

use super::{CellShape, Mesh};
use crate::linalg::plane::{cross, difference};
use crate::linalg::space;

/// The area of a polygon, positive if it runs anticlockwise.
pub(super) fn polygon_area(points: &[[f64; 2]]) -> f64 {
    let arm = |point: &[f64; 2]| difference(*point, points[0]);
    points.windows(2).map(|pair| 0.5 * cross(arm(&pair[0]), arm(&pair[1]))).sum()
}

/// The volume of the straight cell with these corners, positive if it is right-handed. A side with four corners is bilinear,
/// and so encloses as much as the four triangles round its centre.
pub(super) fn polyhedron_volume(shape: CellShape, corners: &[[f64; 3]]) -> f64 {
    let cone = |side: &&[usize]| {
        let arm = |k: usize| space::difference(corners[side[k % side.len()]], corners[0]);
        let centre = [0, 1, 2].map(|d| (0..side.len()).map(|k| arm(k)[d]).sum::<f64>() / side.len() as f64);
        (0..side.len()).map(|k| space::dot(centre, space::cross(arm(k + 1), arm(k)))).sum::<f64>() / 6.0
    };
    shape.side_corners().iter().map(cone).sum()
}

impl Mesh<3> {
    /// The volume filled, with every edge taken as straight.
    pub fn corner_volume(&self) -> f64 {
        self.cells.iter().map(|cell| polyhedron_volume(cell.shape, &self.corner_points(cell))).sum()
    }
}

impl Mesh {
    /// The area covered, with every side taken as straight.
    pub fn corner_area(&self) -> f64 {
        self.cells.iter().map(|cell| polygon_area(&self.corner_points(cell))).sum()
    }
}
