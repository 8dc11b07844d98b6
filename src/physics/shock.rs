//! Shock capturing by a smooth artificial viscosity.
//!
//! A sensor measures how much nearly sonic gas is compressed over one resolved length. An extra
//! unknown, the last of the state, is that sensor blurred by a reaction-diffusion equation, and sets the
//! viscosity. So the viscosity is continuous, is part of the Jacobian, and needs no wider stencil. In
//! smooth flow the compression per cell falls with the cell size until the sensor is exactly zero.

use std::array::from_fn;

use super::dot;
use super::gas::{Gas, specific_gradient};
use crate::ad::{Scalar, Tangent};

/// The viscosity over resolved length and blurred sensor. More gives cleaner but wider shocks.
const STRENGTH: f64 = 2.0;
/// Velocity lost over one resolved length, in speeds of sound, below which the flow counts as smooth.
const THRESHOLD: f64 = 0.01;
/// The widths over which the sensor and the viscosity set in. Wider is easier for Newton, and blind to weak shocks.
const SENSOR_ONSET: f64 = 0.02;
pub(super) const VISCOSITY_ONSET: f64 = 0.01;
/// The squared Mach numbers between which the sensor comes on. This spares stagnation points.
const NEARLY_SONIC: [f64; 2] = [0.4, 0.9];

/// The shock sensor and its viscosity at one point.
pub(super) struct Capturing<S> {
    /// The length that the solution resolves along the chord.
    resolution: S,
}

/// Zero below zero and nearly x well above `width`, with two continuous derivatives.
fn ramp<S: Scalar>(x: S, width: f64) -> S {
    let x = x.max(S::zero());
    x.powi(3) / (x * x + width * width)
}

/// Rises from zero to one between the two ends, with two continuous derivatives.
fn step<S: Scalar>(x: S, [from, to]: [f64; 2]) -> S {
    let t = ((x - from) / (to - from)).max(S::zero()).min(S::one());
    t.powi(3) * (t * (t * 6.0 - 15.0) + 10.0)
}

impl<S: Scalar> Capturing<S> {
    pub fn new(cell_size: S, degree: S) -> Self {
        Self { resolution: cell_size / (degree + 0.5) }
    }

    /// The artificial flux of the first N − 1 unknowns, and the blurring flux of the last. It acts along
    /// the streamlines only, so it leaves boundary layers and wakes alone, and it keeps total enthalpy.
    pub fn flux<const N: usize, const D: usize>(&self, u: [S; N], gradient: [[S; D]; N]) -> [[S; D]; N] {
        let gas = Gas::<S, D>::of(&u);
        let viscosity = self.resolution * ramp(u[N - 1], VISCOSITY_ONSET) * STRENGTH;
        let mut along = gradient.map(|gradient| dot(gas.velocity, gradient));
        along[D + 1] += Gas::<_, D>::of(&from_fn::<_, N, _>(|c| Tangent::new(u[c], [along[c]]))).pressure.slope[0];
        let mut flux = along.map(|along| gas.velocity.map(|speed| speed * viscosity * along));
        flux[N - 1] = gradient[N - 1].map(|slope| slope * self.resolution);
        flux
    }

    /// The source of the last unknown, which draws it towards the sensor.
    pub fn source<const N: usize, const D: usize>(&self, u: [S; N], gradient: [[S; D]; N]) -> S {
        let gas = Gas::<S, D>::of(&u);
        let compression = -(0..D).map(|d| specific_gradient(&u, &gradient, 1 + d)[d]).sum::<S>() * self.resolution;
        let squared_mach = dot(gas.velocity, gas.velocity) / gas.temperature();
        let sensor = ramp(compression - THRESHOLD, SENSOR_ONSET) * step(squared_mach, NEARLY_SONIC);
        (sensor - u[N - 1]) / self.resolution
    }
}
