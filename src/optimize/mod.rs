//! Optimisation under a state equation: one-shot, and the nested baseline. Nothing here knows of flows.
//!
//! To optimise a solver of your own, implement [`FixedPoint`] and hand it to an [`Optimizer`].

mod bfgs;
mod classic;
mod coordinates;
mod driver;
mod error;
mod feasibility;
mod fixed_point;
mod hessian;
mod iterate;
mod levels;
mod memory;
mod method;
mod methods;
mod model;
mod nested;
mod one_shot;
mod outcome;
mod problem;
mod progress;
mod quadratic;
mod restoration;
mod run;
mod scaling;
mod settings;
mod snapshot;
mod stagnation;
mod step;
mod sweep;
#[cfg(test)]
mod tests;
mod verdict;
mod weights;

pub use error::{Failure, OptimizeError};
pub(crate) use feasibility::contradiction;
pub use fixed_point::{FixedPoint, Optimizer};
pub use hessian::Reduced;
pub(crate) use hessian::reduced_hessian;
pub(crate) use iterate::{Iterate, Linearised};
pub(crate) use memory::Memory;
pub(crate) use methods::run;
pub(crate) use model::Frozen;
pub use outcome::{Outcome, Record, Status, Weights};
pub(crate) use problem::{
    Accuracy, Constraint, Evaluation, Gradient, Multipliers, Point, Problem, Relation, Side, Specification, Variable,
};
pub(crate) use scaling::Scaling;
pub use settings::{FirstHessian, Method, Settings};
pub(crate) use snapshot::{Observer, Position, Snapshot};
