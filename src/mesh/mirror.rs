//! Changing the hand of cells, and of a whole mesh.

use std::collections::HashMap;

use super::{BoundaryFace, Cell, CellShape, Mesh, side_key};

/// Swaps the first two axes of the cells of one order.
pub(super) struct Mirror([Vec<usize>; 6]);

impl Mirror {
    pub fn new(order: usize) -> Self {
        let places = |shape: CellShape| {
            shape.lattice(order).into_iter().map(|[i, j, k]| shape.place(order, [j, i, k])).collect()
        };
        Self(CellShape::ALL.map(places))
    }

    pub fn image(&self, cell: &Cell) -> Cell {
        Cell { shape: cell.shape, nodes: self.0[cell.shape as usize].iter().map(|&place| cell.nodes[place]).collect() }
    }
}

impl Mesh<3> {
    /// With y and z swapped. Nodes, cells and boundaries keep their numbers, and the cells stay right-handed.
    pub fn mirrored(&self) -> Self {
        let entry = |&BoundaryFace { trace, boundary }: &BoundaryFace| {
            (side_key(&self.cells[trace.cell].side_corners(self.order, trace.side)), boundary)
        };
        let (mirror, owners) =
            (Mirror::new(self.order), HashMap::<_, _>::from_iter(self.boundary_faces.iter().map(entry)));
        let nodes = self.nodes.iter().map(|&[x, y, z]| [x, z, y]).collect();
        let cells = self.cells.iter().map(|cell| mirror.image(cell)).collect();
        Self::connect(self.order, nodes, cells, self.boundaries.clone(), |side| owners.get(&side_key(side)).copied())
            .expect("the images of cells fit as the cells do")
    }
}

#[cfg(test)]
mod tests {
    use crate::mesh::{CellShape, block};

    #[test]
    fn the_image_is_sound_and_its_image_is_the_original() {
        for &shape in &CellShape::ALL[2..] {
            let mesh = block(shape, [1, 2, 1], 2, |[x, y, z]| [x, y + 0.1 * x * x, 3.0 * z]);
            let image = mesh.mirrored();
            image.check(&image.nodes).unwrap();
            for face in image.boundary_faces.iter().filter(|face| image.boundaries[face.boundary] == "top") {
                assert!(image.side_nodes(face.trace.cell, face.trace.side).iter().all(|&k| image.nodes[k][1] == 3.0));
            }
            assert_eq!(image.face_counts(), mesh.face_counts());
            assert_eq!(format!("{:?}", image.mirrored()), format!("{mesh:?}"));
        }
    }
}
