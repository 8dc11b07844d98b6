//! The flows as the optimisers see them.
//!
//! The optimiser's design leaves out the angles that are fixed. A given lift is a free angle with an equality
//! constraint. The levels are the polynomial degrees of the solver's continuation.

use super::case::{Case, Placed};
use super::metric::metric;
use super::problem::Angle;
use super::solution::Solution;
use super::system::System;
use crate::linalg::Transpose;
use crate::optimize::{
    self, Accuracy, Constraint, Evaluation, Failure, Gradient, Multipliers, Point, Side, Specification, Variable,
};
use crate::solve::{Linearization, SolveError, Solver};

/// A change of a shape variable that is noticeable but safe, in chords.
pub(super) const SHAPE_SCALE: f64 = 0.01;
/// The same for an angle, in degrees.
pub(super) const ANGLE_SCALE: f64 = 1.0;
/// The relative residual of a flow that only has to steer a design step.
const ROUGH_TOLERANCE: f64 = 1e-5;

/// Brings a state or an adjoint onto the mesh of a case.
pub(super) type Carry<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

pub(super) struct Coupling<'a> {
    start: &'a Solution,
    /// From the lowest degree up.
    systems: Vec<System<'a>>,
    level: usize,
    /// Where each of the optimiser's variables stands in the design of the case.
    free: Vec<usize>,
    /// The design that was last asked about.
    placed: Placed,
    /// For each operating point; empty until the first refresh on a level.
    frozen: Vec<Linearization>,
    /// Takes the place of the step between levels, where the optimiser goes on from another mesh.
    pub carry: Option<Carry<'a>>,
}

impl Case {
    /// The polynomial degree of one of the optimiser's levels.
    pub fn degree_of(&self, level: usize) -> usize {
        let solvers = std::iter::successors(Some(&self.flows[0].solver), |solver| solver.lower());
        let degrees: Vec<_> = solvers.map(|solver| solver.discretization.degree()).collect();
        if level > 0 && self.problem.adaptation.is_some() { degrees[0] } else { degrees[degrees.len() - 1 - level] }
    }

    /// The places in the design of what an optimiser may change.
    pub fn free_variables(&self) -> Vec<usize> {
        let is_free =
            |k: &usize| self.problem.design.vary_alpha || matches!(self.problem.points[*k].angle, Angle::Lift(_));
        (0..self.problem.design.count).chain((0..self.flows.len()).filter(is_free).map(|k| self.angle_of(k))).collect()
    }
}

impl<'a> Coupling<'a> {
    pub fn new(start: &'a Solution) -> Self {
        let mut systems: Vec<_> = std::iter::successors(Some(System::new(start.algebra())), System::lower).collect();
        systems.reverse();
        // On an adapted mesh the degrees in between cost nearly as much as the top.
        if start.case.problem.adaptation.is_some() {
            systems.truncate(1);
            systems.push(System::new(start.algebra()));
        }
        let (level, free) = (systems.len() - 1, start.case.free_variables());
        Self { start, systems, level, free, placed: start.placed.clone(), frozen: Vec::new(), carry: None }
    }

    /// The optimiser's variables, written over a design of the case.
    fn spread(&self, variables: &[f64], mut design: Vec<f64>) -> Vec<f64> {
        self.free.iter().zip(variables).for_each(|(&place, &value)| design[place] = value);
        design
    }

    pub fn design(&self, variables: &[f64]) -> Vec<f64> {
        self.spread(variables, self.start.placed.design.clone())
    }

    fn direction(&self, change: &[f64]) -> Vec<f64> {
        self.spread(change, vec![0.0; self.start.case.variables()])
    }

    fn pick(&self, by_design: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&place| by_design[place]).collect()
    }

    fn place(&mut self, variables: &[f64]) -> Result<(), Failure> {
        let design = self.design(variables);
        if design != self.placed.design {
            let folded = |error| Failure::Invalid(format!("the mesh cannot follow the shape: {error}"));
            self.placed = self.start.case.place(&design).map_err(folded)?;
        }
        Ok(())
    }

    fn system(&self) -> &System<'a> {
        &self.systems[self.level]
    }
}

fn failure(error: SolveError) -> Failure {
    Failure::Invalid(error.to_string())
}

impl optimize::Problem for Coupling<'_> {
    fn specification(&self) -> Specification {
        let Case { problem, functions, body, .. } = &*self.start.case;
        let design = &problem.design;
        let variable = |&place: &usize| {
            let start = self.start.placed.design[place];
            if place < design.count {
                Variable { start, lower: design.lower[place], upper: design.upper[place], scale: SHAPE_SCALE }
            } else {
                Variable { start, lower: design.alpha_range[0], upper: design.alpha_range[1], scale: ANGLE_SCALE }
            }
        };
        let stated = functions.requirements.iter().map(|requirement| Constraint {
            name: requirement.name.clone(),
            relation: if requirement.is_equality() {
                optimize::Relation::Zero
            } else {
                optimize::Relation::NonNegative
            },
            uses_state: requirement.uses_flow(),
        });
        let guard = |name: &str| Constraint {
            name: name.to_owned(),
            relation: optimize::Relation::NonNegative,
            uses_state: false,
        };
        Specification {
            variables: self.free.iter().map(variable).collect(),
            constraints: stated.chain(self.start.case.guard_names().map(guard)).collect(),
            metric: Some(metric(body, design.count, self.free.len() - design.count)),
            is_newton: true,
        }
    }

    /// Without a guess it starts from the flow of the starting design, which is already known.
    fn solve(&mut self, design: &[f64], guess: Option<&[f64]>, accuracy: Accuracy) -> Result<Vec<f64>, Failure> {
        self.place(design)?;
        let (case, system) = (&self.start.case, self.system());
        let known = || system.transfer(&self.systems[self.systems.len() - 1], &self.start.states.concat());
        let guess = guess.map_or_else(known, <[f64]>::to_vec);
        let least = if accuracy == Accuracy::Rough { ROUGH_TOLERANCE } else { 0.0 };
        let flows =
            system.each(|k, solver| case.solve_quietly(k, solver, &system.inputs(k, &self.placed, &guess), least));
        let flows = flows.into_iter().collect::<Result<Vec<_>, _>>().map_err(failure)?;
        Ok(flows.into_iter().flat_map(|flow| flow.state).collect())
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
        let (gradient, _) = self.system().adjoint(&self.placed, at.state, multipliers);
        Ok(Gradient { design: self.pick(&gradient.design), ..gradient })
    }

    fn tangent_over_adjoint(&mut self, at: Point, multipliers: Multipliers, along: Point) -> Result<Gradient, Failure> {
        self.place(at.design)?;
        let along = Point { design: &self.direction(along.design), ..along };
        let gradient = self.system().second(&self.placed, at.state, multipliers, along);
        Ok(Gradient { design: self.pick(&gradient.design), ..gradient })
    }

    fn design_constraint_gradients(&mut self, design: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        let (algebra, requirements) = (self.start.algebra(), &self.start.case.functions.requirements);
        let of_design = (1..algebra.count()).filter(|k| requirements.get(k - 1).is_none_or(|r| !r.uses_flow()));
        let weights: Vec<_> = of_design.map(|function| algebra.unit(function)).collect();
        let primitives = self.spread(design, self.start.primitives.clone());
        let gradients = algebra.gradients(&primitives, &[], &weights.iter().map(Vec::as_slice).collect::<Vec<_>>());
        Ok(gradients.iter().map(|[gradient, _]| self.pick(gradient)).collect())
    }

    fn refresh(&mut self, at: Point) -> Result<(), Failure> {
        self.place(at.design)?;
        let system = self.system();
        let frozen = system.each(|k, solver| {
            // A moving shock outdates the factors in every step, and above degree one they cost too much for that.
            let is_brief = self.start.case.flows[k].equation.shocks && solver.lower().is_some();
            let linearize = if is_brief { Solver::linearize } else { Solver::linearize_thoroughly };
            linearize(solver, &system.inputs(k, &self.placed, at.state))
        });
        self.frozen = frozen.into_iter().collect::<Result<_, _>>().map_err(failure)?;
        Ok(())
    }

    fn precondition(&mut self, right: &[f64], side: Side, tolerance: f64) -> Result<Vec<f64>, Failure> {
        let (system, transpose) = (self.system(), if side == Side::Plain { Transpose::No } else { Transpose::Yes });
        if self.frozen.is_empty() {
            return Err(Failure::Invalid("the Jacobian could not be factorised".to_owned()));
        }
        Ok(system.each(|k, _| self.frozen[k].solve(system.part(k, right), transpose, tolerance).0).concat())
    }

    fn levels(&self) -> usize {
        self.systems.len()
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
