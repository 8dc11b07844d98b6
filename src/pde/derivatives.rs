//! Derivatives of the functions through the converged states.

use super::functions::{Algebra, values};
use super::system::System;
use super::{DiscreteError, Jacobians, Solved, Task};
use crate::ad::Tangent;
use crate::linalg::{add_scaled, negated, scaled, unit};
use crate::optimize::{Gradient, Multipliers, Point, reduced_hessian};
use crate::solve::{Linearization, Tolerance};

/// The derivative of one weighted sum of the functions.
#[derive(Clone)]
pub(crate) struct Derivative {
    pub design: Vec<f64>,
    /// The share of the shape variables, before it is gathered from the nodes of the root.
    pub by_node: Vec<f64>,
    /// Of each part in turn.
    pub adjoint: Vec<f64>,
    weights: Vec<f64>,
}

impl Derivative {
    pub(super) fn multipliers(&self) -> Multipliers<'_> {
        Multipliers { adjoint: &self.adjoint, weights: &self.weights }
    }
}

/// Converged states with their Jacobians, ready for linear solves.
pub(crate) struct Linearized<'a> {
    pub(super) system: System<'a>,
    pub(super) solved: &'a Solved,
    pub(super) state: Vec<f64>,
    pub(super) frozen: Vec<Linearization>,
    tolerance: Tolerance,
}

/// The variable of a hold, and the derivative of its integral.
type Held = (usize, Derivative);

impl<'a> Linearized<'a> {
    pub fn new(
        algebra: Algebra<'a>,
        solved: &'a Solved,
        jacobians: Jacobians,
        tolerance: Tolerance,
    ) -> Result<Self, DiscreteError> {
        let (system, frozen) = (System::new(&solved.discrete, algebra), solved.complete(jacobians)?);
        Ok(Self { system, solved, state: solved.states.concat(), frozen, tolerance })
    }

    /// With `solved` as the starting design.
    pub fn at_start(solved: &'a Solved, jacobians: Jacobians, tolerance: Tolerance) -> Result<Self, DiscreteError> {
        solved.starting_values()?;
        Self::new(solved.algebra(), solved, jacobians, tolerance)
    }

    /// The gradient of `factor` times a function, by one adjoint solve for each part. No integral is held.
    pub(super) fn derivative(&self, function: usize, factor: f64) -> Result<Derivative, DiscreteError> {
        let (solved, system, statement) = (self.solved, &self.system, &self.solved.discrete.statement);
        let weights = scaled(factor, &system.algebra.unit(function));
        let by_primitive = values(&system.algebra.gradient(&solved.primitives, &[], &weights));
        if by_primitive.iter().any(|slope| !slope.is_finite()) {
            return Err(format!(
                "`{}` has no finite derivative at this design",
                system.algebra.functions.name(function)
            )
            .into());
        }
        let adjoints = system.each(|k, solver| {
            let adjoint = solver.solve_adjoint(
                &self.frozen[k],
                &solved.inputs(k),
                &by_primitive[statement.integrals_of(k)],
                self.tolerance,
            );
            adjoint.map_err(|error| statement.failure(k, Task::Other("the adjoint"), error))
        });
        let adjoint = adjoints.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        let slopes = system.adjoint(&solved.placed, &self.state, Multipliers { adjoint: &adjoint, weights: &weights });
        Ok(Derivative { by_node: slopes.by_node(), design: slopes.gradient.design, adjoint, weights })
    }

    /// A direction of the design, with the way in which the state follows it.
    pub(super) fn follow(&self, design: Vec<f64>) -> Result<Gradient, DiscreteError> {
        let (solved, system) = (self.solved, &self.system);
        let right =
            negated(&system.tangent(&solved.placed, &self.state, Point { state: &[], design: &design }).residual);
        let slopes = system.each(|k, solver| {
            let slope =
                solver.solve_tangent(&self.frozen[k], &solved.inputs(k), system.part(k, &right), self.tolerance);
            slope.map_err(|error| solved.discrete.statement.failure(k, Task::Other("the tangent"), error))
        });
        Ok(Gradient { state: slopes.into_iter().collect::<Result<Vec<_>, _>>()?.concat(), design })
    }

    fn holds(&self) -> Result<Vec<Held>, DiscreteError> {
        let holds = self.solved.discrete.statement.parts.iter().filter_map(|part| part.hold);
        holds.map(|hold| Ok((hold.variable, self.derivative(hold.function, 1.0)?))).collect()
    }

    fn total(&self, function: usize, factor: f64, holds: &[Held]) -> Result<Derivative, DiscreteError> {
        let mut total = self.derivative(function, factor)?;
        for (variable, held) in holds {
            let price = -total.design[*variable] / held.design[*variable];
            add_scaled(&mut total.design, price, &held.design);
            add_scaled(&mut total.adjoint, price, &held.adjoint);
            add_scaled(&mut total.weights, price, &held.weights);
            add_scaled(&mut total.by_node, price, &held.by_node);
            total.design[*variable] = 0.0;
        }
        if total.design.iter().any(|slope| !slope.is_finite()) {
            return Err("the gradient is not a finite number at this design".to_owned().into());
        }
        Ok(total)
    }

    /// The gradient of `factor` times the objective, with the held integrals held.
    pub fn gradient(&self, factor: f64) -> Result<Derivative, DiscreteError> {
        self.total(0, factor, &self.holds()?)
    }

    /// The gradient by the design of each of these functions, likewise. One that neither an integral nor a held variable
    /// changes costs no solve.
    pub fn gradients(&self, functions: &[usize]) -> Result<Vec<Vec<f64>>, DiscreteError> {
        let (algebra, statement) = (self.system.algebra, &self.solved.discrete.statement);
        let units: Vec<_> = functions.iter().map(|&function| algebra.unit(function)).collect();
        let direct =
            algebra.gradients(&self.solved.primitives, &[], &units.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let follows = |k: usize| {
            k >= statement.variables || statement.parts.iter().flat_map(|part| part.hold).any(|hold| hold.variable == k)
        };
        let is_direct = |slopes: &[Tangent]| {
            slopes.iter().enumerate().all(|(k, slope)| slope.value == 0.0 || slope.value.is_finite() && !follows(k))
        };
        let holds = if direct.iter().all(|slopes| is_direct(slopes)) { Vec::new() } else { self.holds()? };
        let gradient = |(&function, slopes): (&usize, &Vec<Tangent>)| match is_direct(slopes) {
            true => Ok(values(&slopes[..statement.variables])),
            false => Ok(self.total(function, 1.0, &holds)?.design),
        };
        functions.iter().zip(&direct).map(gradient).collect()
    }

    pub fn into_jacobians(self) -> Jacobians {
        self.frozen.into_iter().map(Some).collect()
    }

    /// The [`gradient`](Self::gradient) with the rows of its Hessian by the first `count` variables.
    pub fn hessian(&self, factor: f64, count: usize) -> Result<(Derivative, Vec<Vec<f64>>), DiscreteError> {
        let (placed, holds) = (&self.solved.placed, self.holds()?);
        let objective = self.total(0, factor, &holds)?;
        let rows = reduced_hessian(count, |j| {
            let mut design = unit(placed.design.len(), j);
            holds.iter().for_each(|(variable, held)| design[*variable] = -held.design[j] / held.design[*variable]);
            let along = self.follow(design)?;
            let product = self.system.second(placed, &self.state, objective.multipliers(), along.as_direction());
            Ok::<_, DiscreteError>([along, product.gradient])
        })?;
        Ok((objective, rows))
    }
}
