//! The converged states of one design.

use std::sync::Arc;

use super::discrete::{estimate_bytes, room_to_estimate};
use super::functions::Algebra;
use super::{Discrete, DiscreteError, Estimate, Field, Placed, Task};
use crate::dg::Inputs;
use crate::linalg::in_parallel;
use crate::ranks::{Reach, starts};
use crate::solve::Linearization;

/// The last Jacobian of each part, where a solve left one. Missing entries count as `None`.
pub(crate) type Jacobians = Vec<Option<Linearization>>;

#[derive(Clone)]
pub(crate) struct Solved {
    pub discrete: Arc<Discrete>,
    pub placed: Placed,
    /// One for each part.
    pub states: Vec<Vec<f64>>,
    pub primitives: Vec<f64>,
    /// The largest relative one of any part.
    pub residual: f64,
    /// For each part, if they were asked for.
    pub estimates: Vec<Estimate>,
    /// Why the tolerance of the adaptation is missed, if it is.
    pub shortfall: Option<String>,
}

impl Solved {
    /// Solves from `guesses`, or from cold if there are none, and finds the variables that hold an integral.
    pub fn new(
        discrete: &Arc<Discrete>,
        placed: Placed,
        guesses: &[Vec<f64>],
    ) -> Result<(Self, Jacobians), DiscreteError> {
        Self::solve(discrete, placed, guesses, true)
    }

    /// As [`new`](Self::new), at the very design that is given.
    pub(super) fn as_placed(
        discrete: &Arc<Discrete>,
        placed: Placed,
        guesses: &[Vec<f64>],
    ) -> Result<(Self, Jacobians), DiscreteError> {
        Self::solve(discrete, placed, guesses, false)
    }

    fn solve(
        discrete: &Arc<Discrete>,
        mut placed: Placed,
        guesses: &[Vec<f64>],
        holding: bool,
    ) -> Result<(Self, Jacobians), DiscreteError> {
        let settle = |part: usize| {
            let guess = guesses.get(part).map(Vec::as_slice);
            let Some(hold) = discrete.statement.parts[part].hold.filter(|_| holding) else {
                return Ok((None, discrete.converge(part, &placed, guess)?));
            };
            let (setting, solution) = discrete.hold(part, &hold, &placed, guess)?;
            Ok((Some((hold.variable, setting)), solution))
        };
        let settled: Vec<Result<_, DiscreteError>> = in_parallel(discrete.solvers.len(), &settle);
        let (mut states, mut integrals, mut jacobians, mut residual) = (Vec::new(), Vec::new(), Vec::new(), 0f64);
        for (part, result) in settled.into_iter().enumerate() {
            let (found, solution) = result?;
            found.into_iter().for_each(|(variable, setting)| discrete.set(&mut placed, part, variable, setting));
            states.push(solution.state);
            integrals.extend(solution.integrals);
            jacobians.push(solution.linearization);
            residual = residual.max(solution.residual);
        }
        let (discrete, primitives) = (discrete.clone(), [&placed.design[..], &integrals].concat());
        Ok((Self { discrete, placed, states, primitives, residual, estimates: Vec::new(), shortfall: None }, jacobians))
    }

    /// The primitives with one part solved again from its state, at another design and under another statement on the same
    /// mesh.
    pub fn varied(&self, discrete: &Discrete, design: &[f64], part: usize) -> Result<Vec<f64>, DiscreteError> {
        let placed = discrete.place(design).map_err(|error| error.to_string())?;
        let solution = discrete.converge(part, &placed, Some(&self.states[part]))?;
        let mut primitives = [design, &self.primitives[design.len()..]].concat();
        primitives[discrete.statement.integrals_of(part)].copy_from_slice(&solution.integrals);
        Ok(primitives)
    }

    pub fn inputs(&self, part: usize) -> Inputs<'_> {
        self.placed.inputs(part, &self.states[part])
    }

    pub fn integrals(&self, part: usize) -> &[f64] {
        &self.primitives[self.discrete.statement.integrals_of(part)]
    }

    pub fn field(&self, part: usize) -> Field<'_> {
        Field { discretization: &self.discrete.solvers[part].discretization, coefficients: &self.states[part] }
    }

    pub fn cells(&self) -> usize {
        self.discrete.degrees().len()
    }

    /// Of all parts together.
    pub fn unknowns(&self) -> usize {
        self.discrete.unknowns()
    }

    /// The entries of this rank's rows of a part's Jacobian that are not zero, each after its row and column in the whole.
    pub fn jacobian(&self, part: usize) -> Vec<[f64; 3]> {
        let (discretization, inputs) = (&self.discrete.solvers[part].discretization, self.inputs(part));
        let starts = starts((0..self.cells()).map(|cell| discretization.unknowns_of(cell)));
        let cells = discretization.partition.cells(Reach::Neighbours).iter();
        let numbers: Vec<_> = cells.flat_map(|&cell| starts[cell]..starts[cell + 1]).collect();
        let matrix = discretization.jacobian(&Inputs { state: &discretization.widened(inputs.state), ..inputs });
        let entries = matrix.triplets().filter(|&(row, _, entry)| row < inputs.state.len() && entry != 0.0);
        entries.map(|(row, column, entry)| [numbers[row] as f64, numbers[column] as f64, entry]).collect()
    }

    /// The Jacobians at the converged states, with the factors of those that are there.
    pub(super) fn complete(&self, mut jacobians: Jacobians) -> Result<Vec<Linearization>, DiscreteError> {
        jacobians.resize_with(self.states.len(), || None);
        let freeze = |(part, known): (usize, Option<Linearization>)| {
            let (solver, inputs) = (&self.discrete.solvers[part], &self.inputs(part));
            let frozen = known.map_or_else(|| solver.linearize(inputs), |known| solver.relinearize(inputs, known));
            frozen.map_err(|error| self.discrete.statement.failure(part, Task::Other("the Jacobian"), error))
        };
        jacobians.into_iter().enumerate().map(freeze).collect()
    }

    /// Takes the states from the solver's tolerance to round-off, and the held integrals too if it is `holding`.
    pub fn polish(&mut self, jacobians: Jacobians, holding: bool) -> Result<Jacobians, DiscreteError> {
        let frozen = self.complete(jacobians)?;
        self.residual = 0.0;
        for (part, solver) in self.discrete.solvers.iter().enumerate() {
            self.discrete.polish(part, &self.placed, &mut self.states[part], &frozen[part]);
            if holding {
                self.discrete.close_hold(part, &mut self.placed, &mut self.states[part], &frozen[part]);
                self.primitives[..self.placed.design.len()].copy_from_slice(&self.placed.design);
            }
            let outputs = solver.discretization.evaluate(&self.inputs(part));
            self.residual = self.residual.max(solver.relative_residual(&outputs.residual, &self.inputs(part)));
            self.primitives[self.discrete.statement.integrals_of(part)].copy_from_slice(&outputs.integrals);
        }
        Ok(frozen.into_iter().map(Some).collect())
    }

    /// About the memory that an [`estimate`](Self::estimate) takes.
    pub fn estimate_bytes(&self) -> f64 {
        estimate_bytes(&self.discrete.statement, &self.discrete.geometry, self.discrete.degrees())
    }

    /// Adds the estimate of each part, unless they are there.
    pub fn estimate(&mut self) -> Result<(), DiscreteError> {
        if !self.estimates.is_empty() {
            return Ok(());
        }
        let (discrete, statement) = (&self.discrete, &self.discrete.statement);
        statement.monitor.begin("estimating the error")?;
        room_to_estimate(statement, &discrete.geometry, discrete.degrees())
            .map_err(|cause| format!("the error estimate {cause}"))?;
        let estimate = |part: usize| {
            Estimate::new(discrete, part, &self.placed, &self.states[part], self.integrals(part))
                .map_err(|error| statement.failure(part, Task::Other("the error estimate"), error))
        };
        self.estimates = in_parallel(self.states.len(), &estimate).into_iter().collect::<Result<_, _>>()?;
        Ok(())
    }

    /// The error of each primitive: none in the design, and the estimate in the integrals. Empty without an estimate.
    /// What the far field cuts off is left out, since two designs share it.
    pub fn primitive_errors(&self) -> Vec<f64> {
        let design = self.placed.design.iter().filter(|_| !self.estimates.is_empty()).map(|_| 0.0);
        design.chain(self.estimates.iter().flat_map(|estimate| estimate.errors.iter().copied())).collect()
    }

    /// The functions, with this as the start.
    pub fn algebra(&self) -> Algebra<'_> {
        Algebra { functions: &*self.discrete.statement.functions, initial: &self.primitives }
    }

    /// The value of each function with this as the start, or an error that names one that has none.
    pub fn starting_values(&self) -> Result<Vec<f64>, DiscreteError> {
        let values = self.algebra().values(&self.primitives);
        let Some(function) = values.iter().position(|value| !value.is_finite()) else { return Ok(values) };
        Err(DiscreteError::from(format!(
            "`{}` is not a finite number at the starting design; look for a division by zero, or a root or logarithm of a \
             negative number",
            self.algebra().functions.name(function)
        )))
    }
}
