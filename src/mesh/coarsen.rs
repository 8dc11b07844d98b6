//! A mesh with every other grid line left out.
//!
//! Its cells take every other node of those that they replace, and nodes keep their numbers. Both meshes thus move alike, and
//! have their derivatives by the same nodes.

use std::collections::HashSet;

use super::{Cell, CellShape, Mesh, Topology, Trace};

/// Where a cell lies in one of a coarser mesh: the stretch of each reference coordinate there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Share {
    pub cell: usize,
    pub spans: [[f64; 2]; 2],
}

impl Share {
    pub fn whole(cell: usize) -> Self {
        Self { cell, spans: [[0.0, 1.0]; 2] }
    }

    /// Its place in a still coarser mesh, given that of its cell.
    fn within(self, outer: Self) -> Self {
        let span = |d: usize| self.spans[d].map(|t| outer.spans[d][0] + t * (outer.spans[d][1] - outer.spans[d][0]));
        Self { cell: outer.cell, spans: [0, 1].map(span) }
    }
}

/// A mesh, and the place in it of each cell of a finer one.
pub(crate) struct Coarsened {
    pub mesh: Mesh,
    pub shares: Vec<Share>,
}

/// The sides at which a quadrilateral begins and ends along each reference axis.
const ENDS: [[usize; 2]; 2] = [[3, 1], [0, 2]];

impl Mesh {
    /// Joins pairs of cells along each of these reference axes in turn. A grid line is left out only if it runs from boundary
    /// to boundary or round a loop, between quadrilaterals that are numbered alike, and if no cell folds without it.
    /// `None` if the mesh has hanging faces.
    pub fn coarsened(&self, axes: &[usize]) -> Option<Coarsened> {
        let is_whole = |trace: &Trace| (trace.span[1] - trace.span[0]).abs() == 1.0;
        if !self.interior_faces.as_flattened().iter().all(is_whole) {
            return None;
        }
        let mut coarse = Coarsened { mesh: self.clone(), shares: (0..self.cells.len()).map(Share::whole).collect() };
        for &axis in axes {
            let next = coarse.mesh.halved(axis);
            let shares = coarse.shares.iter().map(|share| share.within(next.shares[share.cell])).collect();
            coarse = Coarsened { shares, ..next };
        }
        Some(coarse)
    }

    fn halved(&self, axis: usize) -> Coarsened {
        let mut folds = vec![false; self.cells.len()];
        loop {
            let next = self.pairs(axis, &folds);
            let coarse = self.joined(axis, &next);
            let folded: HashSet<_> = coarse.mesh.folded_cells(&self.nodes).collect();
            let is_bad = |&cell: &usize| next[cell].is_some() && folded.contains(&coarse.shares[cell].cell);
            let bad: Vec<_> = (0..next.len()).filter(is_bad).collect();
            if bad.is_empty() {
                return coarse;
            }
            bad.into_iter().for_each(|cell| folds[cell] = true);
        }
    }

    /// For each cell, the next one along the axis if the two are to be joined. None of those that it `folds` with are.
    fn pairs(&self, axis: usize, folds: &[bool]) -> Vec<Option<usize>> {
        let ends: Vec<_> = self.interior_faces.iter().map(|face| self.ends(face[0])).collect();
        let [mut faces, mut boundaries] = [(); 2].map(|()| vec![Vec::new(); self.nodes.len()]);
        ends.iter().enumerate().for_each(|(face, ends)| ends.iter().for_each(|&node| faces[node].push(face)));
        for face in &self.boundary_faces {
            self.ends(face.trace).into_iter().for_each(|node| boundaries[node].push(face.boundary));
        }
        let is_regular = |node: usize| match boundaries[node][..] {
            [] => faces[node].len() == 4,
            [first, second] => first == second && faces[node].len() == 1,
            _ => false,
        };
        let cells = |face: usize| self.interior_faces[face].map(|trace| trace.cell);
        let pair = |face: usize| {
            let with = |side| self.interior_faces[face].iter().find(|trace| trace.side == side).map(|trace| trace.cell);
            let pair = [with(ENDS[axis][1])?, with(ENDS[axis][0])?];
            let are_quads = pair.iter().all(|&cell| self.cells[cell].shape == CellShape::Quad);
            (are_quads && !folds[pair[0]] && ends[face].into_iter().all(is_regular)).then_some(pair)
        };
        let (mut is_seen, mut is_taken) = (vec![false; ends.len()], vec![false; self.cells.len()]);
        let mut next = vec![None; self.cells.len()];
        for first in 0..ends.len() {
            let (mut line, mut waiting) = (Vec::new(), vec![first]);
            while let Some(face) = waiting.pop() {
                if !std::mem::replace(&mut is_seen[face], true) {
                    line.push(pair(face));
                    let beside = ends[face].into_iter().filter(|&node| is_regular(node)).flat_map(|node| &faces[node]);
                    waiting
                        .extend(beside.filter(|&&other| !cells(other).iter().any(|cell| cells(face).contains(cell))));
                }
            }
            let line: Vec<_> = line.into_iter().collect::<Option<_>>().unwrap_or_default();
            let mut touched = line.concat();
            touched.sort_unstable();
            if touched.iter().all(|&cell| !is_taken[cell]) && touched.windows(2).all(|two| two[0] != two[1]) {
                touched.into_iter().for_each(|cell| is_taken[cell] = true);
                line.into_iter().for_each(|[cell, later]| next[cell] = Some(later));
            }
        }
        next
    }

    fn joined(&self, axis: usize, next: &[Option<usize>]) -> Coarsened {
        let (mut shares, mut cells) = (vec![Share::whole(0); next.len()], Vec::new());
        let (mut is_later, order) = (vec![false; next.len()], self.order);
        next.iter().flatten().for_each(|&cell| is_later[cell] = true);
        for first in (0..next.len()).filter(|&cell| !is_later[cell]) {
            shares[first] = Share::whole(cells.len());
            let Some(second) = next[first] else {
                cells.push(self.cells[first].clone());
                continue;
            };
            shares[second] = shares[first];
            (shares[first].spans[axis], shares[second].spans[axis]) = ([0.0, 0.5], [0.5, 1.0]);
            let node = |mut place: [usize; 2]| {
                let is_second = 2 * place[axis] > order;
                place[axis] = 2 * place[axis] - if is_second { order } else { 0 };
                self.cells[if is_second { second } else { first }].nodes[CellShape::Quad.place(order, place)]
            };
            let nodes = CellShape::Quad.lattice(order).into_iter().map(node).collect();
            cells.push(Cell { shape: CellShape::Quad, nodes });
        }
        // Of the two halves of a side, the one at its start stands for both.
        let leads = |trace: &Trace| {
            let start = self.cells[trace.cell].shape.corner::<2>(trace.side)[axis];
            ENDS[axis].contains(&trace.side) || shares[trace.cell].spans[axis].contains(&start)
        };
        let moved = |trace: Trace| Trace { cell: shares[trace.cell].cell, ..trace };
        let interior = self.interior_faces.iter().filter(|face| leads(&face[0])).map(|face| face.map(moved));
        let mut boundary_faces = self.boundary_faces.clone();
        boundary_faces.retain(|face| leads(&face.trace));
        boundary_faces.iter_mut().for_each(|face| face.trace = moved(face.trace));
        let interior_faces = interior.filter(|face| face[0].cell != face[1].cell).collect();
        let topology = Topology { order, cells, interior_faces, boundary_faces, boundaries: self.boundaries.clone() };
        Coarsened { mesh: Self { nodes: self.nodes.clone(), topology }, shares }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::plane::distance;
    use crate::mesh::rectangle;
    use crate::mesh::samples::{position, ring};

    #[test]
    fn cells_lie_where_their_shares_say() {
        let mesh = rectangle(CellShape::Quad, [5, 4], 3, |[x, y]| [x + 0.2 * y * y, y + 0.1 * x * y]).unwrap();
        let Coarsened { mesh: coarse, shares } = mesh.coarsened(&[0, 1]).unwrap();
        assert_eq!([coarse.cells.len(), coarse.interior_faces.len(), coarse.boundary_faces.len()], [6, 7, 10]);
        for (cell, share) in shares.iter().enumerate() {
            let there = share.spans.map(|[from, to]| from + 0.3 * (to - from));
            assert!(distance(position(&mesh, cell, [0.3; 2]), position(&coarse, share.cell, there)) < 1e-12);
        }
    }

    #[test]
    fn lines_stay_where_cells_would_fold_and_between_triangles() {
        let count = |shape, radii: &[f64]| ring(shape, 16, radii, 2).coarsened(&[0, 1]).unwrap().mesh.cells.len();
        assert_eq!(count(CellShape::Quad, &[1.0, 1.1, 1.2, 1.3, 1.4]), 8 * 2);
        assert_eq!(count(CellShape::Quad, &[1.0, 1.1, 1.2, 1.3, 9.0]), 8 * 3);
        assert_eq!(count(CellShape::Triangle, &[1.0, 1.1, 1.2]), 2 * 16 * 2);
    }
}
