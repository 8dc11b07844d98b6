//! Exact derivatives of the objective through the solved state.

use super::iterate::{CONVERGED_ADJOINT, Iterate};
use super::model::Model;
use super::{Accuracy, Failure, Gradient, Multipliers, OptimizeError, Problem};
use crate::linalg::{dot, global_dot, unit};

/// The objective as a function of the design alone, with the state solved for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reduced {
    /// Its value.
    pub value: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
    /// The rows of its Hessian. Empty unless that was asked for.
    pub hessian: Vec<Vec<f64>>,
}

/// The reduced Hessian `Zᵀ ∇²L Z` of the Lagrangian. `column` gives column `j` of `Z`, which is how state and design
/// move with variable `j`, and `∇²L` times it: one tangent solve and one tangent-over-adjoint sweep.
pub(crate) fn reduced_hessian<E>(
    size: usize,
    mut column: impl FnMut(usize) -> Result<[Gradient; 2], E>,
) -> Result<Vec<Vec<f64>>, E> {
    let (mut moves, mut rows) = (Vec::new(), vec![vec![0.0; size]; size]);
    for j in 0..size {
        let [along, product] = column(j)?;
        moves.push(along);
        for (i, along) in moves.iter().enumerate() {
            rows[i][j] = dot(&product.design, &along.design) + global_dot(&product.state, &along.state);
            rows[j][i] = rows[i][j];
        }
    }
    Ok(rows)
}

pub(super) fn hessian_at(model: &mut Model, iterate: &Iterate, tolerance: f64) -> Result<Vec<Vec<f64>>, Failure> {
    let (size, at) = (model.size(), iterate.point());
    let multipliers = Multipliers { adjoint: &iterate.adjoint, weights: &iterate.weights() };
    reduced_hessian(size, |j| {
        let along = Gradient { state: model.solve_tangent(at, &unit(size, j), tolerance)?, design: unit(size, j) };
        let product = model.tangent_over_adjoint(at, multipliers, along.as_direction())?;
        Ok([along, product])
    })
}

/// The objective and its gradient, and if asked its Hessian, at the starting design.
pub(super) fn reduced(problem: &mut dyn Problem, with_hessian: bool) -> Result<Reduced, OptimizeError> {
    let mut model = Model::new(problem)?;
    let mut iterate = Iterate::start(&mut model, Accuracy::Full)?;
    iterate.solve_adjoint(&mut model, 1e-3 * CONVERGED_ADJOINT)?;
    let rows = if with_hessian { hessian_at(&mut model, &iterate, 0.1 * CONVERGED_ADJOINT)? } else { Vec::new() };
    let own_units = |gradient: &[f64]| model.coordinates.own_gradient(gradient);
    let rows: Vec<_> = rows.iter().map(|row| own_units(row)).collect();
    let hessian = (0..rows.len()).map(|j| own_units(&rows.iter().map(|row| row[j]).collect::<Vec<_>>())).collect();
    Ok(Reduced { value: iterate.objective, gradient: own_units(&iterate.gradient), hessian })
}
