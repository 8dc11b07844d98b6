//! Blocks of a preconditioner in sixteen bits an entry. Applying them is bound by memory, which this halves.
//!
//! Each band of rows is stored as a scale for each row, one for each column, and whole numbers by columns.

use pulp::bytemuck::{cast_slice, cast_slice_mut};

use super::block::{BAND, Band, Columns, STRIP, Transpose, by_height};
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
            let stride = rows.len().next_multiple_of(STRIP);
            let [by_row, by_column, values] = [stride, self.columns, stride / 2 * self.columns]
                .map(|length| storage.split_off(..length).expect("it fits"));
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
