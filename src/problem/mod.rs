//! The problem file and its formulas, as plain data: what it may say, and the defaults for what it leaves out.

mod channel;
mod common;
mod defaults;
mod design;
mod document;
mod domain;
mod error;
mod file;
mod flow;
mod formula;
mod geometry;
mod given;
mod goals;
mod keys;
mod own_mesh;
mod plane_only;
mod scalar;
mod sections;
mod table;
mod target;
mod template;
#[cfg(test)]
mod tests;
mod typed;

pub(crate) use channel::Channel;
pub(crate) use common::SolverKeys;
pub(crate) use defaults::Defaults;
pub(crate) use design::Design;
pub(crate) use domain::{Domain, Resolution};
pub use error::{InputError, StudyError};
pub(crate) use file::{Problem, Subject};
pub(crate) use flow::{ALPHAS, Angle, FlowModel, LIFTS, LOADED_LIFTS, MACHS, OperatingPoint, REYNOLDS_NUMBERS};
pub(crate) use formula::{Comparison, FlowQuantity, Formula, Measure, Quantity, Relation};
pub(crate) use given::Draft;
pub use given::Given;
pub(crate) use goals::MOST_CONSTRAINTS;
pub(crate) use scalar::{ScalarModel, ScalarProblem};
pub(crate) use template::Template;
