//! Adaptive cross approximation: a block of low rank from a few of its rows and columns (Bebendorf, Numerische
//! Mathematik 86, 2000).

use super::block::{Entries, Form};
use super::compress::compress;
use crate::lowrank::Accuracy;
use crate::lowrank::dense::{self, product};
use crate::lowrank::error::Result;
use crate::lowrank::matrix::{add_scaled, column, dot, view};

/// Evenly spread rows, and as many columns, that must all be reproduced before a block is accepted.
/// Following the largest entry alone can miss a whole part of a block; each witness costs a row or a column.
const WITNESSES: usize = 6;

/// The share of the tolerance left to the crosses, whose error is only estimated. Recompression gets half.
const CROSS_SHARE: f64 = 0.1;

struct Crosses<'a> {
    entry: &'a dyn Fn(usize, usize) -> f64,
    shape: [usize; 2],
    /// `U` and `V`.
    factors: [Vec<f64>; 2],
    /// The squared Frobenius norm of `U V^T`.
    square: f64,
}

pub(super) fn cross_approximation(
    entry: &dyn Fn(usize, usize) -> f64,
    shape: [usize; 2],
    accuracy: Accuracy,
) -> Result<Entries> {
    let mut crosses = Crosses { entry, shape, factors: [Vec::new(), Vec::new()], square: 0.0 };
    let tolerance = accuracy.scaled(CROSS_SHARE).tolerance;
    let mut witnesses: Vec<_> =
        (0..2 * WITNESSES).map(|k| (k % 2, (shape[k % 2] - 1) * (k / 2) / (WITNESSES - 1))).collect();
    while let Some((side, index)) = witnesses.pop() {
        let line = crosses.remainder(side, index)?;
        if dot(&line, &line) * shape[side] as f64 > tolerance * tolerance * crosses.square {
            crosses.follow(if side == 0 { index } else { largest(&line) }, tolerance)?;
        }
    }
    let (u, v) = (view(&crosses.factors[0], shape[0]), view(&crosses.factors[1], shape[1]));
    let image = |form: Form, x: faer::MatRef<f64>| {
        let (outer, inner) = form.order(u, v);
        product(outer, product(inner.transpose(), x).as_ref())
    };
    compress(&image, shape, 0.5 * accuracy.tolerance * crosses.square.sqrt(), accuracy)
}

impl Crosses<'_> {
    /// What the crosses leave of a row (`side` 0) or a column (`side` 1).
    fn remainder(&self, side: usize, index: usize) -> Result<Vec<f64>> {
        let length = self.shape[1 - side];
        let entry = |k| if side == 0 { (self.entry)(index, k) } else { (self.entry)(k, index) };
        let mut line: Vec<f64> = (0..length).map(entry).collect();
        dense::require_finite(column(&line))?;
        for (own, other) in self.factors[side].chunks(self.shape[side]).zip(self.factors[1 - side].chunks(length)) {
            add_scaled(&mut line, -own[index], other);
        }
        Ok(line)
    }

    /// Adds crosses from `row` on, each through the largest entry of the last, until one is negligible.
    fn follow(&mut self, mut row: usize, tolerance: f64) -> Result<()> {
        let [rows, cols] = self.shape;
        while self.factors[0].len() < rows * rows.min(cols) {
            let mut v = self.remainder(0, row)?;
            let col = largest(&v);
            let pivot = v[col];
            if pivot.abs() <= f64::EPSILON * (self.square / (rows * cols) as f64).sqrt() {
                break;
            }
            v.iter_mut().for_each(|value| *value /= pivot);
            let mut u = self.remainder(1, col)?;
            let own = dot(&u, &u) * dot(&v, &v);
            let earlier = self.factors[0].chunks(rows).zip(self.factors[1].chunks(cols));
            self.square += own + 2.0 * earlier.map(|(a, b)| dot(a, &u) * dot(b, &v)).sum::<f64>();
            self.factors[0].extend(&u);
            self.factors[1].extend(v);
            if own <= tolerance * tolerance * self.square {
                break;
            }
            u[row] = 0.0;
            row = largest(&u);
        }
        Ok(())
    }
}

fn largest(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, k| if values[k].abs() > values[best].abs() { k } else { best })
}
