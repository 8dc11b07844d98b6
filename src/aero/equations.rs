//! The flow at an operating point, as the solver needs it.

use crate::ad::{AdError, Scalar, Symbol};
use crate::dg::{Integrands, Model};
use crate::physics::BoundarySample;
use crate::physics::flow::{
    self, ArtificialViscosity, Condition, FORCES, Flow, PARAMETERS, Reference, SpalartAllmaras, lagged, thickened,
};
use crate::problem::{OperatingPoint, SolverKeys};
use crate::solve::{Settings, Tactics};

/// A laminar solve that fails starts again at this many times the viscosity.
const EASIEST_VISCOSITY: f64 = 8.0;

pub(super) fn compose(point: &OperatingPoint, reference: Reference) -> Flow {
    let turbulence = point.is_turbulent().then_some(flow::Model::Turbulence(SpalartAllmaras));
    let shocks = point.captures_shocks().then_some(flow::Model::Shocks(ArtificialViscosity));
    let mut flow =
        turbulence.into_iter().chain(shocks).fold(Flow::new(point.reynolds.map(|_| point.viscosity)), Flow::with);
    flow.reference = reference;
    flow
}

/// Traces a flow with a condition for each boundary of the mesh. The integrals are the [`FORCES`],
/// followed by `extra`.
pub(crate) fn flow_model(flow: &Flow, conditions: &[Condition], extra: &Integrands) -> Result<Model, AdError> {
    let none = [Symbol::zero(); FORCES.len()];
    let boundary = |k: usize, sample: &BoundarySample<Symbol>| {
        let forces = if conditions[k].is_body() { flow.reference.forces(sample) } else { none };
        [&forces[..], &(extra.boundary)(k, sample)].concat()
    };
    let integrands = Integrands {
        count: FORCES.len() + extra.count,
        volume: &|sample| [&none[..], &(extra.volume)(sample)].concat(),
        boundary: &boundary,
    };
    let trace = [Model::new::<Flow, 4>, Model::new::<Flow, 5>, Model::new::<Flow, 6>][flow.components() - 4];
    trace(flow, conditions, PARAMETERS, flow.fields().len(), &integrands)
}

pub(crate) fn tactics(flow: &Flow) -> Tactics {
    let (free, guessing) = (flow.clone(), flow.clone());
    let mut tactics =
        Tactics { uniform: Box::new(move |parameters| free.free_state(parameters)), ..Tactics::plain(&[]) };
    if flow.is_turbulent() {
        tactics.first_guess = Some(Box::new(move |parameters, fields| guessing.first_guess(parameters, fields)));
        tactics.lagging = Some(Box::new(lagged));
    } else if flow.is_viscous() {
        tactics.easing = Some(Box::new(|parameters, ease| thickened(parameters, EASIEST_VISCOSITY.powf(ease))));
    }
    tactics
}

impl SolverKeys {
    pub fn settings(self) -> Settings {
        let Settings { tolerance, max_steps } = Settings::default();
        Settings { tolerance: self.tolerance.unwrap_or(tolerance), max_steps: self.max_steps.unwrap_or(max_steps) }
    }
}
