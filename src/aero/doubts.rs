//! What the closing check has to say against an optimum.

use super::{Neighbour, Optimum, Rule, Solution};

/// It warns if the objective on the finer mesh moves by more than this share of the gain.
const DOUBTFUL_SHARE: f64 = 0.5;
/// A point's gain is gone where less than this share of it is left.
const GONE: f64 = 0.1;
/// A point that brings less than this share of the whole gain has none to lose.
const SLIGHT: f64 = 0.05;

impl Optimum {
    /// Warns of all that speaks against it.
    pub(super) fn review(&self) {
        self.weigh_gain();
        self.name_active_guards();
        self.weigh_neighbours();
        self.compare_with_check();
    }

    /// By how much the objective is better with one point's flow from the `last` primitives than from the `first`.
    fn gain_at(&self, point: usize, [first, last]: [&[f64]; 2]) -> f64 {
        let (solved, variables) = (&self.initial.solved, &self.initial.case.functions.variables);
        let settings =
            (0..variables.count()).filter(|&k| variables.setting(k).is_some_and(|(_, whose)| whose == point));
        let mut mixed = last.to_vec();
        settings.chain(solved.discrete.statement.integrals_of(point)).for_each(|k| mixed[k] = first[k]);
        solved.algebra().values(&mixed)[0] - solved.algebra().values(last)[0]
    }

    /// The share of a point's gain that is left beside it; `None` if it has none to speak of, or a flow is missing.
    pub(crate) fn gain_kept(&self, Neighbour { point, stages, .. }: &Neighbour) -> Option<f64> {
        let whole = self.initial.case.formulation().sign * (self.initial_objective - self.objective);
        let own =
            self.gain_at(*point, [&self.initial, self.solution.as_ref()?].map(|stage| &stage.solved.primitives[..]));
        let there = self.gain_at(*point, [stages[0].as_ref()?, stages[1].as_ref()?]);
        Some(there / own).filter(|share| whole > 0.0 && own > SLIGHT * whole && share.is_finite())
    }

    fn weigh_neighbours(&self) {
        for neighbour @ Neighbour { change, conditions, stages, .. } in &self.neighbours {
            let whose = if conditions.name.is_empty() { String::new() } else { format!(" at `{}`", conditions.name) };
            let fault = match self.gain_kept(neighbour) {
                Some(..0.0) => "the final shape is worse than the start",
                Some(..GONE) => "the final shape is hardly better than the start",
                None if stages[0].is_some() && stages[1].is_none() => {
                    "the start has a steady flow, but the final shape has none"
                }
                _ => continue,
            };
            self.initial.case.log.warn(format!(
                "the gain{whose} is gone with {}: {fault} there. See the polars in the report, and add a `[[point]]` there if \
                 it matters",
                change.words()
            ));
        }
    }

    /// Warns if the gain is smaller than the objective's estimated error at either end.
    fn weigh_gain(&self) {
        let error = |Solution { solved, .. }: &Solution| {
            self.initial.solved.algebra().along(&solved.primitives, &solved.primitive_errors())[0].slope[0].abs()
        };
        // A finer mesh shows the final error better than the estimate, which a front about to jump throws off.
        let last =
            self.checked_objective().map(|there| (there - self.objective).abs()).or(self.solution.as_ref().map(error));
        let error = error(&self.initial).max(last.unwrap_or(0.0));
        let gain = (self.objective - self.initial_objective).abs();
        if gain < error {
            let adapt = if self.initial.case.body.dimension() == 2 { "`mesh.cd_tolerance`, or " } else { "" };
            self.initial.case.log.warn(format!(
                "the gain of {gain:.1e} is smaller than the objective's estimated error of {error:.1e}, so it may not \
                 be real; set {adapt}a higher `mesh.degree` or `mesh.size`"
            ));
        }
    }

    /// Warns of the guards of the shape that hold the design back.
    fn name_active_guards(&self) {
        let case = &self.initial.case;
        let is_active = |rule: &&Rule| rule.is_guard && rule.multiplier(&self.outcome.multipliers) != 0.0;
        let active: Vec<_> = case.functions.rules.iter().filter(is_active).map(|guard| guard.name.as_str()).collect();
        if !active.is_empty() {
            case.log.warn(format!("the design rests on built-in guards of the shape: {}", active.join(", ")));
        }
    }

    /// The objective on the finer mesh.
    fn checked_objective(&self) -> Option<f64> {
        // The shape is measured from the starting one again.
        let primitives = [&self.design, &self.verified.as_ref()?.solved.primitives[self.design.len()..]].concat();
        Some(self.initial.case.formulation().sign * self.initial.solved.algebra().values(&primitives)[0])
    }

    fn compare_with_check(&self) {
        let (case, Some(there)) = (&self.initial.case, self.checked_objective()) else { return };
        let gain = case.formulation().sign * (self.initial_objective - self.objective);
        if gain > 0.0 && (there - self.objective).abs() > DOUBTFUL_SHARE * gain {
            case.log.warn(format!(
                "on the finer mesh the objective is {there:.6}, not {:.6}, so much of the gain may be an error of the \
                 mesh; optimise again with a higher `mesh.degree` or `mesh.size`",
                self.objective
            ));
        }
    }
}
