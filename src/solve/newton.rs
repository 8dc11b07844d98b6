//! Newton's loop. Its steps are those of [`PseudoTime`], and a step that gains little is followed by [`solve_patch`].

use std::ops::ControlFlow;

use super::iterate::{Equations, Iterate};
use super::limiter::make_physical;
use super::patch::solve_patch;
use super::pseudo_time::PseudoTime;
use super::tactics::Start;
use super::{Linearization, SolveError, Solver};
use crate::dg::Inputs;
use crate::linalg::{Kept, norm, ratio};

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
/// Below this speed of the waves, round-off rises enough to raise that floor.
const SLOW: f64 = 0.1;
/// A step that leaves more of the residual than this is followed by a solve on the cells that hold it.
const HELD_BACK: f64 = 0.5;

pub(super) fn newton(
    equations: &Equations,
    first: &[f64],
    start: Start,
    settings: &Settings,
    observer: Observer,
) -> Result<Solution, SolveError> {
    let mut run = begin(equations, first, start)?;
    let steps = iterate(&mut run, settings, observer)?;
    let (residual, Iterate { state, outputs, .. }) = (run.residual(), run.now);
    Ok(Solution { state, integrals: outputs.integrals, residual, steps, linearization: run.frozen })
}

/// The state that Newton's method gets to, whether or not that meets the tolerance.
pub(super) fn best_effort(
    equations: &Equations,
    first: &[f64],
    start: Start,
    settings: &Settings,
    observer: Observer,
) -> Result<Vec<f64>, SolveError> {
    let mut run = begin(equations, first, start)?;
    match iterate(&mut run, settings, observer) {
        Ok(_) | Err(SolveError::NotConverged { .. }) => Ok(run.now.state),
        Err(error) => Err(error),
    }
}

/// Returns the number of steps.
fn iterate(run: &mut PseudoTime, settings: &Settings, observer: Observer) -> Result<usize, SolveError> {
    let (degree, mut steps) = (run.equations.solver.discretization.degree(), 0);
    // Steps that keep their matrix are cheap, and go on only while they gain much, so they do not count against the limit.
    let mut left = settings.max_steps;
    while !run.meets(settings.tolerance) {
        let (residual, cfl) = (run.residual(), run.control.cfl);
        if left == 0 || run.equations.steering.is_some_and(|(steering, _)| steering.is_lost()) {
            return Err(SolveError::NotConverged { degree, steps, residual });
        }
        if run.control.is_stuck() {
            return Err(run
                .frozen
                .as_ref()
                .map_or(SolveError::Singular, |_| SolveError::Diverged { degree, residual }));
        }
        left -= usize::from(run.control.kept < Kept::Matrix);
        let report = run.step(settings.tolerance);
        let is_held_back = report.contraction > HELD_BACK && run.residual() > settings.tolerance;
        if is_held_back && run.equations.solver.tactics.solves_patches {
            solve_patch(run, cfl);
        }
        steps += 1;
        let (iterations, integrals) = (report.linear.iterations, &run.now.outputs.integrals);
        if observer(&Progress { degree, step: steps, residual: run.residual(), cfl, iterations, integrals }).is_break()
        {
            return Err(SolveError::Interrupted);
        }
    }
    Ok(steps)
}

fn begin<'a>(equations: &Equations<'a>, first: &[f64], start: Start) -> Result<PseudoTime<'a>, SolveError> {
    let mut equations = equations.clone();
    equations.follow();
    // Constants in each cell are too far off to steer by.
    equations.steering = equations.steering.filter(|_| equations.solver.discretization.degree() > 0);
    let mut now = equations.iterate(first.to_vec());
    if !now.norm.is_finite() {
        now = make_physical(&equations, now.state);
    }
    if !now.norm.is_finite() {
        return Err(SolveError::NotFinite);
    }
    // A uniform state of zeros that solves the equation gives no scale, and the first residual stands in.
    let scale = [residual_scale(&equations), now.norm].into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0);
    Ok(PseudoTime::new(equations, now, scale, start.cfl()))
}

/// The norms of the uniform state's residual and of its fluxes.
fn uniform_sizes(equations: &Equations) -> [f64; 2] {
    let (solver, uniform) = (equations.solver, (equations.solver.tactics.uniform)(&equations.parameters));
    let outputs = solver.discretization.evaluate(&equations.inputs(&solver.discretization.uniform_state(&uniform)));
    [solver.weighted_norm(&outputs.residual), norm(&uniform) * (solver.discretization.degrees.len() as f64).sqrt()]
}

fn residual_scale(equations: &Equations) -> f64 {
    let [residual, fluxes] = uniform_sizes(equations);
    residual.max(LEAST_SCALE * fluxes * (SLOW / equations.solver.tactics.speed).max(1.0))
}

/// The relative residual at which this share of the work is left. It is less than that share where waves are slow, since
/// the scale of residuals then follows their round-off.
pub(super) fn rough_tolerance(equations: &Equations, share: f64) -> f64 {
    let speed = equations.solver.tactics.speed;
    if speed == 1.0 {
        return share;
    }
    let [residual, fluxes] = uniform_sizes(equations);
    share * residual.max(LEAST_SCALE * fluxes * speed) / residual_scale(equations)
}

impl Solver {
    /// The state after a few steps from one that is near, however far they get, and the last Jacobian.
    pub fn approach(&self, first: &Inputs, steps: usize) -> (Vec<f64>, Option<Linearization>) {
        let equations = Equations::new(self, first, None);
        let now = make_physical(&equations, first.state.to_vec());
        let mut run = PseudoTime::new(equations, now, 1.0, Start::Near.cfl());
        for _ in 0..steps {
            run.step(0.0);
        }
        (run.now.state, run.frozen)
    }

    /// The norm of a residual relative to that of the uniform state, or zero if that gives no scale.
    pub fn relative_residual(&self, residual: &[f64], inputs: &Inputs) -> f64 {
        ratio(self.weighted_norm(residual), residual_scale(&Equations::new(self, inputs, None)))
    }
}
