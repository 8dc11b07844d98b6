//! Sizes of cells.

use super::Mesh;
use crate::linalg::plane::{cross, difference};

/// The area of a polygon, positive if it runs anticlockwise.
pub(super) fn polygon_area(points: &[[f64; 2]]) -> f64 {
    let arm = |point: &[f64; 2]| difference(*point, points[0]);
    points.windows(2).map(|pair| 0.5 * cross(arm(&pair[0]), arm(&pair[1]))).sum()
}

impl Mesh {
    /// The area covered, with every side taken as straight.
    pub fn corner_area(&self) -> f64 {
        self.cells.iter().map(|cell| polygon_area(&self.corner_points(cell))).sum()
    }
}
