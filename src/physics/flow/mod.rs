//! The compressible Euler, Navier-Stokes and Reynolds-averaged equations, as a [`Flow`] that is composed of parts.

mod boundary;
mod composed;
mod forces;
mod gas;
mod model;
mod roe;
mod shock;
mod stream;
mod transport;
mod turbulence;
mod viscosity;

pub(crate) use boundary::Condition;
pub(crate) use composed::Flow;
pub(crate) use forces::{FORCES, Reference, cp, friction};
pub(crate) use gas::{FREE_PRESSURE, GAMMA, Gas};
pub(crate) use model::Model;
pub(crate) use shock::ArtificialViscosity;
pub(crate) use stream::{FreeStream, PARAMETERS, lagged, thickened};
pub(crate) use turbulence::SpalartAllmaras;
pub(crate) use viscosity::Viscosity;
