//! Pointwise physics: fluxes, sources and boundary states. Nothing here knows of meshes.

pub(crate) mod advection;
mod equation;
pub(crate) mod field;
pub(crate) mod flow;
pub(crate) mod poisson;

pub(crate) use crate::linalg::space::dot;
pub(crate) use equation::{BoundarySample, NodeField, Sample};
pub use equation::{Equation, Point};
