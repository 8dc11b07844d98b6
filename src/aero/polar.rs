//! A sweep in which each point starts from those before it.

use std::sync::Arc;

use super::{Case, Flows, Keep, PolarPoint, Saved, Solution, Sweep, Swept, Trail};
use crate::linalg::add_scaled;
use crate::pde::{Monitor, Placed};
use crate::problem::StudyError;

/// How many earlier flows a starting state may be extrapolated from. More follow a smooth polar better, but
/// enlarge the checkpoint.
const REMEMBERED: usize = 5;

/// The points that were reached: all of them, unless the sweep was interrupted.
pub(crate) struct Polar {
    pub case: Arc<Case>,
    pub sweep: Sweep,
    pub points: Vec<PolarPoint>,
}

impl Trail {
    /// The design and the states at `value`, by the polynomial through the latest `count` flows.
    fn extrapolate(&self, value: f64, count: usize) -> Flows {
        let latest = || self.flows.iter().rev().take(count);
        let (_, last) = &self.flows[self.flows.len() - 1];
        let zeros = |like: &Vec<f64>| vec![0.0; like.len()];
        let mut guess = Flows { design: zeros(&last.design), states: last.states.iter().map(zeros).collect() };
        for (at, flow) in latest() {
            let others = latest().map(|(other, _)| other).filter(|other| *other != at);
            let weight: f64 = others.map(|other| (value - other) / (at - other)).product();
            add_scaled(&mut guess.design, weight, &flow.design);
            guess.states.iter_mut().zip(&flow.states).for_each(|(sum, state)| add_scaled(sum, weight, state));
        }
        guess
    }
}

impl Case {
    /// Goes on from the end of `trail`.
    pub fn polar(self: &Arc<Self>, sweep: Sweep, mut trail: Trail, keep: Keep) -> Polar {
        let mut case = self.clone();
        for (k, (reynolds, value)) in sweep.conditions().enumerate().skip(trail.points.len()) {
            if k.is_multiple_of(sweep.values.len()) {
                trail.flows.clear();
            }
            let at = reynolds.map(|number| format!(", reynolds = {number}")).unwrap_or_default();
            let stage = format!("point {} of {}: {} = {value}{at}", k + 1, sweep.count(), sweep.swept.name());
            let solved = self
                .log
                .begin(&stage)
                .map_err(StudyError::from)
                .and_then(|()| case.polar_point(sweep.swept, value, reynolds, &mut trail));
            let refined =
                |plain: Solution| Ok((plain.case.solution(plain.solved.clone().refined(Vec::new())?.0), plain.solved));
            let result = match solved.and_then(refined) {
                Ok((solution, plain)) => {
                    trail.flows.push_back((value, Flows::of(&plain)));
                    trail.flows.drain(..trail.flows.len().saturating_sub(REMEMBERED));
                    solution.review();
                    case = solution.case.clone();
                    solution.solved.shortfall.clone().map_or_else(|| Ok(solution.figures()), Err)
                }
                Err(StudyError::Interrupted) => break,
                Err(error) => {
                    trail.flows.drain(..trail.flows.len().saturating_sub(1));
                    Err(error.to_string())
                }
            };
            trail.points.push(PolarPoint { value, result });
            keep(Saved::Polar(trail.clone()));
        }
        Polar { case: self.clone(), sweep, points: trail.points }
    }

    /// Solves on the very mesh that `solve` would make for these conditions.
    fn polar_point(
        &self,
        swept: Swept,
        value: f64,
        reynolds: Option<f64>,
        trail: &mut Trail,
    ) -> Result<Solution, StudyError> {
        let mut problem = self.problem.clone();
        for point in &mut problem.points {
            reynolds.into_iter().for_each(|number| Swept::Reynolds.set(point, number));
            swept.set(point, value);
            self.log.warn_once((0, "laminar in vain".to_owned()), || point.laminar_doubt());
        }
        problem.ask_for_forces_only();
        let case = Arc::new(self.varied(problem)?);
        trail.flows.retain(|(_, flow)| case.discrete.fits(&flow.states));
        let start = case.start()?;
        let mut best: Option<(f64, _, _)> = None;
        // From the highest order down, for as long as that helps. No polynomial follows a front that moves.
        let most = if case.problem.has_transition() { 1 } else { REMEMBERED };
        for count in (1..=trail.flows.len().min(most)).rev() {
            let guess = case.try_guess(&start, trail.extrapolate(value, count));
            if best.as_ref().is_some_and(|best| best.0 <= guess.0) {
                break;
            }
            best = guess.0.is_finite().then_some(guess).or(best);
        }
        let (placed, states) = best.map_or((start, Vec::new()), |(_, placed, states)| (placed, states));
        case.solve_at(placed, &states)
    }

    /// The residual of a guess, with the design that goes with it and its states.
    fn try_guess(&self, start: &Placed, guess: Flows) -> (f64, Placed, Vec<Vec<f64>>) {
        let (mut placed, mut misfit, states) = (start.clone(), 0.0, self.discrete.dealt(&guess.states));
        for (k, (part, solver)) in self.discrete.statement.parts.iter().zip(&self.discrete.solvers).enumerate() {
            if let Some(hold) = part.hold {
                let angle = guess.design[hold.variable].clamp(hold.range[0], hold.range[1]);
                self.discrete.set(&mut placed, k, hold.variable, angle);
            }
            let inputs = placed.inputs(k, &states[k]);
            misfit += solver.relative_residual(&solver.discretization.evaluate(&inputs).residual, &inputs);
        }
        (misfit, placed, states)
    }
}
