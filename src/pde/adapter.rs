//! A discrete problem as the optimisers see it.
//!
//! Their design leaves out the variables that are fixed. A held integral is a free variable with an equality
//! constraint.

use super::functions::values;
use super::levels::levels;
use super::system::System;
use super::{Discrete, Placed, Solved};
use crate::linalg::Transpose;
use crate::optimize::{
    self, Accuracy, Evaluation, Failure, Gradient, Multipliers, Point, Settings, Side, Specification, Variable,
};
use crate::solve::{Linearization, SolveError};

/// The relative residual of a state that only has to steer a design step.
const ROUGH_TOLERANCE: f64 = 1e-5;

/// What an optimiser may change, and how it goes about it.
pub(crate) struct Search {
    /// Each with its place in the design.
    pub variables: Vec<(usize, Variable)>,
    /// See [`Specification::metric`].
    pub metric: Option<Vec<Vec<f64>>>,
    pub settings: Settings,
}

/// Brings a state or an adjoint onto the mesh of the problem.
pub(super) type Carry<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

pub(super) struct Adapter<'a> {
    start: &'a Solved,
    search: &'a Search,
    /// From the cheapest up.
    systems: Vec<System<'a>>,
    level: usize,
    /// The design that was last asked about.
    placed: Placed,
    /// For each part; empty until the first refresh on a level.
    frozen: Vec<Linearization>,
    /// Takes the place of the step between levels, where the optimiser goes on from another mesh.
    carry: Option<Carry<'a>>,
}

impl<'a> Adapter<'a> {
    pub fn new(start: &'a Solved, search: &'a Search, carry: Option<Carry<'a>>) -> Self {
        let systems = levels(start);
        Self {
            start,
            search,
            level: systems.len() - 1,
            systems,
            placed: start.placed.clone(),
            frozen: Vec::new(),
            carry,
        }
    }

    fn discrete(&self) -> &'a Discrete {
        &self.start.discrete
    }

    /// The optimiser's variables, written over a whole design.
    fn spread(&self, variables: &[f64], mut design: Vec<f64>) -> Vec<f64> {
        self.search.variables.iter().zip(variables).for_each(|(&(place, _), &value)| design[place] = value);
        design
    }

    pub fn design(&self, variables: &[f64]) -> Vec<f64> {
        self.spread(variables, self.start.placed.design.clone())
    }

    fn direction(&self, change: &[f64]) -> Vec<f64> {
        self.spread(change, vec![0.0; self.placed.design.len()])
    }

    fn pick(&self, by_design: &[f64]) -> Vec<f64> {
        self.search.variables.iter().map(|&(place, _)| by_design[place]).collect()
    }

    fn place(&mut self, variables: &[f64]) -> Result<(), Failure> {
        let design = self.design(variables);
        if design != self.placed.design {
            let folded = |error| Failure::Invalid(format!("the mesh cannot follow the shape: {error}"));
            self.placed = self.discrete().place(&design).map_err(folded)?;
        }
        Ok(())
    }

    fn system(&self) -> &System<'a> {
        &self.systems[self.level]
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::NotFinite => Self::NotFinite("the residual of the equation".to_owned()),
            _ => Self::Invalid(error.to_string()),
        }
    }
}

impl optimize::Problem for Adapter<'_> {
    fn specification(&self) -> Specification {
        Specification {
            variables: self.search.variables.iter().map(|&(_, variable)| variable).collect(),
            constraints: self.discrete().statement.functions.constraints().to_vec(),
            metric: self.search.metric.clone(),
            is_newton: true,
            has_front: self.discrete().statement.parts.iter().any(|part| part.tactics.front.is_some()),
        }
    }

    /// Without a guess it starts from the state of the starting design, which is already known.
    fn solve(&mut self, design: &[f64], guess: Option<&[f64]>, accuracy: Accuracy) -> Result<Vec<f64>, Failure> {
        self.place(design)?;
        let (discrete, system, placed) = (self.discrete(), self.system(), &self.placed);
        let known = || system.transfer(&self.systems[self.systems.len() - 1], &self.start.states.concat());
        let guess = guess.map_or_else(known, <[f64]>::to_vec);
        let least = if accuracy == Accuracy::Rough { ROUGH_TOLERANCE } else { 0.0 };
        let states = system
            .each(|k, solver| Ok(discrete.solve_quietly(solver, &system.inputs(k, placed, &guess), least)?.state));
        Ok(states.into_iter().collect::<Result<Vec<_>, SolveError>>()?.concat())
    }

    fn evaluate(&mut self, at: Point) -> Result<Evaluation, Failure> {
        self.place(at.design)?;
        Ok(self.system().evaluate(&self.placed, at.state))
    }

    fn tangent(&mut self, at: Point, along: Point) -> Result<Evaluation, Failure> {
        self.place(at.design)?;
        Ok(self.system().tangent(&self.placed, at.state, Point { design: &self.direction(along.design), ..along }))
    }

    fn adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Gradient, Failure> {
        self.place(at.design)?;
        let gradient = self.system().adjoint(&self.placed, at.state, multipliers).gradient;
        Ok(Gradient { design: self.pick(&gradient.design), ..gradient })
    }

    fn state_adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Vec<f64>, Failure> {
        self.place(at.design)?;
        Ok(self.system().state_adjoint(&self.placed, at.state, multipliers))
    }

    fn tangent_over_adjoint(&mut self, at: Point, multipliers: Multipliers, along: Point) -> Result<Gradient, Failure> {
        self.place(at.design)?;
        let along = Point { design: &self.direction(along.design), ..along };
        let gradient = self.system().second(&self.placed, at.state, multipliers, along).gradient;
        Ok(Gradient { design: self.pick(&gradient.design), ..gradient })
    }

    fn design_constraint_gradients(&mut self, design: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        let algebra = self.start.algebra();
        let of_design = (1..).zip(algebra.functions.constraints()).filter(|(_, constraint)| !constraint.uses_state);
        let weights: Vec<_> = of_design.map(|(function, _)| algebra.unit(function)).collect();
        let primitives = self.spread(design, self.start.primitives.clone());
        let gradients = algebra.gradients(&primitives, &[], &weights.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Ok(gradients.iter().map(|gradient| self.pick(&values(gradient))).collect())
    }

    fn refresh(&mut self, at: Point) -> Result<(), Failure> {
        self.place(at.design)?;
        let (system, placed) = (self.system(), &self.placed);
        let frozen = system.each(|k, solver| solver.linearize_for_many(&system.inputs(k, placed, at.state)));
        self.frozen = frozen.into_iter().collect::<Result<_, _>>()?;
        Ok(())
    }

    fn precondition(&mut self, right: &[f64], side: Side, tolerance: f64) -> Result<Vec<f64>, Failure> {
        let (system, transpose) = (self.system(), if side == Side::Plain { Transpose::No } else { Transpose::Yes });
        if self.frozen.is_empty() {
            return Err(Failure::Invalid("the Jacobian could not be factorised".to_owned()));
        }
        let frozen = &self.frozen;
        Ok(system.each(|k, _| frozen[k].solve(system.part(k, right), transpose, tolerance).0).concat())
    }

    fn levels(&self) -> usize {
        self.systems.len()
    }

    fn is_like_below(&self) -> bool {
        self.level > 0 && self.carry.is_none() && self.systems[self.level - 1].degree() == self.system().degree()
    }

    fn select_level(&mut self, level: usize) {
        if std::mem::replace(&mut self.level, level) != level {
            self.frozen.clear();
        }
    }

    fn lift(&mut self, coarse: &[f64]) -> Vec<f64> {
        self.carry.map_or_else(|| self.system().transfer(&self.systems[self.level - 1], coarse), |carry| carry(coarse))
    }
}
