//! Cold solves: up through the degrees, and where that fails, along a path from an easier problem.

use std::ops::ControlFlow;

use super::newton::{Observer, Progress, Settings, Solution};
use super::pace::Start;
use super::{SolveError, Solver};
use crate::dg::{Easing, Inputs};

/// The tolerance at the lower degrees. Their error is far larger than this already.
const ROUGH: f64 = 3e-3;
/// The same with a guessed boundary layer. In its thin cells the uniform state has so large a residual that a given
/// share of it means much less.
const ROUGH_LAYER: f64 = 2e-4;
/// The Newton steps at one degree after which a path from an easier problem is the better bet.
const PATIENCE: usize = 60;
/// The tolerance along that path, and the Newton steps that one stride may take.
const PATH_TOLERANCE: f64 = 1e-4;
const STRIDE_STEPS: usize = 8;
/// Strides shorter than this share of the path mean that it turns back.
const SHORTEST_STRIDE: f64 = 0.02;
/// How far past such a turn to look for another branch.
const LEAP: f64 = 0.08;

/// What all attempts of a cold solve share.
struct Cold<'a> {
    uniform: &'a [f64],
    nodes: &'a [f64],
    observer: Observer<'a>,
    steps: usize,
}

impl Solver {
    /// Solves from a state that is `uniform` everywhere, such as the free stream.
    pub fn solve_cold(
        &self,
        uniform: &[f64],
        nodes: &[f64],
        parameters: &[f64],
        settings: &Settings,
        observer: Observer,
    ) -> Result<Solution, SolveError> {
        let mut cold = Cold { uniform, nodes, observer, steps: 0 };
        match self.discretization.model.easing.as_deref().filter(|_| settings.max_steps > PATIENCE) {
            None => cold.by_degree(self, parameters, settings),
            Some(easing) => match cold.by_degree(self, parameters, &Settings { max_steps: PATIENCE, ..*settings }) {
                Err(SolveError::NotConverged { .. } | SolveError::Diverged { .. }) => {
                    cold.by_easing(self, easing, parameters, settings)
                }
                ended => ended,
            },
        }
    }
}

impl Cold<'_> {
    fn newton(
        &mut self,
        solver: &Solver,
        state: &[f64],
        parameters: &[f64],
        start: Start,
        settings: &Settings,
    ) -> Result<Solution, SolveError> {
        let mut count = |progress: &Progress| -> ControlFlow<()> {
            self.steps += 1;
            (self.observer)(progress)
        };
        solver.newton(&Inputs { state, nodes: self.nodes, parameters }, self.uniform, start, settings, &mut count)
    }

    /// Roughly at each lower degree, and then to the tolerance.
    fn by_degree(&mut self, solver: &Solver, parameters: &[f64], settings: &Settings) -> Result<Solution, SolveError> {
        let discretization = &solver.discretization;
        let is_layered = discretization.model.first_guess.is_some();
        let rough =
            Settings { tolerance: settings.tolerance.max(if is_layered { ROUGH_LAYER } else { ROUGH }), ..*settings };
        // Constants in each cell find the outer flow cheaply, but would wipe out a guessed boundary layer.
        let constants =
            (discretization.degree() == 1 && !is_layered).then(|| Solver::new(discretization.with_degrees(|_| 0)));
        let below =
            solver.lower().or(constants.as_ref()).map(|lower| (lower, self.by_degree(lower, parameters, &rough)));
        let (state, start) = match below {
            Some((_, Err(SolveError::Interrupted))) => return Err(SolveError::Interrupted),
            Some((lower, Ok(below))) => {
                let start = match constants {
                    Some(_) => Start::Rough,
                    None if is_layered => Start::Unresolved,
                    None => Start::Near,
                };
                (discretization.transfer(&lower.discretization, &below.state), start)
            }
            // A degree too low to resolve the flow may have no solution where this one has.
            Some((_, Err(_))) | None => (discretization.first_state(self.uniform, self.nodes, parameters), Start::Far),
        };
        self.newton(solver, &state, parameters, start, settings)
    }

    /// Follows the solution from the easiest parameters to the true ones. Unlike pseudo-time, this also
    /// reaches a steady flow that is unstable in time, as behind a separated section.
    fn by_easing(
        &mut self,
        solver: &Solver,
        easing: &Easing,
        parameters: &[f64],
        settings: &Settings,
    ) -> Result<Solution, SolveError> {
        let rough = Settings { tolerance: PATH_TOLERANCE.max(settings.tolerance), ..*settings };
        let mut state = self.by_degree(solver, &easing(parameters, 1.0), &rough)?.state;
        let (mut ease, mut stride, mut slope, limit) =
            (1.0, 0.25, vec![0.0; state.len()], self.steps + 2 * settings.max_steps);
        loop {
            // Where the path turns back, short strides fail too. Pseudo-time then looks for another branch.
            let turning = stride < SHORTEST_STRIDE;
            let next = f64::max(ease - if turning { LEAP } else { stride }, 0.0);
            let reach = if turning { 0.0 } else { ease - next };
            let guess: Vec<_> = state.iter().zip(&slope).map(|(u, du)| u + reach * du).collect();
            let max_steps =
                if turning { limit.saturating_sub(self.steps).min(settings.max_steps) } else { STRIDE_STEPS };
            match self.newton(solver, &guess, &easing(parameters, next), Start::Near, &Settings { max_steps, ..rough })
            {
                Ok(solution) if next == 0.0 => {
                    return self.newton(solver, &solution.state, parameters, Start::Near, settings);
                }
                Ok(solution) => {
                    let scale = if turning { 0.0 } else { reach.recip() };
                    slope = solution.state.iter().zip(&state).map(|(new, old)| (new - old) * scale).collect();
                    stride = (ease - next) * if solution.steps <= 3 { 1.5 } else { 1.0 };
                    (state, ease) = (solution.state, next);
                }
                Err(error) if turning || error == SolveError::Interrupted => return Err(error),
                Err(_) => stride = if self.steps < limit { reach / 2.5 } else { 0.0 },
            }
        }
    }
}
