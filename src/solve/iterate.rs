//! The equations at given nodes and parameters, and a state with what they give for it.

use super::{Solver, Steering};
use crate::dg::{Inputs, Outputs};

/// What one solve solves.
#[derive(Clone)]
pub(super) struct Equations<'a> {
    pub solver: &'a Solver,
    pub nodes: &'a [f64],
    pub parameters: Vec<f64>,
    /// With the setting that the parameters are for.
    pub steering: Option<(&'a Steering<'a>, f64)>,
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
    pub fn new(solver: &'a Solver, inputs: &Inputs<'a>, steering: Option<&'a Steering>) -> Self {
        let steering = steering.map(|steering| (steering, steering.setting.get()));
        Self { solver, nodes: inputs.nodes, parameters: inputs.parameters.to_vec(), steering }
    }

    /// The same equations for another solver.
    pub fn on<'b>(&'b self, solver: &'b Solver) -> Equations<'b> {
        Equations { solver, ..self.clone() }
    }

    /// The same without steering, at other parameters.
    pub fn at(&self, parameters: Vec<f64>) -> Self {
        Self { parameters, steering: None, ..*self }
    }

    /// Brings the parameters up to the setting that the steering has come to.
    pub fn follow(&mut self) {
        let Some((steering, setting)) = &mut self.steering else { return };
        let [old, new] = [std::mem::replace(setting, steering.setting.get()), *setting].map(steering.parameters);
        for ((parameter, old), new) in self.parameters.iter_mut().zip(old).zip(new) {
            *parameter = if *parameter == old.value { new.value } else { *parameter + (new.value - old.value) };
        }
    }

    pub fn inputs<'s>(&'s self, state: &'s [f64]) -> Inputs<'s> {
        Inputs { state, nodes: self.nodes, parameters: &self.parameters }
    }

    /// Where a cold solve starts.
    pub fn first_state(&self) -> Vec<f64> {
        let Solver { discretization, tactics, .. } = self.solver;
        match &tactics.first_guess {
            Some(guess) => discretization.project_carried(self.nodes, &|carried| guess(&self.parameters, carried)),
            None => discretization.uniform_state(&(tactics.uniform)(&self.parameters)),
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
