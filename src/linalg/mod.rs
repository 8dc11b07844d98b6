//! Block-sparse matrices, their factorisations and orderings, GMRES, and plain vectors.

mod block;
mod coarse;
mod dense;
mod direct;
mod dissection;
mod incomplete;
mod krylov;
mod linked;
mod matrix;
mod means;
mod narrow;
mod ordering;
mod parallel;
mod pattern;
mod pivots;
mod plan;
pub(crate) mod plane;
mod preconditioner;
mod restriction;
pub(crate) mod space;
mod step;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use block::Transpose;
pub(crate) use krylov::{Convergence, Krylov};
pub(crate) use linked::{LinkedMatrix, Links};
pub(crate) use matrix::BlockMatrix;
pub(crate) use means::Means;
pub(crate) use parallel::{in_parallel, side_by_side};
pub(crate) use pattern::{Pattern, split};
pub(crate) use pivots::Pivots;
pub(crate) use plan::{MOST_FACTORS, Plan};
pub(crate) use preconditioner::{Kept, Preconditioner};
pub(crate) use restriction::Restriction;
pub(crate) use vector::{
    add_scaled, difference, dot, double, global_dot, global_norm, moved, negated, norm, ratio, scaled, single, unit,
    weighted_norm,
};
