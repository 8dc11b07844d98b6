//! A model on a mesh, with a polynomial degree in each cell.

use std::sync::{Arc, OnceLock};

use super::batch::Touch;
use super::batch::{Batch, rounds};
use super::{Model, modes};
use crate::linalg::{Links, Pattern};
use crate::mesh::{AnyMesh, Share};

/// What the residual and the integrals are functions of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inputs<'a, S = f64> {
    /// `[cell][mode][component]`
    pub state: &'a [S],
    /// `[node][the coordinates, then the model's fields]`
    pub nodes: &'a [S],
    pub parameters: &'a [S],
}

impl<'a> Inputs<'a> {
    /// A direction that moves the state alone.
    pub fn state_direction(state: &'a [f64]) -> Self {
        Self { state, nodes: &[], parameters: &[] }
    }
}

/// The discrete equations. The mesh gives the topology only: node positions are an input like the state.
pub(crate) struct Discretization {
    pub mesh: AnyMesh,
    pub model: Arc<Model>,
    pub degrees: Vec<usize>,
    /// The blocks of the state and of the Jacobian, one a cell.
    pub pattern: Arc<Pattern>,
    /// If the mesh was coarsened from another, where each cell of that lies in it.
    pub(super) shares: Option<Arc<[Share]>>,
    pub(super) rounds: Vec<Vec<Batch>>,
    pub(super) links: OnceLock<Arc<Links>>,
    /// For each cell.
    pub(super) touches: OnceLock<Vec<Vec<Touch>>>,
}

impl Discretization {
    /// With a degree for each cell.
    pub fn new(mesh: AnyMesh, model: Arc<Model>, degrees: Vec<usize>) -> Self {
        let sizes: Vec<_> =
            mesh.cells.iter().zip(&degrees).map(|(cell, &p)| modes(cell.shape, p) * model.components()).collect();
        let pattern =
            Arc::new(Pattern::new(&sizes, mesh.interior_faces.iter().map(|face| face.map(|trace| trace.cell))));
        Self {
            rounds: rounds(&mesh, &degrees),
            links: OnceLock::new(),
            touches: OnceLock::new(),
            shares: None,
            mesh,
            model,
            degrees,
            pattern,
        }
    }

    /// With one degree everywhere.
    #[cfg(any(test, feature = "bench"))]
    pub fn uniform(mesh: impl Into<AnyMesh>, model: Arc<Model>, degree: usize) -> Self {
        let mesh = mesh.into();
        let degrees = vec![degree; mesh.cells.len()];
        Self::new(mesh, model, degrees)
    }

    /// The same problem with each cell's degree changed.
    pub fn with_degrees(&self, change: impl Fn(usize) -> usize) -> Self {
        let degrees = self.degrees.iter().map(|&degree| change(degree)).collect();
        Self { shares: self.shares.clone(), ..Self::new(self.mesh.clone(), self.model.clone(), degrees) }
    }

    /// Some of the cells, with the faces of the first `inner`. The others must include their neighbours.
    pub fn part(&self, cells: &[usize], inner: usize) -> Self {
        let degrees = cells.iter().map(|&cell| self.degrees[cell]).collect();
        Self::new(self.mesh.part(cells, inner), self.model.clone(), degrees)
    }

    pub fn unknowns(&self) -> usize {
        self.pattern.unknowns()
    }

    /// The highest degree of any cell.
    pub fn degree(&self) -> usize {
        self.degrees.iter().copied().max().unwrap_or(0)
    }
}
