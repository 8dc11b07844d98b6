//! Transition by the e^N method. As in Coder's AFT model, which NASA's Turbulence Modeling Resource sets out, the
//! amplification factor n is carried with the gas. `docs/transition.md` has the equations.
//!
//! It is mixed across the layer and drifts out of it, so it is one number for each place on the wall, as in an integral
//! method. Spalart-Allmaras runs everywhere, and n decides how much of its eddy viscosity acts.

use std::array::from_fn;

use super::gas::{Gas, specific_gradient};
use super::layer::Layer;
use super::stream::Stream;
use super::transport::{Local, Traits, Transport};
use super::turbulence::working_ratio;
use crate::ad::{Scalar, ramp, step};
use crate::physics::{NodeField, dot};

/// The unknown is ρ n times the Mach number and this, so that it does not swamp the norm of the residual.
const UNIT: f64 = 3e-4;

/// Outside the layer, the weight of a height in n falls as this power of it.
const DRIFT: f64 = 5.0;
/// n diffuses this many cells upstream. It then rises smoothly even where a bubble is shorter than a cell.
const FORESIGHT: f64 = 0.35;
/// Below this Reynolds number of a cell bubbles are resolved, and that fades.
const FORESIGHT_REYNOLDS: f64 = 3e4;

/// The excess of n over Ncrit: where the eddy viscosity sets in, where breakdown joins the waves' growth, where
/// the last of the eddy viscosity comes on, and where n stops rising.
const EDDIES: [f64; 2] = [-3.0, 1.0];
const BREAKDOWN: [f64; 2] = [-2.0, 3.0];
const COMPLETION: [f64; 2] = [3.0, 9.0];
const MOST_EXCESS: f64 = 10.0;
/// In breakdown the excess rises by so much over a length of so many cells, or so many wall distances if that is more.
const RISE: f64 = 8.0;
const RISE_CELLS: f64 = 1.8;
const RISE_HEIGHTS: f64 = 10.0;
/// A shock trips the layer, which would otherwise separate ahead of it over a few cells. Over that length the amplification
/// rises by this many times the shock sensor, once that is above the other number.
const SHOCK_RISE: f64 = 1200.0;
const SHOCK_ONSET: f64 = 0.005;

/// Below this squared edge speed, over that of the free stream, lies a stagnation point. There n decays this fast.
const STAGNANT: f64 = 0.25;
const STAGNANT_DECAY: f64 = 3.0;
/// Behind a trip the excess rises at least this much for each unit of sqrt(x / chord).
const TRIP_SLOPE: f64 = 120.0;

/// What makes a boundary layer turbulent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Onset {
    pub ncrit: f64,
    /// On the upper and the lower side, as shares of the chord. One is none.
    pub trips: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Transition {
    pub onset: Onset,
    /// The x of the nose and of the tail.
    pub extent: [f64; 2],
}

impl Transition {
    /// The unknown per mass for an amplification of one.
    pub fn unit<S: Scalar>(mach: S) -> S {
        mach * UNIT
    }

    pub(super) fn amplification<S: Scalar>(u: &[S], own: usize, mach: S) -> S {
        u[own] / (u[0] * Self::unit(mach))
    }

    /// The amplification in one unit of the excess. It shrinks with a low Ncrit, so that no waves mean no eddies.
    fn grain(&self) -> f64 {
        (self.onset.ncrit / -EDDIES[0]).min(1.0)
    }

    fn excess<S: Scalar>(&self, amplification: S) -> S {
        (amplification - self.onset.ncrit) / self.grain()
    }

    /// The amplification in a turbulent layer.
    pub(super) fn top(&self) -> f64 {
        self.onset.ncrit + MOST_EXCESS * self.grain()
    }

    /// Rises from zero to one as the amplification passes Ncrit.
    pub(super) fn progress<S: Scalar>(&self, amplification: S) -> S {
        step(self.excess(amplification), [-2.0, 2.0])
    }

    /// In a cell of this size, at a distance from the wall.
    pub(super) fn breakdown_length<S: Scalar>(size: S, distance: S) -> S {
        ((size * RISE_CELLS).powi(2) + (distance * RISE_HEIGHTS).powi(2)).sqrt()
    }

    /// The rise of the amplification per length, given that of the waves, the shock sensor and the length of breakdown.
    /// A `lag` takes that share off the slope by which breakdown feeds on itself.
    pub(super) fn rise<S: Scalar>(&self, amplification: S, waves: S, sensor: S, length: S, lag: S) -> S {
        let excess = self.excess(amplification);
        let gradual = step(excess, BREAKDOWN);
        let sudden = S::select(gradual - 0.5, S::one(), S::zero());
        let breakdown = (gradual + (sudden - gradual) * lag) * (RISE * self.grain());
        let room = -ramp(excess - 4.0, 2.0) / ramp(MOST_EXCESS - 4.0, 2.0) + 1.0;
        (waves + (breakdown + ramp(sensor, SHOCK_ONSET) * SHOCK_RISE) / length) * room
    }

    /// sqrt(x / chord), in which cells are about even.
    fn run<S: Scalar>(&self, x: S) -> S {
        (((x - self.extent[0]) / (self.extent[1] - self.extent[0])).powi(2) + 1e-6).sqrt().sqrt()
    }

    /// The least amplification at an x on the upper or the lower side, if that has a trip.
    pub(super) fn tripped<S: Scalar>(&self, x: S, side: usize) -> Option<S> {
        let trip = Some(self.onset.trips[side]).filter(|&trip| trip < 1.0)?;
        let excess = (self.run(x) - trip.sqrt()) * TRIP_SLOPE;
        Some((-ramp(-excess + MOST_EXCESS, 2.0) + MOST_EXCESS) * self.grain() + self.onset.ncrit)
    }
}

impl Transport for Transition {
    fn traits(&self) -> Traits {
        Traits { field: NodeField::WallDistance, is_carried: true, vanishes_at_walls: false, shear_speed: 0.0 }
    }

    fn entering<S: Scalar, const D: usize>(&self, _: &Stream<S, D>, _: S) -> Option<S> {
        Some(S::zero())
    }

    /// At Ncrit the eddy viscosity is about the molecular one, whatever the Reynolds number, and from there it
    /// grows with the waves.
    fn intermittency<S: Scalar, const N: usize, const D: usize>(&self, at: &Local<S, N, D>) -> S {
        let excess = self.excess(Self::amplification(&at.u, at.own, at.stream.mach));
        let allowed = excess.min(S::constant(MOST_EXCESS)).exp() * step(excess, EDDIES);
        let offered = (working_ratio(at).powi(2) + 1.0).sqrt();
        -offered / (offered + allowed) * (-step(excess, COMPLETION) + 1.0) * Layer::new(at).nearness + 1.0
    }

    fn diffuse<S: Scalar, const N: usize, const D: usize>(
        &self,
        at: &Local<S, N, D>,
        gradient: [[S; D]; N],
        flux: &mut [[S; D]; N],
    ) {
        let (layer, slope) = (Layer::new(at), specific_gradient(&at.u, &gradient, at.own));
        let Gas { density, velocity, .. } = layer.gas;
        let across = at.viscosity + density * layer.mixing() * at.field;
        let cell_reynolds = density * layer.edge_speed * at.size / at.viscosity;
        let reach = at.size * cell_reynolds / (cell_reynolds + FORESIGHT_REYNOLDS) * FORESIGHT;
        let along = density * dot(velocity, slope) / layer.edge_speed * reach * layer.nearness;
        flux[at.own] = from_fn(|d| across * slope[d] + along * velocity[d]);
    }

    fn source<S: Scalar, const N: usize, const D: usize>(&self, at: &Local<S, N, D>, gradient: [[S; D]; N]) -> S {
        let layer = Layer::new(at);
        let (Layer { gas, edge_speed, fullness, defect, nearness }, mach) = (layer, at.stream.mach);
        let amplification = Self::amplification(&at.u, at.own, mach);
        let length = Self::breakdown_length(at.size, at.field);
        let mut rise =
            self.rise(amplification, layer.wave_growth(at, &gradient), at.places.sensor(&at.u), length, at.stream.lag);
        for (side, outward) in [at.field_slope[1], -at.field_slope[1]].into_iter().enumerate() {
            if let Some(least) = self.tripped(at.position[0], side) {
                // Gas that runs forward from a stagnation point belongs to the other side.
                let belongs = step(outward, [-0.1, 0.1]) * step(gas.velocity[0] / edge_speed, [-0.1, 0.1]);
                rise += ramp(least - amplification, self.grain()) * belongs * RISE / length;
            }
        }
        // Its mean across the layer is about that of the speed, so n rises per length by about `rise`.
        let pace = edge_speed * fullness * defect * defect * 5.0;
        let moving = step((edge_speed / mach).powi(2), [0.0, STAGNANT]);
        let decay = (-moving + 1.0) * amplification * defect * mach / length * STAGNANT_DECAY;
        let outward_slope = dot(at.field_slope, specific_gradient(&at.u, &gradient, at.own));
        let drift = layer.mixing() * fullness * fullness * outward_slope * DRIFT;
        gas.density * ((pace * rise * moving - decay) * nearness * Self::unit(mach) - drift)
    }

    /// Turbulent throughout.
    fn guess<const D: usize>(&self, stream: &Stream<f64, D>, _: f64, _: f64, u: &mut [f64], own: usize) {
        u[own] = u[0] * Self::unit(stream.mach) * self.top();
    }
}
