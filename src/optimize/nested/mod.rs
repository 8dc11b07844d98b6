//! The baseline: argmin's L-BFGS on an augmented Lagrangian, with state and adjoint fully converged at every design.
//! Both are as in Nocedal and Wright, Numerical Optimization: L-BFGS, and the method of multipliers of chapter 17.
//!
//! It gets the same help as one-shot: warm starts, one adjoint for all functions, the cheaper levels, and the curvature
//! learnt so far, which preconditions each new run of L-BFGS.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use faer::Mat;

use crate::linalg::{add_scaled, difference, norm, scaled};
use crate::optimize::bfgs::{Bfgs, backward, forward};
use crate::optimize::iterate::{CONVERGED_ADJOINT, Iterate};
use crate::optimize::memory::Memory;
use crate::optimize::method::{Aim, Algorithm, Attempt, Stepper};
use crate::optimize::model::Model;
use crate::optimize::step::{first_guess, projected_gradient};
use crate::optimize::{Accuracy, Failure, Relation};

/// The pairs that L-BFGS remembers, and the steps after which it starts anew.
const MEMORY: usize = 100;
/// The most solves in one line search.
const MAX_TRIALS: usize = 20;
/// The first penalty, relative to the objective's slope. More needs fewer rounds, but each is harder.
const FIRST_PENALTY: f64 = 1.0;
/// A round ends when its gradient has fallen to this share.
const ROUND_REDUCTION: f64 = 0.1;
/// `P` is refreshed beyond this distance. It is less than one-shot's, since a full adjoint solve takes more updates.
const STALE_DISTANCE: f64 = 0.3;
/// Rounds in a row without progress, after which the method is stuck.
const MAX_IDLE_ROUNDS: usize = 4;

/// The augmented Lagrangian at one point of a round, in that round's preconditioned variables.
#[derive(Clone, Debug)]
struct Visit {
    point: Vec<f64>,
    cost: f64,
    gradient: Vec<f64>,
}

pub(super) const ALGORITHM: Algorithm = Algorithm {
    accuracy: Accuracy::Full,
    is_quick: true,
    start: |model, iterate, _| Ok(Box::new(Nested::new(model, iterate))),
    restore: |memory, iterate| Some(Box::new(Nested::restore(memory, iterate)?)),
};

struct Nested {
    /// Of the constraints as distances, then of each variable's bounds (positive for the lower one).
    multipliers: Vec<f64>,
    penalty: f64,
    /// Where the round began, and its preconditioner.
    origin: Vec<f64>,
    preconditioner: Bfgs,
    /// The curvature learnt up to now.
    learnt: Bfgs,
    /// Every evaluation of the round. argmin's solver cannot be stored, so each step replays it on these.
    visits: Vec<Visit>,
    steps: u64,
    infeasibility: f64,
    idle_rounds: usize,
}

/// The function that argmin sees.
struct Round<'a, 'b> {
    nested: &'a mut Nested,
    model: &'a mut Model<'b>,
    factor: Mat<f64>,
    /// The iterate of the lowest cost so far, and that cost.
    best: (&'a mut Iterate, f64),
    trials: usize,
    failure: Option<Failure>,
}

impl Round<'_, '_> {
    fn visit(&mut self, point: &[f64]) -> Result<Visit, Error> {
        if let Some(known) = self.nested.visits.iter().rfind(|visit| visit.point == point) {
            return Ok(known.clone());
        }
        self.trials += 1;
        if self.trials > MAX_TRIALS || !norm(point).is_finite() {
            return Err(Error::msg("the line search does not end"));
        }
        let visit = self.solve(point).unwrap_or_else(|failure| {
            // A mirror image of the round's start, which sends the line search back.
            self.failure = Some(failure);
            let start = &self.nested.visits[0];
            let cost = start.cost + norm(&start.gradient) * norm(point);
            Visit { point: point.to_vec(), cost, gradient: scaled(norm(&start.gradient) / norm(point), point) }
        });
        self.nested.visits.push(visit.clone());
        Ok(visit)
    }

    fn solve(&mut self, point: &[f64]) -> Result<Visit, Failure> {
        let mut trial = self.best.0.clone();
        trial.design.clone_from(&self.nested.origin);
        add_scaled(&mut trial.design, 1.0, &backward(&self.factor, point));
        self.model.sweeps += 1;
        trial.state = self.model.solve(&trial.design, Some(&trial.state), Accuracy::Full)?;
        if self.model.staleness(&trial.design) > STALE_DISTANCE {
            self.model.refresh(trial.point())?;
        }
        trial.evaluate(self.model)?;
        let (cost, gradient) = self.nested.augmented(self.model, &mut trial)?;
        if cost <= self.best.1 {
            (*self.best.0, self.best.1) = (trial, cost);
        }
        Ok(Visit { point: point.to_vec(), cost, gradient: forward(&self.factor, &gradient) })
    }
}

struct Shared<'a, 'b, 'c>(&'a RefCell<Round<'b, 'c>>);

impl CostFunction for Shared<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.0.borrow_mut().visit(point)?.cost)
    }
}

impl Gradient for Shared<'_, '_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.0.borrow_mut().visit(point)?.gradient)
    }
}

impl Nested {
    fn new(model: &Model, iterate: &Iterate) -> Self {
        let guess = first_guess(iterate, 1.0);
        let estimates = projected_gradient(model, iterate, 0.0).multipliers;
        let multipliers = iterate.constraints.iter().zip(estimates).map(|(c, estimate)| estimate / c.distance(1.0));
        Self {
            multipliers: multipliers.chain(vec![0.0; model.size()]).collect(),
            penalty: FIRST_PENALTY * guess.entry(0, 0) / iterate.infeasibility(model, &[]).max(1.0),
            origin: Vec::new(),
            preconditioner: guess.clone(),
            learnt: guess,
            visits: Vec::new(),
            steps: 0,
            infeasibility: f64::MAX,
            idle_rounds: 0,
        }
    }

    fn restore(memory: &Memory, iterate: &Iterate) -> Option<Self> {
        let size = iterate.design.len();
        let visit =
            |row: Vec<f64>| Visit { cost: row[0], point: row[1..=size].to_vec(), gradient: row[1 + size..].to_vec() };
        Some(Self {
            multipliers: memory.list("multipliers").filter(|all| all.len() == iterate.constraints.len() + size)?,
            penalty: memory.number("penalty")?,
            origin: memory.list("origin")?,
            preconditioner: Bfgs::restore("preconditioner", memory, size)?,
            learnt: Bfgs::restore("hessian", memory, size)?,
            visits: memory.rows("visits", 1 + 2 * size)?.into_iter().map(visit).collect(),
            steps: memory.number("round_steps")? as u64,
            infeasibility: memory.number("infeasibility")?,
            idle_rounds: memory.number("idle_rounds")? as usize,
        })
    }

    /// The multipliers that the penalty implies at `iterate`.
    fn estimates(&self, model: &Model, iterate: &Iterate) -> Vec<f64> {
        let (of_constraints, of_bounds) = self.multipliers.split_at(iterate.constraints.len());
        let constraints = iterate.constraints.iter().zip(&model.specification.constraints).zip(of_constraints);
        let constraints = constraints.map(|((c, specified), multiplier)| {
            let estimate = multiplier - self.penalty * c.distance(c.value);
            if specified.relation == Relation::Zero { estimate } else { estimate.max(0.0) }
        });
        let bounds =
            model.coordinates.scaled(&iterate.design).into_iter().zip(model.coordinates.bounds()).zip(of_bounds).map(
                |((x, [lower, upper]), multiplier)| {
                    let shifted = x - multiplier / self.penalty;
                    self.penalty * (shifted.clamp(lower, upper) - shifted)
                },
            );
        constraints.chain(bounds).collect()
    }

    /// The augmented Lagrangian, up to a constant, and its gradient, at a solved state.
    fn augmented(&self, model: &mut Model, iterate: &mut Iterate) -> Result<(f64, Vec<f64>), Failure> {
        let estimates = self.estimates(model, iterate);
        let (of_constraints, of_bounds) = estimates.split_at(iterate.constraints.len());
        let own_units: Vec<f64> = iterate.constraints.iter().zip(of_constraints).map(|(c, &m)| c.distance(m)).collect();
        iterate.set_multipliers(&own_units);
        iterate.differentiate_design_constraints(model)?;
        iterate.solve_adjoint(model, CONVERGED_ADJOINT)?;
        let cost = iterate.objective + norm(&estimates).powi(2) / (2.0 * self.penalty);
        Ok((cost, difference(&iterate.gradient, &model.coordinates.of_scaled_gradient(of_bounds))))
    }

    fn begin_round(&mut self, model: &mut Model, iterate: &mut Iterate) -> Result<(), Failure> {
        let (cost, gradient) = self.augmented(model, iterate)?;
        (self.origin, self.preconditioner, self.steps) = (iterate.design.clone(), self.learnt.clone(), 0);
        let gradient = forward(&self.preconditioner.factor(), &gradient);
        self.visits = vec![Visit { point: vec![0.0; model.size()], cost, gradient }];
        Ok(())
    }

    /// Moves the multipliers, and raises the penalty if they converge slowly. `enough` is a negligible gradient.
    fn end_round(&mut self, model: &Model, iterate: &Iterate, enough: f64) {
        let estimates = self.estimates(model, iterate);
        let infeasibility = norm(&difference(&estimates, &self.multipliers)) / self.penalty;
        let feasible = infeasibility * self.penalty <= 1e-3 * enough;
        let of_bounds = model.coordinates.of_scaled_gradient(&estimates[iterate.constraints.len()..]);
        let remaining = norm(&difference(&iterate.gradient, &of_bounds));
        let progress = infeasibility < 0.99 * self.infeasibility && !feasible
            || self.steps > 0 && (feasible || infeasibility * self.penalty <= remaining);
        self.idle_rounds = if progress { 0 } else { self.idle_rounds + 1 };
        if infeasibility > 0.5 * self.infeasibility && infeasibility * self.penalty > remaining && !feasible {
            for (c, _) in iterate.constraints.iter().zip(&estimates).filter(|(_, estimate)| **estimate != 0.0) {
                self.learnt.add_outer(9.0 * self.penalty, &scaled(c.distance(1.0), &c.gradient));
            }
            self.penalty *= 10.0;
        }
        (self.multipliers, self.infeasibility) = (estimates, infeasibility);
        self.visits.clear();
    }
}

impl Stepper for Nested {
    fn restart(&mut self, _: &mut Model, new_level: bool) {
        self.visits.clear();
        if new_level {
            (self.infeasibility, self.idle_rounds) = (f64::MAX, 0);
        }
    }

    fn save(&self) -> Memory {
        let mut memory = Memory::default();
        let visits = self.visits.iter().map(|visit| [&[visit.cost][..], &visit.point, &visit.gradient].concat());
        memory.put("multipliers", &self.multipliers);
        memory.put("penalty", &[self.penalty]);
        memory.put("origin", &self.origin);
        self.preconditioner.save("preconditioner", &mut memory);
        self.learnt.save("hessian", &mut memory);
        memory.put("visits", &visits.collect::<Vec<_>>().concat());
        memory.put("round_steps", &[self.steps as f64]);
        memory.put("infeasibility", &[self.infeasibility]);
        memory.put("idle_rounds", &[self.idle_rounds as f64]);
        memory
    }

    /// Takes one step of L-BFGS.
    fn attempt(&mut self, model: &mut Model, iterate: &mut Iterate, Aim { enough, .. }: Aim) -> Attempt {
        if self.visits.is_empty()
            && let Err(failure) = self.begin_round(model, iterate)
        {
            return Attempt::Stuck(Some(failure));
        }
        let lowest = |visits: &[Visit]| visits.iter().rev().min_by(|a, b| a.cost.total_cmp(&b.cost)).cloned();
        let before = lowest(&self.visits).expect("a round begins with a visit");
        let (factor, steps, start) = (self.preconditioner.factor(), self.steps + 1, vec![0.0; model.size()]);
        let best = (&mut *iterate, before.cost);
        let round = RefCell::new(Round { nested: self, model, factor, best, trials: 0, failure: None });
        let ended_well = LBFGS::new(MoreThuenteLineSearch::new(), MEMORY)
            .with_tolerance_grad(0.0)
            .and_then(|solver| solver.with_tolerance_cost(0.0))
            .and_then(|solver| {
                Executor::new(Shared(&round), solver).configure(|s| s.param(start).max_iters(steps)).run()
            })
            .is_ok_and(|result| result.state.get_iter() == steps && result.state.get_param().is_some());
        let Round { factor, failure, .. } = round.into_inner();

        let after = lowest(&self.visits).expect("visits are only added");
        let plain =
            |gradient: &[f64]| (&factor * faer::ColRef::from_slice(gradient)).iter().copied().collect::<Vec<_>>();
        let moved = after.cost < before.cost;
        if moved {
            let step = backward(&factor, &difference(&after.point, &before.point));
            self.learnt.update(&step, &plain(&difference(&after.gradient, &before.gradient)));
            self.steps = steps;
        }
        let goal = (ROUND_REDUCTION * norm(&plain(&self.visits[0].gradient))).max(enough / 2.0);
        if !moved || norm(&plain(&after.gradient)) <= goal {
            self.end_round(model, iterate, enough);
        } else if !ended_well || steps >= MEMORY as u64 {
            self.visits.clear();
        }
        match (self.idle_rounds > MAX_IDLE_ROUNDS, moved) {
            (true, _) => Attempt::Stuck(failure),
            (false, true) => Attempt::Accepted { merit: None, weights: None },
            (false, false) => Attempt::Rejected(failure),
        }
    }
}
