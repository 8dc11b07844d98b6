//! Solving, differentiating and optimising an [`Equation`](crate::physics::Equation) of your own. Start at [`Problem`].
//!
//! Behind it stands the crate's one discrete problem, which airfoils are stated in too: equations on a mesh that moves
//! with a design, and functions of both.

mod adapt;
mod adapter;
mod check;
mod converge;
mod convergence;
mod derivatives;
mod discrete;
mod error;
mod estimate;
mod field;
mod functions;
mod geometry;
mod hold;
mod kernels;
mod levels;
mod monitor;
mod nodes;
mod optimum;
mod own;
mod placed;
mod solved;
mod statement;
mod system;
mod warp;
mod witness;

pub use own::{BoundaryPoint, Domain, Integral, PdeError, Problem, Solution};

pub use crate::mesh::MeshError;
pub use crate::solve::SolveError;

pub(crate) use adapter::Search;
pub(crate) use check::Trial;
pub(crate) use convergence::{Convergence, Level};
pub(crate) use derivatives::{Derivative, Linearized};
pub(crate) use discrete::{Discrete, HIGHEST_DEGREE};
pub(crate) use error::{DiscreteError, Names, Task, Wording};
pub(crate) use estimate::Estimate;
pub(crate) use field::Field;
pub(crate) use functions::{Algebra, Functions, Number};
pub(crate) use geometry::{Geometry, Motion};
pub(crate) use monitor::Monitor;
pub(crate) use optimum::{Optimized, optimize};
pub(crate) use placed::Placed;
pub(crate) use solved::{Jacobians, Solved};
pub(crate) use statement::{Adaptation, Character, Hold, Part, Statement};
pub(crate) use warp::Warp;
