//! The ways to run several items through a kernel as one scalar.

use std::marker::PhantomData;

use super::{Fma, Lanes, Program, Scalar, WIDTH, tiles};

pub(crate) trait Packing: 'static {
    type Item: Scalar;
    type Pack: Scalar;
    /// Items in a pack. Packs of one also stay on the calling thread, where a tape may be recording.
    const WIDTH: usize;

    fn splat(item: Self::Item) -> Self::Pack;
    fn get(pack: &Self::Pack, lane: usize) -> Self::Item;
    fn set(pack: &mut Self::Pack, lane: usize, item: Self::Item);
    /// Fills `packs` from the leading items of a row for each lane.
    fn gather(rows: [&[Self::Item]; WIDTH], packs: &mut [Self::Pack]);
    /// Adds the leading lanes of `packs` to a row each.
    fn scatter(packs: &[Self::Pack], rows: &mut [&mut [Self::Item]]);
    /// `pack` times `weight`, plus `sum`.
    fn mul_add(fma: Fma, pack: Self::Pack, weight: f64, sum: Self::Pack) -> Self::Pack;
    /// See [`Program::run`].
    fn run(
        program: &Program,
        points: usize,
        inputs: &[Self::Pack],
        outputs: &mut [Self::Pack],
        registers: &mut Vec<Self::Pack>,
    );
}

/// Any scalar, one at a time.
pub(crate) struct Single<S>(PhantomData<S>);

impl<S: Scalar> Packing for Single<S> {
    type Item = S;
    type Pack = S;
    const WIDTH: usize = 1;

    fn splat(item: S) -> S {
        item
    }
    fn get(pack: &S, _: usize) -> S {
        *pack
    }
    fn set(pack: &mut S, _: usize, item: S) {
        *pack = item;
    }
    fn gather(rows: [&[S]; WIDTH], packs: &mut [S]) {
        packs.copy_from_slice(&rows[0][..packs.len()]);
    }
    fn scatter(packs: &[S], rows: &mut [&mut [S]]) {
        rows[0].iter_mut().zip(packs).for_each(|(sum, &term)| *sum += term);
    }
    fn mul_add(_: Fma, pack: S, weight: f64, sum: S) -> S {
        pack * weight + sum
    }
    fn run(program: &Program, points: usize, inputs: &[S], outputs: &mut [S], registers: &mut Vec<S>) {
        program.run(points, inputs, outputs, registers);
    }
}

impl Packing for Lanes {
    type Item = f64;
    type Pack = Self;
    const WIDTH: usize = WIDTH;

    #[inline(always)]
    fn splat(item: f64) -> Self {
        Self::constant(item)
    }
    #[inline(always)]
    fn get(pack: &Self, lane: usize) -> f64 {
        pack.0[lane]
    }
    #[inline(always)]
    fn set(pack: &mut Self, lane: usize, item: f64) {
        pack.0[lane] = item;
    }
    #[inline(always)]
    fn gather(rows: [&[f64]; WIDTH], packs: &mut [Self]) {
        for k in tiles::gather(&rows, packs)..packs.len() {
            for lane in 0..WIDTH {
                packs[k].0[lane] = rows[lane][k];
            }
        }
    }
    #[inline(always)]
    fn scatter(packs: &[Self], rows: &mut [&mut [f64]]) {
        let done = tiles::scatter(packs, rows);
        for (lane, row) in rows.iter_mut().enumerate().filter(|_| done < packs.len()) {
            for (sum, pack) in row[done..].iter_mut().zip(&packs[done..]) {
                *sum += pack.0[lane % WIDTH];
            }
        }
    }
    #[inline(always)]
    fn mul_add(fma: Fma, pack: Self, weight: f64, mut sum: Self) -> Self {
        for lane in 0..WIDTH {
            sum.0[lane] = fma.double(pack.0[lane], weight, sum.0[lane]);
        }
        sum
    }
    fn run(program: &Program, points: usize, inputs: &[Self], outputs: &mut [Self], registers: &mut Vec<Self>) {
        program.run_lanes(points, inputs, outputs, registers);
    }
}
