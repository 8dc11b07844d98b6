//! A solver's failures in the words of the problem file, with what to try.

use crate::pde::{Names, Task, Wording};
use crate::problem::{Angle, OperatingPoint};
use crate::solve::SolveError;

pub(super) struct Advice {
    pub points: Vec<OperatingPoint>,
    /// Where the angles start in a design.
    pub first_angle: usize,
}

impl Wording for Advice {
    fn names(&self) -> Names {
        Names { goal: "drag", tolerance: "`mesh.cd_tolerance`", max_unknowns: "`mesh.max_unknowns`" }
    }

    fn unsolved(&self, part: usize, task: Task, cause: &SolveError) -> String {
        let what = match task {
            Task::State(design) => &format!("the flow at {:.4} degrees", design[self.first_angle + part]),
            Task::Slope => "the slope of the lift",
            Task::Other(name) => name,
        };
        let point = &self.points[part];
        let advice = if point.is_laminar_in_vain() {
            "Laminar flow is rarely steady at this Reynolds number; try `flow.model = \"rans\"` with `flow.ncrit = 9`"
        } else if point.onset.is_some() && matches!(task, Task::State(_)) {
            "A laminar layer that separates and does not close again has no steady state. Try a smaller angle, a lower \
             `flow.ncrit`, a trip by `flow.xtr_upper` or `flow.xtr_lower`, another mesh size, or more `solver.max_iterations`"
        } else {
            "Try a smaller angle or Mach number, another mesh size or degree, or more `solver.max_iterations`"
        };
        let whose = if point.name.is_empty() { String::new() } else { format!(" for the point `{}`", point.name) };
        format!("{what} was not found{whose}: {cause}. {advice}")
    }

    fn unreachable(&self, part: usize, lift: f64, alpha: f64, beyond: Option<&str>) -> String {
        let name = self.points[part].label("cl");
        let Angle::Lift(target) = self.points[part].angle else {
            return format!(
                "{name} is {lift:.4}, and no Reynolds number goes with that by `reynolds_sqrt_cl`; choose a larger angle"
            );
        };
        let cause = match beyond {
            Some(failure) => &format!("Beyond that, {failure}"),
            None => "Choose a lift that the section can give, or widen `design.alpha_range`",
        };
        format!("no angle of attack gives {name} = {target}; the nearest is {lift:.4} at {alpha:.2} degrees. {cause}")
    }
}
