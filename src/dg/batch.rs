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
use crate::ranks::{Partition, Reach};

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

/// Up to [`WIDTH`] members of a group: for each, the place of the cell on either side.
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

/// A kind of work, by whose cells it touches.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    OwnCells,
    /// The faces of none but own cells.
    Inner,
    /// The faces between an own cell and another rank's.
    Cut,
    /// The neighbours, and all their other faces. Only a preconditioner needs these.
    NeighbourCells,
    Outer,
}

impl Stage {
    /// What needs no other rank's state, and all that the own cells' equations have.
    pub const INLAND: [Self; 2] = [Self::OwnCells, Self::Inner];
    pub const OWN: [Self; 3] = [Self::OwnCells, Self::Inner, Self::Cut];
    /// Cells come first, since their terms overwrite the rows of a Jacobian.
    pub const ALL: [Self; 5] = [Self::OwnCells, Self::NeighbourCells, Self::Inner, Self::Cut, Self::Outer];
}

/// All batches of each stage, in rounds. No cell appears twice in a round, so its batches can run in parallel while
/// every sum keeps one order whatever the number of threads.
pub(super) struct Rounds([Vec<Vec<Batch>>; 5]);

impl Rounds {
    pub fn new(mesh: &Topology, degrees: &[usize], partition: &Partition) -> Self {
        let [own, near, all] = [Reach::Own, Reach::Neighbours, Reach::Beyond].map(|reach| partition.cells(reach));
        let (mut rounds, mut cells) = (Self(Default::default()), BTreeMap::<_, Vec<_>>::new());
        for (place, &cell) in near.iter().enumerate() {
            cells.entry((mesh.cells[cell].shape, degrees[cell])).or_default().push([place; 2]);
        }
        for ((shape, degree), members) in cells {
            let group = Arc::new(Group::cells(mesh, shape, degree));
            let (mine, others) = members.split_at(members.partition_point(|cells| cells[0] < own.len()));
            for (stage, members) in [(Stage::OwnCells, mine), (Stage::NeighbourCells, others)] {
                batches(&group, members).for_each(|batch| rounds.add(stage, 0, batch));
            }
        }

        let interior = mesh.interior_faces.iter().map(|traces| (Place::Interior, &traces[..]));
        let boundary =
            mesh.boundary_faces.iter().map(|face| (Place::Boundary(face.boundary), std::slice::from_ref(&face.trace)));
        let mut faces = BTreeMap::<_, (_, [Vec<_>; 5])>::new();
        for (place, traces) in interior.chain(boundary) {
            let ends = [traces[0], traces[traces.len() - 1]].map(|trace| partition.place(trace.cell, Reach::Beyond));
            let [Some(a), Some(b)] = ends else { continue };
            let stage = match [a.min(b), a.max(b)] {
                [_, last] if last < own.len() => Stage::Inner,
                [first, _] if first < own.len() => Stage::Cut,
                [first, _] if first < near.len() => Stage::Outer,
                _ => continue,
            };
            let kind = |trace: &Trace| {
                (mesh.cells[trace.cell].shape, degrees[trace.cell], trace.side, trace.span.map(f64::to_bits))
            };
            let key = (place, traces.iter().map(kind).collect::<Vec<_>>());
            faces.entry(key).or_insert((traces, Default::default())).1[stage as usize].push([a, b]);
        }
        // For each stage and cell, a bit for each round that has it already.
        let mut taken = [(); 5].map(|()| vec![0u128; all.len()]);
        for ((place, _), (traces, mut waiting)) in faces {
            let group = Arc::new(Group::faces(mesh, degrees, place, traces, &face_rule(mesh, degrees, traces)));
            for stage in Stage::ALL {
                let (waiting, taken) = (&mut waiting[stage as usize], &mut taken[stage as usize]);
                while !waiting.is_empty() {
                    let cells = take_disjoint(waiting);
                    let round = cells.as_flattened().iter().fold(0, |any, &cell| any | taken[cell]).trailing_ones();
                    cells.as_flattened().iter().for_each(|&cell| taken[cell] |= 1u128.checked_shl(round).unwrap_or(0));
                    // Past the bits, a batch has a round to itself.
                    let round = if round < u128::BITS { round as usize } else { rounds.0[stage as usize].len() };
                    rounds.add(stage, round, Batch { group: group.clone(), cells });
                }
            }
        }
        rounds
    }

    fn add(&mut self, stage: Stage, round: usize, batch: Batch) {
        let rounds = &mut self.0[stage as usize];
        rounds.resize_with(rounds.len().max(round + 1), Vec::new);
        rounds[round].push(batch);
    }

    pub fn of(&self, stages: &[Stage]) -> impl Iterator<Item = &Vec<Batch>> {
        stages.iter().flat_map(|&stage| &self.0[stage as usize])
    }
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
