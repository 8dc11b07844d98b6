//! A Jacobian that is never stored. Its products are tangents and adjoint products of the residual.
//!
//! The preconditioner solves for the means of all cells, and then goes through the cells with their inverses.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::Solver;
use super::solver::Effort;
use crate::dg::{Discretization, Inputs, RowWork, Wanted};
use crate::linalg::{Kept, LinkedMatrix, Means, Pivots, Preconditioner, Transpose, double, single};
use crate::ranks;

struct Factors {
    pivots: Pivots,
    means: Means,
    /// Of the means alone.
    matrix: LinkedMatrix,
    coarse: Preconditioner,
}

pub(super) struct MatrixFree {
    discretization: Arc<Discretization>,
    /// The widened state, the nodes and the parameters.
    inputs: [Vec<f64>; 3],
    /// Of each own cell's diagonal.
    shifts: Vec<f64>,
    /// The unknowns that keep their values.
    held: Range<usize>,
    factors: Factors,
}

impl Factors {
    fn new(solver: &Solver, inputs: &Inputs, damping: f64, effort: Effort, spent: Option<Self>) -> Option<Self> {
        let (discretization, constants) = (&solver.discretization, solver.constants());
        let flat = constants.discretization.widened(&constants.discretization.transfer(discretization, inputs.state));
        let mut matrix = constants.assemble(&Inputs { state: &flat, ..*inputs }, damping, None);
        let works: Vec<Mutex<RowWork>> = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        let shifts: Vec<_> = solver.shifts(damping).collect();
        let source = |task: usize, cells: &[usize], mut rows: Vec<&mut [f32]>| {
            let work = &mut works[task].lock().expect("each task has its own");
            discretization.assemble_rows(
                inputs,
                solver.tactics.floor,
                cells,
                rows.iter_mut().map(|row| &mut **row).collect(),
                work,
            );
            for (cell, row) in cells.iter().zip(rows) {
                let size = discretization.pattern.size(*cell);
                if solver.is_held(*cell) {
                    row.fill(0.0);
                }
                row[..size * size].iter_mut().step_by(size + 1).for_each(|entry| *entry += shifts[*cell] as f32);
            }
        };
        let (pivots, means, coarse) =
            spent.map_or((None, None, None), |spent| (Some(spent.pivots), Some(spent.means), Some(spent.coarse)));
        let mut means = means.unwrap_or_else(|| Means::zeros(discretization.links().clone()));
        let pivots = Pivots::new(discretization.links().clone(), &matrix, &source, &mut means, pivots);
        let pivots = ranks::all(pivots.is_some()).then_some(pivots)??;
        drop(works);
        means.restrict(&mut matrix);
        Some(Self {
            coarse: Preconditioner::new(constants.plan(effort.min(Effort::Light)), &matrix, coarse, Kept::Nothing)?,
            pivots,
            means,
            matrix,
        })
    }
}

impl MatrixFree {
    pub fn new(
        solver: &Solver,
        inputs: &Inputs,
        damping: f64,
        effort: Effort,
        spent: Option<Self>,
        kept: Kept,
    ) -> Option<Self> {
        let factors = match spent.map(|spent| spent.factors) {
            Some(factors) if kept >= Kept::Factors => factors,
            spent => Factors::new(solver, inputs, damping, effort, spent)?,
        };
        let (discretization, held) = (solver.discretization.clone(), solver.held_unknowns());
        let shifts = solver.shifts(damping).take(discretization.pattern.own_blocks()).collect();
        let inputs = [inputs.state, inputs.nodes, inputs.parameters].map(<[f64]>::to_vec);
        Some(Self { discretization, inputs, shifts, held, factors })
    }

    pub fn product(&self, transpose: Transpose, x: &[f32]) -> Vec<f32> {
        let ([state, nodes, parameters], discretization, mut wide) = (&self.inputs, &self.discretization, double(x));
        let inputs = Inputs { state, nodes, parameters };
        let mut image = if transpose == Transpose::No {
            let mut image = discretization.tangent(&inputs, &Inputs::state_direction(&wide)).residual;
            image[self.held.clone()].fill(0.0);
            single(&image)
        } else {
            wide[self.held.clone()].fill(0.0);
            single(
                &discretization
                    .adjoint(&inputs, &wide, &vec![0.0; discretization.model.integrals], Wanted::State)
                    .state,
            )
        };
        for (cell, &shift) in self.shifts.iter().enumerate().filter(|(_, shift)| **shift != 0.0) {
            let own = discretization.pattern.range(cell);
            image[own.clone()].iter_mut().zip(&x[own]).for_each(|(image, x)| *image += shift as f32 * x);
        }
        image
    }

    /// Replaces `x` by the approximate solution for the right-hand side `x`.
    pub fn precondition(&self, transpose: Transpose, x: &mut Vec<f32>) {
        let (Factors { pivots, means: columns, matrix, coarse }, pattern) =
            (&self.factors, &self.discretization.pattern);
        let count = self.discretization.model.components();
        let firsts = || (0..pattern.own_blocks()).flat_map(|cell| pattern.range(cell).take(count));
        let mut means: Vec<_> = firsts().map(|k| x[k]).collect();
        let smooth = |x: &mut Vec<f32>| pattern.halo.overlapping(x, |x| pivots.solve(transpose, x));
        if transpose == Transpose::No {
            coarse.apply(matrix, transpose, &mut means);
            matrix.halo().overlapping(&mut means, |means| columns.subtract(means, x));
            smooth(x);
        } else {
            smooth(x);
            pattern.halo.overlapping(x, |x| columns.subtract_transposed(x, &mut means));
            coarse.apply(matrix, transpose, &mut means);
        }
        firsts().zip(means).for_each(|(k, mean)| x[k] += mean);
    }
}
