//! Notices when steps that aim at meeting the constraints get no closer.

use super::iterate::Iterate;
use super::memory::Memory;
use super::model::Model;
use crate::linalg::norm;

/// How far a design may lie from meeting the constraints, in the problem's metric, whatever their own units are.
pub(super) const MAX_DISTANCE: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub(super) struct Restoration {
    /// For each of the latest steps that came nowhere near the linearised constraints, the infeasibility before it and its
    /// length.
    trail: Vec<[f64; 2]>,
}

impl Restoration {
    /// So many such steps in a row are judged together.
    pub const STEPS: usize = 10;

    /// Whether the latest steps have removed less than `share` of the infeasibility, and are not gathering pace.
    pub fn is_blocked(&mut self, model: &Model, from: &Iterate, step: &[f64], share: f64) -> bool {
        let infeasibility = from.infeasibility(model, &[]);
        if from.infeasibility(model, step) <= 0.5 * infeasibility || infeasibility < 1e-3 * MAX_DISTANCE {
            self.trail.clear();
        }
        self.trail.push([infeasibility, norm(step)]);
        let back = |steps| self.trail.iter().rev().nth(steps);
        let (Some([first, _]), Some([_, middle])) = (back(Self::STEPS), back(Self::STEPS / 2)) else { return false };
        infeasibility > (1.0 - share) * first && norm(step) <= 10.0 * middle
    }

    pub fn save(&self, memory: &mut Memory) {
        memory.put("restoration", self.trail.as_flattened());
    }

    pub fn restore(memory: &Memory) -> Option<Self> {
        Some(Self { trail: memory.list("restoration")?.as_chunks().0.to_vec() })
    }
}
