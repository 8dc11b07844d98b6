//! What the history says of how a run is getting on.

use super::iterate::Iterate;
use super::model::Model;
use super::{Constraint, Record};

/// A cheaper level is spent once so many steps bring less than this share of its gain. What is left to gain there is
/// mostly its own discretisation error.
const RECENT_STEPS: usize = 5;
const SLIGHT_SHARE: f64 = 0.01;
/// It is also spent after so many steps in all. A sound one needs about ten to twenty.
const MAX_CHEAP_STEPS: usize = 40;
/// A run idles if so many steps, and two more for each variable, neither halve the optimality nor bring this share of
/// the gain.
const IDLE_STEPS: usize = 20;
const IDLE_SHARE: f64 = 1e-3;

/// The history, with a price on missing each constraint.
pub(super) struct Progress<'a> {
    history: &'a [Record],
    constraints: &'a [Constraint],
    multipliers: Vec<f64>,
}

impl<'a> Progress<'a> {
    pub fn new(model: &'a Model, history: &'a [Record], multipliers: Vec<f64>) -> Self {
        Self { history, constraints: &model.specification.constraints, multipliers }
    }

    /// With the multipliers of `iterate`.
    pub fn at(model: &'a Model, history: &'a [Record], iterate: &Iterate) -> Self {
        Self::new(model, history, iterate.constraints.iter().map(|constraint| constraint.multiplier).collect())
    }

    /// The objective, with each missed constraint charged at twice its multiplier.
    pub fn charged(&self, objective: f64, values: &[f64]) -> f64 {
        let terms = values.iter().zip(self.constraints).zip(&self.multipliers);
        objective + terms.map(|((&value, c), price)| 2.0 * price.abs() * c.relation.violation(value)).sum::<f64>()
    }

    pub fn merit(&self, record: &Record) -> f64 {
        self.charged(record.objective, &record.constraints)
    }

    /// What the last so many steps have gained.
    fn gain_of(&self, steps: usize) -> f64 {
        let mut latest = self.history.iter().rev().take(steps + 1).map(|record| self.merit(record));
        latest.clone().next_back().zip(latest.next()).map_or(0.0, |(before, after)| before - after)
    }

    pub fn gain(&self) -> f64 {
        self.gain_of(self.history.len())
    }

    /// The records of a level, if it is the latest.
    pub fn on(&self, level: usize) -> &'a [Record] {
        &self.history[self.history.partition_point(|record| record.level < level)..]
    }

    pub fn is_spent(&self, level: usize) -> bool {
        let steps = self.on(level).len();
        steps > MAX_CHEAP_STEPS || steps > RECENT_STEPS && self.gain_of(RECENT_STEPS) < SLIGHT_SHARE * self.gain()
    }

    pub fn is_idle(&self, level: usize) -> bool {
        let records = self.on(level);
        let steps = IDLE_STEPS + 2 * records.first().map_or(0, |record| record.design.len());
        let (before, latest) = records.split_at(records.len().saturating_sub(steps));
        let least = |records: &[Record]| records.iter().map(|record| record.optimality).fold(f64::INFINITY, f64::min);
        !before.is_empty() && least(latest) > least(before) / 2.0 && self.gain_of(steps) < IDLE_SHARE * self.gain().abs()
    }
}
