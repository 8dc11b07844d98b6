//! The objective's gradient and Hessian by the shape.

use super::{Setting, Solution};
use crate::pde::{Jacobians, Linearized, Monitor};
use crate::problem::StudyError;
use crate::solve::Tolerance;

/// The objective and its derivatives at the design of the problem file.
///
/// An operating point with a given `cl` keeps that lift: its angle follows the shape.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gradient {
    /// The objective as it is written, whether it is to be minimised or maximised.
    pub value: f64,
    /// Its derivative by each shape variable.
    pub by_shape: Vec<f64>,
    /// Its derivative by the angle of each operating point, per degree; zero where the lift is given.
    pub by_alpha: Vec<f64>,
    /// Its derivative by the flap of each operating point, per degree; empty without a hinge.
    pub by_flap: Vec<f64>,
    /// The flow at that design.
    pub solution: Solution,
}

impl Solution {
    /// Makes ready for derivatives at the start, as accurate as the flow.
    fn linearized(&self, jacobians: Jacobians) -> Result<Linearized<'_>, StudyError> {
        let tolerance = Tolerance::firm(self.solved.discrete.statement.settings.tolerance);
        Ok(Linearized::at_start(&self.solved, jacobians, tolerance)?)
    }

    pub(crate) fn gradient(mut self, jacobians: Jacobians) -> Result<Gradient, StudyError> {
        self.case.log.begin("solving the adjoint")?;
        let sign = self.case.formulation().sign;
        let derivative = self.linearized(jacobians)?.gradient(sign)?;
        let variables = &self.case.functions.variables;
        let [by_alpha, by_flap] = [Setting::Angle, Setting::Flap].map(|setting| {
            (0..variables.points)
                .filter_map(|point| Some(derivative.design[variables.place(setting, point)?]))
                .collect()
        });
        let (value, by_shape) =
            (sign * self.solved.starting_values()?[0], self.case.shape(&derivative.design).to_vec());
        self.derivative = Some(derivative);
        Ok(Gradient { value, by_shape, by_alpha, by_flap, solution: self })
    }

    pub(crate) fn hessian(&self, jacobians: Jacobians) -> Result<Vec<Vec<f64>>, StudyError> {
        Ok(self.linearized(jacobians)?.hessian(self.case.formulation().sign, self.case.problem.design.count)?.1)
    }
}
