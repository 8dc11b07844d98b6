//! One more unknown in Newton's system: a setting that the parameters depend on, and that an integral's target fixes.
//!
//! With b = ∂R/∂setting, g = ∂integral/∂state and any guess s of how the state follows the setting, a step is z + s δ. The
//! integral's linear equation gives δ from z, and leaves (J − d gᵀ / slope) z for GMRES, where d = J s + b.

use std::cell::Cell;

use super::{Linearization, Solver};
use crate::ad::{Tangent, slopes};
use crate::dg::{Inputs, Wanted};
use crate::linalg::{Convergence, Krylov, Transpose, add_scaled, double, global_dot, moved, negated, single, unit};

/// Of the solve for s. Its error costs GMRES a few iterations, and no more.
const GUESS_TOLERANCE: f64 = 0.03;
/// It is solved for again once the setting has moved by this share of its largest step. A setting is thus only taken
/// where the integral is known to rise with it.
const GUESS_REACH: f64 = 0.33;
/// How often the integral may be found not to rise.
const MOST_SETBACKS: usize = 3;

/// What a solve is to meet, and the setting that it has come to.
pub(crate) struct Steering<'a> {
    pub integral: usize,
    pub target: f64,
    /// How far the target may be missed, in tolerances of the residual.
    pub closeness: f64,
    pub range: [f64; 2],
    pub largest_step: f64,
    /// The parameters at a setting, with their slopes by it.
    pub parameters: &'a dyn Fn(f64) -> Vec<Tangent>,
    pub setting: Cell<f64>,
    pub setbacks: Cell<usize>,
}

impl Steering<'_> {
    pub(super) fn is_lost(&self) -> bool {
        self.setbacks.get() >= MOST_SETBACKS
    }
}

/// The row and the column that a [`Steering`] adds to one Jacobian.
pub(super) struct Border {
    /// s, and the setting at which it was solved for.
    guess: (Vec<f64>, f64),
    defect: Vec<f64>,
    gradient: Vec<f64>,
    /// Of the integral along s and the setting.
    slope: f64,
}

impl Border {
    /// `None` if the integral does not rise.
    pub fn new(
        steering: &Steering,
        solver: &Solver,
        inputs: &Inputs,
        frozen: &Linearization,
        last: Option<Self>,
    ) -> Option<Self> {
        let (discretization, setting) = (&solver.discretization, steering.setting.get());
        let turn = Inputs { state: &[], nodes: &[], parameters: &slopes(&(steering.parameters)(setting)) };
        let mut change = discretization.tangent(inputs, &turn);
        solver.drop_held(&mut change.residual);
        let is_near = |guess: &(_, f64)| (guess.1 - setting).abs() <= GUESS_REACH * steering.largest_step;
        let solve = || (frozen.solve(&negated(&change.residual), Transpose::No, GUESS_TOLERANCE).0, setting);
        let guess = last.map(|last| last.guess).filter(is_near).unwrap_or_else(solve);
        let defect = moved(&change.residual, 1.0, &double(&frozen.operator.product(Transpose::No, &single(&guess.0))));
        let gradient =
            discretization.adjoint(inputs, &[], &unit(change.integrals.len(), steering.integral), Wanted::State).state;
        let slope = change.integrals[steering.integral] + global_dot(&gradient, &guess.0);
        if slope > 0.0 {
            return Some(Self { guess, defect, gradient, slope });
        }
        steering.setbacks.set(steering.setbacks.get() + 1);
        None
    }

    /// Solves for the update of a state with this residual and these integrals, and moves the setting with it.
    pub fn solve(
        &self,
        steering: &Steering,
        (frozen, space): (&Linearization, &mut Krylov),
        residual: &[f64],
        integrals: &[f64],
        tolerance: f64,
    ) -> (Vec<f64>, Convergence) {
        let (missing, setting) = (steering.target - integrals[steering.integral], steering.setting.get());
        let right = negated(&moved(residual, missing / self.slope, &self.defect));
        let (mut update, convergence) = frozen.solve_with(space, &right, Transpose::No, tolerance, &|z| {
            let (mut image, turn) =
                (frozen.operator.product(Transpose::No, z), global_dot(&self.gradient, &double(z)) / self.slope);
            image.iter_mut().zip(&self.defect).for_each(|(image, defect)| *image -= (turn * defect) as f32);
            image
        });
        let turn = ((missing - global_dot(&self.gradient, &update)) / self.slope)
            .clamp(-steering.largest_step, steering.largest_step);
        let next = (setting + turn).clamp(steering.range[0], steering.range[1]);
        if next == setting + turn {
            add_scaled(&mut update, turn, &self.guess.0);
            steering.setting.set(next);
        } else {
            steering.setbacks.set(MOST_SETBACKS);
        }
        (update, convergence)
    }
}
