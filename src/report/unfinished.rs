//! The output of a run that ended before it had a result.

use super::flow::publish_history;
use super::page::Page;
use super::shape::publish_shape;
use super::{Answer, Findings, Folder};
use crate::aero::Case;
use crate::study::StudyError;

pub(crate) struct Unfinished<'a> {
    pub case: &'a Case,
    pub error: StudyError,
    /// Whether it was to find a design, so that the starting one is the best so far.
    pub optimizing: bool,
}

impl Findings for Unfinished<'_> {
    fn answer(&self) -> Answer {
        let answer = Answer::from(&self.error);
        if self.optimizing { answer.with("design", &self.case.problem.design.values) } else { answer }
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        if self.optimizing {
            publish_shape(self.case, &self.case.problem.design.values, folder, page)?;
        }
        publish_history(self.case, folder, page)
    }
}
