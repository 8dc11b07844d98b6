//! Flexible GMRES with right preconditioning, in the adaptive simpler form of Jiránek and Rozložník (Numerical
//! Algorithms 53, 2010). That form can go on with its space for another right-hand side.

use std::ops::Range;

use super::vector::{add_scaled, global_norm, norm};
use crate::ad::fused;
use crate::ranks;

/// How an iterative solve ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convergence {
    pub iterations: usize,
    /// The final residual over the first.
    pub reduction: f64,
}

/// The residual gives the next direction if it fell to this share, and else the latest image does.
const PROGRESS: f64 = 0.9;
/// An image with less than this share outside the space is round-off.
const INDEPENDENT: f64 = 1e-6;
/// A space that has no room for this share of the limit is begun afresh.
const LEAST_ROOM: f64 = 0.25;
/// Where all components are taken out at once and less than this share is left, round-off calls for a second pass.
const CANCELLED: f64 = 0.1;

/// Directions Z for one matrix A, with A Z = Q R. They are in single precision, so a solve gains five digits at most.
#[derive(Default)]
pub(crate) struct Krylov {
    directions: Vec<Direction>,
    /// Q, and the columns of R.
    basis: Vec<Vec<f32>>,
    columns: Vec<Vec<f64>>,
    /// What each column of Q took out of the residual.
    gains: Vec<f64>,
    /// Of each solve with a [`Direction::Residual`], its columns and the residual that it left.
    ends: Vec<(Range<usize>, Vec<f32>)>,
}

enum Direction {
    Stored(Vec<f32>),
    /// The column of Q before its own.
    Latest,
    /// The residual at that time: the one that its solve left, and all gains from then on.
    Residual,
}

impl Krylov {
    fn size(&self) -> usize {
        self.basis.len() + self.ends.len()
    }

    /// Solves A x = b until the residual has fallen by `tolerance`, or the space has the size `limit`. `step` maps a
    /// vector v to z ≈ A⁻¹ v and to A z. It leaves z empty to mean v itself, which takes no memory.
    pub fn solve(
        &mut self,
        b: &[f64],
        tolerance: f64,
        limit: usize,
        step: &mut dyn FnMut(&[f32]) -> [Vec<f32>; 2],
    ) -> (Vec<f64>, Convergence) {
        let first = global_norm(b);
        if first == 0.0 {
            return (vec![0.0; b.len()], Convergence { iterations: 0, reduction: 0.0 });
        }
        if self.size() as f64 > (1.0 - LEAST_ROOM) * limit as f64 {
            *self = Self::default();
        }
        let (mut residual, known): (Vec<_>, _) = (b.iter().map(|b| (b / first) as f32).collect(), self.basis.len());
        let ((mut shares, mut left), mut before) = (orthogonalize(&mut residual, &self.basis), f64::INFINITY);
        while left > tolerance && self.size() < limit {
            let latest = self.basis.last().filter(|_| left > PROGRESS * before);
            let [direction, mut image] = step(latest.unwrap_or(&residual));
            let direction = match latest {
                _ if !direction.is_empty() => Direction::Stored(direction),
                Some(_) => Direction::Latest,
                None => Direction::Residual,
            };
            let (mut column, outside) = orthogonalize(&mut image, &self.basis);
            if !(outside.is_normal() && outside > INDEPENDENT * norm(&column)) {
                break;
            }
            column.push(outside);
            image.iter_mut().for_each(|entry| *entry *= outside.recip() as f32);
            shares.extend(remove_components(&mut residual, std::slice::from_ref(&image)));
            (before, left) = (left, length(&residual));
            self.directions.push(direction);
            self.basis.push(image);
            self.columns.push(column);
        }
        self.gains.extend(&shares[known..]);
        if self.directions[known..].iter().any(|direction| matches!(direction, Direction::Residual)) {
            self.ends.push((known..self.basis.len(), residual));
        }
        for (k, column) in self.columns.iter().enumerate().rev() {
            let weight = shares[k] / column[k];
            (0..k).for_each(|i| shares[i] -= weight * column[i]);
            shares[k] = first * weight;
        }
        (self.combine(&shares, b.len()), Convergence { iterations: self.basis.len() - known, reduction: left })
    }

    /// The sum of the directions, which have this length, times their `weights`.
    fn combine(&self, weights: &[f64], length: usize) -> Vec<f64> {
        let (mut sum, mut of_basis) = (vec![0.0; length], vec![0.0; weights.len()]);
        let mut add =
            |weight: f64, z: &[f32]| sum.iter_mut().zip(z).for_each(|(sum, &z)| *sum += weight * f64::from(z));
        for (k, direction) in self.directions.iter().enumerate().rev() {
            match direction {
                Direction::Stored(z) => add(weights[k], z),
                Direction::Latest => of_basis[k - 1] = weights[k],
                Direction::Residual => {}
            }
        }
        for (columns, left) in &self.ends {
            let mut so_far = 0.0;
            for k in columns.clone() {
                so_far += if matches!(self.directions[k], Direction::Residual) { weights[k] } else { 0.0 };
                of_basis[k] += so_far * self.gains[k];
            }
            add(so_far, left);
        }
        of_basis
            .into_iter()
            .zip(&self.basis)
            .filter(|&(weight, _)| weight != 0.0)
            .for_each(|(weight, q)| add(weight, q));
        sum
    }
}

fn length(x: &[f32]) -> f64 {
    ranks::sum(dot(x, x)).sqrt()
}

/// Sums in a fixed number of strands, and over each stretch in double precision.
fn dot(a: &[f32], b: &[f32]) -> f64 {
    const STRANDS: usize = 32;
    const STRETCH: usize = 64;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<STRANDS>(), b.as_chunks::<STRANDS>());
    let stretch = |(a, b): (&[[f32; STRANDS]], &[[f32; STRANDS]])| {
        let sums = fused(
            #[inline(always)]
            move |fma| {
                let mut sums = [0.0; STRANDS];
                for (a, b) in a.iter().zip(b) {
                    for k in 0..STRANDS {
                        sums[k] = fma.single(a[k], b[k], sums[k]);
                    }
                }
                sums
            },
        );
        sums.into_iter().map(f64::from).sum::<f64>()
    };
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| f64::from(a * b));
    a.chunks(STRETCH).zip(b.chunks(STRETCH)).map(stretch).chain(rest).sum()
}

/// Takes the components along the orthonormal `basis` out of `w`. Returns them, and the length that is left.
///
/// One at a time is more exact, and reads the basis only once. But each would then wait for all ranks.
fn orthogonalize(w: &mut [f32], basis: &[Vec<f32>]) -> (Vec<f64>, f64) {
    let at_once = if ranks::count() > 1 { basis.len().max(1) } else { 1 };
    let mut pass = || {
        let components: Vec<_> = basis.chunks(at_once).flat_map(|some| remove_components(w, some)).collect();
        (components, length(w))
    };
    let (mut components, left) = pass();
    if at_once == 1 || left >= CANCELLED * norm(&components) {
        return (components, left);
    }
    let (more, left) = pass();
    add_scaled(&mut components, 1.0, &more);
    (components, left)
}

/// Takes the components along some orthonormal vectors out of `w`, and returns them.
fn remove_components(w: &mut [f32], vectors: &[Vec<f32>]) -> Vec<f64> {
    let mut components: Vec<_> = vectors.iter().map(|v| dot(w, v)).collect();
    ranks::sum_each(&mut components);
    for (component, v) in components.iter_mut().zip(vectors).rev() {
        let (rounded, w) = (*component as f32, &mut *w);
        *component = rounded.into();
        fused(
            #[inline(always)]
            move |fma| {
                for (w, &v) in w.iter_mut().zip(v) {
                    *w = fma.single(-rounded, v, *w);
                }
            },
        );
    }
    components
}
