//! The dense, positive definite model `B` of the reduced Hessian: BFGS with Powell's damping, as in Nocedal and Wright,
//! Numerical Optimization, chapter 18.

use faer::{Mat, Side};

use super::memory::Memory;
use crate::linalg::{add_scaled, dot, scaled, unit};

/// Powell's damping: an update lowers the curvature along its step to no less than this share.
const DAMPING: f64 = 0.2;
/// The most that one update scales the whole matrix down. Less forgets what was learnt sooner.
const SHRINK: f64 = 0.5;
/// The least eigenvalue of an exact Hessian, relative to the largest. Flatter directions would invite wild steps.
const LEAST_EIGENVALUE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Bfgs {
    size: usize,
    entries: Vec<f64>,
    /// Whether the size of the matrix is still a guess, for the first update to replace.
    guessed: bool,
}

impl Bfgs {
    /// A multiple of the identity.
    pub fn guess(size: usize, curvature: f64) -> Self {
        Self { size, entries: (0..size).flat_map(|i| scaled(curvature, &unit(size, i))).collect(), guessed: true }
    }

    /// The symmetric matrix `rows` with the absolute values of its eigenvalues, none below `least`.
    pub fn from_hessian(rows: &[Vec<f64>], least: f64) -> Option<Self> {
        let size = rows.len();
        let eigen = Mat::from_fn(size, size, |i, j| rows[i][j]).self_adjoint_eigen(Side::Lower).ok()?;
        let values: Vec<f64> = (0..size).map(|k| eigen.S()[k].abs()).collect();
        let least = least.max(LEAST_EIGENVALUE * values.iter().copied().fold(0.0, f64::max));
        let mut matrix = Self { size, entries: vec![0.0; size * size], guessed: false };
        for (k, value) in values.iter().enumerate() {
            matrix.add_outer(value.max(least), &eigen.U().col(k).iter().copied().collect::<Vec<_>>());
        }
        Some(matrix)
    }

    pub fn save(&self, name: &str, memory: &mut Memory) {
        memory.put(name, &self.entries);
        memory.put(&format!("{name}_is_guess"), &[f64::from(self.guessed)]);
    }

    pub fn restore(name: &str, memory: &Memory, size: usize) -> Option<Self> {
        let entries = memory.list(name).filter(|entries| entries.len() == size * size)?;
        Some(Self { size, entries, guessed: memory.number(&format!("{name}_is_guess"))? != 0.0 })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn entry(&self, i: usize, j: usize) -> f64 {
        self.entries[i * self.size + j]
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.entries.chunks(self.size).map(|row| dot(row, vector)).collect()
    }

    /// The lower Cholesky factor, or that of the diagonal if round-off has spoilt the matrix.
    pub fn factor(&self) -> Mat<f64> {
        let diagonal = |i, j| if i == j { self.entry(i, i).abs().max(f64::MIN_POSITIVE).sqrt() } else { 0.0 };
        match Mat::from_fn(self.size, self.size, |i, j| self.entry(i, j)).llt(Side::Lower) {
            Ok(cholesky) => cholesky.L().to_owned(),
            Err(_) => Mat::from_fn(self.size, self.size, diagonal),
        }
    }

    /// Adds `factor * vector * vectorᵀ`.
    pub fn add_outer(&mut self, factor: f64, vector: &[f64]) {
        for (row, entry) in self.entries.chunks_mut(self.size).zip(vector) {
            add_scaled(row, factor * entry, vector);
        }
    }

    /// Learns that the gradient changed by `change` over `step`.
    pub fn update(&mut self, step: &[f64], change: &[f64]) {
        let mut expected = self.times(step);
        let (mut modelled, measured) = (dot(step, &expected), dot(step, change));
        if !(modelled > 0.0 && dot(change, change).is_finite()) {
            return;
        }
        if measured > 0.0 {
            // BFGS is slow to unlearn too much curvature, so the whole matrix shrinks a little when it has some.
            let factor = measured / modelled;
            let factor = if std::mem::take(&mut self.guessed) { factor } else { factor.clamp(SHRINK, 1.0) };
            (self.entries, expected, modelled) =
                (scaled(factor, &self.entries), scaled(factor, &expected), factor * modelled);
        }
        let share =
            if measured < DAMPING * modelled { (1.0 - DAMPING) * modelled / (modelled - measured) } else { 1.0 };
        let mut damped = scaled(share, change);
        add_scaled(&mut damped, 1.0 - share, &expected);
        self.add_outer(-1.0 / modelled, &expected);
        self.add_outer(1.0 / dot(step, &damped), &damped);
    }
}

/// `L⁻¹ right` for a lower triangular `L`.
pub(super) fn forward(factor: &Mat<f64>, right: &[f64]) -> Vec<f64> {
    let mut solution = right.to_vec();
    factor.solve_lower_triangular_in_place(faer::ColMut::from_slice_mut(&mut solution));
    solution
}

/// `L⁻ᵀ right` for a lower triangular `L`.
pub(super) fn backward(factor: &Mat<f64>, right: &[f64]) -> Vec<f64> {
    let mut solution = right.to_vec();
    factor.transpose().solve_upper_triangular_in_place(faer::ColMut::from_slice_mut(&mut solution));
    solution
}
