//! The exact factorisation of the leading unknowns of every block, by the multifrontal method (Duff and Reid, ACM
//! Transactions on Mathematical Software 9, 1983).
//!
//! Each separator of a nested dissection is eliminated in a dense front, so that nearly all work is matrix products, and a
//! solve streams through memory. Pivoting stays within a step of a few blocks.
//!
//! Each front belongs to one rank. Where a child has another, its update goes up as a message, and the solution comes down.

use std::ops::Range;

use rayon::prelude::*;

use super::dense::Dense;
use super::dissection::Dissection;
use super::step::{Factors, Step};
use super::{Transpose, split};
use crate::ranks;

/// The most unknowns that one step eliminates, unless a block has more. More makes products quicker, and pivots dearer.
const WIDEST: usize = 96;
/// A front with more rows is cut down to its update while it waits for its parent.
const LARGE: usize = 512;
/// The least unknowns below a front for its children to be worth a thread each.
const UNKNOWNS_A_TASK: usize = 2000;

/// Gives the matrix of a front with these blocks, in which the first so many rows and columns have their entries.
pub(super) type Assembly<'a> = &'a (dyn Fn(&[(usize, Range<usize>)], usize) -> Dense + Sync);

/// The symbolic part of the factorisation, as far as it is this rank's.
pub(super) struct Front {
    /// The blocks that it eliminates and then the later ones that they touch, each with its rows.
    blocks: Vec<(usize, Range<usize>)>,
    /// The rows of each step.
    steps: Vec<Range<usize>>,
    /// How many unknowns it eliminates, and how many rows it has.
    own: usize,
    rows: usize,
    /// Its own unknowns and those of all below it, which come before them.
    pub unknowns: usize,
    /// What they take of the two arrays of factors.
    pub stored: [usize; 2],
    /// Where its other rows lie in its parent.
    runs: Vec<Range<usize>>,
    children: Vec<Front>,
    /// The rank and the runs of each child that is not among those.
    remote: Vec<(usize, Vec<Range<usize>>)>,
    /// Whether it or any below it has such a child, and so must stay on the thread that communicates.
    communicates: bool,
    /// The rank of its parent, if that is another.
    parent: Option<usize>,
}

impl Front {
    /// For the first `sizes[i]` unknowns of each block. `parent` is the rank of its parent, if that is another.
    pub fn new(tree: &Dissection, sizes: &[usize], parent: Option<usize>) -> Self {
        let (mut blocks, mut steps, mut rows) = (Vec::new(), Vec::<Range<usize>>::new(), 0);
        for &i in tree.own.iter().chain(&tree.border) {
            blocks.push((i, rows..rows + sizes[i]));
            rows += sizes[i];
        }
        blocks[..tree.own.len()].iter().for_each(|(_, rows)| append(&mut steps, rows, WIDEST));
        let own = steps.last().map_or(0, |step| step.end);
        let (children, remote, communicates) = Default::default();
        let runs = Vec::from_iter(std::iter::once(0..rows - own));
        let mut front = Self {
            blocks,
            steps,
            own,
            rows,
            unknowns: own,
            stored: [0; 2],
            runs,
            children,
            remote,
            communicates,
            parent,
        };
        for below in &tree.children {
            let mut runs = Vec::new();
            below.border.iter().filter_map(|&j| front.rows_of(j)).for_each(|rows| append(&mut runs, rows, usize::MAX));
            if below.host != tree.host {
                front.remote.push((below.host, runs));
                front.communicates = true;
                continue;
            }
            let child = Self { runs, ..Self::new(below, sizes, None) };
            front.unknowns += child.unknowns;
            front.communicates |= child.communicates;
            front.children.push(child);
        }
        let lengths = front
            .steps
            .iter()
            .map(|rows| front.step(rows).lengths())
            .chain(front.children.iter().map(|child| child.stored));
        front.stored = lengths.fold([0; 2], |sum, lengths| [sum[0] + lengths[0], sum[1] + lengths[1]]);
        front
    }

    fn rows_of(&self, block: usize) -> Option<&Range<usize>> {
        self.blocks.iter().find(|(i, _)| *i == block).map(|(_, rows)| rows)
    }

    fn step(&self, rows: &Range<usize>) -> Step {
        Step { own: rows.len(), rest: self.rows - rows.end }
    }

    /// The blocks that it and its children on this rank eliminate, in that order.
    pub fn order(&self) -> Vec<usize> {
        let own = self.blocks.iter().take_while(|(_, rows)| rows.start < self.own).map(|(block, _)| *block);
        self.children.iter().flat_map(Self::order).chain(own).collect()
    }

    /// Fills both arrays of factors, and sends its update on. `None` if a pivot is singular; the parent then gets an empty one.
    pub fn factorize(&self, assemble: Assembly, storage: [&mut [f32]; 2]) -> Option<()> {
        let (front, rest) = (self.eliminate(assemble, storage), self.rows - self.own);
        if let Some(parent) = self.parent {
            let update =
                |front: &Dense| Dense::corner(front.at(front.rows - rest, front.rows - rest.max(1)), rest, rest);
            ranks::send(parent, &front.as_ref().map_or_else(Vec::new, |front| update(front).values));
        }
        front.map(drop)
    }

    /// Returns the front, which ends with the update for its parent.
    fn eliminate(&self, assemble: Assembly, [mut first, mut second]: [&mut [f32]; 2]) -> Option<Dense> {
        let mut take = |[a, b]: [usize; 2]| Some([first.split_off_mut(..a)?, second.split_off_mut(..b)?]);
        let jobs: Vec<_> =
            self.children.iter().map(|child| Some((child, take(child.stored)?))).collect::<Option<_>>()?;
        let below = self.map(jobs, |(child, storage)| child.eliminate(assemble, storage));
        let (mut dense, mut is_sound) = (assemble(&self.blocks, self.own), true);
        let received = self.remote.iter().map(|(rank, runs)| {
            let (values, rows) = (ranks::receive(*rank), runs.iter().map(Range::len).sum());
            (runs, (!values.is_empty()).then_some(Dense { rows, columns: rows, values }))
        });
        for (runs, front) in self.children.iter().map(|child| &child.runs).zip(below).chain(received) {
            is_sound &= front.is_some();
            front.into_iter().for_each(|front| add_update(&mut dense, runs, &front));
        }
        is_sound.then_some(())?;
        for step in self.steps.iter().map(|rows| self.step(rows)) {
            step.eliminate(&mut dense, take(step.lengths())?)?;
        }
        let rest = self.rows - self.own;
        Some(if self.rows > LARGE && rest > 0 {
            Dense::corner(dense.at(self.own, self.own), rest, rest)
        } else {
            dense
        })
    }

    /// Does a job for each child.
    fn map<J: Send, T: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> T + Send + Sync) -> Vec<T> {
        if self.unknowns < UNKNOWNS_A_TASK || self.children.iter().any(|child| child.communicates) {
            return jobs.into_iter().map(work).collect();
        }
        jobs.into_par_iter().map(work).collect()
    }

    /// Replaces `x`, numbered in the [order](Self::order) of elimination, by the solution for that right-hand side.
    pub fn solve(&self, factors: Factors, transpose: Transpose, x: &mut [f32]) {
        let rows = self.forward(factors, transpose, x);
        let above = self.parent.map_or_else(Vec::new, |parent| {
            ranks::send(parent, &rows[self.own..]);
            ranks::receive(parent)
        });
        self.backward(factors, transpose, x, &above);
    }

    /// Each child with its factors and its part of `x`. Those of this front are left.
    fn below<'a, 'x>(&self, factors: &mut Factors<'a>, x: &'x mut [f32]) -> Vec<(&Self, Factors<'a>, &'x mut [f32])> {
        let parts = split(x, self.children.iter().map(|child| child.unknowns));
        self.children.iter().zip(parts).map(|(child, x)| (child, take_first(factors, child.stored), x)).collect()
    }

    /// Returns its rows, which end with the update for its parent.
    fn forward(&self, mut factors: Factors, transpose: Transpose, x: &mut [f32]) -> Vec<f32> {
        let (below, own) = x.split_at_mut(self.unknowns - self.own);
        let updates =
            self.map(self.below(&mut factors, below), |(child, factors, x)| child.forward(factors, transpose, x));
        let mut rows = Vec::with_capacity(self.rows);
        rows.extend_from_slice(own);
        rows.resize(self.rows, 0.0);
        let received = self.remote.iter().map(|(rank, runs)| ((runs, 0), ranks::receive(*rank)));
        for ((runs, first), update) in
            self.children.iter().map(|child| (&child.runs, child.own)).zip(updates).chain(received)
        {
            let mut update = &update[first..];
            for run in runs {
                rows[run.clone()].iter_mut().zip(update).for_each(|(sum, term)| *sum += term);
                update = &update[run.len()..];
            }
        }
        let scratch = &mut Vec::new();
        for (first, step) in self.steps.iter().map(|rows| (rows.start, self.step(rows))) {
            step.forward(take_first(&mut factors, step.lengths()), transpose, &mut rows[first..], scratch);
        }
        own.copy_from_slice(&rows[..self.own]);
        rows
    }

    /// Given the solution in the rows of its parent.
    fn backward(&self, mut factors: Factors, transpose: Transpose, x: &mut [f32], parent: &[f32]) {
        let ((below, own), mut rows) = (x.split_at_mut(self.unknowns - self.own), Vec::with_capacity(self.rows));
        let mut children = self.below(&mut factors, below);
        rows.extend_from_slice(own);
        self.runs.iter().for_each(|run| rows.extend_from_slice(&parent[run.clone()]));
        let scratch = &mut Vec::new();
        for (first, step) in self.steps.iter().rev().map(|rows| (rows.start, self.step(rows))) {
            let last = [0, 1].map(|k| factors[k].split_off(factors[k].len() - step.lengths()[k]..).unwrap_or_default());
            step.backward(last, transpose, &mut rows[first..], scratch);
        }
        own.copy_from_slice(&rows[..self.own]);
        for (rank, runs) in &self.remote {
            ranks::send(*rank, &Vec::from_iter(runs.iter().flat_map(|run| &rows[run.clone()]).copied()));
        }
        children.reverse();
        self.map(children, |(child, factors, x)| child.backward(factors, transpose, x, &rows));
    }
}

/// Adds the last rows and columns of a child's `front` to these `runs` of its parent's.
fn add_update(parent: &mut Dense, runs: &[Range<usize>], front: &Dense) {
    let first = front.rows - runs.iter().map(Range::len).sum::<usize>();
    let mut column = first;
    for columns in runs {
        let mut row = first;
        for rows in runs {
            parent.add([rows.start, columns.start], front.at(row, column), [rows.len(), columns.len()]);
            row += rows.len();
        }
        column += columns.len();
    }
}

fn take_first<'a>(factors: &mut Factors<'a>, lengths: [usize; 2]) -> Factors<'a> {
    [0, 1].map(|k| factors[k].split_off(..lengths[k]).expect("the arrays hold all factors"))
}

/// Adds rows to a list of runs. They join the last if they follow it and leave it no longer than `most`.
fn append(runs: &mut Vec<Range<usize>>, rows: &Range<usize>, most: usize) {
    match runs.last_mut() {
        Some(last) if last.end == rows.start && last.len() + rows.len() <= most => last.end = rows.end,
        _ => runs.push(rows.clone()),
    }
}
