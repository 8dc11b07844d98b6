//! Kernels for the small dense blocks of a sparse matrix: single precision, stored by columns.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

use crate::ad::vectorized;

/// Calls `$kernel::<N>` on successive bands of `$rows` rows. The heights are the usual block sizes,
/// so that most blocks are one band whose partial sums stay in registers.
macro_rules! by_bands {
    ($rows:expr, |$start:ident| $kernel:ident $arguments:tt) => {
        by_bands!($rows, |$start| $kernel $arguments, 64 63 54 45 40 36 30 24 20 18 16 15 12 8 5 4 1)
    };
    ($rows:expr, |$start:ident| $kernel:ident $arguments:tt, $($height:literal)*) => {{
        let mut $start = 0;
        while $start < $rows {
            $start += match $rows - $start {
                $(left if left >= $height => {
                    $kernel::<$height> $arguments;
                    $height
                })*
                _ => unreachable!("a band of one row always fits"),
            };
        }
    }};
}

/// y += sign · A x, where A has `stride` rows in storage of which the first `y.len()` count.
pub(super) fn add_product(y: &mut [f32], sign: f32, a: &[f32], stride: usize, x: &[f32]) {
    vectorized(
        #[inline(always)]
        || by_bands!(y.len(), |start| band_product(&mut y[start..], sign, &a[start..], stride, x)),
    );
}

#[inline(always)]
fn band_product<const N: usize>(y: &mut [f32], sign: f32, a: &[f32], stride: usize, x: &[f32]) {
    let mut sum = [0.0; N];
    for (j, &x) in x.iter().enumerate() {
        let column = &a[j * stride..][..N];
        for i in 0..N {
            sum[i] += column[i] * x;
        }
    }
    let y = &mut y[..N];
    for i in 0..N {
        y[i] += sign * sum[i];
    }
}

/// y += sign · Aᵀ x, where A has `stride` rows in storage of which the first `x.len()` count.
pub(super) fn add_transposed_product(y: &mut [f32], sign: f32, a: &[f32], stride: usize, x: &[f32]) {
    Arch::new().dispatch(TransposedProduct { y, sign, a, stride, x });
}

/// Sums along a column do not vectorise by themselves, so this one kernel spells out its SIMD.
struct TransposedProduct<'a> {
    y: &'a mut [f32],
    sign: f32,
    a: &'a [f32],
    stride: usize,
    x: &'a [f32],
}

impl WithSimd for TransposedProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { y, sign, a, stride, x } = self;
        let (head, tail) = S::as_simd_f32s(x);
        let whole = x.len() - tail.len();
        // The last vector of a column runs on into the next, against zeros in `x`.
        let padded = simd.partial_load_f32s(tail);
        for (j, y) in y.iter_mut().enumerate() {
            let column = &a[j * stride..];
            let mut sum = simd.splat_f32s(0.0);
            if !tail.is_empty() {
                let last = S::as_simd_f32s(&column[whole..]).0.first().copied();
                sum = simd.mul_f32s(
                    if let Some(last) = last { last } else { simd.partial_load_f32s(&column[whole..]) },
                    padded,
                );
            }
            for (&a, &x) in S::as_simd_f32s(&column[..whole]).0.iter().zip(head) {
                sum = simd.mul_add_e_f32s(a, x, sum);
            }
            *y += sign * simd.reduce_sum_f32s(sum);
        }
    }
}

/// Below this many rows a call to faer costs more than the product itself.
const SMALL: usize = 8;

/// C += sign · A B, where C has `rows` rows.
pub(super) fn add_matrix_product(c: &mut [f32], sign: f32, a: &[f32], b: &[f32], rows: usize) {
    let (inner, columns) = (a.len() / rows, c.len() / rows);
    if rows <= SMALL {
        for (c, b) in c.chunks_exact_mut(rows).zip(b.chunks_exact(inner)) {
            by_bands!(rows, |start| band_product(&mut c[start..], sign, &a[start..], rows, b), 5 4 1);
        }
    } else {
        let (a, b) =
            (MatRef::from_column_major_slice(a, rows, inner), MatRef::from_column_major_slice(b, inner, columns));
        matmul(MatMut::from_column_major_slice_mut(c, rows, columns), Accum::Add, a, b, sign, Par::Seq);
    }
}

/// A B, where A has `rows` rows.
pub(super) fn product(a: &[f32], b: &[f32], rows: usize) -> Vec<f32> {
    let mut c = vec![0.0; b.len() / (a.len() / rows) * rows];
    add_matrix_product(&mut c, 1.0, a, b, rows);
    c
}

/// Inverts an `n` by `n` block in place, by Gauss-Jordan elimination with row pivoting.
/// Returns whether the inverse is finite.
pub(super) fn invert(a: &mut [f32], n: usize) -> bool {
    vectorized(
        #[inline(always)]
        || gauss_jordan(a, n),
    )
}

#[inline(always)]
fn gauss_jordan(a: &mut [f32], n: usize) -> bool {
    let (mut swaps, mut pivot_column) = (vec![0; n], vec![0.0; n]);
    let mut pivot_row = vec![0.0; n];
    for k in 0..n {
        let column = &a[k * n..][..n];
        let best = (k..n).fold(k, |best, i| if column[i].abs() > column[best].abs() { i } else { best });
        let inverse = column[best].recip();
        swaps[k] = best;
        for (column, entry) in a.chunks_exact_mut(n).zip(&mut pivot_row) {
            *entry = column[best] * inverse;
            column[best] = column[k];
            column[k] = 0.0;
        }
        pivot_column.copy_from_slice(&a[k * n..][..n]);
        a[k * n..][..n].fill(0.0);
        (pivot_row[k], pivot_column[k]) = (inverse, -1.0);
        by_bands!(n, |start| band_rank_one(&mut a[start..], n, &pivot_column[start..], &pivot_row));
    }
    for (k, &other) in swaps.iter().enumerate().rev().filter(|&(k, &other)| k != other) {
        let (front, back) = a.split_at_mut(other * n);
        front[k * n..][..n].swap_with_slice(&mut back[..n]);
    }
    a.iter().fold(true, |finite, x| finite & x.is_finite())
}

/// A −= column · rowᵀ on a band of rows.
#[inline(always)]
fn band_rank_one<const N: usize>(a: &mut [f32], stride: usize, column: &[f32], row: &[f32]) {
    let column: [f32; N] = *column.first_chunk().expect("the band lies within the block");
    for (j, &factor) in row.iter().enumerate() {
        let target = &mut a[j * stride..][..N];
        for i in 0..N {
            target[i] -= column[i] * factor;
        }
    }
}
