//! The error of a solution's integrals, from the dual-weighted residual in the next higher degree (Becker and Rannacher,
//! Acta Numerica 10, 2001).
//!
//! A solution u, put into the richer space, leaves a residual R there. The error of an integral F is then about
//! −ψ · R, where ψ is the adjoint of F in that space. This equals F′ δ for the Newton step δ = −J⁻¹ R, so one solve
//! gives the error of every integral, and the adjoint of the first, the *goal*, says where its error comes from.

use super::{Discrete, Part, Placed};
use crate::dg::{Discretization, Inputs, Wanted};
use crate::linalg::{Krylov, Transpose, add_scaled, dot, global_dot, negated, unit};
use crate::solve::{Linearization, SolveError};

/// Of the linear solves. The estimate itself is good to one digit at best, so tighter solves only cost time.
const TOLERANCE: f64 = 1e-3;
/// A solve that is cut short still gives the first digit if it gets this far.
const LOOSEST: f64 = 3e-2;

const GOAL: usize = 0;

/// Exact minus computed, in one part. Where an integral is held, it is with that held.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    /// Of each integral, by the cells and their degrees.
    pub errors: Vec<f64>,
    /// The same by what lies [outside](Part::outside) the mesh, which no refinement changes.
    pub cut_off: Vec<f64>,
    /// The share of each cell of the whole mesh in the error of the goal.
    pub shares: Vec<f64>,
    /// The solution and its Newton step, at the next higher degree.
    pub(super) improved: Vec<f64>,
}

fn solve(
    frozen: &Linearization,
    space: &mut Krylov,
    right: &[f64],
    transpose: Transpose,
) -> Result<Vec<f64>, SolveError> {
    let (x, convergence) = frozen.solve_on(space, right, transpose, TOLERANCE);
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
    fine.partition.whole(&Vec::from_iter((0..fine.pattern.own_blocks()).map(share)))
}

/// The error that is left at a corner after one more degree, over that which it removes. Such an error falls only
/// like the spacing of a polynomial's roots at the end of a cell, 1 / (degree + 1)².
fn unseen_at_corner(degree: usize) -> f64 {
    let left = ((degree + 1) as f64 / (degree + 2) as f64).powi(2);
    left / (1.0 - left)
}

impl Estimate {
    /// For the converged `state` of a part, which gave these `integrals`.
    pub(super) fn new(
        discrete: &Discrete,
        part: usize,
        placed: &Placed,
        state: &[f64],
        integrals: &[f64],
    ) -> Result<Self, SolveError> {
        let Part { character, hold, ref outside, .. } = discrete.statement.parts[part];
        let solver = discrete.solvers[part].with_degrees(|degree| degree + 1);
        let (coarse, fine) = (&discrete.solvers[part].discretization, &solver.discretization);
        let (mut state, mut left, mut last) = (fine.transfer(coarse, state), None, None);
        if character.estimate_steps > 0 {
            let inputs = placed.inputs(part, &state);
            left = Some(fine.evaluate(&inputs).residual);
            (state, last) = solver.approach(&inputs, character.estimate_steps);
        }
        let inputs = placed.inputs(part, &state);
        let (outputs, frozen) = (fine.evaluate(&inputs), solver.linearize_over(&inputs, last)?);
        let mut space = Krylov::default();
        let mut step = solve(&frozen, &mut space, &negated(&outputs.residual), Transpose::No)?;
        let change = fine.tangent(&inputs, &Inputs::state_direction(&step));
        // The penalty and the quadrature follow the degree, so the integrals of the same solution differ too.
        let mut errors = outputs.integrals;
        add_scaled(&mut errors, -1.0, integrals);
        add_scaled(&mut errors, 1.0, &change.integrals);

        let mut response = |direction: Inputs| {
            let along = |state: &[f64]| fine.tangent(&inputs, &Inputs { state, ..direction });
            Ok::<_, SolveError>(
                along(&solve(&frozen, &mut space, &negated(&along(&[]).residual), Transpose::No)?).integrals,
            )
        };
        let mut cut_off = match outside {
            Some(change) => {
                response(Inputs { state: &[], nodes: &[], parameters: &change(inputs.parameters, integrals) })?
            }
            None => vec![0.0; errors.len()],
        };
        let mut weights = unit(errors.len(), GOAL);
        if let Some(hold) = hold {
            let (held, slopes) =
                (hold.integral, response(discrete.motion_with(placed, hold.variable).inputs(part, &[]))?);
            for errors in [&mut errors, &mut cut_off] {
                let way_back = -errors[held] / slopes[held];
                add_scaled(errors, way_back, &slopes);
                errors[held] = 0.0;
            }
            weights[held] = -slopes[GOAL] / slopes[held];
        }
        drop(space);
        let adjoint = solve(
            &frozen,
            &mut Krylov::default(),
            &fine.adjoint(&inputs, &[], &weights, Wanted::State).state,
            Transpose::Yes,
        )?;
        // What the step leaves unsolved is weighed too, so the two solves err only by the product of their errors.
        errors[GOAL] -= global_dot(&adjoint, &outputs.residual) + global_dot(&adjoint, &change.residual);
        if !errors[GOAL].is_finite() {
            return Err(SolveError::NotFinite);
        }
        let mut shares = shares(coarse, fine, &adjoint, left.as_ref().unwrap_or(&outputs.residual));
        for cell in discrete.geometry.cells_at_corners().into_iter().filter(|_| character.has_sharp_corners) {
            let unseen = shares[cell] * unseen_at_corner(coarse.degrees[cell]);
            shares[cell] += unseen;
            errors[GOAL] += unseen;
        }
        add_scaled(&mut step, 1.0, &state);
        Ok(Self { errors, cut_off, shares, improved: step })
    }

    /// The error of the goal by the cells and their degrees.
    pub fn error(&self) -> f64 {
        self.errors[GOAL]
    }
}
