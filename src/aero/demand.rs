//! Whether all that a command needs fits in memory.

use super::equations::compose;
use crate::memory;
use crate::mesh::{CellShape, enough_for_ranks};
use crate::problem::{Domain, InputError, OperatingPoint, Problem, Resolution};
use crate::solve::Footprint;

/// The vectors that a check and an optimiser keep, a checkpoint's copies included: in all, and for each constraint.
const KEPT_VECTORS: [f64; 2] = [90.0, 8.0];
/// The closing check adds a cell for every so many in each direction, and one degree.
pub(super) const REFINEMENT: usize = 10;
/// That of a wing keeps the degree, since a higher one finds a near vacuum in the tip's vortex and converges slowly.
pub(super) const WING_REFINEMENT: usize = 4;

/// What is to be done with a case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    /// Or a polar, or a gradient.
    Solve,
    Check,
    Optimize,
}

/// On so many cells of each shape, beside `kept` bytes.
pub(super) fn check(problem: &Problem, work: Work, counts: &[(CellShape, usize)], kept: f64) -> Result<(), InputError> {
    let total = |growth: f64, more: usize, bytes: &dyn Fn(Footprint, &OperatingPoint) -> f64| {
        let cells = || counts.iter().map(|&(shape, count)| (growth * count as f64, shape, problem.degree + more));
        let components = |point| compose(point, problem, [0.0, 1.0]).components();
        problem.points.iter().map(|point| bytes(Footprint::new(cells(), components(point)), point)).sum::<f64>()
    };
    let (solve, jacobians) = (total(1.0, 0, &|own, _| own.solve()), total(1.0, 0, &|own, _| own.jacobian()));
    let constraints = (problem.goals.constraints.len() + problem.points.len()) as f64;
    let vectors = total(1.0, 0, &|own, _| own.vectors(KEPT_VECTORS[0] + KEPT_VECTORS[1] * constraints));
    let estimate = jacobians + total(1.0, 1, &|higher, point| higher.estimate(point.is_turbulent()));
    let (growth, higher) = match problem.domain {
        Domain::Airfoil { .. } => ((1.0 + 1.0 / REFINEMENT as f64).powi(2), 1),
        Domain::Wing { .. } => ((1.0 + 1.0 / WING_REFINEMENT as f64).powi(3), 0),
        _ => (1.0, 1),
    };
    let (optimizes, estimates) = (work == Work::Optimize, problem.estimate || problem.adaptation.is_some());
    // A new Jacobian is made while the last is still in use.
    let stages = [
        (true, solve, "a solve"),
        (estimates || optimizes && problem.domain.dimension() == 2, estimate, "a solve with the estimate of its error"),
        (work == Work::Check, solve + jacobians + vectors, "a check"),
        (optimizes, solve + jacobians + vectors, "an optimisation"),
        (
            optimizes && problem.goals.verify,
            total(growth, higher, &|finer, _| finer.solve()) + vectors,
            "an optimisation with its closing check (`optimize.verify`)",
        ),
    ];
    let (_, bytes, what) =
        stages.into_iter().filter(|stage| stage.0).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(stages[0]);
    let cells: usize = counts.iter().map(|(_, count)| count).sum();
    enough_for_ranks(cells).map_err(|cause| problem.error("", "mesh", cause))?;
    memory::check_dealt(bytes, cells, kept).map_err(|cause| {
        let key = match problem.domain {
            Domain::Airfoil { resolution: Resolution::Cells(_), .. }
            | Domain::Wing { resolution: Resolution::Cells(_), .. }
            | Domain::Channel(_) => "cells",
            _ => "degree",
        };
        problem.error("mesh", key, format!("{what} on {cells} cells at `mesh.degree` {} {cause}", problem.degree))
    })
}
