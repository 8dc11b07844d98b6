//! The loop around a method: levels, observers, checkpoints and the reason to stop.

use serde::{Deserialize, Serialize};

use super::classic::Classic;
use super::iterate::{Iterate, ROUGH_ADJOINT};
use super::model::{Frozen, Model};
use super::nested::Nested;
use super::one_shot::OneShot;
use super::progress::Progress;
use super::step::projected_gradient;
use super::vector::{norm, ratio};
use super::verdict::{self, Ending};
use super::{Accuracy, Failure, Method, OptimizeError, Outcome, Point, Problem, Record, Settings, Weights};

/// The version of the [`Checkpoint`]'s layout.
const VERSION: u32 = 1;
/// The optimality at which a cheaper level hands over. Less is lost in the difference between the levels.
const HANDOVER: f64 = 1.5e-2;
/// A level that hands over short of that is trusted if this share of its gain holds on the next.
const LASTING_SHARE: f64 = 0.5;
/// An optimality of so many tolerances is worth an exact Hessian.
const FAR: f64 = 30.0;
/// How far a design may lie from meeting the constraints, in the problem's metric, whatever their own units are.
const MAX_DISTANCE: f64 = 1e-3;
/// The relative residual of the adjoint on which convergence is claimed, as a share of the tolerance.
const CERTAINTY: f64 = 1e-2;

/// Watches an optimisation.
pub(crate) trait Observer {
    /// Called at the start and after each accepted step, with all that is needed to resume from there.
    fn step(&mut self, record: &Record, checkpoint: &Checkpoint);

    /// Whether to stop as soon as possible.
    fn interrupted(&self) -> bool {
        false
    }
}

/// What came of a method's try at a design step.
pub(super) enum Attempt {
    Accepted {
        merit: Option<[f64; 2]>,
        weights: Option<Weights>,
    },
    /// It will try again, more carefully.
    Rejected(Option<Failure>),
    /// It has nothing more to try.
    Stuck(Option<Failure>),
}

/// Notices when steps that aim at meeting the constraints get no closer.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Restoration {
    /// For each of the latest steps that came nowhere near the linearised constraints, the infeasibility before it and its
    /// length.
    trail: Vec<[f64; 2]>,
}

impl Restoration {
    /// So many such steps in a row are judged together.
    const STEPS: usize = 10;

    /// Whether the latest steps have removed less than `share` of the infeasibility, and are not gathering pace.
    pub fn is_blocked(&mut self, model: &Model, from: &Iterate, step: &[f64], share: f64) -> bool {
        let infeasibility = from.infeasibility(model, &[]);
        if from.infeasibility(model, step) <= 0.5 * infeasibility || infeasibility < 1e-3 * MAX_DISTANCE {
            self.trail.clear();
        }
        self.trail.push([infeasibility, norm(step)]);
        let back = |steps| self.trail.iter().rev().nth(steps);
        let (Some([first, _]), Some([_, middle])) = (back(Self::STEPS), back(Self::STEPS / 2)) else { return false };
        infeasibility > (1.0 - share) * first && norm(step) <= 10.0 * middle
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Stepper {
    OneShot(OneShot),
    Classic(Classic),
    Nested(Nested),
}

impl Stepper {
    fn new(model: &mut Model, iterate: &mut Iterate, settings: &Settings) -> Result<Self, Failure> {
        Ok(match settings.method {
            Method::OneShot => Self::OneShot(OneShot::new(model, iterate, settings.first_hessian)?),
            Method::OneShotClassic => Self::Classic(Classic::new(iterate)),
            Method::Nested => Self::Nested(Nested::new(model, iterate)),
        })
    }

    fn attempt(&mut self, model: &mut Model, iterate: &mut Iterate, enough: f64, is_flat: bool) -> Attempt {
        match self {
            Self::OneShot(method) => method.attempt(model, iterate, enough, is_flat),
            Self::Classic(method) => method.attempt(model, iterate),
            Self::Nested(method) => method.attempt(model, iterate, enough),
        }
    }

    fn restart(&mut self, model: &mut Model, new_level: bool) {
        match self {
            Self::OneShot(method) => method.restart(model, new_level),
            Self::Classic(method) if new_level => method.restart(),
            Self::Classic(_) => {}
            Self::Nested(method) => method.restart(new_level),
        }
    }
}

/// Everything that an optimisation carries from one step to the next. It holds no NaN or infinity, so JSON keeps it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    version: u32,
    method: Method,
    /// The start and every accepted step.
    pub history: Vec<Record>,
    pub(super) level: usize,
    pub(super) iterate: Iterate,
    /// The length of the projected gradient that counts as optimality one.
    reference: f64,
    stepper: Stepper,
    /// Whether the method has been started afresh after it got stuck.
    retried: bool,
    frozen: Frozen,
    /// Whether the iterate is still that of another discretisation.
    #[serde(skip)]
    carried: bool,
}

struct Run<'a> {
    model: Model<'a>,
    settings: &'a Settings,
    now: Checkpoint,
    /// The latest failure, and the step at which it happened.
    failure: Option<(Failure, usize)>,
}

/// Optimises `problem`, from its starting design or from a checkpoint.
pub(crate) fn run(
    problem: &mut dyn Problem,
    settings: &Settings,
    resume: Option<Checkpoint>,
    observer: &mut dyn Observer,
) -> Result<Outcome, OptimizeError> {
    settings.validate()?;
    let mut model = Model::new(problem)?;
    let now = match resume {
        Some(checkpoint) => checkpoint.resume(&mut model, settings)?,
        None => Checkpoint::start(&mut model, settings, 0)?,
    };
    let mut run = Run { model, settings, now, failure: None };
    if run.now.history.is_empty() {
        run.record(None, None, observer);
    }
    let ending = run.steps(observer);
    let optimality = run.optimality();
    Ok(verdict::outcome(&mut run.model, settings, run.now, ending, optimality))
}

/// How well a method wants the state at which it starts.
fn accuracy(method: Method) -> Accuracy {
    if method == Method::Nested { Accuracy::Full } else { Accuracy::Rough }
}

impl Checkpoint {
    /// Makes it fit a problem with two levels, whose `lift` takes the vectors that this holds. A run from here
    /// goes straight to the upper level, and keeps the design, the multipliers and the BFGS matrix.
    pub fn carried_over(self) -> Self {
        Self { level: 0, frozen: Frozen::default(), carried: true, ..self }
    }

    /// Starts on the first level from `level` on that can be solved.
    fn start(model: &mut Model, settings: &Settings, level: usize) -> Result<Self, Failure> {
        model.problem.select_level(level);
        model.frozen = Frozen::default();
        let started = Iterate::start(model, accuracy(settings.method)).and_then(|mut iterate| {
            let reference = norm(&projected_gradient(model, &iterate, 0.0).change).max(1e-6 * iterate.objective.abs());
            let stepper = Stepper::new(model, &mut iterate, settings)?;
            let (method, history, frozen) = (settings.method, Vec::new(), Frozen::default());
            Ok(Self {
                version: VERSION,
                method,
                history,
                level,
                iterate,
                reference,
                stepper,
                retried: false,
                frozen,
                carried: false,
            })
        });
        match started {
            Err(_) if level + 1 < model.problem.levels() => Self::start(model, settings, level + 1),
            started => started,
        }
    }

    fn resume(self, model: &mut Model, settings: &Settings) -> Result<Self, OptimizeError> {
        let refuse = |reason: &str| Err(OptimizeError::Checkpoint(reason.into()));
        if self.version != VERSION {
            return refuse("another version of the program wrote it");
        }
        if self.method != settings.method {
            return refuse("it is from another method");
        }
        let counts = [self.iterate.design.len(), self.iterate.constraints.len()];
        if counts != [model.size(), model.specification.constraints.len()] || self.level >= model.problem.levels() {
            return refuse("it has other variables, constraints or levels");
        }
        model.problem.select_level(self.level);
        model.sweeps = self.history.last().map_or(0, |record| record.sweeps);
        model.restore(self.frozen.clone()).map_err(|failure| OptimizeError::Checkpoint(failure.to_string()))?;
        Ok(self)
    }
}

impl Run<'_> {
    fn optimality(&self) -> f64 {
        ratio(norm(&projected_gradient(&self.model, &self.now.iterate, self.now.reference).change), self.now.reference)
    }

    fn violation(&self) -> f64 {
        self.now.iterate.violations(&self.model).into_iter().fold(0.0, f64::max)
    }

    /// How far the design is from meeting the constraints.
    fn distance(&self) -> f64 {
        self.now.iterate.infeasibility(&self.model, &[])
    }

    fn progress(&self) -> Progress<'_> {
        Progress::at(&self.model, &self.now.history, &self.now.iterate)
    }

    fn record(&mut self, merit: Option<[f64; 2]>, weights: Option<Weights>, observer: &mut dyn Observer) {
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
        self.now.frozen.clone_from(&self.model.frozen);
        observer.step(&record, &self.now);
    }

    fn on_finest_level(&self) -> bool {
        self.now.level + 1 == self.model.problem.levels()
    }

    fn tolerance(&self) -> f64 {
        if self.on_finest_level() { self.settings.tolerance } else { HANDOVER }
    }

    /// Whether this level's tolerances are met, as far as the iterate knows.
    fn looks_optimal(&self, optimality: f64) -> bool {
        let feasible = if self.on_finest_level() {
            self.distance() <= MAX_DISTANCE && self.violation() <= self.settings.constraint_tolerance
        } else {
            self.distance() <= HANDOVER
        };
        feasible && optimality <= self.tolerance()
    }

    fn steps(&mut self, observer: &mut dyn Observer) -> Ending {
        let mut unchecked = self.now.history.last().map(|record| record.optimality);
        if std::mem::take(&mut self.now.carried) {
            match self.hand_over() {
                Ok(()) => unchecked = Some(self.optimality()),
                Err(failure) => return Ending::Unsolvable(failure),
            }
        }
        loop {
            if observer.interrupted() {
                return Ending::Interrupted;
            }
            if unchecked.take().is_some_and(|optimality| self.looks_optimal(optimality)) {
                let finest = self.on_finest_level();
                let converged = if finest { self.confirm() } else { self.hand_over().map(|()| false) };
                match converged {
                    Ok(true) => return Ending::Converged,
                    Ok(false) => unchecked = (!finest).then(|| self.optimality()),
                    Err(failure) => return Ending::Unsolvable(failure),
                }
                continue;
            }
            if self.now.history.len() > self.settings.max_steps {
                return Ending::OutOfSteps;
            }
            if self.settings.method != Method::OneShotClassic && self.distance() <= HANDOVER {
                if self.on_finest_level() {
                    if self.progress().is_idle(self.now.level) {
                        return Ending::Idle(self.recent_failure());
                    }
                } else if self.progress().is_spent(self.now.level)
                    && let Err(failure) = self.leave_level()
                {
                    return Ending::Unsolvable(failure);
                }
            }
            // Where only the constraints are still missed, the gradient has to be resolved further.
            let latest = self.now.history.last().map_or(1.0, |record| record.optimality);
            let is_flat = latest <= self.tolerance() && self.violation() > self.settings.constraint_tolerance;
            let enough = self.tolerance().min(latest) * self.now.reference;
            match self.now.stepper.attempt(&mut self.model, &mut self.now.iterate, enough, is_flat) {
                Attempt::Accepted { merit, weights } => {
                    self.record(merit, weights, observer);
                    unchecked = self.now.history.last().map(|record| record.optimality);
                }
                Attempt::Rejected(failure) => self.remember(failure),
                Attempt::Stuck(failure) => {
                    self.remember(failure);
                    if let Some(ending) = self.when_stuck() {
                        return ending;
                    }
                }
            }
        }
    }

    fn remember(&mut self, failure: Option<Failure>) {
        if let Some(failure) = failure {
            self.failure = Some((failure, self.now.history.len()));
        }
    }

    fn recent_failure(&self) -> Option<Failure> {
        let (failure, step) = self.failure.clone()?;
        (step + Restoration::STEPS >= self.now.history.len()).then_some(failure)
    }

    /// A finer level may get past what stopped a cheaper one.
    fn when_stuck(&mut self) -> Option<Ending> {
        if !self.on_finest_level() {
            return self.ascend().err().map(Ending::Unsolvable);
        }
        Some(match self.confirm() {
            Ok(true) => Ending::Converged,
            // What the method has learnt may be what is in its way, so it gets one fresh start.
            Ok(false) if !std::mem::replace(&mut self.now.retried, true) => {
                let fresh = Stepper::new(&mut self.model, &mut self.now.iterate, self.settings);
                return fresh.map(|stepper| self.now.stepper = stepper).err().map(Ending::Unsolvable);
            }
            Ok(false) => Ending::Stuck(self.recent_failure()),
            Err(failure) => Ending::Unsolvable(failure),
        })
    }

    /// Converges state and adjoint, and tells whether the design still looks optimal then.
    fn confirm(&mut self) -> Result<bool, Failure> {
        let mut iterate = self.now.iterate.clone();
        iterate.set_multipliers(&projected_gradient(&self.model, &iterate, self.now.reference).multipliers);
        iterate.converge(&mut self.model, Accuracy::Full, CERTAINTY * self.settings.tolerance.min(1e-4))?;
        self.now.iterate = iterate;
        self.now.stepper.restart(&mut self.model, false);
        Ok(self.looks_optimal(self.optimality()))
    }

    /// Moves to the next level. If the design reached cannot be solved there, it starts over on that level.
    fn ascend(&mut self) -> Result<(), Failure> {
        let (level, mut iterate) = (self.now.level + 1, self.now.iterate.clone());
        self.model.problem.select_level(level);
        self.model.frozen = Frozen::default();
        iterate.lift(&mut self.model);
        if iterate.converge(&mut self.model, accuracy(self.settings.method), ROUGH_ADJOINT).is_ok() {
            (self.now.level, self.now.iterate) = (level, iterate);
            self.now.stepper.restart(&mut self.model, true);
            return Ok(());
        }
        self.start_over(level)
    }

    /// Leaves a level at its optimum. The cheapest is too coarse for its curvature to serve the next.
    fn hand_over(&mut self) -> Result<(), Failure> {
        self.ascend()?;
        let is_far = self.now.level == 1 && self.optimality() > FAR * self.settings.tolerance;
        if let (true, Stepper::OneShot(method)) = (is_far, &mut self.now.stepper) {
            method.renew_hessian(&mut self.model, &self.now.iterate);
        }
        Ok(())
    }

    /// Gives up the design reached, and begins again from the starting design on `level`.
    fn start_over(&mut self, level: usize) -> Result<(), Failure> {
        let fresh = Checkpoint::start(&mut self.model, self.settings, level)?;
        self.now = Checkpoint { history: std::mem::take(&mut self.now.history), ..fresh };
        Ok(())
    }

    /// Leaves a cheaper level that is spent. Its design is given up if it mostly gains from that level's own error.
    fn leave_level(&mut self) -> Result<(), Failure> {
        let promised = self.progress().gain();
        self.ascend()?;
        let (problem, design) = (&mut *self.model.problem, &self.now.history[0].design);
        let state = problem.solve(design, None, Accuracy::Rough);
        let Ok(start) = state.and_then(|state| problem.evaluate(Point { state: &state, design })) else {
            return Ok(());
        };
        let values: Vec<_> = self.now.iterate.constraints.iter().map(|constraint| constraint.value).collect();
        let charged = |objective, values| self.progress().charged(objective, values);
        let lasting = charged(start.values[0], &start.values[1..]) - charged(self.now.iterate.objective, &values);
        if lasting < LASTING_SHARE * promised { self.start_over(self.now.level) } else { Ok(()) }
    }
}
