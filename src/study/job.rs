//! A command on a flow, with a checkpoint from which it can be resumed.

use std::path::Path;
use std::sync::Arc;

use super::ScalarSolution;
use crate::aero::{
    Case, Check, Formulation, Gradient, Keep, Log, Observer, Optimum, Polar, Saved, Solution, Sweep, Work,
};
use crate::mesh::Edition;
use crate::pde::Convergence;
use crate::problem::{InputError, Problem, ScalarProblem, StudyError};
use crate::store::{Checkpoint, Identity, Run, Stored};

/// The meshes of a flow's refinement study, unless `--levels` is given. Three is the least that shows an order.
const FLOW_LEVELS: usize = 3;
/// The same for the other equations.
const SCALAR_LEVELS: usize = 4;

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
    /// The fewest and the most meshes of a refinement study.
    pub const LEVELS: [u8; 2] = [2, 10];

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
    Scalar(Box<ScalarSolution>),
}

impl Job {
    /// Refuses what cannot be done for a problem with `[equation]`, such as a `flag` that was given.
    pub fn check_scalar(&self, problem: &ScalarProblem, flag: Option<&str>) -> Result<(), InputError> {
        let is_offered = matches!(self, Self::Solve | Self::Check | Self::Converge(_));
        match flag.or((!is_offered).then(|| self.name())) {
            Some(unfit) => Err(problem.is_no_flow(unfit)),
            None => problem.check_memory(self.scalar_levels()),
        }
    }

    fn scalar_levels(&self) -> usize {
        if let Self::Converge(levels) = self { levels.unwrap_or(SCALAR_LEVELS) } else { 1 }
    }

    pub fn run_scalar(&self, problem: &ScalarProblem, log: &Log) -> Result<Found, StudyError> {
        Ok(match self {
            Self::Converge(_) => Found::Convergence(problem.converge(self.scalar_levels(), log)),
            _ => Found::Scalar(Box::new(problem.solve(&problem.domain, matches!(self, Self::Check))?)),
        })
    }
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
        formulation: &Formulation,
        observer: Arc<dyn Observer>,
        edition: &'static Edition,
        resumed: Option<&Path>,
    ) -> Result<Self, InputError> {
        let sweep = if let Job::Polar(sweep) = &job { Some(sweep) } else { None };
        sweep.map_or(Ok(()), |sweep| sweep.check(problem))?;
        let is_of_designs = matches!(job, Job::Optimize | Job::Gradient | Job::Check);
        let problem = &if is_of_designs { problem.clone().for_design() } else { problem.clone() };
        let run = Run { command: job.name(), sweep, problem, formulation };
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
            Job::Converge(levels) => meshes = case.refinements(levels.unwrap_or(FLOW_LEVELS))?,
            Job::Solve | Job::Polar(_) => {}
        }
        Ok(Self { identity: Run { problem: &case.problem, ..run }.identity(), job, case, meshes, earlier })
    }

    /// Marks the start of a new run in its folder.
    pub fn begin(&self, folder: &Path) -> Result<(), StudyError> {
        let (meshed, defaults) = (&self.case.body.meshed, self.case.problem.defaults);
        Checkpoint { folder, identity: self.identity.clone(), meshed, defaults }.save(None, Vec::new())
    }

    /// It keeps a checkpoint if it has a folder.
    pub fn run(self, folder: Option<&Path>) -> Result<Found, StudyError> {
        let Self { job, case, meshes, identity, earlier } = self;
        let (meshed, defaults) = (&case.body.meshed, case.problem.defaults);
        let checkpoint = folder.map(|folder| Checkpoint { folder, identity, meshed, defaults });
        // A full disk costs the checkpoint, not the work.
        let keep: Keep = &|progress| {
            if let Some(Err(error)) = checkpoint.as_ref().map(|kept| kept.save(Some(progress), case.log.doubts())) {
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
            Job::Optimize => Found::Optimum(Box::new(case.optimize(snapshot, folder.map(|_| keep))?)),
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
