//! How a study tells of its progress, and what it remembers of it for the report.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::dg::Tally;
use crate::optimize::Record;
use crate::pde::Monitor;
use crate::{ranks, solve};

/// News from a running study.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A new part of the work begins. The text names it.
    Stage(&'a str),
    /// A Newton step of a flow solve.
    #[non_exhaustive]
    Flow {
        /// The name of the operating point; empty if it has none.
        point: &'a str,
        /// The polynomial degree, which rises during a solve from free stream.
        degree: usize,
        /// Counted from one at each degree.
        step: usize,
        /// Relative to that of the free stream.
        residual: f64,
    },
    /// The start of an optimisation, or an accepted design step.
    Design(&'a Record),
}

/// Hears of a study's progress, and may stop it. Operating points report from several threads.
#[allow(unused_variables)]
pub trait Observer: Send + Sync {
    /// Called after each step of a solver.
    fn progress(&self, progress: &Progress) {}

    /// Called once for each thing that the user should know, such as a repair to a file.
    fn warning(&self, warning: &str) {}

    /// Whether to stop as soon as possible.
    fn interrupted(&self) -> bool {
        false
    }
}

/// The observer that hears nothing.
impl Observer for () {}

/// One Newton step, for the history of a solve.
#[derive(Clone, Debug)]
pub(crate) struct NewtonStep {
    pub point: String,
    pub degree: usize,
    pub residual: f64,
    pub cfl: f64,
    pub iterations: usize,
    pub cd: f64,
    pub cl: f64,
}

/// A warning about a flow, after its topic: the operating point, and the name of the test.
pub(crate) type Doubt = ((usize, String), String);

/// An observer, with a record of what it was told.
pub(crate) struct Log {
    /// Of all flows, on all meshes.
    pub tally: Arc<Tally>,
    observer: Arc<dyn Observer>,
    /// The name of each operating point.
    points: Vec<String>,
    /// -1 if the objective is maximised.
    sign: f64,
    warnings: Mutex<Vec<String>>,
    doubts: Mutex<Vec<Doubt>>,
    steps: Mutex<Vec<NewtonStep>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Log {
    pub fn new(observer: Arc<dyn Observer>, points: Vec<String>, sign: f64) -> Self {
        Self {
            tally: Arc::default(),
            observer,
            points,
            sign,
            warnings: Mutex::default(),
            doubts: Mutex::default(),
            steps: Mutex::default(),
        }
    }

    pub fn warn(&self, warning: impl ToString) {
        let (warning, mut known) = (warning.to_string(), lock(&self.warnings));
        if !known.contains(&warning) {
            self.observer.warning(&warning);
            known.push(warning);
        }
    }

    /// Looks for a warning, unless the topic has had one.
    pub fn warn_once(&self, topic: (usize, String), find: impl FnOnce() -> Option<String>) {
        let is_new = lock(&self.doubts).iter().all(|(known, _)| *known != topic);
        if let Some(warning) = is_new.then(find).flatten() {
            self.warn(&warning);
            lock(&self.doubts).push((topic, warning));
        }
    }

    /// Those warnings, which a resumed polar has to repeat since it does not solve their flows again.
    pub fn doubts(&self) -> Vec<Doubt> {
        lock(&self.doubts).clone()
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).clone()
    }

    /// Every Newton step so far, point by point.
    pub fn steps(&self) -> Vec<NewtonStep> {
        let mut steps = lock(&self.steps).clone();
        steps.sort_by(|a, b| a.point.cmp(&b.point));
        steps
    }
}

impl Monitor for Log {
    fn stage(&self, stage: &str) {
        self.observer.progress(&Progress::Stage(stage));
    }

    fn newton(&self, part: usize, news: &solve::Progress) {
        let solve::Progress { degree, step, residual, cfl, iterations, integrals } = *news;
        let (point, cd, cl) = (&self.points[part], integrals[0], integrals[1]);
        lock(&self.steps).push(NewtonStep { point: point.clone(), degree, residual, cfl, iterations, cd, cl });
        self.observer.progress(&Progress::Flow { point, degree, step, residual });
    }

    fn design(&self, record: &Record) {
        self.observer
            .progress(&Progress::Design(&Record { objective: self.sign * record.objective, ..record.clone() }));
    }

    fn interrupted(&self) -> bool {
        ranks::any(self.observer.interrupted())
    }
}
