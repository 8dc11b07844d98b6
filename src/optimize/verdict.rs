//! The end of an optimisation: which design to keep, and what to tell the user.

use std::collections::HashSet;

use super::model::Model;
use super::progress::Progress;
use super::run::Run;
use super::step::projected_gradient;
use super::{Accuracy, Failure, Outcome, Point, Position, Record, Settings, Status};

/// Among the designs that miss no constraint by more than this many tolerances, the best objective wins.
const NEARLY_FEASIBLE: f64 = 100.0;

/// Why the loop of steps ended.
pub(super) enum Ending {
    Converged,
    OutOfSteps,
    Interrupted,
    /// No step helps. It holds the failure that recently rejected one, if any did.
    Stuck(Option<Failure>),
    /// Steps are taken, but bring next to nothing. It holds such a failure too.
    Idle(Option<Failure>),
    /// The full solver failed at an accepted design.
    Unsolvable(Failure),
}

impl From<Failure> for Ending {
    fn from(failure: Failure) -> Self {
        Self::Unsolvable(failure)
    }
}

/// The best design of the last level that took a step.
fn best<'a>(progress: &Progress<'a>, settings: &Settings, level: usize) -> Option<&'a Record> {
    let candidates = progress.on(level).iter();
    let least = candidates.clone().map(|record| record.violation).fold(f64::INFINITY, f64::min);
    let allowed = (NEARLY_FEASIBLE * settings.constraint_tolerance).max(1.001 * least);
    let nearly_feasible = candidates.filter(|record| record.violation <= allowed);
    nearly_feasible.min_by(|a, b| progress.merit(a).total_cmp(&progress.merit(b)))
}

/// Solves the outcome's design on the finest level, from the last state or else from cold, and takes its values.
fn solve_finest(model: &mut Model, last: &Position, outcome: &mut Outcome) -> Result<(), Failure> {
    let problem = &mut *model.problem;
    let mut guess = last.iterate.state.clone();
    problem.select_level(last.level);
    for level in last.level + 1..problem.levels() {
        problem.select_level(level);
        guess = problem.lift(&guess);
    }
    let design = &outcome.design;
    let state =
        problem.solve(design, Some(&guess), Accuracy::Full).or_else(|_| problem.solve(design, None, Accuracy::Full))?;
    let values = problem.evaluate(Point { state: &state, design })?.values;
    if values.iter().all(|value| value.is_finite()) {
        (outcome.objective, outcome.constraints, outcome.state) = (values[0], values[1..].to_vec(), Some(state));
    }
    Ok(())
}

/// The constraints that `values` miss, the worst first, in words.
fn missed(model: &Model, settings: &Settings, last: &Position, values: &[f64]) -> Option<String> {
    let constraints = model.specification.constraints.iter().zip(&last.iterate.constraints).zip(values);
    let mut missed: Vec<_> = constraints
        .map(|((own, c), &value)| (&own.name, own.relation.violation(value), c.distance(1.0)))
        .filter(|&(_, miss, _)| miss > settings.constraint_tolerance)
        .collect();
    missed.sort_by(|a, b| (b.1 * b.2).total_cmp(&(a.1 * a.2)));
    // A constraint that holds at many places counts by the worst.
    let mut named = HashSet::new();
    missed.retain(|(name, ..)| named.insert(*name));
    let words: Vec<_> =
        missed.iter().take(3).map(|(name, miss, _)| format!("`{name}` is missed by {miss:.2e}")).collect();
    (!words.is_empty()).then(|| words.join(", "))
}

fn explain(
    ending: Ending,
    missed: Option<String>,
    came_close: bool,
    outcome: &Outcome,
    settings: &Settings,
) -> (Status, String) {
    let (steps, optimality, tolerance) = (outcome.steps, outcome.optimality, settings.tolerance);
    let also = missed.as_ref().map_or(String::new(), |missed| format!(", and {missed}"));
    let standing = format!("optimality is {optimality:.1e} against a tolerance of {tolerance:.1e}{also}");
    let cause = |failure: &Failure| format!(" Further steps fail because {failure}.");
    let slight =
        settings.noise.map_or("`gain_tolerance`".to_owned(), |share| format!("{}% of that made", 100.0 * share));
    match (ending, missed) {
        (Ending::Converged, _) if optimality > tolerance => (
            Status::Converged,
            format!(
                "Converged in {steps} steps: the gain still to come is below {slight}, and optimality is {optimality:.1e}{also}."
            ),
        ),
        (Ending::Converged, _) => (Status::Converged, format!("Converged in {steps} steps: {standing}.")),
        (Ending::Interrupted, _) => (Status::Interrupted, format!("Interrupted after {steps} steps: {standing}.")),
        (Ending::OutOfSteps, _) => {
            (Status::NotConverged, format!("All {steps} steps allowed are used up: {standing}. Allow more steps."))
        }
        (Ending::Stuck(failure), Some(missed)) if !came_close => {
            let cause = failure.as_ref().map_or(String::new(), cause);
            let advice = "Relax the constraints, or give the design more freedom.";
            (
                Status::Infeasible,
                format!("Steps no longer come much closer to meeting the constraints: {missed}.{cause} {advice}"),
            )
        }
        (Ending::Unsolvable(failure), _) | (Ending::Stuck(Some(failure @ Failure::NotContracting(_))), _) => {
            let advice = "Keep the design away from there with bounds or constraints.";
            (Status::Diverged, format!("After {steps} steps {failure}; {standing}. {advice}"))
        }
        (Ending::Stuck(failure) | Ending::Idle(failure), _) => {
            let advice = match failure {
                Some(failure) => cause(&failure) + " Keep the design away from there with bounds or constraints.",
                None => " The functions may have a kink here, as where a shock is about to form, or the tolerance may \
                         be below their noise."
                    .into(),
            };
            (Status::Stalled, format!("No step makes progress after {steps} steps: {standing}.{advice}"))
        }
    }
}

pub(super) fn outcome(mut run: Run, ending: Ending) -> Outcome {
    let (optimality, model, settings, last) = (run.optimality(), &mut run.model, run.settings, run.now);
    let iterate = &last.iterate;
    let mut outcome = Outcome {
        status: Status::Converged,
        message: String::new(),
        design: model.coordinates.design(&iterate.design),
        state: matches!(ending, Ending::Converged).then(|| iterate.state.clone()),
        objective: iterate.objective,
        constraints: iterate.constraints.iter().map(|constraint| constraint.value).collect(),
        multipliers: projected_gradient(model, iterate, 0.0).multipliers,
        optimality,
        steps: last.history.len() - 1,
        sweeps: model.sweeps,
        history: Vec::new(),
    };
    if outcome.state.is_none() {
        let progress = Progress::new(model, &last.history, outcome.multipliers.clone());
        if let Some(best) = last.history.last().and_then(|latest| best(&progress, settings, latest.level)) {
            let within = best.design.iter().zip(&model.specification.variables);
            outcome.design = within.map(|(value, variable)| value.clamp(variable.lower, variable.upper)).collect();
            (outcome.objective, outcome.optimality) = (best.objective, best.optimality);
            outcome.constraints.clone_from(&best.constraints);
        }
        if !matches!(ending, Ending::Interrupted) {
            // If even this fails, the outcome has no state and keeps the values of the history.
            solve_finest(model, &last, &mut outcome).ok();
        }
    }
    let missed = missed(model, settings, &last, &outcome.constraints);
    // A run that stalls while its constraints are still settling has not shown them to be out of reach.
    let met = |record: &Record| record.level == last.level && record.violation <= 10.0 * settings.constraint_tolerance;
    let came_close = last.history.iter().any(met);
    (outcome.status, outcome.message) = explain(ending, missed, came_close, &outcome, settings);
    Outcome { history: last.history, ..outcome }
}
