//! Moving fields between degrees, and between a mesh and a coarser one, by projection in the reference cells.

use std::sync::Arc;

use super::Discretization;
use super::basis::{line, quad_mode};
use super::quadrature::gauss;
use crate::mesh::{AnyMesh, Coarsened, Share, enough_for_ranks};
use crate::ranks;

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
        enough_for_ranks(mesh.cells.len()).ok()?;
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
        let (mut moved, is_down) = (vec![0.0; self.unknowns()], self.degrees.len() < source.degrees.len());
        if Arc::ptr_eq(&self.partition, &source.partition) {
            for (place, to) in self.pattern.split(&mut moved).into_iter().enumerate() {
                to.iter_mut().zip(&state[source.pattern.range(place)]).for_each(|(to, from)| *to += from);
            }
            return moved;
        }
        let [fine, coarse] = if is_down { [source, self] } else { [self, source] };
        let shares = coarse.shares.as_ref().filter(|_| coarse.degrees.len() < fine.degrees.len());
        // Each fine cell with its share, and the cells that give and that take.
        let pairs = (0..fine.degrees.len()).map(|cell| {
            let share = shares.map_or(Share::whole(cell), |shares| shares[cell]);
            (cell, share, if is_down { [cell, share.cell] } else { [share.cell, cell] })
        });
        let blocks = source.deliver(state, pairs.clone().map(|(.., [from, to])| (from, self.partition.owner(to))));
        let mut known = Vec::new();
        for (cell, share, [from, to]) in pairs.filter(|(.., [_, to])| self.partition.owner(*to) == ranks::own()) {
            let (from, to) = (blocks.of(from), &mut moved[self.block(to)]);
            fine.for_each_overlap(cell, coarse, share, &mut known, &mut |[own, other], weight, area| match is_down {
                true => to[other] += area * weight * from[own],
                false => to[own] += weight * from[other],
            });
        }
        moved
    }

    /// Visits each unknown of a cell with each that it overlaps in the cell of `coarse` where it has this share, with that
    /// overlap and its share of the area. `known` keeps the overlaps of each stretch.
    fn for_each_overlap(
        &self,
        cell: usize,
        coarse: &Self,
        share: Share,
        known: &mut Vec<([f64; 2], Vec<Vec<f64>>)>,
        visit: &mut dyn FnMut([usize; 2], f64, f64),
    ) {
        if share == Share::whole(share.cell) {
            return (0..self.unknowns_of(cell).min(coarse.unknowns_of(share.cell)))
                .for_each(|k| visit([k; 2], 1.0, 1.0));
        }
        let [along, across] = share.spans.map(|span| {
            known.iter().position(|entry| entry.0 == span).unwrap_or_else(|| {
                known.push((span, overlap(self.degree().max(coarse.degree()), span)));
                known.len() - 1
            })
        });
        let (area, components) = (share.spans.iter().map(|span| span[1] - span[0]).product(), self.model.components());
        let modes = |degree: usize| (0..=degree).flat_map(move |i| (0..=degree).map(move |j| [i, j]));
        for [i, j] in modes(self.degrees[cell]) {
            for [k, l] in modes(coarse.degrees[share.cell]).filter(|&[k, l]| k >= i && l >= j) {
                let weight = known[along].1[i][k] * known[across].1[j][l];
                (0..components).for_each(|c| {
                    visit([quad_mode(i, j), quad_mode(k, l)].map(|mode| mode * components + c), weight, area)
                });
            }
        }
    }
}
