//! The commands that solve: refuse what can be refused, claim the output folder, run, and write.

use std::sync::Arc;

use super::arguments::{Run, SweepFlags};
use super::console::Console;
use super::launch::same_inputs;
use super::output::{asked_for, make_room, open};
use crate::aero::{Formulation, Sweep, Swept};
use crate::mesh::Edition;
use crate::problem::Subject;
use crate::report::{self, Answer, Findings, Folder, Status, Unfinished, export};
use crate::study::{InputError, Job, Prepared, StudyError};

pub(super) fn polar(flags: SweepFlags) -> Result<Job, InputError> {
    let given = Swept::ALL.into_iter().zip([flags.alpha, flags.mach, flags.cl, flags.reynolds]);
    let mut sweeps = given.filter_map(|(swept, text)| Some(Sweep::parse(swept, &text?)));
    let first = sweeps.next().expect("one flag is required")?;
    sweeps.try_fold(first, |first, reynolds| first.at_each(reynolds?)).map(Job::Polar)
}

pub(super) fn run(job: Job, run: &Run, console: &Arc<Console>) -> Result<Answer, StudyError> {
    let overrides: Vec<_> =
        run.set.iter().map(String::as_str).chain(run.estimate.then_some("solver.estimate=true")).collect();
    let problem = match Subject::read(&run.problem, &overrides)? {
        Subject::Flow(problem) => problem,
        Subject::Scalar(problem) => return super::scalar::run(&job, &problem, run, console),
    };
    same_inputs(&problem.inputs)?;
    let sweep = if let Job::Polar(sweep) = &job { Some(sweep) } else { None };
    run.export.iter().try_for_each(|export| export.check(&problem, sweep))?;
    let (optimizing, resumed) = (matches!(job, Job::Optimize), run.resume.then(|| asked_for(&problem.name, run)));
    let formulation = Formulation::new(&problem);
    let prepared = Prepared::new(job, &problem, &formulation, console.clone(), &Edition::LATEST, resumed.as_deref())?;
    let case = prepared.case.clone();
    console.show_bar(&problem);
    console.hear_signals();
    let folder = claim(&prepared, optimizing, run, console)?;
    let findings: Box<dyn Findings> = match prepared.run(Some(&folder.path)) {
        Ok(found) => found.into_findings(),
        // Only a checkpoint can be refused this late, and then its files must stay as they are.
        Err(error @ StudyError::Input(_)) => return Err(error),
        Err(error) => Box::new(Unfinished { case: &case, error, optimizing }),
    };
    let exported = run.export.iter().try_for_each(|export| export.write(&case, &*findings, &folder));
    let mut answer = findings.verdict();
    match exported.and_then(|()| report::publish(&*findings, &case, &folder, || console.seconds())) {
        Ok(()) => console.log(&format!("wrote {}", folder.path.join("report.html").display())),
        Err(error) => (answer.status, answer.message) = (Status::WriteFailed, format!("{error}. {}", answer.message)),
    }
    if answer.status == Status::Interrupted {
        console.say("add --resume to the same command to continue");
    }
    Ok(answer)
}

/// The output folder, cleared of earlier results unless the run resumes them.
fn claim(prepared: &Prepared, optimizing: bool, run: &Run, console: &Console) -> Result<Folder, StudyError> {
    let problem = &prepared.case.problem;
    let folder = open(&problem.name, run, |folder| {
        folder.spare(&export::may_replace(problem, optimizing, &run.export), &problem.inputs)?;
        if !run.resume {
            make_room(folder, &problem.inputs, run, console)?;
        }
        folder.tidy()
    })?;
    if !run.resume {
        prepared.begin(&folder.path)?;
    }
    Ok(folder)
}
