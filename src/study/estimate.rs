//! The error of a solution's forces, from the adjoint-weighted residual in the next higher degree.
//!
//! A solution u, put into the richer space, leaves a residual R there. The error of an integral F is then about
//! −ψ · R, where ψ is the adjoint of F in that space. This equals F′ δ for the Newton step δ = −J⁻¹ R, so one solve
//! gives the error of every integral, and the adjoint of the drag says where its error comes from.

use rayon::prelude::*;

use super::StudyError;
use super::problem::Angle;
use super::solution::Solution;
use crate::ad::Tangent;
use crate::dg::{Discretization, Inputs, Wanted};
use crate::linalg::Transpose;
use crate::linalg::{add_scaled, dot, negated};
use crate::solve::{Linearization, SolveError, Solver, memory};

/// Of the linear solves. The estimate itself is good to one digit at best, so tighter solves only cost time.
const TOLERANCE: f64 = 1e-3;
/// A solve that is cut short still gives the first digit if it gets this far.
const LOOSEST: f64 = 3e-2;

/// The edge of a turbulent layer answers so far from linearly that a single step overstates the error severalfold.
/// So many Newton steps go before it.
const TURBULENT_STEPS: usize = 2;

/// The places of the drag and the lift among the integrals.
const DRAG: usize = 0;
const LIFT: usize = 1;

/// Exact minus computed, at one operating point. Where the lift is given, it is at that lift.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    /// Of each integral.
    pub errors: Vec<f64>,
    /// The share of each cell in the error of the drag.
    pub shares: Vec<f64>,
    /// The solution and its Newton step, at the next higher degree.
    pub(super) improved: Vec<f64>,
}

impl Estimate {
    pub fn drag(&self) -> f64 {
        self.errors[DRAG]
    }

    pub fn lift(&self) -> f64 {
        self.errors[LIFT]
    }
}

fn solve(frozen: &Linearization, right: &[f64], transpose: Transpose) -> Result<Vec<f64>, SolveError> {
    let (x, convergence) = frozen.solve(right, transpose, TOLERANCE);
    if convergence.reduction <= LOOSEST {
        Ok(x)
    } else {
        Err(SolveError::LinearStall { residual: convergence.reduction })
    }
}

/// For each cell, −ψ · R over the modes that `coarse` lacks. The others solve their equations already.
fn shares(coarse: &Discretization, fine: &Discretization, adjoint: &[f64], residual: &[f64]) -> Vec<f64> {
    let share = |cell: usize| {
        let new = fine.pattern.range(cell).start + coarse.pattern.size(cell)..fine.pattern.range(cell).end;
        -dot(&adjoint[new.clone()], &residual[new])
    };
    (0..fine.degrees.len()).map(share).collect()
}

/// The error that is left at a corner after one more degree, over that which it removes. Such an error falls only
/// like the spacing of a polynomial's roots at the end of a cell, 1 / (degree + 1)².
fn unseen_at_corner(degree: usize) -> f64 {
    let left = ((degree + 1) as f64 / (degree + 2) as f64).powi(2);
    left / (1.0 - left)
}

impl Solution {
    /// Adds the estimate of each operating point, unless they are there.
    pub(super) fn estimate(&mut self) -> Result<(), StudyError> {
        if !self.estimates.is_empty() {
            return Ok(());
        }
        let case = &self.case;
        case.watch.stage("estimating the error")?;
        memory::check(case.memory_to_estimate(&case.body))
            .map_err(|cause| StudyError::NotConverged(format!("the error estimate {cause}")))?;
        let estimate = |k| self.estimate_at(k).map_err(|error| case.failure(k, "the error estimate", error));
        self.estimates = (0..case.flows.len()).into_par_iter().map(estimate).collect::<Result<_, _>>()?;
        Ok(())
    }

    fn estimate_at(&self, point: usize) -> Result<Estimate, SolveError> {
        let (case, coarse) = (&self.case, &self.case.flows[point].solver.discretization);
        let solver = Solver::new(coarse.with_degrees(|degree| degree + 1));
        let fine = &solver.discretization;
        let mut state = fine.transfer(coarse, &self.states[point]);
        let mut left = None;
        if case.flows[point].equation.turbulent {
            let inputs = self.placed.inputs(point, &state);
            left = Some(fine.evaluate(&inputs).residual);
            state = solver.approach(&inputs, TURBULENT_STEPS);
        }
        let inputs = self.placed.inputs(point, &state);
        let (outputs, frozen) = (fine.evaluate(&inputs), solver.linearize(&inputs)?);
        let mut step = solve(&frozen, &negated(&outputs.residual), Transpose::No)?;
        let change = fine.tangent(&inputs, &Inputs::state_direction(&step));
        // The penalty and the quadrature follow the degree, so the integrals of the same solution differ too.
        let mut errors = outputs.integrals;
        add_scaled(&mut errors, -1.0, &self.primitives[case.integrals_of(point)]);
        add_scaled(&mut errors, 1.0, &change.integrals);

        let mut weights: Vec<_> = (0..errors.len()).map(|k| f64::from(k == DRAG)).collect();
        if let Angle::Lift(_) = case.problem.points[point].angle {
            let alpha = Tangent::new(self.placed.design[case.angle_of(point)], [1.0]);
            let turn = case.parameters(point, alpha).map(|parameter| parameter.slope[0]);
            let along = |state: &[f64]| fine.tangent(&inputs, &Inputs { state, nodes: &[], parameters: &turn });
            let slopes = along(&solve(&frozen, &negated(&along(&[]).residual), Transpose::No)?).integrals;
            let turn_back = -errors[LIFT] / slopes[LIFT];
            add_scaled(&mut errors, turn_back, &slopes);
            (errors[LIFT], weights[LIFT]) = (0.0, -slopes[DRAG] / slopes[LIFT]);
        }
        let adjoint = solve(&frozen, &fine.adjoint(&inputs, &[], &weights, Wanted::State).state, Transpose::Yes)?;
        // What the step leaves unsolved is weighed too, so the two solves err only by the product of their errors.
        errors[DRAG] -= dot(&adjoint, &outputs.residual) + dot(&adjoint, &change.residual);
        if !(errors[DRAG] + errors[LIFT]).is_finite() {
            return Err(SolveError::NotFinite);
        }
        let mut shares = shares(coarse, fine, &adjoint, left.as_ref().unwrap_or(&outputs.residual));
        // Viscosity smooths the flow round a corner.
        let is_inviscid = case.problem.points[point].reynolds.is_none();
        for cell in case.body.mesh.cells_at_corners(&case.body.walls).into_iter().filter(|_| is_inviscid) {
            let unseen = shares[cell] * unseen_at_corner(coarse.degrees[cell]);
            shares[cell] += unseen;
            errors[DRAG] += unseen;
        }
        add_scaled(&mut step, 1.0, &std::mem::take(&mut state));
        Ok(Estimate { errors, shares, improved: step })
    }

    /// The error of each primitive: none in the design, and the estimate in the integrals. Empty without an estimate.
    pub(super) fn primitive_errors(&self) -> Vec<f64> {
        let design = self.placed.design.iter().filter(|_| !self.estimates.is_empty()).map(|_| 0.0);
        design.chain(self.estimates.iter().flat_map(|estimate| estimate.errors.iter().copied())).collect()
    }
}
