//! Solving and optimising an airfoil from a problem file. Start at [`Study`].

mod builder;
mod job;
mod scalar;
#[cfg(test)]
mod tests;

pub use builder::Study;
pub(crate) use job::{Found, Job, Prepared};
pub(crate) use scalar::ScalarSolution;

pub use crate::aero::{Check, FieldPoint, Flow, Gradient, Objective, Observer, Optimum, Progress, Solution, WallPoint};
pub use crate::problem::{InputError, StudyError};
