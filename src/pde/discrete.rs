//! A statement on a mesh, with a polynomial degree in each cell.

use std::sync::Arc;

use super::{Geometry, Part, Statement};
use crate::dg::Discretization;
use crate::memory;
use crate::ranks::Layout;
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
            let (partition, mesh) = (geometry.partition(degrees), geometry.mesh.clone());
            Solver::new(Discretization::dealt(partition, mesh, model.clone(), degrees.to_vec()), tactics.clone())
        };
        Self { solvers: statement.parts.iter().map(solver).collect(), statement, geometry }
    }

    pub fn degrees(&self) -> &[usize] {
        &self.solvers[0].discretization.degrees
    }

    /// The length of each part's state on this rank.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.solvers.iter().map(|solver| solver.discretization.unknowns())
    }

    fn layouts(&self) -> impl Iterator<Item = Layout> {
        self.solvers.iter().map(|solver| solver.discretization.layout())
    }

    /// Of all parts and all ranks together.
    pub fn unknowns(&self) -> usize {
        self.layouts().map(|layout| layout.length()).sum()
    }

    /// The state of each part in even shares, in which it can be stored, or taken to a like mesh.
    pub fn in_even_shares(&self, states: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.layouts().zip(states).map(|(layout, state)| layout.to_even(state)).collect()
    }

    /// Whether such shares are a state of the right length for each part.
    pub fn fits(&self, shares: &[Vec<f64>]) -> bool {
        shares.len() == self.solvers.len() && self.layouts().zip(shares).all(|(layout, share)| layout.fits(share))
    }

    /// The states from shares that fit.
    pub fn dealt(&self, shares: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.layouts().zip(shares).map(|(layout, share)| layout.to_dealt(share).expect("the shares fit")).collect()
    }
}

/// Says why there is no room for the solutions on a mesh together with their estimates.
pub(super) fn room_to_estimate(statement: &Statement, geometry: &Geometry, degrees: &[usize]) -> Result<(), String> {
    memory::check_dealt(estimate_bytes(statement, geometry, degrees), degrees.len(), 0.0)
}

pub(super) fn estimate_bytes(statement: &Statement, geometry: &Geometry, degrees: &[usize]) -> f64 {
    let bytes = |part: &Part| {
        let [own, higher] =
            [0, 1].map(|more| Footprint::on(&geometry.mesh, |cell| degrees[cell] + more, part.model.components()));
        own.jacobian() + higher.estimate(part.character.estimate_steps > 0)
    };
    statement.parts.iter().map(bytes).sum()
}
