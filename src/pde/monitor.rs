//! How a discrete problem tells of its progress.

use std::ops::ControlFlow;

use super::DiscreteError;
use crate::optimize::Record;
use crate::solve::Progress;

/// Parts report from several threads.
pub(crate) trait Monitor: Send + Sync {
    fn stage(&self, _stage: &str) {}

    fn newton(&self, _part: usize, _news: &Progress) {}

    /// The start of an optimisation, or an accepted design step.
    fn design(&self, _record: &Record) {}

    /// Whether to stop as soon as possible.
    fn interrupted(&self) -> bool {
        false
    }

    /// Announces a stage of the work, unless it is time to stop.
    fn begin(&self, stage: &str) -> Result<(), DiscreteError> {
        if self.interrupted() {
            return Err(DiscreteError::Interrupted);
        }
        self.stage(stage);
        Ok(())
    }

    fn carry_on(&self) -> ControlFlow<()> {
        if self.interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Monitor for () {}
