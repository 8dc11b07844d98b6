//! Converging the state of one part at a design.

use std::ops::ControlFlow;

use super::{Discrete, DiscreteError, Placed, Task};
use crate::dg::Inputs;
use crate::linalg::{Transpose, add_scaled};
use crate::solve::{Linearization, Progress, Settings, Solution, SolveError, Solver, Steering};

/// The most Newton steps for a warm start before a cold one is tried instead.
const WARM_STEPS: usize = 40;
/// The same with a front, which a cold start puts in its place at once.
const WARM_FRONT_STEPS: usize = 15;

/// What one more Newton step gains on a converged state.
const POLISH: f64 = 1e-4;

impl Discrete {
    fn warm_settings(&self, solver: &Solver) -> Settings {
        let most = if solver.tactics.front.is_some() { WARM_FRONT_STEPS } else { WARM_STEPS };
        Settings { max_steps: self.statement.settings.max_steps.min(most), ..self.statement.settings }
    }

    fn cold_settings(&self, part: usize) -> Settings {
        let settings = self.statement.settings;
        Settings { max_steps: self.statement.parts[part].max_steps.unwrap_or(settings.max_steps), ..settings }
    }

    fn observer(&self, part: usize) -> impl FnMut(&Progress) -> ControlFlow<()> {
        move |news| {
            self.statement.monitor.newton(part, news);
            self.statement.monitor.carry_on()
        }
    }

    /// A warm solve, at any degree, whose steps are not reported. Its tolerance is no tighter than `least`.
    pub(super) fn solve_quietly(&self, solver: &Solver, guess: &Inputs, least: f64) -> Result<Solution, SolveError> {
        let settings =
            Settings { tolerance: self.statement.settings.tolerance.max(least), ..self.warm_settings(solver) };
        solver.solve_warm(guess, None, &settings, &mut |_| self.statement.monitor.carry_on())
    }

    /// Solves from `guess` or else from cold, and takes the setting with it. It gives up sooner than
    /// [`converge`](Self::converge).
    pub(super) fn steer(
        &self,
        part: usize,
        placed: &Placed,
        guess: Option<&[f64]>,
        steering: &Steering,
    ) -> Result<Solution, SolveError> {
        let (solver, at, observer) =
            (&self.solvers[part], &placed.inputs(part, guess.unwrap_or_default()), &mut self.observer(part));
        match guess {
            Some(_) => solver.solve_warm(at, Some(steering), &self.warm_settings(solver), observer),
            None => {
                let settings = self.cold_settings(part);
                solver.solve_cold(
                    at,
                    Some(steering),
                    &Settings { max_steps: settings.max_steps.min(WARM_STEPS), ..settings },
                    observer,
                )
            }
        }
    }

    /// Solves from `guess`, and from cold if there is none or that fails.
    pub(super) fn converge(
        &self,
        part: usize,
        placed: &Placed,
        guess: Option<&[f64]>,
    ) -> Result<Solution, DiscreteError> {
        let (statement, solver, observer) = (&self.statement, &self.solvers[part], &mut self.observer(part));
        let warm = |state| solver.solve_warm(&placed.inputs(part, state), None, &self.warm_settings(solver), observer);
        let result = match guess.map(warm) {
            Some(result @ (Ok(_) | Err(SolveError::Interrupted))) => result,
            _ => solver.solve_cold(&placed.inputs(part, &[]), None, &self.cold_settings(part), observer),
        };
        result.map_err(|error| statement.failure(part, Task::State(&placed.design), error))
    }

    /// Takes a converged state to round-off, which differences and the errors of high degrees need.
    pub(super) fn polish(&self, part: usize, placed: &Placed, state: &mut [f64], frozen: &Linearization) {
        let residual = self.solvers[part].discretization.evaluate(&placed.inputs(part, state)).residual;
        add_scaled(state, -1.0, &frozen.solve(&residual, Transpose::No, POLISH).0);
    }
}
