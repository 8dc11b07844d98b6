//! The boundary conditions of a flow.

use std::array::from_fn;

use super::gas::{FREE_PRESSURE, GAMMA, Gas};
use super::stream::Stream;
use crate::ad::{Scalar, step};
use crate::physics::dot;

/// Where the free stream leaves through an inlet or enters through an outlet, their conditions do not fix the flow. Between
/// these cosines with the normal they turn into the far field.
const WRONG_WAY: [f64; 2] = [0.0, 0.1];

/// A boundary condition of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    /// Adiabatic, and without slip if the flow is viscous.
    Wall,
    /// A wall without friction.
    Slip,
    /// Like `Slip`, but no part of the body: it carries no force.
    Symmetry,
    /// The free stream, imposed on the incoming characteristics.
    Farfield,
    /// The free stream's direction, total pressure and total temperature, or above Mach 1 all of its state.
    Inlet,
    /// The free stream's static pressure.
    Outlet,
}

impl Condition {
    /// Whether it bears a force.
    pub fn is_solid(self) -> bool {
        matches!(self, Self::Wall | Self::Slip)
    }

    /// What it does to a flow with or without viscosity.
    pub(super) fn kind(self, is_viscous: bool) -> Kind {
        match self {
            Self::Wall if is_viscous => Kind::NoSlip,
            Self::Wall | Self::Slip | Self::Symmetry => Kind::Slip,
            Self::Farfield | Self::Inlet | Self::Outlet => Kind::Open,
        }
    }

    /// What lies beyond it, given the gas inside and the `arm` from the body in reference lengths.
    pub(super) fn beyond<S: Scalar, const D: usize>(
        self,
        stream: &Stream<S, D>,
        inner: Gas<S, D>,
        arm: [S; 2],
        normal: [S; D],
    ) -> Beyond<S, D> {
        let slant = dot(stream.direction, normal);
        match self {
            Self::Wall | Self::Slip | Self::Symmetry => Beyond::Nothing,
            Self::Farfield => Beyond::Gas(stream.far_gas(arm), S::one()),
            Self::Inlet => {
                let is_free = S::select(stream.mach - 1.0, S::one(), step(slant, WRONG_WAY));
                Beyond::Gas(mix(inlet(stream, inner, normal), stream.gas(), is_free), S::one())
            }
            Self::Outlet => {
                let is_free = step(-slant, WRONG_WAY);
                Beyond::Gas(mix(Gas { pressure: S::constant(FREE_PRESSURE), ..inner }, stream.gas(), is_free), is_free)
            }
        }
    }
}

pub(super) enum Beyond<S, const D: usize> {
    /// No gas passes.
    Nothing,
    /// Gas that brings this share of the models' unknowns from outside, and keeps the rest from inside.
    Gas(Gas<S, D>, S),
}

fn mix<S: Scalar, const D: usize>(from: Gas<S, D>, to: Gas<S, D>, share: S) -> Gas<S, D> {
    let between = |from: S, to: S| from * (-share + 1.0) + to * share;
    Gas {
        density: between(from.density, to.density),
        velocity: from_fn(|d| between(from.velocity[d], to.velocity[d])),
        pressure: between(from.pressure, to.pressure),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    NoSlip,
    Slip,
    /// It acts through the convective flux alone.
    Open,
}

impl Kind {
    /// The momentum on the boundary, given that just inside.
    pub fn momentum<S: Scalar, const D: usize>(self, inner: [S; D], normal: [S; D]) -> [S; D] {
        match self {
            Self::NoSlip => [S::zero(); D],
            Self::Slip => from_fn(|d| inner[d] - dot(inner, normal) * normal[d]),
            Self::Open => inner,
        }
    }

    /// The part of the viscous stress on the boundary that it bears.
    pub fn traction<S: Scalar, const D: usize>(self, stress: [S; D], normal: [S; D]) -> [S; D] {
        match self {
            Self::NoSlip => stress,
            Self::Slip => normal.map(|n| dot(stress, normal) * n),
            Self::Open => [S::zero(); D],
        }
    }
}

/// The gas at an inlet: the free stream's direction and total state, at the speed that agrees with
/// the Riemann invariant leaving the domain.
fn inlet<S: Scalar, const D: usize>(stream: &Stream<S, D>, inner: Gas<S, D>, normal: [S; D]) -> Gas<S, D> {
    let k = (GAMMA - 1.0) / 2.0;
    let total_temperature = stream.mach * stream.mach * k + 1.0;
    let invariant = dot(inner.velocity, normal) * k + inner.temperature().sqrt();
    let slant = dot(stream.direction, normal);
    // The speed q solves (invariant − k q slant)² + k q² = total temperature.
    let (a, b, c) = ((slant * slant * k + 1.0) * k, invariant * slant * k, invariant * invariant - total_temperature);
    // The bounds act only on gas that flows back or far too fast, for which there is no such speed.
    let least = S::constant(1e-30);
    let speed = (b + (b * b - a * c).max(least).sqrt()) / a;
    let temperature = (total_temperature - speed * speed * k).max(least);
    let density = temperature.powf(1.0 / (GAMMA - 1.0));
    Gas { density, velocity: stream.direction.map(|x| x * speed), pressure: density * temperature / GAMMA }
}
