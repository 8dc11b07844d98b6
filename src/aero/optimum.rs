//! An optimisation from end to end: the first solve, the optimiser, and what is said of its result.

use std::sync::Arc;
use std::time::Instant;

use super::{Case, Keep, Saved, Solution};
use crate::dg::Tally;
use crate::memory;
use crate::optimize::{Outcome, Snapshot, Status};
use crate::pde::{Functions, Jacobians, Linearized, Monitor, Optimized, optimize};
use crate::problem::StudyError;
use crate::solve::Tolerance;

/// The closing check warns if the objective moves by more than this share of the gain.
const DOUBTFUL_SHARE: f64 = 0.5;

/// Of the adjoint behind the final surface sensitivity, which is only looked at.
const SENSITIVITY_TOLERANCE: Tolerance = Tolerance::firm(1e-5);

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
    /// How often this run did each chore, by its name.
    pub(crate) work: Vec<(String, usize)>,
}

impl Case {
    pub fn optimize(self: &Arc<Self>, resumed: Option<Snapshot>, keep: Option<Keep>) -> Result<Optimum, StudyError> {
        let (started, sign, earlier) = (Instant::now(), self.formulation().sign, self.log.tally.counts());
        self.log.begin("solving the flow")?;
        let initial = self.solve_at(self.start()?, &[])?.solved;
        initial.starting_values()?;
        self.log.begin(&resumed.as_ref().map_or("optimising".to_owned(), |resumed| {
            format!("resuming after step {}", resumed.position.history.len().saturating_sub(1))
        }))?;
        let keep = keep.map(|keep| move |snapshot| keep(Saved::Optimisation(Box::new(snapshot))));
        let Optimized { initial, outcome, design, last, setback } =
            optimize(initial, &|start| self.search(start), resumed, keep.as_ref().map(|keep| keep as _))?;
        let (solution, jacobians) = last.map(|(solved, jacobians)| (self.solution(solved), jacobians)).unzip();
        let mut optimum = Optimum {
            status: outcome.status,
            message: outcome.message.clone(),
            design: self.shape(&design).to_vec(),
            objective: sign * outcome.objective,
            initial_objective: sign * initial.starting_values()?[0],
            initial: self.solution(initial),
            solution,
            verified: None,
            outcome,
            seconds: 0.0,
            work: Vec::new(),
        };
        optimum.solution.iter().chain([&optimum.initial]).for_each(Solution::review);
        let closed = setback.map_or_else(|| optimum.close(jacobians.unwrap_or_default()), |error| Err(error.into()));
        if self.log.interrupted() && optimum.status != Status::Interrupted {
            (optimum.status, optimum.message) =
                (Status::Interrupted, "Interrupted; the best design so far is kept.".to_owned());
        } else if let Err(error) = closed {
            self.log.warn(format!("the closing check is missing: {error}"));
        }
        let counts = self.log.tally.counts().into_iter().zip(earlier).map(|(now, earlier)| now - earlier);
        let work = Tally::NAMES.map(str::to_owned).into_iter().zip(counts).collect();
        Ok(Optimum { seconds: started.elapsed().as_secs_f64(), work, ..optimum })
    }
}

impl Optimum {
    /// Completes the final flow with its adjoint and its error, and checks it on a finer mesh. Where there are threads
    /// and memory to spare, these run side by side, which gains far more than sharing out each.
    fn close(&mut self, jacobians: Jacobians) -> Result<(), StudyError> {
        let (case, Some(last)) = (self.initial.case.clone(), &mut self.solution) else { return Ok(()) };
        let linearized = Linearized::new(self.initial.solved.algebra(), &last.solved, jacobians, SENSITIVITY_TOLERANCE);
        match linearized.and_then(|linearized| linearized.gradient(case.formulation().sign)) {
            Ok(derivative) => last.derivative = Some(derivative),
            Err(error) => case.log.warn(format!("no surface sensitivity is written: {error}")),
        }
        let to_check = case.problem.goals.verify.then(|| last.clone());
        let (initial, last) = (&mut self.initial.solved, &mut last.solved);
        // The check has up to twice the unknowns of an estimate, and the flows themselves need some room.
        let has_room = memory::check(4.0 * last.estimate_bytes()).is_ok();
        let mut estimate = || initial.estimate().and_then(|()| last.estimate());
        let check = || to_check.as_ref().map(Solution::verify).transpose();
        let (estimated, verified) = if has_room { rayon::join(estimate, check) } else { (estimate(), check()) };
        if let Err(error) = estimated {
            case.log.warn(format!("no estimate of the error is given: {error}"));
        }
        self.weigh_gain();
        self.name_active_guards();
        self.verified = verified?;
        self.compare_with_check();
        Ok(())
    }

    /// Warns if the gain is smaller than the objective's estimated error at either end.
    fn weigh_gain(&self) {
        let error = |Solution { solved, .. }: &Solution| {
            self.initial.solved.algebra().along(&solved.primitives, &solved.primitive_errors())[0].slope[0].abs()
        };
        let error = self.solution.iter().map(error).fold(error(&self.initial), f64::max);
        let gain = (self.objective - self.initial_objective).abs();
        if gain < error {
            self.initial.case.log.warn(format!(
                "the gain of {gain:.1e} is smaller than the objective's estimated error of {error:.1e}, so it may not \
                 be real; set `mesh.cd_tolerance`, or a higher `mesh.degree` or `mesh.size`"
            ));
        }
    }

    /// Warns of the guards of the shape that hold the design back.
    fn name_active_guards(&self) {
        let case = &self.initial.case;
        let guards = case
            .functions
            .constraints()
            .iter()
            .zip(&self.outcome.multipliers)
            .skip(case.formulation().requirements.len());
        let active: Vec<_> =
            guards.filter(|(_, multiplier)| **multiplier != 0.0).map(|(guard, _)| guard.name.as_str()).collect();
        if !active.is_empty() {
            case.log.warn(format!("the design rests on built-in guards of the shape: {}", active.join(", ")));
        }
    }

    fn compare_with_check(&self) {
        let (case, Some(verified)) = (&self.initial.case, &self.verified) else { return };
        // The shape is measured from the starting one again.
        let (sign, primitives) =
            (case.formulation().sign, [&self.design, &verified.solved.primitives[self.design.len()..]].concat());
        let (gain, there) = (
            sign * (self.initial_objective - self.objective),
            sign * self.initial.solved.algebra().values(&primitives)[0],
        );
        if gain > 0.0 && (there - self.objective).abs() > DOUBTFUL_SHARE * gain {
            case.log.warn(format!(
                "on the finer mesh the objective is {there:.6}, not {:.6}, so much of the gain may be an error of the \
                 mesh; optimise again with a higher `mesh.degree` or `mesh.size`",
                self.objective
            ));
        }
    }
}
