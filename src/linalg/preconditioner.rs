//! The two-level preconditioner: an exact solve on the leading unknowns of each block, then ILU(1).
//!
//! The exact solve is the same on any number of ranks. Each makes the ILU of its own blocks and their neighbours, and keeps
//! the own part of its result, which is the restricted additive Schwarz method of Cai and Sarkis (SIAM Journal on Scientific
//! Computing 21, 1999).

use super::coarse::Exact;
use super::incomplete::Incomplete;
use super::ordering::{couplings, elimination_order};
use super::{LinkedMatrix, Plan, Transpose, side_by_side};
use crate::ranks;

/// What is kept of the last linearisation. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kept {
    Nothing,
    /// The factors of the coarse level, where it is not the whole system.
    Coarse,
    Factors,
    Matrix,
}

/// An approximate inverse of a matrix, and of its transpose.
pub(crate) struct Preconditioner {
    /// Absent where the coarse level is the whole system.
    smoother: Option<Incomplete>,
    coarse: Option<Exact>,
}

impl Preconditioner {
    /// `None` if a pivot is singular. What is not `kept` of the `spent` one lends its memory.
    pub fn new(plan: &Plan, matrix: &LinkedMatrix, spent: Option<Self>, kept: Kept) -> Option<Self> {
        if kept >= Kept::Factors && spent.is_some() {
            return spent;
        }
        let keeps_coarse = kept == Kept::Coarse && spent.as_ref().is_some_and(|spent| spent.smoother.is_some());
        let (smoother, coarse) = spent.map_or((None, None), |spent| (spent.smoother, spent.coarse));
        let spare = smoother.map(|smoother| smoother.storage);
        let coarse = || Exact::new(plan.coarse.clone()?, matrix, coarse, keeps_coarse);
        if plan.coarse.as_ref().is_some_and(|level| level.is_whole) {
            drop(spare);
            return Some(Self { smoother: None, coarse: Some(coarse()?) });
        }
        let smoother = || {
            Incomplete::new(
                matrix,
                elimination_order(&matrix.links.pattern, &couplings(matrix)),
                spare.unwrap_or_default(),
            )
        };
        let (coarse, smoother) = side_by_side(coarse, smoother);
        ranks::all(smoother.is_some()).then_some(Self { smoother, coarse })
    }

    #[cfg(feature = "bench")]
    pub fn smoother_bytes(&self) -> usize {
        self.smoother.iter().flat_map(|smoother| &smoother.storage).map(|array| size_of_val(&array[..])).sum()
    }

    /// Replaces `x` by the approximate solution for the right-hand side `x`. The matrix may be newer than the factors.
    pub fn apply(&self, matrix: &LinkedMatrix, transpose: Transpose, x: &mut Vec<f32>) {
        let pattern = &matrix.links.pattern;
        let correction = self.coarse.as_ref().map(|coarse| (coarse.solve(transpose, x), coarse.modes()));
        let Some(smoother) = &self.smoother else { return correction.into_iter().for_each(|(exact, _)| *x = exact) };
        correction.iter().for_each(|(correction, modes)| matrix.add_product(transpose, x, -1.0, correction, modes));
        pattern.halo.overlapping(x, |x| smoother.solve(transpose, x));
        for (correction, _) in correction.iter() {
            x.iter_mut().zip(correction).for_each(|(x, correction)| *x += correction);
        }
    }
}
