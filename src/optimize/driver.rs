//! The loop around any method, and the reason to stop.

use super::method::{Aim, Algorithm, Attempt};
use super::model::Model;
use super::restoration::Restoration;
use super::run::{self, HANDOVER, Run};
use super::verdict::{self, Ending};
use super::{Failure, Observer, OptimizeError, Outcome, Problem, Settings, Snapshot};

/// So many failed steps in a row, each shorter than the last, show that a cheaper level cannot resolve the state.
const MOST_CHEAP_FAILURES: usize = 3;

struct Driver<'a> {
    run: Run<'a>,
    /// The optimality of the iterate, if it has yet to be held against the tolerance.
    unchecked: Option<f64>,
    /// The latest failure, and the step at which it happened.
    failure: Option<(Failure, usize)>,
    /// How many steps have failed since the last that was accepted.
    failures: usize,
}

/// `Err` ends the loop.
type Turn = Result<(), Ending>;

pub(super) fn drive(
    algorithm: &Algorithm,
    problem: &mut dyn Problem,
    settings: &Settings,
    resume: Option<Snapshot>,
    observer: &mut dyn Observer,
) -> Result<Outcome, OptimizeError> {
    settings.validate()?;
    let (mut model, is_carried) = (Model::new(problem)?, resume.as_ref().is_some_and(|snapshot| snapshot.is_carried));
    let (now, stepper) = match resume {
        Some(snapshot) => run::resume(&mut model, algorithm, settings, snapshot)?,
        None => run::start(&mut model, algorithm, settings, 0)?,
    };
    let mut run = Run { model, algorithm, settings, now, stepper };
    if run.now.history.is_empty() {
        run.record(None, None, observer);
    }
    let mut driver = Driver { unchecked: Some(run.latest_optimality()), run, failure: None, failures: 0 };
    let mut turn = if is_carried { driver.hand_over() } else { Ok(()) };
    loop {
        match turn {
            Ok(()) => turn = driver.turn(observer),
            Err(ending) => return Ok(verdict::outcome(driver.run, ending)),
        }
    }
}

impl Driver<'_> {
    fn turn(&mut self, observer: &mut dyn Observer) -> Turn {
        if observer.interrupted() {
            return Err(Ending::Interrupted);
        }
        if self.unchecked.take().is_some_and(|optimality| self.run.looks_optimal(optimality)) {
            return if self.run.on_finest_level() { self.confirm() } else { self.hand_over() };
        }
        if self.run.now.history.len() > self.run.settings.max_steps {
            return Err(Ending::OutOfSteps);
        }
        self.judge_progress()?;
        self.attempt(observer)
    }

    fn confirm(&mut self) -> Turn {
        if self.run.confirm()? { Err(Ending::Converged) } else { Ok(()) }
    }

    fn hand_over(&mut self) -> Turn {
        self.run.hand_over()?;
        self.unchecked = Some(self.run.optimality());
        Ok(())
    }

    /// Ends a run that idles, and leaves a cheaper level that is spent.
    fn judge_progress(&mut self) -> Turn {
        let (run, level) = (&self.run, self.run.now.level);
        match (run.algorithm.is_quick && run.distance() <= HANDOVER, run.on_finest_level()) {
            (true, true) if run.progress().is_idle(level) => Err(Ending::Idle(self.recent_failure())),
            (true, false) if run.progress().is_spent(level) => Ok(self.run.leave_level()?),
            _ => Ok(()),
        }
    }

    fn attempt(&mut self, observer: &mut dyn Observer) -> Turn {
        // Where only the constraints are still missed, the gradient has to be resolved further.
        let (latest, run) = (self.run.latest_optimality(), &mut self.run);
        let is_flat = run.violation() > run.settings.constraint_tolerance && run.is_flat(latest);
        let aim = Aim { enough: run.tolerance().min(latest) * run.now.reference, is_flat };
        match run.stepper.attempt(&mut run.model, &mut run.now.iterate, aim) {
            Attempt::Accepted { merit, weights } => {
                run.record(merit, weights, observer);
                self.failures = 0;
                self.unchecked = Some(run.latest_optimality());
            }
            Attempt::Rejected(failure) => {
                self.failures += usize::from(failure.is_some());
                self.remember(failure);
                if self.failures == MOST_CHEAP_FAILURES && !self.run.on_finest_level() {
                    self.failures = 0;
                    return self.when_stuck();
                }
            }
            Attempt::Stuck(failure) => {
                self.remember(failure);
                return self.when_stuck();
            }
        }
        Ok(())
    }

    fn remember(&mut self, failure: Option<Failure>) {
        if let Some(failure) = failure {
            self.failure = Some((failure, self.run.now.history.len()));
        }
    }

    fn recent_failure(&self) -> Option<Failure> {
        let (failure, step) = self.failure.clone()?;
        (step + Restoration::STEPS >= self.run.now.history.len()).then_some(failure)
    }

    /// A finer level may get past what stopped a cheaper one. On the finest, what the method has learnt may be what is in
    /// its way, so it gets one fresh start.
    fn when_stuck(&mut self) -> Turn {
        if !self.run.on_finest_level() {
            return Ok(self.run.ascend()?);
        }
        self.confirm()?;
        if std::mem::replace(&mut self.run.now.retried, true) {
            return Err(Ending::Stuck(self.recent_failure()));
        }
        let Run { model, algorithm, settings, now, stepper } = &mut self.run;
        *stepper = (algorithm.start)(model, &mut now.iterate, settings)?;
        Ok(())
    }
}
