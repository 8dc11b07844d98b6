//! Updates of state and adjoint at a fixed design.

use super::iterate::Iterate;
use super::model::Model;
use super::stagnation::Stagnation;
use super::weights::{Lag, Sample};
use super::{Failure, Multipliers, Side};
use crate::linalg::{add_scaled, difference, global_dot, global_norm, negated, norm, ratio};

/// The relative tolerance of `P⁻¹` in a sweep.
pub(super) const SWEEP_TOLERANCE: f64 = 0.03;
/// The error left in a constraint's gradient, relative to its length.
const CONSTRAINT_ACCURACY: f64 = 0.03;

/// An iterate during its sweeps.
pub(super) struct Sweeper {
    pub iterate: Iterate,
    residual: Vec<f64>,
    /// `Δy = G - y`.
    pub state_update: Vec<f64>,
    /// `Δλ = N_y - λ`.
    pub adjoint_update: Vec<f64>,
}

impl Sweeper {
    /// Evaluates both updates at `iterate`.
    pub fn new(model: &mut Model, mut iterate: Iterate, tolerance: f64) -> Result<Self, Failure> {
        let residual = iterate.evaluate(model)?;
        let adjoint_update = iterate.differentiate(model)?;
        let state_update = negated(&model.precondition(&residual, Side::Plain, tolerance)?);
        Ok(Self { iterate, residual, state_update, adjoint_update })
    }

    /// The lag without its gradients.
    pub fn sizes(&self) -> Lag {
        Lag::new(&self.iterate.scaling, [&self.state_update, &self.adjoint_update])
    }

    pub fn lag(&self, model: &mut Model, tolerance: f64) -> Result<Lag, Failure> {
        Lag::with_gradients(model, &self.iterate, [&self.state_update, &self.adjoint_update], tolerance)
    }

    /// Corrected for the state's error.
    pub fn lagrangian(&self) -> f64 {
        self.iterate.lagrangian() - global_dot(&self.iterate.adjoint, &self.residual)
    }

    /// The iterate, with its values corrected for the state's error.
    pub fn finish(mut self) -> Iterate {
        self.iterate.correct(&self.residual);
        self.iterate
    }

    /// Updates the state, and then the adjoint at the new state. Returns θ, and as ρ how the adjoint contracted.
    pub fn sweep(&mut self, model: &mut Model) -> Result<Sample, Failure> {
        model.sweeps += 1;
        let Self { iterate, state_update, adjoint_update, .. } = self;
        add_scaled(&mut iterate.state, 1.0, state_update);
        self.residual = iterate.evaluate(model)?;
        let between = model
            .state_adjoint(iterate.point(), Multipliers { adjoint: &iterate.adjoint, weights: &iterate.weights() })?;
        let theta = ratio(
            global_dot(state_update, &difference(&between, adjoint_update)).abs(),
            iterate.scaling.state_norm(state_update).powi(2),
        );
        add_scaled(&mut iterate.adjoint, 1.0, &model.precondition(&between, Side::Transposed, SWEEP_TOLERANCE)?);
        *adjoint_update = iterate.differentiate(model)?;
        Ok(Sample { rho: ratio(global_norm(adjoint_update), global_norm(&between)), theta, ..Sample::default() })
    }

    /// Takes the state's next update.
    pub fn measure(&mut self, model: &mut Model, tolerance: f64) -> Result<Lag, Failure> {
        self.state_update = negated(&model.precondition(&self.residual, Side::Plain, tolerance)?);
        Ok(self.sizes())
    }

    /// Sweeps the adjoint of each constraint until its gradient hardly moves.
    pub fn follow_constraints(&mut self, model: &mut Model, rho: f64) -> Result<(), Failure> {
        let iterate = &mut self.iterate;
        iterate.differentiate_design_constraints(model)?;
        for i in Iterate::state_constraints(model) {
            let (mut residual, mut stagnation) = (iterate.differentiate_constraint(model, i)?, Stagnation::new());
            loop {
                let update = model.precondition(&residual, Side::Transposed, SWEEP_TOLERANCE)?;
                add_scaled(&mut iterate.constraints[i].adjoint, 1.0, &update);
                let before = iterate.constraints[i].gradient.clone();
                residual = iterate.differentiate_constraint(model, i)?;
                let gradient = &iterate.constraints[i].gradient;
                let error = norm(&difference(gradient, &before)) * rho / (1.0 - rho);
                if error <= CONSTRAINT_ACCURACY * norm(gradient) || stagnation.gives_up(global_norm(&residual)) {
                    break;
                }
            }
        }
        Ok(())
    }
}
