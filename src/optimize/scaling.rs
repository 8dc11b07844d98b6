//! The norms in which the updates of state and adjoint are measured.
//!
//! The error of the Lagrangian is about `Δy · Δλ`, which `‖D Δy‖ ‖D⁻¹ Δλ‖` bounds for any diagonal `D`. The plain norms
//! give a very poor bound where the two updates are large in different places, so `D` is chosen to make them alike.

use crate::linalg::{dot, norm};

/// How many unknowns in a row share an entry of `D`. Fewer fit one pair of updates better, and the later ones worse.
const BLOCK: usize = 32;
/// The least size of a block, relative to the mean. It limits the spread of `D`.
const FLOOR: f64 = 0.01;

/// The diagonal of `D²`, by block. Empty is the identity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scaling(pub Vec<f64>);

impl Scaling {
    pub fn is_set(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn new(state_update: &[f64], adjoint_update: &[f64]) -> Self {
        let sizes = |update: &[f64]| -> Vec<f64> {
            let mean = (norm(update) / (update.len().div_ceil(BLOCK) as f64).sqrt()).max(f64::MIN_POSITIVE);
            update.chunks(BLOCK).map(|block| norm(block) / mean + FLOOR).collect()
        };
        Self(sizes(adjoint_update).iter().zip(sizes(state_update)).map(|(adjoint, state)| adjoint / state).collect())
    }

    /// `D² update` for the power 1, and `D⁻² update` for -1.
    pub fn weigh(&self, update: &[f64], power: i32) -> Vec<f64> {
        let mut weighted = update.to_vec();
        for (block, weight) in weighted.chunks_mut(BLOCK).zip(&self.0) {
            let factor = weight.powi(power);
            block.iter_mut().for_each(|entry| *entry *= factor);
        }
        weighted
    }

    /// `‖D update‖`.
    pub fn state_norm(&self, update: &[f64]) -> f64 {
        dot(update, &self.weigh(update, 1)).sqrt()
    }

    /// `‖D⁻¹ update‖`.
    pub fn adjoint_norm(&self, update: &[f64]) -> f64 {
        dot(update, &self.weigh(update, -1)).sqrt()
    }
}
