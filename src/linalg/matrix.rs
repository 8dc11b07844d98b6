//! Square sparse matrices of dense blocks, whose sizes may differ.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use sprs::{CsMat, TriMat};

use super::block::{add_product, add_transposed_product};

/// Whether to work with a matrix or with its transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transpose {
    No,
    Yes,
}

/// A block of a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub column: usize,
    /// Where its values start.
    pub start: usize,
    /// Where those of the block across the diagonal start.
    pub mirror: usize,
}

/// Which blocks exist: a symmetric pattern with the whole diagonal.
#[derive(Debug)]
pub(crate) struct Pattern {
    offsets: Vec<usize>,
    rows: Vec<Vec<Entry>>,
    values: usize,
}

impl Pattern {
    /// Blocks on the diagonal, of the given sizes, and in both directions for each pair.
    pub fn new(sizes: &[usize], pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut columns: Vec<Vec<usize>> = (0..sizes.len()).map(|i| vec![i]).collect();
        for [i, j] in pairs {
            columns[i].push(j);
            columns[j].push(i);
        }
        let mut pattern = Self { offsets: vec![0], rows: Vec::new(), values: 0 };
        for (i, mut row) in columns.into_iter().enumerate() {
            row.sort_unstable();
            row.dedup();
            pattern.offsets.push(pattern.offsets[i] + sizes[i]);
            let mut place = |column: usize| {
                pattern.values += sizes[i] * sizes[column];
                Entry { column, start: pattern.values - sizes[i] * sizes[column], mirror: 0 }
            };
            let entries = row.into_iter().map(&mut place).collect();
            pattern.rows.push(entries);
        }
        for i in 0..sizes.len() {
            for k in 0..pattern.rows[i].len() {
                pattern.rows[i][k].mirror = pattern.block(pattern.rows[i][k].column, i).start;
            }
        }
        pattern
    }

    /// The number of block rows.
    pub fn blocks(&self) -> usize {
        self.rows.len()
    }

    /// The number of scalar rows.
    pub fn unknowns(&self) -> usize {
        self.offsets[self.blocks()]
    }

    /// The part of a vector that belongs to block `i`.
    #[inline(always)]
    pub fn range(&self, i: usize) -> Range<usize> {
        self.offsets[i]..self.offsets[i + 1]
    }

    #[inline(always)]
    pub fn size(&self, i: usize) -> usize {
        self.offsets[i + 1] - self.offsets[i]
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[Entry] {
        &self.rows[i]
    }

    /// The block columns of row `i`, without the diagonal.
    pub fn neighbours(&self, i: usize) -> impl Iterator<Item = usize> {
        self.rows[i].iter().map(|entry| entry.column).filter(move |&j| j != i)
    }

    /// The graph of the blocks, as a scalar matrix with an entry for each.
    pub fn graph(&self) -> CsMat<()> {
        let mut graph = CsMat::empty(sprs::CSR, self.blocks());
        for (i, row) in self.rows.iter().enumerate() {
            row.iter().for_each(|entry| graph.insert(i, entry.column, ()));
        }
        graph
    }

    /// Where block (`i`, `j`), which must exist, lies among the values.
    #[inline(always)]
    pub fn block(&self, i: usize, j: usize) -> Range<usize> {
        let start = self.rows[i][self.rows[i].partition_point(|entry| entry.column < j)].start;
        start..start + self.size(i) * self.size(j)
    }

    /// Cuts a vector into its blocks.
    pub fn split<'a, T>(&self, vector: &'a mut [T]) -> Vec<&'a mut [T]> {
        split(vector, (0..self.blocks()).map(|i| self.size(i)))
    }
}

/// Cuts a slice into consecutive parts.
pub(crate) fn split<T>(mut whole: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|length| whole.split_off_mut(..length).expect("the parts fit the whole")).collect()
}

/// A block-sparse matrix. Blocks are stored by columns, and block rows one after another.
#[derive(Clone, Debug)]
pub(crate) struct BlockMatrix<T = f32> {
    pub pattern: Arc<Pattern>,
    pub values: Vec<T>,
}

impl<T: Copy> BlockMatrix<T> {
    pub fn filled(pattern: Arc<Pattern>, value: T) -> Self {
        Self { values: vec![value; pattern.values], pattern }
    }

    #[inline(always)]
    pub fn block(&self, i: usize, j: usize) -> &[T] {
        &self.values[self.pattern.block(i, j)]
    }

    /// The values of each block row.
    pub fn rows_mut(&mut self) -> Vec<&mut [T]> {
        let pattern = &self.pattern;
        let length = |i| pattern.row(i).iter().map(|entry| pattern.size(i) * pattern.size(entry.column)).sum();
        split(&mut self.values, (0..pattern.blocks()).map(length))
    }

    /// Every stored value, with its scalar row and column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, T)> {
        let pattern = &*self.pattern;
        let blocks = (0..pattern.blocks()).flat_map(move |i| pattern.row(i).iter().map(move |entry| (i, entry.column)));
        let places =
            blocks.flat_map(move |(i, j)| pattern.range(j).flat_map(move |c| pattern.range(i).map(move |r| (r, c))));
        places.zip(&self.values).map(|((row, column), &value)| (row, column, value))
    }
}

impl BlockMatrix<f64> {
    /// The entries that are not zero, as a scalar matrix.
    pub fn to_sparse(&self) -> TriMat<f64> {
        let mut sparse = TriMat::new((self.pattern.unknowns(), self.pattern.unknowns()));
        self.triplets().filter(|entry| entry.2 != 0.0).for_each(|(row, column, x)| sparse.add_triplet(row, column, x));
        sparse
    }
}

/// Block rows in one task of a parallel loop: enough to be worth a hand-over between threads.
const ROWS_A_TASK: usize = 32;

impl BlockMatrix {
    /// Adds a multiple of the identity to each diagonal block.
    pub fn shift_diagonal(&mut self, shifts: impl Iterator<Item = f64>) {
        for (i, shift) in shifts.enumerate() {
            let block = &mut self.values[self.pattern.block(i, i)];
            block.iter_mut().step_by(self.pattern.size(i) + 1).for_each(|a| *a += shift as f32);
        }
    }

    /// y += sign · B x, for the block B of the matrix or of its transpose at `entry` of row `i`.
    /// `x` may cover just the leading unknowns of the block.
    #[inline(always)]
    pub(super) fn add_block_product(&self, y: &mut [f32], sign: f32, entry: &Entry, transpose: Transpose, x: &[f32]) {
        match transpose {
            Transpose::No => add_product(y, sign, &self.values[entry.start..], y.len(), x),
            Transpose::Yes => {
                add_transposed_product(y, sign, &self.values[entry.mirror..], self.pattern.size(entry.column), x);
            }
        }
    }

    /// y += sign · A x, where `x` gives the leading unknowns of each block and the rest are zero.
    pub(super) fn add_leading_product<'a>(
        &self,
        y: &mut [f32],
        sign: f32,
        transpose: Transpose,
        x: impl Fn(usize) -> &'a [f32] + Sync,
    ) {
        self.pattern.split(y).into_par_iter().enumerate().with_min_len(ROWS_A_TASK).for_each(|(i, y)| {
            self.pattern
                .row(i)
                .iter()
                .for_each(|entry| self.add_block_product(y, sign, entry, transpose, x(entry.column)));
        });
    }

    /// A x, or Aᵀ x.
    pub fn product(&self, transpose: Transpose, x: &[f32]) -> Vec<f32> {
        let mut y = vec![0.0; x.len()];
        self.add_leading_product(&mut y, 1.0, transpose, |i| &x[self.pattern.range(i)]);
        y
    }
}
