//! A converged solution of a user's equation.

use crate::pde::{Estimate, Solved};

/// A converged solution of an equation.
pub struct Solution {
    /// The integral to be minimised.
    pub objective: f64,
    /// The integral of each constraint.
    pub constraints: Vec<f64>,
    /// The residual that is left, relative to that of the initial state.
    pub residual: f64,
    pub(crate) solved: Solved,
}

impl Solution {
    pub(super) fn new(solved: Solved) -> Self {
        let integrals = solved.integrals(0);
        Self { objective: integrals[0], constraints: integrals[1..].to_vec(), residual: solved.residual, solved }
    }

    /// The position and the state at the nodes of each cell in turn. The state jumps between cells.
    pub fn samples(&self) -> impl Iterator<Item = ([f64; 2], Vec<f64>)> {
        let field = self.solved.field(0);
        let mesh = field.mesh().plane();
        mesh.cells.iter().enumerate().flat_map(move |(k, cell)| {
            cell.nodes
                .iter()
                .zip(cell.shape.points::<2>(mesh.order))
                .map(move |(&node, point)| (mesh.nodes[node], field.at(k, point)))
        })
    }

    /// The estimate of the exact objective minus [`objective`](Self::objective), if one was asked for.
    pub fn objective_error(&self) -> Option<f64> {
        self.solved.estimates.first().map(Estimate::error)
    }

    /// The same for each of the [`constraints`](Self::constraints).
    pub fn constraint_errors(&self) -> Option<&[f64]> {
        self.solved.estimates.first().map(|estimate| &estimate.errors[1..])
    }

    /// Why the tolerance of [`adapt_to`](super::Problem::adapt_to) is missed, if it is.
    pub fn shortfall(&self) -> Option<&str> {
        self.solved.shortfall.as_deref()
    }

    /// The number of cells, after any adaptation.
    pub fn cells(&self) -> usize {
        self.solved.cells()
    }

    /// The number of unknowns, after any adaptation.
    pub fn unknowns(&self) -> usize {
        self.solved.unknowns()
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Solution");
        fields.field("objective", &self.objective).field("constraints", &self.constraints).finish_non_exhaustive()
    }
}
