//! What every command's results can do, and the writing of all files of a run.

use super::page::Page;
use super::{Answer, Folder, Object, Status};
use crate::aero::{Case, Log, Polar};
use crate::problem::OperatingPoint;
use crate::study::{Found, Solution, StudyError};

const FULLY_TURBULENT: &str = "The boundary layers are fully turbulent; `flow.ncrit = 9` gives free transition.";

/// What a command found.
pub(crate) trait Findings: Send + Sync {
    fn answer(&self) -> Answer;

    /// What a script gets beyond the answer, in place of files. These keys replace the answer's.
    fn arrays(&self) -> Object {
        Object::new()
    }

    /// Writes its own files, and draws its part of the report.
    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError>;

    /// The answer, which is no success if the flow misses the tolerance of its drag.
    fn verdict(&self) -> Answer {
        let mut answer = self.answer();
        let is_fully_turbulent = |point: &OperatingPoint| point.is_turbulent() && point.onset.is_none();
        if answer.status.succeeded()
            && self.case().is_some_and(|case| case.problem.points.iter().any(is_fully_turbulent))
        {
            answer.message += &format!(" {FULLY_TURBULENT}");
        }
        match self.solution().and_then(Solution::shortfall).filter(|_| answer.status.succeeded()) {
            Some(shortfall) => Answer { status: Status::NotConverged, message: format!("{shortfall}."), ..answer },
            None => answer,
        }
    }

    /// The flow that exports are made of.
    fn solution(&self) -> Option<&Solution> {
        None
    }

    fn polar(&self) -> Option<&Polar> {
        None
    }

    /// The problem, if it is one of a flow.
    fn case(&self) -> Option<&Case> {
        self.solution().map(|solution| &*solution.case)
    }
}

impl Found {
    pub fn into_findings(self) -> Box<dyn Findings> {
        match self {
            Self::Optimum(optimum) => optimum,
            Self::Solution(solution) => Box::new(solution),
            Self::Gradient(gradient) => Box::new(gradient),
            Self::Checks(solution, checks) => Box::new((solution, checks)),
            Self::Polar(polar) => Box::new(polar),
            Self::Convergence(convergence) => Box::new(convergence),
            Self::Scalar(solution) => solution,
        }
    }
}

/// The name of a file for an operating point. The first has the plain one.
pub(super) fn file_name(case: &Case, point: usize, plain: &str) -> String {
    if point == 0 { plain.to_owned() } else { plain.replace('.', &format!(".{}.", case.problem.points[point].name)) }
}

/// Writes all files of a run. `result.json` comes last, so where it exists the rest is complete.
pub(crate) fn publish(
    findings: &dyn Findings,
    case: &Case,
    folder: &Folder,
    seconds: impl Fn() -> f64,
) -> Result<(), StudyError> {
    publish_as(findings, &case.title(), &case.log, folder, seconds)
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
