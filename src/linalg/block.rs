//! Products of small dense blocks with vectors, in single precision.

use pulp::{Arch, Simd, WithSimd};

use crate::ad::{Fma, fused, prefetch};

/// Whether to work with a matrix or with its transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transpose {
    No,
    Yes,
}

/// Kernels work on so many numbers at once. They may read that far past a column, so storage ends with that much slack.
pub(super) const STRIP: usize = 8;
/// The most rows whose sums stay in registers.
pub(super) const BAND: usize = 64;
/// Of the cache, in bytes.
const LINE: usize = 64;

/// A matrix that is stored by columns, `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a, T = f32> {
    pub values: &'a [T],
    pub stride: usize,
}

impl Columns<'_> {
    /// y += sign · A x, or the same with Aᵀ, for as many leading rows and columns as the vectors cover. The memory that
    /// lies so many bytes `ahead` will be read next.
    #[inline]
    pub fn add_product(self, transpose: Transpose, y: &mut [f32], sign: f32, x: &[f32], ahead: isize) {
        let (mut first, rows) = (0, if transpose == Transpose::No { y.len() } else { x.len() });
        while first < rows {
            let band =
                Band { columns: Self { values: &self.values[first..], ..self }, scales: [&[], &[]], sign, ahead };
            band.apply(transpose, first..rows.min(first + BAND), y, x);
            first += BAND;
        }
    }
}

/// How the entries of a matrix are stored.
pub(super) trait Stored: Copy + Into<f32> {
    /// Whether each row and each column has a scale, and columns are padded to whole strips.
    const IS_SCALED: bool;
}

impl Stored for f32 {
    const IS_SCALED: bool = false;
}

impl Stored for i16 {
    const IS_SCALED: bool = true;
}

/// Up to [`BAND`] rows of a matrix, times `sign`.
pub(super) struct Band<'a, T> {
    pub columns: Columns<'a, T>,
    /// Of the rows and of the columns.
    pub scales: [&'a [f32]; 2],
    pub sign: f32,
    pub ahead: isize,
}

/// Calls a function whose first constant is a number of rows, rounded up to whole strips.
macro_rules! by_height {
    ($rows:expr, $function:ident $(::<$($generic:ty),*>)? ($($arguments:tt)*)) => {
        match $rows.div_ceil(STRIP) {
            0 | 1 => $function::<8, $($($generic),*)?>($($arguments)*),
            2 => $function::<16, $($($generic),*)?>($($arguments)*),
            3 => $function::<24, $($($generic),*)?>($($arguments)*),
            4 => $function::<32, $($($generic),*)?>($($arguments)*),
            5 => $function::<40, $($($generic),*)?>($($arguments)*),
            6 => $function::<48, $($($generic),*)?>($($arguments)*),
            7 => $function::<56, $($($generic),*)?>($($arguments)*),
            _ => $function::<64, $($($generic),*)?>($($arguments)*),
        }
    };
}
pub(super) use by_height;

impl<T: Stored> Band<'_, T> {
    /// Adds its share of a product, as these `rows` of the matrix.
    #[inline(never)]
    pub fn apply(&self, transpose: Transpose, rows: std::ops::Range<usize>, y: &mut [f32], x: &[f32]) {
        match transpose {
            Transpose::No => fused(
                #[inline(always)]
                |fma| by_height!(rows.len(), product::<T>(self, fma, &mut y[rows], x)),
            ),
            Transpose::Yes => Arch::new().dispatch(Transposed { band: self, y, x: &x[rows] }),
        }
    }

    /// Visits a column for each item, with its scale. A column runs on to `N` rows.
    #[inline(always)]
    fn each_column<const N: usize, I>(&self, items: impl Iterator<Item = I>, mut visit: impl FnMut(I, &[T; N], f32)) {
        let (Columns { mut values, stride }, ahead) = (self.columns, self.ahead);
        let fetch = |column: &[T; N]| {
            for line in 0..size_of_val(column).div_ceil(LINE) {
                prefetch(column.as_ptr().cast::<u8>().wrapping_offset(ahead).wrapping_add(line * LINE));
            }
        };
        if T::IS_SCALED {
            for ((item, column), &scale) in items.zip(values.as_chunks::<N>().0).zip(self.scales[1]) {
                fetch(column);
                visit(item, column, scale);
            }
            return;
        }
        for item in items {
            let column = values.first_chunk().expect("storage ends with slack");
            fetch(column);
            visit(item, column, 1.0);
            values = &values[stride.min(values.len())..];
        }
    }

    #[inline(always)]
    fn scale_rows<const N: usize>(&self, values: &mut [f32; N]) {
        let scales = if T::IS_SCALED { self.scales[0].first_chunk().expect("scales are padded") } else { &[1.0; N] };
        for i in 0..N {
            values[i] *= self.sign * scales[i];
        }
    }
}

#[inline(always)]
fn product<const N: usize, T: Stored>(band: &Band<T>, fma: Fma, y: &mut [f32], x: &[f32]) {
    let mut sum = [0.0; N];
    band.each_column::<N, _>(
        x.iter(),
        #[inline(always)]
        |x, column, scale| {
            for i in 0..N {
                sum[i] = fma.single(column[i].into(), x * scale, sum[i]);
            }
        },
    );
    band.scale_rows(&mut sum);
    // A copy, so that the sums above are not tied to memory.
    let (sum, (head, tail)) = (std::hint::black_box(sum), y.split_at_mut(N - STRIP));
    for i in 0..N - STRIP {
        head[i] += sum[i];
    }
    tail.iter_mut().zip(&sum[N - STRIP..]).for_each(|(y, sum)| *y += sum);
}

/// Sums along a column do not vectorise by themselves, so this one kernel spells out its SIMD.
struct Transposed<'a, T> {
    band: &'a Band<'a, T>,
    y: &'a mut [f32],
    x: &'a [f32],
}

impl<T: Stored> WithSimd for Transposed<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        by_height!(self.x.len(), transposed_product::<T, S>(self, simd));
    }
}

/// The last strip of a column runs on past its end, against zeros.
#[inline(always)]
fn transposed_product<const N: usize, T: Stored, S: Simd>(Transposed { band, y, x }: Transposed<T>, simd: S) {
    let (mut scaled, mut padded) = ([0.0; N], [0.0; BAND]);
    scaled[..N - STRIP].copy_from_slice(&x[..N - STRIP]);
    for i in N - STRIP..N {
        scaled[i] = x.get(i).copied().unwrap_or(0.0);
    }
    band.scale_rows(&mut scaled);
    padded[..N].copy_from_slice(&scaled);
    band.each_column::<N, _>(
        y.iter_mut(),
        #[inline(always)]
        |y, stored, scale| {
            let (mut column, mut sum) = ([0.0; BAND], simd.splat_f32s(0.0));
            for i in 0..N {
                column[i] = stored[i].into();
            }
            for k in 0..N.div_ceil(size_of::<S::f32s>() / size_of::<f32>()) {
                sum = simd.mul_add_e_f32s(S::as_simd_f32s(&column).0[k], S::as_simd_f32s(&padded).0[k], sum);
            }
            *y += scale * simd.reduce_sum_f32s(sum);
        },
    );
}
