//! Which algorithm each [`Method`] stands for.

use super::{Method, Observer, OptimizeError, Outcome, Problem, Settings, Snapshot, classic, driver, nested, one_shot};

/// Optimises `problem` by the method of the settings, from its starting design or from a snapshot.
pub(crate) fn run(
    problem: &mut dyn Problem,
    settings: &Settings,
    resume: Option<Snapshot>,
    observer: &mut dyn Observer,
) -> Result<Outcome, OptimizeError> {
    let algorithm = match settings.method {
        Method::OneShot => &one_shot::ALGORITHM,
        Method::Nested => &nested::ALGORITHM,
        Method::OneShotClassic => &classic::ALGORITHM,
    };
    driver::drive(algorithm, problem, settings, resume, observer)
}
