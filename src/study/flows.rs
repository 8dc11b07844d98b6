//! Converging the flows of a design, and finding the angle that gives a lift.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::case::{Case, Placed};
use super::checkpoint::Checkpoint;
use super::formula::FlowQuantity;
use super::problem::Angle;
use super::solution::Solution;
use super::{StudyError, integrals};
use crate::ad::Tangent;
use crate::dg::Inputs;
use crate::linalg::{add_scaled, negated};
use crate::solve::{self, Linearization, SolveError, Solver};

/// The most Newton steps for a warm start before a cold one is tried instead.
const WARM_STEPS: usize = 40;

/// How closely a lift is met, in multiples of the solver's tolerance.
const LIFT_TOLERANCE: f64 = 100.0;
/// The largest change of the angle in one step, in degrees. Larger ones arrive sooner but may leap past the stall.
const LARGEST_TURN: f64 = 3.0;
const MOST_TURNS: usize = 40;
/// Of the linear solve for the slope of the lift. Each turn gains at most this factor.
const SLOPE_TOLERANCE: f64 = 1e-5;

/// Above this Reynolds number a steady laminar flow round an airfoil is rare.
const STEADY_LAMINAR: f64 = 1e4;

/// The last Jacobian of each operating point, where a solve left one.
pub(crate) type Jacobians = Vec<Option<Linearization>>;

/// Converged flows, as a checkpoint holds them.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    pub design: Vec<f64>,
    pub states: Vec<Vec<f64>>,
}

impl Case {
    /// Solves at the design of the problem file, with the estimate or the adaptation that it asks for.
    pub fn solve(self: &Arc<Self>, checkpoint: Option<&Checkpoint>) -> Result<(Solution, Jacobians), StudyError> {
        self.solve_plainly(checkpoint).and_then(|(solution, jacobians)| solution.refined(jacobians))
    }

    /// Solves on the mesh as it is, or takes the flows from a checkpoint that has them.
    pub(super) fn solve_plainly(
        self: &Arc<Self>,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<(Solution, Jacobians), StudyError> {
        self.watch.stage("solving the flow")?;
        let Some(checkpoint) = checkpoint else { return self.solve_at(self.start()?, &[], true) };
        if let Some(Saved { design, states }) = checkpoint.progress()? {
            let fits = design.len() == self.variables() && self.fits(&states);
            let placed = fits.then(|| self.place(&design).ok()).flatten().ok_or_else(|| checkpoint.misfit())?;
            return self.solve_at(placed, &states, true);
        }
        self.warn_of_restart(checkpoint);
        let (solution, jacobians) = self.solve_at(self.start()?, &[], true)?;
        self.watch.keep(checkpoint, &solution.saved());
        Ok((solution, jacobians))
    }

    pub(super) fn warn_of_restart(&self, checkpoint: &Checkpoint) {
        if checkpoint.is_resumed() {
            self.watch.warn(
                "the earlier run ended before its first flow had converged, so this one starts from the beginning",
            );
        }
    }

    /// Whether there is a state of the right length for each operating point.
    pub(super) fn fits(&self, states: &[Vec<f64>]) -> bool {
        states.iter().map(Vec::len).eq(self.flows.iter().map(|flow| flow.solver.discretization.unknowns()))
    }

    /// Solves from `guesses`, or from free stream if there are none. With `trim`, angles are found for given lifts.
    pub fn solve_at(
        self: &Arc<Self>,
        mut placed: Placed,
        guesses: &[Vec<f64>],
        trim: bool,
    ) -> Result<(Solution, Jacobians), StudyError> {
        let settle = |point: usize| {
            let alpha = placed.design[self.angle_of(point)];
            let flow = self.converge(point, &placed.carried[point], alpha, guesses.get(point).map(Vec::as_slice))?;
            match self.problem.points[point].angle {
                Angle::Lift(cl) if trim => self.trim(point, &placed.carried[point], cl, (alpha, flow)),
                _ => Ok((alpha, flow)),
            }
        };
        let settled: Vec<_> = (0..self.flows.len()).into_par_iter().map(settle).collect();
        let (mut states, mut integrals, mut jacobians, mut residual) = (Vec::new(), Vec::new(), Vec::new(), 0f64);
        for (point, result) in settled.into_iter().enumerate() {
            let (alpha, flow) = result?;
            self.turn(&mut placed, point, alpha);
            states.push(flow.state);
            integrals.extend(flow.integrals);
            jacobians.push(flow.linearization);
            residual = residual.max(flow.residual);
        }
        let primitives = [&placed.design[..], &integrals].concat();
        Ok((
            Solution {
                case: self.clone(),
                placed,
                states,
                primitives,
                residual,
                adjoint: None,
                estimates: Vec::new(),
                shortfall: None,
            },
            jacobians,
        ))
    }

    fn warm_settings(&self) -> solve::Settings {
        solve::Settings { max_steps: self.problem.solver.max_steps.min(WARM_STEPS), ..self.problem.solver }
    }

    /// A warm solve, at any degree, whose steps are not reported. Its tolerance is no tighter than `least`.
    pub(super) fn solve_quietly(
        &self,
        point: usize,
        solver: &Solver,
        guess: &Inputs,
        least: f64,
    ) -> Result<solve::Solution, SolveError> {
        let uniform = self.flows[point].equation.free_state(guess.parameters);
        let settings = solve::Settings { tolerance: self.problem.solver.tolerance.max(least), ..self.warm_settings() };
        solver.solve_warm(guess, &uniform, &settings, &mut |_| self.watch.carry_on())
    }

    fn converge(
        &self,
        point: usize,
        nodes: &[f64],
        alpha: f64,
        guess: Option<&[f64]>,
    ) -> Result<solve::Solution, StudyError> {
        let (flow, parameters, settings) = (&self.flows[point], &self.parameters(point, alpha), &self.problem.solver);
        let uniform = flow.equation.free_state(parameters);
        let observer = &mut |news: &solve::Progress| self.watch.newton(&self.problem.points[point].name, news);
        let brief = self.warm_settings();
        let warm =
            guess.map(|state| flow.solver.solve_warm(&Inputs { state, nodes, parameters }, &uniform, &brief, observer));
        let result = match warm {
            Some(result @ (Ok(_) | Err(SolveError::Interrupted))) => result,
            _ => flow.solver.solve_cold(&uniform, nodes, parameters, settings, observer),
        };
        result.map_err(|error| self.failure(point, &format!("the flow at {alpha:.4} degrees"), error))
    }

    /// A solver's error in the words of the problem file, with what to try.
    pub(super) fn failure(&self, point: usize, what: &str, error: SolveError) -> StudyError {
        let point = &self.problem.points[point];
        let advice = match point.reynolds {
            _ if error == SolveError::Interrupted => return StudyError::Interrupted,
            Some(reynolds) if reynolds > STEADY_LAMINAR && !point.is_turbulent() => {
                "Laminar flow is rarely steady at this Reynolds number; try `flow.model = \"rans\"`"
            }
            _ => "Try a smaller angle or Mach number, another mesh size or degree, or more `solver.max_iterations`",
        };
        let whose = if point.name.is_empty() { String::new() } else { format!(" for the point `{}`", point.name) };
        StudyError::NotConverged(format!("{what} was not found{whose}: {error}. {advice}"))
    }

    /// Newton's method on the angle, kept inside the bracket that it has found so far.
    fn trim(
        &self,
        point: usize,
        nodes: &[f64],
        target: f64,
        (mut alpha, mut flow): (f64, solve::Solution),
    ) -> Result<(f64, solve::Solution), StudyError> {
        let (range, mut bracket) = (self.problem.design.alpha_range, [f64::NEG_INFINITY, f64::INFINITY]);
        let lift = |integrals: &[f64]| integrals::quantity(FlowQuantity::Cl, integrals, 0.0);
        let mut nearest = (alpha, lift(&flow.integrals));
        let mut cause = "Choose a lift that the section can give, or widen `design.alpha_range`".to_owned();
        for _ in 0..MOST_TURNS {
            let missing = target - lift(&flow.integrals);
            if missing.abs() <= LIFT_TOLERANCE * self.problem.solver.tolerance.clamp(1e-12, 5e-9) {
                return Ok((alpha, flow));
            }
            if missing.abs() < (target - nearest.1).abs() {
                nearest = (alpha, lift(&flow.integrals));
            }
            bracket[usize::from(missing < 0.0)] = alpha;
            let (state_slope, slopes) = self.by_angle(point, nodes, alpha, &mut flow)?;
            let turn = (missing / lift(&slopes).max(f64::MIN_POSITIVE)).clamp(-LARGEST_TURN, LARGEST_TURN);
            let inside = bracket[0] < alpha + turn && alpha + turn < bracket[1];
            let next = if inside { alpha + turn } else { (bracket[0] + bracket[1]) / 2.0 }.clamp(range[0], range[1]);
            if next == alpha {
                break;
            }
            add_scaled(&mut flow.state, next - alpha, &state_slope);
            match self.converge(point, nodes, next, Some(&flow.state)) {
                Ok(turned) => (alpha, flow) = (next, turned),
                Err(StudyError::NotConverged(message)) => {
                    cause = format!("Beyond that, {message}");
                    break;
                }
                Err(error) => return Err(error),
            }
        }
        Err(StudyError::NotConverged(format!(
            "no angle of attack gives {} = {target}; the nearest is {:.4} at {:.2} degrees. {cause}",
            self.problem.points[point].label("cl"),
            nearest.1,
            nearest.0
        )))
    }

    /// The derivatives of a converged state and its integrals by the angle. It uses up the flow's Jacobian.
    fn by_angle(
        &self,
        point: usize,
        nodes: &[f64],
        alpha: f64,
        flow: &mut solve::Solution,
    ) -> Result<(Vec<f64>, Vec<f64>), StudyError> {
        let (solver, parameters) = (&self.flows[point].solver, &self.parameters(point, alpha));
        let inputs = Inputs { state: &flow.state, nodes, parameters };
        let turn = self.parameters(point, Tangent::new(alpha, [1.0])).map(|parameter| parameter.slope[0]);
        let along =
            |state: &[f64]| solver.discretization.tangent(&inputs, &Inputs { state, nodes: &[], parameters: &turn });
        let frozen = flow.linearization.take().map_or_else(|| solver.linearize(&inputs), Ok);
        let slope = frozen
            .and_then(|frozen| solver.solve_tangent(&frozen, &inputs, &negated(&along(&[]).residual), SLOPE_TOLERANCE));
        let slope = slope.map_err(|error| self.failure(point, "the slope of the lift", error))?;
        let integrals = along(&slope).integrals;
        Ok((slope, integrals))
    }
}
