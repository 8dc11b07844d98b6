//! A study that a script changes and asks again and again.

use std::sync::Arc;
use std::time::Instant;

use super::sweeps::take_sweep;
use super::{Results, Watch};
use crate::aero::{Case, Explorer, Formulation, Log};
use crate::mesh::Edition;
use crate::problem::{Draft, Given, InputError, Problem, ScalarProblem, Subject};
use crate::study::{Job, Prepared, StudyError};
use crate::text::excerpt;

type Keys = Vec<(String, Given)>;

pub struct Session {
    draft: Draft,
    pub(super) subject: Stated,
    /// Made when they are first needed, and again after a change of the formulation.
    pub(super) case: Option<Arc<Case>>,
    pub(super) explorer: Option<Explorer>,
    pub(super) watch: Arc<Watch>,
}

pub(super) enum Stated {
    Flow(Arc<Problem>, Box<Formulation>),
    Scalar(Box<ScalarProblem>),
}

impl Session {
    /// `source` is tables, a problem file, a mesh file or an airfoil. It and all its jobs must run under `watch`.
    pub fn new(source: Given, keys: Keys, watch: Arc<Watch>) -> Result<Self, InputError> {
        Self::of(Draft::new(source)?.changed(keys)?, watch)
    }

    fn of(draft: Draft, watch: Arc<Watch>) -> Result<Self, InputError> {
        let subject = match draft.subject()? {
            Subject::Flow(problem) => {
                let formulation = Box::new(Formulation::new(&problem));
                Stated::Flow(problem.into(), formulation)
            }
            Subject::Scalar(problem) => Stated::Scalar(problem),
        };
        Ok(Self { draft, subject, case: None, explorer: None, watch })
    }

    /// The problem, for something that only a flow offers.
    pub(super) fn flow(&self, what: &str) -> Result<(&Arc<Problem>, &Formulation), InputError> {
        match &self.subject {
            Stated::Flow(problem, formulation) => Ok((problem, formulation)),
            Stated::Scalar(problem) => Err(problem.is_no_flow(what)),
        }
    }

    /// In a few words.
    pub fn description(&self) -> String {
        match &self.subject {
            Stated::Flow(problem, formulation) => {
                let points: Vec<_> = problem.points.iter().map(|point| point.description()).collect();
                let aim = if formulation.sign < 0.0 { "maximize" } else { "minimize" };
                let points = if let [only] = &points[..] { only.clone() } else { format!("{} points", points.len()) };
                format!("{}: {aim} {}; {points}", excerpt(&problem.name), excerpt(&formulation.objective_name))
            }
            Stated::Scalar(problem) => excerpt(&problem.name),
        }
    }

    fn run(&self, job: Job) -> Result<Results, StudyError> {
        let started = Instant::now();
        match &self.subject {
            Stated::Flow(problem, formulation) => {
                let prepared = Prepared::new(job, problem, formulation, self.watch.clone(), &Edition::LATEST, None)?;
                let case = prepared.case.clone();
                self.watch.begin(problem);
                Ok(Results::of_flow(prepared.run(None)?, &case, started.elapsed().as_secs_f64()))
            }
            Stated::Scalar(problem) => {
                job.check_scalar(problem, None)?;
                let log = Arc::new(Log::new(self.watch.clone(), Vec::new(), 1.0));
                problem.warnings.iter().for_each(|warning| log.warn(warning));
                Ok(Results::of_scalar(job.run_scalar(problem, &log)?, problem, &log, started.elapsed().as_secs_f64()))
            }
        }
    }

    /// With some keys changed for this solve alone.
    pub fn solve(&self, keys: Keys) -> Result<Results, StudyError> {
        if keys.is_empty() {
            return self.run(Job::Solve);
        }
        Self::of(self.draft.clone().changed(keys)?, self.watch.clone())?.run(Job::Solve)
    }

    /// Of the keys `alpha`, `cl`, `mach` and `reynolds`, those that have lists are swept.
    pub fn polar(&self, keys: Keys) -> Result<Results, StudyError> {
        Self::sweep(self.draft.clone(), keys, self.watch.clone())
    }

    /// The same of a source that need not be a whole problem without the keys.
    pub fn polar_of(source: Given, keys: Keys, watch: Arc<Watch>) -> Result<Results, StudyError> {
        Self::sweep(Draft::new(source)?, keys, watch)
    }

    fn sweep(draft: Draft, mut keys: Keys, watch: Arc<Watch>) -> Result<Results, StudyError> {
        let sweep = take_sweep(&mut keys)?;
        Self::of(draft.changed(keys)?, watch)?.run(Job::Polar(sweep))
    }

    pub fn check(&self) -> Result<Results, StudyError> {
        self.run(Job::Check)
    }

    pub fn optimize(&self) -> Result<Results, StudyError> {
        self.run(Job::Optimize)
    }

    pub fn converge(&self, levels: Given) -> Result<Results, StudyError> {
        let [least, most] = Job::LEVELS.map(f64::from);
        match levels {
            Given::Nothing => self.run(Job::Converge(None)),
            Given::Number(count) if count.fract() == 0.0 && (least..=most).contains(&count) => {
                self.run(Job::Converge(Some(count as usize)))
            }
            _ => Err(InputError::new(format!("levels: expected a whole number from {least} to {most}")).into()),
        }
    }
}
