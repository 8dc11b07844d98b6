//! A command on a flow, with a checkpoint from which it can be resumed.

use std::path::Path;
use std::sync::Arc;

use crate::aero::{Case, Check, Formulation, Gradient, Keep, Observer, Optimum, Polar, Saved, Solution, Sweep, Work};
use crate::mesh::Edition;
use crate::pde::Convergence;
use crate::problem::{InputError, Problem, StudyError};
use crate::store::{Checkpoint, Identity, Run, Stored};

/// The meshes of a flow's refinement study, unless `--levels` is given. Three is the least that shows an order.
const LEVELS: usize = 3;

pub(crate) enum Job {
    Optimize,
    Solve,
    Gradient,
    Check,
    Polar(Sweep),
    /// With the number of meshes, if it was given.
    Converge(Option<usize>),
}

impl Job {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Optimize => "optimize",
            Self::Solve => "solve",
            Self::Gradient => "gradient",
            Self::Check => "check",
            Self::Polar(_) => "polar",
            Self::Converge(_) => "converge",
        }
    }
}

/// What a job found.
pub(crate) enum Found {
    Optimum(Box<Optimum>),
    Solution(Solution),
    Gradient(Gradient),
    Checks(Solution, Vec<Check>),
    Polar(Polar),
    Convergence(Convergence<StudyError>),
}

/// A job against which nothing speaks that can be known without a solve.
pub(crate) struct Prepared {
    job: Job,
    pub case: Arc<Case>,
    /// Of a refinement study.
    meshes: Vec<Arc<Case>>,
    identity: Identity,
    /// How far the run that is resumed had come.
    earlier: Option<Saved>,
}

impl Prepared {
    /// It changes no file. `resumed` is the folder of an earlier run to go on from.
    pub fn new(
        job: Job,
        problem: &Problem,
        observer: Arc<dyn Observer>,
        edition: &'static Edition,
        resumed: Option<&Path>,
    ) -> Result<Self, InputError> {
        let sweep = if let Job::Polar(sweep) = &job { Some(sweep) } else { None };
        sweep.map_or(Ok(()), |sweep| sweep.check(problem))?;
        let is_of_designs = matches!(job, Job::Optimize | Job::Gradient | Job::Check);
        let problem = &if is_of_designs { problem.clone().for_design() } else { problem.clone() };
        let run = Run { command: job.name(), sweep, problem, formulation: &Formulation::new(problem) };
        let (case, earlier) = match resumed {
            Some(folder) => Stored::read(folder)?.resume(run, observer, edition)?,
            None => (Case::new(problem.clone(), run.formulation, observer, edition, None)?, None),
        };
        if resumed.is_some() && earlier.is_none() {
            case.log.warn(
                "the earlier run ended before its first flow had converged, so this one starts from the beginning",
            );
        }
        let (case, mut meshes) = (Arc::new(case), Vec::new());
        match job {
            Job::Optimize => case.check_optimization()?,
            Job::Gradient => case.prepare_for(Work::Solve)?,
            Job::Check => case.prepare_for(Work::Check)?,
            Job::Converge(levels) => meshes = case.refinements(levels.unwrap_or(LEVELS))?,
            Job::Solve | Job::Polar(_) => {}
        }
        Ok(Self { identity: Run { problem: &case.problem, ..run }.identity(), job, case, meshes, earlier })
    }

    /// Marks the start of a new run in its folder.
    pub fn begin(&self, folder: &Path) -> Result<(), StudyError> {
        let (meshed, defaults) = (&self.case.body.meshed, self.case.problem.defaults);
        Checkpoint { folder, identity: self.identity.clone(), meshed, defaults }.save(None, Vec::new())
    }

    pub fn run(self, folder: &Path) -> Result<Found, StudyError> {
        let Self { job, case, meshes, identity, earlier } = self;
        let checkpoint = Checkpoint { folder, identity, meshed: &case.body.meshed, defaults: case.problem.defaults };
        // A full disk costs the checkpoint, not the work.
        let keep: Keep = &|progress| {
            if let Err(error) = checkpoint.save(Some(progress), case.log.doubts()) {
                case.log.warn(format!("{error}; the run goes on, but could only be resumed from an earlier point"));
            }
        };
        let (mut flows, mut trail, mut levels, mut snapshot) = Default::default();
        match earlier {
            Some(Saved::Flows(earlier)) => flows = Some(earlier),
            Some(Saved::Polar(earlier)) => trail = earlier,
            Some(Saved::Levels(earlier)) => levels = earlier,
            Some(Saved::Optimisation(earlier)) => snapshot = Some(*earlier),
            None => {}
        }
        let solve = || case.solve(flows, keep);
        Ok(match job {
            Job::Optimize => Found::Optimum(Box::new(case.optimize(snapshot, Some(keep))?)),
            Job::Solve => Found::Solution(solve()?.0),
            Job::Gradient => Found::Gradient(solve().and_then(|(solution, jacobians)| solution.gradient(jacobians))?),
            Job::Check => {
                let (solution, jacobians) = solve()?;
                let checks = solution.check(jacobians)?;
                Found::Checks(solution, checks)
            }
            Job::Polar(sweep) => Found::Polar(case.polar(sweep, trail, keep)),
            Job::Converge(_) => Found::Convergence(case.converge_on(&meshes, levels, keep)),
        })
    }
}
