//! Sorts cells and faces into batches that share their tables, and batches into rounds that share no cell.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::model::Place;
use super::quadrature::{cell_rule, gauss, points_for};
use super::table::{Family, Table};
use super::table_pair::TablePair;
use crate::ad::WIDTH;
use crate::linalg::Restriction;
use crate::mesh::{CellShape, Mesh, Trace};

/// The tables of one side of a group.
pub(super) struct Tables {
    pub state: Table,
    pub nodes: Table,
}

/// What cells, or faces, of one kind have in common.
pub(super) struct Group {
    pub place: Place,
    pub sides: Vec<Tables>,
    pub weights: Vec<f64>,
    /// The highest of the sides' degrees.
    pub degree: usize,
    /// For the Jacobian, `[test side][trial side]`.
    pub pairs: OnceLock<Vec<TablePair>>,
    /// For the Jacobian of an interior face, one for each side.
    pub restrictions: OnceLock<[Arc<Restriction>; 2]>,
}

impl Group {
    fn cells(mesh: &Mesh, shape: CellShape, degree: usize) -> Self {
        let table = |family| Table::cell(family, shape, points_for(degree));
        let sides = vec![Tables { state: table(Family::Modal(degree)), nodes: table(Family::Nodal(mesh.order)) }];
        Self {
            place: Place::Cell,
            sides,
            weights: cell_rule(shape, points_for(degree)).1,
            degree,
            pairs: OnceLock::new(),
            restrictions: OnceLock::new(),
        }
    }

    /// For faces like the one with these traces, at the fractions `t` along it, with these weights.
    pub fn faces(
        mesh: &Mesh,
        degrees: &[usize],
        place: Place,
        traces: &[Trace],
        (t, weights): (Vec<f64>, Vec<f64>),
    ) -> Self {
        let tables = |&trace: &Trace| {
            let table = |family| Table::face(family, mesh.cells[trace.cell].shape, trace, &t);
            Tables { state: table(Family::Modal(degrees[trace.cell])), nodes: table(Family::Nodal(mesh.order)) }
        };
        let (sides, degree) = (traces.iter().map(tables).collect(), top_degree(degrees, traces));
        Self { place, sides, weights, degree, pairs: OnceLock::new(), restrictions: OnceLock::new() }
    }
}

fn top_degree(degrees: &[usize], traces: &[Trace]) -> usize {
    traces.iter().map(|trace| degrees[trace.cell]).max().unwrap_or(0)
}

/// Up to [`WIDTH`] members of a group: for each, the cell on either side.
pub(super) struct Batch {
    pub group: Arc<Group>,
    pub cells: Vec<[usize; 2]>,
}

fn batches(group: &Arc<Group>, members: &[[usize; 2]]) -> impl Iterator<Item = Batch> {
    members.chunks(WIDTH).map(|cells| Batch { group: group.clone(), cells: cells.to_vec() })
}

/// All batches, in rounds. No cell appears twice in a round, so its batches can run in parallel while
/// every sum keeps one order whatever the number of threads.
pub(super) fn rounds(mesh: &Mesh, degrees: &[usize]) -> Vec<Vec<Batch>> {
    let mut cells = BTreeMap::<_, Vec<_>>::new();
    for (cell, &degree) in degrees.iter().enumerate() {
        cells.entry((mesh.cells[cell].shape, degree)).or_default().push([cell; 2]);
    }
    let mut rounds = vec![Vec::new()];
    for ((shape, degree), members) in cells {
        rounds[0].extend(batches(&Arc::new(Group::cells(mesh, shape, degree)), &members));
    }

    let interior = mesh.interior_faces.iter().map(|traces| (Place::Interior, &traces[..]));
    let boundary =
        mesh.boundary_faces.iter().map(|face| (Place::Boundary(face.boundary), std::slice::from_ref(&face.trace)));
    let mut faces = BTreeMap::<_, Vec<_>>::new();
    for (place, traces) in interior.chain(boundary) {
        let kind = |trace: &Trace| {
            (mesh.cells[trace.cell].shape, degrees[trace.cell], trace.side, trace.span.map(f64::to_bits))
        };
        faces.entry((place, traces.iter().map(kind).collect::<Vec<_>>())).or_default().push(traces);
    }
    // For each cell, a bit for each round of faces that has it already.
    let mut taken = vec![0u128; degrees.len()];
    for ((place, _), members) in faces {
        let rule = gauss(points_for(top_degree(degrees, members[0])));
        let group = Arc::new(Group::faces(mesh, degrees, place, members[0], rule));
        let mut waiting: Vec<_> =
            members.iter().map(|traces| [traces[0].cell, traces[traces.len() - 1].cell]).collect();
        while !waiting.is_empty() {
            let cells = take_disjoint(&mut waiting);
            let round = cells.as_flattened().iter().fold(0, |any, &cell| any | taken[cell]).trailing_ones() as usize;
            // Past the bits, a batch has a round to itself.
            let round = if round < u128::BITS as usize { round } else { rounds.len() - 1 };
            cells.as_flattened().iter().for_each(|&cell| taken[cell] |= 1u128.checked_shl(round as u32).unwrap_or(0));
            rounds.resize_with(rounds.len().max(round + 2), Vec::new);
            rounds[round + 1].push(Batch { group: group.clone(), cells });
        }
    }
    rounds
}

/// Takes a batch of faces that share no cell off the end of `waiting`.
fn take_disjoint(waiting: &mut Vec<[usize; 2]>) -> Vec<[usize; 2]> {
    let (mut batch, mut passed) = (Vec::<[usize; 2]>::new(), Vec::new());
    while batch.len() < WIDTH
        && let Some(face) = waiting.pop()
    {
        let clashes = batch.as_flattened().iter().any(|cell| face.contains(cell));
        if clashes { &mut passed } else { &mut batch }.push(face);
    }
    waiting.extend(passed.into_iter().rev());
    batch
}
