//! Convex quadratic programs in a ball, by clarabel, polished on their active set.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use faer::Mat;
use faer::linalg::solvers::Solve;

use super::Relation;
use super::bfgs::Bfgs;
use crate::linalg::{dot, norm, scaled};

/// The price of missing a soft row, relative to the objective's slope. It bounds the multipliers of rows in conflict.
const PRICE: f64 = 1e3;
/// How often the polish may change its guess of the active set.
const POLISH_ROUNDS: usize = 8;

/// The constraint that `offset + normal · step` meets `relation`.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub normal: Vec<f64>,
    pub offset: f64,
    pub relation: Relation,
    /// Whether it may be missed, at a price.
    pub soft: bool,
}

impl Row {
    /// Gives the normal the length one, unless it is zero, and returns the factor.
    pub fn normalise(&mut self) -> f64 {
        let factor = if norm(&self.normal) > 0.0 { norm(&self.normal).recip() } else { 1.0 };
        *self = self.times(factor);
        factor
    }

    pub fn times(&self, factor: f64) -> Self {
        Self { normal: scaled(factor, &self.normal), offset: factor * self.offset, ..*self }
    }

    pub fn at(&self, step: &[f64]) -> f64 {
        self.offset + dot(&self.normal, step)
    }
}

/// What is minimised.
#[derive(Clone, Copy)]
pub(super) enum Goal<'a> {
    /// `gradient · step + ½ stepᵀ hessian step`.
    Model { gradient: &'a [f64], hessian: &'a Bfgs },
    /// The squares of the misses of the soft rows.
    Feasibility,
}

pub(super) struct Solution {
    pub step: Vec<f64>,
    /// One for each row.
    pub multipliers: Vec<f64>,
    /// False if the solver stopped on the way.
    pub is_optimal: bool,
}

/// A sparse matrix under construction.
#[derive(Default)]
struct Triplets(Vec<usize>, Vec<usize>, Vec<f64>);

impl Triplets {
    fn push(&mut self, row: usize, column: usize, value: f64) {
        if value != 0.0 {
            self.0.push(row);
            self.1.push(column);
            self.2.push(value);
        }
    }

    fn matrix(self, rows: usize, columns: usize) -> CscMatrix<f64> {
        if self.2.is_empty() {
            return CscMatrix::zeros((rows, columns));
        }
        CscMatrix::new_from_triplets(rows, columns, self.0, self.1, self.2)
    }
}

/// Minimises `goal` over the steps of `size` variables that meet `rows` and are no longer than `radius`.
/// `None` if there is no such step, or the solver breaks down.
pub(super) fn minimize(goal: Goal, rows: &[Row], size: usize, radius: f64) -> Option<Solution> {
    let rough = interior_point(goal, rows, size, radius);
    match goal {
        Goal::Model { gradient, hessian } => polish(gradient, hessian, rows, radius, rough.as_ref()).or(rough),
        Goal::Feasibility => rough,
    }
}

/// The size of the objective's slope within the ball.
fn slope(gradient: &[f64], hessian: &Bfgs, radius: f64) -> f64 {
    let softest = (0..hessian.size()).map(|i| hessian.entry(i, i)).fold(f64::INFINITY, f64::min);
    (norm(gradient) + radius * softest).max(f64::MIN_POSITIVE)
}

/// The unknowns are the step over the radius, then the miss of each soft row.
fn interior_point(goal: Goal, rows: &[Row], size: usize, radius: f64) -> Option<Solution> {
    let within_reach = |row: &Row| row.relation == Relation::Zero || row.offset <= radius * norm(&row.normal);
    let near: Vec<usize> = (0..rows.len()).filter(|&i| within_reach(&rows[i])).collect();
    let unknowns = size + near.iter().filter(|&&i| rows[i].soft).count();

    let (mut quadratic, mut linear, mut unit) = (Triplets::default(), vec![0.0; unknowns], 1.0);
    if let Goal::Model { gradient, hessian } = goal {
        unit = slope(gradient, hessian, radius);
        for j in 0..size {
            (0..=j).for_each(|i| quadratic.push(i, j, hessian.entry(i, j) * radius / unit));
            linear[j] = gradient[j] / unit;
        }
        linear[size..].fill(PRICE);
    } else {
        // The small weight on the step picks the shortest among equally good ones.
        (0..unknowns).for_each(|i| quadratic.push(i, i, if i < size { 1e-6 } else { 1.0 }));
    }

    // Each line is `right - matrix · unknowns >= 0`. An equality is two lines that share their miss.
    let (mut matrix, mut right, mut owners, mut miss) = (Triplets::default(), Vec::new(), Vec::new(), size);
    for &i in &near {
        let row = &rows[i];
        for &sign in if row.relation == Relation::Zero { &[1.0, -1.0][..] } else { &[1.0] } {
            row.normal.iter().enumerate().for_each(|(j, entry)| matrix.push(right.len(), j, -sign * entry));
            if row.soft {
                matrix.push(right.len(), miss, -1.0);
            }
            right.push(sign * row.offset / radius);
            owners.push((i, sign));
        }
        miss += usize::from(row.soft);
    }
    let lines = right.len() + unknowns - size;
    (size..unknowns).for_each(|j| matrix.push(right.len() + j - size, j, -1.0));
    (0..size).for_each(|j| matrix.push(lines + 1 + j, j, -1.0));
    right.resize(lines + 1 + size, 0.0);
    right[lines] = 1.0;

    let cones = [SupportedConeT::NonnegativeConeT(lines), SupportedConeT::SecondOrderConeT(size + 1)];
    let settings = DefaultSettings { verbose: false, tol_gap_abs: 1e-10, tol_gap_rel: 1e-10, ..Default::default() };
    let (quadratic, matrix) = (quadratic.matrix(unknowns, unknowns), matrix.matrix(right.len(), unknowns));
    let mut solver = DefaultSolver::new(&quadratic, &linear, &matrix, &right, &cones, settings).ok()?;
    solver.solve();
    let found = &solver.solution;
    let is_optimal = match found.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved => true,
        SolverStatus::MaxIterations | SolverStatus::InsufficientProgress | SolverStatus::NumericalError => false,
        // What the other statuses leave is a certificate, and no step.
        _ => return None,
    };
    let mut multipliers = vec![0.0; rows.len()];
    for (line, &(i, sign)) in owners.iter().enumerate() {
        if rows[i].relation == Relation::Zero || found.z[line] > found.s[line] {
            multipliers[i] += sign * found.z[line] * unit;
        }
    }
    let is_sound = norm(&found.x[..size]) < 1.01 && norm(&found.z).is_finite();
    is_sound.then(|| Solution { step: scaled(radius, &found.x[..size]), multipliers, is_optimal })
}

/// The exact solution, if it is inside the ball and meets all rows. An interior-point method alone loses the last
/// short steps of an optimisation in its tolerance.
fn polish(gradient: &[f64], hessian: &Bfgs, rows: &[Row], radius: f64, rough: Option<&Solution>) -> Option<Solution> {
    let (size, unit) = (gradient.len(), slope(gradient, hessian, radius));
    let equality = |i: usize| rows[i].relation == Relation::Zero;
    let mut active: Vec<usize> =
        (0..rows.len()).filter(|&i| equality(i) || rough.is_some_and(|rough| rough.multipliers[i] != 0.0)).collect();
    for _ in 0..POLISH_ROUNDS {
        let order = size + active.len();
        let system = Mat::from_fn(order, order, |i, j| match (i.checked_sub(size), j.checked_sub(size)) {
            (None, None) => hessian.entry(i, j) * radius / unit,
            (None, Some(k)) => -rows[active[k]].normal[i],
            (Some(k), None) => rows[active[k]].normal[j],
            // Keeps rows that repeat each other from making the system singular.
            (Some(k), Some(l)) => f64::from(k == l) * 1e-13,
        });
        let right = |i: usize, _| if i < size { -gradient[i] / unit } else { -rows[active[i - size]].offset / radius };
        let found: Vec<f64> =
            system.partial_piv_lu().solve(Mat::from_fn(order, 1, right)).col(0).iter().copied().collect();
        let (step, prices) = (scaled(radius, &found[..size]), &found[size..]);
        let least = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let pulling = (0..active.len()).filter(|&k| !equality(active[k])).map(|k| (k, prices[k])).min_by(least);
        let missed = (0..rows.len()).filter(|i| !active.contains(i)).map(|i| (i, rows[i].at(&step))).min_by(least);
        match (pulling, missed) {
            (Some((k, price)), _) if price < 0.0 => drop(active.remove(k)),
            (_, Some((i, value))) if value < -1e-12 * radius => active.push(i),
            _ => {
                let mut multipliers = vec![0.0; rows.len()];
                active.iter().zip(prices).for_each(|(&i, price)| multipliers[i] = price * unit);
                let valid = norm(&step) <= radius && prices.iter().all(|price| price.abs() <= PRICE);
                return valid.then_some(Solution { step, multipliers, is_optimal: true });
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_that_contradict_each_other_give_no_step_and_no_multipliers() {
        let at_least =
            |sign: f64, offset| Row { normal: vec![sign], offset, relation: Relation::NonNegative, soft: false };
        let goal = Goal::Model { gradient: &[1.0], hessian: &Bfgs::guess(1, 1.0) };
        let step = |rows: &[Row]| minimize(goal, rows, 1, 1.0).map(|solution| solution.step[0]);
        assert!((step(&[at_least(1.0, -0.5), at_least(-1.0, 0.75)]).unwrap() - 0.5).abs() < 1e-12);
        assert_eq!(step(&[at_least(1.0, -0.5), at_least(-1.0, 0.25)]), None);
    }
}
