//! Sweeps after a design step, for just as long as that step needs them.

use crate::linalg::{difference, global_norm, norm, ratio};
use crate::optimize::iterate::{CONVERGED_ADJOINT, Iterate};
use crate::optimize::model::{Model, SLOW_CONTRACTION};
use crate::optimize::scaling::Scaling;
use crate::optimize::stagnation::Stagnation;
use crate::optimize::sweep::{SWEEP_TOLERANCE, Sweeper};
use crate::optimize::weights::{Lag, MAX_RHO, Sample};
use crate::optimize::{Accuracy, Failure, Point, Weights};

/// What further sweeps may still add to `N_u`, relative to its length. Less takes more sweeps for each step, and more
/// takes more steps.
const GRADIENT_ACCURACY: f64 = 0.2;
/// For that, the length of `N_u` counts as at least this share of its change over the step, and at most as all of it,
/// since BFGS learns from that change.
const CHANGE_SHARE: f64 = 0.1;
/// The penalty terms, or the error that they stand for, may take this share of a step's gain.
const PENALTY_SHARE: f64 = 0.3;
/// The relative tolerance of `P⁻¹` for the gradient of the penalty terms, which are small themselves.
const PENALTY_TOLERANCE: f64 = 0.5;
/// With the Jacobian for `P`, a sweep that contracts by less than this calls for the problem's own solver. So do slow
/// sweeps after so many refreshes.
const FAR_CONTRACTION: f64 = 0.7;
const MOST_REFRESHES: usize = 3;
/// The relative residual of the adjoint at a front that sweeps could not settle.
const FRONT_ADJOINT: f64 = 1e-3;
/// Updates below this share of their vector are round-off.
const ROUND_OFF: f64 = 1e-13;

/// What the sweeps after a design step have to achieve.
pub(super) struct Demand<'a> {
    /// The iterate that the step came from.
    pub origin: &'a Iterate,
    /// The decrease of the merit that the step is to bring.
    pub gain: f64,
    /// A gradient that is short enough to end the optimisation, so that nothing finer need be resolved.
    pub enough: f64,
}

impl Demand<'_> {
    /// The length that errors in the gradient of `iterate` are measured against.
    fn scale(&self, model: &Model, iterate: &Iterate) -> f64 {
        let free = |gradient: &[f64]| norm(&model.coordinates.free_part(&iterate.design, gradient));
        let changed = free(&difference(&iterate.gradient, &self.origin.gradient));
        free(&iterate.gradient).max(CHANGE_SHARE * changed).min(changed).max(self.enough)
    }
}

/// How the sweeps at one design contract.
struct Contraction {
    first: Lag,
    /// With ρ the mean rate so far: single sweeps of a contracting map may well grow.
    overall: Sample,
    /// The rate of the last sweep.
    latest: f64,
    count: u32,
    stagnation: Stagnation,
}

impl Contraction {
    /// Takes in a sweep that made an update of the length `before` and left the one in `sweeper`.
    fn note(&mut self, sweeper: &Sweeper, sample: Sample, before: f64) {
        self.count += 1;
        if before <= ROUND_OFF * sweeper.iterate.scaling.state_norm(&sweeper.iterate.state) {
            self.latest = sample.rho.min(0.9);
            return;
        }
        let after = sweeper.sizes().state;
        (self.latest, self.overall.rho) =
            (after / before, ratio(after, self.first.state).powf(1.0 / f64::from(self.count)));
        if self.count == 1 {
            self.overall.theta = sample.theta;
        }
    }

    /// The rate to expect of further sweeps.
    fn rate(&self) -> f64 {
        if self.latest < 1.0 { self.latest.max(self.overall.rho) } else { self.overall.rho }.min(MAX_RHO)
    }

    fn is_hopeless(&mut self, lag: &Lag) -> bool {
        self.stagnation.gives_up(norm(&[ratio(lag.state, self.first.state), ratio(lag.adjoint, self.first.adjoint)]))
    }
}

/// Brings state and adjoint of `trial` near enough to meet `demand`, and the `weights` up to date.
pub(super) fn settle(
    model: &mut Model,
    mut trial: Iterate,
    demand: &Demand,
    weights: &mut Weights,
) -> Result<(Iterate, Lag), Failure> {
    let has_front = model.specification.has_front;
    let is_hopeless = has_front && model.is_stale(&trial.design);
    if !is_hopeless && let Ok(settled) = sweep_for(model, trial.clone(), demand, weights) {
        return Ok(settled);
    }
    // The state is too far off for sweeps, so the problem's own solver has to bring it near.
    let mut size =
        |state| model.evaluate(Point { state, design: &trial.design }).map_or(f64::MAX, |e| global_norm(&e.residual));
    let guess = if size(&trial.state) < size(&demand.origin.state) { &trial.state } else { &demand.origin.state };
    trial.state = model.solve_afresh(&trial.design, guess)?;
    sweep_for(model, trial.clone(), demand, weights).or_else(|failure| {
        // A front that is about to jump lingers at a small residual, and only the solver sees it through.
        if model.specification.is_newton && !has_front {
            return Err(failure);
        }
        trial
            .converge(model, Accuracy::Full, if has_front { FRONT_ADJOINT } else { CONVERGED_ADJOINT })
            .map(|()| (trial, Lag::default()))
    })
}

/// Sweeps until `demand` is met. Only then do the `weights` change.
pub(super) fn sweep_for(
    model: &mut Model,
    trial: Iterate,
    demand: &Demand,
    weights: &mut Weights,
) -> Result<(Iterate, Lag), Failure> {
    let is_solved = model.is_frozen_at(&trial.state);
    model.refresh_if_stale(trial.point())?;
    let mut sweeper = Sweeper::new(model, trial, SWEEP_TOLERANCE)?;
    if !sweeper.iterate.scaling.is_set() {
        sweeper.iterate.scaling = Scaling::new(&sweeper.state_update, &sweeper.adjoint_update);
    }
    let slope = norm(&demand.origin.objective_gradient());
    let mut contraction = Contraction {
        first: sweeper.sizes(),
        overall: Sample::default(),
        latest: 0.0,
        count: 0,
        stagnation: Stagnation::new(),
    };
    let mut refreshes = 0;
    loop {
        let (gradient, update) = (sweeper.iterate.gradient.clone(), sweeper.sizes().state);
        let value = sweeper.lagrangian();
        let sample = sweeper.sweep(model)?;
        let (moved, scale) =
            (norm(&difference(&sweeper.iterate.gradient, &gradient)), demand.scale(model, &sweeper.iterate));
        let is_steady = |rho: f64| moved * rho <= GRADIENT_ACCURACY * scale * (1.0 - rho);
        // After the last sweep the state's update is only measured, which a rough solve does well enough.
        let may_end = is_steady(contraction.overall.rho.max(sample.rho.min(SWEEP_TOLERANCE)).min(MAX_RHO));
        let lag = sweeper.measure(model, if may_end { PENALTY_TOLERANCE } else { SWEEP_TOLERANCE })?;
        contraction.note(&sweeper, sample, update);
        let is_slight = |sample: Sample| lag.penalty(&weights.after(sample, slope)) <= PENALTY_SHARE * demand.gain;

        if model.specification.has_front {
            // The weights rest on bounds, which a front makes a thousand times too large. So the error is measured.
            if is_steady(contraction.rate()) && (sweeper.lagrangian() - value).abs() <= PENALTY_SHARE * demand.gain {
                sweeper.follow_constraints(model, contraction.rate())?;
                return Ok((sweeper.finish(), Lag::default()));
            }
        } else if is_steady(contraction.rate()) && is_slight(contraction.overall) {
            let lag = sweeper.lag(model, PENALTY_TOLERANCE)?;
            contraction.overall = lag.complete(contraction.overall);
            if is_slight(contraction.overall) {
                sweeper.follow_constraints(model, contraction.rate())?;
                *weights = weights.after(contraction.overall, slope);
                return Ok((sweeper.finish(), lag));
            }
        }
        let is_newton = model.specification.is_newton;
        // The adjoint's rate is that of a plain residual, which overstates it.
        let is_slow = is_newton && contraction.latest.max(sample.rho / 2.0) > SLOW_CONTRACTION;
        let most_refreshes = if model.specification.has_front { 1 } else { MOST_REFRESHES };
        let is_far = is_slow && (refreshes == most_refreshes || !is_solved && contraction.latest > FAR_CONTRACTION);
        if is_far || contraction.is_hopeless(&lag) {
            return Err(Failure::NotContracting("the iteration of state and adjoint".into()));
        }
        if is_slow {
            model.refresh(sweeper.iterate.point())?;
            refreshes += 1;
        }
        if may_end || is_slow {
            sweeper.measure(model, SWEEP_TOLERANCE)?;
        }
    }
}
