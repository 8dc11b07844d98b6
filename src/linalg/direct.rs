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
}

impl Front {
    /// For the first `sizes[i]` unknowns of each block.
    pub fn new(tree: &Dissection, sizes: &[usize]) -> Self {
        let (mut blocks, mut steps, mut rows) = (Vec::new(), Vec::<Range<usize>>::new(), 0);
        for &i in tree.own.iter().chain(&tree.border) {
            blocks.push((i, rows..rows + sizes[i]));
            rows += sizes[i];
        }
        blocks[..tree.own.len()].iter().for_each(|(_, rows)| append(&mut steps, rows, WIDEST));
        let own = steps.last().map_or(0, |step| step.end);
        let mut front =
            Self { blocks, steps, own, rows, unknowns: own, stored: [0; 2], runs: Vec::new(), children: Vec::new() };
        for tree in &tree.children {
            let mut child = Self::new(tree, sizes);
            tree.border
                .iter()
                .filter_map(|&j| front.rows_of(j))
                .for_each(|rows| append(&mut child.runs, rows, usize::MAX));
            front.unknowns += child.unknowns;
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

    /// Fills both arrays of factors, and returns the front, which ends with the update for its parent. `None` if a pivot
    /// is singular.
    pub fn factorize(&self, matrix: &LinkedMatrix, [mut first, mut second]: [&mut [f32]; 2]) -> Option<Dense> {
        let mut take = |[a, b]: [usize; 2]| Some([first.split_off_mut(..a)?, second.split_off_mut(..b)?]);
        let jobs: Vec<_> =
            self.children.iter().map(|child| Some((child, take(child.stored)?))).collect::<Option<_>>()?;
        let (below, mut dense) =
            (self.map(jobs, |(child, storage)| child.factorize(matrix, storage)), matrix.front(&self.blocks, self.own));
        for (child, front) in self.children.iter().zip(below) {
            let front = front?;
            let first = front.rows - (child.rows - child.own);
            let mut column = first;
            for columns in &child.runs {
                let mut row = first;
                for rows in &child.runs {
                    dense.add([rows.start, columns.start], front.at(row, column), [rows.len(), columns.len()]);
                    row += rows.len();
                }
                column += columns.len();
            }
        }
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
        match self.unknowns {
            ..UNKNOWNS_A_TASK => jobs.into_iter().map(work).collect(),
            _ => jobs.into_par_iter().map(work).collect(),
        }
    }

    /// Replaces `x`, numbered in the order of elimination, by the solution for that right-hand side.
    pub fn solve(&self, factors: Factors, transpose: Transpose, x: &mut [f32]) {
        self.forward(factors, transpose, x);
        self.backward(factors, transpose, x, &[]);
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
        for (child, update) in self.children.iter().zip(updates) {
            let mut update = &update[child.own..];
            for run in &child.runs {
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
        children.reverse();
        self.map(children, |(child, factors, x)| child.backward(factors, transpose, x, &rows));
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
