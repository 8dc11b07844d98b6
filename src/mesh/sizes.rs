//! The size of the cells, as a continuous field.

use super::{Cell, Mesh};

/// The extent along x of the cells round each node, blended so that it is continuous and positive.
pub(crate) fn cell_sizes(mesh: &Mesh) -> Vec<f64> {
    let corners = |cell: usize| (0..mesh.cells[cell].shape.sides()).map(move |side| mesh.side_nodes(cell, side)[0]);
    let (mut sums, mut sizes) = (vec![(0.0, 0.0); mesh.nodes.len()], vec![0.0; mesh.nodes.len()]);
    for cell in 0..mesh.cells.len() {
        let x = || corners(cell).map(|node| mesh.nodes[node][0]);
        let extent = x().fold(f64::MIN, f64::max) - x().fold(f64::MAX, f64::min);
        corners(cell).for_each(|node| sums[node] = (sums[node].0 + extent, sums[node].1 + 1.0));
    }
    for (cell, Cell { shape, nodes }) in mesh.cells.iter().enumerate() {
        for (&node, place) in nodes.iter().zip(shape.points::<2>(mesh.order)) {
            let blend = shape.lagrange(1, place);
            let share =
                |(side, corner): (usize, usize)| blend[shape.side_nodes(1, side)[0]] * sums[corner].0 / sums[corner].1;
            sizes[node] = corners(cell).enumerate().map(share).sum();
        }
    }
    sizes
}
