//! One step of a block factorisation, exact or incomplete: in a dense front [A B; C D], A is eliminated from D.
//!
//! Its factors lie in two arrays, which many steps share: A⁻¹ and C in the first, and A⁻¹ B in the second. Each pass of a
//! solve thus streams through one of them.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::block::{Columns, Transpose};
use super::dense::Dense;
use super::narrow::Narrow;

/// The columns of a front that one thread updates at a time.
const COLUMNS_A_TASK: usize = 384;
/// How far ahead memory is asked for, in bytes.
const AHEAD: usize = 3072;

/// Both arrays of factors, or a part of each.
pub(super) type Factors<'a> = [&'a [f32]; 2];

/// The rows of A, and those of D.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub own: usize,
    pub rest: usize,
}

impl Step {
    fn shapes(self) -> [Narrow; 3] {
        let Self { own, rest } = self;
        [Narrow { rows: own, columns: own }, Narrow { rows: rest, columns: own }, Narrow { rows: own, columns: rest }]
    }

    /// What it takes of each array.
    pub fn lengths(self) -> [usize; 2] {
        let [inverse, lower, upper] = self.shapes();
        [inverse.length() + lower.length(), upper.length()]
    }

    /// Works on the last rows and columns of `front`, and stores the factors. `None` if A is singular.
    pub fn eliminate(self, front: &mut Dense, [first, second]: [&mut [f32]; 2]) -> Option<()> {
        let (Self { own, rest }, size) = (self, front.rows);
        let (start, end) = (size - rest - own, size - rest);
        let inverse = Dense::inverse(front.at(start, start), own)?;
        let (left, right) = front.values[..size * size].split_at_mut(end * size);
        let lower = MatRef::from_column_major_slice(left, size, end).submatrix(end, start, rest, own);
        right.par_chunks_mut(COLUMNS_A_TASK * size).for_each(|values| {
            let columns = values.len() / size;
            let right = Dense::corner(Columns { values: &values[start..], stride: size }, own, columns);
            let (mut upper, update) = MatMut::from_column_major_slice_mut(values, size, columns)
                .subrows_mut(start, own + rest)
                .split_at_row_mut(own);
            matmul(upper.as_mut(), Accum::Replace, inverse.view(), right.view(), 1.0, Par::Seq);
            matmul(update, Accum::Add, lower, upper.as_ref(), -1.0, Par::Seq);
        });
        let [pivot, lower, upper] = self.shapes();
        pivot.write(inverse.at(0, 0), first);
        if rest > 0 {
            lower.write(front.at(end, start), &mut first[pivot.length()..]);
            upper.write(front.at(start, end), second);
        }
        Some(())
    }

    /// Its part of the forward pass of a solve, on its own rows and those after them.
    pub fn forward(self, [first, second]: Factors, transpose: Transpose, rows: &mut [f32], scratch: &mut Vec<f32>) {
        let ([inverse, lower, upper], (own, rest), ahead) =
            (self.shapes(), rows.split_at_mut(self.own), AHEAD as isize);
        if transpose == Transpose::Yes {
            return upper.add_product(second, transpose, rest, -1.0, own, ahead);
        }
        replace(own, scratch, |y, x| inverse.add_product(first, transpose, y, 1.0, x, ahead));
        lower.add_product(&first[inverse.length()..], transpose, rest, -1.0, own, ahead);
    }

    /// The same in the backward pass.
    pub fn backward(self, [first, second]: Factors, transpose: Transpose, rows: &mut [f32], scratch: &mut Vec<f32>) {
        let ([inverse, lower, upper], (own, rest)) = (self.shapes(), rows.split_at_mut(self.own));
        // The steps now come from the last to the first, so a small one asks for the memory of those before it.
        let bytes = size_of::<f32>() * self.lengths()[usize::from(transpose == Transpose::No)];
        let ahead = if bytes > 16 * AHEAD { AHEAD as isize } else { -(bytes.max(AHEAD) as isize) };
        if transpose == Transpose::No {
            return upper.add_product(second, transpose, own, -1.0, rest, ahead);
        }
        lower.add_product(&first[inverse.length()..], transpose, own, -1.0, rest, ahead);
        replace(own, scratch, |y, x| inverse.add_product(first, transpose, y, 1.0, x, ahead));
    }
}

/// Replaces a vector by a product that is added to zeros.
fn replace(vector: &mut [f32], scratch: &mut Vec<f32>, add_product: impl FnOnce(&mut [f32], &[f32])) {
    scratch.clear();
    scratch.extend_from_slice(vector);
    vector.fill(0.0);
    add_product(vector, scratch);
}
