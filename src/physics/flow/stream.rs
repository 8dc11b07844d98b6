//! The free stream, as the parameters of the equations.

use std::array::from_fn;

use super::gas::{FREE_PRESSURE, Gas};
use crate::ad::Scalar;
use crate::physics::dot;

/// The operating point. These are the parameters of the equation, so derivatives by them exist.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FreeStream<S = f64> {
    pub mach: S,
    /// Degrees from the x axis towards the last one, which is up.
    pub alpha: S,
    /// By the length of the body. Unused without viscosity.
    pub reynolds: S,
}

/// How many parameters a [`FreeStream`] makes.
pub(crate) const PARAMETERS: usize = 7;
const LAG: usize = 5;
const CIRCULATION: usize = 6;

impl<S: Scalar> FreeStream<S> {
    /// The equation's parameters: the Mach number, the flow's direction, the viscosity per
    /// length of the body, the dynamic pressure, and zeros that only [`lagged`] and [`vortex_change`] change.
    pub fn parameters(&self) -> [S; PARAMETERS] {
        let angle = self.alpha * (std::f64::consts::PI / 180.0);
        let given = [self.mach, angle.cos(), angle.sin(), self.mach / self.reynolds, self.mach * self.mach * 0.5];
        from_fn(|k| given.get(k).copied().unwrap_or(S::zero()))
    }
}

/// The Mach number and the Reynolds number in the parameters.
pub(crate) fn mach_and_reynolds(parameters: &[f64]) -> [f64; 2] {
    let Stream::<_, 2> { mach, viscosity, .. } = Stream::of(parameters);
    [mach, mach / viscosity]
}

/// The same parameters with the viscosity multiplied.
pub(crate) fn thickened(parameters: &[f64], factor: f64) -> Vec<f64> {
    let mut thickened = parameters.to_vec();
    thickened[3] *= factor;
    thickened
}

/// The same parameters without this share of the terms by which young turbulence and breakdown feed on themselves. They
/// serve for a Jacobian only.
pub(crate) fn lagged(parameters: &[f64], share: f64) -> Vec<f64> {
    let mut lagged = parameters.to_vec();
    lagged[LAG] = share;
    lagged
}

/// The change of the parameters that gives the far field the vortex of a lift coefficient. Above the speed of sound
/// there is none.
pub(crate) fn vortex_change(parameters: &[f64], lift: f64) -> Vec<f64> {
    let (mach, mut change) = (parameters[0], vec![0.0; PARAMETERS]);
    change[CIRCULATION] = 0.5 * mach * lift * (1.0 - mach * mach).max(0.0).sqrt();
    change
}

/// The vector with these parts along x and upward.
pub(super) fn in_plane<S: Scalar, const D: usize>([along, up]: [S; 2]) -> [S; D] {
    from_fn(|d| {
        if d == 0 {
            along
        } else if d == D - 1 {
            up
        } else {
            S::zero()
        }
    })
}

/// The parameters of [`FreeStream::parameters`], by name.
pub(super) struct Stream<S, const D: usize> {
    pub mach: S,
    pub direction: [S; D],
    pub viscosity: S,
    pub dynamic_pressure: S,
    pub lag: S,
    /// Per reference length, times Prandtl and Glauert's factor.
    circulation: S,
}

impl<S: Scalar, const D: usize> Stream<S, D> {
    pub fn of(parameters: &[S]) -> Self {
        let direction = in_plane([parameters[1], parameters[2]]);
        Self {
            mach: parameters[0],
            direction,
            viscosity: parameters[3],
            dynamic_pressure: parameters[4],
            lag: parameters[LAG],
            circulation: parameters[CIRCULATION],
        }
    }

    pub fn gas(&self) -> Gas<S, D> {
        Gas { density: S::one(), velocity: self.direction.map(|x| x * self.mach), pressure: S::constant(FREE_PRESSURE) }
    }

    /// The gas at so many reference lengths from the vortex, to first order in the circulation (Thomas and Salas, AIAA
    /// Journal 24, 1986). A wing has no such vortex.
    pub fn far_gas(&self, [x, y]: [S; 2]) -> Gas<S, D> {
        let (free, across) = (self.gas(), (y * self.direction[0] - x * self.direction[1]) * self.mach.min(S::one()));
        if D > 2 {
            return free;
        }
        let swirl = self.circulation / ((x * x + y * y - across * across + 1e-12) * std::f64::consts::TAU);
        let induced: [S; D] = in_plane([swirl * y, swirl * -x]);
        let suction = dot(free.velocity, induced);
        let velocity = from_fn(|d| free.velocity[d] + induced[d]);
        Gas { density: free.density - suction, velocity, pressure: free.pressure - suction }
    }
}
