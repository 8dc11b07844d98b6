//! Walls as ordered chains of faces, and the cells that must follow them closely.

use std::collections::{HashMap, HashSet};

use super::measure::polygon_area;
use super::{CellShape, Mesh, Trace};
use crate::linalg::plane::{cross, difference, distance, dot};

/// A cell is thin if it is this many times longer than high. Thin cells fold unless they bend as
/// their neighbours do; a lower value is safer, but makes curving and deformation dearer.
const THIN: f64 = 5.0;

/// A connected run of faces with the fluid on its left, so clockwise round a body.
#[derive(Clone, Debug)]
pub(crate) struct Contour {
    pub faces: Vec<Trace>,
    /// Each node once. Face `k` starts at node `k * order`.
    pub nodes: Vec<usize>,
    pub closed: bool,
}

/// Curved faces meet in a corner if they turn by more than this many degrees.
const SHARP_TURN: f64 = 30.0;

impl Mesh {
    /// The cells that touch a corner of the contours, such as a trailing edge, or an end of one.
    pub fn cells_at_corners(&self, contours: &[Contour]) -> Vec<usize> {
        let of_contour = |Contour { nodes, closed, .. }: &Contour| {
            let is_sharp = |&k: &usize| {
                let [before, here, after] = [k + nodes.len() - 1, k, k + 1].map(|k| self.nodes[nodes[k % nodes.len()]]);
                let (from, to) = (difference(here, before), difference(after, here));
                let is_end = !closed && (k == 0 || k + 1 == nodes.len());
                is_end || cross(from, to).atan2(dot(from, to)).abs().to_degrees() > SHARP_TURN
            };
            (0..nodes.len()).step_by(self.order).filter(is_sharp).map(|k| nodes[k]).collect::<Vec<_>>()
        };
        let corners: HashSet<_> = contours.iter().flat_map(of_contour).collect();
        (0..self.cells.len()).filter(|&cell| self.cells[cell].nodes.iter().any(|node| corners.contains(node))).collect()
    }

    /// The contours of the boundaries that are marked in `walls`. One may span several boundaries.
    pub fn contours(&self, walls: &[bool]) -> Vec<Contour> {
        let faces: Vec<_> = self.boundary_faces.iter().filter(|face| walls[face.boundary]).map(|f| f.trace).collect();
        let ends: Vec<_> = faces.iter().map(|&face| self.ends(face)).collect();
        let reached: HashSet<_> = ends.iter().map(|ends| ends[1]).collect();
        let mut leaving = HashMap::<_, Vec<_>>::new();
        ends.iter().zip(faces).for_each(|(ends, face)| leaving.entry(ends[0]).or_default().push(face));
        let starts = ends.iter().map(|ends| ends[0]);
        let mut contours = Vec::new();
        // Open contours go first, so that none is entered in its middle.
        for start in starts.clone().filter(|node| !reached.contains(node)).chain(starts) {
            let (mut faces, mut nodes) = (Vec::new(), vec![start]);
            while let Some(face) = leaving.get_mut(&nodes[nodes.len() - 1]).and_then(Vec::pop) {
                nodes.extend(&self.side_nodes(face.cell, face.side)[1..]);
                faces.push(face);
            }
            if !faces.is_empty() {
                let closed = nodes.pop_if(|last| *last == start).is_some();
                contours.push(Contour { faces, nodes, closed });
            }
        }
        contours
    }

    pub fn points(&self, contour: &Contour) -> Vec<[f64; 2]> {
        contour.nodes.iter().map(|&node| self.nodes[node]).collect()
    }

    /// Whether a contour goes round a body, and not round the fluid or from one boundary to another.
    pub fn is_body(&self, contour: &Contour) -> bool {
        contour.closed && polygon_area(&self.points(contour)) <= 0.0
    }

    /// The nodes at which a side starts and ends.
    pub(super) fn ends(&self, face: Trace) -> [usize; 2] {
        let along = self.side_nodes(face.cell, face.side);
        [along[0], along[self.order]]
    }

    /// For each node, whether it lies on a boundary that `chosen` picks.
    pub(super) fn on_boundary(&self, chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        for face in self.boundary_faces.iter().filter(|face| chosen(face.boundary)) {
            self.side_nodes(face.trace.cell, face.trace.side).into_iter().for_each(|node| marked[node] = true);
        }
        marked
    }

    /// For each node, whether it is a corner of a cell.
    pub(super) fn at_corner(&self) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        self.cells.iter().flat_map(|cell| cell.corners(self.order)).for_each(|node| marked[node] = true);
        marked
    }

    /// For each node, whether it belongs to a cell that is thin or touches a wall.
    pub(super) fn in_wall_layer(&self, walls: &[bool]) -> Vec<bool> {
        let on_wall = self.on_boundary(|boundary| walls[boundary]);
        let mut marked = on_wall.clone();
        for cell in &self.cells {
            let corners = self.corner_points(cell);
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            let length = sides.map(|(&from, &to)| distance(from, to)).fold(0.0, f64::max);
            let height = polygon_area(&corners) / length * if cell.shape == CellShape::Quad { 1.0 } else { 2.0 };
            if length > THIN * height || cell.nodes.iter().any(|&node| on_wall[node]) {
                cell.nodes.iter().for_each(|&node| marked[node] = true);
            }
        }
        marked
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle;

    #[test]
    fn contours_run_across_boundaries_with_the_fluid_on_the_left() {
        let mesh = rectangle(CellShape::Quad, [2, 1], 1, |point| point).unwrap();
        let found =
            |walls: [bool; 4]| mesh.contours(&walls).into_iter().map(|c| (c.nodes, c.closed)).collect::<Vec<_>>();
        assert_eq!(found([true, false, false, true]), [(vec![3, 0, 1, 2], false)]);
        assert_eq!(found([true, false, true, false]), [(vec![0, 1, 2], false), (vec![5, 4, 3], false)]);
        assert_eq!(found([true; 4]), [(vec![0, 1, 2, 5, 4, 3], true)]);
    }
}
