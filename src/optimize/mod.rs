//! Optimisation under a state equation: one-shot, and the nested baseline. Nothing here knows of flows.
//!
//! To optimise a solver of your own, implement [`FixedPoint`] and hand it to an [`Optimizer`].

mod balance;
mod bfgs;
mod classic;
mod coordinates;
mod driver;
mod error;
mod fixed_point;
mod forecast;
mod hessian;
mod iterate;
mod model;
mod nested;
mod one_shot;
mod outcome;
mod problem;
mod progress;
mod quadratic;
mod settings;
mod step;
mod sweep;
#[cfg(test)]
mod tests;
mod vector;
mod verdict;
mod weights;

pub(crate) use driver::{Checkpoint, Observer, run};
pub use error::{Failure, OptimizeError};
pub use fixed_point::{FixedPoint, Optimizer};
pub use hessian::Reduced;
pub(crate) use hessian::reduced;
pub use outcome::{Outcome, Record, Status, Weights};
pub(crate) use problem::{
    Accuracy, Constraint, Evaluation, Gradient, Multipliers, Point, Problem, Relation, Side, Specification, Variable,
};
pub use settings::{FirstHessian, Method, Settings};
