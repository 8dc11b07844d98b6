//! The commands on a problem file with `[equation]`.

use std::sync::Arc;

use super::arguments::Run;
use super::console::Console;
use super::output::{make_room, open};
use crate::aero::Log;
use crate::problem::ScalarProblem;
use crate::report::{self, Answer, Findings};
use crate::study::{InputError, Job, StudyError};

/// The meshes of a refinement study, unless `--levels` is given.
const LEVELS: usize = 4;

pub(super) fn run(job: &Job, problem: &ScalarProblem, run: &Run, console: &Arc<Console>) -> Result<Answer, StudyError> {
    let flags = [("--resume", run.resume), ("--export", !run.export.is_empty())];
    let unfit = flags.into_iter().find(|(_, given)| *given).map(|(flag, _)| flag);
    let is_offered = matches!(job, Job::Solve | Job::Check | Job::Converge(_));
    if let Some(unfit) = unfit.or((!is_offered).then(|| job.name())) {
        let cause = format!("`{unfit}` needs a flow; a problem with `[equation]` takes solve, check and converge");
        return Err(InputError::in_file(&run.problem, cause).into());
    }
    let levels = if let Job::Converge(levels) = job { levels.unwrap_or(LEVELS) } else { 1 };
    problem.check_memory(levels)?;
    let log = Log::new(console.clone(), Vec::new(), 1.0);
    problem.warnings.iter().for_each(|warning| log.warn(warning));
    let folder = open(&problem.name, run)?;
    make_room(&folder, &problem.inputs, run, console)?;
    let findings: Box<dyn Findings> = match job {
        Job::Converge(_) => Box::new(problem.converge(levels, &log)),
        _ => Box::new(problem.solve(&problem.domain, matches!(job, Job::Check))?),
    };
    report::publish_as(&*findings, &problem.name, &log, &folder, || console.seconds())?;
    console.log(&format!("wrote {}", folder.path.join("report.html").display()));
    Ok(findings.answer())
}
