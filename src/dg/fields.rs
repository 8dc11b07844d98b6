//! Fields in the discrete space: making them, and reading them at points.

use super::batch::Group;
use super::model::Place;
use super::quadrature::{cell_rule, gauss, points_for};
use super::sweep::{Scratch, Work};
use super::{Discretization, Inputs, basis};
use crate::ad::{Scalar, Single, Tangent};
use crate::mesh::{BoundaryFace, Patch};
use crate::physics::BoundarySample;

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
    pub fn project(&self, function: impl Fn(usize, [f64; 2]) -> Vec<f64>) -> Vec<f64> {
        let mut state = vec![0.0; self.unknowns()];
        for (cell, coefficients) in self.pattern.split(&mut state).into_iter().enumerate() {
            self.project_in(cell, coefficients, &|point| function(cell, point));
        }
        state
    }

    fn project_in(&self, cell: usize, coefficients: &mut [f64], function: &dyn Fn([f64; 2]) -> Vec<f64>) {
        let (shape, degree) = (self.mesh.cells[cell].shape, self.degrees[cell]);
        let (points, weights) = cell_rule(shape, points_for(degree));
        let area: f64 = weights.iter().sum();
        for (point, weight) in points.into_iter().zip(weights) {
            let value = function(point);
            for (mode, f) in coefficients.chunks_mut(self.model.components()).zip(basis::cell(shape, degree, point)) {
                mode.iter_mut().zip(&value).for_each(|(sum, value)| *sum += value * f * weight / area);
            }
        }
    }

    /// As [`transfer`](Self::transfer), onto a mesh whose cells are the `parents`' parts of those of `source`.
    pub fn inherit(&self, source: &Self, parents: &[Patch], state: &[f64]) -> Vec<f64> {
        let mut moved = vec![0.0; self.unknowns()];
        for (cell, (to, parent)) in self.pattern.split(&mut moved).into_iter().zip(parents).enumerate() {
            if parent.level() == 0 {
                to.iter_mut().zip(&state[source.pattern.range(parent.cell)]).for_each(|(to, from)| *to = *from);
            } else {
                self.project_in(cell, to, &|point| source.value_at(state, parent.cell, parent.point(point)));
            }
        }
        moved
    }

    /// The components of a state or an adjoint at a reference point of a cell.
    pub fn value_at(&self, state: &[f64], cell: usize, point: [f64; 2]) -> Vec<f64> {
        let functions = basis::cell(self.mesh.cells[cell].shape, self.degrees[cell], point);
        let (coefficients, components) = (&state[self.pattern.range(cell)], self.model.components());
        let value = |c: usize| functions.iter().zip(coefficients.chunks(components)).map(|(f, mode)| f * mode[c]).sum();
        (0..components).map(value).collect()
    }

    /// The points of a boundary face at which its integrals are taken, each with its share of the length.
    pub fn boundary_rule(&self, inputs: &Inputs, face: &BoundaryFace) -> Vec<(f64, BoundarySample<f64>)> {
        let (cell, width) = (&self.mesh.cells[face.trace.cell], self.model.node_width());
        let (places, weights) = gauss(points_for(self.degrees[face.trace.cell]));
        let [from, to] = face.trace.span.map(|t| cell.shape.side_point(face.trace.side, t));
        let length = |(&t, weight): (&f64, f64)| {
            let point = [0, 1].map(|d| Tangent::new(from[d] + t * (to[d] - from[d]), [to[d] - from[d]]));
            let blend = cell.shape.lagrange(self.mesh.order, point);
            let along = |d: usize| {
                blend.iter().zip(&cell.nodes).map(|(f, node)| f.slope[0] * inputs.nodes[node * width + d]).sum()
            };
            weight * f64::hypot(along(0), along(1))
        };
        places.iter().zip(weights).map(length).zip(self.boundary_samples(inputs, face, &places)).collect()
    }

    /// What the integrands see at the fractions `t` along a boundary face, which runs with the domain on its left.
    pub fn boundary_samples<S: Scalar>(
        &self,
        inputs: &Inputs<S>,
        face: &BoundaryFace,
        t: &[f64],
    ) -> Vec<BoundarySample<S>> {
        let place = Place::Boundary(face.boundary);
        let group = Group::faces(&self.mesh, &self.degrees, place, &[face.trace], (t.to_vec(), vec![1.0; t.len()]));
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
            let inputs: Vec<_> = scratch.inputs.iter().skip(point).step_by(t.len()).copied().collect();
            self.model.boundary_sample(face.boundary, &inputs)
        };
        (0..t.len()).map(sample).collect()
    }
}
