//! Converged flows, and what can be read from them.

use std::fmt;
use std::sync::Arc;

use super::integrals::{DRAG, LIFT};
use super::walls::Walls;
use super::{Case, Flows, Keep, Saved, Setting};
use crate::pde::{Derivative, Field, Jacobians, Monitor, Placed, Solved};
use crate::problem::{FlowQuantity, Measure, Quantity, StudyError};

/// The converged flow of one design, at every operating point.
#[derive(Clone)]
pub struct Solution {
    pub(crate) case: Arc<Case>,
    /// On the mesh of the case, or on one that was adapted from it.
    pub(crate) solved: Solved,
    /// Of the objective, if it was solved for.
    pub(crate) derivative: Option<Derivative>,
}

impl Case {
    /// Solves at the design of the problem file, with the estimate or the adaptation that it asks for. Flows that are
    /// `known` are taken as they are, and others are kept.
    pub fn solve(self: &Arc<Self>, known: Option<Flows>, keep: Keep) -> Result<(Solution, Jacobians), StudyError> {
        self.log.begin("solving the flow")?;
        let (solved, jacobians) = match &known {
            Some(Flows { design, states }) => {
                let placed =
                    self.discrete.place(design).map_err(|error| StudyError::NotConverged(error.to_string()))?;
                Solved::new(&self.discrete, placed, &self.discrete.dealt(states))?
            }
            None => Solved::new(&self.discrete, self.start()?, &[])?,
        };
        if known.is_none() {
            keep(Saved::Flows(Flows::of(&solved)));
        }
        let (solved, jacobians) = solved.refined(jacobians)?;
        let solution = self.solution(solved);
        solution.review();
        Ok((solution, jacobians))
    }

    /// Solves on the mesh as it is, from `guesses` or else from free stream.
    pub(super) fn solve_at(self: &Arc<Self>, placed: Placed, guesses: &[Vec<f64>]) -> Result<Solution, StudyError> {
        Ok(self.solution(Solved::new(&self.discrete, placed, guesses)?.0))
    }

    /// The quantities that its results have, as formulas call them.
    pub fn named_quantities(&self) -> Vec<(String, Quantity)> {
        let Self { problem, functions, body, .. } = self;
        let mut named = Vec::new();
        for (k, point) in problem.points.iter().enumerate() {
            let known = FlowQuantity::NAMES.iter().filter(|(_, quantity)| match quantity {
                FlowQuantity::CpMisfit => problem.target.is_some(),
                FlowQuantity::XtrUpper | FlowQuantity::XtrLower => point.onset.is_some(),
                FlowQuantity::Reynolds => point.loading.is_some(),
                FlowQuantity::Flap | FlowQuantity::HingeMoment => body.flap.is_some(),
                FlowQuantity::SpanEfficiency | FlowQuantity::RootBending => body.wing().is_some(),
                _ => true,
            });
            for &(name, quantity) in known {
                named.push((point.label(name), Quantity::Flow(k, quantity)));
                if problem.points.len() == 1 && !point.name.is_empty() {
                    named.push((name.to_owned(), Quantity::Flow(k, quantity)));
                }
            }
        }
        let is_known = |measure| body.shapes().is_some() || body.wing().is_some() || measure == Measure::Area;
        let measures = Measure::NAMES
            .into_iter()
            .filter(|&(_, measure)| is_known(measure) && Quantity::Shape(measure).exists_in(body.dimension()));
        named.extend(measures.map(|(name, measure)| (name.to_owned(), Quantity::Shape(measure))));
        for quantity in functions.formulation.quantities() {
            if let Quantity::Shape(Measure::At(profile, x)) = quantity
                && named.iter().all(|(_, other)| *other != quantity)
            {
                let names = Measure::PROFILES.iter().filter(|(_, known)| *known == profile);
                named.extend(names.map(|(name, _)| (format!("{name}({x})"), quantity)));
            }
        }
        named
    }

    pub(super) fn solution(self: &Arc<Self>, solved: Solved) -> Solution {
        let far = solved.estimates.iter().map(|estimate| estimate.cut_off[DRAG].abs()).fold(0.0, f64::max);
        if self.problem.adaptation.is_some_and(|adaptation| far > adaptation.tolerance) {
            self.log.warn(
                "the far field is so near that it alone puts the drag off by more than `mesh.cd_tolerance`, which no \
                 refinement mends; see `cd_error_farfield`, and raise `mesh.farfield`",
            );
        }
        Solution { case: self.clone(), solved, derivative: None }
    }
}

impl Solution {
    /// The named quantities, as formulas call them: `cd`, `area`, or `cruise.cd` at a named operating point.
    /// With an estimate there are also `cd_error` and `cl_error`, which are exact minus computed, and the far field's
    /// part in each, `cd_error_farfield` and `cl_error_farfield`.
    pub fn quantities(&self) -> Vec<(String, f64)> {
        let (Case { problem, functions, .. }, named) = (&*self.case, self.case.named_quantities());
        let values =
            named.into_iter().map(|(name, quantity)| (name, functions.quantity(&self.solved.primitives, quantity)));
        let errors = problem.points.iter().zip(&self.solved.estimates).flat_map(|(point, estimate)| {
            let [cd, cl] = [DRAG, LIFT].map(|k| estimate.errors[k] + estimate.cut_off[k]);
            let far = [("cd_error_farfield", estimate.cut_off[DRAG]), ("cl_error_farfield", estimate.cut_off[LIFT])];
            let names = [("cd_error", cd), ("cl_error", cl), far[0], far[1]];
            let plain = names.into_iter().filter(|_| problem.points.len() == 1 && !point.name.is_empty());
            names
                .map(|(name, error)| (point.label(name), error))
                .into_iter()
                .chain(plain.map(|(name, error)| (name.to_owned(), error)))
        });
        values.chain(errors).filter(|(_, value)| value.is_finite()).collect()
    }

    /// One of the [`quantities`](Self::quantities), by its name.
    pub fn quantity(&self, name: &str) -> Option<f64> {
        self.quantities().into_iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }

    /// Why `mesh.cd_tolerance` is missed, if it is.
    pub fn shortfall(&self) -> Option<&str> {
        self.solved.shortfall.as_deref()
    }

    /// The residual that is left, relative to that of the free stream.
    pub fn residual(&self) -> f64 {
        self.solved.residual
    }

    pub(crate) fn walls(&self) -> Walls {
        Walls::new(self.solved.discrete.geometry.mesh.plane(), &self.case.body.counted)
    }

    /// The points along each wall at an operating point.
    pub(crate) fn outlines(&self, point: usize) -> Vec<Vec<[f64; 2]>> {
        self.walls().outlines(self.solved.placed.nodes(point))
    }

    /// A variable of an operating point; zero if the problem has no such.
    pub(crate) fn setting(&self, setting: Setting, point: usize) -> f64 {
        self.case.functions.variables.place(setting, point).map_or(0.0, |place| self.solved.placed.design[place])
    }

    pub(crate) fn is_adapted(&self) -> bool {
        self.solved.discrete.geometry.is_refined()
    }

    /// The objective's adjoint at an operating point, if it was solved for.
    pub(crate) fn adjoint(&self, point: usize) -> Option<Field<'_>> {
        let start: usize = self.solved.discrete.lengths().take(point).sum();
        Some(self.solved.field(point).with(&self.derivative.as_ref()?.adjoint[start..]))
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_map().entries(self.quantities()).finish()
    }
}
