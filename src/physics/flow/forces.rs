//! Pressure, friction and forces on walls.
//!
//! They come from the residual's own fluxes, penalty included. That keeps the adjoint consistent, so forces converge at
//! twice the order of the solution (Hartmann, von Karman Institute Lecture Series 2008-08).

use std::array::from_fn;

use super::gas::FREE_PRESSURE;
use super::stream::{Stream, in_plane};
use crate::ad::Scalar;
use crate::physics::{BoundarySample, dot};

/// The names of [`Reference::forces`].
pub(crate) const FORCES: [&str; 5] = ["cd", "cl", "cm", "cd_pressure", "cd_friction"];

/// What coefficients are relative to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reference {
    /// The length behind the Reynolds number and the moment.
    pub length: f64,
    /// What forces are divided by, beside the dynamic pressure. In the plane it is that length.
    pub area: f64,
    /// The point that `cm` is taken about: along x, and upward.
    pub moment_center: [f64; 2],
}

fn momentum<S: Scalar, const D: usize>(flux: &[S]) -> [S; D] {
    from_fn(|d| flux[1 + d])
}

/// The pressure coefficient on a wall.
pub(crate) fn cp<S: Scalar, const D: usize>(wall: &BoundarySample<S, D>) -> S {
    let pressure = dot(momentum(&wall.convective), wall.normal);
    (pressure - FREE_PRESSURE) / Stream::<S, D>::of(&wall.inner.at.parameters).dynamic_pressure
}

/// The viscous force on a wall, per length or area and dynamic pressure.
pub(crate) fn friction<S: Scalar, const D: usize>(wall: &BoundarySample<S, D>) -> [S; D] {
    let dynamic_pressure = Stream::<S, D>::of(&wall.inner.at.parameters).dynamic_pressure;
    momentum(&wall.diffusive).map(|flux| -flux / dynamic_pressure)
}

/// The whole force on a wall, likewise.
pub(crate) fn traction<S: Scalar, const D: usize>(wall: &BoundarySample<S, D>) -> [S; D] {
    from_fn(|d| wall.normal[d] * cp(wall) + friction(wall)[d])
}

impl Reference {
    /// For an airfoil of unit chord with its nose at the origin.
    pub const UNIT_CHORD: Self = Self { length: 1.0, area: 1.0, moment_center: [0.25, 0.0] };

    /// The integrands of [`FORCES`] on a wall.
    pub fn forces<S: Scalar, const D: usize>(&self, wall: &BoundarySample<S, D>) -> [S; 5] {
        let (along, up) = (Stream::<S, D>::of(&wall.inner.at.parameters).direction, D - 1);
        let pressure = wall.normal.map(|n| n * cp(wall) / self.area);
        let friction = friction(wall).map(|f| f / self.area);
        let force: [S; D] = from_fn(|d| pressure[d] + friction[d]);
        let arm = [0, 1].map(|d| (wall.inner.at.position[d * up] - self.moment_center[d]) / self.length);
        let lift = dot(force, in_plane([-along[up], along[0]]));
        [dot(force, along), lift, arm[1] * force[0] - arm[0] * force[up], dot(pressure, along), dot(friction, along)]
    }
}
