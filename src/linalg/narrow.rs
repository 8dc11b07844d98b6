//! Blocks of a preconditioner in sixteen bits an entry. Applying them is bound by memory, which this halves.
//!
//! Each band of rows is stored as a scale for each row, one for each column, and whole numbers by columns.

use pulp::bytemuck::{cast_slice, cast_slice_mut};

use super::block::{BAND, Band, Columns, STRIP, Transpose, by_height};
use super::dense::Dense;
use crate::ad::vectorized;

/// Adding this rounds a number to a whole one, which then stands in the low bits.
const ROUNDER: f32 = (3 << 22) as f32;
/// Smaller rows and columns count as zero, since subnormal numbers are many times slower.
const LEAST_SCALE: f32 = 1e-30;

/// The shape of such a block. Its owner keeps the storage, in one array for many.
#[derive(Clone, Copy)]
pub(super) struct Narrow {
    pub rows: usize,
    pub columns: usize,
}

impl Narrow {
    /// The storage that it takes.
    pub fn length(self) -> usize {
        self.rows.next_multiple_of(STRIP) / 2 * (2 + self.columns) + self.rows.div_ceil(BAND) * self.columns
    }

    /// Stores the leading rows and columns of a matrix.
    pub fn write(self, of: Columns, storage: &mut [f32]) {
        for first in (0..self.rows).step_by(BAND) {
            let (rows, storage) = (BAND.min(self.rows - first), &mut storage[Self { rows: first, ..self }.length()..]);
            let band = Columns { values: &of.values[first.min(of.values.len())..], ..of };
            vectorized(
                #[inline(always)]
                || by_height!(rows, write_band(band, rows, self.columns, storage)),
            );
        }
    }

    /// The matrix that is stored.
    pub fn read(self, mut storage: &[f32]) -> Dense {
        let mut dense = Dense::zeros(self.rows, self.columns);
        for first in (0..self.rows).step_by(BAND).filter(|_| self.columns > 0) {
            let (rows, (stride, [by_row, by_column, values])) =
                (BAND.min(self.rows - first), self.band(first, &mut storage));
            let columns =
                dense.values.chunks_exact_mut(self.rows).zip(cast_slice::<f32, i16>(values).chunks_exact(stride));
            vectorized(
                #[inline(always)]
                || {
                    for ((to, from), scale) in columns.zip(by_column) {
                        for ((to, &from), own) in to[first..][..rows].iter_mut().zip(from).zip(by_row) {
                            *to = f32::from(from) * scale * own;
                        }
                    }
                },
            );
        }
        dense
    }

    /// Takes the band that starts at a row off the storage: its padded height, then the scales of rows and of columns, and the
    /// values.
    #[inline]
    fn band<'a>(self, first: usize, storage: &mut &'a [f32]) -> (usize, [&'a [f32]; 3]) {
        let stride = BAND.min(self.rows - first).next_multiple_of(STRIP);
        (
            stride,
            [stride, self.columns, stride / 2 * self.columns]
                .map(|length| storage.split_off(..length).expect("it fits")),
        )
    }

    /// As [`Columns::add_product`].
    pub fn add_product(
        self,
        mut storage: &[f32],
        transpose: Transpose,
        y: &mut [f32],
        sign: f32,
        x: &[f32],
        ahead: isize,
    ) {
        let mut first = 0;
        while first < self.rows && self.columns > 0 {
            let rows = first..self.rows.min(first + BAND);
            let (stride, [by_row, by_column, values]) = self.band(first, &mut storage);
            let band = Band::<i16> {
                columns: Columns { values: cast_slice(values), stride },
                scales: [by_row, by_column],
                sign,
                ahead,
            };
            band.apply(transpose, rows, y, x);
            first += BAND;
        }
    }
}

#[inline(always)]
fn write_band<const N: usize>(of: Columns, rows: usize, columns: usize, storage: &mut [f32]) {
    let (row_scales, rest) = storage.split_first_chunk_mut::<N>().expect("it fits");
    let (column_scales, values) = rest.split_at_mut(columns);
    let column = |j: usize| -> &[f32; N] { of.values[j * of.stride..].first_chunk().expect("storage ends with slack") };
    // The bits of a magnitude sort as it does, and whole numbers have a maximum that vectorises.
    let (mut largest, mut inverses) = ([0; N], [0.0; N]);
    for j in 0..columns {
        let column = column(j);
        for i in 0..N {
            largest[i] = column[i].abs().to_bits().max(largest[i]);
        }
    }
    for i in 0..N {
        row_scales[i] = if i < rows { f32::from_bits(largest[i]) } else { 0.0 };
        inverses[i] = if row_scales[i] > LEAST_SCALE { row_scales[i].recip() } else { 0.0 };
    }
    for (j, (scale, values)) in
        column_scales.iter_mut().zip(cast_slice_mut::<f32, i16>(values).as_chunks_mut::<N>().0).enumerate()
    {
        let (mut column, mut largest) = (*column(j), 0);
        for i in 0..N {
            column[i] *= inverses[i];
            largest = column[i].abs().to_bits().max(largest);
        }
        *scale = (f32::from_bits(largest) * (1.0 / f32::from(i16::MAX - 1))).max(LEAST_SCALE);
        let factor = scale.recip();
        for i in 0..N {
            values[i] = (column[i] * factor + ROUNDER).to_bits() as i16;
        }
        *scale = if *scale > LEAST_SCALE { *scale } else { 0.0 };
    }
}
