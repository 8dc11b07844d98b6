//! The equations at fixed nodes and parameters, and a state with what they give for it.

use super::Solver;
use crate::dg::{Inputs, Outputs};

/// What one solve solves.
#[derive(Clone, Copy)]
pub(super) struct Equations<'a> {
    pub solver: &'a Solver,
    pub nodes: &'a [f64],
    pub parameters: &'a [f64],
}

pub(super) struct Iterate {
    pub state: Vec<f64>,
    pub outputs: Outputs,
    /// Of the residual.
    pub norm: f64,
    /// For each cell, the least of each quantity that must stay positive.
    pub positive: Vec<f64>,
}

impl<'a> Equations<'a> {
    pub fn new(solver: &'a Solver, inputs: &Inputs<'a>) -> Self {
        Self { solver, nodes: inputs.nodes, parameters: inputs.parameters }
    }

    pub fn inputs<'s>(&'s self, state: &'s [f64]) -> Inputs<'s> {
        Inputs { state, nodes: self.nodes, parameters: self.parameters }
    }

    /// Where a cold solve starts.
    pub fn first_state(&self) -> Vec<f64> {
        let Solver { discretization, tactics, .. } = self.solver;
        match &tactics.first_guess {
            Some(guess) => discretization.project_carried(self.nodes, &|carried| guess(self.parameters, carried)),
            None => discretization.uniform_state(&(tactics.uniform)(self.parameters)),
        }
    }

    pub fn least_positive(&self, state: &[f64]) -> Vec<f64> {
        self.solver.discretization.least_positive(&self.inputs(state))
    }

    pub fn iterate(&self, state: Vec<f64>) -> Iterate {
        let positive = self.least_positive(&state);
        self.complete(state, positive)
    }

    /// As [`iterate`](Self::iterate), where [`least_positive`](Self::least_positive) is known.
    pub fn complete(&self, state: Vec<f64>, positive: Vec<f64>) -> Iterate {
        let mut outputs = self.solver.discretization.evaluate(&self.inputs(&state));
        self.solver.drop_held(&mut outputs.residual);
        Iterate { state, norm: self.solver.weighted_norm(&outputs.residual), outputs, positive }
    }
}
