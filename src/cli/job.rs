//! The commands that solve: refuse what can be refused, claim the output folder, run, and write.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arguments::{Run, SweepFlags};
use super::console::Console;
use crate::report::{self, Answer, Findings, Folder, Status, Unfinished};
use crate::study::case::Case;
use crate::study::checkpoint::Checkpoint;
use crate::study::polar::{Sweep, Swept};
use crate::study::{InputError, Study, StudyError, Subject};

/// How many runs of one problem may go on at once without `--out`.
const MOST_SIDE_BY_SIDE: usize = 1000;

/// The meshes of a flow's refinement study, unless `--levels` is given. Three is the least that shows an order.
const LEVELS: usize = 3;

pub(super) enum Job {
    Optimize,
    Solve,
    Gradient,
    Check,
    Polar(Sweep),
    /// With the number of meshes, if it was given.
    Converge(Option<usize>),
}

impl Job {
    pub fn polar(flags: SweepFlags) -> Result<Self, InputError> {
        let given = [(Swept::Alpha, flags.alpha), (Swept::Mach, flags.mach), (Swept::Lift, flags.cl)];
        let (swept, text) =
            given.into_iter().find_map(|(swept, text)| Some((swept, text?))).expect("one flag is required");
        Sweep::parse(swept, &text).map(Self::Polar)
    }

    pub fn run(self, run: &Run, console: &Arc<Console>) -> Result<Answer, StudyError> {
        let overrides: Vec<_> =
            run.set.iter().map(String::as_str).chain(run.estimate.then_some("solver.estimate=true")).collect();
        let case = match Subject::read(&run.problem, &overrides)? {
            Subject::Flow(problem) => Study::new(*problem).observe(console.clone()).prepare()?,
            Subject::Scalar(problem) => return super::scalar::run(&self, &problem, run, console),
        };
        let mut meshes = Vec::new();
        match self {
            Self::Optimize => case.check_optimization()?,
            Self::Gradient | Self::Check => case.check_functions()?,
            Self::Converge(levels) => meshes = case.refinements(levels.unwrap_or(LEVELS))?,
            Self::Solve | Self::Polar(_) => {}
        }
        console.start(case.problem.solver.tolerance, case.problem.goals.settings.tolerance);
        let (folder, checkpoint) = self.claim(&case, run, console)?;
        let optimizing = matches!(self, Self::Optimize);
        let findings = match self.work(&case, &meshes, &checkpoint) {
            Ok(findings) => findings,
            // Only a checkpoint can be refused this late, and then its files must stay as they are.
            Err(error @ StudyError::Input(_)) => return Err(error),
            Err(error) => Box::new(Unfinished { case: &case, error, optimizing }),
        };
        let exported = run.export.iter().try_for_each(|export| export.write(&case, findings.solution(), &folder));
        let mut answer = findings.verdict();
        match exported.and_then(|()| report::publish(&*findings, &case, &folder, || console.seconds())) {
            Ok(()) => console.log(&format!("wrote {}", folder.path.join("report.html").display())),
            Err(error) => {
                (answer.status, answer.message) = (Status::WriteFailed, format!("{error}. {}", answer.message))
            }
        }
        if answer.status == Status::Interrupted {
            console.say("add --resume to the same command to continue");
        }
        Ok(answer)
    }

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

    /// The output folder, cleared of earlier results unless the run resumes them, and its checkpoint.
    fn claim(&self, case: &Case, run: &Run, console: &Console) -> Result<(Folder, Checkpoint), StudyError> {
        let (inputs, mut identity) = (&case.problem.inputs, case.identity(self.name()));
        if let Self::Polar(sweep) = self {
            identity.insert("sweep".to_owned(), serde_json::json!([sweep.swept.name(), sweep.values]).to_string());
        }
        let folder = open(&case.problem.name, run)?;
        let mut written: Vec<_> = run.export.iter().map(|export| export.file_name()).chain(["surface.csv"]).collect();
        if matches!(self, Self::Optimize) {
            written.extend(["airfoil.dat", "mesh.msh"]);
        }
        folder.spare(&written, inputs)?;
        let checkpoint = if run.resume {
            Checkpoint::resume(&folder.path, identity)?
        } else {
            make_room(&folder, inputs, run, console)?;
            Checkpoint::start(&folder.path, identity)?
        };
        folder.tidy()?;
        Ok((folder, checkpoint))
    }

    fn work<'a>(
        self,
        case: &Arc<Case>,
        meshes: &[Arc<Case>],
        checkpoint: &Checkpoint,
    ) -> Result<Box<dyn Findings + 'a>, StudyError> {
        let solve = || case.solve(Some(checkpoint));
        Ok(match self {
            Self::Optimize => Box::new(case.optimize(Some(checkpoint))?),
            Self::Solve => Box::new(solve()?.0),
            Self::Gradient => Box::new(solve().and_then(|(solution, jacobians)| solution.gradient(jacobians))?),
            Self::Check => {
                let (solution, jacobians) = solve()?;
                let checks = solution.check(jacobians)?;
                Box::new((solution, checks))
            }
            Self::Polar(sweep) => Box::new(case.polar(sweep, checkpoint)?),
            Self::Converge(_) => Box::new(case.converge_on(meshes, checkpoint)?),
        })
    }
}

/// Moves the results of an earlier run out of the way, or deletes them if that was asked for.
pub(super) fn make_room(folder: &Folder, inputs: &[PathBuf], run: &Run, console: &Console) -> Result<(), StudyError> {
    if run.overwrite {
        folder.clear(inputs)?;
    } else if let Some(place) = folder.set_aside(inputs)? {
        console.say(&format!("the results of the earlier run are now in {}", place.display()));
    }
    Ok(())
}

/// The folder that was asked for. If the default one is in use, a new run takes a numbered one beside it.
pub(super) fn open(name: &str, run: &Run) -> Result<Folder, InputError> {
    let default = |suffix: String| Path::new("results").join(format!("{name}{suffix}"));
    let first = run.out.clone().unwrap_or_else(|| default(String::new()));
    let others = (2..=MOST_SIDE_BY_SIDE).filter(|_| run.out.is_none() && !run.resume).map(|k| default(format!("-{k}")));
    let found = [first.clone()].into_iter().chain(others).find_map(|path| Folder::open(&path).transpose());
    found.unwrap_or_else(|| {
        Err(InputError::in_file(&first, "another run is writing there; wait for it, or choose another --out"))
    })
}
