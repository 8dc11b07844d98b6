//! One small matrix applied along an axis of an array of packs: the step that sum factorisation repeats.

use crate::ad::{Fma, Packing, Scalar, fused};

/// The leading columns of a matrix that is stored by rows.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub values: &'a [f64],
    pub stride: usize,
    pub columns: usize,
}

impl<'a> Rows<'a> {
    pub fn new(values: &'a [f64], columns: usize) -> Self {
        Self { values, stride: columns, columns }
    }
}

/// An array of vectors with two indices: its packs, and the steps of both indices and from one entry to the next.
pub(super) type Strided<T> = (T, [usize; 3]);

/// So many entries of a vector stay in registers.
const BAND: usize = 6;

/// Multiplies `counts[0]` by `counts[1]` vectors by the matrix. The products replace those in `to`, unless it `adds`.
pub(super) fn transform<P: Packing>(
    matrix: Rows,
    counts: [usize; 2],
    from: Strided<&[P::Pack]>,
    to: Strided<&mut [P::Pack]>,
    adds: bool,
) {
    let mut job = Job::<P> { matrix, rows: matrix.values.len() / matrix.stride, counts, from, to, adds };
    fused(
        #[inline(always)]
        |fma| {
            if const { P::WIDTH > 1 } {
                match [job.rows, matrix.columns] {
                    [3, 3] => return job.whole::<3, 3>(fma),
                    [3, 4] => return job.whole::<3, 4>(fma),
                    [4, 3] => return job.whole::<4, 3>(fma),
                    [4, 4] => return job.whole::<4, 4>(fma),
                    [4, 5] => return job.whole::<4, 5>(fma),
                    [5, 4] => return job.whole::<5, 4>(fma),
                    _ => {}
                }
            }
            let mut first = 0;
            while first < matrix.columns {
                let left = matrix.columns - first;
                first += match left {
                    _ if const { P::WIDTH == 1 } => job.band::<1>(fma, first),
                    1 => job.band::<1>(fma, first),
                    2 => job.band::<2>(fma, first),
                    3 => job.band::<3>(fma, first),
                    4 | 7 | 8 => job.band::<4>(fma, first),
                    5 => job.band::<5>(fma, first),
                    _ => job.band::<BAND>(fma, first),
                };
            }
        },
    );
}

struct Job<'a, P: Packing> {
    matrix: Rows<'a>,
    rows: usize,
    counts: [usize; 2],
    from: Strided<&'a [P::Pack]>,
    to: Strided<&'a mut [P::Pack]>,
    adds: bool,
}

impl<P: Packing> Job<'_, P> {
    /// For a matrix so small that all of it stays in registers.
    #[inline(always)]
    fn whole<const ROWS: usize, const N: usize>(&mut self, fma: Fma) {
        let ((from, from_steps), to_steps, mut weights) = (self.from, self.to.1, [[0.0; N]; ROWS]);
        for row in 0..ROWS {
            weights[row].copy_from_slice(&self.matrix.values[row * self.matrix.stride..][..N]);
        }
        let (to, adds) = (&mut *self.to.0, self.adds);
        for outer in 0..self.counts[0] {
            for inner in 0..self.counts[1] {
                let (mut x, start) = ([P::Pack::zero(); N], outer * from_steps[0] + inner * from_steps[1]);
                for k in 0..N {
                    x[k] = from[start + k * from_steps[2]];
                }
                for row in 0..ROWS {
                    let target = &mut to[outer * to_steps[0] + inner * to_steps[1] + row * to_steps[2]];
                    *target = Self::sum(fma, &x, &weights[row], adds.then_some(target));
                }
            }
        }
    }

    #[inline(always)]
    fn sum<const N: usize>(fma: Fma, x: &[P::Pack; N], weights: &[f64], start: Option<&P::Pack>) -> P::Pack {
        let mut sum = match start {
            Some(&start) => P::mul_add(fma, x[0], weights[0], start),
            None => x[0] * weights[0],
        };
        for k in 1..N {
            sum = P::mul_add(fma, x[k], weights[k], sum);
        }
        sum
    }

    /// Takes in `N` columns from the `first` on, and returns their number.
    #[inline(always)]
    fn band<const N: usize>(&mut self, fma: Fma, first: usize) -> usize {
        let (Rows { values, stride, .. }, (from, from_steps), to_steps) = (self.matrix, self.from, self.to.1);
        let (to, rows, counts, adds) = (&mut *self.to.0, self.rows, self.counts, self.adds || first > 0);
        for outer in 0..counts[0] {
            for inner in 0..counts[1] {
                let (mut x, start) = ([P::Pack::zero(); N], outer * from_steps[0] + inner * from_steps[1]);
                for k in 0..N {
                    x[k] = from[start + (first + k) * from_steps[2]];
                }
                let (mut place, mut row) = (outer * to_steps[0] + inner * to_steps[1], first);
                for _ in 0..rows {
                    let sum = Self::sum(fma, &x, &values[row..row + N], adds.then_some(&to[place]));
                    (to[place], place, row) = (sum, place + to_steps[2], row + stride);
                }
            }
        }
        N
    }
}
