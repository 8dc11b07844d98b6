//! Going from a cheaper discretisation to the next.

use super::iterate::ROUGH_ADJOINT;
use super::model::Frozen;
use super::run::{Run, start};
use super::{Accuracy, Failure, Point, Position};

/// A level that is left short of its optimum is trusted if this share of its gain holds on the next.
const LASTING_SHARE: f64 = 0.5;
/// An optimality of so many tolerances is worth renewing the curvature for.
const FAR: f64 = 30.0;

impl Run<'_> {
    /// Moves to the next level. If the design reached cannot be solved there, it starts over on that level.
    pub fn ascend(&mut self) -> Result<(), Failure> {
        let (level, mut iterate) = (self.now.level + 1, self.now.iterate.clone());
        self.model.problem.select_level(level);
        self.model.frozen = Frozen::default();
        iterate.lift(&mut self.model);
        if iterate.converge(&mut self.model, self.algorithm.accuracy, ROUGH_ADJOINT).is_ok() {
            (self.now.level, self.now.iterate) = (level, iterate);
            self.stepper.restart(&mut self.model, true);
            return Ok(());
        }
        self.start_over(level)
    }

    /// Leaves a level at its optimum. The cheapest may be too coarse for its curvature to serve the next.
    pub fn hand_over(&mut self) -> Result<(), Failure> {
        self.ascend()?;
        let is_far = self.now.level == 1 && self.optimality() > FAR * self.settings.tolerance;
        if is_far && !self.model.problem.is_like_below() {
            self.stepper.renew_curvature(&mut self.model, &self.now.iterate);
        }
        Ok(())
    }

    /// Gives up the design reached, and begins again from the starting design on `level`.
    fn start_over(&mut self, level: usize) -> Result<(), Failure> {
        let (fresh, stepper) = start(&mut self.model, self.algorithm, self.settings, level)?;
        (self.now, self.stepper) = (Position { history: std::mem::take(&mut self.now.history), ..fresh }, stepper);
        Ok(())
    }

    /// Leaves a cheaper level that is spent. Its design is given up if it mostly gains from that level's own error.
    pub fn leave_level(&mut self) -> Result<(), Failure> {
        let promised = self.progress().gain();
        self.ascend()?;
        let (problem, design) = (&mut *self.model.problem, &self.now.history[0].design);
        let state = problem.solve(design, None, Accuracy::Rough);
        let Ok(start) = state.and_then(|state| problem.evaluate(Point { state: &state, design })) else {
            return Ok(());
        };
        let values: Vec<_> = self.now.iterate.constraints.iter().map(|constraint| constraint.value).collect();
        let charged = |objective, values| self.progress().charged(objective, values);
        let lasting = charged(start.values[0], &start.values[1..]) - charged(self.now.iterate.objective, &values);
        if lasting < LASTING_SHARE * promised { self.start_over(self.now.level) } else { Ok(()) }
    }
}
