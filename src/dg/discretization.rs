//! A model on a mesh, with a polynomial degree in each cell.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::batch::{Rounds, Touch};
use super::{Model, modes};
use crate::linalg::{Links, Pattern};
use crate::mesh::{AnyMesh, Share, Trace};
use crate::ranks::{Delivery, Halo, Layout, Partition, Reach, starts};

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
///
/// The mesh, the degrees and the nodes are whole. A state has the blocks of this rank's own cells, and all else is by the
/// places of the [`Partition`].
pub(crate) struct Discretization {
    pub mesh: AnyMesh,
    pub model: Arc<Model>,
    pub degrees: Vec<usize>,
    pub partition: Arc<Partition>,
    /// The blocks of the state and of the Jacobian, one a cell.
    pub pattern: Arc<Pattern>,
    /// Extends a state to all that the Jacobian's rows depend on, and where each place's block starts in that.
    pub(super) beyond: Halo,
    pub(super) starts: Vec<usize>,
    /// If the mesh was coarsened from another, where each cell of that lies in it.
    pub(super) shares: Option<Arc<[Share]>>,
    pub(super) rounds: Rounds,
    pub(super) links: OnceLock<Arc<Links>>,
    /// For each row.
    pub(super) touches: OnceLock<Vec<Vec<Touch>>>,
}

/// Deals out a mesh with a degree for each cell.
pub(crate) fn partition(mesh: &AnyMesh, degrees: &[usize]) -> Arc<Partition> {
    // The work for each mode grows with the degree but hardly with the shape, since all shapes have as many points.
    let work = |cell: usize| {
        let (shape, degree) = (mesh.cells[cell].shape, degrees[cell]);
        (modes(shape, degree) as f64 * ((degree + 1).pow(shape.dimension() as u32) as f64).sqrt()) as usize
    };
    Arc::new(mesh.partition(&work))
}

fn unknowns_of(mesh: &AnyMesh, model: &Model, degrees: &[usize], cell: usize) -> usize {
    modes(mesh.cells[cell].shape, degrees[cell]) * model.components()
}

impl Discretization {
    /// With a degree for each cell.
    pub fn new(mesh: AnyMesh, model: Arc<Model>, degrees: Vec<usize>) -> Self {
        Self::dealt(partition(&mesh, &degrees), mesh, model, degrees)
    }

    /// The same on a given partition of the mesh.
    pub fn dealt(partition: Arc<Partition>, mesh: AnyMesh, model: Arc<Model>, degrees: Vec<usize>) -> Self {
        let size = |&cell: &usize| unknowns_of(&mesh, &model, &degrees, cell);
        let sizes: Vec<_> = partition.cells(Reach::Beyond).iter().map(size).collect();
        let place = |trace: Trace| partition.place(trace.cell, Reach::Neighbours);
        let pairs = mesh.interior_faces.iter().filter_map(|face| Some([place(face[0])?, place(face[1])?]));
        let rows = partition.cells(Reach::Neighbours).len();
        Self {
            pattern: Arc::new(Pattern::new(partition.clone(), &sizes[..rows], pairs)),
            beyond: partition.halo(Reach::Beyond, |place| sizes[place]),
            rounds: Rounds::new(&mesh, &degrees, &partition),
            links: OnceLock::new(),
            touches: OnceLock::new(),
            shares: None,
            starts: starts(sizes.iter().copied()),
            mesh,
            model,
            degrees,
            partition,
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
        Self {
            shares: self.shares.clone(),
            ..Self::dealt(self.partition.clone(), self.mesh.clone(), self.model.clone(), degrees)
        }
    }

    /// Some of the cells, with the faces of the first `inner`. The others must include their neighbours.
    pub fn part(&self, cells: &[usize], inner: usize) -> Self {
        let degrees = cells.iter().map(|&cell| self.degrees[cell]).collect();
        Self::new(self.mesh.part(cells, inner), self.model.clone(), degrees)
    }

    /// The length of a state on this rank.
    pub fn unknowns(&self) -> usize {
        self.pattern.halo.own
    }

    /// Those of any cell.
    pub fn unknowns_of(&self, cell: usize) -> usize {
        unknowns_of(&self.mesh, &self.model, &self.degrees, cell)
    }

    /// How a whole state is dealt out.
    pub fn layout(&self) -> Layout {
        Layout((0..self.degrees.len()).map(|cell| (self.partition.owner(cell), self.unknowns_of(cell))).collect())
    }

    /// By their places.
    pub fn own_cells(&self) -> &[usize] {
        self.partition.cells(Reach::Own)
    }

    /// The block of an own cell in a state.
    pub fn block(&self, cell: usize) -> Range<usize> {
        self.pattern.range(self.partition.place(cell, Reach::Own).expect("this rank owns the cell"))
    }

    /// Brings the blocks of a state to the ranks that want them. All give the same `wishes`, each a cell and a rank.
    pub fn deliver(&self, state: &[f64], wishes: impl Iterator<Item = (usize, usize)>) -> Delivery<f64> {
        self.partition.deliver(state, &|cell| self.unknowns_of(cell), &mut { wishes })
    }

    /// A state with all that the rows of the Jacobian depend on. Any pass takes that as it is, and so saves a message.
    pub fn widened(&self, state: &[f64]) -> Vec<f64> {
        self.beyond.extended_if_any(state, &mut || ()).unwrap_or_else(|| state.to_vec())
    }

    /// The highest degree of any cell.
    pub fn degree(&self) -> usize {
        self.degrees.iter().copied().max().unwrap_or(0)
    }
}
