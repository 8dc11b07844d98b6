//! Solves without a guess: up through the degrees, and where that fails, along a path from an easier problem.

use super::homotopy::by_easing;
use super::iterate::Equations;
use super::newton::{Observer, Settings, Solution};
use super::sequencing::by_degree;
use super::{SolveError, Solver, Steering};
use crate::dg::Inputs;

/// The Newton steps at one degree after which a path from an easier problem is the better bet.
const PATIENCE: usize = 60;

impl Solver {
    /// The state in `at` is not looked at.
    pub fn solve_cold(
        &self,
        at: &Inputs,
        steering: Option<&Steering>,
        settings: &Settings,
        observer: Observer,
    ) -> Result<Solution, SolveError> {
        let equations = &Equations::new(self, at, steering);
        let Some(easing) = self.tactics.easing.as_deref().filter(|_| settings.max_steps > PATIENCE) else {
            return by_degree(equations, settings, observer);
        };
        match by_degree(equations, &Settings { max_steps: PATIENCE, ..*settings }, observer) {
            Err(SolveError::NotConverged { .. } | SolveError::Diverged { .. }) => {
                by_easing(equations, easing, settings, observer)
            }
            ended => ended,
        }
    }
}
