//! Pseudo-transient continuation: steps of backward Euler with local time steps, which grow until they are Newton's
//! (Kelley and Keyes, SIAM Journal on Numerical Analysis 35, 1998).

use super::iterate::{Equations, Iterate};
use super::limiter::avert_vacuum;
use super::line_search::LineSearch;
use super::steering::Border;
use super::step_control::{StepControl, StepReport};
use super::{Linearization, Steering};
use crate::dg::{Inputs, Outputs};
use crate::linalg::{Kept, Krylov, Transpose, negated};

/// Steps that are cut short below this CFL number are jammed. The limiter frees them so many times at most.
const JAMMED_CFL: f64 = 5.0;
const MOST_LIMITINGS: usize = 30;
/// From this CFL number on a step is near enough to a steady one to steer by.
const STEERING_CFL: f64 = 1e3;

/// A solve under way.
pub(super) struct PseudoTime<'a> {
    pub equations: Equations<'a>,
    /// The norm that counts as a relative residual of one.
    pub scale: f64,
    pub now: Iterate,
    pub control: StepControl,
    pub frozen: Option<Linearization>,
    /// These two belong to that matrix.
    border: Option<Border>,
    space: Krylov,
    search: LineSearch,
    limitings: usize,
}

impl<'a> PseudoTime<'a> {
    pub fn new(equations: Equations<'a>, now: Iterate, scale: f64, cfl: f64) -> Self {
        let (control, search) = (StepControl::new(cfl), LineSearch::default());
        Self {
            equations,
            scale,
            now,
            control,
            frozen: None,
            border: None,
            space: Krylov::default(),
            search,
            limitings: 0,
        }
    }

    pub fn residual(&self) -> f64 {
        self.now.norm / self.scale
    }

    /// The relative residual, or what the miss of a steering's target amounts to if that is more.
    fn defect(&self) -> f64 {
        let miss = |(steering, _): (&Steering, _)| {
            (self.now.outputs.integrals[steering.integral] - steering.target).abs() / steering.closeness
        };
        self.equations.steering.map_or(0.0, miss).max(self.residual())
    }

    pub fn meets(&self, tolerance: f64) -> bool {
        self.defect() <= tolerance
    }

    /// Takes a step towards this relative residual.
    pub fn step(&mut self, tolerance: f64) -> StepReport {
        if self.control.kept < Kept::Matrix {
            self.linearize();
        }
        let (mut report, forcing, cfl) =
            (StepReport::FAILED, self.control.forcing(tolerance / self.defect()), self.control.cfl_of_matrix());
        if let Some(frozen) = &self.frozen {
            let size = if self.border.is_some() { Self::defect } else { Self::residual };
            let (Outputs { residual, integrals }, before) = (&self.now.outputs, size(self));
            let (steered, update) = (self.equations.steering.zip(self.border.as_ref()), &mut Vec::new());
            (*update, report.linear) = match steered {
                Some(((steering, _), border)) => {
                    border.solve(steering, (frozen, &mut self.space), residual, integrals, forcing)
                }
                None => frozen.solve_on(&mut self.space, &negated(residual), Transpose::No, forcing),
            };
            if steered.is_some() {
                // The update is then Newton's for the equations at the new setting.
                Self::follow(&mut self.equations, &mut self.now);
            }
            report.length = self.search.advance(&self.equations, &mut self.now, update, frozen, cfl);
            if let Some(((steering, from), _)) = steered.filter(|_| report.length < 1.0) {
                steering.setting.set(from + report.length * (steering.setting.get() - from));
                Self::follow(&mut self.equations, &mut self.now);
            }
            report.contraction = size(self) / before;
            let is_jammed = report.length < 1.0 && cfl < JAMMED_CFL && self.limitings < MOST_LIMITINGS;
            if is_jammed && let Some(limited) = avert_vacuum(&self.equations, &self.now, 1.0 - report.length, update) {
                (self.now, self.limitings) = (limited, self.limitings + 1);
                return report;
            }
        }
        self.control.learn(&report);
        if self.control.kept < Kept::Matrix {
            // A patch may need the memory.
            self.space = Krylov::default();
        }
        report
    }

    /// Brings the equations, and what they give for the state, up to the steering's setting.
    fn follow(equations: &mut Equations, now: &mut Iterate) {
        equations.follow();
        *now = equations.complete(std::mem::take(&mut now.state), std::mem::take(&mut now.positive));
    }

    fn linearize(&mut self) {
        let (solver, StepControl { cfl, kept, .. }) = (self.equations.solver, self.control);
        let inputs = self.equations.inputs(&self.now.state);
        let lagged = solver.tactics.lagging.as_ref().map(|lag| lag(inputs.parameters, cfl));
        let lagging = Inputs { parameters: lagged.as_deref().unwrap_or(inputs.parameters), ..inputs };
        self.space = Krylov::default();
        self.frozen =
            Linearization::new(solver, &lagging, cfl.recip(), self.control.effort(), self.frozen.take(), kept).ok();
        self.control.note_linearization();
        let steered = self.equations.steering.zip(self.frozen.as_ref()).filter(|_| cfl >= STEERING_CFL);
        self.border = steered
            .and_then(|((steering, _), frozen)| Border::new(steering, solver, &inputs, frozen, self.border.take()));
    }
}
