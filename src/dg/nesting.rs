//! Moving fields between degrees, and between a mesh and a coarser one, by projection in the reference cells.

use std::sync::Arc;

use super::Discretization;
use super::basis::{line, quad_mode};
use super::quadrature::gauss;
use crate::mesh::{AnyMesh, Coarsened, Share};

/// A coarser mesh is worth having if each axis leaves no more than this share of the cells.
const MOST_LEFT: f64 = 0.65;

/// How much of each function on [0, 1] each function on a stretch of it holds: `[on the stretch][on the whole]`.
fn overlap(degree: usize, [from, to]: [f64; 2]) -> Vec<Vec<f64>> {
    let ((points, weights), mut rows) = (gauss(degree + 1), vec![vec![0.0; degree + 1]; degree + 1]);
    for (t, weight) in points.into_iter().zip(weights) {
        let whole = line(degree, from + t * (to - from));
        for (row, part) in rows.iter_mut().zip(line(degree, t)) {
            row.iter_mut().zip(&whole).for_each(|(entry, whole)| *entry += weight * part * whole);
        }
    }
    rows
}

impl Discretization {
    /// The same problem on the [coarsened](crate::mesh::Mesh::coarsened) mesh, if that leaves out enough.
    pub fn coarsened(&self, axes: &[usize]) -> Option<Self> {
        let AnyMesh::Plane(mesh) = &self.mesh else { return None };
        let Coarsened { mesh, shares } = mesh.coarsened(axes)?;
        let mut degrees = vec![0; mesh.cells.len()];
        shares.iter().zip(&self.degrees).for_each(|(share, &own)| degrees[share.cell] = degrees[share.cell].max(own));
        (degrees.len() as f64 <= MOST_LEFT.powi(axes.len() as i32) * shares.len() as f64).then(|| Self {
            shares: Some(shares.into()),
            ..Self::new(Arc::new(mesh).into(), self.model.clone(), degrees)
        })
    }

    /// A state or an adjoint of `source` in this space: exact upwards, and the projection downwards. Both have the same
    /// mesh, or one was coarsened from the other's.
    pub fn transfer(&self, source: &Self, state: &[f64]) -> Vec<f64> {
        let mut moved = vec![0.0; self.unknowns()];
        if self.degrees.len() < source.degrees.len() {
            source.for_each_overlap(self, |[from, to], weight, area| moved[to] += area * weight * state[from]);
        } else {
            self.for_each_overlap(source, |[to, from], weight, _| moved[to] += weight * state[from]);
        }
        moved
    }

    /// Visits each unknown with each of `coarse` that it overlaps, with that overlap and its cell's share of the area.
    fn for_each_overlap(&self, coarse: &Self, mut visit: impl FnMut([usize; 2], f64, f64)) {
        let (components, top) = (self.model.components(), self.degree().max(coarse.degree()));
        let mut known: Vec<([f64; 2], _)> = Vec::new();
        let shares = coarse.shares.as_ref().filter(|_| coarse.degrees.len() < self.degrees.len());
        for cell in 0..self.degrees.len() {
            let share = shares.map_or(Share::whole(cell), |shares| shares[cell]);
            let [own, other] = [self.pattern.range(cell), coarse.pattern.range(share.cell)];
            if share == Share::whole(share.cell) {
                own.zip(other).for_each(|pair| visit(pair.into(), 1.0, 1.0));
                continue;
            }
            let [along, across] = share.spans.map(|span| {
                known.iter().position(|entry| entry.0 == span).unwrap_or_else(|| {
                    known.push((span, overlap(top, span)));
                    known.len() - 1
                })
            });
            let area = share.spans.iter().map(|span| span[1] - span[0]).product();
            let modes = |degree: usize| (0..=degree).flat_map(move |i| (0..=degree).map(move |j| [i, j]));
            for [i, j] in modes(self.degrees[cell]) {
                for [k, l] in modes(coarse.degrees[share.cell]).filter(|&[k, l]| k >= i && l >= j) {
                    let starts = [own.start + quad_mode(i, j) * components, other.start + quad_mode(k, l) * components];
                    let weight = known[along].1[i][k] * known[across].1[j][l];
                    (0..components).for_each(|c| visit(starts.map(|start| start + c), weight, area));
                }
            }
        }
    }
}
