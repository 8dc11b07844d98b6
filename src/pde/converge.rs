//! Converging the state of one part at a design.

use super::{Discrete, DiscreteError, Placed, Task};
use crate::dg::Inputs;
use crate::linalg::{Transpose, add_scaled};
use crate::solve::{Linearization, Progress, Settings, Solution, SolveError, Solver};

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

    /// A warm solve, at any degree, whose steps are not reported. Its tolerance is no tighter than `least`.
    pub(super) fn solve_quietly(&self, solver: &Solver, guess: &Inputs, least: f64) -> Result<Solution, SolveError> {
        let settings =
            Settings { tolerance: self.statement.settings.tolerance.max(least), ..self.warm_settings(solver) };
        solver.solve_warm(guess, &settings, &mut |_| self.statement.monitor.carry_on())
    }

    /// Solves from `guess`, and from cold if there is none or that fails.
    pub(super) fn converge(
        &self,
        part: usize,
        placed: &Placed,
        guess: Option<&[f64]>,
    ) -> Result<Solution, DiscreteError> {
        let (statement, solver) = (&self.statement, &self.solvers[part]);
        let observer = &mut |news: &Progress| {
            statement.monitor.newton(part, news);
            statement.monitor.carry_on()
        };
        let Inputs { nodes, parameters, .. } = placed.inputs(part, &[]);
        let result = match guess
            .map(|state| solver.solve_warm(&placed.inputs(part, state), &self.warm_settings(solver), observer))
        {
            Some(result @ (Ok(_) | Err(SolveError::Interrupted))) => result,
            _ => {
                let max_steps = statement.parts[part].max_steps.unwrap_or(statement.settings.max_steps);
                solver.solve_cold(nodes, parameters, &Settings { max_steps, ..statement.settings }, observer)
            }
        };
        result.map_err(|error| statement.failure(part, Task::State(&placed.design), error))
    }

    /// Takes a converged state to round-off, which differences and the errors of high degrees need.
    pub(super) fn polish(&self, part: usize, placed: &Placed, state: &mut [f64], frozen: &Linearization) {
        let residual = self.solvers[part].discretization.evaluate(&placed.inputs(part, state)).residual;
        add_scaled(state, -1.0, &frozen.solve(&residual, Transpose::No, POLISH).0);
    }
}
