//! The fronts of an exact factorisation that lie between ranks.
//!
//! The ranks are halved again and again, as the partition was. The blocks of a lower half that touch the upper one separate
//! the two, and the first rank of the lower half eliminates them, from the updates that both halves leave.

use std::ops::Range;

use super::Pattern;
use super::block::Transpose;
use super::dense::Dense;
use super::direct::{Front, add_runs, add_update};
use super::dissection::front_cost;
use super::step::Factors;
use crate::ranks::{self, Reach};

/// A block as all ranks know it: its turn, its cell, and its size. They are eliminated in this order.
type Key = [usize; 3];

/// The first rank of each half, in each halving that a rank goes through, with the turn of that separator. The widest comes
/// first and has the last turn. The blocks in no separator have turn zero.
fn halvings(rank: usize) -> impl Iterator<Item = ([usize; 2], usize)> {
    let middle = |ranks: &Range<usize>| ranks.start + ranks.len() / 2;
    let half =
        move |all: &Range<usize>| Some(if rank < middle(all) { all.start..middle(all) } else { middle(all)..all.end });
    let groups = std::iter::successors(Some(0..ranks::count()), half).take_while(|ranks| ranks.len() > 1);
    groups.map(move |ranks| [ranks.start, middle(&ranks)]).zip((1..=usize::BITS as usize).rev())
}

/// The blocks that a rank leaves to the joints, or that those which it eliminates touch, with the turn and the cell of each.
pub(super) struct Border(Vec<([usize; 2], usize)>);

impl Border {
    pub fn new(pattern: &Pattern) -> Self {
        let (partition, own) = (&pattern.partition, 0..pattern.own_blocks());
        let cells = partition.cells(Reach::Neighbours);
        let across =
            |rank: usize| halvings(ranks::own()).find(|([_, upper], _)| (ranks::own() + 1..=rank).contains(upper));
        let turn = |i: usize| {
            let highest = pattern.neighbours(i).map(|j| partition.owner(cells[j])).max();
            highest.and_then(across).map_or(0, |(_, turn)| turn)
        };
        let mut turns: Vec<_> = own.clone().map(turn).collect();
        partition.halo(Reach::Neighbours, |_| 1).extend(&mut turns);
        let key = |i: usize| [turns[i], cells[i]];
        let follows_own = |j: usize| pattern.neighbours(j).any(|i| own.contains(&i) && key(i) < key(j));
        let shared = (0..cells.len()).filter(|&i| turns[i] > 0 && (own.contains(&i) || follows_own(i)));
        let mut blocks: Vec<_> = shared.map(|i| (key(i), i)).collect();
        blocks.sort_unstable();
        Self(blocks)
    }

    /// In the order of elimination.
    pub fn blocks(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|(_, block)| *block)
    }
}

struct Joint {
    front: Front,
    /// The rank that has the upper half's update.
    partner: usize,
    /// Where the rows of each half's update lie in the front.
    runs: [Vec<Range<usize>>; 2],
}

/// Those of one rank, narrowest first.
pub(super) struct Joints {
    joints: Vec<Joint>,
    /// The rank that takes its last update; `None` for the first.
    parent: Option<usize>,
    /// See [`Dissection::cost`](super::dissection::Dissection::cost).
    pub cost: [f64; 2],
}

impl Joints {
    /// For the first `sizes[i]` unknowns of each block.
    pub fn new(border: &Border, sizes: &[usize]) -> Self {
        let mut left: Vec<Key> = border.0.iter().map(|&([turn, cell], i)| [turn, cell, sizes[i]]).collect();
        let mut all = Self { joints: Vec::new(), parent: None, cost: [0.0; 2] };
        for ([lower, partner], turn) in Vec::from_iter(halvings(ranks::own())).into_iter().rev() {
            if lower != ranks::own() {
                ranks::send(lower, &left);
                return Self { parent: Some(lower), ..all };
            }
            let halves = [left, ranks::receive(partner)];
            let mut keys = halves.concat();
            keys.sort_unstable();
            keys.dedup();
            let own = keys.partition_point(|key| key[0] <= turn);
            let front = Front::alone(keys.iter().map(|&[_, cell, size]| (cell, size)), own);
            let runs = halves.map(|half| front.runs_of(half.into_iter().map(|key| key[1])));
            let cost = front_cost(keys[..own].iter().map(|key| key[2]), front.rows - front.own);
            all.cost = [0, 1].map(|k| all.cost[k] + cost[k]);
            all.joints.push(Joint { front, partner, runs });
            left = keys.split_off(own);
        }
        all
    }

    /// What they take of an array of factors.
    pub fn stored(&self, array: usize) -> usize {
        self.joints.iter().map(|joint| joint.front.stored[array]).sum()
    }

    /// Goes on from the `update` that this rank's own fronts left. `None` if there is none, or a pivot is singular; the ranks
    /// above then get an empty one, so that none of them waits.
    pub fn factorize(&self, mut update: Option<Dense>, [mut first, mut second]: [&mut [f32]; 2]) -> Option<()> {
        let mut rest = update.as_ref().map_or(0, |update| update.rows);
        for Joint { front, partner, runs } in &self.joints {
            let (values, rows) = (ranks::receive(*partner), runs[1].iter().map(Range::len).sum());
            let theirs = (!values.is_empty()).then_some(Dense { rows, columns: rows, values });
            rest = front.rows - front.own;
            update = update.zip(theirs).and_then(|halves| {
                let mut dense = Dense::zeros(front.rows, front.rows);
                <[Dense; 2]>::from(halves)
                    .into_iter()
                    .zip(runs)
                    .for_each(|(half, runs)| add_update(&mut dense, runs, &half));
                front.eliminate(
                    dense,
                    [first.split_off_mut(..front.stored[0])?, second.split_off_mut(..front.stored[1])?],
                )
            });
        }
        let cut = |front: Dense| match front.rows - rest {
            0 => front.values,
            own => Dense::corner(front.at(own, own.min(front.rows - 1)), rest, rest).values,
        };
        let update = update.map(cut);
        self.parent.into_iter().for_each(|parent| ranks::send(parent, update.as_deref().unwrap_or_default()));
        update.map(drop)
    }

    /// From the `update` that the first half of a solve leaves on the border, to the solution there.
    pub fn solve(&self, mut factors: Factors, transpose: Transpose, mut update: Vec<f32>) -> Vec<f32> {
        let mut waiting = Vec::new();
        for joint @ Joint { front, partner, runs } in &self.joints {
            let own = [0, 1].map(|k| factors[k].split_off(..front.stored[k]).expect("the arrays hold all factors"));
            let mut rows = vec![0.0; front.rows];
            add_runs(&mut rows, &runs[0], &update);
            add_runs(&mut rows, &runs[1], &ranks::receive(*partner));
            front.step_forward(own, transpose, &mut rows);
            update = rows.split_off(front.own);
            waiting.push((joint, own, rows));
        }
        let mut solution = self.parent.map_or_else(Vec::new, |parent| {
            ranks::send(parent, &update);
            ranks::receive(parent)
        });
        for (Joint { front, partner, runs }, factors, mut rows) in waiting.into_iter().rev() {
            rows.append(&mut solution);
            front.step_backward(factors, transpose, &mut rows);
            let half =
                |runs: &[Range<usize>]| runs.iter().flat_map(|run| &rows[run.clone()]).copied().collect::<Vec<_>>();
            ranks::send(*partner, &half(&runs[1]));
            solution = half(&runs[0]);
        }
        solution
    }
}
