//! Fields in the discrete space: making them, and reading them at points.

use std::collections::BTreeMap;

use super::batch::{Group, face_rule};
use super::model::Place;
use super::quadrature::{Rule, points_for};
use super::sweep::{Scratch, Work};
use super::{Discretization, Inputs, basis};
use crate::ad::{Scalar, Single};
use crate::mesh::{BoundaryFace, CellShape, Patch, resized};
use crate::physics::BoundarySample;

/// The quadrature points of a kind of cell, each with its weight and the basis functions there.
type Projector = Vec<([f64; 3], f64, Vec<f64>)>;

impl Discretization {
    /// The state that has the same value everywhere.
    pub fn uniform_state(&self, value: &[f64]) -> Vec<f64> {
        let mut state = vec![0.0; self.unknowns()];
        self.pattern.split(&mut state).into_iter().for_each(|cell| cell[..value.len()].copy_from_slice(value));
        state
    }

    /// The projection of a function of what the nodes carry: their coordinates, then the fields.
    pub fn project_carried(&self, nodes: &[f64], function: &dyn Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let width = self.model.node_width();
        self.project(|cell, point| {
            let cell = &self.mesh.cells[cell];
            let blend = cell.shape.lagrange(self.mesh.order, point);
            let field = |k: usize| blend.iter().zip(&cell.nodes).map(|(f, node)| f * nodes[node * width + k]).sum();
            function(&(0..width).map(field).collect::<Vec<_>>())
        })
    }

    /// The projection of `function(cell, reference point)`, in the inner product of the reference cell.
    pub fn project(&self, function: impl Fn(usize, [f64; 3]) -> Vec<f64>) -> Vec<f64> {
        let (mut state, mut known) = (vec![0.0; self.unknowns()], Default::default());
        for (cell, coefficients) in self.pattern.split(&mut state).into_iter().enumerate() {
            self.project_in(cell, coefficients, &mut known, &|point| function(cell, point));
        }
        state
    }

    fn project_in(
        &self,
        cell: usize,
        coefficients: &mut [f64],
        known: &mut BTreeMap<(CellShape, usize), Projector>,
        function: &dyn Fn([f64; 3]) -> Vec<f64>,
    ) {
        let (shape, degree) = (self.mesh.cells[cell].shape, self.degrees[cell]);
        let projector = known.entry((shape, degree)).or_insert_with(|| {
            let (points, weights) = Rule::of_cell(shape, points_for(&self.mesh, degree)).points();
            points.into_iter().zip(weights).map(|(at, weight)| (at, weight, basis::cell(shape, degree, at))).collect()
        });
        let measure: f64 = projector.iter().map(|(_, weight, _)| weight).sum();
        for (point, weight, functions) in &*projector {
            let value = function(*point);
            for (mode, f) in coefficients.chunks_mut(self.model.components()).zip(functions) {
                mode.iter_mut().zip(&value).for_each(|(sum, value)| *sum += value * f * weight / measure);
            }
        }
    }

    /// As [`transfer`](Self::transfer), onto a mesh whose cells are the `parents`' parts of those of `source`.
    pub fn inherit(&self, source: &Self, parents: &[Patch], state: &[f64]) -> Vec<f64> {
        let (mut moved, mut known) = (vec![0.0; self.unknowns()], Default::default());
        for (cell, (to, parent)) in self.pattern.split(&mut moved).into_iter().zip(parents).enumerate() {
            if parent.level() == 0 {
                to.iter_mut().zip(&state[source.pattern.range(parent.cell)]).for_each(|(to, from)| *to = *from);
            } else {
                self.project_in(cell, to, &mut known, &|point| {
                    source.value_at(state, parent.cell, parent.point(resized(point)))
                });
            }
        }
        moved
    }

    /// The components of a state or an adjoint at a reference point of a cell.
    pub fn value_at<const D: usize>(&self, state: &[f64], cell: usize, point: [f64; D]) -> Vec<f64> {
        let functions = basis::cell(self.mesh.cells[cell].shape, self.degrees[cell], point);
        let (coefficients, components) = (&state[self.pattern.range(cell)], self.model.components());
        let value = |c: usize| functions.iter().zip(coefficients.chunks(components)).map(|(f, mode)| f * mode[c]).sum();
        (0..components).map(value).collect()
    }

    /// The first so many `components` at some reference points of each cell in turn, which are given for each shape.
    pub fn values_at(&self, state: &[f64], points: &[Vec<[f64; 3]>; 6], components: usize) -> Vec<f64> {
        let bases = CellShape::ALL.map(|shape| {
            points[shape as usize].iter().map(|&at| basis::cell(shape, self.degree(), at)).collect::<Vec<_>>()
        });
        let mut values = Vec::new();
        for (cell, own) in self.mesh.cells.iter().enumerate() {
            let modes = || state[self.pattern.range(cell)].chunks(self.model.components());
            for functions in &bases[own.shape as usize] {
                values.extend(
                    (0..components).map(|c| functions.iter().zip(modes()).map(|(f, mode)| f * mode[c]).sum::<f64>()),
                );
            }
        }
        values
    }

    /// What the integrands see at the points of a boundary face at which its integrals are taken.
    pub fn boundary_rule<const D: usize>(&self, inputs: &Inputs, face: &BoundaryFace) -> Vec<BoundarySample<f64, D>> {
        self.samples(inputs, face, &face_rule(&self.mesh, &self.degrees, &[face.trace]))
    }

    /// The same at the fractions `t` along a face, which in the plane runs with the domain on its left. In space they are
    /// taken along both directions, the first running fastest; a triangle's rows narrow towards its last corner.
    pub fn boundary_samples<S: Scalar, const D: usize>(
        &self,
        inputs: &Inputs<S>,
        face: &BoundaryFace,
        t: &[f64],
    ) -> Vec<BoundarySample<S, D>> {
        self.samples(
            inputs,
            face,
            &Rule::samples(self.mesh.cells[face.trace.cell].shape.side_shape(face.trace.side), t),
        )
    }

    fn samples<S: Scalar, const D: usize>(
        &self,
        inputs: &Inputs<S>,
        face: &BoundaryFace,
        rule: &Rule,
    ) -> Vec<BoundarySample<S, D>> {
        let group = Group::faces(&self.mesh, &self.degrees, Place::Boundary(face.boundary), &[face.trace], rule);
        let (place, count) = (group.place, group.weights.len());
        let (kernel, mut scratch) = (self.model.kernel(place), Scratch::default());
        let mut work = Work::<Single<S>> {
            discretization: self,
            group: &group,
            kernel,
            cells: &[[face.trace.cell; 2]],
            scratch: &mut scratch,
        };
        let mut everything = kernel.positive.clone();
        everything.reads.fill(true);
        work.load(&everything, 0, inputs);
        let sample = |point| {
            let inputs: Vec<_> = scratch.inputs.iter().skip(point).step_by(count).copied().collect();
            self.model.boundary_sample(face.boundary, &inputs)
        };
        (0..count).map(sample).collect()
    }
}
