//! A statement on a mesh, with a polynomial degree in each cell.

use std::sync::Arc;

use super::{Geometry, Part, Statement};
use crate::dg::Discretization;
use crate::memory;
use crate::solve::{Footprint, Solver};

/// The highest polynomial degree that can be asked for.
pub(crate) const HIGHEST_DEGREE: usize = 8;

pub(crate) struct Discrete {
    pub statement: Arc<Statement>,
    pub geometry: Arc<Geometry>,
    /// One for each part.
    pub solvers: Vec<Solver>,
}

impl Discrete {
    pub fn new(statement: Arc<Statement>, geometry: Arc<Geometry>, degrees: &[usize]) -> Self {
        let solver = |Part { model, tactics, .. }: &Part| {
            Solver::new(Discretization::new(geometry.mesh.clone(), model.clone(), degrees.to_vec()), tactics.clone())
        };
        Self { solvers: statement.parts.iter().map(solver).collect(), statement, geometry }
    }

    pub fn degrees(&self) -> &[usize] {
        &self.solvers[0].discretization.degrees
    }

    /// The length of each part's state.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.solvers.iter().map(|solver| solver.discretization.unknowns())
    }

    /// Whether there is a state of the right length for each part.
    pub fn fits(&self, states: &[Vec<f64>]) -> bool {
        states.iter().map(Vec::len).eq(self.lengths())
    }
}

/// Says why there is no room for the solutions on a mesh together with their estimates.
pub(super) fn room_to_estimate(statement: &Statement, geometry: &Geometry, degrees: &[usize]) -> Result<(), String> {
    memory::check(estimate_bytes(statement, geometry, degrees))
}

pub(super) fn estimate_bytes(statement: &Statement, geometry: &Geometry, degrees: &[usize]) -> f64 {
    let bytes = |part: &Part| {
        let [own, higher] =
            [0, 1].map(|more| Footprint::on(&geometry.mesh, |cell| degrees[cell] + more, part.model.components()));
        own.jacobian() + higher.estimate(part.character.estimate_steps > 0)
    };
    statement.parts.iter().map(bytes).sum()
}
