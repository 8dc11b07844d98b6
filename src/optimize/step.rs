//! The design step from a quadratic model, and the measure of optimality.
//!
//! Constraints that are out of reach are relaxed by a step towards them, as in the trust-region SQP method of Byrd and
//! Omojokun (Nocedal and Wright, Numerical Optimization, chapter 18).

use super::Relation;
use super::bfgs::Bfgs;
use super::iterate::Iterate;
use super::model::Model;
use super::quadratic::{Goal, Row, minimize};
use crate::linalg::{negated, norm, scaled, unit};

/// The share of the trust region that may be spent on meeting the constraints; the rest is left to the objective.
const RESTORING_SHARE: f64 = 0.8;

pub(super) struct Step {
    pub change: Vec<f64>,
    /// One for each constraint.
    pub multipliers: Vec<f64>,
}

/// The linearised constraints as distances, then the bounds.
fn rows(model: &Model, iterate: &Iterate) -> Vec<Row> {
    let mut rows = Vec::new();
    for (c, specified) in iterate.constraints.iter().zip(&model.specification.constraints) {
        let normal = scaled(c.distance(1.0), &c.gradient);
        rows.push(Row { normal, offset: c.distance(c.value), relation: specified.relation, soft: true });
    }
    let coordinates = &model.coordinates;
    for (i, (x, [lower, upper])) in
        coordinates.scaled(&iterate.design).into_iter().zip(coordinates.bounds()).enumerate()
    {
        for (sign, offset) in [(1.0, x - lower), (-1.0, upper - x)].into_iter().filter(|bound| bound.1.is_finite()) {
            let normal = coordinates.of_scaled_gradient(&scaled(sign, &unit(model.size(), i)));
            let mut row = Row { normal, offset: offset.max(0.0), relation: Relation::NonNegative, soft: false };
            row.normalise();
            rows.push(row);
        }
    }
    rows
}

/// Moves each row that `step` misses, so that it just meets it.
fn relax(rows: &mut [Row], step: &[f64]) {
    for row in rows.iter_mut().filter(|row| row.soft) {
        let value = row.at(step);
        if row.relation.violation(value) > 0.0 {
            row.offset -= value;
        }
    }
}

/// The best step of at most `radius`. Constraints that are out of reach are approached as far as is possible.
pub(super) fn design_step(model: &Model, iterate: &Iterate, hessian: &Bfgs, radius: f64) -> Step {
    let (mut rows, size) = (rows(model, iterate), model.size());
    let infeasibility = iterate.infeasibility(model, &[]);
    if infeasibility > 0.01 * radius {
        // Far-off rows are drawn in, which keeps the program well scaled and hardly turns its step.
        let mut near = rows.clone();
        let missed = near.iter_mut().filter(|row| row.relation.violation(row.offset) > 0.0);
        missed.for_each(|row| row.offset *= (100.0 * radius / infeasibility).min(1.0));
        let towards = minimize(Goal::Feasibility, &near, size, RESTORING_SHARE * radius);
        relax(&mut rows, &towards.map(|solution| solution.step).unwrap_or_default());
    }
    // No step at all ends the optimisation as a stall.
    let Some(solution) =
        minimize(Goal::Model { gradient: &iterate.objective_gradient(), hessian }, &rows, size, radius)
    else {
        return Step { change: vec![0.0; size], multipliers: vec![0.0; iterate.constraints.len()] };
    };
    let multipliers = iterate.constraints.iter().zip(solution.multipliers).map(|(c, m)| c.distance(m)).collect();
    Step { change: solution.step, multipliers }
}

/// The objective's gradient by the scaled variables, projected onto the directions that make no constraint or bound
/// worse. Its length is that of the Lagrangian's gradient for the best multipliers. A gradient as long as `slope`
/// reaches one scale far.
pub(super) fn projected_gradient(model: &Model, iterate: &Iterate, slope: f64) -> Step {
    let (gradient, mut rows) = (model.coordinates.scaled_gradient(&iterate.objective_gradient()), rows(model, iterate));
    let length = norm(&gradient);
    let unprojected = || Step { change: negated(&gradient), multipliers: vec![0.0; iterate.constraints.len()] };
    if length == 0.0 {
        return unprojected();
    }
    relax(&mut rows, &[]);
    rows.iter_mut().for_each(|row| row.normal = model.coordinates.scaled_gradient(&row.normal));
    let factors: Vec<f64> = rows.iter_mut().map(Row::normalise).collect();
    let slope = slope.max(length);
    let goal = Goal::Model { gradient: &gradient, hessian: &Bfgs::guess(model.size(), slope) };
    let solution = minimize(goal, &rows, model.size(), 2.0 * length / slope);
    // A projection that failed must not pass for an optimum.
    let Some(solution) = solution.filter(|solution| solution.is_optimal) else { return unprojected() };
    let multipliers = iterate.constraints.iter().zip(solution.multipliers).zip(factors);
    let multipliers = multipliers.map(|((c, multiplier), factor)| c.distance(multiplier * factor)).collect();
    Step { change: scaled(slope, &solution.step), multipliers }
}

/// A first BFGS matrix whose step down the gradient has the given length.
pub(super) fn first_guess(iterate: &Iterate, length: f64) -> Bfgs {
    let slopes = [norm(&iterate.objective_gradient()), iterate.objective.abs()];
    Bfgs::guess(iterate.design.len(), slopes.into_iter().find(|&slope| slope > 0.0).unwrap_or(1.0) / length)
}
