//! A mesh that moves with the shape variables, and stays movable when its cells are split.

use std::sync::{Arc, OnceLock};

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
    /// Of the root: the mesh before any cell was split.
    motion: Arc<dyn Motion>,
    refinement: Option<Refinement>,
    sizes: OnceLock<Vec<f64>>,
}

impl Geometry {
    pub fn new(mesh: Arc<Mesh>, motion: Arc<dyn Motion>, walls: Vec<bool>, sticky: Vec<bool>) -> Self {
        Self { mesh, sticky, walls, motion, refinement: None, sizes: OnceLock::new() }
    }

    /// The same with the chosen cells split, and where each new cell lies in an old one.
    pub fn split(&self, chosen: &[bool]) -> (Self, Vec<Patch>) {
        let (refinement, parents) = match &self.refinement {
            Some(refinement) => refinement.split(chosen),
            None => Refinement::new(&self.mesh).split(chosen),
        };
        let whole =
            Self::new(Arc::new(refinement.mesh.clone()), self.motion.clone(), self.walls.clone(), self.sticky.clone());
        (Self { refinement: Some(refinement), ..whole }, parents)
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
        let of_root = self.motion.displacement(change);
        self.refinement.as_ref().map(|fine| fine.nodes(of_root.as_chunks().0).into_flattened()).unwrap_or(of_root)
    }

    /// Turns a gradient by the nodes into one by the nodes of the root.
    pub fn root_gradient(&self, by_node: &[f64]) -> Vec<f64> {
        self.refinement
            .as_ref()
            .map_or_else(|| by_node.to_vec(), |fine| fine.transpose(by_node.as_chunks().0).into_flattened())
    }

    /// Turns a gradient by the nodes into one by the shape variables.
    pub fn shape_gradient(&self, by_node: &[f64]) -> Vec<f64> {
        self.motion.transpose(&self.root_gradient(by_node))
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
