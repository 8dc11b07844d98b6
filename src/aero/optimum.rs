//! An optimisation from end to end: the first solve, the optimiser, and what is said of its result.

use std::sync::Arc;
use std::time::Instant;

use super::off_design::neighbours;
use super::{Case, Keep, Neighbour, Saved, Solution};
use crate::dg::Tally;
use crate::linalg::side_by_side;
use crate::memory;
use crate::optimize::{Outcome, Snapshot, Status};
use crate::pde::{Jacobians, Linearized, Monitor, Optimized, optimize};
use crate::problem::StudyError;
use crate::solve::Tolerance;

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
    /// The design with the variables of the operating points.
    pub(crate) whole_design: Vec<f64>,
    /// Of the closing check.
    pub(crate) neighbours: Vec<Neighbour>,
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
            whole_design: design,
            neighbours: Vec::new(),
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
    /// Completes the final flow with its adjoint and its error, and checks it on a finer mesh and beside its points.
    /// Where there are threads and memory to spare, these run side by side, which gains far more than sharing out each.
    fn close(&mut self, jacobians: Jacobians) -> Result<(), StudyError> {
        let (case, Some(last)) = (self.initial.case.clone(), &mut self.solution) else { return Ok(()) };
        // In space the adjoint is not drawn, and an estimate costs several solves.
        let is_plane = case.body.dimension() == 2;
        let linearized = is_plane
            .then(|| Linearized::new(self.initial.solved.algebra(), &last.solved, jacobians, SENSITIVITY_TOLERANCE));
        match linearized.map(|linearized| linearized?.gradient(case.formulation().sign)).transpose() {
            Ok(derivative) => last.derivative = derivative,
            Err(error) => case.log.warn(format!("no surface sensitivity is written: {error}")),
        }
        let to_check = case.problem.goals.verify.then(|| last.clone());
        // The check has up to twice the unknowns of an estimate, and the flows themselves need some room.
        let has_room = memory::check(4.0 * last.solved.estimate_bytes()).is_ok();
        let initial = &mut self.initial;
        let mut on_own_mesh = || {
            let estimated = if is_plane || case.problem.estimate {
                initial.solved.estimate().and_then(|()| last.solved.estimate())
            } else {
                Ok(())
            };
            (estimated, if case.problem.goals.verify { neighbours([initial, last]) } else { Ok(Vec::new()) })
        };
        let check = || to_check.as_ref().map(Solution::verify).transpose();
        let ((estimated, neighbours), verified) =
            if has_room { side_by_side(on_own_mesh, check) } else { (on_own_mesh(), check()) };
        if let Err(error) = estimated {
            case.log.warn(format!("no estimate of the error is given: {error}"));
        }
        let checks = [verified.map(|found| self.verified = found), neighbours.map(|found| self.neighbours = found)];
        self.review();
        checks.into_iter().collect()
    }
}
