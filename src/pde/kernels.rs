//! V-curves of the building blocks of a discretisation, with no solve in between: the residual R, its Jacobian J, and
//! the mixed second derivative of the Lagrangian.

use super::check::second_derivative;
use super::functions::{Algebra, Integrals};
use super::system::System;
use super::{Discrete, Placed};
use crate::ad::{AdError, Check, Function, Scalar, check_gradient};
use crate::dg::{Discretization, Inputs};
use crate::linalg::{moved, negated};
use crate::optimize::{Gradient, Multipliers};

/// How far the state moves at a step of one. It keeps density and pressure positive.
const STATE_MOTION: f64 = 0.02;

/// The sum of the squares of R or of J, as a function of the state followed by the nodes.
struct SquaredNorm<'a> {
    discretization: &'a Discretization,
    parameters: &'a [f64],
    of_jacobian: bool,
}

impl Function for SquaredNorm<'_> {
    fn value<S: Scalar>(&self, x: &[S]) -> Result<S, AdError> {
        let (state, nodes) = x.split_at(self.discretization.unknowns());
        let parameters: Vec<_> = self.parameters.iter().map(|&value| S::constant(value)).collect();
        let inputs = Inputs { state, nodes, parameters: &parameters };
        let entries = if self.of_jacobian {
            self.discretization.jacobian(&inputs).values
        } else {
            self.discretization.evaluate_generic(&inputs).residual
        };
        Ok(entries.into_iter().map(|entry| entry * entry).sum())
    }
}

/// A pattern that leaves out no entry, since its frequency is irrational.
pub(super) fn pattern(phase: f64, sizes: impl IntoIterator<Item = f64>) -> Vec<f64> {
    sizes.into_iter().zip(0..).map(|(size, k)| size * (phase + 2.4 * f64::from(k)).sin()).collect()
}

impl Discrete {
    /// Checks by the state and along a `direction` of the shape, near the uniform state. It tapes the whole Jacobian of
    /// the first part, so it is for small meshes. The Lagrangian is that of the first integral.
    pub fn check_kernels(&self, placed: &Placed, direction: &[f64]) -> Result<Vec<(String, Check)>, AdError> {
        let (objective_name, first) = (String::new(), self.statement.variables);
        let functions =
            Integrals { objective_name, constraints: Vec::new(), first, signs_and_bounds: vec![[1.0, 0.0]] };
        let system = System::new(self, Algebra { functions: &functions, initial: &[] });
        let uniform = system.each(|k, solver| {
            solver.discretization.uniform_state(&(solver.tactics.uniform)(placed.inputs(k, &[]).parameters))
        });
        let noise = |phase| pattern(phase, vec![STATE_MOTION; self.lengths().sum()]);
        let state = moved(&uniform.concat(), 0.1, &noise(1.3));
        let by_state = Gradient { state: noise(0.7), design: vec![0.0; direction.len()] };
        let by_shape = Gradient { state: vec![0.0; state.len()], design: direction.to_vec() };
        let (at, mut checks) = (system.inputs(0, placed, &state), Vec::new());
        for (name, of_jacobian) in [("|R|^2", false), ("|J|^2", true)] {
            let function =
                SquaredNorm { discretization: &self.solvers[0].discretization, parameters: at.parameters, of_jacobian };
            for (by, along) in [("state", &by_state), ("shape", &by_shape)] {
                let motion = self.motion(placed, &along.design);
                let Inputs { state, nodes, .. } = system.inputs(0, &motion, &along.state);
                let mut direction = [state, nodes].concat();
                direction.resize(at.state.len() + at.nodes.len(), 0.0);
                checks.push((
                    format!("{name} by {by}"),
                    check_gradient(&function, &[at.state, at.nodes].concat(), &direction)?,
                ));
            }
        }
        let multipliers = Multipliers { adjoint: &negated(&noise(2.1)), weights: &[1.0] };
        checks.push((
            "N_yu".to_owned(),
            second_derivative(&system, placed, &state, multipliers, [&by_shape, &by_state]).into(),
        ));
        Ok(checks)
    }
}
