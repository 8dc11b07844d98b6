//! Which blocks of a square sparse matrix exist. Their sizes may differ.

use std::ops::Range;
use std::sync::Arc;

use crate::ranks::{Halo, Partition, Reach};

/// A block of a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub column: usize,
    /// Where its values start.
    pub start: usize,
}

/// Which blocks exist: a symmetric pattern with the whole diagonal. It has a block row for each of a rank's own cells, and then
/// for each of their neighbours. Only the own rows have all their blocks.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub(super) partition: Arc<Partition>,
    /// From a vector of the own blocks to one of all.
    pub halo: Halo,
    offsets: Vec<usize>,
    rows: Vec<Vec<Entry>>,
    /// The entries of all blocks.
    pub values: usize,
}

impl Pattern {
    /// Blocks on the diagonal, of the given sizes, and in both directions for each pair.
    pub fn new(partition: Arc<Partition>, sizes: &[usize], pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut columns: Vec<Vec<usize>> = (0..sizes.len()).map(|i| vec![i]).collect();
        for [i, j] in pairs {
            columns[i].push(j);
            columns[j].push(i);
        }
        let halo = partition.halo(Reach::Neighbours, |i| sizes[i]);
        let mut pattern = Self { partition, halo, offsets: vec![0], rows: Vec::new(), values: 0 };
        for (i, mut row) in columns.into_iter().enumerate() {
            row.sort_unstable();
            row.dedup();
            pattern.offsets.push(pattern.offsets[i] + sizes[i]);
            let mut place = |column: usize| {
                pattern.values += sizes[i] * sizes[column];
                Entry { column, start: pattern.values - sizes[i] * sizes[column] }
            };
            let entries = row.into_iter().map(&mut place).collect();
            pattern.rows.push(entries);
        }
        pattern
    }

    /// The number of block rows.
    pub fn blocks(&self) -> usize {
        self.rows.len()
    }

    /// The number of those that this rank owns.
    pub fn own_blocks(&self) -> usize {
        self.partition.cells(Reach::Own).len()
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

    /// Where block (`i`, `j`), which must exist, lies among the values.
    #[inline(always)]
    pub fn block(&self, i: usize, j: usize) -> Range<usize> {
        let start = self.rows[i][self.rows[i].partition_point(|entry| entry.column < j)].start;
        start..start + self.size(i) * self.size(j)
    }

    /// Cuts a vector into its blocks, as far as it reaches.
    pub fn split<'a, T>(&self, vector: &'a mut [T]) -> Vec<&'a mut [T]> {
        let count = self.offsets[1..].partition_point(|&end| end <= vector.len());
        split(vector, (0..count).map(|i| self.size(i)))
    }
}

/// Cuts a slice into consecutive parts.
pub(crate) fn split<T>(mut whole: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths.map(|length| whole.split_off_mut(..length).expect("the parts fit the whole")).collect()
}
