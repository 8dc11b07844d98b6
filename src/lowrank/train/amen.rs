//! The alternating minimal energy method (AMEn) for symmetric positive definite systems (Dolgov and Savostyanov, SIAM
//! Journal on Scientific Computing 36, 2014).
//!
//! A sweep solves for one core after another, truncates it, and widens it by a few directions of the residual,
//! which a second train of low rank follows. Sweeps always run forward; between them all trains are mirrored.

use faer::Mat;

use super::TensorTrain;
use super::core::Core;
use super::local::{Environment, LocalMatrix};
use crate::lowrank::Accuracy;
use crate::lowrank::dense::{self, product};
use crate::lowrank::error::Result;
use crate::lowrank::matrix::{
    add_scaled, beside, dot, flat_product, flatten, noise, require_symmetric, scale_columns, view,
};

/// Directions of the residual added to each core in a sweep. More need fewer sweeps, each of them dearer.
const ENRICHMENT: usize = 4;

/// Enough for ranks to grow to about 200.
const MAX_SWEEPS: usize = 50;

/// Until the end is near, a sweep's tolerance is this times the last change. Less spends rank on what is still
/// wrong; more needs more sweeps.
const EARLY_TRUNCATION: f64 = 0.1;

/// The share of the tolerance that the truncations of one sweep may use together.
const TRUNCATION_SHARE: f64 = 0.5;

impl TensorTrain {
    /// Solves `self * x = right_side` for a symmetric positive definite matrix, by AMEn.
    ///
    /// It ends when a whole sweep changes `x` by less than the tolerance, in the energy norm `sqrt(x^T A x)`.
    pub fn solve_amen(&self, right_side: &Self, accuracy: Accuracy) -> Result<Self> {
        self.require_system(right_side)?;
        let probe = right_side.random_like(2);
        let [direct, transposed] = [self, &self.transposed()].map(|a| a.times(&probe));
        let (direct, transposed) = (direct?, transposed?);
        let (size, asymmetry) = (direct.norm(), direct.plus(-1.0, &transposed)?.norm());
        require_symmetric(view(&[size + asymmetry], 1), view(&[size], 1), accuracy.tolerance)?;
        amen(self, right_side, None, accuracy)
    }

    /// A vector with the same digits and the given rank.
    fn random_like(&self, rank: usize) -> Self {
        let cores = self.cores.iter().enumerate();
        let cores = cores.map(|(k, core)| core.refilled(rank, flatten(noise(rank * core.rows, rank, k).as_ref())));
        Self::closed(cores.collect(), &vec![1.0; rank], &vec![1.0; rank])
    }
}

/// AMEn without the checks of its input, from a guess whose cores may span the solution.
pub(super) fn amen(
    a: &TensorTrain,
    b: &TensorTrain,
    guess: Option<&TensorTrain>,
    accuracy: Accuracy,
) -> Result<TensorTrain> {
    let residual = b.random_like(ENRICHMENT).cores;
    let empty =
        Cut { solution: [(); 2].map(|_| Environment::empty()), residual: [(); 2].map(|_| Environment::empty()) };
    let mut state = Sweeps {
        system: [a.cores.clone(), b.cores.clone()],
        x: guess.map_or_else(|| residual.clone(), |guess| guess.cores.clone()),
        cuts: vec![empty; a.cores.len() + 1],
        mirrored: false,
    };
    state.prepare(residual);
    let mut change = if guess.is_some() { 0.0 } else { f64::INFINITY };
    for _ in 0..MAX_SWEEPS {
        state.mirror();
        let tolerance = accuracy.tolerance.max(EARLY_TRUNCATION * change.min(1.0));
        change = state.sweep(Accuracy { tolerance, ..accuracy })?;
        if change.max(tolerance) <= accuracy.tolerance {
            if state.mirrored {
                state.mirror();
            }
            return Ok(TensorTrain { cores: state.x });
        }
    }
    Err(accuracy.missed("AMEn", change))
}

/// The environments of `A x` and of `b` at a cut between two digits, tested with the solution and with the residual.
#[derive(Clone)]
struct Cut {
    solution: [Environment; 2],
    residual: [Environment; 2],
}

struct Sweeps {
    /// The cores of `A` and of `b`.
    system: [Vec<Core>; 2],
    x: Vec<Core>,
    /// Behind the sweep these cover the digits to their left, ahead of it those to their right.
    cuts: Vec<Cut>,
    mirrored: bool,
}

impl Sweeps {
    fn mirror(&mut self) {
        for cores in self.system.iter_mut().chain([&mut self.x]) {
            *cores = cores.iter().rev().map(Core::mirrored).collect();
        }
        self.cuts.reverse();
        self.mirrored = !self.mirrored;
    }

    /// Orthogonalises both trains and fills the cuts.
    fn prepare(&mut self, residual: Vec<Core>) {
        let mut carried = Mat::identity(1, 1);
        for k in 0..self.x.len() - 1 {
            let (basis, rest) = dense::qr(self.x[k].tall());
            let tracker;
            (tracker, carried) = dense::qr(residual[k].after(carried.as_ref()).tall());
            self.advance(k, &basis, &rest, &tracker);
        }
    }

    /// Makes `basis` core `k`, hands `rest` to the next core, and moves the cut on.
    fn advance(&mut self, k: usize, basis: &Mat<f64>, rest: &Mat<f64>, tracker: &Mat<f64>) {
        self.x[k] = self.x[k].refilled(self.x[k].left, flatten(basis.as_ref()));
        self.x[k + 1] = self.x[k + 1].after(rest.as_ref());
        let moved = |from: &[Environment; 2], test: &Mat<f64>| {
            [(0, &self.x[k]), (1, &unit())]
                .map(|(t, trial)| from[t].open(&self.system[t][k], trial).tested(test.as_ref()))
        };
        let cut = &self.cuts[k];
        self.cuts[k + 1] = Cut { solution: moved(&cut.solution, basis), residual: moved(&cut.residual, tracker) };
    }

    /// `b - A x` with `core` in place `k`, tested by `left` and by the residual train on the right.
    fn residual(&self, k: usize, core: &Core, left: &[Environment; 2]) -> Mat<f64> {
        let right = &self.cuts[k + 1].residual;
        let mut values = left[1].open(&self.system[1][k], &unit()).closed(&right[1]);
        add_scaled(&mut values, -1.0, &left[0].open(&self.system[0][k], core).closed(&right[0]));
        view(&values, left[0].test_rank() * core.rows).to_owned()
    }

    /// One sweep; returns the relative change in the energy norm.
    fn sweep(&mut self, accuracy: Accuracy) -> Result<f64> {
        let digits = self.x.len();
        let share = accuracy.scaled(TRUNCATION_SHARE / (digits as f64).sqrt());
        let (mut change, mut energy) = (0.0, 0.0);
        for k in 0..digits {
            let (left, right) = (&self.cuts[k].solution, &self.cuts[k + 1].solution);
            let local = LocalMatrix { left: &left[0], matrix: &self.system[0][k], right: &right[0] };
            let load = left[1].open(&self.system[1][k], &unit()).closed(&right[1]);
            let solution = local.solve(&load, &self.x[k].data, 0.1 * share.tolerance)?;
            energy = dot(&solution, &load).abs();
            change += local.energy_between(&solution, &self.x[k].data);
            let core = self.x[k].refilled(self.x[k].left, solution);
            if k + 1 == digits {
                self.x[k] = core;
                break;
            }
            let (kept, rest) = truncate(&local, &core, share.tolerance.powi(2) * energy)?;
            accuracy.admit(kept.ncols())?;
            let core = core.refilled(core.left, flat_product(kept.as_ref(), rest.as_ref()));
            let tracker = dense::qr(self.residual(k, &core, &self.cuts[k].residual).as_ref()).0;
            let (basis, mixing) = dense::qr(beside(&[kept.as_ref(), self.residual(k, &core, left).as_ref()]).as_ref());
            self.advance(k, &basis, &product(mixing.subcols(0, kept.ncols()), rest.as_ref()), &tracker);
        }
        Ok(if change == 0.0 { 0.0 } else { (change / energy).sqrt() })
    }
}

/// The trial core that lets a vector pass for a matrix with one column.
fn unit() -> Core {
    Core::from_fn([1; 4], |_, _, _, _| 1.0)
}

/// Splits a core into the fewest singular vectors, and their weights, that lose at most the allowed energy.
fn truncate(local: &LocalMatrix, core: &Core, allowed: f64) -> Result<(Mat<f64>, Mat<f64>)> {
    let svd = dense::svd(core.tall())?;
    let weights = scale_columns(svd.right.as_ref(), &svd.values);
    let parts = |rank: usize| (svd.left.subcols(0, rank), weights.subcols(0, rank).transpose());
    let too_few =
        |&rank: &usize| local.energy_between(&core.data, &flat_product(parts(rank).0, parts(rank).1)) > allowed;
    let (kept, rest) = parts(1 + (1..svd.values.len()).collect::<Vec<_>>().partition_point(too_few));
    Ok((kept.to_owned(), rest.to_owned()))
}
