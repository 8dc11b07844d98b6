//! Moving rows of numbers into lanes and back, a square tile at a time. The compiler would move them one by one.
//!
//! Both functions return how many packs they have dealt with, which is none without AVX-512.

#[cfg(target_arch = "x86_64")]
pub(super) use wide::{gather, scatter};

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn gather(_: &[&[f64]; super::WIDTH], _: &mut [super::Lanes]) -> usize {
    0
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn scatter(_: &[super::Lanes], _: &mut [&mut [f64]]) -> usize {
    0
}

#[cfg(target_arch = "x86_64")]
mod wide {
    use std::arch::x86_64::__m512d;

    use pulp::cast;
    use pulp::x86::V4;

    use crate::ad::{Lanes, WIDTH};

    /// Three perfect shuffles swap rows and columns.
    #[inline(always)]
    fn transposed(simd: V4, mut rows: [__m512d; WIDTH]) -> [__m512d; WIDTH] {
        const HALVES: [[i64; WIDTH]; 2] = [[0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]];
        for _ in 0..3 {
            let before = rows;
            for k in 0..WIDTH {
                rows[k] = simd.avx512f._mm512_permutex2var_pd(before[k / 2], cast(HALVES[k % 2]), before[k / 2 + 4]);
            }
        }
        rows
    }

    #[inline(always)]
    pub fn gather(rows: &[&[f64]; WIDTH], packs: &mut [Lanes]) -> usize {
        let (Some(simd), tiles) = (V4::try_new(), packs.as_chunks_mut::<WIDTH>().0) else { return 0 };
        for (k, packs) in tiles.iter_mut().enumerate() {
            let mut tile = [simd.avx512f._mm512_setzero_pd(); WIDTH];
            for lane in 0..WIDTH {
                tile[lane] = cast(rows[lane].as_chunks::<WIDTH>().0[k]);
            }
            let tile = transposed(simd, tile);
            for i in 0..WIDTH {
                packs[i] = Lanes(cast(tile[i]));
            }
        }
        tiles.len() * WIDTH
    }

    #[inline(always)]
    pub fn scatter(packs: &[Lanes], rows: &mut [&mut [f64]]) -> usize {
        let (Some(simd), tiles, Some(rows)) =
            (V4::try_new(), packs.as_chunks::<WIDTH>().0, rows.first_chunk_mut::<WIDTH>())
        else {
            return 0;
        };
        for (k, packs) in tiles.iter().enumerate() {
            let mut tile = [simd.avx512f._mm512_setzero_pd(); WIDTH];
            for i in 0..WIDTH {
                tile[i] = cast(packs[i].0);
            }
            let tile = transposed(simd, tile);
            for lane in 0..WIDTH {
                let sums = &mut rows[lane].as_chunks_mut::<WIDTH>().0[k];
                *sums = cast(simd.avx512f._mm512_add_pd(cast(*sums), tile[lane]));
            }
        }
        tiles.len() * WIDTH
    }
}
