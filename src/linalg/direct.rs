//! The exact factorisation of the leading unknowns of every block, by the multifrontal method (Duff and Reid, ACM
//! Transactions on Mathematical Software 9, 1983).
//!
//! Blocks that share their fill are eliminated together in a dense front, so that nearly all work is
//! matrix products, and a solve streams through memory. Pivoting stays within a front.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::block::invert;
use super::ordering::Elimination;
use super::{BlockMatrix, Transpose};

/// The most unknowns that one front eliminates. More saves copying, but inverts larger pivots.
const WIDEST: usize = 64;

/// One step of the elimination.
struct Front {
    /// The blocks that it eliminates, and then the later ones that they touch.
    blocks: Vec<usize>,
    eliminated: usize,
    /// The unknowns of each kind, numbered in the order of elimination.
    own: Range<usize>,
    rest: Vec<Range<usize>>,
    /// The fronts whose updates it takes in.
    children: Vec<usize>,
}

impl Front {
    fn rest_len(&self) -> usize {
        self.rest.iter().map(Range::len).sum()
    }

    /// The row of the front that holds an unknown.
    fn row(&self, unknown: usize) -> usize {
        let runs = std::iter::once(&self.own).chain(&self.rest);
        runs.map(|run| unknown.clamp(run.start, run.end) - run.start).sum()
    }
}

/// The symbolic part of the factorisation.
pub(super) struct Fronts {
    fronts: Vec<Front>,
    /// The fronts by their height in the tree. Those of one height are independent.
    tiers: Vec<Vec<usize>>,
    /// The leading unknowns of each block, numbered in the order of elimination.
    pub places: Vec<Range<usize>>,
    pub unknowns: usize,
}

impl Fronts {
    /// For the first `sizes[i]` unknowns of each block.
    pub fn new(Elimination { order, later }: &Elimination, sizes: &[usize]) -> Self {
        let (mut places, mut unknowns) = (vec![0..0; sizes.len()], 0);
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for &i in order {
            places[i] = unknowns..unknowns + sizes[i];
            unknowns += sizes[i];
            let continues = |group: &&mut Vec<usize>| {
                later[group[group.len() - 1]].split_first() == Some((&i, &later[i]))
                    && unknowns - places[group[0]].start <= WIDEST
            };
            match groups.last_mut().filter(continues) {
                Some(group) => group.push(i),
                None => groups.push(vec![i]),
            }
        }
        let (mut fronts, mut tiers, mut heights) = (Vec::new(), Vec::<Vec<usize>>::new(), Vec::new());
        // For each block, the fronts whose first later block it is.
        let mut waiting = vec![Vec::new(); sizes.len()];
        for (f, mut blocks) in groups.into_iter().enumerate() {
            let (eliminated, last) = (blocks.len(), blocks[blocks.len() - 1]);
            let children: Vec<usize> = blocks.iter().flat_map(|&i| std::mem::take(&mut waiting[i])).collect();
            later[last].first().into_iter().for_each(|&parent| waiting[parent].push(f));
            let adjoining = later[last].chunk_by(|&i, &j| places[i].end == places[j].start);
            let rest = adjoining.map(|run| places[run[0]].start..places[run[run.len() - 1]].end).collect();
            heights.push(children.iter().map(|&child| heights[child] + 1).max().unwrap_or(0));
            tiers.resize(tiers.len().max(heights[f] + 1), Vec::new());
            tiers[heights[f]].push(f);
            let own = places[blocks[0]].start..places[last].end;
            blocks.extend(&later[last]);
            fronts.push(Front { blocks, eliminated, own, rest, children });
        }
        Self { fronts, tiers, places, unknowns }
    }

    /// The numeric part. `None` if a pivot is singular.
    pub fn factorize(&self, matrix: &BlockMatrix) -> Option<Vec<Panel>> {
        let mut panels: Vec<Panel> = self.fronts.iter().map(|_| Panel::default()).collect();
        let mut updates = vec![Vec::new(); self.fronts.len()];
        for tier in &self.tiers {
            let mut take = |child: &usize| std::mem::take(&mut updates[*child]);
            let jobs: Vec<(usize, Vec<_>)> =
                tier.iter().map(|&f| (f, self.fronts[f].children.iter().map(&mut take).collect())).collect();
            let done: Option<Vec<_>> =
                jobs.into_par_iter().map(|(f, updates)| self.eliminate(&self.fronts[f], matrix, updates)).collect();
            tier.iter().zip(done?).for_each(|(&f, result)| (panels[f], updates[f]) = result);
        }
        Some(panels)
    }

    /// Returns the front's factors, and the update that it leaves for its parent.
    fn eliminate(&self, front: &Front, matrix: &BlockMatrix, updates: Vec<Vec<f32>>) -> Option<(Panel, Vec<f32>)> {
        let (n, m) = (front.own.len(), front.rest_len());
        let mut dense =
            Dense { own: n, rest: m, quarters: [n * n, m * n, n * m, m * m].map(|length| vec![0.0; length]) };
        let mut add_block = |i: usize, j: usize| {
            let (row, first) = (front.row(self.places[i].start), front.row(self.places[j].start));
            for (column, values) in
                (first..).zip(matrix.block(i, j).chunks(matrix.pattern.size(i)).take(self.places[j].len()))
            {
                dense.add(row, column, &values[..self.places[i].len()]);
            }
        };
        for &i in &front.blocks[..front.eliminated] {
            add_block(i, i);
            for j in matrix.pattern.neighbours(i).filter(|&j| self.places[j].start > self.places[i].start) {
                add_block(i, j);
                add_block(j, i);
            }
        }
        for (&child, update) in front.children.iter().zip(updates) {
            let child = &self.fronts[child];
            let runs: Vec<_> = child.rest.iter().map(|run| (front.row(run.start), run.len())).collect();
            let columns = runs.iter().flat_map(|&(first, length)| first..first + length);
            for (column, mut values) in columns.zip(update.chunks(child.rest_len())) {
                runs.iter()
                    .for_each(|&(row, length)| dense.add(row, column, values.split_off(..length).unwrap_or_default()));
            }
        }
        let [mut inverse, lower, right, mut update] = dense.quarters;
        if !invert(&mut inverse, n) {
            return None;
        }
        let mut upper = vec![0.0; m * n];
        let (right, pivots) = (view(&right, n, m).transpose(), view(&inverse, n, n).transpose());
        matmul(MatMut::from_column_major_slice_mut(&mut upper, m, n), Accum::Replace, right, pivots, 1.0, Par::Seq);
        let (left, right) = (view(&lower, m, n), view(&upper, m, n).transpose());
        matmul(MatMut::from_column_major_slice_mut(&mut update, m, m), Accum::Add, left, right, -1.0, Par::Seq);
        Some((Panel { inverse, lower, upper }, update))
    }

    /// Replaces `x`, numbered in the order of elimination, by the solution for that right-hand side.
    pub fn solve(&self, panels: &[Panel], transpose: Transpose, x: &mut [f32]) {
        let (mut rest, mut own) = (Vec::new(), Vec::new());
        let mut divide = |panel: &Panel, x: &mut [f32]| {
            own.clear();
            own.extend_from_slice(x);
            x.fill(0.0);
            let inverse = view(&panel.inverse, x.len(), x.len());
            add_product(x, 1.0, if transpose == Transpose::No { inverse } else { inverse.transpose() }, &own);
        };
        for (front, panel) in self.fronts.iter().zip(panels) {
            if transpose == Transpose::No {
                divide(panel, &mut x[front.own.clone()]);
            }
            rest.clear();
            rest.resize(front.rest_len(), 0.0);
            let down =
                view(if transpose == Transpose::No { &panel.lower } else { &panel.upper }, rest.len(), front.own.len());
            add_product(&mut rest, -1.0, down, &x[front.own.clone()]);
            let mut changes = rest.iter();
            front
                .rest
                .iter()
                .for_each(|run| x[run.clone()].iter_mut().zip(&mut changes).for_each(|(x, change)| *x += change));
        }
        for (front, panel) in self.fronts.iter().zip(panels).rev() {
            rest.clear();
            front.rest.iter().for_each(|run| rest.extend_from_slice(&x[run.clone()]));
            let up =
                view(if transpose == Transpose::No { &panel.upper } else { &panel.lower }, rest.len(), front.own.len());
            add_product(&mut x[front.own.clone()], -1.0, up.transpose(), &rest);
            if transpose == Transpose::Yes {
                divide(panel, &mut x[front.own.clone()]);
            }
        }
    }
}

/// The factors of a front [A B; C D], stored by columns.
#[derive(Default)]
pub(super) struct Panel {
    /// A⁻¹
    inverse: Vec<f32>,
    /// C
    lower: Vec<f32>,
    /// (A⁻¹ B)ᵀ
    upper: Vec<f32>,
}

/// A front [A B; C D] while it is summed up, as A, C, B and D.
struct Dense {
    own: usize,
    rest: usize,
    quarters: [Vec<f32>; 4],
}

impl Dense {
    /// Adds values to a column, from `row` down.
    fn add(&mut self, row: usize, column: usize, values: &[f32]) {
        let (side, column) = if column < self.own { (0, column) } else { (2, column - self.own) };
        let (top, bottom) = values.split_at(self.own.saturating_sub(row).min(values.len()));
        let starts = [column * self.own + row.min(self.own), column * self.rest + row.saturating_sub(self.own)];
        for (half, values) in [top, bottom].into_iter().enumerate() {
            self.quarters[side + half][starts[half]..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
    }
}

fn view(values: &[f32], rows: usize, columns: usize) -> MatRef<'_, f32> {
    MatRef::from_column_major_slice(values, rows, columns)
}

/// y += sign · A x
fn add_product(y: &mut [f32], sign: f32, a: MatRef<f32>, x: &[f32]) {
    matmul(MatMut::from_column_major_slice_mut(y, a.nrows(), 1), Accum::Add, a, view(x, x.len(), 1), sign, Par::Seq);
}
