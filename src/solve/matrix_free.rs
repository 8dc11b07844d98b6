//! A Jacobian that is never stored. Its products are tangents and adjoint products of the residual.
//!
//! The preconditioner solves on the leading modes of all cells, and then goes through the cells with their inverses.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::Solver;
use super::solver::Effort;
use crate::dg::{Discretization, Inputs, RowWork, Wanted};
use crate::linalg::{
    Kept, Krylov, LinkedMatrix, Pivots, Preconditioner, Transpose, double, minimum_discarded_fill, single,
};

struct Factors {
    pivots: Pivots,
    /// Of the leading modes.
    matrix: LinkedMatrix,
    coarse: Preconditioner,
}

pub(super) struct MatrixFree {
    discretization: Arc<Discretization>,
    /// The state, the nodes and the parameters.
    inputs: [Vec<f64>; 3],
    /// Of each cell's diagonal.
    shifts: Vec<f64>,
    /// The unknowns that keep their values.
    held: Range<usize>,
    factors: Factors,
    inner: (usize, f64, usize),
}

impl Factors {
    fn new(
        solver: &Solver,
        inputs: &Inputs,
        damping: f64,
        effort: Effort,
        spent: Option<Self>,
        kept: Kept,
    ) -> Option<Self> {
        let (discretization, constants, held) = (&solver.discretization, solver.constants(), solver.held_cells());
        let means = constants.discretization.transfer(discretization, inputs.state);
        let order = minimum_discarded_fill(&constants.assemble(&Inputs { state: &means, ..*inputs }, damping, None));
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
                if held.contains(cell) {
                    row.fill(0.0);
                }
                row[..size * size].iter_mut().step_by(size + 1).for_each(|entry| *entry += shifts[*cell] as f32);
            }
        };
        let (pivots, matrix, coarse) =
            spent.map_or((None, None, None), |spent| (Some(spent.pivots), Some(spent.matrix), Some(spent.coarse)));
        let mut matrix = matrix.unwrap_or_else(|| LinkedMatrix::zeros(solver.leading().clone()));
        let pivots = Pivots::new(discretization.links().clone(), order, &source, &mut matrix, pivots)?;
        Some(Self { coarse: Preconditioner::new(solver.plan(effort), &matrix, coarse, kept)?, pivots, matrix })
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
        let t = std::time::Instant::now();
        let factors = match spent.map(|spent| spent.factors) {
            Some(factors) if kept >= Kept::Factors => factors,
            spent => Factors::new(solver, inputs, damping, effort, spent, kept)?,
        };
        if crate::knob("TALK", 0.0) > 0.0 {
            eprintln!(
                "      factors {:?} {kept:?} {effort:?} cfl {:.1e} cells {}",
                t.elapsed(),
                1.0 / damping,
                solver.perimeters.len()
            );
        }
        let (discretization, unknowns) = (solver.discretization.clone(), solver.discretization.unknowns());
        let held =
            solver.held_cells().next().map_or(unknowns, |first| discretization.pattern.range(first).start)..unknowns;
        let inputs = [inputs.state, inputs.nodes, inputs.parameters].map(<[f64]>::to_vec);
        let inner =
            (crate::knob("INNER", 0.0) as usize, crate::knob("INNER_TOL", 0.1), crate::knob("MODE", 0.0) as usize);
        Some(Self { discretization, inputs, shifts: solver.shifts(damping).collect(), held, factors, inner })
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

    fn coarse(&self, transpose: Transpose, x: &[f32]) -> Vec<f32> {
        let Factors { matrix, coarse, .. } = &self.factors;
        let (whole, leading) = (&self.discretization.pattern, matrix.pattern());
        let places = || (0..whole.blocks()).map(|cell| (whole.range(cell).start, leading.range(cell)));
        let (mut low, mut correction) = (vec![0.0; leading.unknowns()], vec![0.0; x.len()]);
        places().for_each(|(start, own)| low[own.clone()].copy_from_slice(&x[start..][..own.len()]));
        if self.inner.0 > 0 {
            low = single(
                &Krylov::default()
                    .solve(&double(&low), self.inner.1, self.inner.0, &mut |v| {
                        let mut z = v.to_vec();
                        coarse.apply(matrix, transpose, &mut z);
                        let image = matrix.product(transpose, &z);
                        [z, image]
                    })
                    .0,
            );
        } else {
            coarse.apply(matrix, transpose, &mut low);
        }
        places().for_each(|(start, own)| correction[start..][..own.len()].copy_from_slice(&low[own]));
        correction
    }

    /// Replaces `x` by the approximate solution for the right-hand side `x`.
    pub fn precondition(&self, transpose: Transpose, x: &mut [f32]) {
        if self.inner.2 == 1 {
            return self.factors.pivots.solve(transpose, x);
        }
        let correction = self.coarse(transpose, x);
        x.iter_mut().zip(self.product(transpose, &correction)).for_each(|(x, image)| *x -= image);
        self.factors.pivots.solve(transpose, x);
        x.iter_mut().zip(correction).for_each(|(x, correction)| *x += correction);
    }
}
