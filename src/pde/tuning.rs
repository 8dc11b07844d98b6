//! A discretised equation as the optimisers see it. The design is its parameters, and the levels are its degrees.

use super::discrete::Discrete;
use super::integral::Function;
use crate::dg::{self, Discretization, Inputs, Wanted};
use crate::linalg::{Transpose, negated};
use crate::optimize::{self, Constraint, Evaluation, Failure, Gradient, Multipliers, Point, Side, Specification};
use crate::solve::{Linearization, Solver};

pub(super) struct Tuning<'a> {
    discrete: &'a Discrete,
    functions: &'a [Function<'a>],
    /// From the lowest degree up.
    solvers: Vec<&'a Solver>,
    level: usize,
    frozen: Option<Linearization>,
}

pub(super) struct Silent;

impl optimize::Observer for Silent {
    fn step(&mut self, _: &optimize::Record, _: &optimize::Checkpoint) {}
}

fn direction(along: Point) -> Inputs {
    Inputs { state: along.state, nodes: &[], parameters: along.design }
}

fn by_design(gradient: dg::Gradient) -> Gradient {
    Gradient { state: gradient.state, design: gradient.parameters }
}

impl<'a> Tuning<'a> {
    pub fn new(discrete: &'a Discrete, functions: &'a [Function<'a>]) -> Self {
        let mut solvers: Vec<_> = std::iter::successors(Some(&discrete.solver), |solver| solver.lower()).collect();
        solvers.reverse();
        Self { discrete, functions, level: solvers.len() - 1, solvers, frozen: None }
    }

    fn discretization(&self) -> &Discretization {
        &self.solvers[self.level].discretization
    }

    fn inputs<'v>(&'v self, at: Point<'v>) -> Inputs<'v> {
        Inputs { nodes: self.discrete.nodes(), ..direction(at) }
    }

    fn signed(&self, numbers: &[f64]) -> Vec<f64> {
        numbers.iter().zip(self.functions).map(|(number, function)| number * function.sign).collect()
    }
}

impl optimize::Problem for Tuning<'_> {
    fn specification(&self) -> Specification {
        let constraint = |f: &Function| Constraint { name: f.name.clone(), relation: f.relation, uses_state: true };
        let constraints = self.functions[1..].iter().map(constraint).collect();
        Specification { variables: self.discrete.variables.clone(), constraints, metric: None, is_newton: true }
    }

    fn solve(&mut self, design: &[f64], guess: Option<&[f64]>, _: optimize::Accuracy) -> Result<Vec<f64>, Failure> {
        let guess = self.inputs(Point { state: guess.unwrap_or_default(), design });
        Ok(self.discrete.converge(self.solvers[self.level], &guess)?.0)
    }

    fn evaluate(&mut self, at: Point) -> Result<Evaluation, Failure> {
        let dg::Outputs { residual, integrals } = self.discretization().evaluate(&self.inputs(at));
        let values = integrals.iter().zip(self.functions).map(|(integral, f)| f.sign * (integral - f.bound)).collect();
        Ok(Evaluation { residual, values })
    }

    fn tangent(&mut self, at: Point, along: Point) -> Result<Evaluation, Failure> {
        let outputs = self.discretization().tangent(&self.inputs(at), &direction(along));
        Ok(Evaluation { values: self.signed(&outputs.integrals), residual: outputs.residual })
    }

    fn adjoint(&mut self, at: Point, by: Multipliers) -> Result<Gradient, Failure> {
        let (factors, weights) = (negated(by.adjoint), self.signed(by.weights));
        Ok(by_design(self.discretization().adjoint(&self.inputs(at), &factors, &weights, Wanted::All)))
    }

    fn tangent_over_adjoint(&mut self, at: Point, by: Multipliers, along: Point) -> Result<Gradient, Failure> {
        let (factors, weights, at) = (negated(by.adjoint), self.signed(by.weights), self.inputs(at));
        Ok(by_design(self.discretization().second(
            &at,
            &direction(along),
            [&factors, &[]],
            [&weights, &[]],
            Wanted::All,
        )))
    }

    fn design_constraint_gradients(&mut self, _: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        Ok(Vec::new())
    }

    fn refresh(&mut self, at: Point) -> Result<(), Failure> {
        self.frozen = Some(self.solvers[self.level].linearize(&self.inputs(at))?);
        Ok(())
    }

    fn precondition(&mut self, right: &[f64], side: Side, tolerance: f64) -> Result<Vec<f64>, Failure> {
        let frozen = self.frozen.as_ref().ok_or(super::SolveError::Singular)?;
        Ok(frozen.solve(right, if side == Side::Plain { Transpose::No } else { Transpose::Yes }, tolerance).0)
    }

    fn levels(&self) -> usize {
        self.solvers.len()
    }

    fn select_level(&mut self, level: usize) {
        if std::mem::replace(&mut self.level, level) != level {
            self.frozen = None;
        }
    }

    fn lift(&mut self, coarse: &[f64]) -> Vec<f64> {
        self.discretization().transfer(&self.solvers[self.level - 1].discretization, coarse)
    }
}

impl From<super::SolveError> for Failure {
    fn from(error: super::SolveError) -> Self {
        match error {
            super::SolveError::NotFinite => Self::NotFinite("the residual of the equation".to_owned()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}
