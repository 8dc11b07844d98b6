//! Airfoils, their files, parametrisations and geometric measures.
//!
//! [`Section::load`] gives an [`Airfoil`]. A [`Parametrisation`] of it turns a design into displacements of
//! wall points ([`Modes`]), into measures and limits, and into a new airfoil.

mod airfoil;
mod basis;
mod buildable;
mod chord;
mod error;
mod fairing;
mod family;
mod file;
mod fit;
mod flap;
mod limits;
mod linear;
mod measures;
mod naca;
mod parametrisation;
mod plane;
mod polygon;
mod spline;
mod stations;
#[cfg(test)]
mod tests;
mod wing;

pub(crate) use airfoil::{Airfoil, selig};
pub(crate) use basis::ShapeKind;
pub use error::ShapeError;
pub(crate) use file::Section;
pub(crate) use fit::TrailingEdge;
pub(crate) use flap::{Flap, Hinge};
pub(crate) use limits::Limit;
pub(crate) use measures::Profile;
pub(crate) use parametrisation::{Modes, Parametrisation};
pub(crate) use plane::Point;
pub(crate) use polygon::range;
pub(crate) use spline::Spline;
pub(crate) use stations::{Stations, hull};
pub(crate) use wing::{Cut, Facet, Rib, Wing, WingKind, WingShapes, slice};
