//! What the integrands see on the faces of some boundaries.

use super::batch::{Group, face_rule};
use super::model::Place;
use super::quadrature::Rule;
use super::sweep::{Scratch, Work};
use super::{Discretization, Inputs};
use crate::ad::Single;
use crate::mesh::BoundaryFace;
use crate::physics::BoundarySample;
use crate::ranks::{self, Delivery};

/// The state in the cells along some boundaries. All ranks have all of it, so reading it takes no messages.
pub(crate) struct Boundary<'a> {
    discretization: &'a Discretization,
    inputs: Inputs<'a>,
    blocks: Delivery<f64>,
}

impl Discretization {
    /// For the boundaries that are `chosen`.
    pub fn boundary<'a>(&'a self, inputs: &Inputs<'a>, chosen: &[bool]) -> Boundary<'a> {
        let cells = self.mesh.boundary_faces.iter().filter(|face| chosen[face.boundary]).map(|face| face.trace.cell);
        let blocks =
            self.deliver(inputs.state, cells.flat_map(|cell| (0..ranks::count()).map(move |rank| (cell, rank))));
        Boundary { discretization: self, inputs: *inputs, blocks }
    }
}

impl Boundary<'_> {
    /// At the points of a face at which its integrals are taken.
    pub fn rule<const D: usize>(&self, face: &BoundaryFace) -> Vec<BoundarySample<f64, D>> {
        self.at(face, &face_rule(&self.discretization.mesh, &self.discretization.degrees, &[face.trace]))
    }

    /// At the fractions `t` along a face, which in the plane runs with the domain on its left. In space they are
    /// taken along both directions, the first running fastest; a triangle's rows narrow towards its last corner.
    pub fn samples<const D: usize>(&self, face: &BoundaryFace, t: &[f64]) -> Vec<BoundarySample<f64, D>> {
        let shape = self.discretization.mesh.cells[face.trace.cell].shape;
        self.at(face, &Rule::samples(shape.side_shape(face.trace.side), t))
    }

    fn at<const D: usize>(&self, face: &BoundaryFace, rule: &Rule) -> Vec<BoundarySample<f64, D>> {
        let (discretization @ Discretization { mesh, degrees, model, .. }, cell) =
            (self.discretization, face.trace.cell);
        let (group, mut scratch) =
            (Group::faces(mesh, degrees, Place::Boundary(face.boundary), &[face.trace], rule), Scratch::default());
        let mut work: Work<Single<f64>> =
            Work { numbers: &[cell], starts: &[0], ..discretization.work(&group, &[[0; 2]], &mut scratch) };
        let mut everything = work.kernel.positive.clone();
        everything.reads.fill(true);
        work.load(&everything, 0, &Inputs { state: self.blocks.of(cell), ..self.inputs });
        let count = group.weights.len();
        let sample = |point| {
            let inputs: Vec<_> = scratch.inputs.iter().skip(point).step_by(count).copied().collect();
            model.boundary_sample(face.boundary, &inputs)
        };
        (0..count).map(sample).collect()
    }
}
