//! What every command's results can do, and the writing of all files of a run.

use super::page::Page;
use super::{Answer, Folder, Status};
use crate::aero::{Case, Log};
use crate::study::{Solution, StudyError};

/// What a command found.
pub(crate) trait Findings {
    fn answer(&self) -> Answer;

    /// Writes its own files, and draws its part of the report.
    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError>;

    /// The answer, which is no success if the flow misses the tolerance of its drag.
    fn verdict(&self) -> Answer {
        let answer = self.answer();
        match self.solution().and_then(Solution::shortfall).filter(|_| answer.status.succeeded()) {
            Some(shortfall) => Answer { status: Status::NotConverged, message: format!("{shortfall}."), ..answer },
            None => answer,
        }
    }

    /// The flow that exports are made of.
    fn solution(&self) -> Option<&Solution> {
        None
    }
}

/// Writes all files of a run. `result.json` comes last, so where it exists the rest is complete.
pub(crate) fn publish(
    findings: &dyn Findings,
    case: &Case,
    folder: &Folder,
    seconds: impl Fn() -> f64,
) -> Result<(), StudyError> {
    publish_as(findings, &format!("{}: {}", case.problem.name, case.body.title), &case.log, folder, seconds)
}

/// As [`publish`], under any title.
pub(crate) fn publish_as(
    findings: &dyn Findings,
    title: &str,
    log: &Log,
    folder: &Folder,
    seconds: impl Fn() -> f64,
) -> Result<(), StudyError> {
    let (answer, mut page) = (findings.verdict(), Page::new(title));
    findings.publish(folder, &mut page)?;
    let warnings = log.warnings();
    folder.write_text("report.html", &page.html(answer.status.succeeded(), &answer.message, &warnings))?;
    folder.write_text("result.json", &answer.json(&warnings, seconds()))
}
