//! Adapting degrees and cells until the estimated error of the drag is below a tolerance.

use std::sync::Arc;

use super::StudyError;
use super::body::Body;
use super::case::Case;
use super::estimate::Estimate;
use super::flows::Jacobians;
use super::problem::Adaptation;
use super::solution::Solution;
use super::system::System;
use crate::dg::{Discretization, modes};
use crate::linalg::norm;
use crate::mesh::Patch;
use crate::solve::memory;

/// Above this degree a cell is split. Blocks cost the sixth power of the degree, which outgrows what it gains.
const TOP_DEGREE: usize = 5;

/// A round refines the cells that hold all but this share of the error. Less needs fewer rounds but wastes unknowns.
const LEFT_ALONE: f64 = 0.15;

/// The last round aims at this share of the tolerance, since refined cells keep some of their error.
const AIM: f64 = 0.5;

/// The cells' shares have both signs. Their sizes may add up to this many tolerances, so that the estimate is not
/// small by mere chance.
const CANCELLATION: f64 = 5.0;

/// A cell holds a shock if the next degree's modes are more than this share of its own highest.
const SLOW_DECAY: f64 = 0.5;

/// It gives up after so many rounds in a row that fail to lower the error, if they have doubled the unknowns, and else
/// after three times as many. At a shock the estimate swings from round to round.
const IDLE_ROUNDS: usize = 4;

/// One round of adaptation: the case that it made, and where each of its cells lies in a cell of the one before.
pub(super) struct Round {
    pub case: Arc<Case>,
    parents: Vec<Patch>,
}

/// A state or an adjoint of `start`, or of one of its lower degrees, after the rounds: a part for each operating point.
pub(super) fn carry(start: &System, rounds: &[Round], vector: &[f64]) -> Vec<Vec<f64>> {
    let fits =
        |system: &System| system.solvers.iter().map(|s| s.discretization.unknowns()).sum::<usize>() == vector.len();
    let source = std::iter::successors(Some(System::new(start.algebra)), System::lower).find(fits);
    let source = source.expect("the vector is of one of the levels");
    source.each(|k, solver| {
        let (mut from, mut part) = (&solver.discretization, source.part(k, vector).to_vec());
        for round in rounds {
            (part, from) = (round.inherit(k, from, &part), &round.case.flows[k].solver.discretization);
        }
        part
    })
}

impl Round {
    fn inherit(&self, point: usize, from: &Discretization, vector: &[f64]) -> Vec<f64> {
        self.case.flows[point].solver.discretization.inherit(from, &self.parents, vector)
    }
}

impl Case {
    /// The bytes for the flows on a body together with their estimates.
    pub(super) fn memory_to_estimate(&self, body: &Body) -> f64 {
        let both = |components: usize| {
            let at =
                |more: usize| memory::needed_on(&body.mesh, |cell| body.degree(cell, &self.problem) + more, components);
            at(0) + at(1)
        };
        self.flows.iter().map(|flow| both(flow.equation.components())).sum()
    }
}

/// The error of the drag, or what it would be but for a lucky cancellation.
fn doubt(estimate: &Estimate) -> f64 {
    estimate.drag().abs().max(estimate.shares.iter().map(|share| share.abs()).sum::<f64>() / CANCELLATION)
}

impl Solution {
    /// Estimates the error and adapts, as far as the problem asks for either.
    pub(super) fn refined(mut self, jacobians: Jacobians) -> Result<(Self, Jacobians), StudyError> {
        if self.case.problem.adaptation.is_some() {
            return self.adapt(jacobians).map(|(solution, jacobians, _)| (solution, jacobians));
        }
        if self.case.problem.estimate {
            self.estimate()?;
        }
        Ok((self, jacobians))
    }

    fn doubt(&self) -> f64 {
        self.estimates.iter().map(doubt).fold(0.0, f64::max)
    }

    /// The best solution that can be had, with a [`shortfall`](Self::shortfall) if it misses the tolerance, and the
    /// rounds that led to it.
    pub(super) fn adapt(mut self, mut jacobians: Jacobians) -> Result<(Self, Jacobians, Vec<Round>), StudyError> {
        let Some(limits) = self.case.problem.adaptation else { return Ok((self, jacobians, Vec::new())) };
        self.estimate()?;
        let (mut rounds, mut best) = (Vec::new(), (self.clone(), 0));
        let cause = loop {
            if self.doubt() <= limits.tolerance {
                return Ok((self, jacobians, rounds));
            }
            let has_doubled = self.states[0].len() >= 2 * best.0.states[0].len();
            if rounds.len() >= best.1 + IDLE_ROUNDS * if has_doubled { 1 } else { 3 } {
                break "further refinement no longer lowers the error".to_owned();
            }
            jacobians.fill_with(|| None);
            match self.next_round(limits) {
                Ok((finer, its_jacobians, round)) => {
                    (self, jacobians) = (finer, its_jacobians);
                    rounds.push(round);
                }
                Err(StudyError::NotConverged(cause)) => break cause,
                Err(error) => return Err(error),
            }
            if self.doubt() < best.0.doubt() {
                best = (self.clone(), rounds.len());
            }
        };
        let (mut best, count) = best;
        rounds.truncate(count);
        jacobians.fill_with(|| None);
        best.shortfall = Some(format!(
            "`mesh.cd_tolerance` = {:e} is not reached: {cause}. This is the best result, whose drag may be off by {:.1e}",
            limits.tolerance,
            best.doubt()
        ));
        Ok((best, jacobians, rounds))
    }

    fn next_round(&self, limits: Adaptation) -> Result<(Self, Jacobians, Round), StudyError> {
        let (case, stop) = (&self.case, StudyError::NotConverged);
        let (body, parents) = self.finer_body(limits.tolerance);
        memory::check(case.memory_to_estimate(&body)).map_err(|cause| stop(format!("the next mesh {cause}")))?;
        let (problem, functions, watch) = (case.problem.clone(), case.functions.clone(), case.watch.clone());
        let finer =
            Case::on(Arc::new(body), problem, functions, watch, Some(case)).map_err(|error| stop(error.to_string()))?;
        let unknowns: usize = finer.flows.iter().map(|flow| flow.solver.discretization.unknowns()).sum();
        if unknowns > limits.max_unknowns {
            return Err(stop(format!("the next mesh has {unknowns} unknowns, more than `mesh.max_unknowns`")));
        }
        case.watch.stage(&format!("the drag may be off by {:.1e}; adapting to {unknowns} unknowns", self.doubt()))?;
        let round = Round { case: Arc::new(finer), parents };
        let guess = |point: usize| {
            let (flow, coarse) = (&case.flows[point], &case.flows[point].solver.discretization);
            // A full Newton step may overshoot at a shock.
            if flow.equation.shocks {
                return round.inherit(point, coarse, &self.states[point]);
            }
            round.inherit(point, &coarse.with_degrees(|degree| degree + 1), &self.estimates[point].improved)
        };
        let placed = round.case.place(&self.placed.design).map_err(|error| stop(error.to_string()))?;
        let (mut finer, jacobians) =
            round.case.solve_at(placed, &(0..case.flows.len()).map(guess).collect::<Vec<_>>(), true)?;
        finer.estimate()?;
        Ok((finer, jacobians, round))
    }

    /// Raises the degree of the cells that err most, or splits them where the flow is not smooth.
    fn finer_body(&self, tolerance: f64) -> (Body, Vec<Patch>) {
        let (body, degrees) = (&self.case.body, &self.case.flows[0].solver.discretization.degrees);
        let (chosen, rough) = (self.chosen_cells(tolerance), self.rough_cells());
        let split: Vec<_> = (0..degrees.len()).map(|k| chosen[k] && (rough[k] || degrees[k] >= TOP_DEGREE)).collect();
        let (mut finer, parents) = body.split(&split);
        let raised = |parent: &Patch| {
            degrees[parent.cell] - self.case.problem.degree + usize::from(chosen[parent.cell] && !split[parent.cell])
        };
        finer.raised = parents.iter().map(raised).collect();
        (finer, parents)
    }

    /// The cells with the most error for their unknowns, as many as hold the error that is to go.
    fn chosen_cells(&self, tolerance: f64) -> Vec<bool> {
        let pattern = &self.case.flows[0].solver.discretization.pattern;
        let mut chosen = vec![false; pattern.blocks()];
        for estimate in self.estimates.iter().filter(|estimate| doubt(estimate) > tolerance) {
            let size = |cell: usize| estimate.shares[cell].abs();
            let mut cells: Vec<_> = (0..chosen.len()).collect();
            cells.sort_by(|&a, &b| (size(b) / pattern.size(b) as f64).total_cmp(&(size(a) / pattern.size(a) as f64)));
            let mut left: f64 = cells.iter().copied().map(size).sum();
            let goal = left * LEFT_ALONE.max(AIM * tolerance / doubt(estimate));
            for cell in cells {
                chosen[cell] |= left > goal;
                left -= size(cell);
            }
        }
        chosen
    }

    /// The cells at a corner of the walls, such as the trailing edge, and those with a shock.
    fn rough_cells(&self) -> Vec<bool> {
        let (body, mesh) = (&self.case.body, &self.case.body.mesh);
        let (degrees, mut rough) = (&self.case.flows[0].solver.discretization.degrees, vec![false; mesh.cells.len()]);
        mesh.cells_at_corners(&body.walls).into_iter().for_each(|cell| rough[cell] = true);
        for (flow, estimate) in self.case.flows.iter().zip(&self.estimates).filter(|(flow, _)| flow.equation.shocks) {
            let mut rest = &estimate.improved[..];
            for (cell, &degree) in degrees.iter().enumerate() {
                let (shape, components) = (mesh.cells[cell].shape, flow.equation.components());
                let own = rest.split_off(..modes(shape, degree + 1) * components).expect("each cell has its part");
                let density: Vec<_> = own.iter().step_by(components).copied().collect();
                let [below, top] = [degree.saturating_sub(1), degree].map(|degree| modes(shape, degree));
                rough[cell] |= norm(&density[top..]) > SLOW_DECAY * norm(&density[below..top]);
            }
        }
        rough
    }
}
