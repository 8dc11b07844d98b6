//! What a neighbour sees of a block's unknowns: a few sums of its modes, alike for each component.

use super::block::STRIP;
use super::dense::Dense;
use crate::ad::{Fma, fused};

/// A small sparse matrix with so many terms in each row: a column and its entry.
pub(super) struct Terms {
    rows: usize,
    each: usize,
    terms: Vec<(u32, f32)>,
}

/// Vectors of which each entry is `width` numbers, and how many there are, one after another.
#[derive(Clone, Copy)]
struct Layout {
    width: usize,
    count: usize,
    /// In entries, before and after.
    lengths: [usize; 2],
}

impl Terms {
    fn new(rows: &[Vec<(u32, f32)>]) -> Self {
        let each = rows.iter().map(Vec::len).fold(1, usize::max);
        let padded =
            |row: &Vec<_>| row.iter().copied().chain(std::iter::repeat((0, 0.0))).take(each).collect::<Vec<_>>();
        Self { rows: rows.len(), each, terms: rows.iter().flat_map(padded).collect() }
    }

    /// Multiplies a vector of so many components. Both need a [`STRIP`] of slack, and that of `to` is overwritten.
    pub fn apply(&self, components: usize, from: &[f32], to: &mut [f32]) {
        self.apply_to_all(Layout { width: components, count: 1, lengths: [0, self.rows] }, from, to);
    }

    #[inline(never)]
    fn apply_to_all(&self, layout: Layout, from: &[f32], to: &mut [f32]) {
        let terms = &self.terms[..layout.lengths[1] * self.each];
        fused(
            #[inline(always)]
            move |fma| match self.each {
                1 => combine(fma, terms.as_chunks::<1>().0.iter().map(|row| &row[..]), layout, from, to),
                2 => combine(fma, terms.as_chunks::<2>().0.iter().map(|row| &row[..]), layout, from, to),
                3 => combine(fma, terms.as_chunks::<3>().0.iter().map(|row| &row[..]), layout, from, to),
                4 => combine(fma, terms.as_chunks::<4>().0.iter().map(|row| &row[..]), layout, from, to),
                each => combine(fma, terms.chunks_exact(each), layout, from, to),
            },
        );
    }

    /// The leading `rows` of this times a matrix, where each term stands for so many components.
    pub fn times(&self, matrix: &Dense, rows: usize, components: usize) -> Dense {
        let (mut product, lengths) =
            (Dense::zeros(rows, matrix.columns), [matrix.rows, rows].map(|rows| rows / components));
        self.apply_to_all(
            Layout { width: components, count: matrix.columns, lengths },
            &matrix.values,
            &mut product.values,
        );
        product
    }

    /// The leading `columns` of a matrix times the transpose of this.
    pub fn after(&self, matrix: &Dense, columns: usize, components: usize) -> Dense {
        let layout = Layout { width: components * matrix.rows, count: 1, lengths: [0, columns / components] };
        let mut product = Dense::zeros(matrix.rows, columns);
        self.apply_to_all(layout, &matrix.values, &mut product.values);
        product
    }
}

#[inline(always)]
fn combine<'a>(
    fma: Fma,
    rows: impl Iterator<Item = &'a [(u32, f32)]> + Clone,
    layout: Layout,
    from: &[f32],
    to: &mut [f32],
) {
    let (Layout { width, count, lengths }, mut place) = (layout, 0);
    let mut strip = std::convert::identity(
        #[inline(always)]
        |terms: &[(u32, f32)], from: &[f32], place: usize| {
            let mut sum = [0.0; STRIP];
            for &(column, weight) in terms {
                let start = column as usize * (width as u32 as usize);
                let strip = &from[start..start + STRIP];
                for i in 0..STRIP {
                    sum[i] = fma.single(strip[i], weight, sum[i]);
                }
            }
            to[place..place + STRIP].copy_from_slice(&sum);
        },
    );
    for vector in 0..count {
        let from = &from[vector * lengths[0] * width..];
        if width <= STRIP {
            for terms in rows.clone() {
                strip(terms, from, place);
                place += width;
            }
            continue;
        }
        for terms in rows.clone() {
            for first in 0..width.div_ceil(STRIP) {
                strip(terms, &from[first * STRIP..], place + first * STRIP);
            }
            place += width;
        }
    }
}

/// Maps the modes of a block to its traces: `functions` of one kind, and perhaps as many of a second.
pub(crate) struct Restriction {
    pub functions: usize,
    pub(super) forward: Terms,
    pub(super) backward: Terms,
    kinds: usize,
    /// For each number of leading modes, how many traces of each kind it takes to hold all that they give.
    pub(super) reach: Vec<[usize; 2]>,
}

/// A dense part of the matrix between two sets of traces, stored by columns.
#[derive(Clone, Copy)]
pub(crate) struct Panel {
    pub start: usize,
    pub rows: usize,
    pub columns: usize,
}

impl Panel {
    pub fn end(&self) -> usize {
        self.start + self.rows * self.columns
    }
}

impl Restriction {
    /// Each trace is a list of modes, of which there are so many, with their weights. The first mode must be all of
    /// its first trace, and be in no other.
    pub fn new(functions: usize, modes: usize, traces: Vec<Vec<(usize, f64)>>) -> Self {
        let (mut forward, mut backward) = (vec![Vec::new(); traces.len()], vec![Vec::new(); modes]);
        for (trace, terms) in traces.iter().enumerate() {
            for &(mode, weight) in terms.iter().filter(|term| term.1 != 0.0) {
                forward[trace].push((mode as u32, weight as f32));
                backward[mode].push((trace as u32, weight as f32));
            }
        }
        let mut reach = vec![[0; 2]];
        for (mode, terms) in backward.iter().enumerate() {
            let mut next = reach[mode];
            for trace in terms.iter().map(|term| term.0 as usize) {
                next[trace / functions] = next[trace / functions].max(trace % functions + 1);
            }
            reach.push(next);
        }
        Self {
            functions,
            kinds: traces.len() / functions,
            forward: Terms::new(&forward),
            backward: Terms::new(&backward),
            reach,
        }
    }

    pub fn kinds(&self) -> usize {
        self.kinds
    }

    pub(super) fn traces(&self) -> usize {
        self.kinds * self.functions
    }

    /// y += sign · Rᵀ `traces`
    #[inline]
    pub(super) fn add_back(&self, components: usize, y: &mut [f32], sign: f32, traces: &[f32], scratch: &mut [f32]) {
        self.backward.apply(components, traces, scratch);
        y.iter_mut().zip(&*scratch).for_each(|(y, term)| *y += sign * term);
    }

    /// The columns of each kind, in a matrix from the traces of `trial` to those of `test`. Traces of the second kind do
    /// not act on each other.
    pub fn panels([test, trial]: [&Self; 2], components: usize) -> [Panel; 2] {
        let first = Panel { start: 0, rows: test.traces() * components, columns: trial.functions * components };
        [
            first,
            Panel { start: first.end(), rows: test.functions * components, columns: (trial.kinds - 1) * first.columns },
        ]
    }
}
