//! Writing meshes for other programs.

use std::fmt::Write;

use super::gmsh::{LINES, QUADS, TRIANGLES};
use super::su2::{LINE, QUAD, TRIANGLE};
use crate::mesh::{CellShape, Mesh};

impl Mesh {
    /// The mesh as an SU2 file, with the nodes at `nodes`. SU2's finite-volume solvers take straight
    /// sides only, so only the corners are written.
    pub fn to_su2(&self, nodes: &[[f64; 2]]) -> String {
        let mut numbers = vec![None; nodes.len()];
        let mut points = Vec::new();
        let mut number = |node: usize| {
            *numbers[node].get_or_insert_with(|| {
                points.push(nodes[node]);
                points.len() - 1
            })
        };
        let mut text = format!("NDIME= 2\nNELEM= {}\n", self.cells.len());
        for (index, cell) in self.cells.iter().enumerate() {
            let kind = if cell.shape == CellShape::Quad { QUAD } else { TRIANGLE };
            let corners: Vec<_> = cell.corners(self.order).map(|node| number(node).to_string()).collect();
            _ = writeln!(text, "{kind} {} {index}", corners.join(" "));
        }
        let mut markers = format!("NMARK= {}\n", self.boundaries.len());
        for (boundary, (name, count)) in self.boundaries.iter().zip(self.face_counts()).enumerate() {
            let name = name.replace(|c: char| c.is_whitespace() || "%=,()".contains(c), "_");
            _ = writeln!(markers, "MARKER_TAG= {name}\nMARKER_ELEMS= {count}");
            for face in self.boundary_faces.iter().filter(|face| face.boundary == boundary) {
                let along = self.side_nodes(face.trace.cell, face.trace.side);
                _ = writeln!(markers, "{LINE} {} {}", number(along[0]), number(along[self.order]));
            }
        }
        _ = writeln!(text, "NPOIN= {}", points.len());
        for (index, [x, y]) in points.iter().enumerate() {
            _ = writeln!(text, "{x:e} {y:e} {index}");
        }
        text + &markers
    }

    /// The mesh as a text file of Gmsh's version 2.2, with curved cells and the nodes at `nodes`.
    pub fn to_gmsh(&self, nodes: &[[f64; 2]]) -> String {
        let fluid = self.boundaries.len() + 1;
        let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{fluid}\n");
        for (tag, name) in (1..).zip(&self.boundaries) {
            _ = writeln!(text, "1 {tag} \"{}\"", name.replace('"', "'"));
        }
        _ = writeln!(text, "2 {fluid} \"fluid\"\n$EndPhysicalNames\n$Nodes\n{}", nodes.len());
        for (tag, [x, y]) in (1..).zip(nodes) {
            _ = writeln!(text, "{tag} {x:e} {y:e} 0");
        }
        let lines = self.boundary_faces.iter().map(|face| {
            let mut along = self.side_nodes(face.trace.cell, face.trace.side);
            along[1..].rotate_right(1);
            (LINES, face.boundary + 1, along)
        });
        let tables = [(TRIANGLES, CellShape::Triangle), (QUADS, CellShape::Quad)];
        let tables = tables.map(|(types, shape)| (types, shape.inward(self.order)));
        let cells = self.cells.iter().map(|cell| {
            let (types, places) = &tables[cell.shape as usize];
            (*types, fluid, places.iter().map(|&place| cell.nodes[place]).collect())
        });
        _ = writeln!(text, "$EndNodes\n$Elements\n{}", lines.len() + cells.len());
        for (tag, (types, group, nodes)) in (1..).zip(lines.chain(cells)) {
            _ = write!(text, "{tag} {} 2 {group} {group}", types[self.order - 1]);
            nodes.iter().for_each(|node| _ = write!(text, " {}", node + 1));
            text.push('\n');
        }
        text + "$EndElements\n"
    }
}
