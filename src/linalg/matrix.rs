//! Square sparse matrices of dense blocks, on any scalar.

use std::sync::Arc;

use super::{Pattern, split};

/// A block-sparse matrix. Blocks are stored by columns, and block rows one after another.
#[derive(Clone, Debug)]
pub(crate) struct BlockMatrix<T> {
    pub pattern: Arc<Pattern>,
    pub values: Vec<T>,
}

impl<T: Copy> BlockMatrix<T> {
    pub fn filled(pattern: Arc<Pattern>, value: T) -> Self {
        Self { values: vec![value; pattern.values], pattern }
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
