//! Airfoils, their files, parametrisations and geometric measures.
//!
//! [`Section::load`] gives an [`Airfoil`]. A [`Parametrisation`] of it turns a design into displacements of
//! wall points ([`Modes`]), into measures and guards, and into a new airfoil.

mod airfoil;
mod basis;
mod chord;
mod error;
mod file;
mod fit;
mod measures;
mod naca;
mod parametrisation;
mod polygon;
mod spline;
#[cfg(test)]
mod tests;

pub(crate) use airfoil::Airfoil;
pub(crate) use basis::ShapeKind;
pub use error::ShapeError;
pub(crate) use file::Section;
pub(crate) use parametrisation::{Modes, Parametrisation};
pub(crate) use spline::Spline;

use crate::linalg::plane::{cross, difference, distance, dot};

/// A point or a vector in the plane.
pub(crate) type Point = [f64; 2];

/// The anticlockwise angle from one vector to another.
fn angle(from: Point, to: Point) -> f64 {
    cross(from, to).atan2(dot(from, to))
}

fn midpoint(a: Point, b: Point) -> Point {
    [0, 1].map(|d| 0.5 * (a[d] + b[d]))
}

/// The `k`th of `count` stations strictly between 0 and 1, gathered towards both ends.
fn cosine_station(k: usize, count: usize) -> f64 {
    (std::f64::consts::FRAC_PI_2 * (k + 1) as f64 / (count + 1) as f64).sin().powi(2)
}
