//! The exact factorisation of the leading unknowns of every block, by the multifrontal method (Duff and Reid, ACM
//! Transactions on Mathematical Software 9, 1983).
//!
//! Each separator of a nested dissection is eliminated in a dense front, so that nearly all work is matrix products, and a
//! solve streams through memory. Pivoting stays within a step of a few blocks.

use std::ops::Range;

use rayon::prelude::*;

use super::dense::Dense;
use super::dissection::Dissection;
use super::step::{Factors, Step};
use super::{LinkedMatrix, Transpose, split};

/// The most unknowns that one step eliminates, unless a block has more. More makes products quicker, and pivots dearer.
const WIDEST: usize = 96;
/// A front with more rows is cut down to its update while it waits for its parent.
const LARGE: usize = 512;
/// The least unknowns below a front for its children to be worth a thread each.
const UNKNOWNS_A_TASK: usize = 2000;

/// The symbolic part of the factorisation.
pub(super) struct Front {
    /// The blocks that it eliminates and then the later ones that they touch, each with its rows.
    pub blocks: Vec<(usize, Range<usize>)>,
    /// The rows of each step.
    steps: Vec<Range<usize>>,
    /// How many unknowns it eliminates, and how many rows it has.
    pub own: usize,
    pub rows: usize,
    /// Its own unknowns and those of all below it, which come before them.
    pub unknowns: usize,
    /// What they take of the two arrays of factors.
    pub stored: [usize; 2],
    /// Where its other rows lie in its parent.
    runs: Vec<Range<usize>>,
    children: Vec<Front>,
}

impl Front {
    /// One without children, of blocks with their sizes. It eliminates the first so many.
    pub fn alone(sizes: impl Iterator<Item = (usize, usize)>, eliminated: usize) -> Self {
        let (mut blocks, mut steps, mut rows) = (Vec::new(), Vec::<Range<usize>>::new(), 0);
        for (i, size) in sizes {
            blocks.push((i, rows..rows + size));
            rows += size;
        }
        blocks[..eliminated].iter().for_each(|(_, rows)| append(&mut steps, rows, WIDEST));
        let own = steps.last().map_or(0, |step| step.end);
        let mut front =
            Self { blocks, steps, own, rows, unknowns: own, stored: [0; 2], runs: Vec::new(), children: Vec::new() };
        let lengths = front.steps.iter().map(|rows| front.step(rows).lengths());
        front.stored = lengths.fold([0; 2], |sum, lengths| [sum[0] + lengths[0], sum[1] + lengths[1]]);
        front
    }

    /// For the first `sizes[i]` unknowns of each block. The rows of its border are all that its parent has.
    pub fn new(tree: &Dissection, sizes: &[usize]) -> Self {
        let mut front = Self::alone(tree.own.iter().chain(&tree.border).map(|&i| (i, sizes[i])), tree.own.len());
        front.runs.push(0..front.rows - front.own);
        for tree in &tree.children {
            let child = Self { runs: front.runs_of(tree.border.iter().copied()), ..Self::new(tree, sizes) };
            front.unknowns += child.unknowns;
            front.stored = [0, 1].map(|array| front.stored[array] + child.stored[array]);
            front.children.push(child);
        }
        front
    }

    /// Where the rows of some of its blocks lie.
    pub fn runs_of(&self, blocks: impl Iterator<Item = usize>) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        blocks.filter_map(|j| self.rows_of(j)).for_each(|rows| append(&mut runs, rows, usize::MAX));
        runs
    }

    fn rows_of(&self, block: usize) -> Option<&Range<usize>> {
        self.blocks.iter().find(|(i, _)| *i == block).map(|(_, rows)| rows)
    }

    fn step(&self, rows: &Range<usize>) -> Step {
        Step { own: rows.len(), rest: self.rows - rows.end }
    }

    /// Fills both arrays of factors, and returns the front, which ends with the update for its parent. `None` if a pivot
    /// is singular.
    pub fn factorize(&self, matrix: &LinkedMatrix, [mut first, mut second]: [&mut [f32]; 2]) -> Option<Dense> {
        let mut take = |[a, b]: [usize; 2]| Some([first.split_off_mut(..a)?, second.split_off_mut(..b)?]);
        let jobs: Vec<_> =
            self.children.iter().map(|child| Some((child, take(child.stored)?))).collect::<Option<_>>()?;
        let below = self.map(jobs, |(child, storage)| child.factorize(matrix, storage));
        // The root eliminates nothing, and takes what is left of this rank's rows.
        let is_own = |(i, rows): &(usize, Range<usize>)| match self.own {
            0 => *i < matrix.links.pattern.own_blocks(),
            own => rows.start < own,
        };
        let mut dense = matrix.front(&self.blocks, &|k| is_own(&self.blocks[k]));
        for (child, front) in self.children.iter().zip(below) {
            add_update(&mut dense, &child.runs, &front?);
        }
        self.eliminate(dense, [first, second])
    }

    /// The same for its own steps, given its whole matrix.
    pub fn eliminate(&self, mut dense: Dense, [mut first, mut second]: [&mut [f32]; 2]) -> Option<Dense> {
        for step in self.steps.iter().map(|rows| self.step(rows)) {
            let [a, b] = step.lengths();
            step.eliminate(&mut dense, [first.split_off_mut(..a)?, second.split_off_mut(..b)?])?;
        }
        let rest = self.rows - self.own;
        Some(if self.rows > LARGE && rest > 0 && self.own > 0 {
            Dense::corner(dense.at(self.own, self.own), rest, rest)
        } else {
            dense
        })
    }

    /// Does a job for each child.
    fn map<J: Send, T: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> T + Send + Sync) -> Vec<T> {
        match self.unknowns {
            ..UNKNOWNS_A_TASK => jobs.into_iter().map(work).collect(),
            _ => jobs.into_par_iter().map(work).collect(),
        }
    }

    /// Each child with its factors and its part of `x`. Those of this front are left.
    fn below<'a, 'x>(&self, factors: &mut Factors<'a>, x: &'x mut [f32]) -> Vec<(&Self, Factors<'a>, &'x mut [f32])> {
        let parts = split(x, self.children.iter().map(|child| child.unknowns));
        self.children.iter().zip(parts).map(|(child, x)| (child, take_first(factors, child.stored), x)).collect()
    }

    /// The first half of a solve, on a right-hand side `x` in the order of elimination. Returns its rows, which end with the
    /// update for its parent.
    pub fn forward(&self, mut factors: Factors, transpose: Transpose, x: &mut [f32]) -> Vec<f32> {
        let (below, own) = x.split_at_mut(self.unknowns - self.own);
        let updates =
            self.map(self.below(&mut factors, below), |(child, factors, x)| child.forward(factors, transpose, x));
        let mut rows = Vec::with_capacity(self.rows);
        rows.extend_from_slice(own);
        rows.resize(self.rows, 0.0);
        self.children
            .iter()
            .zip(updates)
            .for_each(|(child, update)| add_runs(&mut rows, &child.runs, &update[child.own..]));
        self.step_forward(factors, transpose, &mut rows);
        own.copy_from_slice(&rows[..self.own]);
        rows
    }

    pub fn step_forward(&self, mut factors: Factors, transpose: Transpose, rows: &mut [f32]) {
        let scratch = &mut Vec::new();
        for (first, step) in self.steps.iter().map(|rows| (rows.start, self.step(rows))) {
            step.forward(take_first(&mut factors, step.lengths()), transpose, &mut rows[first..], scratch);
        }
    }

    /// The second half, which leaves the solution in `x`, given that in the rows of its parent.
    pub fn backward(&self, mut factors: Factors, transpose: Transpose, x: &mut [f32], parent: &[f32]) {
        let ((below, own), mut rows) = (x.split_at_mut(self.unknowns - self.own), Vec::with_capacity(self.rows));
        let mut children = self.below(&mut factors, below);
        rows.extend_from_slice(own);
        self.runs.iter().for_each(|run| rows.extend_from_slice(&parent[run.clone()]));
        self.step_backward(factors, transpose, &mut rows);
        own.copy_from_slice(&rows[..self.own]);
        children.reverse();
        self.map(children, |(child, factors, x)| child.backward(factors, transpose, x, &rows));
    }

    pub fn step_backward(&self, mut factors: Factors, transpose: Transpose, rows: &mut [f32]) {
        let scratch = &mut Vec::new();
        for (first, step) in self.steps.iter().rev().map(|rows| (rows.start, self.step(rows))) {
            let last = [0, 1].map(|k| factors[k].split_off(factors[k].len() - step.lengths()[k]..).unwrap_or_default());
            step.backward(last, transpose, &mut rows[first..], scratch);
        }
    }
}

/// Adds the last rows and columns of a child's `front` to these `runs` of its parent's.
pub(super) fn add_update(parent: &mut Dense, runs: &[Range<usize>], front: &Dense) {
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

/// The same for a vector, all of which is added.
pub(super) fn add_runs(parent: &mut [f32], runs: &[Range<usize>], mut update: &[f32]) {
    for run in runs {
        parent[run.clone()].iter_mut().zip(update).for_each(|(sum, term)| *sum += term);
        update = &update[run.len()..];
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
