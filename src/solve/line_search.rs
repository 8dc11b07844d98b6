//! Backtracking along an update.
//!
//! A step is good if it lowers the unsteady residual, or else the error that this implies, which is the natural
//! monotonicity test of Deuflhard (Newton Methods for Nonlinear Problems, 2004). A step that moves a wake or a shock to
//! the right place often raises the residual, by an amount that the next step easily removes.

use super::Linearization;
use super::iterate::{Equations, Iterate};
use super::limiter::KEPT;
use crate::ranks;

/// A step that lowers the error may raise the residual by this factor.
const MOST_GROWTH: f64 = 30.0;
/// The search gives up below this fraction of the update.
const SHORTEST: f64 = 0.01;

/// Its work vectors, which serve all steps of a solve.
#[derive(Default)]
pub(super) struct LineSearch {
    state: Vec<f64>,
    unsteady: Vec<f64>,
}

impl LineSearch {
    /// Moves `now` by the longest good fraction of `update` that keeps the state physical. Returns that fraction, or zero.
    pub fn advance(
        &mut self,
        equations: &Equations,
        now: &mut Iterate,
        update: &[f64],
        frozen: &Linearization,
        cfl: f64,
    ) -> f64 {
        let mut error = None;
        for length in
            std::iter::successors(Some(1.0), |length| Some(length * 0.5)).take_while(|&length| length > SHORTEST)
        {
            self.state.clear();
            self.state.extend(now.state.iter().zip(update).map(|(u, du)| u + length * du));
            let positive = equations.least_positive(&self.state);
            if !ranks::all(positive.iter().zip(&now.positive).all(|(new, old)| *new > KEPT * old || *old <= 0.0)) {
                continue;
            }
            let mut next = equations.complete(std::mem::take(&mut self.state), positive);
            self.unsteady.clone_from(&next.outputs.residual);
            equations.solver.add_time_term(&mut self.unsteady, update, length, cfl);
            let size = equations.solver.weighted_norm(&self.unsteady);
            let mut is_nearer = || {
                let error = *error.get_or_insert_with(|| frozen.error_size(&now.outputs.residual));
                size < MOST_GROWTH * now.norm && frozen.error_size(&self.unsteady) < (1.0 - 0.25 * length) * error
            };
            let is_good = size < now.norm || is_nearer();
            if is_good {
                std::mem::swap(now, &mut next);
            }
            self.state = next.state;
            if is_good {
                return length;
            }
        }
        0.0
    }
}
