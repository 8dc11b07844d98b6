//! A topology with its nodes in the plane or in space.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::topology::Misfit;
use super::{Cell, MeshError, Topology, resized};
use crate::linalg::space::{cross, difference, length};

/// A mesh of curved cells in `D` dimensions.
#[derive(Clone, Debug)]
pub(crate) struct Mesh<const D: usize = 2> {
    pub nodes: Vec<[f64; D]>,
    pub topology: Topology,
}

impl<const D: usize> Deref for Mesh<D> {
    type Target = Topology;

    fn deref(&self) -> &Topology {
        &self.topology
    }
}

impl<const D: usize> DerefMut for Mesh<D> {
    fn deref_mut(&mut self) -> &mut Topology {
        &mut self.topology
    }
}

impl<const D: usize> Mesh<D> {
    /// See [`Topology::connect`].
    pub fn connect(
        order: usize,
        nodes: Vec<[f64; D]>,
        cells: Vec<Cell>,
        boundaries: Vec<String>,
        boundary_of: impl Fn(&[usize]) -> Option<usize>,
    ) -> Result<Self, MeshError> {
        let mut topology = Topology { order, cells, boundaries, ..Topology::default() };
        let solid = |cell, node: usize, fault| MeshError::Solid { cell, at: resized(nodes[node]), fault };
        topology.connect(&boundary_of).map_err(|misfit| match misfit {
            Misfit::Overlap(_, node) if D == 2 => MeshError::Overlap { at: resized(nodes[node]) },
            Misfit::Open(_, node) if D == 2 => MeshError::OpenEdge { at: resized(nodes[node]) },
            Misfit::Overlap(cell, node) => solid(cell, node, "overlaps another"),
            Misfit::Open(cell, node) => {
                solid(cell, node, "has a side that meets no other cell and belongs to no boundary")
            }
        })?;
        Ok(Self { nodes, topology })
    }

    pub fn corner_points(&self, cell: &Cell) -> Vec<[f64; D]> {
        cell.corners(self.order).map(|node| self.nodes[node]).collect()
    }
}

/// A shared mesh of either dimension. All that only counts and loops takes this, and so is compiled once.
#[derive(Clone, Debug)]
pub(crate) enum AnyMesh {
    Plane(Arc<Mesh>),
    Space(Arc<Mesh<3>>),
}

impl From<Arc<Mesh>> for AnyMesh {
    fn from(mesh: Arc<Mesh>) -> Self {
        Self::Plane(mesh)
    }
}

impl From<Arc<Mesh<3>>> for AnyMesh {
    fn from(mesh: Arc<Mesh<3>>) -> Self {
        Self::Space(mesh)
    }
}

impl Deref for AnyMesh {
    type Target = Topology;

    fn deref(&self) -> &Topology {
        match self {
            Self::Plane(mesh) => mesh,
            Self::Space(mesh) => mesh,
        }
    }
}

impl AnyMesh {
    pub fn dimension(&self) -> usize {
        if matches!(self, Self::Plane(_)) { 2 } else { 3 }
    }

    /// Those of each node in turn.
    pub fn coordinates(&self) -> &[f64] {
        match self {
            Self::Plane(mesh) => mesh.nodes.as_flattened(),
            Self::Space(mesh) => mesh.nodes.as_flattened(),
        }
    }

    /// In the plane, z is zero.
    pub fn node(&self, node: usize) -> [f64; 3] {
        match self {
            Self::Plane(mesh) => resized(mesh.nodes[node]),
            Self::Space(mesh) => mesh.nodes[node],
        }
    }

    /// The length or the area of a side of a cell, as if its edges were straight.
    pub fn side_size(&self, cell: &Cell, side: usize) -> f64 {
        match cell.side_corners(self.order, side).into_iter().map(|node| self.node(node)).collect::<Vec<_>>()[..] {
            [from, to] => (to[0] - from[0]).hypot(to[1] - from[1]),
            [a, b, c, d] => 0.5 * length(cross(difference(c, a), difference(d, b))),
            ref corners => 0.5 * length(cross(difference(corners[1], corners[0]), difference(corners[2], corners[0]))),
        }
    }

    /// The same of all sides.
    pub fn perimeter(&self, cell: &Cell) -> f64 {
        (0..cell.shape.sides()).map(|side| self.side_size(cell, side)).sum()
    }

    /// For work that is refused in space before it begins.
    #[track_caller]
    pub fn plane(&self) -> &Arc<Mesh> {
        let Self::Plane(mesh) = self else { unreachable!("this is done only in the plane") };
        mesh
    }

    /// See [`Topology::part`].
    pub fn part(&self, cells: &[usize], inner: usize) -> Self {
        let topology = Topology::part(self, cells, inner);
        match self {
            Self::Plane(mesh) => Self::Plane(Arc::new(Mesh { nodes: mesh.nodes.clone(), topology })),
            Self::Space(mesh) => Self::Space(Arc::new(Mesh { nodes: mesh.nodes.clone(), topology })),
        }
    }
}
