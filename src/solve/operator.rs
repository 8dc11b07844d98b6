//! The Jacobian at one state with its preconditioner, in single precision. That halves the memory traffic; accuracy comes from
//! exact residuals outside.

use super::Solver;
use super::matrix_free::MatrixFree;
use super::solver::Effort;
use crate::dg::Inputs;
use crate::linalg::{Kept, LinkedMatrix, Preconditioner, Transpose};

pub(super) enum Operator {
    Stored(Box<(LinkedMatrix, Preconditioner)>),
    /// In space, where the blocks of a cell would take half a megabyte at degree two.
    Free(Box<MatrixFree>),
}

impl Solver {
    /// The Jacobian with the pseudo-time term of a CFL number of 1 / `damping`, in the memory of a `spent` one. The state is
    /// widened.
    pub(super) fn assemble(&self, inputs: &Inputs, damping: f64, spent: Option<LinkedMatrix>) -> LinkedMatrix {
        let mut matrix = spent.unwrap_or_else(|| LinkedMatrix::zeros(self.discretization.links().clone()));
        self.discretization.assemble(inputs, self.tactics.floor, &mut matrix);
        (0..self.discretization.pattern.blocks())
            .filter(|&row| self.is_held(row))
            .for_each(|row| matrix.clear_row(row));
        self.held_unknown.into_iter().for_each(|unknown| matrix.clear_component(unknown));
        matrix.shift_diagonal(self.shifts(damping));
        matrix
    }
}

impl Operator {
    /// `None` if it is singular. What is not `kept` of the `spent` one lends its memory.
    pub fn new(
        solver: &Solver,
        inputs: &Inputs,
        damping: f64,
        effort: Effort,
        spent: Option<Self>,
        kept: Kept,
    ) -> Option<Self> {
        let inputs = &Inputs { state: &solver.discretization.widened(inputs.state), ..*inputs };
        if solver.is_matrix_free() {
            let spent = if let Some(Self::Free(spent)) = spent { Some(*spent) } else { None };
            return Some(Self::Free(Box::new(MatrixFree::new(solver, inputs, damping, effort, spent, kept)?)));
        }
        let (matrix, factors) = if let Some(Self::Stored(spent)) = spent { Some(*spent) } else { None }.unzip();
        let matrix = solver.assemble(inputs, damping, matrix);
        let factors = Preconditioner::new(solver.plan(effort), &matrix, factors, kept)?;
        Some(Self::Stored(Box::new((matrix, factors))))
    }

    pub fn product(&self, transpose: Transpose, x: &[f32]) -> Vec<f32> {
        match self {
            Self::Stored(stored) => stored.0.product(transpose, x),
            Self::Free(free) => free.product(transpose, x),
        }
    }

    /// Replaces `x` by the approximate solution for the right-hand side `x`.
    pub fn precondition(&self, transpose: Transpose, x: &mut Vec<f32>) {
        match self {
            Self::Stored(stored) => stored.1.apply(&stored.0, transpose, x),
            Self::Free(free) => free.precondition(transpose, x),
        }
    }
}
