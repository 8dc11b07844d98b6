//! Why a study gave no result.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::optimize::OptimizeError;
use crate::pde::DiscreteError;

/// Why a study gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// The input was refused before any solve.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A flow or its adjoint did not converge, or a result is not a number.
    #[error("{0}")]
    NotConverged(String),
    /// The observer asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
}

impl From<DiscreteError> for StudyError {
    fn from(error: DiscreteError) -> Self {
        match error {
            DiscreteError::Interrupted => Self::Interrupted,
            DiscreteError::Unsolved(..) | DiscreteError::Optimize(OptimizeError::Start(_)) => {
                Self::NotConverged(error.to_string())
            }
            DiscreteError::Optimize(_) => InputError::new(error).into(),
        }
    }
}

/// A fault in the input. It displays as the file, the line or key, and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct InputError {
    pub(crate) message: String,
    pub(crate) excerpt: Option<Excerpt>,
}

/// The line of a file that an error is about.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub number: usize,
    pub text: String,
    /// Bytes of `text`.
    pub span: Range<usize>,
}

impl InputError {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), excerpt: None }
    }

    pub(crate) fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format!("{}: {cause}", path.display()))
    }
}
