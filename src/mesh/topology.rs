//! Cells, and the faces that join them.

use std::collections::HashMap;

use super::{CellShape, MeshError};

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
    pub span: [f64; 2],
}

/// A face on the edge of the domain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundaryFace {
    pub trace: Trace,
    /// An index into [`Mesh::boundaries`].
    pub boundary: usize,
}

/// A 2D mesh of curved triangles and quadrilaterals.
#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    /// The polynomial degree of every cell's mapping.
    pub order: usize,
    pub nodes: Vec<[f64; 2]>,
    pub cells: Vec<Cell>,
    /// The normal points out of the first cell.
    pub interior_faces: Vec<[Trace; 2]>,
    pub boundary_faces: Vec<BoundaryFace>,
    /// The name of each boundary.
    pub boundaries: Vec<String>,
}

impl Mesh {
    /// Finds the faces of a conforming mesh. `boundary_of` gives the boundary that the edge between
    /// two corner nodes belongs to, and is asked only about edges with a single cell.
    pub fn connect(
        order: usize,
        nodes: Vec<[f64; 2]>,
        cells: Vec<Cell>,
        boundaries: Vec<String>,
        boundary_of: impl Fn([usize; 2]) -> Option<usize>,
    ) -> Result<Self, MeshError> {
        let mut mesh = Self { order, nodes, cells, interior_faces: vec![], boundary_faces: vec![], boundaries };
        let mut edges = Vec::new();
        for (cell, Cell { shape, .. }) in mesh.cells.iter().enumerate() {
            for side in 0..shape.sides() {
                let along = mesh.side_nodes(cell, side);
                edges.push(([along[0], along[order]], Trace { cell, side, span: [0.0, 1.0] }));
            }
        }
        let mut owners = HashMap::with_capacity(edges.len());
        for &(ends, trace) in &edges {
            if owners.insert(ends, trace).is_some() {
                return Err(MeshError::Overlap { at: mesh.nodes[ends[0]] });
            }
        }
        for &([from, to], trace) in &edges {
            match owners.get(&[to, from]) {
                Some(&other) if (trace.cell, trace.side) < (other.cell, other.side) => {
                    mesh.interior_faces.push([trace, Trace { span: [1.0, 0.0], ..other }]);
                }
                Some(_) => {}
                None => {
                    let boundary = boundary_of([from, to]).ok_or(MeshError::OpenEdge { at: mesh.nodes[from] })?;
                    mesh.boundary_faces.push(BoundaryFace { trace, boundary });
                }
            }
        }
        Ok(mesh)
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
            nodes: self.nodes.clone(),
            cells: cells.iter().map(|&cell| self.cells[cell].clone()).collect(),
            interior_faces: interior.filter(|face| face.iter().any(|trace| trace.cell < inner)).collect(),
            boundary_faces: boundary.filter(|face| face.trace.cell < inner).collect(),
            boundaries: self.boundaries.clone(),
        }
    }

    /// The nodes along a side of a cell, anticlockwise round the cell.
    pub fn side_nodes(&self, cell: usize, side: usize) -> Vec<usize> {
        let Cell { shape, nodes } = &self.cells[cell];
        shape.side_nodes(self.order, side).into_iter().map(|place| nodes[place]).collect()
    }
}
