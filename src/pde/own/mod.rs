//! The public face of a user's own equation, and its statement as a discrete problem.

mod domain;
mod error;
mod integral;
mod problem;
mod solution;
mod stated;

pub use domain::Domain;
pub use error::PdeError;
pub use integral::{BoundaryPoint, Integral};
pub use problem::Problem;
pub use solution::Solution;
