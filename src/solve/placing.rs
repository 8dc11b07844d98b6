//! Starts for equations with a [`Front`].

use super::SolveError;
use super::iterate::Equations;
use super::newton::{Observer, Settings, Solution, best_effort, newton, rough_tolerance};
use super::tactics::{Front, Start};
use crate::ranks;

/// The share of the residual that is left and the most steps: at the degree below, before the front is placed, and while
/// the other unknowns get used to it.
const BELOW: (f64, usize) = (5e-4, 25);
const BEFORE_PLACING: (f64, usize) = (2e-3, 8);
const AFTER_PLACING: (f64, usize) = (3e-4, 8);
/// Placing it hardly shows in the residual, so these steps come in between whatever that is.
const ON_PLACING: (f64, usize) = (0.0, 2);
/// The same while the other unknowns of a guess get used to new conditions.
const FOLLOWING: (f64, usize) = (1e-4, 1);

/// Steps until a share of the residual is left, but no more than so many.
fn stage(
    (share, max_steps): (f64, usize),
    equations: &Equations,
    first: &[f64],
    start: Start,
    observer: Observer,
) -> Result<Vec<f64>, SolveError> {
    best_effort(
        equations,
        first,
        start,
        &Settings { tolerance: rough_tolerance(equations, share), max_steps },
        observer,
    )
}

/// Holds the front of a guess at first. The first steps of the others would throw it far off.
pub(super) fn by_following(
    equations: &Equations,
    front: &Front,
    guess: &[f64],
    settings: &Settings,
    observer: Observer,
) -> Result<Solution, SolveError> {
    let holding = equations.solver.holding(front.unknown);
    let state = stage(FOLLOWING, &equations.on(&holding), guess, Start::Near, observer)?;
    newton(equations, &state, if ranks::all(state == guess) { Start::Near } else { Start::Front }, settings, observer)
}

/// Holds the front's unknown until the others are near enough to tell where it belongs, and a little longer.
pub(super) fn by_placing(
    equations: &Equations,
    front: &Front,
    settings: &Settings,
    observer: Observer,
) -> Result<Solution, SolveError> {
    let holding = equations.solver.holding(front.unknown);
    let held = &equations.on(&holding);
    let (discretization, low) = (&held.solver.discretization, held.solver.lower().unwrap_or(held.solver));
    let mut stage = |(share, steps): (f64, usize), equations: &Equations, first: &[f64], start| {
        stage((share, steps.min(settings.max_steps)), equations, first, start, observer)
    };
    let low = &Equations { parameters: (front.rough)(&equations.parameters), ..equations.on(low) };
    let below = stage(BELOW, low, &low.first_state(), Start::Far)?;
    let state =
        stage(BEFORE_PLACING, held, &discretization.transfer(&low.solver.discretization, &below), Start::Front)?;
    let mut latest = held.clone();
    latest.follow();
    let state = stage(ON_PLACING, held, &(front.place)(discretization, &latest.inputs(&state)), Start::Front)?;
    let state = stage(AFTER_PLACING, held, &state, Start::Front)?;
    newton(equations, &state, Start::Front, settings, observer)
}
