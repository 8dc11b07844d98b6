//! What a job found, as JSON and as files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ValueEnum;

use crate::aero::{Case, Log};
use crate::problem::ScalarProblem;
use crate::report::export::{self, Export};
use crate::report::{self, Findings, Folder};
use crate::study::{Found, InputError, StudyError};
use crate::text::{quoted, suggestion};

pub struct Results {
    /// That of the command line, with the arrays that it would write to files.
    pub json: String,
    findings: Box<dyn Findings>,
    /// Of a flow.
    case: Option<Arc<Case>>,
    is_optimum: bool,
    title: String,
    log: Arc<Log>,
    inputs: Vec<PathBuf>,
    seconds: f64,
}

impl Results {
    pub(super) fn of_flow(found: Found, case: &Arc<Case>, seconds: f64) -> Self {
        Self { case: Some(case.clone()), ..Self::new(found, case.title(), &case.log, &case.problem.inputs, seconds) }
    }

    pub(super) fn of_scalar(found: Found, problem: &ScalarProblem, log: &Arc<Log>, seconds: f64) -> Self {
        Self::new(found, problem.name.clone(), log, &problem.inputs, seconds)
    }

    fn new(found: Found, title: String, log: &Arc<Log>, inputs: &[PathBuf], seconds: f64) -> Self {
        let (is_optimum, findings) = (matches!(found, Found::Optimum(_)), found.into_findings());
        let mut answer = findings.verdict();
        answer.fields.extend(findings.arrays());
        let succeeded = answer.status.succeeded();
        let json = answer.with("succeeded", succeeded).json(&log.warnings(), seconds);
        Self { json, findings, case: None, is_optimum, title, log: log.clone(), inputs: inputs.to_vec(), seconds }
    }

    /// Writes what the command line does with these `--export`s, but no checkpoint.
    pub fn save(&self, path: &Path, exports: &[String]) -> Result<(), StudyError> {
        let exports = exports.iter().map(|name| export(name)).collect::<Result<Vec<_>, _>>()?;
        let folder = match &self.case {
            Some(case) => {
                let sweep = self.findings.polar().map(|polar| &polar.sweep);
                exports.iter().try_for_each(|export| export.check(&case.problem, sweep))?;
                let written = export::may_replace(&case.problem, self.is_optimum, &exports);
                let folder = Folder::emptied(path, &written, &self.inputs)?;
                exports.iter().try_for_each(|export| export.write(case, &*self.findings, &folder)).map(|()| folder)?
            }
            None if exports.is_empty() => Folder::emptied(path, &[], &self.inputs)?,
            None => return Err(InputError::new("`export` needs a flow").into()),
        };
        report::publish_as(&*self.findings, &self.title, &self.log, &folder, || self.seconds)
    }
}

fn export(name: &str) -> Result<Export, InputError> {
    Export::from_str(name, true).map_err(|_| {
        let known: Vec<_> = Export::value_variants().iter().filter_map(Export::to_possible_value).collect();
        InputError::new(format!(
            "export: {} is unknown; {}",
            quoted(name),
            suggestion(name, known.iter().map(|k| k.get_name()))
        ))
    })
}
