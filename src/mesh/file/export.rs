//! Writing meshes for other programs.

use std::fmt::Write;

use super::gmsh::{CELLS, LINES};
use super::su2::{LINE, STRAIGHT};
use crate::mesh::corners::{distinct, uncollapsed};
use crate::mesh::{AnyMesh, CellShape};

impl AnyMesh {
    /// The mesh as an SU2 file, with its nodes at these coordinates. SU2's finite-volume solvers take straight
    /// sides only, so only the corners are written, and a collapsed hexahedron as the plain cell that it then is.
    pub fn to_su2(&self, coordinates: &[f64]) -> String {
        let dimension = self.dimension();
        let (mut numbers, mut used) = (vec![None; coordinates.len() / dimension], Vec::new());
        let mut list = |nodes: &[usize]| {
            let number = |&node: &usize| {
                let number = numbers[node].get_or_insert_with(|| {
                    used.push(node);
                    used.len() - 1
                });
                number.to_string()
            };
            nodes.iter().map(number).collect::<Vec<_>>().join(" ")
        };
        let mut text = format!("NDIME= {dimension}\nNELEM= {}\n", self.cells.len());
        for (index, cell) in self.cells.iter().enumerate() {
            let corners: Vec<_> = cell.corners(self.order).collect();
            let (shape, mut corners) = uncollapsed(cell.shape, &corners).unwrap_or((cell.shape, corners));
            if shape == CellShape::Prism {
                // VTK's has the other hand.
                corners.chunks_mut(3).for_each(|triangle| triangle.swap(1, 2));
            }
            _ = writeln!(text, "{} {} {index}", STRAIGHT[shape as usize], list(&corners));
        }
        let mut markers = format!("NMARK= {}\n", self.boundaries.len());
        for (boundary, (name, count)) in self.boundaries.iter().zip(self.face_counts()).enumerate() {
            let name = name.replace(|c: char| c.is_whitespace() || "%=,()".contains(c), "_");
            _ = writeln!(markers, "MARKER_TAG= {name}\nMARKER_ELEMS= {count}");
            for face in self.boundary_faces.iter().filter(|face| face.boundary == boundary) {
                let corners = self.cells[face.trace.cell].side_corners(self.order, face.trace.side);
                let corners: Vec<_> = distinct(&corners).collect();
                _ = writeln!(markers, "{} {}", [LINE, STRAIGHT[0], STRAIGHT[1]][corners.len() - 2], list(&corners));
            }
        }
        _ = writeln!(text, "NPOIN= {}", used.len());
        for (index, node) in used.into_iter().enumerate() {
            coordinates[node * dimension..][..dimension].iter().for_each(|x| _ = write!(text, "{x:e} "));
            _ = writeln!(text, "{index}");
        }
        text + &markers
    }

    /// The mesh as a text file of Gmsh's version 2.2, with curved cells and its nodes at these coordinates.
    pub fn to_gmsh(&self, coordinates: &[f64]) -> String {
        let (dimension, fluid) = (self.dimension(), self.boundaries.len() + 1);
        let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{fluid}\n");
        for (tag, name) in (1..).zip(&self.boundaries) {
            _ = writeln!(text, "{} {tag} \"{}\"", dimension - 1, name.replace('"', "'"));
        }
        let nodes = coordinates.chunks(dimension);
        _ = writeln!(text, "{dimension} {fluid} \"fluid\"\n$EndPhysicalNames\n$Nodes\n{}", nodes.len());
        for (tag, node) in (1..).zip(nodes) {
            _ = write!(text, "{tag}");
            node.iter().for_each(|x| _ = write!(text, " {x:e}"));
            text += if dimension == 2 { " 0\n" } else { "\n" };
        }
        let element = |shape: CellShape, group: usize, nodes: &[usize]| {
            (CELLS[shape as usize], group, shape.gmsh_places(self.order).iter().map(|&place| nodes[place]).collect())
        };
        let faces = self.boundary_faces.iter().map(|face| {
            let mut along = self.side_nodes(face.trace.cell, face.trace.side);
            if let Some(shape) = self.cells[face.trace.cell].shape.side_shape(face.trace.side) {
                return element(shape, face.boundary + 1, &along);
            }
            along[1..].rotate_right(1);
            (LINES, face.boundary + 1, along)
        });
        let cells = self.cells.iter().map(|cell| element(cell.shape, fluid, &cell.nodes));
        _ = writeln!(text, "$EndNodes\n$Elements\n{}", faces.len() + cells.len());
        for (tag, (types, group, nodes)) in (1..).zip(faces.chain(cells)) {
            _ = write!(text, "{tag} {} 2 {group} {group}", types[self.order - 1]);
            nodes.iter().for_each(|node| _ = write!(text, " {}", node + 1));
            text.push('\n');
        }
        text + "$EndElements\n"
    }
}
