//! The norms in which the updates of state and adjoint are measured.
//!
//! The error of the Lagrangian is about `Δy · Δλ`, which `‖D Δy‖ ‖D⁻¹ Δλ‖` bounds for any diagonal `D`. The plain norms
//! give a very poor bound where the two updates are large in different places, so `D` is chosen to make them alike.

use crate::linalg::{global_dot, global_norm, norm};
use crate::ranks;

/// How many unknowns in a row share an entry of `D`. Fewer fit one pair of updates better, and the later ones worse.
const BLOCK: usize = 32;
/// The least size of a block, relative to the mean. It limits the spread of `D`.
const FLOOR: f64 = 0.01;
/// The same for single unknowns, of which many are near zero by chance.
const POINTWISE_FLOOR: f64 = 0.1;

/// The diagonal of `D²`, by block or by unknown. Empty is the identity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scaling(pub Vec<f64>);

impl Scaling {
    pub fn is_set(&self) -> bool {
        !self.0.is_empty()
    }

    /// For these updates and the many that follow them.
    pub fn new(state_update: &[f64], adjoint_update: &[f64]) -> Self {
        Self::fitted([state_update, adjoint_update], BLOCK, FLOOR)
    }

    /// For these updates alone.
    pub fn pointwise(state_update: &[f64], adjoint_update: &[f64]) -> Self {
        Self::fitted([state_update, adjoint_update], 1, POINTWISE_FLOOR)
    }

    fn fitted(updates: [&[f64]; 2], block: usize, floor: f64) -> Self {
        let [state, adjoint] = updates.map(|update| {
            let mean =
                (global_norm(update) / ranks::sum(update.len().div_ceil(block) as f64).sqrt()).max(f64::MIN_POSITIVE);
            update.chunks(block).map(move |block| norm(block) / mean + floor)
        });
        Self(adjoint.zip(state).map(|(adjoint, state)| adjoint / state).collect())
    }

    /// Gives each of so many unknowns an entry of its own, which changes no norm.
    pub fn spread(&mut self, unknowns: usize) {
        if self.is_set() {
            self.0 = self.weigh(&vec![1.0; unknowns], 1);
        }
    }

    /// `D² update` for the power 1, and `D⁻² update` for -1.
    pub fn weigh(&self, update: &[f64], power: i32) -> Vec<f64> {
        let (mut weighted, block) = (update.to_vec(), if self.0.len() == update.len() { 1 } else { BLOCK });
        for (block, weight) in weighted.chunks_mut(block).zip(&self.0) {
            let factor = weight.powi(power);
            block.iter_mut().for_each(|entry| *entry *= factor);
        }
        weighted
    }

    /// `‖D update‖`.
    pub fn state_norm(&self, update: &[f64]) -> f64 {
        global_dot(update, &self.weigh(update, 1)).sqrt()
    }

    /// `‖D⁻¹ update‖`.
    pub fn adjoint_norm(&self, update: &[f64]) -> f64 {
        global_dot(update, &self.weigh(update, -1)).sqrt()
    }
}
