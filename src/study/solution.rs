//! Converged flows, and what can be read from them.

use std::fmt;
use std::sync::Arc;

use super::StudyError;
use super::case::{Case, Placed};
use super::estimate::Estimate;
use super::flows::Saved;
use super::formula::{FlowQuantity, Measure, Quantity};
use super::functions::Algebra;

/// The converged flow of one design, at every operating point.
#[derive(Clone)]
pub struct Solution {
    pub(crate) case: Arc<Case>,
    pub(crate) placed: Placed,
    pub(crate) states: Vec<Vec<f64>>,
    pub(crate) primitives: Vec<f64>,
    pub(crate) residual: f64,
    /// Of the objective, if it was solved for.
    pub(crate) adjoint: Option<Adjoint>,
    /// For each operating point, if they were asked for.
    pub(crate) estimates: Vec<Estimate>,
    pub(crate) shortfall: Option<String>,
}

/// The adjoint of the objective, and the derivative that it gives by each node.
#[derive(Clone)]
pub(crate) struct Adjoint {
    pub states: Vec<Vec<f64>>,
    pub by_node: Vec<f64>,
}

impl Solution {
    /// The named quantities, as formulas call them: `cd`, `area`, or `cruise.cd` at a named operating point.
    /// With an estimate there are also `cd_error` and `cl_error`, which are exact minus computed.
    pub fn quantities(&self) -> Vec<(String, f64)> {
        let Case { problem, functions, .. } = &*self.case;
        let mut named = Vec::new();
        for (k, point) in problem.points.iter().enumerate() {
            let known =
                FlowQuantity::NAMES.iter().filter(|(_, q)| *q != FlowQuantity::CpMisfit || problem.target.is_some());
            for &(name, quantity) in known {
                named.push((point.label(name), Quantity::Flow(k, quantity)));
                if problem.points.len() == 1 && !point.name.is_empty() {
                    named.push((name.to_owned(), Quantity::Flow(k, quantity)));
                }
            }
        }
        named.extend(Measure::NAMES.map(|(name, measure)| (name.to_owned(), Quantity::Shape(measure))));
        for quantity in functions.quantities() {
            if let Quantity::Shape(Measure::Thickness(x)) = quantity
                && named.iter().all(|(_, other)| *other != quantity)
            {
                named.push((format!("thickness({x})"), quantity));
            }
        }
        let values = named.into_iter().map(|(name, quantity)| (name, self.case.quantity(&self.primitives, quantity)));
        let errors = problem.points.iter().zip(&self.estimates).flat_map(|(point, estimate)| {
            let names = [("cd_error", estimate.drag()), ("cl_error", estimate.lift())];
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
        self.shortfall.as_deref()
    }

    /// The residual that is left, relative to that of the free stream.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The quantities, then `y_plus` if turbulent, `residual`, `cells`, and the `unknowns` of all points.
    pub(crate) fn figures(&self) -> Vec<(String, f64)> {
        let (cells, unknowns) = (self.case.body.mesh.cells.len(), self.states.iter().map(Vec::len).sum::<usize>());
        let sizes = [("residual", self.residual), ("cells", cells as f64), ("unknowns", unknowns as f64)];
        let points = self.case.problem.points.iter().enumerate();
        let y_plus = points.filter_map(|(k, point)| Some((point.label("y_plus"), self.y_plus(k)?)));
        self.quantities().into_iter().chain(y_plus).chain(sizes.map(|(name, value)| (name.to_owned(), value))).collect()
    }

    /// Whether the artificial viscosity is at work in any of the flows.
    pub(super) fn has_shock(&self) -> bool {
        self.case.flows.iter().zip(&self.states).any(|(flow, state)| {
            let discretization = &flow.solver.discretization;
            let middle = |cell: usize| discretization.value_at(state, cell, [0.4, 0.4]);
            (0..discretization.degrees.len()).any(|cell| flow.equation.is_shocked(&middle(cell)))
        })
    }

    /// The functions, with this as the start.
    pub(crate) fn algebra(&self) -> Algebra<'_> {
        Algebra { case: &self.case, initial: &self.primitives }
    }

    /// The value of each function with this as the start, or an error that names one that has none.
    pub(super) fn starting_values(&self) -> Result<Vec<f64>, StudyError> {
        let [values, _] = self.algebra().values(&self.primitives, &[]);
        match values.iter().position(|value| !value.is_finite()) {
            None => Ok(values),
            Some(function) => Err(StudyError::NotConverged(format!(
                "`{}` is not a finite number at the starting design; look for a division by zero, a root or logarithm \
                 of a negative number, or an integrand that uses more than its own point",
                self.case.function_name(function)
            ))),
        }
    }

    pub(super) fn saved(&self) -> Saved {
        Saved { design: self.placed.design.clone(), states: self.states.clone() }
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_map().entries(self.quantities()).finish()
    }
}
