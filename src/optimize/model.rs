//! A problem as the methods use it: the design in coordinates of their own, and every result checked.

use super::coordinates::Coordinates;
use super::stagnation::Stagnation;
use super::{Accuracy, Evaluation, Failure, Gradient, Multipliers, OptimizeError, Point, Problem, Side, Specification};
use crate::linalg::{add_scaled, difference, global_norm, norm};
use crate::ranks;

/// A relative residual at which an iteration that stops falling is taken to have met round-off.
const ROUND_OFF: f64 = 1e-7;
/// `P` is refreshed for a design this far from where it was frozen. Nearer costs more factorisations, farther more sweeps.
const STALE_DISTANCE: f64 = 1.0;
/// It is also refreshed when an update contracts by less than this.
pub(super) const SLOW_CONTRACTION: f64 = 0.35;
/// About how much an update leaves of the error, for each unit of that distance.
const STALE_GAIN: f64 = 0.03;

/// Where `P` was frozen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frozen {
    pub state: Vec<f64>,
    pub design: Vec<f64>,
}

/// Wraps a [`Problem`]. Designs here are in [`Coordinates`].
pub(super) struct Model<'a> {
    pub problem: &'a mut dyn Problem,
    pub specification: Specification,
    pub coordinates: Coordinates,
    pub frozen: Frozen,
    pub sweeps: usize,
}

fn finite(values: &[f64], what: &str) -> Result<(), Failure> {
    if ranks::all(values.iter().all(|value| value.is_finite())) { Ok(()) } else { Err(Failure::NotFinite(what.into())) }
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a mut dyn Problem) -> Result<Self, OptimizeError> {
        let specification = problem.specification();
        let coordinates = Coordinates::new(&specification).map_err(OptimizeError::BadInput)?;
        Ok(Self { problem, specification, coordinates, frozen: Frozen::default(), sweeps: 0 })
    }

    /// The number of design variables.
    pub fn size(&self) -> usize {
        self.specification.variables.len()
    }

    fn checked(&self, gradient: Gradient) -> Result<Gradient, Failure> {
        finite(&gradient.state, "a derivative by the state")?;
        finite(&gradient.design, "a derivative by the design")?;
        Ok(Gradient { design: self.coordinates.gradient(&gradient.design), ..gradient })
    }

    fn state_of(&mut self, design: &[f64], guess: Option<&[f64]>, accuracy: Accuracy) -> Result<Vec<f64>, Failure> {
        let state = self.problem.solve(&self.coordinates.design(design), guess, accuracy)?;
        finite(&state, "the state").map(|()| state)
    }

    /// Solves the state equation by the problem's own means, and sees to it that `P` suits the solution.
    pub fn solve(&mut self, design: &[f64], guess: Option<&[f64]>, accuracy: Accuracy) -> Result<Vec<f64>, Failure> {
        let state = self.state_of(design, guess, accuracy)?;
        self.refresh_if_stale(Point { state: &state, design }).map(|()| state)
    }

    /// Solves roughly, and freezes `P` at the solution.
    pub fn solve_afresh(&mut self, design: &[f64], guess: &[f64]) -> Result<Vec<f64>, Failure> {
        let state = self.state_of(design, Some(guess), Accuracy::Rough)?;
        self.refresh(Point { state: &state, design }).map(|()| state)
    }

    /// How far `design` is from where `P` was frozen.
    pub fn staleness(&self, design: &[f64]) -> f64 {
        if self.frozen.design.is_empty() { f64::INFINITY } else { norm(&difference(design, &self.frozen.design)) }
    }

    pub fn is_frozen_at(&self, state: &[f64]) -> bool {
        ranks::all(self.frozen.state == state)
    }

    pub fn is_stale(&self, design: &[f64]) -> bool {
        self.staleness(design) > STALE_DISTANCE
    }

    pub fn refresh_if_stale(&mut self, at: Point) -> Result<(), Failure> {
        if self.is_stale(at.design) { self.refresh(at) } else { Ok(()) }
    }

    /// Freezes `P` where it once was.
    pub fn restore(&mut self, frozen: Frozen) -> Result<(), Failure> {
        if !frozen.design.is_empty() {
            self.problem.refresh(Point { state: &frozen.state, design: &self.coordinates.design(&frozen.design) })?;
        }
        self.frozen = frozen;
        Ok(())
    }

    pub fn refresh(&mut self, at: Point) -> Result<(), Failure> {
        let frozen = std::mem::take(&mut self.frozen);
        self.restore(Frozen { state: at.state.to_vec(), design: at.design.to_vec() })
            .or_else(|failure| self.restore(frozen).and(Err(failure)))
    }

    pub fn evaluate(&mut self, at: Point) -> Result<Evaluation, Failure> {
        let evaluation = self.problem.evaluate(Point { design: &self.coordinates.design(at.design), ..at })?;
        finite(&evaluation.residual, "the state equation")?;
        finite(&evaluation.values[..1], "the objective")?;
        match evaluation.values[1..].iter().position(|value| !value.is_finite()) {
            Some(i) => Err(Failure::NotFinite(format!("the constraint `{}`", self.specification.constraints[i].name))),
            None => Ok(evaluation),
        }
    }

    /// The derivative of the residual.
    pub fn tangent(&mut self, at: Point, along: Point) -> Result<Vec<f64>, Failure> {
        let (design, direction) = (self.coordinates.design(at.design), self.coordinates.direction(along.design));
        let slope = self.problem.tangent(Point { design: &design, ..at }, Point { design: &direction, ..along })?;
        finite(&slope.residual, "a derivative of the state equation").map(|()| slope.residual)
    }

    pub fn adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Gradient, Failure> {
        let gradient =
            self.problem.adjoint(Point { design: &self.coordinates.design(at.design), ..at }, multipliers)?;
        self.checked(gradient)
    }

    pub fn state_adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Vec<f64>, Failure> {
        let by_state =
            self.problem.state_adjoint(Point { design: &self.coordinates.design(at.design), ..at }, multipliers)?;
        finite(&by_state, "a derivative by the state").map(|()| by_state)
    }

    pub fn tangent_over_adjoint(&mut self, at: Point, by: Multipliers, along: Point) -> Result<Gradient, Failure> {
        let (design, direction) = (self.coordinates.design(at.design), self.coordinates.direction(along.design));
        let (at, along) = (Point { design: &design, ..at }, Point { design: &direction, ..along });
        let gradient = self.problem.tangent_over_adjoint(at, by, along)?;
        self.checked(gradient)
    }

    pub fn design_constraint_gradients(&mut self, design: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        let rows = self.problem.design_constraint_gradients(&self.coordinates.design(design))?;
        rows.iter()
            .map(|row| finite(row, "the gradient of a constraint").map(|()| self.coordinates.gradient(row)))
            .collect()
    }

    pub fn precondition(&mut self, right: &[f64], side: Side, tolerance: f64) -> Result<Vec<f64>, Failure> {
        if ranks::all(right.iter().all(|&entry| entry == 0.0)) {
            return Ok(right.to_vec());
        }
        let solution = self.problem.precondition(right, side, tolerance)?;
        finite(&solution, "a linear solve").map(|()| solution)
    }

    /// Solves a linear system with the Jacobian or its transpose by updates with `P`, until the `residual` of
    /// `unknown` has fallen to `tolerance` times that of zero.
    fn relax(
        &mut self,
        at: Point,
        unknown: &mut [f64],
        side: Side,
        tolerance: f64,
        mut residual: impl FnMut(&mut Self, &[f64]) -> Result<Vec<f64>, Failure>,
    ) -> Result<(), Failure> {
        let mut current = residual(self, &vec![0.0; unknown.len()])?;
        let reference = global_norm(&current);
        if reference == 0.0 {
            unknown.fill(0.0);
        } else if global_norm(unknown) > 0.0 {
            current = residual(self, unknown)?;
        }
        let (mut stagnation, mut before) = (Stagnation::new(), f64::INFINITY);
        loop {
            let size = global_norm(&current);
            if size <= tolerance * reference {
                return Ok(());
            }
            if stagnation.gives_up(size) {
                let name = if side == Side::Plain { "the tangent iteration" } else { "the adjoint iteration" };
                return if size <= ROUND_OFF * reference { Ok(()) } else { Err(Failure::NotContracting(name.into())) };
            }
            let is_elsewhere =
                self.staleness(at.design) > 0.0 || self.specification.has_front && !self.is_frozen_at(at.state);
            if size > SLOW_CONTRACTION * before && is_elsewhere {
                self.refresh(at)?;
            }
            before = size;
            // An update with a `P` from elsewhere gains only so much, however exactly it is solved.
            let wanted = (0.5 * tolerance * reference / size).max(STALE_GAIN * self.staleness(at.design).min(1.0));
            add_scaled(unknown, 1.0, &self.precondition(&current, side, wanted)?);
            current = residual(self, unknown)?;
        }
    }

    /// Converges `adjoint` for the function `weights · F`, and returns that function's gradient by the design.
    pub fn solve_adjoint(
        &mut self,
        at: Point,
        weights: &[f64],
        adjoint: &mut [f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, Failure> {
        let residual = |model: &mut Self, adjoint: &[f64]| model.state_adjoint(at, Multipliers { adjoint, weights });
        self.relax(at, adjoint, Side::Transposed, tolerance, residual)?;
        Ok(self.adjoint(at, Multipliers { adjoint, weights })?.design)
    }

    /// How the solved state moves when the design moves along `direction`.
    pub fn solve_tangent(&mut self, at: Point, direction: &[f64], tolerance: f64) -> Result<Vec<f64>, Failure> {
        let mut slope = vec![0.0; at.state.len()];
        self.relax(at, &mut slope, Side::Plain, tolerance, |model, state| {
            let mut residual = model.tangent(at, Point { state, design: direction })?;
            residual.iter_mut().for_each(|entry| *entry = -*entry);
            Ok(residual)
        })?;
        Ok(slope)
    }
}
