//! The free stream, as the parameters of the equations.

use std::array::from_fn;

use super::gas::{FREE_PRESSURE, Gas};
use crate::ad::Scalar;

/// The operating point. These are the parameters of the equation, so derivatives by them exist.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FreeStream<S = f64> {
    pub mach: S,
    /// Degrees from the x axis.
    pub alpha: S,
    /// By the reference length. Unused without viscosity.
    pub reynolds: S,
}

/// How many parameters a [`FreeStream`] makes.
pub(crate) const PARAMETERS: usize = 6;

impl<S: Scalar> FreeStream<S> {
    /// The equation's parameters: the Mach number, the flow's direction, the viscosity per reference
    /// length, the dynamic pressure, and a zero that only [`lagged`] changes.
    pub fn parameters(&self) -> [S; PARAMETERS] {
        let angle = self.alpha * (std::f64::consts::PI / 180.0);
        [self.mach, angle.cos(), angle.sin(), self.mach / self.reynolds, self.mach * self.mach * 0.5, S::zero()]
    }
}

/// The same parameters with the viscosity multiplied.
pub(crate) fn thickened(parameters: &[f64], factor: f64) -> Vec<f64> {
    let mut thickened = parameters.to_vec();
    thickened[3] *= factor;
    thickened
}

/// The same parameters without this share of the production of young turbulence. They serve for a Jacobian only.
pub(crate) fn lagged(parameters: &[f64], share: f64) -> Vec<f64> {
    [&parameters[..PARAMETERS - 1], &[share]].concat()
}

/// The parameters of [`FreeStream::parameters`], by name.
pub(super) struct Stream<S, const D: usize> {
    pub mach: S,
    pub direction: [S; D],
    pub viscosity: S,
    pub dynamic_pressure: S,
    pub lag: S,
}

impl<S: Scalar, const D: usize> Stream<S, D> {
    pub fn of(parameters: &[S]) -> Self {
        let direction = from_fn(|d| if d < 2 { parameters[1 + d] } else { S::zero() });
        Self {
            mach: parameters[0],
            direction,
            viscosity: parameters[3],
            dynamic_pressure: parameters[4],
            lag: parameters[5],
        }
    }

    pub fn gas(&self) -> Gas<S, D> {
        Gas { density: S::one(), velocity: self.direction.map(|x| x * self.mach), pressure: S::constant(FREE_PRESSURE) }
    }
}
