//! Finding the setting of a variable at which an integral has its target, such as the angle for a lift.

use std::cell::Cell;

use super::functions::forward;
use super::{Discrete, DiscreteError, Hold, Placed, Task};
use crate::linalg::{add_scaled, negated, unit};
use crate::solve::{Linearization, Solution, SolveError, Steering, Tolerance};

/// How closely a target is met, in multiples of the solver's tolerance.
const CLOSENESS: f64 = 100.0;
/// A variable that is to equal an integral may miss it by this many times as much.
const AGREEMENT: f64 = 10.0;
const MOST_STEPS: usize = 40;
/// Of the linear solve for the slope. Each step gains at most this factor.
const SLOPE_TOLERANCE: Tolerance = Tolerance::firm(1e-5);

impl Discrete {
    /// How far a target may be missed.
    fn allowance(&self) -> f64 {
        CLOSENESS * self.statement.settings.tolerance.clamp(1e-12, 5e-9)
    }

    /// The setting and the solution, from `guess` or else from cold. The variable is one more unknown of Newton's system;
    /// if that fails, as it may near a maximum of the integral, each setting gets a solve of its own.
    pub(super) fn hold(
        &self,
        part: usize,
        hold: &Hold,
        placed: &Placed,
        guess: Option<&[f64]>,
    ) -> Result<(f64, Solution), DiscreteError> {
        let (Hold { variable, range, largest_step, integral, target, .. }, mut placed) = (*hold, placed.clone());
        let Some(target) = target else { return self.agree(part, hold, placed, guess) };
        let parameters = |setting: f64| {
            let mut design = placed.design.clone();
            design[variable] = setting;
            forward(&self.statement.parts[part].parameters, &design, &unit(design.len(), variable))
        };
        let (closeness, setting) =
            (self.allowance() / self.statement.settings.tolerance, Cell::new(placed.design[variable]));
        let steering = Steering {
            integral,
            target,
            closeness,
            range,
            largest_step,
            parameters: &parameters,
            setting,
            setbacks: Cell::new(0),
        };
        let (steered, setting) = (self.steer(part, &placed, guess, &steering), steering.setting.get());
        let solution = match steered {
            Ok(solution) => {
                self.set(&mut placed, part, variable, setting);
                solution
            }
            Err(SolveError::Interrupted) => return Err(DiscreteError::Interrupted),
            Err(_) => self.converge(part, &placed, guess)?,
        };
        self.meet(part, hold, target, placed, solution)
    }

    /// The setting that equals the integral, by the secant method.
    fn agree(
        &self,
        part: usize,
        hold: &Hold,
        mut placed: Placed,
        guess: Option<&[f64]>,
    ) -> Result<(f64, Solution), DiscreteError> {
        let (mut now, mut before) = (self.converge(part, &placed, guess)?, None::<[f64; 2]>);
        for _ in 0..MOST_STEPS {
            let setting = placed.design[hold.variable];
            let excess = now.integrals[hold.integral] - setting;
            if excess.abs() <= AGREEMENT * self.allowance() {
                return Ok((setting, now));
            }
            let fall = before.map_or(1.0, |[at, was]| ((was - excess) / (setting - at)).clamp(0.5, 2.0));
            // The parameters may be singular at zero, so it comes down by steps.
            let next = (setting + excess / fall).max(setting / 4.0).clamp(hold.range[0], hold.range[1]);
            if next == setting {
                break;
            }
            self.set(&mut placed, part, hold.variable, next);
            (now, before) = (self.converge(part, &placed, Some(&now.state))?, Some([setting, excess]));
        }
        Err(self
            .statement
            .wording
            .unreachable(part, now.integrals[hold.integral], placed.design[hold.variable], None)
            .into())
    }

    /// Newton's method on the variable, kept inside the bracket that it has found so far. The integral must rise with it.
    fn meet(
        &self,
        part: usize,
        hold: &Hold,
        target: f64,
        mut placed: Placed,
        mut now: Solution,
    ) -> Result<(f64, Solution), DiscreteError> {
        let (mut setting, mut bracket) = (placed.design[hold.variable], [f64::NEG_INFINITY, f64::INFINITY]);
        let (mut nearest, mut beyond) = ((now.integrals[hold.integral], setting), None);
        for _ in 0..MOST_STEPS {
            let missing = target - now.integrals[hold.integral];
            if missing.abs() <= self.allowance() {
                return Ok((setting, now));
            }
            if missing.abs() < (target - nearest.0).abs() {
                nearest = (now.integrals[hold.integral], setting);
            }
            bracket[usize::from(missing < 0.0)] = setting;
            let (state_slope, slope) = self.slopes(part, hold, &placed, &mut now)?;
            let step = (missing / slope.max(f64::MIN_POSITIVE)).clamp(-hold.largest_step, hold.largest_step);
            let is_inside = bracket[0] < setting + step && setting + step < bracket[1];
            let next = if is_inside { setting + step } else { (bracket[0] + bracket[1]) / 2.0 };
            let next = next.clamp(hold.range[0], hold.range[1]);
            if next == setting {
                break;
            }
            add_scaled(&mut now.state, next - setting, &state_slope);
            self.set(&mut placed, part, hold.variable, next);
            match self.converge(part, &placed, Some(&now.state)) {
                Ok(moved) => (setting, now) = (next, moved),
                Err(DiscreteError::Unsolved(message, _)) => {
                    beyond = Some(message);
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        Err(self.statement.wording.unreachable(part, nearest.0, nearest.1, beyond.as_deref()).into())
    }

    /// The derivatives of a converged state and its held integral by the variable. It uses up the solution's Jacobian.
    fn slopes(
        &self,
        part: usize,
        hold: &Hold,
        placed: &Placed,
        now: &mut Solution,
    ) -> Result<(Vec<f64>, f64), DiscreteError> {
        let (solver, inputs) = (&self.solvers[part], placed.inputs(part, &now.state));
        let frozen = now
            .linearization
            .take()
            .map_or_else(|| solver.linearize(&inputs), |last| solver.relinearize(&inputs, last));
        let slopes = frozen.and_then(|frozen| self.slopes_with(part, hold, placed, &now.state, &frozen));
        slopes.map_err(|error| self.statement.failure(part, Task::Slope, error))
    }

    fn slopes_with(
        &self,
        part: usize,
        hold: &Hold,
        placed: &Placed,
        state: &[f64],
        frozen: &Linearization,
    ) -> Result<(Vec<f64>, f64), SolveError> {
        let (solver, inputs, motion) =
            (&self.solvers[part], placed.inputs(part, state), self.motion_with(placed, hold.variable));
        let along = |state: &[f64]| solver.discretization.tangent(&inputs, &motion.inputs(part, state));
        let slope = solver.solve_tangent(frozen, &inputs, &negated(&along(&[]).residual), SLOPE_TOLERANCE)?;
        let of_integral = along(&slope).integrals[hold.integral];
        Ok((slope, of_integral))
    }

    /// Takes a held integral from within its allowance to its very target, by one linear step.
    pub(super) fn close_hold(&self, part: usize, placed: &mut Placed, state: &mut [f64], frozen: &Linearization) {
        let Some(hold @ Hold { target: Some(target), variable, .. }) = &self.statement.parts[part].hold else { return };
        let Ok((state_slope, slope)) = self.slopes_with(part, hold, placed, state, frozen) else { return };
        let step =
            (target - self.solvers[part].discretization.integrals(&placed.inputs(part, state))[hold.integral]) / slope;
        // At the integral's maximum the step is no longer small.
        if step.abs() < self.allowance().sqrt() {
            add_scaled(state, step, &state_slope);
            self.set(placed, part, *variable, placed.design[*variable] + step);
        }
    }
}
