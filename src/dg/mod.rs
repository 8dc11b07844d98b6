//! The discontinuous Galerkin discretisation: bases, kernels, residual, Jacobian, adjoint products and integrals.
//!
//! Each pass gathers a batch of cells or faces into SIMD lanes, goes to the quadrature points by sum
//! factorisation, runs a pointwise program there, and comes back. Only the program depends on the
//! equation, and only the program needs differentiating, since the rest is linear.

mod adjoint;
mod basis;
mod batch;
mod boundary;
mod channels;
mod discretization;
mod factor;
mod fields;
mod jacobian;
mod model;
mod nesting;
mod quadrature;
mod residual;
mod rows;
mod sweep;
mod table;
mod table_pair;
mod tally;
mod transform;
mod weak_form;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use adjoint::{Gradient, Wanted};
pub(crate) use basis::modes;
pub(crate) use boundary::Boundary;
pub(crate) use discretization::{Discretization, Inputs, partition};
pub(crate) use model::{Integrands, Model};
pub(crate) use residual::Outputs;
pub(crate) use rows::RowWork;
pub(crate) use tally::{Chore, Tally};
