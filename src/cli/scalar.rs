//! The commands on a problem file with `[equation]`.

use std::sync::Arc;

use super::arguments::Run;
use super::console::Console;
use super::launch::same_inputs;
use super::output::{make_room, open};
use crate::aero::Log;
use crate::problem::ScalarProblem;
use crate::report::{self, Answer};
use crate::study::{Job, StudyError};

pub(super) fn run(job: &Job, problem: &ScalarProblem, run: &Run, console: &Arc<Console>) -> Result<Answer, StudyError> {
    same_inputs(&problem.inputs)?;
    let flags = [("--resume", run.resume), ("--export", !run.export.is_empty())];
    job.check_scalar(problem, flags.into_iter().find(|(_, given)| *given).map(|(flag, _)| flag))?;
    let log = Log::new(console.clone(), Vec::new(), 1.0);
    problem.warnings.iter().for_each(|warning| log.warn(warning));
    let folder = open(&problem.name, run, |folder| make_room(folder, &problem.inputs, run, console))?;
    let findings = job.run_scalar(problem, &log)?.into_findings();
    report::publish_as(&*findings, &problem.name, &log, &folder, || console.seconds())?;
    console.log(&format!("wrote {}", folder.path.join("report.html").display()));
    Ok(findings.answer())
}
