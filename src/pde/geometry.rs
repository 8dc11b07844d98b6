//! A mesh that moves with the shape variables, and stays movable when its cells are split.

use std::sync::{Arc, OnceLock};

use super::functions::{Number, forward, reverse, values};
use crate::ad::{Scalar, Tangent, slopes, tangents};
use crate::dg::partition;
use crate::linalg::{add_scaled, dot};
use crate::mesh::{AnyMesh, Feet, MeshError, Patch, Refinement, cell_sizes};
use crate::ranks::Partition;

/// A map from the shape variables to the displacements of a mesh's nodes, as the coordinates of each in turn. It is linear
/// in a few [`amplitudes`](Self::amplitudes).
pub(crate) trait Motion: Send + Sync {
    fn variables(&self) -> usize;

    /// They are zero where the shape variables are.
    fn amplitudes(&self, shape: &[Number]) -> Vec<Number> {
        shape.to_vec()
    }

    /// Does any costly set-up. The map may be used only after this has succeeded.
    fn prepare(&self) -> Result<(), MeshError> {
        Ok(())
    }

    fn displacement(&self, amplitudes: &[f64]) -> Vec<f64>;

    /// Turns a gradient by the nodes into one by the amplitudes.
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
    pub mesh: AnyMesh,
    /// For each boundary, whether the wall distance is measured from it.
    pub sticky: Vec<bool>,
    /// For each boundary, whether the solution is singular at its corners.
    walls: Vec<bool>,
    /// The mesh before any cell was split, and how it moves.
    root: AnyMesh,
    motion: Arc<dyn Motion>,
    refinement: Option<Refinement>,
    partition: OnceLock<Arc<Partition>>,
    sizes: OnceLock<Vec<f64>>,
    feet: OnceLock<Arc<Feet>>,
}

impl Geometry {
    pub fn new(mesh: AnyMesh, motion: Arc<dyn Motion>, walls: Vec<bool>, sticky: Vec<bool>) -> Self {
        let (partition, sizes, feet) = Default::default();
        Self { root: mesh.clone(), mesh, sticky, walls, motion, refinement: None, partition, sizes, feet }
    }

    /// The same with the chosen cells split, and where each new cell lies in an old one.
    pub fn split(&self, chosen: &[bool]) -> (Self, Vec<Patch>) {
        let (refinement, parents) = match &self.refinement {
            Some(refinement) => refinement.split(chosen),
            None => Refinement::new(self.mesh.plane()).split(chosen),
        };
        let whole = Self::new(
            Arc::new(refinement.mesh.clone()).into(),
            self.motion.clone(),
            self.walls.clone(),
            self.sticky.clone(),
        );
        (Self { refinement: Some(refinement), root: self.root.clone(), ..whole }, parents)
    }

    /// It suits the degrees that it is first asked for. All states on one mesh thus lie alike.
    pub(super) fn partition(&self, degrees: &[usize]) -> Arc<Partition> {
        self.partition.get_or_init(|| partition(&self.mesh, degrees)).clone()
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
        let mut nodes = self.mesh.coordinates().to_vec();
        if shape.iter().any(|&value| value != 0.0) {
            self.motion.prepare()?;
            add_scaled(&mut nodes, 1.0, &self.refined(self.root_shift(shape)));
            self.mesh.check(&nodes)?;
        }
        Ok(nodes)
    }

    fn amplitudes(&self, design: &[f64], direction: &[f64]) -> Vec<Tangent> {
        forward(&|design| self.motion.amplitudes(&design[..self.motion.variables()]), design, direction)
    }

    /// How far the nodes of the root have moved at a design; empty if they have not.
    fn root_shift(&self, design: &[f64]) -> Vec<f64> {
        let is_still = self.shape(design).iter().all(|&x| x == 0.0);
        if is_still { Vec::new() } else { self.motion.displacement(&values(&self.amplitudes(design, &[]))) }
    }

    /// How the nodes move for a small change of the shape variables from zero.
    pub fn displacement(&self, change: &[f64]) -> Vec<f64> {
        self.refined(self.root_motion(&vec![0.0; change.len()], change))
    }

    /// How the nodes of the root move along a direction from a design; empty if they do not.
    pub(super) fn root_motion(&self, design: &[f64], direction: &[f64]) -> Vec<f64> {
        let is_still = self.shape(direction).iter().all(|&x| x == 0.0);
        if is_still { Vec::new() } else { self.motion.displacement(&slopes(&self.amplitudes(design, direction))) }
    }

    /// At a design whose [`nodes`](Self::nodes) were found.
    pub(super) fn root_nodes(&self, design: &[f64]) -> Vec<f64> {
        let mut nodes = self.root.coordinates().to_vec();
        nodes.iter_mut().zip(self.root_shift(design)).for_each(|(node, shift)| *node += shift);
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

    /// Turns a gradient by the nodes of the root into one by the shape variables at a design. Given a `direction`, and the
    /// gradient's `change` along that, it is the change of the result.
    pub(super) fn shape_gradient(&self, design: &[f64], by_root: &[f64], along: Option<[&[f64]; 2]>) -> Vec<f64> {
        let (direction, change) =
            along.map(|[direction, change]| (self.shape(direction), self.motion.transpose(change))).unwrap_or_default();
        let weights = [tangents(&self.motion.transpose(by_root), &change)];
        let gradient = &reverse(&|shape| self.motion.amplitudes(shape), self.shape(design), direction, &weights)[0];
        if along.is_some() { slopes(gradient) } else { values(gradient) }
    }

    /// The size of the cells at each node.
    pub(super) fn sizes(&self) -> &[f64] {
        self.sizes.get_or_init(|| cell_sizes(&self.mesh))
    }

    /// For the wall distance of these nodes. In space they are those of the mesh as it was made. Whole sheets of nodes stand right
    /// above the joints of faces there, where a new search would give the distance a kink at any design.
    pub fn feet(&self, nodes: &[f64]) -> Arc<Feet> {
        let search = |nodes| Arc::new(Feet::new(&self.mesh, &self.sticky, nodes));
        if self.mesh.dimension() == 2 {
            return search(nodes);
        }
        // The search is parallel, and a thread that waits in it may come here again, so it must not hold the cell.
        let found = self.feet.get().cloned().unwrap_or_else(|| search(self.mesh.coordinates()));
        self.feet.get_or_init(|| found).clone()
    }

    /// The cells at a corner of the walls, such as a trailing edge. They are sought only in the plane.
    pub(super) fn cells_at_corners(&self) -> Vec<usize> {
        let AnyMesh::Plane(mesh) = &self.mesh else { return Vec::new() };
        mesh.cells_at_corners(&mesh.contours(&self.walls))
    }
}
