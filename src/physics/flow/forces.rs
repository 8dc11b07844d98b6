//! Pressure, friction and forces on walls.
//!
//! They come from the residual's own fluxes, penalty included. That keeps the adjoint consistent, so forces converge at
//! twice the order of the solution (Hartmann, von Karman Institute Lecture Series 2008-08).

use super::gas::FREE_PRESSURE;
use super::stream::Stream;
use crate::ad::Scalar;
use crate::physics::{BoundarySample, dot};

/// The names of [`Reference::forces`].
pub(crate) const FORCES: [&str; 5] = ["cd", "cl", "cm", "cd_pressure", "cd_friction"];

/// What coefficients are relative to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reference {
    /// The length behind the Reynolds number and the force coefficients.
    pub length: f64,
    /// The point that `cm` is taken about.
    pub moment_center: [f64; 2],
}

/// The pressure coefficient on a wall.
pub(crate) fn cp<S: Scalar>(wall: &BoundarySample<S>) -> S {
    let pressure = dot([wall.convective[1], wall.convective[2]], wall.normal);
    (pressure - FREE_PRESSURE) / Stream::<S, 2>::of(&wall.inner.at.parameters).dynamic_pressure
}

/// The viscous force on a wall, per length and dynamic pressure.
pub(crate) fn friction<S: Scalar>(wall: &BoundarySample<S>) -> [S; 2] {
    let dynamic_pressure = Stream::<S, 2>::of(&wall.inner.at.parameters).dynamic_pressure;
    [1, 2].map(|c| -wall.diffusive[c] / dynamic_pressure)
}

/// The whole force on a wall, per length and dynamic pressure.
pub(crate) fn traction<S: Scalar>(wall: &BoundarySample<S>) -> [S; 2] {
    [0, 1].map(|d| wall.normal[d] * cp(wall) + friction(wall)[d])
}

impl Reference {
    /// For an airfoil of unit chord with its nose at the origin.
    pub const UNIT_CHORD: Self = Self { length: 1.0, moment_center: [0.25, 0.0] };

    /// The integrands of [`FORCES`] on a wall.
    pub fn forces<S: Scalar>(&self, wall: &BoundarySample<S>) -> [S; 5] {
        let along = Stream::<S, 2>::of(&wall.inner.at.parameters).direction;
        let pressure = wall.normal.map(|n| n * cp(wall) / self.length);
        let friction = friction(wall).map(|f| f / self.length);
        let force = [0, 1].map(|d| pressure[d] + friction[d]);
        let arm = [0, 1].map(|d| (wall.inner.at.position[d] - self.moment_center[d]) / self.length);
        let lift = dot(force, [-along[1], along[0]]);
        [dot(force, along), lift, arm[1] * force[0] - arm[0] * force[1], dot(pressure, along), dot(friction, along)]
    }
}
