//! Objectives and constraints as formulas over named quantities, evaluated on any [`Scalar`](crate::ad::Scalar).

mod expression;
mod parser;
mod quantity;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use expression::{Comparison, Formula};
pub(crate) use quantity::{FlowQuantity, Measure, Quantity};
pub(crate) use steps::Relation;
