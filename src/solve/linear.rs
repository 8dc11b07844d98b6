//! Linear solves with a frozen Jacobian.

use std::ops::Range;
use std::sync::Arc;

use super::operator::Operator;
use super::solver::Effort;
use super::{SolveError, Solver};
use crate::dg::{Chore, Inputs, Tally, Wanted};
use crate::linalg::{
    Convergence, Kept, Krylov, Transpose, add_scaled, difference, double, global_norm, moved, single, weighted_norm,
};
use crate::ranks;

/// The most iterations in a GMRES cycle. Longer cycles stall less, and cost memory and orthogonalisation.
pub(super) const CYCLE: usize = 100;
/// The same without a stored matrix, where the cycle would take most of the memory, and how many such count as one.
pub(super) const LEAN_CYCLE: usize = 52;
const LEAN_CYCLES: usize = 4;
/// Another follows only while this share of the residual is left. Above it the solve has stalled. Below it the caller gains more
/// from a fresh residual than from a restart.
const RESTARTING: Range<f64> = 0.03..0.9;
/// The most cycles in a solve to full accuracy.
const CYCLES: usize = 30;
/// What one cycle with the single-precision matrix is asked for. Rounding voids more.
const CYCLE_TOLERANCE: f64 = 1e-5;
/// The same for a correction towards the exact matrix's solution, and the most that it may leave of the residual.
const CORRECTION_TOLERANCE: f64 = 3e-3;
const SERVING_GAIN: f64 = 0.15;

/// Up to this size of the blocks, an exact factorisation costs little more than an incomplete one.
const SMALL_BLOCK: usize = 30;
/// Solves are slow if they take more iterations than this for this tolerance.
const TRIAL_ITERATIONS: usize = 25;
const TRIAL_TOLERANCE: f64 = 0.03;

/// The relative residual that a linear solve aims for, and the one that it settles for where round-off forbids that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub aim: f64,
    pub enough: f64,
}

impl Tolerance {
    pub const fn firm(aim: f64) -> Self {
        Self { aim, enough: aim }
    }
}

/// The Jacobian at one state, ready for solves.
pub(crate) struct Linearization {
    pub(super) operator: Operator,
    weights: Arc<[f64]>,
    weighs_adjoints: bool,
    tally: Arc<Tally>,
}

impl Linearization {
    /// With the pseudo-time term of a CFL number of 1 / `damping`. What is not `kept` of the `spent` one lends its memory.
    pub(super) fn new(
        solver: &Solver,
        inputs: &Inputs,
        damping: f64,
        effort: Effort,
        spent: Option<Self>,
        kept: Kept,
    ) -> Result<Self, SolveError> {
        let tally = solver.discretization.model.tally.clone();
        if kept < Kept::Factors {
            tally.count(Chore::Factorisation);
        }
        let operator = Operator::new(solver, inputs, damping, effort, spent.map(|spent| spent.operator), kept)
            .ok_or(SolveError::Singular)?;
        let (weights, weighs_adjoints) = (solver.weights.clone(), solver.tactics.weighs_adjoints);
        Ok(Self { operator, weights, weighs_adjoints, tally })
    }

    /// Those of a residual's norm; empty if it has none.
    fn weights(&self, transpose: Transpose) -> &[f64] {
        if transpose == Transpose::No || self.weighs_adjoints { &self.weights } else { &[] }
    }

    /// Roughly the norm of the change of state that would remove a residual.
    pub(super) fn error_size(&self, residual: &[f64]) -> f64 {
        let mut error = single(residual);
        self.operator.precondition(Transpose::No, &mut error);
        ranks::sum(error.iter().map(|&e| f64::from(e).powi(2)).sum()).sqrt()
    }

    /// Solves with the frozen matrix or its transpose, until the residual has fallen by `tolerance`, which
    /// is at best [`CYCLE_TOLERANCE`], or one cycle of iterations is spent.
    pub fn solve(&self, right: &[f64], transpose: Transpose, tolerance: f64) -> (Vec<f64>, Convergence) {
        self.solve_on(&mut Krylov::default(), right, transpose, tolerance)
    }

    /// The same, going on in the `space` of earlier solves with this very matrix.
    pub fn solve_on(
        &self,
        space: &mut Krylov,
        right: &[f64],
        transpose: Transpose,
        tolerance: f64,
    ) -> (Vec<f64>, Convergence) {
        self.solve_with(space, right, transpose, tolerance, &|z| self.operator.product(transpose, z))
    }

    /// The same for the matrix with this `product`, preconditioned by the frozen one.
    pub(super) fn solve_with(
        &self,
        space: &mut Krylov,
        right: &[f64],
        transpose: Transpose,
        tolerance: f64,
        product: &dyn Fn(&[f32]) -> Vec<f32>,
    ) -> (Vec<f64>, Convergence) {
        self.tally.count(Chore::LinearSolve);
        let (weights, mut weighted) = (self.weights(transpose), right.to_vec());
        weighted.iter_mut().zip(weights).for_each(|(r, w)| *r *= w);
        let image = |z: &[f32]| {
            let mut image = product(z);
            image.iter_mut().zip(weights).for_each(|(image, &w)| *image *= w as f32);
            image
        };
        let direction = |v: &[f32]| {
            let mut z = v.to_vec();
            z.iter_mut().zip(weights).for_each(|(z, &w)| *z /= w as f32);
            self.operator.precondition(transpose, &mut z);
            z
        };
        let tolerance = tolerance.max(CYCLE_TOLERANCE);
        if matches!(self.operator, Operator::Stored(_)) {
            return space.solve(&weighted, tolerance, CYCLE, &mut |v| {
                let z = direction(v);
                let image = image(&z);
                [z, image]
            });
        }
        // The space is that of the preconditioned matrix, so an iteration adds one vector to it and not two.
        let mut cycle = |right: &[f64], tolerance: f64| {
            let (y, convergence) =
                space.solve(right, tolerance, LEAN_CYCLE, &mut |v| [Vec::new(), image(&direction(v))]);
            (double(&direction(&single(&y))), convergence)
        };
        let (mut x, mut all) = cycle(&weighted, tolerance);
        for _ in 1..LEAN_CYCLES {
            if all.reduction <= tolerance || !RESTARTING.contains(&all.reduction) {
                break;
            }
            let left = difference(&weighted, &double(&image(&single(&x))));
            let (correction, more) = cycle(&left, tolerance.max(RESTARTING.start) / all.reduction);
            add_scaled(&mut x, 1.0, &correction);
            all = Convergence {
                iterations: all.iterations + more.iterations,
                reduction: more.reduction * global_norm(&left) / global_norm(&weighted),
            };
        }
        (x, all)
    }

    /// Solves to a tolerance with the matrix whose product is `exact`.
    /// Corrections come from the frozen matrix for as long as it is close enough to give good ones.
    fn solve_exactly(
        &self,
        right: &[f64],
        transpose: Transpose,
        Tolerance { aim, enough }: Tolerance,
        exact: &dyn Fn(&[f64]) -> Vec<f64>,
    ) -> Result<Vec<f64>, SolveError> {
        let size = |residual: &[f64]| match self.weights(transpose) {
            [] => global_norm(residual),
            weights => weighted_norm(residual, weights),
        };
        let scale = size(right);
        if scale == 0.0 {
            return Ok(vec![0.0; right.len()]);
        }
        let (mut x, mut residual) = (vec![0.0; right.len()], right.to_vec());
        let (mut left, mut space) = (size(&residual) / scale, Some(Krylov::default()));
        for _ in 0..CYCLES {
            if left <= aim {
                return Ok(x);
            }
            let wanted = 0.5 * aim / left;
            let (correction, _) = match &mut space {
                Some(space) => self.solve_on(space, &residual, transpose, wanted.max(CORRECTION_TOLERANCE)),
                None => self
                    .solve_with(&mut Krylov::default(), &residual, transpose, wanted, &|z| single(&exact(&double(z)))),
            };
            let next = moved(&x, 1.0, &correction);
            let next_residual = difference(right, &exact(&next));
            let gain = size(&next_residual) / scale / left;
            if gain < 1.0 {
                (x, residual, left) = (next, next_residual, left * gain);
            }
            if space.is_none() && (gain.is_nan() || gain > 0.95) {
                break;
            }
            space = space.filter(|_| gain < SERVING_GAIN);
        }
        if left <= aim.max(enough) { Ok(x) } else { Err(SolveError::LinearStall { residual: left }) }
    }
}

impl Solver {
    /// Assembles the Jacobian, and factorises its preconditioner.
    pub fn linearize(&self, inputs: &Inputs) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Light, None, Kept::Nothing)
    }

    /// As [`linearize`](Self::linearize), for a Jacobian that serves dozens of solves. It is factorised exactly if its
    /// blocks are small, or if a trial finds that solves with it are slow.
    pub fn linearize_for_many(&self, inputs: &Inputs) -> Result<Linearization, SolveError> {
        if self.is_matrix_free() {
            return self.linearize(inputs);
        }
        let has_large_blocks = self.discretization.layout().length() > SMALL_BLOCK * self.discretization.degrees.len();
        let light = has_large_blocks.then(|| self.linearize(inputs).ok()).flatten();
        let trial: Vec<_> = self.weights.iter().zip(0..).map(|(weight, k)| f64::sin(k.into()) / weight).collect();
        match light {
            Some(light) if light.solve(&trial, Transpose::No, TRIAL_TOLERANCE).1.iterations <= TRIAL_ITERATIONS => {
                Ok(light)
            }
            spent => Linearization::new(self, inputs, 0.0, Effort::Thorough, spent, Kept::Nothing),
        }
    }

    /// As [`linearize`](Self::linearize), with the coarse factors and the memory of one that is less near.
    pub fn linearize_over(&self, inputs: &Inputs, last: Option<Linearization>) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Light, last, Kept::Coarse)
    }

    /// The Jacobian, with the factors of one `nearby`.
    pub fn relinearize(&self, inputs: &Inputs, nearby: Linearization) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Light, Some(nearby), Kept::Factors)
    }

    /// Solves Jᵀ ψ = ∂(weights · integrals)/∂state to `tolerance` with the exact Jacobian J at `inputs`;
    /// `frozen` may stem from a state nearby.
    ///
    /// The derivative by nodes and parameters is then the adjoint product of −ψ and the weights.
    pub fn solve_adjoint(
        &self,
        frozen: &Linearization,
        inputs: &Inputs,
        weights: &[f64],
        tolerance: Tolerance,
    ) -> Result<Vec<f64>, SolveError> {
        let product = |multipliers: &[f64], weights: &[f64]| {
            self.discretization.adjoint(inputs, multipliers, weights, Wanted::State).state
        };
        let none = vec![0.0; weights.len()];
        frozen.solve_exactly(&product(&[], weights), Transpose::Yes, tolerance, &|x| product(x, &none))
    }

    /// Solves J x = `right` to `tolerance` with the exact Jacobian J at `inputs`.
    pub fn solve_tangent(
        &self,
        frozen: &Linearization,
        inputs: &Inputs,
        right: &[f64],
        tolerance: Tolerance,
    ) -> Result<Vec<f64>, SolveError> {
        let product = |x: &[f64]| self.discretization.tangent(inputs, &Inputs::state_direction(x)).residual;
        frozen.solve_exactly(right, Transpose::No, tolerance, &product)
    }
}
