//! The safeguarded one-shot method: trust-region steps on the doubly augmented Lagrangian.
//!
//! It is the method of Hamdi and Griewank as Sagebaum applies it to discontinuous Galerkin flow (diploma thesis, Humboldt
//! University of Berlin, 2012), but for two things: a step gets as many sweeps as it needs, and `B` learns along the
//! iteration and not at a fixed state.

mod predictor;
mod settle;

use crate::linalg::{add_scaled, difference, dot, norm, ratio};
use crate::optimize::bfgs::Bfgs;
use crate::optimize::hessian::hessian_at;
use crate::optimize::iterate::Iterate;
use crate::optimize::memory::Memory;
use crate::optimize::method::{Aim, Algorithm, Attempt, Stepper};
use crate::optimize::model::Model;
use crate::optimize::restoration::Restoration;
use crate::optimize::step::{design_step, first_guess, projected_gradient};
use crate::optimize::weights::Lag;
use crate::optimize::{Accuracy, Failure, FirstHessian, Weights};
use predictor::Predictor;
use settle::{Demand, settle, sweep_for};

/// The first trust region, in the problem's metric.
const FIRST_RADIUS: f64 = 1.0;
/// How fast the ceiling of the radius is forgotten, for each step.
const CEILING_GROWTH: f64 = 1.25;
/// The length of a step that only has to meet the constraints, over the distance to them.
const CLOSING_REACH: f64 = 10.0;
/// Steps are given up as a stall after this many rejections in a row, which shrink them by a million.
const MAX_REJECTIONS: usize = 10;
/// The least share of its predicted gain that an accepted step achieves.
const ACCEPTABLE: f64 = 0.05;
/// Constraints count as out of reach once ten steps remove less than this share of the distance to them.
const LEAST_RESTORED: f64 = 0.1;
/// How many times the objective's first slope the constraints may pull while they are out of reach.
const MAX_FORCE: f64 = 30.0;
/// The most that the penalty terms add to the change of `N_u` that BFGS learns from, relative to it.
const MAX_PULL: f64 = 0.1;
/// Round-off in the merit, relative to its size.
const NOISE: f64 = 1e-14;
/// The relative tolerance of the linear solves for an exact first Hessian.
const HESSIAN_TOLERANCE: f64 = 1e-3;
/// The same for a renewed one, and its most variables. Each costs about a quarter of a step, and saves half a step.
const RENEWAL_TOLERANCE: f64 = 0.1;
const MAX_RENEWED: usize = 32;

pub(super) const ALGORITHM: Algorithm = Algorithm {
    accuracy: Accuracy::Rough,
    is_quick: true,
    start: |model, iterate, settings| Ok(Box::new(OneShot::new(model, iterate, settings.first_hessian)?)),
    restore: |memory, iterate| Some(Box::new(OneShot::restore(memory, iterate)?)),
};

struct OneShot {
    hessian: Bfgs,
    radius: f64,
    /// What the radius may grow to. A step that throws a front off costs as much as several that do not.
    ceiling: f64,
    /// The longest accepted step, or the first radius: the distance over which the problem is known to change.
    longest: f64,
    /// The length of the objective's gradient at the start.
    first_slope: f64,
    weights: Weights,
    /// Of the current iterate.
    lag: Lag,
    rejections: usize,
    restoration: Restoration,
    predictor: Predictor,
}

/// The reduced Hessian, made positive, of an objective of about this `slope`.
fn exact_hessian(model: &mut Model, iterate: &Iterate, tolerance: f64, slope: f64) -> Result<Option<Bfgs>, Failure> {
    let least = 1e-3 * slope / FIRST_RADIUS;
    Ok(Bfgs::from_hessian(&hessian_at(model, iterate, tolerance)?, least.max(1e-300)))
}

impl OneShot {
    fn new(model: &mut Model, iterate: &mut Iterate, first: FirstHessian) -> Result<Self, Failure> {
        let mut hessian = None;
        if first == FirstHessian::Exact {
            iterate.set_multipliers(&projected_gradient(model, iterate, 0.0).multipliers);
            hessian = exact_hessian(model, iterate, HESSIAN_TOLERANCE, norm(&iterate.objective_gradient()))?;
        }
        Ok(Self {
            hessian: hessian.unwrap_or_else(|| first_guess(iterate, FIRST_RADIUS)),
            radius: FIRST_RADIUS,
            ceiling: f64::INFINITY,
            longest: FIRST_RADIUS,
            first_slope: norm(&iterate.objective_gradient()),
            weights: Weights::UNKNOWN,
            lag: Lag::default(),
            rejections: 0,
            restoration: Restoration::default(),
            predictor: Predictor::default(),
        })
    }

    fn restore(memory: &Memory, iterate: &Iterate) -> Option<Self> {
        let [state, adjoint] = memory.array("lag")?;
        let (state_gradient, adjoint_gradient) = (memory.list("lag_by_state")?, memory.list("lag_by_adjoint")?);
        Some(Self {
            hessian: Bfgs::restore("hessian", memory, iterate.design.len())?,
            radius: memory.number("radius")?,
            ceiling: memory.number("ceiling").unwrap_or(f64::INFINITY),
            longest: memory.number("longest_step")?,
            first_slope: memory.number("first_slope")?,
            weights: Weights::from_array(memory.array("weights")?),
            lag: Lag { state, adjoint, state_gradient, adjoint_gradient },
            rejections: memory.number("rejections")? as usize,
            restoration: Restoration::restore(memory)?,
            predictor: Predictor::restore(memory, iterate)?,
        })
    }

    /// The change of `∇ᵤLᵃ` over a step. The weights rest on bounds, so the penalty terms overstate the error of `N_u`
    /// many times. Their part is held down, since sweeping it away would take half as many sweeps again.
    fn secant(&self, from: &Iterate, to: &Iterate, lag: &Lag) -> Vec<f64> {
        let mut secant = difference(&to.gradient, &from.gradient);
        let none = vec![0.0; secant.len()];
        let pull = difference(&lag.augment(&none, &self.weights), &self.lag.augment(&none, &self.weights));
        let share = ratio(MAX_PULL * norm(&secant), norm(&pull)).min(1.0);
        add_scaled(&mut secant, share, &pull);
        secant
    }

    /// Multipliers of constraints that are out of reach grow with `B`, and `B` with them, unless they are held down.
    fn limit_multipliers(&self, iterate: &Iterate, multipliers: &mut [f64]) {
        let force: f64 = iterate.constraints.iter().zip(&*multipliers).map(|(c, m)| c.steepness * m.abs()).sum();
        let share = (MAX_FORCE * self.first_slope / force).min(1.0);
        multipliers.iter_mut().for_each(|multiplier| *multiplier *= share);
    }

    /// Sweeps on at the current design, in case its gradient was too rough for the shorter step to come.
    fn sharpen(&mut self, model: &mut Model, iterate: &mut Iterate, gain: f64, enough: f64) {
        let demand = Demand { origin: iterate, gain: gain / 4.0, enough };
        if (self.rejections > 0 || self.lag.penalty(&self.weights) > gain / 100.0)
            && let Ok(sharper) = settle(model, iterate.clone(), &demand, &mut self.weights.clone())
        {
            (*iterate, self.lag) = sharper;
        }
    }

    fn reject(&mut self, radius: f64, failure: Option<Failure>) -> Attempt {
        self.radius = radius;
        self.rejections += 1;
        if self.rejections > MAX_REJECTIONS { Attempt::Stuck(failure) } else { Attempt::Rejected(failure) }
    }
}

impl Stepper for OneShot {
    fn restart(&mut self, model: &mut Model, new_level: bool) {
        self.lag = Lag::default();
        if new_level {
            self.predictor.lift(model);
            // Steps that failed on the level below say nothing of this one.
            let known =
                if model.problem.is_like_below() && self.rejections == 0 { 2.0 * self.radius } else { f64::INFINITY };
            (self.radius, self.rejections) = (known.min(FIRST_RADIUS / 2.0), 0);
            (self.weights, self.restoration) = (Weights::UNKNOWN, Restoration::default());
        }
    }

    /// Starts `B` again from the exact reduced Hessian, if there are few enough variables for that to pay.
    fn renew_curvature(&mut self, model: &mut Model, iterate: &Iterate) {
        if model.size() <= MAX_RENEWED
            && let Ok(Some(hessian)) = exact_hessian(model, iterate, RENEWAL_TOLERANCE, self.first_slope)
        {
            self.hessian = hessian;
        }
    }

    /// If the gradient is flat already, the step goes little further than to the constraints, since a longer one would miss them anew.
    fn attempt(&mut self, model: &mut Model, iterate: &mut Iterate, Aim { enough, is_flat }: Aim) -> Attempt {
        let (distance, has_front) = (iterate.infeasibility(model, &[]), model.specification.has_front);
        let radius = if is_flat && distance > 0.0 { self.radius.min(CLOSING_REACH * distance) } else { self.radius };
        let mut step = design_step(model, iterate, &self.hessian, radius);
        if iterate.infeasibility(model, &step.change) > distance / 2.0 + radius / 100.0 {
            self.limit_multipliers(iterate, &mut step.multipliers);
        }
        iterate.set_multipliers(&step.multipliers);
        let mut trial = iterate.clone();
        add_scaled(&mut trial.design, 1.0, &step.change);
        model.coordinates.clamp(&mut trial.design);
        let change = difference(&trial.design, &iterate.design);
        let length = norm(&change);
        if length <= f64::EPSILON * norm(&iterate.design) {
            return Attempt::Stuck(None);
        }

        // The constraints enter the merit through the Lagrangian, and through the square of their distance, whose
        // growth along a curved constraint is too slight to hold back a good step.
        let curvature = dot(&change, &self.hessian.times(&change));
        let descent = -dot(&iterate.gradient, &change) - curvature / 2.0;
        let approach = distance.powi(2) - iterate.infeasibility(model, &change).powi(2);
        let needed = if approach > length * length / 100.0 { -4.0 * descent / approach } else { 0.0 };
        let price =
            (norm(&iterate.objective_gradient()) / self.longest).max(ratio(curvature, length * length)).max(needed);

        let restored = price / 2.0 * approach;
        let noise = NOISE * iterate.lagrangian().abs();
        let gain = (restored + descent).max(noise);

        self.predictor.apply(iterate, &mut trial);
        // After a like level the optimum is near, and half the step is a better bet than the solver, which costs far more.
        let may_solve = !model.problem.is_like_below() || self.rejections > 0 || has_front;
        let (bring_near, demand) =
            (if may_solve { settle } else { sweep_for }, Demand { origin: iterate, gain, enough });
        let (mut trial, lag) = match bring_near(model, trial, &demand, &mut self.weights) {
            Ok(settled) => settled,
            Err(failure) => {
                self.ceiling = if has_front { FIRST_RADIUS.max(length / 2.0) } else { self.ceiling };
                return self.reject(length / if may_solve { 4.0 } else { 2.0 }, Some(failure));
            }
        };
        self.predictor.learn(iterate, &trial);
        let weights = self.weights;
        let merit = [(&*iterate, &self.lag), (&trial, &lag)].map(|(at, lag)| {
            at.lagrangian() + price / 2.0 * at.infeasibility(model, &[]).powi(2) + lag.penalty(&weights)
        });
        let secant = self.secant(iterate, &trial, &lag);
        // Where round-off hides the merit's change, the mean of the two gradients still shows it.
        let achieved = if gain > 100.0 * noise {
            merit[0] - merit[1]
        } else {
            restored - dot(&iterate.gradient, &change) - dot(&secant, &change) / 2.0 + noise
        };
        if achieved > -gain {
            self.hessian.update(&change, &secant);
        }
        if achieved < ACCEPTABLE * gain {
            self.sharpen(model, iterate, gain, enough);
            return self.reject(length / 4.0, None);
        }

        self.radius = match achieved / gain {
            quality if quality < 0.25 => length / 2.0,
            quality if quality < 0.75 => self.radius,
            _ => self.radius.max((2.0 * length).min(self.ceiling)),
        };
        self.ceiling *= CEILING_GROWTH;
        let blocked = self.restoration.is_blocked(model, iterate, &change, LEAST_RESTORED);
        trial.update_steepness();
        self.longest = self.longest.max(length);
        (*iterate, self.lag, self.rejections) = (trial, lag, 0);
        if blocked { Attempt::Stuck(None) } else { Attempt::Accepted { merit: Some(merit), weights: Some(weights) } }
    }

    fn gain_to_come(&self, model: &Model, iterate: &Iterate) -> Option<f64> {
        let step = design_step(model, iterate, &self.hessian, self.longest).change;
        Some(-dot(&iterate.gradient, &step) - dot(&step, &self.hessian.times(&step)) / 2.0)
    }

    fn save(&self) -> Memory {
        let mut memory = Memory::default();
        self.hessian.save("hessian", &mut memory);
        memory.put("radius", &[self.radius]);
        memory.put("ceiling", &[self.ceiling]);
        memory.put("longest_step", &[self.longest]);
        memory.put("first_slope", &[self.first_slope]);
        memory.put("weights", &self.weights.to_array());
        memory.put("lag", &[self.lag.state, self.lag.adjoint]);
        memory.put("lag_by_state", &self.lag.state_gradient);
        memory.put("lag_by_adjoint", &self.lag.adjoint_gradient);
        memory.put("rejections", &[self.rejections as f64]);
        self.restoration.save(&mut memory);
        self.predictor.save(&mut memory);
        memory
    }
}
