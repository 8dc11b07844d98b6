//! V-curves of a problem's own functions, along one fixed direction of shape and angles.

use super::{Case, Solution};
use crate::ad::{self, VCurve};
use crate::pde::{Functions, Jacobians, Trial};
use crate::problem::{InputError, StudyError};

/// How far the adjoint may differ from the tangent and from num-dual, relative. Each comes through a linear solve.
const AGREEMENT: f64 = 1e-8;

/// The most unknowns for which the whole Jacobian is taped. That takes some hundred megabytes at a low degree.
const MOST_TAPED: usize = 2000;

/// One derivative along one direction of the design, four ways.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The objective or constraint, or `second derivative`.
    pub name: String,
    /// The adjoint's derivative against central differences.
    pub curve: VCurve,
    /// How far tangent and adjoint differ, relative. For the second derivative, how far it is from symmetric.
    pub tangent_vs_adjoint: f64,
    /// How far the same on num-dual's numbers differs, relative. For the second derivative, that is of the Jacobian and
    /// its change. It is zero where num-dual was not asked.
    pub num_dual_vs_adjoint: f64,
}

impl Check {
    fn new(name: &str, Trial { curve, other, witness, .. }: Trial) -> Self {
        let tangent_vs_adjoint = (other - curve.derivative).abs() / curve.scale;
        Self { name: name.to_owned(), curve, tangent_vs_adjoint, num_dual_vs_adjoint: witness }
    }

    pub(crate) fn named(name: &str, ad::Check { curve, tangent_vs_adjoint }: ad::Check) -> Self {
        Self { name: name.to_owned(), curve, tangent_vs_adjoint, num_dual_vs_adjoint: 0.0 }
    }

    /// Whether the V-curve passes, and tangent, num-dual and adjoint agree to 1e-8.
    pub fn passed(&self) -> bool {
        self.curve.passed() && self.tangent_vs_adjoint <= AGREEMENT && self.num_dual_vs_adjoint <= AGREEMENT
    }
}

impl Case {
    /// A direction of the design. A smooth pattern folds no cell, and an irrational frequency leaves out no variable.
    fn pattern(&self, phase: f64) -> Vec<f64> {
        let count = self.problem.design.count;
        let entry = |k: usize| (phase + 7.3 * k as f64 / count as f64).sin() * self.functions.variables.scale(k);
        (0..self.discrete.statement.variables).map(entry).collect()
    }

    pub fn check_kernels(&self) -> Result<Vec<Check>, StudyError> {
        if let Some(unknowns) = self.discrete.lengths().next().filter(|&unknowns| unknowns > MOST_TAPED) {
            let cause = format!("the kernels are checked on at most {MOST_TAPED} unknowns, not {unknowns}");
            return Err(self.problem.error("mesh", "cells", cause).into());
        }
        let mut direction = self.pattern(0.7);
        direction[self.problem.design.count..].fill(0.0);
        let checks = self.discrete.check_kernels(&self.start()?, &direction).map_err(InputError::new)?;
        Ok(checks.into_iter().map(|(name, check)| Check::named(&name, check)).collect())
    }
}

impl Solution {
    /// Checks the objective and each constraint, and the objective's second derivative. Angles count as variables.
    pub(crate) fn check(&self, jacobians: Jacobians) -> Result<Vec<Check>, StudyError> {
        let (case, count) = (&self.case, 1 + self.case.formulation().requirements.len());
        let (first, second) = self.solved.check(jacobians, count, &[case.pattern(0.7)], &case.pattern(2.1))?;
        let first = first.into_iter().flatten().enumerate().map(|(k, trial)| Check::new(case.functions.name(k), trial));
        Ok(first.chain([Check::new("second derivative", second)]).collect())
    }
}
