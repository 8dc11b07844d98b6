//! The size of the cells, as a continuous field.

use super::{AnyMesh, Cell, CellShape};
use crate::linalg::space::difference;

/// The extent of a cell along x. In space, steps that run mostly along the span hardly count, or a swept wing's narrow
/// cells would seem long.
fn extent(mesh: &AnyMesh, cell: &Cell) -> f64 {
    let corners: Vec<_> = cell.corners(mesh.order).map(|node| mesh.node(node)).collect();
    let steps = corners.iter().flat_map(|&a| corners.iter().map(move |&b| difference(a, b)));
    let counted = |[x, y, _]: [f64; 3]| if mesh.dimension() == 2 { x } else { x * (x / x.hypot(y)).powi(4) };
    steps.filter(|step| step[0] > 0.0).map(counted).fold(0.0, f64::max)
}

/// That of the cells round each node, blended so that it is continuous and positive.
pub(crate) fn cell_sizes(mesh: &AnyMesh) -> Vec<f64> {
    let count = mesh.coordinates().len() / mesh.dimension();
    let (mut sums, mut sizes) = (vec![(0.0, 0.0); count], vec![0.0; count]);
    for cell in &mesh.cells {
        let extent = extent(mesh, cell);
        cell.corners(mesh.order).for_each(|node| sums[node] = (sums[node].0 + extent, sums[node].1 + 1.0));
    }
    let blends = CellShape::ALL.map(|shape| {
        let of_corners = |blend: Vec<f64>| shape.vertices().iter().map(|&at| blend[shape.place(1, at)]).collect();
        shape
            .points::<3>(mesh.order)
            .into_iter()
            .map(|point| of_corners(shape.lagrange(1, point)))
            .collect::<Vec<Vec<_>>>()
    });
    for cell in &mesh.cells {
        let corners: Vec<_> = cell.corners(mesh.order).map(|corner| sums[corner]).collect();
        for (&node, blend) in cell.nodes.iter().zip(&blends[cell.shape as usize]) {
            sizes[node] = blend.iter().zip(&corners).map(|(share, (sum, count))| share * sum / count).sum();
        }
    }
    sizes
}
