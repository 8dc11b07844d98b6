//! The meshes that an equation can be solved on.

use std::path::Path;
use std::sync::Arc;

use super::PdeError;
use crate::mesh::{CellShape, Mesh, MeshFile, Refinement, rectangle};

/// The degree of the cells of a mapped square. Its error in geometry falls as fast as that of a solution of degree 4.
const GEOMETRY_ORDER: usize = 4;

/// The most columns times rows of a mapped square.
const MOST_CELLS: usize = 1 << 20;

/// A mesh of curved cells with named boundaries.
#[derive(Clone, Debug)]
pub struct Domain {
    pub(crate) mesh: Arc<Mesh>,
}

impl Domain {
    /// The image of the unit square under `map`, in so many columns and rows, up to 2²⁰ cells. The boundaries are
    /// `bottom`, `right`, `top` and `left`. The map must not mirror or fold the square.
    pub fn quadrilaterals(cells: [usize; 2], map: impl Fn([f64; 2]) -> [f64; 2]) -> Result<Self, PdeError> {
        Self::mapped(CellShape::Quad, cells, &map)
    }

    /// As [`quadrilaterals`](Self::quadrilaterals), with each cell cut in two.
    pub fn triangles(cells: [usize; 2], map: impl Fn([f64; 2]) -> [f64; 2]) -> Result<Self, PdeError> {
        Self::mapped(CellShape::Triangle, cells, &map)
    }

    pub(crate) fn mapped(
        shape: CellShape,
        cells @ [columns, rows]: [usize; 2],
        map: &dyn Fn([f64; 2]) -> [f64; 2],
    ) -> Result<Self, PdeError> {
        if !(1..=MOST_CELLS).contains(&columns.saturating_mul(rows)) {
            return Err(PdeError::BadInput(format!("{columns} by {rows} cells are not from 1 to {MOST_CELLS} in all")));
        }
        Ok(Self { mesh: Arc::new(rectangle(shape, cells, GEOMETRY_ORDER, map)?) })
    }

    /// Reads a Gmsh or SU2 mesh. A boundary without a name is called by its number.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, PdeError> {
        Ok(Self { mesh: MeshFile::read_plane(path.as_ref())?.mesh.plane().clone() })
    }

    /// The names of the boundaries.
    pub fn boundaries(&self) -> impl Iterator<Item = &str> {
        self.mesh.boundaries.iter().map(String::as_str)
    }

    /// The same domain with each cell split in four.
    pub fn refined(&self) -> Self {
        Self { mesh: Arc::new(Refinement::new(&self.mesh).split(&vec![true; self.mesh.cells.len()]).0.mesh) }
    }
}
