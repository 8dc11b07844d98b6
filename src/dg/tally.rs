//! Counts of the work that is done with a model.

use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Clone, Copy)]
pub(crate) enum Chore {
    /// A pass over a mesh for a residual, or for one of its tangents or adjoint products.
    Residual,
    Jacobian,
    Factorisation,
    LinearSolve,
}

/// At all degrees, and on parts of a mesh too.
#[derive(Default)]
pub(crate) struct Tally([AtomicUsize; 4]);

impl Tally {
    /// In the order of [`Chore`].
    pub const NAMES: [&str; 4] = ["residuals", "jacobians", "factorisations", "linear_solves"];

    pub fn count(&self, chore: Chore) {
        self.0[chore as usize].fetch_add(1, Ordering::Relaxed);
    }

    pub fn counts(&self) -> [usize; 4] {
        self.0.each_ref().map(|count| count.load(Ordering::Relaxed))
    }
}
