//! One step of backward Euler with local time steps: the linear solve and the line search.

use super::pace::{Pace, StepReport};
use super::{Linearization, Solver};
use crate::dg::{Inputs, Outputs};
use crate::linalg::{Convergence, Transpose, negated};

/// A step keeps this share of each cell's least density and pressure. Less is bolder.
const KEPT: f64 = 0.5;
/// A step that lowers the error may raise the residual by this factor.
const MOST_GROWTH: f64 = 30.0;
/// A line search gives up below this fraction of the update.
const SHORTEST: f64 = 0.01;

/// An unphysical cell keeps this share of its variation, up to so many times over.
const FLATTENING: f64 = 0.5;
const MOST_FLATTENINGS: usize = 8;

/// A state with its outputs.
pub(super) struct Iterate {
    pub state: Vec<f64>,
    pub outputs: Outputs,
    pub norm: f64,
    positive: Vec<f64>,
}

/// A solve under way.
pub(super) struct March<'a> {
    pub solver: &'a Solver,
    /// With the first state.
    pub inputs: Inputs<'a>,
    /// The norm that counts as a relative residual of one.
    pub scale: f64,
    pub now: Iterate,
    pub pace: Pace,
    pub frozen: Option<Linearization>,
}

impl<'a> March<'a> {
    pub fn new(solver: &'a Solver, inputs: Inputs<'a>, scale: f64, pace: Pace) -> Self {
        let now = Iterate::new(solver, &inputs, inputs.state.to_vec(), solver.discretization.least_positive(&inputs));
        Self { solver, inputs, scale, now, pace, frozen: None }
    }

    /// Flattens the cells in which the state is not physical, as it may be between the points of a lower degree.
    pub fn limit(&mut self) {
        let discretization = &self.solver.discretization;
        let (mut state, mut positive) = (std::mem::take(&mut self.now.state), std::mem::take(&mut self.now.positive));
        let count = (positive.len() / discretization.degrees.len()).max(1);
        for _ in 0..MOST_FLATTENINGS {
            for (cell, _) in positive.chunks(count).enumerate().filter(|(_, least)| least.iter().any(|&x| x <= 0.0)) {
                let modes = &mut state[discretization.pattern.range(cell)];
                modes[discretization.model.components()..].iter_mut().for_each(|mode| *mode *= FLATTENING);
            }
            positive = discretization.least_positive(&Inputs { state: &state, ..self.inputs });
        }
        self.now = Iterate::new(self.solver, &self.inputs, state, positive);
    }

    pub fn residual(&self) -> f64 {
        self.now.norm / self.scale
    }

    /// Takes a step towards this relative residual.
    pub fn step(&mut self, tolerance: f64) -> StepReport {
        if !self.pace.keeps_jacobian {
            let Inputs { nodes, parameters, .. } = self.inputs;
            let tamed = self.solver.discretization.model.taming.as_ref().map(|tame| tame(parameters, self.pace.lag()));
            let inputs = Inputs { state: &self.now.state, nodes, parameters: tamed.as_deref().unwrap_or(parameters) };
            let spent = self.frozen.take();
            self.frozen = Linearization::new(self.solver, &inputs, self.pace.cfl.recip(), self.pace.effort, spent).ok();
        }
        let mut report = StepReport::FAILED;
        if let Some(frozen) = &self.frozen {
            let update;
            (update, report.linear) = self.update(frozen, tolerance / self.residual());
            if let Some((length, next)) = self.line_search(frozen, &update) {
                (report.length, report.contraction) = (length, next.norm / self.now.norm);
                self.now = next;
            }
        }
        self.pace.learn(&report);
        report
    }

    /// Solves for the update, when the residual has yet to fall by the factor `to_go`. A Jacobian kept from an earlier
    /// step only preconditions, so the update is still Newton's.
    fn update(&self, frozen: &Linearization, to_go: f64) -> (Vec<f64>, Convergence) {
        let (right, forcing) = (negated(&self.now.outputs.residual), self.pace.forcing(to_go));
        if !self.pace.keeps_jacobian {
            return frozen.solve(&right, Transpose::No, forcing);
        }
        let inputs = Inputs { state: &self.now.state, ..self.inputs };
        frozen.solve_with(&right, Transpose::No, forcing, |x| {
            let mut product = self.solver.discretization.tangent(&inputs, &Inputs::state_direction(x)).residual;
            self.solver.drop_held(&mut product);
            self.with_time_term(product, x, 1.0)
        })
    }

    /// Adds mass / time step times a `length` of `update` to a residual. The basis is orthonormal and waves move at
    /// about unit speed, so that factor is the perimeter over the CFL number.
    fn with_time_term(&self, mut residual: Vec<f64>, update: &[f64], length: f64) -> Vec<f64> {
        for (cell, perimeter) in self.solver.perimeters.iter().enumerate() {
            let factor = perimeter * length / self.pace.cfl;
            self.solver.discretization.pattern.range(cell).for_each(|k| residual[k] += factor * update[k]);
        }
        residual
    }

    /// The longest fraction of `update` that keeps the state physical and lowers either the unsteady residual
    /// or the error that it implies. A step that moves a wake or a shock to the right place often raises the
    /// residual, by an amount that the next step easily removes.
    fn line_search(&self, frozen: &Linearization, update: &[f64]) -> Option<(f64, Iterate)> {
        let (Self { solver, inputs, now, .. }, mut error) = (self, None);
        let lengths = std::iter::successors(Some(1.0), |length| Some(length * 0.5));
        lengths.take_while(|&length| length > SHORTEST).find_map(|length| {
            let state: Vec<_> = now.state.iter().zip(update).map(|(u, du)| u + length * du).collect();
            let positive = solver.discretization.least_positive(&Inputs { state: &state, ..*inputs });
            let physical = positive.iter().zip(&now.positive).all(|(new, old)| *new > KEPT * old || *old <= 0.0);
            let next = physical.then(|| Iterate::new(solver, inputs, state, positive))?;
            let unsteady = self.with_time_term(next.outputs.residual.clone(), update, length);
            let size = solver.weighted_norm(&unsteady);
            let mut nearer = || {
                let error = *error.get_or_insert_with(|| frozen.error_size(&now.outputs.residual));
                size < MOST_GROWTH * now.norm && frozen.error_size(&unsteady) < (1.0 - 0.25 * length) * error
            };
            (size < now.norm || nearer()).then_some((length, next))
        })
    }
}

impl Iterate {
    pub fn new(solver: &Solver, inputs: &Inputs, state: Vec<f64>, positive: Vec<f64>) -> Self {
        let mut outputs = solver.discretization.evaluate(&Inputs { state: &state, ..*inputs });
        solver.drop_held(&mut outputs.residual);
        Self { state, norm: solver.weighted_norm(&outputs.residual), outputs, positive }
    }
}
