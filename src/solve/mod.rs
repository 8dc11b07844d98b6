//! Solvers for the discrete equations: pseudo-transient Newton, continuation in degree, and linear solves
//! with the Jacobian and its transpose.

mod continuation;
mod error;
mod flow;
mod linear;
mod march;
pub(crate) mod memory;
mod newton;
mod pace;
mod patch;
mod solver;

#[cfg(test)]
mod smooth_bump;
#[cfg(test)]
mod tests;

pub use error::SolveError;
pub(crate) use flow::{cell_sizes, flow_model};
pub(crate) use linear::Linearization;
pub(crate) use newton::{Progress, Settings, Solution};
pub(crate) use solver::Solver;
