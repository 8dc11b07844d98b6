//! Fields in the discrete space: making them, and reading them at points.

use std::collections::BTreeMap;

use super::quadrature::{Rule, points_for};
use super::{Discretization, basis};
use crate::mesh::{CellShape, Patch, resized};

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
        for (&cell, coefficients) in self.own_cells().iter().zip(self.pattern.split(&mut state)) {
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
        let wishes = parents.iter().enumerate().map(|(cell, parent)| (parent.cell, self.partition.owner(cell)));
        let blocks = source.deliver(state, wishes);
        for (&cell, to) in self.own_cells().iter().zip(self.pattern.split(&mut moved)) {
            let (parent, from) = (&parents[cell], blocks.of(parents[cell].cell));
            if parent.level() == 0 {
                to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
            } else {
                self.project_in(cell, to, &mut known, &|point| {
                    source.value_in(from, parent.cell, parent.point(resized(point)))
                });
            }
        }
        moved
    }

    /// The components of a state or an adjoint at a reference point of an own cell.
    pub fn value_at<const D: usize>(&self, state: &[f64], cell: usize, point: [f64; D]) -> Vec<f64> {
        self.value_in(&state[self.block(cell)], cell, point)
    }

    fn value_in<const D: usize>(&self, coefficients: &[f64], cell: usize, point: [f64; D]) -> Vec<f64> {
        let functions = basis::cell(self.mesh.cells[cell].shape, self.degrees[cell], point);
        let components = self.model.components();
        let value = |c: usize| functions.iter().zip(coefficients.chunks(components)).map(|(f, mode)| f * mode[c]).sum();
        (0..components).map(value).collect()
    }

    /// The first so many `components` at some reference points of each own cell in turn, which are given for each shape.
    pub fn values_at(&self, state: &[f64], points: &[Vec<[f64; 3]>; 6], components: usize) -> Vec<f64> {
        let bases = CellShape::ALL.map(|shape| {
            points[shape as usize].iter().map(|&at| basis::cell(shape, self.degree(), at)).collect::<Vec<_>>()
        });
        let mut values = Vec::new();
        for (place, &cell) in self.own_cells().iter().enumerate() {
            let modes = || state[self.pattern.range(place)].chunks(self.model.components());
            for functions in &bases[self.mesh.cells[cell].shape as usize] {
                values.extend(
                    (0..components).map(|c| functions.iter().zip(modes()).map(|(f, mode)| f * mode[c]).sum::<f64>()),
                );
            }
        }
        values
    }
}
