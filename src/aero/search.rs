//! What an optimiser may change of a case, and when it may stop.

use super::metric::metric;

use super::{Case, Setting, Work};
use crate::ad::Tangent;
use crate::optimize::{Variable, contradiction};
use crate::pde::{Search, Solved};
use crate::problem::{Angle, Comparison, FlowQuantity, InputError, Quantity};
use crate::shape::WingKind;

/// The optimality to reach from a flow with a shock or transition, unless the file gives one. The optimum then lies where
/// a shock is about to form or a front to jump, at near-kinks of the drag, and the gradient goes on shrinking long after
/// the drag has settled.
const KINK_TOLERANCE: f64 = 3e-2;
/// A front makes the drag ripple as it crosses the cells, so less than this share of the gain is not worth pursuing.
const TRANSITION_NOISE: f64 = 0.03;
/// Transition answers to slight changes of the shape, so the first steps are this share of their usual length.
const TRANSITION_STRIDE: f64 = 0.125;

impl Case {
    /// The places in the design of what an optimiser may change.
    pub fn free_variables(&self) -> Vec<usize> {
        let (problem, variables) = (&self.problem, &self.functions.variables);
        let is_free = |&place: &usize| {
            variables.setting(place).is_none_or(|(setting, k)| setting.is_free(problem, &problem.points[k]))
        };
        (0..variables.count()).filter(is_free).collect()
    }

    /// The one at a place of the design that an optimiser starts from.
    pub fn variable(&self, place: usize, start: &[f64]) -> Variable {
        let (design, variables) = (&self.problem.design, &self.functions.variables);
        let is_held = place == 0 && self.twist_repeats_the_angle();
        let of_shape = || if is_held { [start[place]; 2] } else { [design.lower[place], design.upper[place]] };
        let [lower, upper] =
            variables.setting(place).map_or_else(of_shape, |(setting, _)| setting.bounds(&self.problem));
        Variable { start: start[place], lower, upper, scale: variables.scale(place) }
    }

    /// Whether the angles of attack can undo a twist of all stations, unnoticed by the problem. Only the mesh's error then changes
    /// that way, and an optimiser would follow it without end.
    fn twist_repeats_the_angle(&self) -> bool {
        let (problem, formulation) = (&self.problem, self.formulation());
        let names_angle = |quantity| matches!(quantity, Quantity::Flow(_, FlowQuantity::Alpha));
        let is_noticed = problem.design.limits_alpha()
            || !formulation.customs().is_empty()
            || formulation.quantities().any(names_angle);
        let are_free = problem.points.iter().all(|point| Setting::Angle.is_free(problem, point));
        problem.design.wing == Some(WingKind::Twist) && problem.design.count > 1 && are_free && !is_noticed
    }

    /// As the history calls it.
    pub fn variable_name(&self, place: usize) -> String {
        match self.functions.variables.setting(place) {
            None => format!("design_{}", place + 1),
            Some((setting, point)) => self.problem.points[point].label(setting.name()),
        }
    }

    /// Refuses settings that contradict each other only in an optimisation.
    pub fn check_optimization(&self) -> Result<(), InputError> {
        self.prepare_for(Work::Optimize)?;
        let (problem, design) = (&self.problem, &self.problem.design);
        if let Some(k) = (0..design.count).find(|&k| !(design.lower[k]..=design.upper[k]).contains(&design.values[k])) {
            let key = if design.values[k] < design.lower[k] { "lower" } else { "upper" };
            return Err(problem.error("design", key, format!("excludes the starting value of variable {}", k + 1)));
        }
        let outside =
            |angle| matches!(angle, Angle::Degrees(a) if a < design.alpha_range[0] || a > design.alpha_range[1]);
        if design.vary_alpha && problem.points.iter().any(|point| outside(point.angle)) {
            let cause = format!("is {:?}, which excludes the starting angle", design.alpha_range);
            return Err(problem.error("design", "alpha_range", cause));
        }
        let [least, most] = design.flap_range;
        if design.vary_flap && problem.points.iter().any(|point| !(least..=most).contains(&point.flap)) {
            let cause = format!("is {:?}, which excludes the starting angle", design.flap_range);
            return Err(problem.error("design", "flap_range", cause));
        }
        for (angle, setting, key) in
            [(FlowQuantity::Alpha, Setting::Angle, "vary_alpha"), (FlowQuantity::Flap, Setting::Flap, "vary_flap")]
        {
            let is_fixed = |quantity| matches!(quantity, Quantity::Flow(k, own) if own == angle && !setting.is_free(problem, &problem.points[k]));
            let idle = |c: &&Comparison| c.left.variables().chain(c.right.variables()).all(is_fixed);
            if let Some(constraint) = problem.goals.constraints.iter().find(idle) {
                let cause = format!("`{}` limits an angle that is fixed; set `design.{key} = true`", constraint.text());
                self.log.warn(problem.error("optimize", "subject_to", cause));
            }
        }
        self.check_shape_rules()
    }

    /// Refuses what was asked of the shape, if no values of the variables give it, however large.
    fn check_shape_rules(&self) -> Result<(), InputError> {
        let (functions, start) = (&self.functions, &self.problem.design.values);
        let (rules, stated) = (&functions.rules, &self.formulation().requirements);
        let is_asked = |&k: &usize| stated.get(k).map_or(!rules[k].is_guard, |stated| stated.is_of_shape());
        let asked: Vec<_> = (0..rules.len()).filter(is_asked).collect();
        let owners: Vec<_> = asked.iter().flat_map(|&k| rules[k].rows.iter().map(move |_| k)).collect();
        let margins = |scaled: &[Tangent]| {
            let shape: Vec<_> = scaled
                .iter()
                .zip(start)
                .map(|(&change, &value)| change * functions.variables.scale(0) + value)
                .collect();
            asked.iter().flat_map(|&k| functions.margins_of_shape(k, &shape, start)).collect()
        };
        let relations: Vec<_> = owners.iter().map(|&k| rules[k].relation()).collect();
        let rows = contradiction(&margins, &relations, start.len(), self.problem.goals.settings.constraint_tolerance);
        let mut clashing: Vec<_> = rows.into_iter().map(|row| owners[row]).collect();
        clashing.dedup();
        let names: Vec<_> = clashing.iter().map(|&k| format!("`{}`", rules[k].name)).collect();
        let cause = match &names[..] {
            [] => return Ok(()),
            [only] => format!("no shape that the design variables give meets {only}"),
            [others @ .., last] => format!(
                "{last} contradicts {}; no shape that the design variables give meets them together",
                others.join(", ")
            ),
        };
        Err(if clashing[0] < stated.len() {
            self.problem.error("optimize", "subject_to", cause)
        } else {
            self.problem.error("", "design", cause)
        })
    }

    pub(super) fn search(&self, start: &Solved) -> Search {
        let (free, variables) = (self.free_variables(), &self.functions.variables);
        let variable = |&place: &usize| (place, self.variable(place, &start.placed.design));
        let mut settings = self.problem.goals.settings.clone();
        if (self.has_shock(start) || self.problem.has_transition()) && !self.problem.states("optimize", "tolerance") {
            settings.tolerance = KINK_TOLERANCE;
            settings.noise = self.problem.has_transition().then_some(TRANSITION_NOISE);
        }
        let mut metric = metric(&start.discrete.geometry, &self.body, variables, &free);
        if self.problem.has_transition() {
            metric.iter_mut().flatten().for_each(|entry| *entry /= TRANSITION_STRIDE * TRANSITION_STRIDE);
        }
        Search { variables: free.iter().map(variable).collect(), metric: Some(metric), settings }
    }

    /// Whether the artificial viscosity is at work in any of the flows.
    fn has_shock(&self, solved: &Solved) -> bool {
        let mut flows = self.flows.iter().enumerate();
        crate::ranks::any(flows.any(|(point, flow)| {
            let state = solved.field(point);
            state.cells().iter().any(|&cell| flow.is_shocked(&state.at(cell, [0.4, 0.4, 0.1])))
        }))
    }
}
