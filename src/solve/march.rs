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

/// Steps that are cut short below this CFL number are jammed. They are released so many times at most.
const JAMMED_CFL: f64 = 5.0;
const MOST_RELEASES: usize = 30;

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
    releases: usize,
}

impl<'a> March<'a> {
    pub fn new(solver: &'a Solver, inputs: Inputs<'a>, scale: f64, pace: Pace) -> Self {
        let now = Iterate::new(solver, &inputs, inputs.state.to_vec(), solver.discretization.least_positive(&inputs));
        Self { solver, inputs, scale, now, pace, frozen: None, releases: 0 }
    }

    /// Flattens the cells in which the state is not physical, as it may be between the points of a lower degree.
    pub fn limit(&mut self) {
        let (mut state, mut positive) = (self.now.state.clone(), self.now.positive.clone());
        for _ in 0..MOST_FLATTENINGS {
            if self.flatten(&mut state, |k| positive[k] <= 0.0, FLATTENING) {
                positive = self.solver.discretization.least_positive(&Inputs { state: &state, ..self.inputs });
            }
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
            if report.length < 1.0 && self.pace.cfl < JAMMED_CFL && self.release(&update, report.length) {
                return report;
            }
        }
        self.pace.learn(&report);
        report
    }

    /// Flattens the cells that the rest of `update` would empty, after the fraction `taken`, and tells if there are any.
    /// A polynomial that heads for a vacuum at one point would otherwise halt the whole flow.
    fn release(&mut self, update: &[f64], taken: f64) -> bool {
        if self.releases == MOST_RELEASES {
            return false;
        }
        let (discretization, mut state) = (&self.solver.discretization, self.now.state.clone());
        let whole: Vec<_> = state.iter().zip(update).map(|(u, du)| u + (1.0 - taken) * du).collect();
        let positive = discretization.least_positive(&Inputs { state: &whole, ..self.inputs });
        if !self.flatten(&mut state, |k| positive[k] <= KEPT * self.now.positive[k], 0.0) {
            return false;
        }
        let positive = discretization.least_positive(&Inputs { state: &state, ..self.inputs });
        self.now = Iterate::new(self.solver, &self.inputs, state, positive);
        self.releases += 1;
        true
    }

    /// Keeps a `share` of the variation in each cell that has a positive quantity `at_fault`, and tells if there is one.
    fn flatten(&self, state: &mut [f64], at_fault: impl Fn(usize) -> bool, share: f64) -> bool {
        let discretization = &self.solver.discretization;
        let count = self.now.positive.len() / discretization.degrees.len();
        let cells = (0..discretization.degrees.len()).filter(|cell| (cell * count..(cell + 1) * count).any(&at_fault));
        let flatten = |cell| {
            let modes = &mut state[discretization.pattern.range(cell)];
            modes[discretization.model.components()..].iter_mut().for_each(|mode| *mode *= share);
        };
        cells.map(flatten).count() > 0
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
