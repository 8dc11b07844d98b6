//! A sweep of the angle, the Mach number or the lift, in which each point starts from those before it.

use std::sync::Arc;

use super::{Case, Flows, Keep, PolarPoint, Saved, Solution, Trail};
use crate::linalg::add_scaled;
use crate::pde::{Monitor, Placed};
use crate::problem::{ALPHAS, Angle, InputError, LIFTS, MACHS, StudyError};
use crate::text::quoted;

const MOST_POINTS: usize = 1000;

/// How many earlier flows a starting state may be extrapolated from. More follow a smooth polar better, but
/// enlarge the checkpoint.
const REMEMBERED: usize = 5;

/// What a sweep varies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Swept {
    Alpha,
    Mach,
    Lift,
}

impl Swept {
    pub fn name(self) -> &'static str {
        match self {
            Self::Alpha => "alpha",
            Self::Mach => "mach",
            Self::Lift => "cl",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    pub swept: Swept,
    pub values: Vec<f64>,
}

impl Sweep {
    /// Reads `FROM:TO:STEP`, upward or downward with both ends included, or a single value.
    pub fn parse(swept: Swept, text: &str) -> Result<Self, InputError> {
        let refuse = |cause: &str| Err(InputError::new(format!("--{} {}: {cause}", swept.name(), quoted(text))));
        let numbers: Option<Vec<f64>> =
            text.split(':').map(|x| x.trim().parse().ok().filter(|x: &f64| x.is_finite())).collect();
        let [from, to, step] = match numbers.as_deref() {
            Some(&[only]) => [only, only, 1.0],
            Some(&[from, to, step]) => [from, to, step],
            _ => return refuse("expected three numbers FROM:TO:STEP, such as -2:8:1"),
        };
        let range = match swept {
            Swept::Alpha => ALPHAS,
            Swept::Mach => MACHS,
            Swept::Lift => LIFTS,
        };
        // The allowance keeps the end of 0:0.3:0.1, which round-off would drop.
        let steps = ((to - from) / step + 1e-9).floor();
        match () {
            () if step == 0.0 => refuse("the step is zero"),
            () if (to - from) * step < 0.0 => {
                refuse("the step is backward; it is negative if and only if TO is below FROM")
            }
            () if steps >= MOST_POINTS as f64 => {
                refuse(&format!("the sweep has more points than the limit of {MOST_POINTS}"))
            }
            () if !range.contains(&from) || !range.contains(&to) => {
                refuse(&format!("the values must be from {} to {}", range.start(), range.end()))
            }
            () => {
                let values = (0..=steps as usize).map(|k| ((from + k as f64 * step) * 1e12).round() / 1e12 + 0.0);
                Ok(Self { swept, values: values.collect() })
            }
        }
    }
}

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
        for (k, &value) in sweep.values.iter().enumerate().skip(trail.points.len()) {
            let stage = format!("point {} of {}: {} = {value}", k + 1, sweep.values.len(), sweep.swept.name());
            let solved = self
                .log
                .begin(&stage)
                .map_err(StudyError::from)
                .and_then(|()| case.polar_point(sweep.swept, value, &mut trail));
            let refined =
                |plain: Solution| Ok((plain.case.solution(plain.solved.clone().refined(Vec::new())?.0), plain.solved));
            let result = match solved.and_then(refined) {
                Ok((solution, plain)) => {
                    trail.flows.push_back((value, Flows { design: plain.placed.design, states: plain.states }));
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
    fn polar_point(&self, swept: Swept, value: f64, trail: &mut Trail) -> Result<Solution, StudyError> {
        let mut problem = self.problem.clone();
        problem.points.iter_mut().for_each(|point| match swept {
            Swept::Alpha => point.angle = Angle::Degrees(value),
            Swept::Lift => point.angle = Angle::Lift(value),
            Swept::Mach => point.mach = value,
        });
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
        let (mut placed, mut misfit) = (start.clone(), 0.0);
        for (k, (part, solver)) in self.discrete.statement.parts.iter().zip(&self.discrete.solvers).enumerate() {
            if let Some(hold) = part.hold {
                let angle = guess.design[hold.variable].clamp(hold.range[0], hold.range[1]);
                self.discrete.set(&mut placed, k, hold.variable, angle);
            }
            let inputs = placed.inputs(k, &guess.states[k]);
            misfit += solver.relative_residual(&solver.discretization.evaluate(&inputs).residual, &inputs);
        }
        (misfit, placed, guess.states)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_includes_its_end() {
        let values = |text| Sweep::parse(Swept::Alpha, text).unwrap().values;
        assert_eq!(values("0:0.3:0.1"), [0.0, 0.1, 0.2, 0.3]);
        assert_eq!(values("-2:3:2"), [-2.0, 0.0, 2.0]);
        assert_eq!(values("0:-0.3:-0.1"), [0.0, -0.1, -0.2, -0.3]);
        assert_eq!(values("4"), [4.0]);
    }

    #[test]
    fn bad_sweeps_are_refused_by_name() {
        let cases =
            [("0:1:0", "zero"), ("1:0:0.1", "backward"), ("0:1:-1", "backward"), ("0:1:1e-300", "limit of 1000")];
        for (text, cause) in cases.into_iter().chain([("0:nan:1", "three numbers"), ("0:1:0.5", "from 0.001")]) {
            let message = Sweep::parse(Swept::Mach, text).unwrap_err().to_string();
            assert!(message.starts_with("--mach") && message.contains(cause), "{message}");
        }
    }
}
