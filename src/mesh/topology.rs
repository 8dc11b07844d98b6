//! Cells, and the faces that join them.

use std::collections::HashMap;

use super::{CellShape, resized};

/// A right-handed cell.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub shape: CellShape,
    /// In the order of [`CellShape::lattice`].
    pub nodes: Vec<usize>,
}

/// A face as one cell sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trace {
    pub cell: usize,
    pub side: usize,
    /// Where the face starts and ends, as fractions of the side. The first cell of a face sees it
    /// run forwards, `[0, 1]`, and the second backwards; a hanging face covers only a part.
    ///
    /// In space these are the numbers of the side's corners at which the face's first edge starts and ends.
    pub span: [f64; 2],
}

/// A face on the edge of the domain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundaryFace {
    pub trace: Trace,
    /// An index into [`Mesh::boundaries`].
    pub boundary: usize,
}

/// All of a mesh but the places of its nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Topology {
    /// The polynomial degree of every cell's mapping.
    pub order: usize,
    pub cells: Vec<Cell>,
    /// The normal points out of the first cell.
    pub interior_faces: Vec<[Trace; 2]>,
    pub boundary_faces: Vec<BoundaryFace>,
    /// The name of each boundary.
    pub boundaries: Vec<String>,
}

/// A side that cannot be joined: its cell, and one of its nodes.
pub(super) enum Misfit {
    Overlap(usize, usize),
    Open(usize, usize),
}

/// The corners of a side, with the last place unused for a triangle and the last two for a line.
type Ring = [usize; 4];

impl Trace {
    /// The face in its cell's reference coordinates: where it starts, and the steps along its own two coordinates. A line
    /// has no second.
    pub fn frame(self, shape: CellShape) -> [[f64; 3]; 3] {
        let step = |from: [f64; 3], to: [f64; 3]| [0, 1, 2].map(|d| to[d] - from[d]);
        if shape.dimension() == 2 {
            let [from, to] = self.span.map(|t| resized(shape.side_point(self.side, t)));
            return [from, step(from, to), [0.0; 3]];
        }
        let (corners, [start, next]) = (shape.side_corners()[self.side], self.span.map(|k| k as usize));
        let [from, first, last] =
            [start, next, (corners.len() + 2 * start - next) % corners.len()].map(|k| shape.corner(corners[k]));
        [from, step(from, first), step(from, last)]
    }
}

impl Cell {
    fn corner(&self, order: usize, corner: usize) -> usize {
        self.nodes[self.shape.place(order, self.shape.vertices()[corner].map(|x| x * order))]
    }

    /// The nodes at the corners.
    pub fn corners(&self, order: usize) -> impl Iterator<Item = usize> {
        (0..self.shape.vertices().len()).map(move |corner| self.corner(order, corner))
    }

    /// Those of a side.
    pub fn side_corners(&self, order: usize, side: usize) -> Vec<usize> {
        self.shape.side_corners()[side].iter().map(|&corner| self.corner(order, corner)).collect()
    }
}

/// The same for all cells that go round a side in this sense, with the corner that it starts from.
fn ring(corners: &[usize]) -> (Ring, usize) {
    let count = corners.len();
    let from =
        |start: usize| std::array::from_fn(|k| if k < count { corners[(start + k) % count] } else { usize::MAX });
    (0..if count == 2 { 1 } else { count }).map(|start| (from(start), start)).min().expect("a side has corners")
}

impl Topology {
    /// Finds the faces of a conforming mesh. `boundary_of` gives the boundary of the side with these corner nodes, and is
    /// asked only about sides with a single cell. A side that is collapsed to an edge is no face.
    pub(super) fn connect(&mut self, boundary_of: &dyn Fn(&[usize]) -> Option<usize>) -> Result<(), Misfit> {
        let (mut sides, mut owners) = (Vec::new(), HashMap::with_capacity(6 * self.cells.len()));
        for (cell, own) in self.cells.iter().enumerate() {
            for side in 0..own.shape.sides() {
                let (corners, trace) = (own.side_corners(self.order, side), Trace { cell, side, span: [0.0, 1.0] });
                let distinct = (0..corners.len()).filter(|&k| !corners[..k].contains(&corners[k])).count();
                if corners.len() > 2 && distinct < 3 {
                    continue;
                }
                let (key, start) = ring(&corners);
                if owners.insert(key, (trace, start)).is_some() {
                    return Err(Misfit::Overlap(cell, corners[0]));
                }
                sides.push((corners, trace));
            }
        }
        for (mut corners, trace) in sides {
            corners.reverse();
            let ((key, start), count) = (ring(&corners), corners.len());
            corners.reverse();
            match owners.get(&key) {
                Some(&(other, its_start)) if (trace.cell, trace.side) < (other.cell, other.side) => {
                    let span = [1, 2].map(|k| ((2 * count + its_start - start - k) % count) as f64);
                    self.interior_faces.push([trace, Trace { span, ..other }]);
                }
                Some(_) => {}
                None => {
                    let boundary = boundary_of(&corners).ok_or(Misfit::Open(trace.cell, corners[0]))?;
                    self.boundary_faces.push(BoundaryFace { trace, boundary });
                }
            }
        }
        Ok(())
    }

    /// Some of the cells, numbered in that order, with the faces of the first `inner`. The others must include their
    /// neighbours. Nodes keep their numbers.
    pub fn part(&self, cells: &[usize], inner: usize) -> Self {
        let mut number = vec![usize::MAX; self.cells.len()];
        cells.iter().enumerate().for_each(|(k, &cell)| number[cell] = k);
        let renumbered = |trace: Trace| Trace { cell: number[trace.cell], ..trace };
        let interior = self.interior_faces.iter().map(|face| face.map(renumbered));
        let boundary = self.boundary_faces.iter().map(|face| BoundaryFace { trace: renumbered(face.trace), ..*face });
        Self {
            order: self.order,
            cells: cells.iter().map(|&cell| self.cells[cell].clone()).collect(),
            interior_faces: interior.filter(|face| face.iter().any(|trace| trace.cell < inner)).collect(),
            boundary_faces: boundary.filter(|face| face.trace.cell < inner).collect(),
            boundaries: self.boundaries.clone(),
        }
    }

    /// The nodes on a side of a cell, as [`CellShape::side_nodes`] has them.
    pub fn side_nodes(&self, cell: usize, side: usize) -> Vec<usize> {
        let Cell { shape, nodes } = &self.cells[cell];
        shape.side_nodes(self.order, side).into_iter().map(|place| nodes[place]).collect()
    }

    /// The number of cells of one shape.
    pub fn count(&self, shape: CellShape) -> usize {
        self.cells.iter().filter(|cell| cell.shape == shape).count()
    }

    /// The number of faces on each boundary.
    pub fn face_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.boundaries.len()];
        self.boundary_faces.iter().for_each(|face| counts[face.boundary] += 1);
        counts
    }
}
