//! The boundaries of a mesh in space, as flat triangles.

use super::{CellShape, Mesh};
use crate::shape::Facet;

impl CellShape {
    /// The triangles that tile a plane cell, as places in its lattice of an order.
    pub fn tiles(self, order: usize) -> Vec<[usize; 3]> {
        let is_inside = |&[i, j]: &[usize; 2]| i.max(j) <= order && (self == Self::Quad || i + j <= order);
        let halves = |[i, j]: [usize; 2]| [[[i, j], [i + 1, j], [i, j + 1]], [[i + 1, j + 1], [i, j + 1], [i + 1, j]]];
        let inside = self.lattice(order).into_iter().flat_map(halves).filter(|corners| corners.iter().all(is_inside));
        inside.map(|corners| corners.map(|corner| self.place(order, corner))).collect()
    }
}

impl Mesh<3> {
    /// Those of the `chosen` boundaries, with the nodes at `nodes`. Curved faces are cut finer than their nodes lie.
    pub fn facets(&self, chosen: &[bool], nodes: &[[f64; 3]]) -> Vec<Facet> {
        let steps = if self.order == 1 { 1 } else { 2 * self.order };
        let tables = [CellShape::Triangle, CellShape::Quad].map(|shape| {
            (
                shape.points::<2>(steps).into_iter().map(|at| shape.lagrange(self.order, at)).collect::<Vec<_>>(),
                shape.tiles(steps),
            )
        });
        let mut facets = Vec::new();
        for trace in self.boundary_faces.iter().filter(|face| chosen[face.boundary]).map(|face| face.trace) {
            let (own, shape) =
                (self.side_nodes(trace.cell, trace.side), self.cells[trace.cell].shape.side_shape(trace.side));
            let (blends, tiles) = &tables[usize::from(shape == Some(CellShape::Quad))];
            let point = |blend: &Vec<f64>| {
                [0, 1, 2].map(|d| blend.iter().zip(&own).map(|(share, &node)| share * nodes[node][d]).sum())
            };
            let points: Vec<[f64; 3]> = blends.iter().map(point).collect();
            facets.extend(tiles.iter().map(|tile| Facet(tile.map(|place| points[place]))));
        }
        facets
    }
}
