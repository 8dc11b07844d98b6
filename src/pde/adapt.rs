//! Adapting degrees and cells until the estimated error of the goal is below a tolerance.

use std::sync::Arc;

use super::discrete::room_to_estimate;
use super::levels::levels;
use super::system::System;
use super::{Adaptation, Discrete, DiscreteError, Estimate, Geometry, Jacobians, Names, Solved};
use crate::dg::{Discretization, modes};
use crate::linalg::norm;
use crate::mesh::Patch;

/// Above this degree a cell is split. Blocks cost the sixth power of the degree, which outgrows what it gains.
const TOP_DEGREE: usize = 5;

/// A round refines the cells that hold all but this share of the error. Less needs fewer rounds but wastes unknowns.
const LEFT_ALONE: f64 = 0.15;

/// The last round aims at this share of the tolerance, since refined cells keep some of their error.
const AIM: f64 = 0.5;

/// The cells' shares have both signs. Their sizes may add up to this many tolerances, so that the estimate is not
/// small by mere chance.
const CANCELLATION: f64 = 5.0;

/// A cell is rough if the next degree's modes are more than this share of its own highest.
const SLOW_DECAY: f64 = 0.5;

/// It gives up after so many rounds in a row that fail to lower the error, if they have doubled the unknowns, and else
/// after three times as many. At a shock the estimate swings from round to round.
const IDLE_ROUNDS: usize = 4;

/// One round of adaptation: the problem that it made, and where each of its cells lies in a cell of the one before.
pub(super) struct Round {
    discrete: Arc<Discrete>,
    parents: Vec<Patch>,
}

/// A state or an adjoint of `start`, or of one of its levels, after the rounds: a share for each part.
pub(super) fn carry(start: &Solved, rounds: &[Round], vector: &[f64]) -> Vec<Vec<f64>> {
    let source =
        levels(start).into_iter().find(|level| level.fits(vector)).expect("the vector is of one of the levels");
    let top = System::new(&start.discrete, start.algebra());
    let vector = &top.transfer(&source, vector);
    top.each(|k, solver| {
        let (mut from, mut part) = (&solver.discretization, top.part(k, vector).to_vec());
        for round in rounds {
            (part, from) = (round.inherit(k, from, &part), &round.discrete.solvers[k].discretization);
        }
        part
    })
}

impl Round {
    fn inherit(&self, part: usize, from: &Discretization, vector: &[f64]) -> Vec<f64> {
        self.discrete.solvers[part].discretization.inherit(from, &self.parents, vector)
    }
}

/// The error of the goal, or what it would be but for a lucky cancellation.
fn doubt(estimate: &Estimate) -> f64 {
    estimate.error().abs().max(estimate.shares.iter().map(|share| share.abs()).sum::<f64>() / CANCELLATION)
}

impl Solved {
    /// Estimates the error and adapts, as far as the statement asks for either.
    pub fn refined(mut self, jacobians: Jacobians) -> Result<(Self, Jacobians), DiscreteError> {
        if self.discrete.statement.estimate {
            self.estimate()?;
        }
        self.adapt(jacobians).map(|(solved, jacobians, _)| (solved, jacobians))
    }

    fn doubt(&self) -> f64 {
        self.estimates.iter().map(doubt).fold(0.0, f64::max)
    }

    /// The best solution that can be had, with a [`shortfall`](Self::shortfall) if it misses the tolerance, and the
    /// rounds that led to it.
    pub(super) fn adapt(mut self, mut jacobians: Jacobians) -> Result<(Self, Jacobians, Vec<Round>), DiscreteError> {
        let Some(limits) = self.discrete.statement.adaptation else { return Ok((self, jacobians, Vec::new())) };
        self.estimate()?;
        let (mut rounds, mut best) = (Vec::new(), (self.clone(), 0));
        let cause = loop {
            if self.doubt() <= limits.tolerance {
                return Ok((self, jacobians, rounds));
            }
            let has_doubled = self.unknowns() >= 2 * best.0.unknowns();
            if rounds.len() >= best.1 + IDLE_ROUNDS * if has_doubled { 1 } else { 3 } {
                break "further refinement no longer lowers the error".to_owned();
            }
            jacobians.clear();
            match self.next_round(limits) {
                Ok((finer, its_jacobians, round)) => {
                    (self, jacobians) = (finer, its_jacobians);
                    rounds.push(round);
                }
                Err(DiscreteError::Unsolved(cause, _)) => break cause,
                Err(error) => return Err(error),
            }
            if self.doubt() < best.0.doubt() {
                best = (self.clone(), rounds.len());
            }
        };
        let (mut best, count) = best;
        rounds.truncate(count);
        jacobians.clear();
        let Names { goal, tolerance, .. } = best.discrete.statement.wording.names();
        best.shortfall = Some(format!(
            "{tolerance} = {:e} is not reached: {cause}. This is the best result, whose {goal} may be off by {:.1e}",
            limits.tolerance,
            best.doubt()
        ));
        Ok((best, jacobians, rounds))
    }

    fn next_round(&self, limits: Adaptation) -> Result<(Self, Jacobians, Round), DiscreteError> {
        let (statement, (geometry, degrees, parents)) = (&self.discrete.statement, self.finer_mesh(limits.tolerance));
        room_to_estimate(statement, &geometry, &degrees).map_err(|cause| format!("the next mesh {cause}"))?;
        let discrete = Arc::new(Discrete::new(statement.clone(), Arc::new(geometry), &degrees));
        let (unknowns, Names { goal, max_unknowns, .. }) = (discrete.unknowns(), statement.wording.names());
        if unknowns > limits.max_unknowns {
            return Err(format!("the next mesh has {unknowns} unknowns, more than {max_unknowns}").into());
        }
        statement
            .monitor
            .begin(&format!("the {goal} may be off by {:.1e}; adapting to {unknowns} unknowns", self.doubt()))?;
        let round = Round { discrete, parents };
        let guess = |part: usize| {
            let coarse = &self.discrete.solvers[part].discretization;
            // A full Newton step may overshoot at a shock.
            if statement.parts[part].character.has_shocks {
                return round.inherit(part, coarse, &self.states[part]);
            }
            round.inherit(part, &coarse.with_degrees(|degree| degree + 1), &self.estimates[part].improved)
        };
        let placed = round.discrete.place(&self.placed.design).map_err(|error| error.to_string())?;
        let (mut finer, jacobians) =
            Self::new(&round.discrete, placed, &(0..self.states.len()).map(guess).collect::<Vec<_>>())?;
        finer.estimate()?;
        Ok((finer, jacobians, round))
    }

    /// Raises the degree of the cells that err most, or splits them where the solution is not smooth.
    fn finer_mesh(&self, tolerance: f64) -> (Geometry, Vec<usize>, Vec<Patch>) {
        let (degrees, chosen, rough) = (self.discrete.degrees(), self.chosen_cells(tolerance), self.rough_cells());
        let split: Vec<_> = (0..degrees.len()).map(|k| chosen[k] && (rough[k] || degrees[k] >= TOP_DEGREE)).collect();
        let (geometry, parents) = self.discrete.geometry.split(&split);
        let degree = |&Patch { cell, .. }: &Patch| degrees[cell] + usize::from(chosen[cell] && !split[cell]);
        (geometry, parents.iter().map(degree).collect(), parents)
    }

    /// The cells with the most error for their unknowns, as many as hold the error that is to go.
    fn chosen_cells(&self, tolerance: f64) -> Vec<bool> {
        let unknowns = |cell: usize| self.discrete.solvers[0].discretization.unknowns_of(cell) as f64;
        let mut chosen = vec![false; self.cells()];
        for estimate in self.estimates.iter().filter(|estimate| doubt(estimate) > tolerance) {
            let size = |cell: usize| estimate.shares[cell].abs();
            let mut cells: Vec<_> = (0..chosen.len()).collect();
            cells.sort_by(|&a, &b| (size(b) / unknowns(b)).total_cmp(&(size(a) / unknowns(a))));
            let mut left: f64 = cells.iter().copied().map(size).sum();
            let goal = left * LEFT_ALONE.max(AIM * tolerance / doubt(estimate));
            for cell in cells {
                chosen[cell] |= left > goal;
                left -= size(cell);
            }
        }
        chosen
    }

    /// The cells at a corner of the walls, and those whose modes decay slowly.
    fn rough_cells(&self) -> Vec<bool> {
        let (geometry, degrees) = (&self.discrete.geometry, self.discrete.degrees());
        let discretization = &self.discrete.solvers[0].discretization;
        let mut slow = vec![0u8; discretization.own_cells().len()];
        let parts = self.discrete.statement.parts.iter().zip(&self.estimates);
        for (part, estimate) in parts.filter(|(part, _)| part.character.may_be_rough) {
            let mut rest = &estimate.improved[..];
            for (slow, &cell) in slow.iter_mut().zip(discretization.own_cells()) {
                let (shape, degree, components) =
                    (geometry.mesh.cells[cell].shape, degrees[cell], part.model.components());
                let own = rest.split_off(..modes(shape, degree + 1) * components).expect("each cell has its part");
                let first: Vec<_> = own.iter().step_by(components).copied().collect();
                let [below, top] = [degree.saturating_sub(1), degree].map(|degree| modes(shape, degree));
                *slow |= u8::from(norm(&first[top..]) > SLOW_DECAY * norm(&first[below..top]));
            }
        }
        let mut rough = Vec::from_iter(discretization.partition.whole(&slow).into_iter().map(|slow| slow > 0));
        geometry.cells_at_corners().into_iter().for_each(|cell| rough[cell] = true);
        rough
    }
}
