//! Pseudo-transient Newton: backward Euler with local steps that grow until they are Newton steps.

use std::ops::ControlFlow;

use super::march::{Iterate, March};
use super::pace::{Pace, Start};
use super::{Linearization, SolveError, Solver};
use crate::dg::Inputs;
use crate::linalg::norm;

/// When a solve ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// For the residual, relative to that of the uniform state.
    pub tolerance: f64,
    /// The most Newton steps at each degree.
    pub max_steps: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-10, max_steps: 200 }
    }
}

/// The news after a Newton step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress<'a> {
    pub degree: usize,
    /// Counted from one at each degree.
    pub step: usize,
    /// Relative.
    pub residual: f64,
    pub cfl: f64,
    /// Of GMRES, in this step.
    pub iterations: usize,
    pub integrals: &'a [f64],
}

/// Hears of every step, and may stop the solve.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Progress) -> ControlFlow<()>;

/// A converged state.
pub(crate) struct Solution {
    pub state: Vec<f64>,
    pub integrals: Vec<f64>,
    /// Relative.
    pub residual: f64,
    /// Newton steps at the final degree.
    pub steps: usize,
    /// The last Jacobian, if any step was taken. It is near enough to precondition an adjoint solve.
    pub linearization: Option<Linearization>,
}

/// The residual's scale is at least this fraction of the fluxes, which keeps the tolerance above round-off.
const LEAST_SCALE: f64 = 1e-3;
/// A step that leaves more of the residual than this is followed by a solve on the cells that hold it.
const HELD_BACK: f64 = 0.5;

impl Solver {
    pub(super) fn newton(
        &self,
        first: &Inputs,
        uniform: &[f64],
        start: Start,
        settings: &Settings,
        observer: Observer,
    ) -> Result<Solution, SolveError> {
        let (degree, mut steps) = (self.discretization.degree(), 0);
        let mut march = March::new(self, *first, self.residual_scale(first, uniform), Pace::new(start.cfl()));
        if !march.now.norm.is_finite() {
            march.limit();
        }
        if !march.now.norm.is_finite() {
            return Err(SolveError::NotFinite);
        }
        while march.residual() > settings.tolerance {
            let (residual, cfl) = (march.residual(), march.pace.cfl);
            if steps == settings.max_steps {
                return Err(SolveError::NotConverged { degree, steps, residual });
            }
            if march.pace.is_stuck() {
                return Err(march.frozen.map_or(SolveError::Singular, |_| SolveError::Diverged { degree, residual }));
            }
            let report = march.step(settings.tolerance);
            if report.contraction > HELD_BACK && march.residual() > settings.tolerance {
                march.mend(cfl);
            }
            steps += 1;
            let progress = Progress {
                degree,
                step: steps,
                residual: march.residual(),
                cfl,
                iterations: report.linear.iterations,
                integrals: &march.now.outputs.integrals,
            };
            if observer(&progress).is_break() {
                return Err(SolveError::Interrupted);
            }
        }
        let (residual, Iterate { state, outputs, .. }) = (march.residual(), march.now);
        Ok(Solution { state, integrals: outputs.integrals, residual, steps, linearization: march.frozen })
    }

    /// The state after a few steps from one that is near, however far they get.
    pub fn approach(&self, first: &Inputs, steps: usize) -> Vec<f64> {
        let mut march = March::new(self, *first, 1.0, Pace::new(Start::Near.cfl()));
        march.limit();
        for _ in 0..steps {
            march.step(0.0);
        }
        march.now.state
    }

    /// The norm of a residual relative to that of the `uniform` state, as the tolerance measures it.
    pub fn relative_residual(&self, residual: &[f64], inputs: &Inputs, uniform: &[f64]) -> f64 {
        self.weighted_norm(residual) / self.residual_scale(inputs, uniform)
    }

    fn residual_scale(&self, inputs: &Inputs, uniform: &[f64]) -> f64 {
        let state = self.discretization.uniform_state(uniform);
        let fluxes = norm(uniform) * (self.perimeters.len() as f64).sqrt();
        self.weighted_norm(&self.discretization.evaluate(&Inputs { state: &state, ..*inputs }).residual)
            .max(LEAST_SCALE * fluxes)
    }
}
