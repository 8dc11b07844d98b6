//! The columns of a matrix that belong to the first mode of each block, which is its mean.
//!
//! With them a correction of the means updates a residual without a product with the whole matrix.

use std::sync::Arc;

use rayon::prelude::*;

use super::block::{Columns, STRIP};
use super::{LinkedMatrix, Links, Transpose, split};
use crate::ranks::starts;

/// Block rows in one task of a parallel loop.
const ROWS_A_TASK: usize = 128;

pub(crate) struct Means {
    links: Arc<Links>,
    /// Row by row: those columns of its [`blocks`].
    values: Vec<f32>,
    starts: Vec<usize>,
}

/// For the diagonal block of a row and then the core of each link: where it starts in the whole matrix's row, its height, and
/// how much of that is kept. Between other ranks' cells only the means' own equations are of use.
fn blocks(links: &Links, i: usize) -> impl Iterator<Item = [usize; 3]> {
    let cores = links.row(i).iter().map(|link| (link.column, link.offset, link.panels[0].rows));
    [(i, 0, links.pattern.size(i))].into_iter().chain(cores).map(move |(j, start, height)| {
        [start, height, if i.min(j) < links.pattern.own_blocks() { height } else { links.components }]
    })
}

impl Means {
    pub fn zeros(links: Arc<Links>) -> Self {
        let rows = |i| blocks(&links, i).map(|[.., kept]| kept).sum::<usize>();
        let starts = starts((0..links.pattern.blocks()).map(|i| rows(i) * links.components));
        Self { values: vec![0.0; starts[starts.len() - 1] + STRIP], links, starts }
    }

    pub(super) fn rows_mut(&mut self) -> Vec<&mut [f32]> {
        split(&mut self.values, self.starts.windows(2).map(|ends| ends[1] - ends[0]))
    }

    /// Fills its row `i` from the `values` of the whole matrix's.
    pub(super) fn take(links: &Links, i: usize, mut row: &mut [f32], values: &[f32]) {
        for [start, height, kept] in blocks(links, i) {
            for column in values[start..].chunks(height).take(links.components) {
                row.split_off_mut(..kept).expect("the row has room").copy_from_slice(&column[..kept]);
            }
        }
    }

    /// The diagonal block of a row for `None`, or else that link.
    fn columns(&self, i: usize, link: Option<usize>) -> Columns<'_> {
        let mut heights = blocks(&self.links, i).map(|[.., kept]| kept);
        let above: usize = heights.by_ref().take(link.map_or(0, |k| k + 1)).sum();
        Columns {
            values: &self.values[self.starts[i] + above * self.links.components..],
            stride: heights.next().expect("the row has that link"),
        }
    }

    /// Overwrites the matrix of the means alone with their rows.
    pub fn restrict(&self, coarse: &mut LinkedMatrix) {
        let (layout, count) = (coarse.links.clone(), self.links.components);
        for (i, row) in coarse.rows_mut().into_iter().enumerate() {
            row.fill(0.0);
            let offset = |column: usize| {
                layout.row(i).iter().find(|link| link.column == column).expect("the neighbours are the same").offset
            };
            let blocks = self.links.row(i).iter().enumerate().map(|(k, link)| (offset(link.column), Some(k)));
            for (start, Columns { values, stride }) in
                [(0, None)].into_iter().chain(blocks).map(|(start, link)| (start, self.columns(i, link)))
            {
                (0..count * count).for_each(|k| row[start + k] += values[k / count * stride + k % count]);
            }
        }
    }

    fn each_row(&self, mut parts: Vec<&mut [f32]>, visit: impl Fn(usize, &mut [f32], [&mut [f32]; 2]) + Sync) {
        parts.par_chunks_mut(ROWS_A_TASK).enumerate().for_each(|(task, parts)| {
            let [mut first, mut second] = [(); 2].map(|()| vec![0.0; self.links.room]);
            (task * ROWS_A_TASK..).zip(parts).for_each(|(i, part)| visit(i, part, [&mut first, &mut second]));
        });
    }

    /// Takes these columns times the `means` of each block from `y`.
    pub fn subtract(&self, means: &[f32], y: &mut [f32]) {
        let (links, count) = (&self.links, self.links.components);
        self.each_row(links.pattern.split(y), |i, y, [tested, scratch]| {
            self.columns(i, None).add_product(Transpose::No, y, -1.0, &means[i * count..][..count], 0);
            for (k, link) in links.row(i).iter().enumerate() {
                let columns = self.columns(i, Some(k));
                tested.fill(0.0);
                columns.add_product(
                    Transpose::No,
                    &mut tested[..columns.stride],
                    1.0,
                    &means[link.column * count..][..count],
                    0,
                );
                link.restrictions[0].add_back(count, y, -1.0, tested, scratch);
            }
        });
    }

    /// Takes their transpose times `x` from the `means`.
    pub fn subtract_transposed(&self, x: &[f32], means: &mut [f32]) {
        let (links, count) = (&self.links, self.links.components);
        self.each_row(means.chunks_mut(count).collect(), |i, means, [padded, seen]| {
            self.columns(i, None).add_product(Transpose::Yes, means, -1.0, &x[links.pattern.range(i)], 0);
            for link in links.row(i) {
                let (columns, theirs) =
                    (self.columns(link.column, Some(link.mirror)), &x[links.pattern.range(link.column)]);
                padded[..theirs.len()].copy_from_slice(theirs);
                link.restrictions[1].forward.apply(count, padded, seen);
                columns.add_product(Transpose::Yes, means, -1.0, &seen[..columns.stride], 0);
            }
        });
    }
}
