//! An airfoil as a discrete problem: operating points, forces, a given lift, polars and targets.

mod body;
mod case;
mod check;
mod convergence;
mod custom;
mod demand;
mod doubts;
mod equations;
mod formulation;
mod front;
mod functions;
mod gradient;
mod integrals;
mod layers;
mod log;
mod meshing;
mod metric;
mod objective;
mod off_design;
mod optimum;
mod polar;
mod review;
mod saved;
mod search;
mod solution;
mod surface;
mod sweep;
#[cfg(test)]
mod tests;
mod variables;
mod verify;
mod walls;
mod wording;

pub(crate) use case::Case;
pub use check::Check;
pub(crate) use demand::Work;
#[cfg(feature = "bench")]
pub(crate) use equations::{flow_model, tactics};
pub(crate) use formulation::{Formulation, Requirement, Term};
pub(crate) use functions::Rule;
pub use gradient::Gradient;
pub(crate) use layers::{Bubble, Layer};
pub(crate) use log::{Doubt, Log};
pub use log::{Observer, Progress};
pub(crate) use meshing::{Grid, Meshed};
pub use objective::{FieldPoint, Flow, Objective, WallPoint};
pub(crate) use off_design::{Change, Neighbour};
pub use optimum::Optimum;
pub(crate) use polar::Polar;
pub(crate) use saved::{Flows, Keep, PolarPoint, Saved, Trail};
pub use solution::Solution;
pub(crate) use sweep::{Sweep, Swept};
pub(crate) use variables::Setting;
