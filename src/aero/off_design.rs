//! The start and the optimum beside each operating point, where a design for that point alone is often worse.

use super::integrals::LIFT;
use super::{Setting, Solution};
use crate::linalg::in_parallel;
use crate::pde::{DiscreteError, Monitor};
use crate::problem::{OperatingPoint, StudyError};

/// The lift changes by this share of itself, and at least by so much.
const LIFT_SHARE: f64 = 0.1;
const LEAST_LIFT_CHANGE: f64 = 0.05;
/// `ncrit` falls to this share, from the 9 of a quiet tunnel to the 7 of an ordinary one.
const NCRIT_SHARE: f64 = 7.0 / 9.0;
/// Of the flows, whose drag is only held against a gain.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Change {
    LessLift,
    MoreLift,
    LowerNcrit,
}

impl Change {
    pub fn words(self) -> &'static str {
        match self {
            Self::LessLift => "less lift",
            Self::MoreLift => "more lift",
            Self::LowerNcrit => "a lower ncrit",
        }
    }

    /// By how much the lift of a point is to change.
    fn step(self, point: &OperatingPoint, lift: f64) -> f64 {
        let size = (LIFT_SHARE * lift.abs()).max(LEAST_LIFT_CHANGE);
        match self {
            Self::LessLift if point.loading.is_some() => -size.min(0.5 * lift),
            Self::LessLift => -size,
            Self::MoreLift => size,
            Self::LowerNcrit => 0.0,
        }
    }
}

/// One operating point after one change.
#[derive(Clone, Debug)]
pub(crate) struct Neighbour {
    pub point: usize,
    pub change: Change,
    pub conditions: OperatingPoint,
    /// The primitives of the start and of the optimum, where their flow was found.
    pub stages: [Option<Vec<f64>>; 2],
}

/// Solves the start and the optimum beside each of their points. Both at once take less memory than an estimate.
pub(super) fn neighbours(stages: [&Solution; 2]) -> Result<Vec<Neighbour>, StudyError> {
    let (case, last) = (&stages[1].case, &stages[1].solved);
    let mut found = Vec::new();
    if case.problem.target.is_some() || !case.body.is_in_free_air() {
        return Ok(found);
    }
    for change in [Change::LessLift, Change::MoreLift, Change::LowerNcrit] {
        let (mut problem, points) = (case.problem.clone(), &case.problem.points);
        let chosen: Vec<_> =
            (0..points.len()).filter(|&k| change != Change::LowerNcrit || points[k].onset.is_some()).collect();
        if chosen.is_empty() {
            continue;
        }
        case.log.begin(&format!("checking the start and the final shape with {}", change.words()))?;
        let onsets =
            problem.points.iter_mut().filter(|_| change == Change::LowerNcrit).flat_map(|point| &mut point.onset);
        onsets.for_each(|onset| onset.ncrit *= NCRIT_SHARE);
        problem.solver.tolerance = Some(TOLERANCE.max(problem.solver.settings().tolerance));
        let changed = case.on(problem, last.discrete.geometry.clone(), last.discrete.degrees())?;
        // The angle is turned and then left: to hold a lift where the layer gives way would take many more steps.
        let solve = |job: usize| {
            let (point, solved, variables) = (chosen[job / 2], &stages[job % 2].solved, &case.functions.variables);
            let (mut design, step) =
                (solved.placed.design.clone(), change.step(&points[point], last.integrals(point)[LIFT]));
            design[variables.angle(point)] += points[point].degrees_for(step);
            variables.place(Setting::Lift, point).into_iter().for_each(|place| design[place] += step);
            solved.varied(&changed.discrete, &design, point)
        };
        let results = in_parallel(2 * chosen.len(), &solve);
        if results.iter().any(|result| matches!(result, Err(DiscreteError::Interrupted))) {
            return Err(StudyError::Interrupted);
        }
        found.extend(chosen.iter().zip(results.chunks(2)).map(|(&point, both)| {
            let stages = [0, 1].map(|stage| both[stage].as_ref().ok().cloned());
            Neighbour { point, change, conditions: changed.problem.points[point].clone(), stages }
        }));
    }
    found.sort_by_key(|neighbour| neighbour.point);
    Ok(found)
}
