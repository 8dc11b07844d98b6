//! Sorts cells and faces into batches that share their tables, and batches into rounds that share no cell.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::factor::Family;
use super::model::Place;
use super::quadrature::{Rule, points_for};
use super::table::Table;
use super::table_pair::TablePair;
use crate::ad::WIDTH;
use crate::linalg::Restriction;
use crate::mesh::{CellShape, Topology, Trace};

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
    fn cells(mesh: &Topology, shape: CellShape, degree: usize) -> Self {
        let rule = Rule::of_cell(shape, points_for(mesh, degree));
        let table = |family| Table::cell(family, shape, &rule);
        let sides = vec![Tables { state: table(Family::Modal(degree)), nodes: table(Family::Nodal(mesh.order)) }];
        Self {
            place: Place::Cell,
            sides,
            weights: rule.points().1,
            degree,
            pairs: OnceLock::new(),
            restrictions: OnceLock::new(),
        }
    }

    /// For faces like the one with these traces.
    pub fn faces(mesh: &Topology, degrees: &[usize], place: Place, traces: &[Trace], rule: &Rule) -> Self {
        let tables = |&trace: &Trace| {
            let table = |family| Table::face(family, mesh.cells[trace.cell].shape, trace, rule);
            Tables { state: table(Family::Modal(degrees[trace.cell])), nodes: table(Family::Nodal(mesh.order)) }
        };
        let (sides, degree) = (traces.iter().map(tables).collect(), top_degree(degrees, traces));
        Self { place, sides, weights: rule.points().1, degree, pairs: OnceLock::new(), restrictions: OnceLock::new() }
    }
}

/// That of the face with these traces.
pub(super) fn face_rule(mesh: &Topology, degrees: &[usize], traces: &[Trace]) -> Rule {
    let shape = mesh.cells[traces[0].cell].shape;
    Rule::gauss(shape.side_shape(traces[0].side), points_for(mesh, top_degree(degrees, traces)), shape.dimension())
}

fn top_degree(degrees: &[usize], traces: &[Trace]) -> usize {
    traces.iter().map(|trace| degrees[trace.cell]).max().unwrap_or(0)
}

/// Up to [`WIDTH`] members of a group: for each, the cell on either side.
pub(super) struct Batch {
    pub group: Arc<Group>,
    pub cells: Vec<[usize; 2]>,
}

/// A term of a cell's row of the Jacobian: the cell itself, or one of its faces.
pub(super) struct Touch {
    /// The number of the group, and the cell's side in it. Terms with the same can share a batch.
    pub kind: [usize; 2],
    pub group: Arc<Group>,
    pub cells: [usize; 2],
}

fn batches(group: &Arc<Group>, members: &[[usize; 2]]) -> impl Iterator<Item = Batch> {
    members.chunks(WIDTH).map(|cells| Batch { group: group.clone(), cells: cells.to_vec() })
}

/// All batches, in rounds. No cell appears twice in a round, so its batches can run in parallel while
/// every sum keeps one order whatever the number of threads.
pub(super) fn rounds(mesh: &Topology, degrees: &[usize]) -> Vec<Vec<Batch>> {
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
        let rule = &face_rule(mesh, degrees, members[0]);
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
