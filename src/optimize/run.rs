//! An optimisation under way: how it begins or resumes, and how near it is to its end.

use super::iterate::Iterate;
use super::method::{Algorithm, Stepper};
use super::model::{Frozen, Model};
use super::progress::Progress;
use super::restoration::MAX_DISTANCE;
use super::step::projected_gradient;
use super::{Accuracy, Failure, Observer, OptimizeError, Position, Record, Settings, Snapshot, Weights};
use crate::linalg::{norm, ratio};

/// The optimality at which a cheaper level hands over. Less is lost in the difference between the levels.
pub(super) const HANDOVER: f64 = 1.5e-2;
/// With a tolerance on the gain, it also hands over once no more than this share of its gain is to come.
const HANDOVER_GAIN: f64 = 0.03;
/// The same where the objective ripples. Progress then comes in bursts, and a lull must not leave the rest to dearer steps.
const NOISY_HANDOVER_GAIN: f64 = 0.007;
/// The relative residual of the adjoint on which convergence is claimed, as a share of the tolerance.
const CERTAINTY: f64 = 1e-2;
/// The steps over which the gain is judged. A method without a model gets one more for each variable.
const TELLING_STEPS: usize = 2;

pub(super) struct Run<'a> {
    pub model: Model<'a>,
    pub algorithm: &'a Algorithm,
    pub settings: &'a Settings,
    pub now: Position,
    pub stepper: Box<dyn Stepper>,
}

/// Starts on the first level from `level` on that can be solved.
pub(super) fn start(
    model: &mut Model,
    algorithm: &Algorithm,
    settings: &Settings,
    level: usize,
) -> Result<(Position, Box<dyn Stepper>), Failure> {
    model.problem.select_level(level);
    model.frozen = Frozen::default();
    let started = Iterate::start(model, algorithm.accuracy).and_then(|mut iterate| {
        let reference = norm(&projected_gradient(model, &iterate, 0.0).change).max(1e-6 * iterate.objective.abs());
        let stepper = (algorithm.start)(model, &mut iterate, settings)?;
        Ok((Position { history: Vec::new(), level, iterate, reference, retried: false }, stepper))
    });
    match started {
        Err(_) if level + 1 < model.problem.levels() => start(model, algorithm, settings, level + 1),
        started => started,
    }
}

pub(super) fn resume(
    model: &mut Model,
    algorithm: &Algorithm,
    settings: &Settings,
    Snapshot { method, position, frozen, memory, .. }: Snapshot,
) -> Result<(Position, Box<dyn Stepper>), OptimizeError> {
    let refusal = |reason: &str| OptimizeError::Checkpoint(reason.into());
    if method != settings.method {
        return Err(refusal("it is from another method"));
    }
    let counts = [position.iterate.design.len(), position.iterate.constraints.len()];
    if counts != [model.size(), model.specification.constraints.len()] || position.level >= model.problem.levels() {
        return Err(refusal("it has other variables, constraints or levels"));
    }
    let stepper =
        (algorithm.restore)(&memory, &position.iterate).ok_or_else(|| refusal("it lacks what its method needs"))?;
    model.problem.select_level(position.level);
    model.sweeps = position.history.last().map_or(0, |record| record.sweeps);
    model.restore(frozen).map_err(|failure| refusal(&failure.to_string()))?;
    Ok((position, stepper))
}

impl Run<'_> {
    pub fn optimality(&self) -> f64 {
        ratio(norm(&projected_gradient(&self.model, &self.now.iterate, self.now.reference).change), self.now.reference)
    }

    /// That of the last record.
    pub fn latest_optimality(&self) -> f64 {
        self.now.history.last().map_or(1.0, |record| record.optimality)
    }

    pub fn violation(&self) -> f64 {
        self.now.iterate.violations(&self.model).into_iter().fold(0.0, f64::max)
    }

    /// How far the design is from meeting the constraints.
    pub fn distance(&self) -> f64 {
        self.now.iterate.infeasibility(&self.model, &[])
    }

    pub fn progress(&self) -> Progress<'_> {
        Progress::at(&self.model, &self.now.history, &self.now.iterate)
    }

    pub fn record(&mut self, merit: Option<[f64; 2]>, weights: Option<Weights>, observer: &mut dyn Observer) {
        // A start that is nearly optimal, or where the objective is flat, would otherwise ask for the impossible.
        let slope = norm(&self.model.coordinates.scaled_gradient(&self.now.iterate.objective_gradient()));
        self.now.reference = self.now.reference.max(1e-2 * slope);
        let iterate = &self.now.iterate;
        let record = Record {
            step: self.now.history.len(),
            level: self.now.level,
            sweeps: self.model.sweeps,
            objective: iterate.objective,
            constraints: iterate.constraints.iter().map(|constraint| constraint.value).collect(),
            violation: self.violation(),
            optimality: self.optimality(),
            design: self.model.coordinates.design(&iterate.design),
            merit,
            weights,
        };
        self.now.history.push(record.clone());
        observer.step(&record, &|| Snapshot {
            method: self.settings.method,
            position: self.now.clone(),
            frozen: self.model.frozen.clone(),
            memory: self.stepper.save(),
            is_carried: false,
        });
    }

    pub fn on_finest_level(&self) -> bool {
        self.now.level + 1 == self.model.problem.levels()
    }

    pub fn tolerance(&self) -> f64 {
        if self.on_finest_level() { self.settings.tolerance } else { HANDOVER }
    }

    /// Whether this level's tolerances are met, as far as the iterate knows.
    pub fn looks_optimal(&self, optimality: f64) -> bool {
        let feasible = if self.on_finest_level() {
            self.distance() <= MAX_DISTANCE && self.violation() <= self.settings.constraint_tolerance
        } else {
            self.distance() <= HANDOVER
        };
        feasible && self.is_flat(optimality)
    }

    /// Whether the gradient is short enough, or too little is left to gain by both the method's model and the history.
    pub fn is_flat(&self, optimality: f64) -> bool {
        let Settings { gain_tolerance, noise, .. } = *self.settings;
        let is_spent = || {
            let (iterate, progress) = (&self.now.iterate, self.progress());
            let handover = if noise.is_some() { NOISY_HANDOVER_GAIN } else { HANDOVER_GAIN };
            let cheap = if self.on_finest_level() { noise.unwrap_or(0.0) } else { handover } * progress.gain();
            let slight = cheap.max(gain_tolerance.unwrap_or(0.0) * iterate.objective.abs());
            if noise.is_some() && progress.crawls(self.now.level, slight) {
                return true;
            }
            let modelled = self.stepper.gain_to_come(&self.model, iterate);
            let steps = if modelled.is_some() { TELLING_STEPS } else { TELLING_STEPS + self.model.size() };
            modelled.is_none_or(|gain| gain <= slight) && progress.gain_to_come(self.now.level, steps) <= slight
        };
        optimality <= self.tolerance() || gain_tolerance.or(noise).is_some() && is_spent()
    }

    /// Converges state and adjoint, and tells whether the design still looks optimal then.
    pub fn confirm(&mut self) -> Result<bool, Failure> {
        let mut iterate = self.now.iterate.clone();
        iterate.set_multipliers(&projected_gradient(&self.model, &iterate, self.now.reference).multipliers);
        iterate.converge(&mut self.model, Accuracy::Full, CERTAINTY * self.settings.tolerance.min(1e-4))?;
        self.now.iterate = iterate;
        self.stepper.restart(&mut self.model, false);
        Ok(self.looks_optimal(self.optimality()))
    }
}
