//! The compressible Euler, Navier-Stokes and Reynolds-averaged equations, as a [`Flow`] that is composed of parts.

mod boundary;
mod composed;
mod envelope;
mod forces;
mod forecast;
mod gas;
mod layer;
mod model;
mod roe;
mod shock;
mod stream;
mod transition;
mod transport;
mod turbulence;
mod viscosity;

pub(crate) use boundary::Condition;
pub(crate) use composed::Flow;
pub(crate) use forces::{FORCES, Reference, cp, friction, traction};
pub(crate) use forecast::Station;
pub(crate) use gas::{FREE_PRESSURE, GAMMA, Gas};
pub(crate) use model::Model;
pub(crate) use shock::ArtificialViscosity;
pub(crate) use stream::{FreeStream, PARAMETERS, lagged, mach_and_reynolds, thickened, vortex_change};
pub(crate) use transition::{Onset, Transition};
pub(crate) use turbulence::SpalartAllmaras;
pub(crate) use viscosity::Viscosity;
