//! Why a discrete problem gave no result, in the words of whoever stated it.

use crate::optimize::OptimizeError;
use crate::solve::SolveError;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum DiscreteError {
    #[error("interrupted")]
    Interrupted,
    /// With the solver's error, if it was the solver that failed.
    #[error("{0}")]
    Unsolved(String, Option<SolveError>),
    #[error(transparent)]
    Optimize(#[from] OptimizeError),
}

impl From<String> for DiscreteError {
    fn from(message: String) -> Self {
        Self::Unsolved(message, None)
    }
}

/// What a solver was asked for.
#[derive(Clone, Copy)]
pub(crate) enum Task<'a> {
    /// The state at this design.
    State(&'a [f64]),
    /// The derivative of a [held](super::Hold) integral.
    Slope,
    /// Anything else, by its name.
    Other(&'static str),
}

/// What the user calls the first integral, and the two limits of [`Adaptation`](super::Adaptation).
#[derive(Clone, Copy)]
pub(crate) struct Names {
    pub goal: &'static str,
    pub tolerance: &'static str,
    pub max_unknowns: &'static str,
}

/// Words failures. The defaults suit any equation.
pub(crate) trait Wording: Send + Sync {
    fn names(&self) -> Names;

    fn unsolved(&self, _part: usize, _task: Task, cause: &SolveError) -> String {
        cause.to_string()
    }

    /// A held integral came no nearer to its target than `value`, at this setting of its variable. A solve `beyond` that
    /// may have failed.
    fn unreachable(&self, _part: usize, value: f64, setting: f64, _beyond: Option<&str>) -> String {
        format!("an integral cannot be held at its target; the nearest is {value} at {setting}")
    }
}
