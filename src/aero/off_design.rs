//! The start and the optimum beside each operating point, where a design for that point alone is often worse.

use super::integrals::LIFT;
use super::{Setting, Solution};
use crate::linalg::in_parallel;
use crate::pde::{DiscreteError, Monitor};
use crate::problem::{Angle, LOADED_LIFTS, OperatingPoint, StudyError};

/// The lift changes by this share of itself, and at least by so much.
const LIFT_SHARE: f64 = 0.1;
const LEAST_LIFT_CHANGE: f64 = 0.05;
/// `ncrit` falls to this share, from the 9 of a quiet tunnel to the 7 of an ordinary one.
const NCRIT_SHARE: f64 = 7.0 / 9.0;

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

    /// The changed point, and how far its angle turns, given the lift that it has.
    fn apply(self, point: &OperatingPoint, lift: f64) -> (OperatingPoint, f64) {
        let mut changed = OperatingPoint { shocks: Some(point.captures_shocks()), ..point.clone() };
        let size = (LIFT_SHARE * lift.abs()).max(LEAST_LIFT_CHANGE);
        let step = match self {
            Self::LessLift if point.loading.is_some() => -size.min(0.5 * (lift - LOADED_LIFTS[0])),
            Self::LessLift => -size,
            Self::MoreLift => size,
            Self::LowerNcrit => {
                changed.onset.iter_mut().for_each(|onset| onset.ncrit *= NCRIT_SHARE);
                0.0
            }
        };
        let Angle::Lift(cl) = point.angle else { return (changed, point.degrees_for(step)) };
        changed.aim(Angle::Lift(cl + step));
        (changed, 0.0)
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

/// Solves the start and the optimum beside each of their points, and both at once if `has_room`.
pub(super) fn neighbours(stages: [&Solution; 2], has_room: bool) -> Result<Vec<Neighbour>, StudyError> {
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
        let turns: Vec<_>;
        (problem.points, turns) =
            points.iter().enumerate().map(|(k, point)| change.apply(point, last.integrals(k)[LIFT])).unzip();
        problem.ask_for_forces_only();
        let (changed, variables) =
            (case.on(problem, last.discrete.geometry.clone(), last.discrete.degrees())?, &case.functions.variables);
        let solve = |job: usize| {
            let (point, solved) = (chosen[job / 2], &stages[job % 2].solved);
            let mut design = solved.placed.design.clone();
            design[variables.angle(point)] += turns[point];
            if let (Some(place), Angle::Lift(cl)) =
                (variables.place(Setting::Lift, point), changed.problem.points[point].angle)
            {
                design[place] = cl;
            }
            solved.varied(&changed.discrete, &design, point)
        };
        let jobs = 2 * chosen.len();
        let results = if has_room { in_parallel(jobs, &solve) } else { (0..jobs).map(solve).collect() };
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
