//! The negative Spalart-Allmaras model, without the trip term, in the conservative form of Allmaras,
//! Johnson and Spalart (ICCFD7-1902, 2012).

use super::gas::{Gas, specific_gradient, spin};
use super::stream::Stream;
use super::transport::{Local, Traits, Transport};
use crate::ad::Scalar;
use crate::physics::{NodeField, dot};

const CB1: f64 = 0.1355;
const CB2: f64 = 0.622;
const SIGMA: f64 = 2.0 / 3.0;
const KAPPA: f64 = 0.41;
const CW1: f64 = CB1 / (KAPPA * KAPPA) + (1.0 + CB2) / SIGMA;
const CW2: f64 = 0.3;
const CW3: f64 = 2.0;
const CV1: f64 = 7.1;
const CV2: f64 = 0.7;
const CV3: f64 = 0.9;
const CT3: f64 = 1.2;
const CT4: f64 = 0.5;
const CN1: f64 = 16.0;
const R_LIMIT: f64 = 10.0;

/// Turbulent flow upwinds shear waves this much more. Without it the thin layer at the nose, which no
/// affordable mesh resolves along the wall, grows waves that stall Newton.
const SHEAR_DAMPING: f64 = 6.0;

/// The unknown is ρ ν̃ over this many body lengths, which makes it about as large as the momentum,
/// so that norms weigh the equations alike.
const UNIT: f64 = 0.01;
/// The vorticity's magnitude is rounded off to zero within this many free-stream speeds per body
/// length, to keep its derivative continuous; a boundary layer has hundreds of times more. The width grows with
/// the squared distance from the wall, which calms a far wake that is unresolved and moves no force.
const VORTICITY_ROUNDING: f64 = 1.0;
/// A wall distance above this many body lengths means that there is no wall, and so no wake.
const BEYOND_ANY_MESH: f64 = 1e10;
/// Up to about this χ turbulence is young: it grows in proportion to itself, unchecked by the stress that it exerts.
const YOUNG: f64 = 30.0;
/// Keeps the terms in 1 / distance² finite on the wall itself, in body lengths.
const LEAST_DISTANCE: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpalartAllmaras {
    /// The free stream's ν̃ over its kinematic viscosity.
    free_ratio: f64,
}

impl SpalartAllmaras {
    /// With enough ν̃ for the flow to be turbulent from the nose.
    pub const FULLY_TURBULENT: Self = Self { free_ratio: 3.0 };
    /// Transition keeps the eddy viscosity from acting, so there can be enough that turbulence is never young.
    pub const GATED: Self = Self { free_ratio: 10.0 };
}

impl Transport for SpalartAllmaras {
    fn traits(&self) -> Traits {
        Traits { field: NodeField::WallDistance, is_carried: true, vanishes_at_walls: true, shear_speed: SHEAR_DAMPING }
    }

    fn entering<S: Scalar, const D: usize>(&self, stream: &Stream<S, D>, density: S) -> Option<S> {
        Some(density * stream.viscosity * (self.free_ratio / UNIT))
    }

    fn eddy_viscosity<S: Scalar, const N: usize, const D: usize>(&self, at: &Local<S, N, D>) -> S {
        Turbulence::new(at).eddy_viscosity()
    }

    fn diffuse<S: Scalar, const N: usize, const D: usize>(
        &self,
        at: &Local<S, N, D>,
        gradient: [[S; D]; N],
        flux: &mut [[S; D]; N],
    ) {
        let diffusivity = Turbulence::new(at).diffusivity();
        flux[at.own] = specific_gradient(&at.u, &gradient, at.own).map(|slope| slope * diffusivity);
    }

    fn source<S: Scalar, const N: usize, const D: usize>(&self, at: &Local<S, N, D>, gradient: [[S; D]; N]) -> S {
        Turbulence::new(at).source(at, &gradient)
    }

    /// A boundary layer, which spares Newton the violent transient from a laminar layer to a turbulent one.
    fn guess<const D: usize>(&self, stream: &Stream<f64, D>, distance: f64, length: f64, u: &mut [f64], own: usize) {
        let (speed, working) = wall_layer(distance.max(0.0) / length, stream.mach / stream.viscosity);
        let gas = Gas { velocity: stream.gas().velocity.map(|v| v * speed), ..stream.gas() };
        gas.write(u);
        u[own] += working * stream.mach;
    }
}

/// ν̃ over the kinematic viscosity, for another model.
pub(super) fn working_ratio<S: Scalar, const N: usize, const D: usize>(at: &Local<S, N, D>) -> S {
    at.places.turbulence.map_or(S::zero(), |own| Turbulence::new(&Local { own, ..*at }).chi)
}

/// The model at one point.
struct Turbulence<S> {
    density: S,
    /// The molecular, dynamic one.
    viscosity: S,
    /// The working variable ν̃.
    working: S,
    /// ν̃ over the kinematic viscosity.
    chi: S,
    length: f64,
}

impl<S: Scalar> Turbulence<S> {
    fn new<const N: usize, const D: usize>(&Local { u, own, viscosity, length, .. }: &Local<S, N, D>) -> Self {
        let (density, dynamic) = (u[0], u[own] * (UNIT * length));
        Self { density, viscosity, working: dynamic / density, chi: dynamic / viscosity, length }
    }

    fn fv1(&self) -> S {
        let cube = self.chi.max(S::zero()).powi(3);
        cube / (cube + CV1.powi(3))
    }

    fn eddy_viscosity(&self) -> S {
        self.density * self.working * self.fv1()
    }

    /// What multiplies the gradient of the unknown per mass in its diffusive flux.
    fn diffusivity(&self) -> S {
        let cube = self.chi.min(S::zero()).powi(3);
        self.viscosity * (self.chi * (cube + CN1) / (-cube + CN1) + 1.0) / SIGMA
    }

    /// Production minus destruction, per mass. The model itself has a `lag` of zero; more takes that share off the
    /// production of young turbulence.
    fn growth(&self, vorticity: S, distance: S, lag: S) -> S {
        let squared_distance = distance * distance + (LEAST_DISTANCE * self.length).powi(2);
        let negative = self.working * (vorticity * (CB1 * (1.0 - CT3)) + self.working * CW1 / squared_distance);

        let (working, chi) = (self.working.max(S::zero()), self.chi.max(S::zero()));
        let rate = working / (squared_distance * (KAPPA * KAPPA));
        let shift = rate * (-chi / (chi * self.fv1() + 1.0) + 1.0);
        // The second branch keeps the modified vorticity above a tenth of the true one.
        let low = shift.min(-vorticity * CV2);
        let bounded = vorticity * (vorticity * (CV2 * CV2) + low * CV3) / (vorticity * (CV3 - 2.0 * CV2) - low);
        let modified = vorticity + S::select(shift + vorticity * CV2, shift, bounded);
        let r = (rate / modified).min(S::constant(R_LIMIT));
        let g = r + (r.powi(6) - r) * CW2;
        let fw = g * ((g.powi(6) + CW3.powi(6)) / (1.0 + CW3.powi(6))).powf(-1.0 / 6.0);
        let ft2 = (-chi * chi * CT4).exp() * CT3;
        let production = (-ft2 + 1.0) * modified * CB1 * (-lag / ((chi / YOUNG).powi(2) + 1.0) + 1.0);
        let positive = working * (production - (fw * (CW1 * KAPPA * KAPPA) - ft2 * CB1) * rate);
        S::select(self.working, positive, negative)
    }

    fn source<const N: usize, const D: usize>(&self, at: &Local<S, N, D>, gradient: &[[S; D]]) -> S {
        let (u, distance, speed) = (&at.u, at.field, at.stream.mach);
        let spin = spin(u, gradient);
        let remoteness = S::select(distance / self.length - BEYOND_ANY_MESH, S::zero(), distance / self.length);
        let rounding = speed * (VORTICITY_ROUNDING / self.length) * (remoteness.powi(2) + 1.0);
        let vorticity = (spin + (rounding * 1e-6).powi(2)) / (spin + rounding * rounding).sqrt();
        let (slope, unit) = (specific_gradient(u, gradient, at.own), UNIT * self.length);
        let spreading = self.density * dot(slope, slope) * (unit * CB2 / SIGMA);
        let compressibility = self.diffusivity() / self.density * dot(gradient[0], slope);
        self.density * self.growth(vorticity, distance, at.stream.lag) / unit + spreading - compressibility
    }
}

/// A flat plate's boundary layer as a first guess, at a distance in body lengths: the speed over the free
/// stream's, and ν̃ over the free stream's speed in the unknown's unit.
fn wall_layer(distance: f64, reynolds: f64) -> (f64, f64) {
    let (friction_speed, thickness) = ((0.013 * reynolds.powf(-1.0 / 7.0)).sqrt(), 0.08 * reynolds.powf(-1.0 / 7.0));
    // Reichardt's law of the wall, and the mixing length cut off at half a late layer's thickness.
    let wall_units = distance * friction_speed * reynolds;
    let speed = (KAPPA * wall_units).ln_1p() / KAPPA + 7.8 * (1.0 - (-wall_units / 11.0).exp());
    (
        (speed * friction_speed).min(1.0),
        KAPPA * friction_speed * distance / (1.0 + (distance / thickness).powi(3)) / UNIT,
    )
}
