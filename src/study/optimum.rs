//! An optimisation from end to end: the first solve, the optimiser, and the closing check on a finer mesh.

use std::sync::Arc;
use std::time::Instant;

use super::adapt::carry;
use super::body::Body;
use super::case::Case;
use super::checkpoint::Checkpoint;
use super::coupling::{Carry, Coupling};
use super::flows::Jacobians;
use super::formula::{Comparison, FlowQuantity, Quantity};
use super::functions::Algebra;
use super::gradient::Linearized;
use super::problem::{Angle, Domain, Resolution};
use super::solution::Solution;
use super::system::System;
use super::watch::{Progress, Watch};
use super::{InputError, StudyError};
use crate::optimize::{self, OptimizeError, Outcome, Record, Status};

/// The closing check adds a cell for every so many in each direction, and one degree.
const REFINEMENT: usize = 10;

/// It warns if the objective moves by more than this share of the gain.
const DOUBTFUL_SHARE: f64 = 0.5;

/// The optimality to reach from a flow with a shock, unless the file gives one. The optimum then lies where a shock is
/// about to form, at near-kinks of the drag, and the gradient goes on shrinking long after the drag has settled.
const SHOCK_TOLERANCE: f64 = 3e-2;

/// Of optimality and constraints before the first adaptation, which moves the optimum by more than that.
const UNADAPTED_TOLERANCE: f64 = 1e-2;

/// Of the adjoint behind the final surface sensitivity, which is only looked at.
const SENSITIVITY_TOLERANCE: f64 = 1e-5;

/// The end of an optimisation: the optimum, or else the best design found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// Why it ended. Only [`Status::Converged`] means that the tolerances are met.
    pub status: Status,
    /// The same in plain words, with what is in the way and what to try.
    pub message: String,
    /// The shape variables.
    pub design: Vec<f64>,
    /// The objective as it is written, whether it was minimised or maximised.
    pub objective: f64,
    /// The objective at the start.
    pub initial_objective: f64,
    /// The flow of the starting design.
    pub initial: Solution,
    /// The flow of the final design; `None` if the run was interrupted or that flow does not converge.
    pub solution: Option<Solution>,
    /// The final shape, meshed afresh and solved more finely, if that was asked for and succeeded.
    pub verified: Option<Solution>,
    pub(crate) outcome: Outcome,
    pub(crate) seconds: f64,
}

/// Passes the optimiser's news on, and saves each step.
struct Relay<'a> {
    watch: &'a Watch,
    checkpoint: Option<&'a Checkpoint>,
    sign: f64,
    /// The last step, where the mesh may be adapted after it.
    latest: Option<optimize::Checkpoint>,
    adapts: bool,
}

impl optimize::Observer for Relay<'_> {
    fn step(&mut self, record: &Record, progress: &optimize::Checkpoint) {
        self.checkpoint.inspect(|checkpoint| self.watch.keep(checkpoint, progress));
        self.latest = self.adapts.then(|| progress.clone());
        let mut record = record.clone();
        record.objective *= self.sign;
        self.watch.observer.progress(&Progress::Design(&record));
    }

    fn interrupted(&self) -> bool {
        self.watch.observer.interrupted()
    }
}

impl Case {
    /// Refuses settings that contradict each other only in an optimisation.
    pub fn check_optimization(&self) -> Result<(), InputError> {
        self.check_functions()?;
        let (problem, design) = (&self.problem, &self.problem.design);
        if let Some(k) = (0..design.count).find(|&k| !(design.lower[k]..=design.upper[k]).contains(&design.values[k])) {
            let key = if design.values[k] < design.lower[k] { "lower" } else { "upper" };
            return Err(problem.error("design", key, format!("excludes the starting value of variable {}", k + 1)));
        }
        let outside =
            |angle| matches!(angle, Angle::Degrees(a) if a < design.alpha_range[0] || a > design.alpha_range[1]);
        if design.vary_alpha && problem.points.iter().any(|point| outside(point.angle)) {
            let cause = format!("is {:?}, which excludes the starting angle", design.alpha_range);
            return Err(problem.error("design", "alpha_range", cause));
        }
        let free = self.free_variables();
        let is_fixed =
            |quantity| matches!(quantity, Quantity::Flow(k, FlowQuantity::Alpha) if !free.contains(&self.angle_of(k)));
        let idle = |c: &&Comparison| c.left.variables().chain(c.right.variables()).all(is_fixed);
        if let Some(constraint) = problem.goals.constraints.iter().find(idle) {
            let cause =
                format!("`{}` limits an angle that is fixed; set `design.vary_alpha = true`", constraint.text());
            self.watch.warn(problem.error("optimize", "subject_to", cause));
        }
        Ok(())
    }

    pub fn optimize(self: &Arc<Self>, checkpoint: Option<&Checkpoint>) -> Result<Optimum, StudyError> {
        let started = Instant::now();
        let resumed: Option<optimize::Checkpoint> = checkpoint.map(Checkpoint::progress).transpose()?.flatten();
        if let (Some(checkpoint), None) = (checkpoint, &resumed) {
            self.warn_of_restart(checkpoint);
        }
        let (initial, _) = self.solve_plainly(None)?;
        initial.starting_values()?;
        self.watch.stage(&resumed.as_ref().map_or("optimising".to_owned(), |resumed| {
            format!("resuming after step {}", resumed.history.len().saturating_sub(1))
        }))?;
        let (sign, adapts) = (self.functions.sign, self.problem.adaptation.is_some());
        let mut relay =
            Relay { watch: &self.watch, checkpoint, sign, latest: resumed.clone().filter(|_| adapts), adapts };
        let (mut optimum, design) = Optimum::seek(initial, resumed, None, adapts, &mut relay)?;
        let closed = optimum.close(design, &mut relay);
        if self.watch.observer.interrupted() && optimum.status != Status::Interrupted {
            (optimum.status, optimum.message) =
                (Status::Interrupted, "Interrupted; the best design so far is kept.".to_owned());
        } else if let Err(error) = closed {
            self.watch.warn(format!("the closing check is missing: {error}"));
        }
        Ok(Optimum { seconds: started.elapsed().as_secs_f64(), ..optimum })
    }

    /// The same problem, starting at `design`, on a mesh made for that shape and at a higher degree.
    fn refined(&self, design: &[f64]) -> Result<Self, InputError> {
        let (mut problem, shape) = (self.problem.clone(), self.shape(design));
        problem.degree += 1;
        problem.ask_for_forces_only();
        problem.design.values = shape.to_vec();
        let mut body = self.body.clone();
        if let (Domain::Airfoil { airfoil, resolution, .. }, Some(shapes), Some(settings)) =
            (&mut problem.domain, &body.shapes, body.settings)
        {
            *airfoil = shapes.airfoil(shape);
            *resolution = Resolution::Cells(settings.cells.map(|count| count + count.div_ceil(REFINEMENT)));
            problem.design.values.fill(0.0);
            for (k, point) in problem.points.iter_mut().enumerate() {
                point.shocks = Some(self.flows[k].equation.shocks);
                if let Angle::Degrees(alpha) = &mut point.angle {
                    *alpha = design[self.angle_of(k)];
                }
            }
            body = Arc::new(Body::new(&problem, &self.watch)?);
        }
        Self::on(body, problem, self.functions.clone(), self.watch.clone(), Some(self))
    }
}

impl Optimum {
    fn algebra(&self) -> Algebra<'_> {
        self.initial.algebra()
    }

    /// Runs the optimiser, only `roughly` on a mesh that is yet to be adapted. Also returns the design that it ends at.
    fn seek(
        initial: Solution,
        resumed: Option<optimize::Checkpoint>,
        carry: Option<Carry>,
        roughly: bool,
        relay: &mut Relay,
    ) -> Result<(Self, Vec<f64>), StudyError> {
        let (case, mut coupling) = (initial.case.clone(), Coupling::new(&initial));
        coupling.carry = carry;
        let mut settings = case.problem.goals.settings.clone();
        if initial.has_shock() && !case.problem.states("optimize", "tolerance") {
            settings.tolerance = SHOCK_TOLERANCE;
        }
        if roughly {
            settings.tolerance = settings.tolerance.max(UNADAPTED_TOLERANCE);
            settings.constraint_tolerance = settings.constraint_tolerance.max(UNADAPTED_TOLERANCE);
        }
        let outcome = optimize::run(&mut coupling, &settings, resumed, relay);
        let outcome = outcome.map_err(|error| match error {
            _ if case.watch.observer.interrupted() => StudyError::Interrupted,
            OptimizeError::Start(_) => StudyError::NotConverged(error.to_string()),
            _ => InputError::new(error).into(),
        })?;
        let design = coupling.design(&outcome.design);
        drop(coupling);
        let optimum = Self {
            status: outcome.status,
            message: outcome.message.clone(),
            design: case.shape(&design).to_vec(),
            objective: relay.sign * outcome.objective,
            initial_objective: relay.sign * initial.starting_values()?[0],
            initial,
            solution: None,
            verified: None,
            outcome,
            seconds: 0.0,
        };
        Ok((optimum, design))
    }

    /// The final flow. For as long as its drag is not accurate enough, it adapts the mesh to it and optimises on.
    fn settle(&mut self, mut design: Vec<f64>, relay: &mut Relay) -> Result<Option<(Solution, Jacobians)>, StudyError> {
        // Resuming repeats these stages from the last step on the first mesh, and so comes to the same end.
        relay.checkpoint = None;
        let (mut shortfall, mut is_rough) = (None, true);
        loop {
            let (case, system) = (self.initial.case.clone(), System::new(self.initial.algebra()));
            let Some(state) = self.outcome.state.take() else { return Ok(None) };
            let states: Vec<_> = (0..case.flows.len()).map(|k| system.part(k, &state).to_vec()).collect();
            let (solution, jacobians) = case.solve_at(case.place(&design).map_err(InputError::new)?, &states, false)?;
            let Some(progress) =
                relay.latest.take().filter(|_| self.status == Status::Converged && shortfall.is_none())
            else {
                return Ok(Some((Solution { shortfall, ..solution }, jacobians)));
            };
            self.solution = Some(solution.clone());
            let (adapted, jacobians, rounds) = solution.adapt(jacobians)?;
            if !std::mem::take(&mut is_rough) && rounds.is_empty() {
                return Ok(Some((adapted, jacobians)));
            }
            shortfall.clone_from(&adapted.shortfall);
            if rounds.is_empty() {
                relay.latest = Some(progress.clone());
                (*self, design) = Self::seek(self.initial.clone(), Some(progress), None, false, relay)?;
                continue;
            }
            let carry = |vector: &[f64]| carry(&system, &rounds, vector);
            let (finer, start) = (&adapted.case, carry(&self.initial.states.concat()));
            let placed = finer.place(&self.initial.placed.design).map_err(InputError::new)?;
            let (initial, _) = finer.solve_at(placed, &start, true)?;
            case.watch.stage("optimising on the adapted mesh")?;
            let whole = |vector: &[f64]| carry(vector).concat();
            (*self, design) = Self::seek(initial, Some(progress.carried_over()), Some(&whole), false, relay)?;
        }
    }

    /// Completes the final flow with its adjoint and its error, and checks it on a finer mesh.
    fn close(&mut self, design: Vec<f64>, relay: &mut Relay) -> Result<(), StudyError> {
        let settled = self.settle(design, relay);
        if let (Err(error), Status::Converged, true) = (&settled, self.status, relay.adapts) {
            (self.status, self.message) = (Status::NotConverged, format!("The mesh could not be adapted: {error}"));
        }
        let Some((mut solution, jacobians)) = settled? else { return Ok(()) };
        let (case, design, states) = (solution.case.clone(), solution.placed.design.clone(), solution.states.clone());
        match Linearized::new(self.algebra(), &solution, jacobians, SENSITIVITY_TOLERANCE).and_then(|l| l.gradient()) {
            Ok((_, adjoint)) => solution.adjoint = Some(adjoint),
            Err(error) => case.watch.warn(format!("no surface sensitivity is written: {error}")),
        }
        if let Err(error) = self.initial.estimate().and_then(|()| solution.estimate()) {
            case.watch.warn(format!("no estimate of the error is given: {error}"));
        }
        if let (Some(shortfall), Status::Converged) = (&solution.shortfall, self.status) {
            (self.status, self.message) =
                (Status::NotConverged, format!("The design is optimal on its mesh, but {shortfall}."));
        }
        self.weigh_gain(&solution);
        self.solution = Some(solution);
        let guards = self.active_guards().join(", ");
        if !guards.is_empty() {
            case.watch.warn(format!("the design rests on built-in guards of the shape: {guards}"));
        }
        if case.problem.goals.verify { self.verify(&design, &states) } else { Ok(()) }
    }

    /// Warns if the gain is smaller than the objective's estimated error at either end.
    fn weigh_gain(&self, last: &Solution) {
        let error =
            |solution: &Solution| self.algebra().values(&solution.primitives, &solution.primitive_errors())[1][0].abs();
        let (error, gain) = (error(&self.initial).max(error(last)), (self.objective - self.initial_objective).abs());
        if gain < error {
            last.case.watch.warn(format!(
                "the gain of {gain:.1e} is smaller than the objective's estimated error of {error:.1e}, so it may not \
                 be real; set `mesh.cd_tolerance`, or a higher `mesh.degree` or `mesh.size`"
            ));
        }
    }

    fn verify(&mut self, design: &[f64], states: &[Vec<f64>]) -> Result<(), StudyError> {
        let case = self.initial.case.clone();
        case.watch.stage("checking the final shape on a finer mesh")?;
        let finer = Arc::new(case.refined(design)?);
        let lift = |(k, state): (usize, &Vec<f64>)| {
            finer.flows[k].solver.discretization.transfer(&case.flows[k].solver.discretization, state)
        };
        let same_mesh = Arc::ptr_eq(&finer.body, &case.body);
        let guesses: Vec<_> = states.iter().enumerate().filter(|_| same_mesh).map(lift).collect();
        let start = [&finer.problem.design.values, &design[case.problem.design.count..]].concat();
        let (verified, _) = finer.solve_at(finer.place(&start).map_err(InputError::new)?, &guesses, true)?;
        self.verified = Some(verified);
        let gain = case.functions.sign * (self.initial_objective - self.objective);
        let there = self.algebra().value(&case.functions.objective, &self.verified_primitives());
        if gain > 0.0 && (there - self.objective).abs() > DOUBTFUL_SHARE * gain {
            case.watch.warn(format!(
                "on the finer mesh the objective is {there:.6}, not {:.6}, so much of the gain may be an error of the \
                 mesh; optimise again with a higher `mesh.degree` or `mesh.size`",
                self.objective
            ));
        }
        Ok(())
    }

    /// Those of the closing check, with the shape measured from the starting one again. Empty without a check.
    fn verified_primitives(&self) -> Vec<f64> {
        let primitives = |verified: &Solution| [&self.design, &verified.primitives[self.design.len()..]].concat();
        self.verified.as_ref().map(primitives).unwrap_or_default()
    }

    /// The guards of the shape that hold the design back.
    fn active_guards(&self) -> Vec<&str> {
        let case = &self.initial.case;
        let multipliers = self.outcome.multipliers.iter().skip(case.functions.requirements.len());
        case.guard_names()
            .zip(multipliers)
            .filter(|(_, multiplier)| **multiplier != 0.0)
            .map(|(name, _)| name)
            .collect()
    }
}
