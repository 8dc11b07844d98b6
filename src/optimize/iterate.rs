//! The current state, adjoints and design, and what is known of the functions there.

use super::model::Model;
use super::scaling::Scaling;
use super::{Accuracy, Failure, Gradient, Multipliers, Point, Relation};
use crate::linalg::{add_scaled, dot, global_dot, norm, unit};

/// The relative residual of a converged adjoint.
pub(super) const CONVERGED_ADJOINT: f64 = 1e-9;
/// The relative residual of an adjoint that only has to steer. Errors in a constraint's own adjoint slow the approach
/// to the optimum but do not move it, since the Lagrangian has an adjoint of its own.
pub(super) const ROUGH_ADJOINT: f64 = 1e-2;

/// One constraint at an iterate.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linearised {
    pub value: f64,
    pub gradient: Vec<f64>,
    /// Empty for a function of the design alone.
    pub adjoint: Vec<f64>,
    /// Its `κ` in the Lagrangian `f - Σ κ c`.
    pub multiplier: f64,
    /// The longest that the gradient has been, which turns a value into a distance.
    pub steepness: f64,
}

impl Linearised {
    /// The value as a distance in the design's coordinates.
    pub fn distance(&self, value: f64) -> f64 {
        if self.steepness > 0.0 { value / self.steepness } else { value }
    }
}

impl Relation {
    /// By how much a function with this value misses the relation.
    pub(super) fn violation(self, value: f64) -> f64 {
        if self == Self::Zero { value.abs() } else { (-value).max(0.0) }
    }
}

/// A point of the iteration. Values are corrected by `-adjoint · R`, so their error is of second order.
#[derive(Clone, Debug)]
pub(crate) struct Iterate {
    pub design: Vec<f64>,
    pub state: Vec<f64>,
    /// The adjoint `ψ = P⁻ᵀλ` of the Lagrangian.
    pub adjoint: Vec<f64>,
    pub objective: f64,
    /// `N_u`, the gradient of the Lagrangian.
    pub gradient: Vec<f64>,
    pub constraints: Vec<Linearised>,
    /// Set by the first sweep on each level.
    pub scaling: Scaling,
}

impl Iterate {
    /// The starting design, solved from cold.
    pub(super) fn start(model: &mut Model, accuracy: Accuracy) -> Result<Self, Failure> {
        let design = vec![0.0; model.size()];
        let state = model.solve(&design, None, accuracy)?;
        let zeros = |needed| vec![0.0; if needed { state.len() } else { 0 }];
        let constraints = model.specification.constraints.iter();
        let constraints = constraints.map(|c| Linearised { adjoint: zeros(c.uses_state), ..Default::default() });
        let (constraints, adjoint) = (constraints.collect(), zeros(true));
        let mut start = Self {
            design,
            state,
            adjoint,
            objective: 0.0,
            gradient: Vec::new(),
            constraints,
            scaling: Scaling::default(),
        };
        let residual = start.evaluate(model)?;
        start.solve_adjoints(model, ROUGH_ADJOINT)?;
        start.correct(&residual);
        Ok(start)
    }

    pub(super) fn point(&self) -> Point<'_> {
        Point { state: &self.state, design: &self.design }
    }

    /// The weight of each function in the Lagrangian.
    pub(super) fn weights(&self) -> Vec<f64> {
        std::iter::once(1.0).chain(self.constraints.iter().map(|c| -c.multiplier)).collect()
    }

    pub(super) fn lagrangian(&self) -> f64 {
        self.objective - self.constraints.iter().map(|c| c.multiplier * c.value).sum::<f64>()
    }

    pub(super) fn objective_gradient(&self) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        self.constraints.iter().for_each(|c| add_scaled(&mut gradient, c.multiplier, &c.gradient));
        gradient
    }

    /// Changes the multipliers, and with them the Lagrangian's adjoint and gradient.
    pub(super) fn set_multipliers(&mut self, multipliers: &[f64]) {
        for (constraint, &multiplier) in self.constraints.iter_mut().zip(multipliers) {
            let change = constraint.multiplier - multiplier;
            add_scaled(&mut self.adjoint, change, &constraint.adjoint);
            add_scaled(&mut self.gradient, change, &constraint.gradient);
            constraint.multiplier = multiplier;
        }
    }

    /// By how much each constraint is missed, in its own units.
    pub(super) fn violations(&self, model: &Model) -> Vec<f64> {
        let pairs = self.constraints.iter().zip(&model.specification.constraints);
        pairs.map(|(c, specified)| specified.relation.violation(c.value)).collect()
    }

    /// How far the design is from meeting the constraints, once they are linearised and it has moved by `step`.
    pub(super) fn infeasibility(&self, model: &Model, step: &[f64]) -> f64 {
        let pairs = self.constraints.iter().zip(&model.specification.constraints);
        let distances = pairs.map(|(c, own)| c.distance(own.relation.violation(c.value + dot(&c.gradient, step))));
        norm(&distances.collect::<Vec<_>>())
    }

    /// Takes the plain values of the functions, and returns the residual.
    pub(super) fn evaluate(&mut self, model: &mut Model) -> Result<Vec<f64>, Failure> {
        let evaluation = model.evaluate(self.point())?;
        self.objective = evaluation.values[0];
        self.constraints.iter_mut().zip(&evaluation.values[1..]).for_each(|(c, &value)| c.value = value);
        Ok(evaluation.residual)
    }

    /// Corrects plain values for the state's error.
    pub(super) fn correct(&mut self, residual: &[f64]) {
        self.objective -= global_dot(&self.adjoint, residual);
        for constraint in &mut self.constraints {
            let error = global_dot(&constraint.adjoint, residual);
            constraint.value -= error;
            self.objective -= constraint.multiplier * error;
        }
    }

    /// Takes `N_u`, and returns the adjoint's update `Δλ = N_y - λ`.
    pub(super) fn differentiate(&mut self, model: &mut Model) -> Result<Vec<f64>, Failure> {
        let multipliers = Multipliers { adjoint: &self.adjoint, weights: &self.weights() };
        let Gradient { state, design } = model.adjoint(self.point(), multipliers)?;
        self.gradient = design;
        Ok(state)
    }

    /// The places of the constraints that have an adjoint.
    pub(super) fn state_constraints(model: &Model) -> Vec<usize> {
        let constraints = &model.specification.constraints;
        (0..constraints.len()).filter(|&i| constraints[i].uses_state).collect()
    }

    /// Takes the gradient of one constraint, and returns the residual of its adjoint.
    pub(super) fn differentiate_constraint(&mut self, model: &mut Model, i: usize) -> Result<Vec<f64>, Failure> {
        let weights = &unit(self.constraints.len() + 1, i + 1);
        let gradient = model.adjoint(self.point(), Multipliers { adjoint: &self.constraints[i].adjoint, weights })?;
        self.constraints[i].gradient = gradient.design;
        Ok(gradient.state)
    }

    pub(super) fn differentiate_design_constraints(&mut self, model: &mut Model) -> Result<(), Failure> {
        let rows = model.design_constraint_gradients(&self.design)?;
        let pairs = self.constraints.iter_mut().zip(&model.specification.constraints);
        pairs.filter(|(_, own)| !own.uses_state).zip(rows).for_each(|((constraint, _), row)| constraint.gradient = row);
        Ok(())
    }

    pub(super) fn update_steepness(&mut self) {
        self.constraints.iter_mut().for_each(|c| c.steepness = c.steepness.max(norm(&c.gradient)));
    }

    /// Converges the Lagrangian's adjoint to `tolerance`.
    pub(super) fn solve_adjoint(&mut self, model: &mut Model, tolerance: f64) -> Result<(), Failure> {
        let at = Point { state: &self.state, design: &self.design };
        self.gradient = model.solve_adjoint(at, &self.weights(), &mut self.adjoint, tolerance)?;
        Ok(())
    }

    /// Converges the constraints' adjoints roughly and the Lagrangian's to `tolerance`, and takes all gradients.
    pub(super) fn solve_adjoints(&mut self, model: &mut Model, tolerance: f64) -> Result<(), Failure> {
        self.differentiate_design_constraints(model)?;
        for i in Self::state_constraints(model) {
            let at = Point { state: &self.state, design: &self.design };
            let weights = unit(self.constraints.len() + 1, i + 1);
            let constraint = &mut self.constraints[i];
            constraint.gradient = model.solve_adjoint(at, &weights, &mut constraint.adjoint, ROUGH_ADJOINT)?;
        }
        self.update_steepness();
        self.solve_adjoint(model, tolerance)
    }

    /// Converges the state, and then the adjoints as [`solve_adjoints`](Self::solve_adjoints) does.
    pub(super) fn converge(&mut self, model: &mut Model, accuracy: Accuracy, tolerance: f64) -> Result<(), Failure> {
        model.coordinates.clamp(&mut self.design);
        self.state = model.solve(&self.design, Some(&self.state), accuracy)?;
        let residual = self.evaluate(model)?;
        self.solve_adjoints(model, tolerance)?;
        if accuracy == Accuracy::Rough {
            self.correct(&residual);
        }
        Ok(())
    }

    /// Carries state and adjoints to the selected level from the one below.
    pub(super) fn lift(&mut self, model: &mut Model) {
        self.scaling = Scaling::default();
        let adjoints = self.constraints.iter_mut().map(|c| &mut c.adjoint);
        for vector in adjoints.chain([&mut self.state, &mut self.adjoint]).filter(|vector| !vector.is_empty()) {
            *vector = model.problem.lift(vector);
        }
    }
}
