//! What an optimiser may change of a case, and when it may stop.

use super::metric::{ANGLE_SCALE, SHAPE_SCALE, metric};
use super::walls::Walls;
use super::{Case, Work};
use crate::optimize::Variable;
use crate::pde::{Search, Solved};
use crate::problem::{Angle, Comparison, FlowQuantity, InputError, Quantity};
use crate::shape::Parametrisation;

/// The optimality to reach from a flow with a shock or transition, unless the file gives one. The optimum then lies where
/// a shock is about to form or a front to jump, at near-kinks of the drag, and the gradient goes on shrinking long after
/// the drag has settled.
const KINK_TOLERANCE: f64 = 3e-2;
/// Transition answers to slight changes of the shape, so the first steps are this share of their usual length.
const TRANSITION_STRIDE: f64 = 0.125;

impl Case {
    /// The places in the design of what an optimiser may change.
    pub fn free_variables(&self) -> Vec<usize> {
        let is_free =
            |k: &usize| self.problem.design.vary_alpha || matches!(self.problem.points[*k].angle, Angle::Lift(_));
        (0..self.problem.design.count)
            .chain((0..self.flows.len()).filter(is_free).map(|k| self.functions.angle_of(k)))
            .collect()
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
        let free = self.free_variables();
        let is_fixed = |quantity| matches!(quantity, Quantity::Flow(k, FlowQuantity::Alpha) if !free.contains(&self.functions.angle_of(k)));
        let idle = |c: &&Comparison| c.left.variables().chain(c.right.variables()).all(is_fixed);
        if let Some(constraint) = problem.goals.constraints.iter().find(idle) {
            let cause =
                format!("`{}` limits an angle that is fixed; set `design.vary_alpha = true`", constraint.text());
            self.log.warn(problem.error("optimize", "subject_to", cause));
        }
        Ok(())
    }

    pub(super) fn search(&self, start: &Solved) -> Search {
        let (design, free, geometry) = (&self.problem.design, self.free_variables(), &start.discrete.geometry);
        let variable = |&place: &usize| {
            let ([lower, upper], scale) = match place < design.count {
                true => ([design.lower[place], design.upper[place]], SHAPE_SCALE),
                false => (design.alpha_range, ANGLE_SCALE),
            };
            (place, Variable { start: start.placed.design[place], lower, upper, scale })
        };
        let mut settings = self.problem.goals.settings.clone();
        if (self.has_shock(start) || self.problem.has_transition()) && !self.problem.states("optimize", "tolerance") {
            settings.tolerance = KINK_TOLERANCE;
        }
        let smoothing = self.body.shapes.as_ref().and_then(Parametrisation::smoothing).unwrap_or_default();
        let walls = Walls::new(&geometry.mesh, &self.body.counted);
        let mut metric = metric(geometry, &walls, &smoothing, design.count, free.len() - design.count);
        if self.problem.has_transition() {
            metric.iter_mut().flatten().for_each(|entry| *entry /= TRANSITION_STRIDE * TRANSITION_STRIDE);
        }
        Search { variables: free.iter().map(variable).collect(), metric: Some(metric), settings }
    }

    /// Whether the artificial viscosity is at work in any of the flows.
    fn has_shock(&self, solved: &Solved) -> bool {
        let mut flows = self.flows.iter().enumerate();
        flows.any(|(point, flow)| {
            (0..solved.cells()).any(|cell| flow.is_shocked(&solved.field(point).at(cell, [0.4, 0.4])))
        })
    }
}
