//! The compressible Euler, Navier-Stokes and Reynolds-averaged equations, their boundaries, and the forces on walls.

use std::array::from_fn;

pub(crate) use super::gas::{FREE_PRESSURE, GAMMA, Gas};
use super::gas::{PRANDTL, euler_flux, specific_gradient, viscous_flux};
use super::roe::roe_flux;
use super::shock::{Capturing, VISCOSITY_ONSET};
use super::turbulence::{FREE_RATIO, TURBULENT_PRANDTL, Turbulence, UNIT, wall_layer};
use super::{BoundarySample, Equation, Point, dot};
use crate::ad::Scalar;

/// Sutherland's constant for air over a free stream at 288.15 K.
const SUTHERLAND: f64 = 110.4 / 288.15;

/// Turbulent flow upwinds shear waves this much more. Without it the thin layer at the nose, which no
/// affordable mesh resolves along the wall, grows waves that stall Newton.
const TURBULENT_DAMPING: f64 = 6.0;

/// How the viscosity follows the temperature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Viscosity {
    Constant,
    Sutherland,
}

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
    /// The free stream's direction, total pressure and total temperature.
    Inlet,
    /// The free stream's static pressure.
    Outlet,
}

impl Condition {
    /// Whether forces on this boundary count.
    pub fn is_body(self) -> bool {
        matches!(self, Self::Wall | Self::Slip)
    }
}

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
    direction: [S; D],
    viscosity: S,
    dynamic_pressure: S,
    lag: S,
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

    fn gas(&self) -> Gas<S, D> {
        Gas { density: S::one(), velocity: self.direction.map(|x| x * self.mach), pressure: S::constant(FREE_PRESSURE) }
    }
}

/// The names of [`Flow::forces`].
pub(crate) const FORCES: [&str; 5] = ["cd", "cl", "cm", "cd_pressure", "cd_friction"];

/// The equations of a compressible flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Flow {
    /// `None` gives the Euler equations.
    pub viscosity: Option<Viscosity>,
    /// Whether the Spalart-Allmaras model is on. It adds an unknown, and nodes carry the wall distance.
    pub turbulent: bool,
    /// Whether shock capturing is on. It adds the last unknown, and nodes carry the cell size last.
    pub shocks: bool,
    /// The length behind the Reynolds number and the force coefficients.
    pub reference_length: f64,
    /// The point that `cm` is taken about.
    pub moment_centre: [f64; 2],
}

impl Flow {
    /// The flow past an airfoil of unit chord with its nose at the origin.
    pub fn new(viscosity: Option<Viscosity>) -> Self {
        Self { viscosity, turbulent: false, shocks: false, reference_length: 1.0, moment_centre: [0.25, 0.0] }
    }

    /// The number of unknowns at a point, in two dimensions.
    pub fn components(&self) -> usize {
        4 + self.fields()
    }

    /// Whether a state has artificial viscosity to speak of.
    pub fn is_shocked(&self, state: &[f64]) -> bool {
        self.shocks && state[self.components() - 1] > VISCOSITY_ONSET
    }

    /// How many numbers a node carries after its coordinates.
    pub fn fields(&self) -> usize {
        usize::from(self.turbulent) + usize::from(self.shocks)
    }

    /// Of `N` unknowns, those that move with the gas.
    fn carried<const N: usize>(&self) -> usize {
        N - usize::from(self.shocks)
    }

    /// The state of the free stream.
    pub fn free_state(&self, parameters: &[f64]) -> Vec<f64> {
        let stream = Stream::<f64, 2>::of(parameters);
        self.entering(&stream, stream.gas(), [0.0; 6])[..self.components()].to_vec()
    }

    /// Where a solve starts, given a node's fields: the free stream, and for turbulent flow a boundary layer
    /// in it. That spares Newton the violent transient from a laminar layer to a turbulent one.
    pub fn first_guess(&self, parameters: &[f64], fields: &[f64]) -> Vec<f64> {
        let (mut state, stream) = (self.free_state(parameters), Stream::<f64, 2>::of(parameters));
        if self.turbulent {
            let (speed, working) =
                wall_layer(fields[0].max(0.0) / self.reference_length, stream.mach / stream.viscosity);
            let gas = Gas { velocity: stream.gas().velocity.map(|v| v * speed), ..stream.gas() };
            state[..4].copy_from_slice(&gas.into_state([0.0; 4]));
            state[4] += working * stream.mach;
        }
        state
    }

    /// The state `u` with its gas replaced by one that comes from outside, with the free stream's turbulence.
    fn entering<S: Scalar, const N: usize, const D: usize>(
        &self,
        stream: &Stream<S, D>,
        gas: Gas<S, D>,
        u: [S; N],
    ) -> [S; N] {
        let mut u = gas.into_state(u);
        if self.turbulent {
            u[D + 2] = gas.density * stream.viscosity * (FREE_RATIO / UNIT);
        }
        u
    }

    fn turbulence<S: Scalar, const D: usize>(&self, at: &Point<S, D>, u: &[S]) -> Option<Turbulence<S>> {
        self.turbulent.then(|| Turbulence::new(u[0], u[D + 2], self.molecular_viscosity(at, u), self.reference_length))
    }

    fn capturing<S: Scalar, const D: usize>(&self, at: &Point<S, D>) -> Option<Capturing<S>> {
        self.shocks.then(|| Capturing::new(at.fields[self.fields() - 1], at.degree))
    }

    fn molecular_viscosity<S: Scalar, const D: usize>(&self, at: &Point<S, D>, u: &[S]) -> S {
        let free = Stream::<S, D>::of(&at.parameters).viscosity * self.reference_length;
        let temperature = Gas::<S, D>::of(u).temperature();
        match self.viscosity {
            None => S::zero(),
            Some(Viscosity::Constant) => free,
            Some(Viscosity::Sutherland) => {
                free * temperature * temperature.sqrt() * (1.0 + SUTHERLAND) / (temperature + SUTHERLAND)
            }
        }
    }

    fn sticks(&self, condition: Condition) -> bool {
        condition == Condition::Wall && self.viscosity.is_some()
    }

    /// The pressure coefficient on a wall.
    pub fn cp<S: Scalar>(wall: &BoundarySample<S>) -> S {
        let pressure = dot([wall.convective[1], wall.convective[2]], wall.normal);
        (pressure - FREE_PRESSURE) / Stream::<S, 2>::of(&wall.inner.at.parameters).dynamic_pressure
    }

    /// The viscous force on a wall, per length and dynamic pressure.
    pub fn friction<S: Scalar>(wall: &BoundarySample<S>) -> [S; 2] {
        let dynamic_pressure = Stream::<S, 2>::of(&wall.inner.at.parameters).dynamic_pressure;
        [1, 2].map(|c| -wall.diffusive[c] / dynamic_pressure)
    }

    /// The integrands of [`FORCES`] on a wall. Taking them from the residual's own fluxes, penalty
    /// included, keeps the adjoint consistent, so forces converge at twice the order of the solution.
    pub fn forces<S: Scalar>(&self, wall: &BoundarySample<S>) -> [S; 5] {
        let along = Stream::<S, 2>::of(&wall.inner.at.parameters).direction;
        let pressure = wall.normal.map(|n| n * Self::cp(wall) / self.reference_length);
        let friction = Self::friction(wall).map(|f| f / self.reference_length);
        let force = [0, 1].map(|d| pressure[d] + friction[d]);
        let arm = [0, 1].map(|d| (wall.inner.at.position[d] - self.moment_centre[d]) / self.reference_length);
        let lift = dot(force, [-along[1], along[0]]);
        [dot(force, along), lift, arm[1] * force[0] - arm[0] * force[1], dot(pressure, along), dot(friction, along)]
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
    let speed = (b + (b * b - a * c).sqrt()) / a;
    let temperature = total_temperature - speed * speed * k;
    let density = temperature.powf(1.0 / (GAMMA - 1.0));
    Gas { density, velocity: stream.direction.map(|x| x * speed), pressure: density * temperature / GAMMA }
}

impl<const N: usize, const D: usize> Equation<N, D> for Flow {
    type Boundary = Condition;

    fn flux<S: Scalar>(&self, _: &Point<S, D>, u: [S; N]) -> [[S; D]; N] {
        let axis = |d| from_fn(|k| if k == d { S::one() } else { S::zero() });
        let columns: [[S; N]; D] = from_fn(|d| euler_flux::<S, N, D>(u, self.carried::<N>(), axis(d)));
        from_fn(|c| from_fn(|d| columns[d][c]))
    }

    fn numerical_flux<S: Scalar>(&self, at: &Point<S, D>, inner: [S; N], outer: [S; N], normal: [S; D]) -> [S; N] {
        let shear_speed =
            Stream::<S, D>::of(&at.parameters).mach * if self.turbulent { TURBULENT_DAMPING } else { 1.0 };
        roe_flux(inner, outer, self.carried::<N>(), normal, shear_speed)
    }

    fn diffusive_flux<S: Scalar>(&self, at: &Point<S, D>, u: [S; N], gradient: [[S; D]; N]) -> [[S; D]; N] {
        let (molecular, turbulence) = (self.molecular_viscosity(at, &u), self.turbulence(at, &u));
        let eddy = turbulence.as_ref().map_or(S::zero(), Turbulence::eddy_viscosity);
        let mut flux = viscous_flux(u, gradient, molecular + eddy, molecular / PRANDTL + eddy / TURBULENT_PRANDTL);
        if let Some(turbulence) = turbulence {
            flux[D + 2] = specific_gradient(&u, &gradient, D + 2).map(|slope| slope * turbulence.diffusivity());
        }
        let Some(capturing) = self.capturing(at) else { return flux };
        let artificial = capturing.flux(u, gradient);
        from_fn(|c| from_fn(|d| flux[c][d] + artificial[c][d]))
    }

    fn source<S: Scalar>(&self, at: &Point<S, D>, u: [S; N], gradient: [[S; D]; N]) -> [S; N] {
        let mut source = [S::zero(); N];
        if let Some(turbulence) = self.turbulence(at, &u) {
            let Stream { mach, lag, .. } = Stream::<S, D>::of(&at.parameters);
            source[D + 2] = turbulence.source(&u, &gradient, at.fields[0], mach, lag);
        }
        if let Some(capturing) = self.capturing(at) {
            source[N - 1] = capturing.source(u, gradient);
        }
        source
    }

    fn boundary_state<S: Scalar>(
        &self,
        _: &Point<S, D>,
        &condition: &Condition,
        mut u: [S; N],
        normal: [S; D],
    ) -> [S; N] {
        match condition {
            _ if self.sticks(condition) => {
                u[1..=D].fill(S::zero());
                u[D + 2..self.carried::<N>()].fill(S::zero());
            }
            Condition::Wall | Condition::Slip | Condition::Symmetry => {
                let through = dot(from_fn(|d| u[1 + d]), normal);
                (0..D).for_each(|d| u[1 + d] -= through * normal[d]);
            }
            // Open boundaries act through the convective flux alone.
            Condition::Farfield | Condition::Inlet | Condition::Outlet => {}
        }
        u
    }

    fn boundary_flux<S: Scalar>(&self, at: &Point<S, D>, condition: &Condition, u: [S; N], normal: [S; D]) -> [S; N] {
        let (stream, inner) = (Stream::of(&at.parameters), Gas::of(&u));
        let outer = match condition {
            Condition::Wall | Condition::Slip | Condition::Symmetry => {
                let pressure = Gas::<S, D>::of(&self.boundary_state(at, condition, u, normal)).pressure;
                return from_fn(|c| if (1..=D).contains(&c) { pressure * normal[c - 1] } else { S::zero() });
            }
            Condition::Farfield => self.entering(&stream, stream.gas(), u),
            Condition::Inlet => self.entering(&stream, inlet(&stream, inner, normal), u),
            Condition::Outlet => Gas { pressure: S::constant(FREE_PRESSURE), ..inner }.into_state(u),
        };
        self.numerical_flux(at, u, outer, normal)
    }

    fn boundary_diffusive_flux<S: Scalar>(
        &self,
        _: &Point<S, D>,
        &condition: &Condition,
        flux: [S; N],
        normal: [S; D],
    ) -> [S; N] {
        let normal_stress = dot(from_fn(|d| flux[1 + d]), normal);
        from_fn(|c| match condition {
            _ if self.sticks(condition) && self.turbulent && c == D + 2 => flux[c],
            _ if !(1..=D).contains(&c) => S::zero(),
            _ if self.sticks(condition) => flux[c],
            Condition::Wall | Condition::Slip | Condition::Symmetry => normal_stress * normal[c - 1],
            Condition::Farfield | Condition::Inlet | Condition::Outlet => S::zero(),
        })
    }

    fn positive<S: Scalar>(&self, _: &Point<S, D>, u: [S; N]) -> Vec<S> {
        vec![u[0], Gas::<S, D>::of(&u).pressure]
    }
}
