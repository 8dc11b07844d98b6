//! Keys that flows and the model equations have in common.

use super::table::{Entry, Table, between};
use super::{Formula, InputError};
use crate::mesh::CellShape;
use crate::pde::HIGHEST_DEGREE;

const DEFAULT_DEGREE: usize = 2;

/// What `[solver]` says. The solver has its own defaults for the rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolverKeys {
    pub tolerance: Option<f64>,
    pub max_steps: Option<usize>,
}

pub(super) fn read_solver(table: &Table) -> Result<SolverKeys, InputError> {
    Ok(SolverKeys {
        tolerance: table.read("tolerance", |entry| entry.number(between(0.0, 1.0)))?,
        max_steps: table.read("max_iterations", |entry| entry.whole(1..=100_000))?,
    })
}

pub(super) fn degree(mesh: &Table) -> Result<usize, InputError> {
    Ok(mesh.read("degree", |entry| entry.whole(0..=HIGHEST_DEGREE))?.unwrap_or(DEFAULT_DEGREE))
}

pub(super) fn cell_shape(mesh: &Table) -> Result<CellShape, InputError> {
    Ok(if mesh.read("triangles", Entry::flag)? == Some(true) { CellShape::Triangle } else { CellShape::Quad })
}

pub(super) fn spatial(entry: &Entry) -> Result<Formula, InputError> {
    Formula::of_position(&entry.wording()?).map_err(|cause| entry.error(cause))
}
