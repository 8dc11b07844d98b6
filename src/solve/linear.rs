//! Linear solves with a frozen Jacobian.

use std::sync::Arc;

use super::solver::Effort;
use super::{SolveError, Solver};
use crate::dg::{Inputs, Wanted};
use crate::linalg::{BlockMatrix, Convergence, Preconditioner, Transpose, gmres, moved, weighted_norm};

/// The most iterations in a GMRES cycle. Longer cycles stall less, and cost memory and orthogonalisation.
pub(super) const CYCLE: usize = 100;
/// The most cycles in a solve to full accuracy.
const CYCLES: usize = 30;
/// What one cycle with the single-precision matrix is asked for. Rounding voids more.
const CYCLE_TOLERANCE: f64 = 1e-5;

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

/// The Jacobian at one state, in single precision, with its preconditioner. Single precision halves
/// the memory traffic; accuracy comes from exact residuals outside.
pub(crate) struct Linearization {
    matrix: BlockMatrix,
    preconditioner: Preconditioner,
    weights: Arc<[f64]>,
}

impl Linearization {
    /// With the pseudo-time term of a CFL number of 1 / `damping`. The memory of `spent` is used again.
    pub(super) fn new(
        solver: &Solver,
        inputs: &Inputs,
        damping: f64,
        effort: Effort,
        spent: Option<Self>,
    ) -> Result<Self, SolveError> {
        let pattern = &solver.discretization.pattern;
        let mut matrix = spent.map_or_else(|| BlockMatrix::filled(pattern.clone(), 0.0), |spent| spent.matrix);
        solver.discretization.assemble(inputs, solver.tactics.floor, &mut matrix);
        let held = solver.held_cells();
        matrix.rows_mut()[held.clone()].iter_mut().for_each(|row| row.fill(0.0));
        if let Some(unknown) = solver.held_unknown {
            let components = solver.discretization.model.components();
            for (cell, row) in matrix.rows_mut().into_iter().enumerate() {
                for (k, column) in row.chunks_exact_mut(pattern.size(cell)).enumerate() {
                    let (first, stride) = if k % components == unknown { (0, 1) } else { (unknown, components) };
                    column[first..].iter_mut().step_by(stride).for_each(|entry| *entry = 0.0);
                }
            }
        }
        let shift =
            |(cell, perimeter)| if held.contains(&cell) { 1.0 } else { perimeter * solver.tactics.speed * damping };
        matrix.shift_diagonal(solver.perimeters.iter().enumerate().map(shift));
        let preconditioner = Preconditioner::new(solver.plan(effort), &matrix).ok_or(SolveError::Singular)?;
        Ok(Self { matrix, preconditioner, weights: solver.weights.clone() })
    }

    /// Roughly the norm of the change of state that would remove a residual.
    pub(super) fn error_size(&self, residual: &[f64]) -> f64 {
        let mut error: Vec<_> = residual.iter().map(|&r| r as f32).collect();
        self.preconditioner.apply(&self.matrix, Transpose::No, &mut error);
        error.iter().map(|&e| f64::from(e).powi(2)).sum::<f64>().sqrt()
    }

    fn weigh(&self, mut residual: Vec<f64>) -> Vec<f64> {
        residual.iter_mut().zip(&*self.weights).for_each(|(r, w)| *r *= w);
        residual
    }

    /// Solves with the frozen matrix or its transpose, until the residual has fallen by `tolerance`, which
    /// is at best [`CYCLE_TOLERANCE`], or one cycle of iterations is spent.
    pub fn solve(&self, right: &[f64], transpose: Transpose, tolerance: f64) -> (Vec<f64>, Convergence) {
        let product = |z: &[f32]| self.weigh(self.matrix.product(transpose, z).into_iter().map(f64::from).collect());
        self.cycle(right, transpose, tolerance.max(CYCLE_TOLERANCE), product)
    }

    /// As [`solve`](Self::solve), but for the matrix whose product is `exact`, preconditioned by the frozen one.
    pub fn solve_with(
        &self,
        right: &[f64],
        transpose: Transpose,
        tolerance: f64,
        exact: impl Fn(&[f64]) -> Vec<f64>,
    ) -> (Vec<f64>, Convergence) {
        let product = |z: &[f32]| self.weigh(exact(&z.iter().map(|&z| z.into()).collect::<Vec<_>>()));
        self.cycle(right, transpose, tolerance, product)
    }

    fn cycle(
        &self,
        right: &[f64],
        transpose: Transpose,
        tolerance: f64,
        weighted_product: impl Fn(&[f32]) -> Vec<f64>,
    ) -> (Vec<f64>, Convergence) {
        gmres(&self.weigh(right.to_vec()), tolerance, CYCLE, |v| {
            let mut z: Vec<_> = v.iter().zip(&*self.weights).map(|(v, w)| (v / w) as f32).collect();
            self.preconditioner.apply(&self.matrix, transpose, &mut z);
            let image = weighted_product(&z);
            (z, image)
        })
    }

    /// Solves to a tolerance with the matrix whose product is `exact`.
    /// Corrections come from the frozen matrix for as long as it is close enough to give good ones.
    fn solve_exactly(
        &self,
        right: &[f64],
        transpose: Transpose,
        Tolerance { aim, enough }: Tolerance,
        exact: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Result<Vec<f64>, SolveError> {
        let size = |residual: &[f64]| weighted_norm(residual, &self.weights);
        let defect = |x: &[f64]| right.iter().zip(exact(x)).map(|(b, ax)| b - ax).collect::<Vec<_>>();
        let scale = size(right);
        if scale == 0.0 {
            return Ok(vec![0.0; right.len()]);
        }
        let (mut x, mut residual) = (vec![0.0; right.len()], right.to_vec());
        let (mut left, mut frozen_serves) = (size(&residual) / scale, true);
        for _ in 0..CYCLES {
            if left <= aim {
                return Ok(x);
            }
            let wanted = 0.5 * aim / left;
            let (correction, claimed) = if frozen_serves {
                self.solve(&residual, transpose, wanted)
            } else {
                self.solve_with(&residual, transpose, wanted, &exact)
            };
            let next = moved(&x, 1.0, &correction);
            let next_residual = defect(&next);
            let gain = size(&next_residual) / scale / left;
            if gain < 1.0 {
                (x, residual, left) = (next, next_residual, left * gain);
            }
            if !frozen_serves && (gain.is_nan() || gain > 0.95) {
                break;
            }
            frozen_serves &= gain < claimed.reduction.sqrt();
        }
        if left <= aim.max(enough) { Ok(x) } else { Err(SolveError::LinearStall { residual: left }) }
    }
}

impl Solver {
    /// Assembles the Jacobian and factorises its preconditioner.
    pub fn linearize(&self, inputs: &Inputs) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Light, None)
    }

    /// As [`linearize`](Self::linearize), at several times the cost, for a Jacobian that serves dozens of solves.
    pub fn linearize_thoroughly(&self, inputs: &Inputs) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Thorough, None)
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
        frozen.solve_exactly(&product(&[], weights), Transpose::Yes, tolerance, |x| product(x, &none))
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
        frozen.solve_exactly(right, Transpose::No, tolerance, product)
    }
}
