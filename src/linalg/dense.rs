//! Small dense matrices in single precision, stored by columns: products and inverses.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::block::{BAND, Columns, STRIP, Transpose, by_height};
use crate::ad::{Fma, fused, vectorized};

/// So many columns of two matrices stay in the first level of the cache.
const COLUMNS_AT_ONCE: usize = 16;

#[derive(Clone)]
pub(super) struct Dense {
    pub rows: usize,
    pub columns: usize,
    /// With a [`STRIP`] of slack.
    pub values: Vec<f32>,
}

impl Dense {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: vec![0.0; rows * columns + STRIP] }
    }

    /// The leading rows and columns of a matrix.
    pub fn corner(of: Columns, rows: usize, columns: usize) -> Self {
        let mut values = Vec::with_capacity(rows * columns + STRIP);
        (0..columns).for_each(|j| values.extend_from_slice(&of.values[j * of.stride..][..rows]));
        values.extend([0.0; STRIP]);
        Self { rows, columns, values }
    }

    /// From a row and a column on.
    pub fn at(&self, row: usize, column: usize) -> Columns<'_> {
        Columns { values: &self.values[column * self.rows + row..], stride: self.rows }
    }

    pub fn entries(&self) -> &[f32] {
        &self.values[..self.rows * self.columns]
    }

    pub fn view(&self) -> MatRef<'_, f32> {
        MatRef::from_column_major_slice(self.entries(), self.rows, self.columns)
    }

    pub fn size(&self) -> [usize; 2] {
        [self.rows, self.columns]
    }

    /// Adds the leading rows and columns of a matrix, whose first entry goes to a row and a column.
    #[inline(never)]
    pub fn add(&mut self, [row, column]: [usize; 2], term: Columns, [rows, columns]: [usize; 2]) {
        let stride = self.rows;
        for first in (0..columns).step_by(COLUMNS_AT_ONCE) {
            let (to, size) =
                (&mut self.values[(column + first) * stride + row..], [rows, COLUMNS_AT_ONCE.min(columns - first)]);
            let from = Columns { values: &term.values[first * term.stride..], ..term };
            vectorized(
                #[inline(always)]
                move || match rows {
                    16.. => add_columns::<16>(to, stride, from, size),
                    8.. => add_columns::<8>(to, stride, from, size),
                    4.. => add_columns::<4>(to, stride, from, size),
                    _ => add_columns::<1>(to, stride, from, size),
                },
            );
        }
    }

    /// For a few rows, where a [`product`](Self::product) is slower.
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows, other.columns);
        for (to, from) in product.values.chunks_exact_mut(self.rows).zip(other.entries().chunks_exact(other.rows)) {
            self.at(0, 0).add_product(Transpose::No, to, 1.0, from, 0);
        }
        product
    }

    /// `factor` times the product with another.
    pub fn product(&self, other: &Self, factor: f32) -> Self {
        let (mut product, [rows, columns]) = (Self::zeros(self.rows, other.columns), [self.rows, other.columns]);
        let to = MatMut::from_column_major_slice_mut(&mut product.values[..rows * columns], rows, columns);
        matmul(to, Accum::Replace, self.view(), other.view(), factor, Par::Seq);
        product
    }

    /// Of the leading `n` rows and columns of a matrix, by Gauss-Jordan elimination with row pivoting. `None` unless it is
    /// finite.
    pub fn inverse(of: Columns, n: usize) -> Option<Self> {
        let (stride, mut inverse) = (n.next_multiple_of(STRIP), Self::zeros(n, n));
        let mut work = Self::zeros(stride, n);
        work.add([0, 0], of, [n, n]);
        fused(
            #[inline(always)]
            |fma| {
                let pivots = gauss_jordan(fma, &mut work.values[..stride * n], stride)?;
                for (column, &(place, _)) in work.values.chunks_exact(stride).zip(&pivots) {
                    for (entry, &(row, scale)) in inverse.values[place * n..].iter_mut().zip(&pivots) {
                        *entry = column[row] * scale;
                    }
                }
                inverse.values.iter().fold(true, |finite, x| finite & x.is_finite()).then_some(())
            },
        )?;
        Some(inverse)
    }
}

/// Strip by strip, so that the inner loop is the long one. The last strip overlaps the one before, and adds nothing there.
#[inline(always)]
fn add_columns<const N: usize>(to: &mut [f32], to_stride: usize, from: Columns, [rows, columns]: [usize; 2]) {
    for first in (0..rows).step_by(N) {
        let (start, mut is_new) = (first.min(rows - N), [0; N]);
        (0..N).for_each(|i| is_new[i] = if start + i < first { 0 } else { u32::MAX });
        for j in 0..columns {
            let term: [f32; N] =
                *from.values[j * from.stride + start..].first_chunk().expect("it lies within the matrix");
            let sum: &mut [f32; N] = to[j * to_stride + start..].first_chunk_mut().expect("it lies within the matrix");
            for i in 0..N {
                sum[i] += f32::from_bits(term[i].to_bits() & is_new[i]);
            }
        }
    }
}

/// Neither swaps nor scales rows. Returns for each column the row of its pivot, and one over that.
#[inline(always)]
fn gauss_jordan(fma: Fma, a: &mut [f32], stride: usize) -> Option<Vec<(usize, f32)>> {
    let (n, mut pivots) = (a.len() / stride, Vec::with_capacity(stride));
    let (mut open, mut multiples, mut factors) = (vec![u32::MAX >> 1; stride], vec![0.0; stride], vec![0.0; n]);
    for k in 0..n {
        let column = &mut a[k * stride..][..stride];
        // The bits of a magnitude sort as it does, and whole numbers have a maximum that vectorises. The low ones make
        // way for the row.
        let low = stride.next_power_of_two() as u32 - 1;
        let best =
            (0..).zip(column.iter().zip(&open)).fold(0, |best, (i, (x, open))| best.max(x.to_bits() & open & !low | i));
        if best <= low {
            return None;
        }
        let row = (best & low) as usize;
        let inverse = column[row].recip();
        multiples.iter_mut().zip(&*column).for_each(|(multiple, x)| *multiple = -x * inverse);
        column.fill(0.0);
        (column[row], multiples[row], open[row]) = (1.0, 0.0, 0);
        pivots.push((row, inverse));
        factors.iter_mut().enumerate().for_each(|(j, factor)| *factor = a[j * stride + row]);
        for first in (0..stride).step_by(BAND) {
            by_height!(stride - first, add_rank_one(fma, &mut a[first..], stride, &multiples[first..], &factors));
        }
    }
    Some(pivots)
}

/// A += column · rowᵀ on a band of rows.
#[inline(always)]
fn add_rank_one<const N: usize>(fma: Fma, a: &mut [f32], stride: usize, column: &[f32], row: &[f32]) {
    let column: [f32; N] = *column.first_chunk().expect("the band lies within the block");
    for (target, &factor) in a.chunks_mut(stride).zip(row) {
        let target: &mut [f32; N] = target.first_chunk_mut().expect("the band lies within the block");
        for i in 0..N {
            target[i] = fma.single(column[i], factor, target[i]);
        }
    }
}
