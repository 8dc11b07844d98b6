//! The one-shot method as first published: one simultaneous update of state, adjoint and design in each step, with
//! `B` a BFGS model of `∇ᵤᵤLᵃ / σ` at fixed state and adjoint.
//!
//! It follows Sagebaum's diploma thesis (Humboldt University of Berlin, 2012), chapters 3 and 6, after Hamdi and Griewank.

use crate::linalg::{add_scaled, difference, global_dot, global_norm, norm, scaled};
use crate::optimize::bfgs::Bfgs;
use crate::optimize::iterate::Iterate;
use crate::optimize::memory::Memory;
use crate::optimize::method::{Aim, Algorithm, Attempt, Stepper};
use crate::optimize::model::{Model, SLOW_CONTRACTION};
use crate::optimize::restoration::Restoration;
use crate::optimize::scaling::Scaling;
use crate::optimize::step::{design_step, first_guess};
use crate::optimize::sweep::Sweeper;
use crate::optimize::weights::Sample;
use crate::optimize::{Accuracy, Failure, Side, Weights};

/// The longest design step, in the problem's metric. Nothing else guards the method.
const STEP_LIMIT: f64 = 0.1;
/// Steps this short are slow to reach distant constraints, so ten of them need remove only this share of the distance.
const LEAST_RESTORED: f64 = 1e-3;
/// Failed steps shrink the limit, down to this.
const LEAST_LIMIT: f64 = 1e-7;
/// The relative tolerance of `P⁻¹`. Secants are differences of such solves, so it is tighter than a sweep needs.
const TOLERANCE: f64 = 1e-2;

pub(super) const ALGORITHM: Algorithm = Algorithm {
    accuracy: Accuracy::Rough,
    is_quick: false,
    start: |_, iterate, _| Ok(Box::new(Classic::new(iterate))),
    restore: |memory, iterate| Some(Box::new(Classic::restore(memory, iterate)?)),
};

struct Classic {
    hessian: Bfgs,
    limit: f64,
    weights: Weights,
    restoration: Restoration,
}

impl Classic {
    fn new(iterate: &Iterate) -> Self {
        let hessian = first_guess(iterate, STEP_LIMIT);
        Self { hessian, limit: STEP_LIMIT, weights: Weights::UNKNOWN, restoration: Restoration::default() }
    }

    fn restore(memory: &Memory, iterate: &Iterate) -> Option<Self> {
        Some(Self {
            hessian: Bfgs::restore("hessian", memory, iterate.design.len())?,
            limit: memory.number("radius")?,
            weights: Weights::from_array(memory.array("weights")?),
            restoration: Restoration::restore(memory)?,
        })
    }

    fn step(&mut self, model: &mut Model, iterate: &mut Iterate) -> Result<Attempt, Failure> {
        let step = design_step(model, iterate, &self.hessian, self.limit);
        iterate.set_multipliers(&step.multipliers);
        let mut here = Sweeper::new(model, iterate.clone(), TOLERANCE)?;

        // The new design with the old state and adjoint, for the secant.
        let mut next = iterate.clone();
        add_scaled(&mut next.design, 1.0, &step.change);
        model.coordinates.clamp(&mut next.design);
        let mut moved = Sweeper::new(model, next.clone(), TOLERANCE)?;
        // Steps are in inverse proportion to μ ν, which is least in norms that fit the updates of this very step.
        next.scaling = Scaling::pointwise(&moved.state_update, &moved.adjoint_update);
        [&mut here, &mut moved].into_iter().for_each(|sweeper| sweeper.iterate.scaling = next.scaling.clone());
        let lags = [here.lag(model, TOLERANCE)?, moved.lag(model, TOLERANCE)?];

        // State and adjoints take the updates of the old design.
        model.sweeps += 1;
        add_scaled(&mut next.state, 1.0, &here.state_update);
        add_scaled(&mut next.adjoint, 1.0, &model.precondition(&here.adjoint_update, Side::Transposed, TOLERANCE)?);
        for i in Iterate::state_constraints(model) {
            let residual = iterate.differentiate_constraint(model, i)?;
            let update = model.precondition(&residual, Side::Transposed, TOLERANCE)?;
            add_scaled(&mut next.constraints[i].adjoint, 1.0, &update);
            next.differentiate_constraint(model, i)?;
        }
        next.differentiate_design_constraints(model)?;
        next.update_steepness();
        let next = Sweeper::new(model, next, TOLERANCE)?;

        let sample = lags.iter().fold(sample(&here, &moved, &next), |sample, lag| lag.complete(sample));
        let weights = self.weights.after(sample, norm(&iterate.objective_gradient()));
        let gradients = [&here, &moved].map(|sweeper| &sweeper.iterate.gradient);
        let secant = difference(&lags[1].augment(gradients[1], &weights), &lags[0].augment(gradients[0], &weights));
        let change = difference(&next.iterate.design, &iterate.design);
        if sample.rho > SLOW_CONTRACTION {
            model.refresh(next.iterate.point())?;
        }
        self.hessian.update(&change, &scaled(1.0 / weights.sigma, &secant));
        (self.weights, self.limit) = (weights, STEP_LIMIT.min(1.2 * self.limit));

        let after = next.sizes().penalty(&weights);
        let blocked = self.restoration.is_blocked(model, iterate, &change, LEAST_RESTORED);
        let before = here.finish().lagrangian() + lags[0].penalty(&weights);
        *iterate = Iterate { scaling: Scaling::default(), ..next.finish() };
        let merit = Some([before, iterate.lagrangian() + after]);
        Ok(if blocked { Attempt::Stuck(None) } else { Attempt::Accepted { merit, weights: Some(weights) } })
    }
}

impl Stepper for Classic {
    fn attempt(&mut self, model: &mut Model, iterate: &mut Iterate, _: Aim) -> Attempt {
        self.step(model, iterate).unwrap_or_else(|failure| {
            self.limit /= 4.0;
            if self.limit < LEAST_LIMIT { Attempt::Stuck(Some(failure)) } else { Attempt::Rejected(Some(failure)) }
        })
    }

    fn restart(&mut self, _: &mut Model, new_level: bool) {
        if new_level {
            (self.limit, self.weights, self.restoration) = (STEP_LIMIT, Weights::UNKNOWN, Restoration::default());
        }
    }

    fn save(&self) -> Memory {
        let mut memory = Memory::default();
        self.hessian.save("hessian", &mut memory);
        memory.put("radius", &[self.limit]);
        memory.put("weights", &self.weights.to_array());
        self.restoration.save(&mut memory);
        memory
    }
}

/// ρ and θ, from the updates at the old iterate, after the design step alone, and at the new iterate.
fn sample(here: &Sweeper, moved: &Sweeper, next: &Sweeper) -> Sample {
    // Differences of inexact solves say nothing about an update that is far smaller than they are.
    let size = global_norm(&here.state_update);
    if size <= 10.0 * TOLERANCE * global_norm(&moved.state_update) || size <= 1e-12 * global_norm(&here.iterate.state) {
        return Sample::default();
    }
    // At the new design, G changes by G_y Δy and N_y by N_yy Δy + G_yᵀΔλ.
    let [mut state_change, mut adjoint_change] = [here.state_update.clone(), here.adjoint_update.clone()];
    add_scaled(&mut state_change, 1.0, &difference(&next.state_update, &moved.state_update));
    add_scaled(&mut adjoint_change, 1.0, &difference(&next.adjoint_update, &moved.adjoint_update));
    let curvature = global_dot(&here.state_update, &adjoint_change) - global_dot(&here.adjoint_update, &state_change);
    let scaling = &here.iterate.scaling;
    let size = scaling.state_norm(&here.state_update);
    Sample {
        rho: scaling.state_norm(&state_change) / size,
        theta: curvature.abs() / (size * size),
        ..Sample::default()
    }
}
