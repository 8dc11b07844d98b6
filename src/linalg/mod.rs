//! Block-sparse matrices, their factorisations and orderings, GMRES, and plain vectors.

mod block;
mod direct;
mod gmres;
mod incomplete;
mod matrix;
mod ordering;
mod parallel;
pub(crate) mod plane;
mod preconditioner;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use gmres::{Convergence, gmres};
pub(crate) use matrix::{BlockMatrix, Pattern, Transpose, split};
pub(crate) use parallel::in_parallel;
pub(crate) use preconditioner::{MOST_FACTORS, Plan, Preconditioner};
pub(crate) use vector::{add_scaled, difference, dot, moved, negated, norm, ratio, scaled, unit, weighted_norm};
