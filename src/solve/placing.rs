//! A cold start for equations with a [`Front`].

use super::SolveError;
use super::iterate::Equations;
use super::newton::{Observer, Settings, Solution, best_effort, newton, rough_tolerance};
use super::step_control::Start;
use super::tactics::Front;

/// The share of the residual that is left at the degree below.
const ROUGH_LOW: f64 = 5e-4;
/// That share and the most steps before a front is placed, and while the other unknowns get used to it.
const BEFORE_PLACING: (f64, usize) = (2e-3, 5);
const AFTER_PLACING: (f64, usize) = (3e-4, 6);
/// Placing it hardly shows in the residual, so these steps come in between whatever that is.
const ON_PLACING: (f64, usize) = (0.0, 2);

/// Holds the front's unknown until the others are near enough to tell where it belongs, and a little longer.
pub(super) fn by_placing(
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
    let below = stage((ROUGH_LOW, front.low_steps), low, &low.first_state(), Start::Far)?;
    let mut state =
        stage(BEFORE_PLACING, held, &discretization.transfer(&low.solver.discretization, &below), Start::Front)?;
    let placed = (front.place)(discretization, &held.inputs(&state));
    (front.unknown..state.len()).step_by(discretization.model.components()).for_each(|k| state[k] = placed[k]);
    let state = stage(ON_PLACING, held, &state, Start::Front)?;
    let state = stage(AFTER_PLACING, held, &state, Start::Front)?;
    newton(equations, &state, Start::Front, settings, observer)
}
