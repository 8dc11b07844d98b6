//! What the history says of how a run is getting on.

use super::iterate::Iterate;
use super::model::Model;
use super::{Constraint, Record};
use crate::linalg::dot;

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
/// So many steps show what the ripples of an objective let a run gain, whatever its model promises.
const CRAWLING_STEPS: usize = 10;
/// Gains that do not fall are taken to go on for three times as long again.
const SLOWEST_FALL: f64 = 0.75;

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

    /// The gain still to come on a level, if that of every so many steps goes on falling as it did.
    pub fn gain_to_come(&self, level: usize, steps: usize) -> f64 {
        let lagrangian = |record: &Record| record.objective - dot(&self.multipliers, &record.constraints);
        let mut latest = self.on(level).iter().rev().step_by(steps).map(lagrangian);
        let (Some(now), Some(between)) = (latest.next(), latest.next()) else { return f64::INFINITY };
        let recent = (between - now).abs();
        let rate = latest.next().map_or(1.0, |before| recent / (before - between).abs()).min(SLOWEST_FALL);
        recent * rate / (1.0 - rate)
    }

    /// Whether many steps of a level have together gained no more than this.
    pub fn crawls(&self, level: usize, slight: f64) -> bool {
        self.on(level).len() > CRAWLING_STEPS && self.gain_of(CRAWLING_STEPS) <= slight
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
        !before.is_empty()
            && least(latest) > least(before) / 2.0
            && self.gain_of(steps) < IDLE_SHARE * self.gain().abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A run of one variable, from the objective and the optimality at each step.
    fn history(steps: usize, at: impl Fn(f64) -> [f64; 2]) -> Vec<Record> {
        let record = |step: usize| {
            let ([objective, optimality], constraints, design) = (at(step as f64), Vec::new(), vec![0.0]);
            let (level, sweeps, violation, merit, weights) = (0, 0, 0.0, None, None);
            Record { step, level, sweeps, objective, constraints, violation, optimality, design, merit, weights }
        };
        (0..=steps).map(record).collect()
    }

    fn verdicts(history: &[Record]) -> [bool; 2] {
        let progress = Progress { history, constraints: &[], multipliers: Vec::new() };
        [progress.is_spent(0), progress.is_idle(0)]
    }

    #[test]
    fn a_run_crawls_only_after_many_steps_of_little_gain() {
        let crawls = |steps: usize, pace: f64| {
            let history = history(steps, |step| [-pace * step, 0.1]);
            Progress { history: &history, constraints: &[], multipliers: Vec::new() }.crawls(0, 1.0)
        };
        assert_eq!([crawls(5, 0.01), crawls(30, 0.05), crawls(30, 0.2)], [false, true, false]);
    }

    #[test]
    fn a_run_idles_only_when_neither_objective_nor_optimality_improves() {
        let settling = |step: f64| 0.5f64.powf(step);
        assert_eq!(verdicts(&history(35, |step| [-step, 0.1])), [false, false]);
        assert_eq!(verdicts(&history(8, |step| [settling(step), 0.1])), [false, false]);
        assert_eq!(verdicts(&history(35, |step| [settling(step), 0.9f64.powf(step)])), [true, false]);
        assert_eq!(verdicts(&history(35, |step| [settling(step), 0.1])), [true, true]);
    }
}
