//! Optimisation under PDE constraints by differentiable programming.
//!
//! Mathematics is written once, for any [`ad::Scalar`], and its derivatives follow.
//!
//! | to | start at |
//! | --- | --- |
//! | solve or optimise an airfoil, with your own objective if you wish | [`study::Study`], [`study::Objective`] |
//! | solve your own equation | [`physics::Equation`] |
//! | optimise your own solver | [`optimize::FixedPoint`] |
//! | differentiate a function, and prove the derivative | [`ad`] |

mod text;

mod ranks;

mod memory;

mod linalg;

pub mod ad;

pub mod lowrank;

pub mod optimize;

mod shape;

mod mesh;

pub mod physics;

mod dg;

mod solve;

pub mod pde;

mod problem;

mod aero;

mod store;

pub mod study;

mod report;

#[cfg(test)]
mod fuzz;

#[doc(hidden)]
pub mod cli;

#[doc(hidden)]
pub mod script;

#[cfg(feature = "bench")]
pub mod bench;
