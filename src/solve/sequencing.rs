//! Continuation in the degree: each lower one is solved roughly, and gives the next its start.

use super::SolveError;
use super::iterate::Equations;
use super::newton::{Observer, Settings, Solution, best_effort, newton, rough_tolerance};
use super::step_control::Start;
use super::tactics::Front;

/// The tolerance at the lower degrees. Their error is far larger than this already.
const ROUGH: f64 = 3e-3;
/// The same with a guessed boundary layer. In its thin cells the uniform state has so large a residual that a given
/// share of it means much less.
const ROUGH_LAYER: f64 = 2e-4;
/// The same with a front, which is still on its way at a far smaller residual.
const ROUGH_FRONT: f64 = 1e-6;

/// The lowest degree that puts a front in the right place.
const FRONT_DEGREE: usize = 2;
/// The share of the residual that is left at the degree below.
const ROUGH_LOW: f64 = 5e-4;
/// That share and the most steps before a front is placed, and while the other unknowns get used to it.
const BEFORE_PLACING: (f64, usize) = (2e-3, 5);
const AFTER_PLACING: (f64, usize) = (3e-4, 6);
/// Placing it hardly shows in the residual, so these steps come in between whatever that is.
const ON_PLACING: (f64, usize) = (0.0, 2);

/// Holds the front's unknown until the others are near enough to tell where it belongs, and a little longer.
fn by_placing(
    equations: Equations,
    front: &Front,
    settings: &Settings,
    observer: Observer,
) -> Result<Solution, SolveError> {
    let held = Equations { solver: &equations.solver.holding(front.unknown), ..equations };
    let (discretization, low) = (&held.solver.discretization, held.solver.lower().unwrap_or(held.solver));
    let mut stage = |(share, steps): (f64, usize), equations: Equations, first: &[f64], start| {
        let rough =
            Settings { tolerance: rough_tolerance(&equations, share), max_steps: steps.min(settings.max_steps) };
        best_effort(equations, first, start, &rough, observer)
    };
    let low = Equations { solver: low, ..equations };
    let below = stage((ROUGH_LOW, front.low_steps), low, &first_state(&low), Start::Far)?;
    let mut state =
        stage(BEFORE_PLACING, held, &discretization.transfer(&low.solver.discretization, &below), Start::Front)?;
    let placed = (front.place)(discretization, &held.inputs(&state));
    (front.unknown..state.len()).step_by(discretization.model.components()).for_each(|k| state[k] = placed[k]);
    let state = stage(ON_PLACING, held, &state, Start::Front)?;
    let state = stage(AFTER_PLACING, held, &state, Start::Front)?;
    newton(equations, &state, Start::Front, settings, observer)
}

fn first_state(&Equations { solver, nodes, parameters }: &Equations) -> Vec<f64> {
    match &solver.tactics.first_guess {
        Some(guess) => solver.discretization.project_carried(nodes, &|carried| guess(parameters, carried)),
        None => solver.discretization.uniform_state(&(solver.tactics.uniform)(parameters)),
    }
}

pub(super) fn by_degree(equations: Equations, settings: &Settings, observer: Observer) -> Result<Solution, SolveError> {
    let (solver, front) = (equations.solver, equations.solver.tactics.front.as_ref());
    let (discretization, guess) = (&solver.discretization, solver.tactics.first_guess.as_deref());
    if let Some(front) = front.filter(|_| discretization.degree() <= FRONT_DEGREE) {
        return by_placing(equations, front, settings, observer);
    }
    let least = if front.is_some() { ROUGH_FRONT } else { guess.map_or(ROUGH, |_| ROUGH_LAYER) };
    let rough = Settings { tolerance: settings.tolerance.max(rough_tolerance(&equations, least)), ..*settings };
    // Constants in each cell find the outer flow cheaply, but would wipe out a guessed boundary layer.
    let constants = (discretization.degree() == 1 && guess.is_none()).then(|| solver.with_degrees(|_| 0));
    let lower = solver.lower().or(constants.as_ref());
    let (state, start) =
        match lower.map(|solver| (solver, by_degree(Equations { solver, ..equations }, &rough, observer))) {
            Some((_, Err(SolveError::Interrupted))) => return Err(SolveError::Interrupted),
            Some((lower, Ok(below))) => {
                let start =
                    if constants.is_some() { Start::Rough } else { guess.map_or(Start::Near, |_| Start::Unresolved) };
                (discretization.transfer(&lower.discretization, &below.state), start)
            }
            // A degree too low to resolve the flow may have no solution where this one has.
            Some((_, Err(_))) | None => (first_state(&equations), Start::Far),
        };
    newton(equations, &state, start, settings, observer)
}
