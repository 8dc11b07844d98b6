//! A mesh that moves with the shape variables, and stays movable when its cells are split.

use std::sync::{Arc, OnceLock};

use crate::ad::Scalar;
use crate::linalg::{add_scaled, dot};
use crate::mesh::{Mesh, MeshError, Patch, Refinement, cell_sizes};

/// A linear map from the shape variables to the displacements of a mesh's nodes, as x and y of each in turn.
pub(crate) trait Motion: Send + Sync {
    fn variables(&self) -> usize;

    /// Does any costly set-up. The map may be used only after this has succeeded.
    fn prepare(&self) -> Result<(), MeshError> {
        Ok(())
    }

    fn displacement(&self, change: &[f64]) -> Vec<f64>;

    /// Turns a gradient by the nodes into one by the shape variables.
    fn transpose(&self, by_node: &[f64]) -> Vec<f64>;
}

/// Each variable has a given displacement of all nodes.
pub(super) struct Displacements(pub Vec<Vec<f64>>);

impl Motion for Displacements {
    fn variables(&self) -> usize {
        self.0.len()
    }

    fn displacement(&self, change: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.0.first().map_or(0, Vec::len)];
        self.0.iter().zip(change).for_each(|(mode, &amount)| add_scaled(&mut sum, amount, mode));
        sum
    }

    fn transpose(&self, by_node: &[f64]) -> Vec<f64> {
        self.0.iter().map(|mode| dot(mode, by_node)).collect()
    }
}

pub(crate) struct Geometry {
    pub mesh: Arc<Mesh>,
    /// For each boundary, whether the wall distance is measured from it.
    pub sticky: Vec<bool>,
    /// For each boundary, whether the solution is singular at its corners.
    walls: Vec<bool>,
    /// The mesh before any cell was split, and how it moves.
    root: Arc<Mesh>,
    motion: Arc<dyn Motion>,
    refinement: Option<Refinement>,
    sizes: OnceLock<Vec<f64>>,
}

impl Geometry {
    pub fn new(mesh: Arc<Mesh>, motion: Arc<dyn Motion>, walls: Vec<bool>, sticky: Vec<bool>) -> Self {
        Self { root: mesh.clone(), mesh, sticky, walls, motion, refinement: None, sizes: OnceLock::new() }
    }

    /// The same with the chosen cells split, and where each new cell lies in an old one.
    pub fn split(&self, chosen: &[bool]) -> (Self, Vec<Patch>) {
        let (refinement, parents) = match &self.refinement {
            Some(refinement) => refinement.split(chosen),
            None => Refinement::new(&self.mesh).split(chosen),
        };
        let whole =
            Self::new(Arc::new(refinement.mesh.clone()), self.motion.clone(), self.walls.clone(), self.sticky.clone());
        (Self { refinement: Some(refinement), root: self.root.clone(), ..whole }, parents)
    }

    /// Whether it came from [`split`](Self::split), even if no cell was chosen.
    pub fn is_refined(&self) -> bool {
        self.refinement.is_some()
    }

    /// The shape variables of a design or a direction. They come first.
    pub fn shape<'a>(&self, design: &'a [f64]) -> &'a [f64] {
        &design[..self.motion.variables()]
    }

    /// The nodes of a shape. It is an error if a cell folds.
    pub fn nodes(&self, shape: &[f64]) -> Result<Vec<f64>, MeshError> {
        let mut nodes = self.mesh.nodes.as_flattened().to_vec();
        if shape.iter().any(|&value| value != 0.0) {
            self.motion.prepare()?;
            add_scaled(&mut nodes, 1.0, &self.displacement(shape));
            self.mesh.check(nodes.as_chunks().0)?;
        }
        Ok(nodes)
    }

    /// How the nodes move for a change of the shape variables.
    pub fn displacement(&self, change: &[f64]) -> Vec<f64> {
        self.refined(self.motion.displacement(change))
    }

    /// How the nodes of the root move along a direction of the design; empty if they do not.
    pub(super) fn root_motion(&self, direction: &[f64]) -> Vec<f64> {
        let shape = self.shape(direction);
        if shape.iter().all(|&x| x == 0.0) { Vec::new() } else { self.motion.displacement(shape) }
    }

    /// At a design whose [`nodes`](Self::nodes) were found.
    pub(super) fn root_nodes(&self, design: &[f64]) -> Vec<f64> {
        let mut nodes = self.root.nodes.as_flattened().to_vec();
        nodes.iter_mut().zip(self.root_motion(design)).for_each(|(node, shift)| *node += shift);
        nodes
    }

    /// Turns a displacement of the root's nodes, which may be empty, into one of all.
    pub(super) fn refined(&self, of_root: Vec<f64>) -> Vec<f64> {
        let refinement = self.refinement.as_ref().filter(|_| !of_root.is_empty());
        refinement.map(|fine| fine.nodes(of_root.as_chunks().0).into_flattened()).unwrap_or(of_root)
    }

    /// Turns a gradient by the nodes into one by the nodes of the root.
    pub(super) fn root_gradient<S: Scalar>(&self, by_node: &[S]) -> Vec<S> {
        self.refinement
            .as_ref()
            .map_or_else(|| by_node.to_vec(), |fine| fine.transpose(by_node.as_chunks().0).into_flattened())
    }

    /// Turns a gradient by the nodes of the root into one by the shape variables.
    pub(super) fn shape_gradient(&self, by_root: &[f64]) -> Vec<f64> {
        self.motion.transpose(by_root)
    }

    /// The size of the cells at each node.
    pub(super) fn sizes(&self) -> &[f64] {
        self.sizes.get_or_init(|| cell_sizes(&self.mesh))
    }

    /// The cells at a corner of the walls, such as a trailing edge.
    pub(super) fn cells_at_corners(&self) -> Vec<usize> {
        self.mesh.cells_at_corners(&self.mesh.contours(&self.walls))
    }
}
