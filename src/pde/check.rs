//! V-curves of a problem's functions: adjoint, tangent and num-dual against finite differences through whole solves.

use std::collections::HashMap;

use super::system::{Slopes, System};
use super::{Derivative, DiscreteError, Jacobians, Linearized, Placed, Solved, witness};
use crate::ad::{self, VCurve};
use crate::linalg::{dot, global_dot, moved};
use crate::optimize::{Gradient, Multipliers};
use crate::ranks;
use crate::solve::Tolerance;

/// What the linear solves aim for. Where round-off forbids it, they settle for the solver's tolerance.
const TIGHT: f64 = 1e-13;

/// One derivative along one direction of the design.
pub(crate) struct Trial {
    /// The adjoint's derivative against central differences.
    pub curve: VCurve,
    /// The same derivative by tangents. For a second derivative, with its two directions swapped.
    pub other: f64,
    /// The sum of the sizes of the derivative's terms, which its round-off is relative to.
    size: f64,
    /// How far num-dual's numbers disagree, relative.
    pub witness: f64,
}

impl From<Trial> for ad::Check {
    fn from(Trial { curve, other, size, witness }: Trial) -> Self {
        let mut check = Self::new(curve, other, &[size]);
        if witness > check.tangent_vs_adjoint || witness.is_nan() {
            check.tangent_vs_adjoint = witness;
        }
        check
    }
}

/// The sum of the sizes of the terms of an inner product.
fn size_of_terms(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

impl Solved {
    /// Tries the first so many `functions` along each of the `directions`, as `[function][direction]`. The other trial is
    /// of the objective's second derivative along the first direction and `across`. No integral is held.
    pub fn check(
        &self,
        jacobians: Jacobians,
        functions: usize,
        directions: &[Vec<f64>],
        across: &[f64],
    ) -> Result<(Vec<Vec<Trial>>, Trial), DiscreteError> {
        let statement = &self.discrete.statement;
        let base =
            Linearized::at_start(self, jacobians, Tolerance { aim: TIGHT, enough: statement.settings.tolerance })?;
        statement.monitor.begin("solving tangents and adjoints")?;
        let directions = directions.iter().map(|design| base.follow(design.clone())).collect::<Result<Vec<_>, _>>()?;
        let derivatives =
            (0..functions).map(|function| base.derivative(function, 1.0)).collect::<Result<Vec<_>, _>>()?;
        let mut first: Vec<Vec<Trial>> = derivatives.iter().map(|_| Vec::new()).collect();
        for direction in &directions {
            first.iter_mut().zip(base.trials(&derivatives, direction)).for_each(|(all, trial)| all.push(trial));
        }
        statement.monitor.begin("checking the second derivative")?;
        let (pair, multipliers) = ([&directions[0], &base.follow(across.to_vec())?], derivatives[0].multipliers());
        let second = second_derivative(&base.system, &self.placed, &base.state, multipliers, pair);
        Ok((first, Trial { witness: witness::of_jacobian(&base, multipliers.adjoint, pair), ..second }))
    }
}

impl Linearized<'_> {
    fn trials(&self, derivatives: &[Derivative], direction: &Gradient) -> Vec<Trial> {
        let (placed, geometry) = (&self.solved.placed, &self.solved.discrete.geometry);
        let tangents = self.system.tangent(placed, &self.state, direction.as_direction()).values;
        let (duals, mut differences) = (witness::tangent(self, direction), HashMap::new());
        let displacement = geometry.root_motion(&placed.design, &direction.design);
        let trial = |(function, derivative): (usize, &Derivative)| {
            let value = |step: f64| {
                let values = differences.entry(step.to_bits()).or_insert_with(|| self.values(step, direction));
                values.as_ref().map(|values: &Vec<f64>| values[function])
            };
            let curve = VCurve::measure(dot(&derivative.design, &direction.design), value);
            let size = size_of_terms(&derivative.design, &direction.design)
                .max(size_of_terms(&derivative.by_node, &displacement));
            let by_duals = duals.values[function] - global_dot(&derivative.adjoint, &duals.residual);
            let witness = (by_duals - curve.derivative).abs() / size.max(curve.scale);
            Trial { curve, other: tangents[function], size, witness }
        };
        derivatives.iter().enumerate().map(trial).collect()
    }

    /// The functions at a step along a direction, from states converged to round-off.
    fn values(&self, step: f64, direction: &Gradient) -> Option<Vec<f64>> {
        let (discrete, system) = (&self.solved.discrete, &self.system);
        discrete.statement.monitor.begin(&format!("differences with a step of {step:+.0e}")).ok()?;
        let placed = discrete.place(&moved(&self.solved.placed.design, step, &direction.design)).ok()?;
        let guess = moved(&self.state, step, &direction.state);
        let states = system.each(|k, solver| {
            let mut near = discrete.solve_quietly(solver, &system.inputs(k, &placed, &guess), 0.0).ok()?;
            discrete.polish(k, &placed, &mut near.state, near.linearization.as_ref().unwrap_or(&self.frozen[k]));
            Some(near.state)
        });
        Some(system.evaluate(&placed, &states.into_iter().collect::<Option<Vec<_>>>()?.concat()).values)
    }
}

/// A second derivative of the Lagrangian by tangent-over-adjoint, against differences of its gradient. It has no witness.
pub(super) fn second_derivative(
    system: &System,
    placed: &Placed,
    state: &[f64],
    multipliers: Multipliers,
    [first, second]: [&Gradient; 2],
) -> Trial {
    let along = |direction: &Gradient, Slopes { gradient, .. }: &Slopes| {
        global_dot(&gradient.state, &direction.state) + dot(&gradient.design, &direction.design)
    };
    let slope = |step: f64| {
        let placed = system.discrete.place(&moved(&placed.design, step, &first.design)).ok()?;
        Some(along(second, &system.adjoint(&placed, &moved(state, step, &first.state), multipliers)))
    };
    let [product, swapped] =
        [first, second].map(|direction| system.second(placed, state, multipliers, direction.as_direction()));
    let displacement = system.discrete.geometry.root_motion(&placed.design, &second.design);
    let size = ranks::sum(size_of_terms(&product.gradient.state, &second.state))
        + size_of_terms(&product.by_node(), &displacement);
    Trial { curve: VCurve::measure(along(second, &product), slope), other: along(first, &swapped), size, witness: 0.0 }
}
