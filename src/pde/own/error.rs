//! Why an equation gave no result.

use crate::ad::AdError;
use crate::mesh::MeshError;
use crate::optimize::{Failure, OptimizeError};
use crate::pde::DiscreteError;
use crate::solve::SolveError;

/// Why an equation gave no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PdeError {
    /// A size or a setting is out of range. The text names it.
    #[error("{0}")]
    BadInput(String),
    /// The mesh cannot be read, or has a folded cell.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// A list has the wrong length, an integral is not finite, or a function cannot be differentiated.
    #[error(transparent)]
    Derivative(#[from] AdError),
    /// The equation or its adjoint could not be solved.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// The optimiser could not start.
    #[error(transparent)]
    Optimize(#[from] OptimizeError),
}

impl PdeError {
    pub(super) fn of_solve(error: DiscreteError) -> Self {
        match error {
            DiscreteError::Unsolved(_, Some(cause)) => cause.into(),
            error => Self::at_start(error),
        }
    }

    /// For work that begins from a solved starting design.
    pub(super) fn at_start(error: DiscreteError) -> Self {
        Self::Optimize(match error {
            DiscreteError::Optimize(error) => error,
            DiscreteError::Unsolved(_, Some(cause)) => Failure::from(cause).into(),
            error => Failure::Invalid(error.to_string()).into(),
        })
    }
}
