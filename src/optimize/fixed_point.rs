//! The extension point for any solver that iterates `y = G(y, u)`.

use std::ops::RangeInclusive;

use super::hessian::{Reduced, reduced};
use super::stagnation::Stagnation;
use super::{
    Accuracy, Constraint, Evaluation, Failure, Gradient, Multipliers, Observer, OptimizeError, Outcome, Point, Problem,
    Record, Relation, Settings, Side, Snapshot, Specification, Variable, run,
};
use crate::ad::{Scalar, Tangent, Tape, TapeValue, Var, expect_length, slopes, tangents};
use crate::linalg::{difference, norm};

/// The error of a solved state, relative to its size.
const SOLVED: f64 = 1e-13;
/// A relative update at which an iteration that stops contracting is taken to have met round-off.
const ROUND_OFF: f64 = 1e-9;

/// A solver whose state `y` is the fixed point of `y = G(y, u)`, and what to minimise over the design `u`.
///
/// Write each function once, for any [`Scalar`]; all derivatives follow from that.
///
/// ```
/// use aerograd::ad::Scalar;
/// use aerograd::optimize::{Failure, FixedPoint, Optimizer, Status};
///
/// /// Heron's iteration for the root of `u`, which is to be 3.
/// struct Root;
///
/// impl FixedPoint for Root {
///     fn initial_state(&self) -> Vec<f64> {
///         vec![1.0]
///     }
///     fn step<S: Scalar>(&self, y: &[S], u: &[S]) -> Result<Vec<S>, Failure> {
///         Ok(vec![(y[0] + u[0] / y[0]) * 0.5])
///     }
///     fn objective<S: Scalar>(&self, y: &[S], _u: &[S]) -> S {
///         (y[0] - 3.0).powi(2)
///     }
/// }
///
/// let best = Optimizer::new(&Root, &[2.0]).run()?;
/// assert_eq!(best.status, Status::Converged);
/// assert!((best.design[0] - 9.0).abs() < 0.01);
/// # Ok::<(), aerograd::optimize::OptimizeError>(())
/// ```
pub trait FixedPoint {
    /// Where the iteration starts. This sets the length of the state.
    fn initial_state(&self) -> Vec<f64>;

    /// One step `G(state, design)` of the solver. It must contract near its fixed point.
    ///
    /// An error, like a NaN, makes the optimiser take back the design step that led here.
    fn step<S: Scalar>(&self, state: &[S], design: &[S]) -> Result<Vec<S>, Failure>;

    /// What to minimise.
    fn objective<S: Scalar>(&self, state: &[S], design: &[S]) -> S;

    /// Functions that must be zero.
    fn equalities<S: Scalar>(&self, _state: &[S], _design: &[S]) -> Vec<S> {
        Vec::new()
    }

    /// Functions that must be zero or more.
    fn inequalities<S: Scalar>(&self, _state: &[S], _design: &[S]) -> Vec<S> {
        Vec::new()
    }

    /// The number of design variables, if it is fixed. A design of another length is then refused with an error.
    fn design_len(&self) -> Option<usize> {
        None
    }
}

/// Optimises a [`FixedPoint`] problem, or differentiates it through its solve.
pub struct Optimizer<'a, F> {
    problem: &'a F,
    start: Vec<f64>,
    bounds: Vec<RangeInclusive<f64>>,
    scales: Vec<f64>,
    settings: Settings,
}

impl<'a, F: FixedPoint> Optimizer<'a, F> {
    /// Starts from the design `start`, with no bounds, scales of one and default settings.
    pub fn new(problem: &'a F, start: &[f64]) -> Self {
        let (bounds, scales) = (vec![f64::NEG_INFINITY..=f64::INFINITY; start.len()], vec![1.0; start.len()]);
        Self { problem, start: start.to_vec(), bounds, scales, settings: Settings::default() }
    }

    /// Keeps each design variable within its range.
    pub fn bounds(self, bounds: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
        Self { bounds: bounds.into_iter().collect(), ..self }
    }

    /// For each design variable, a change that is noticeable but safe. The order of magnitude is enough.
    pub fn scales(self, scales: &[f64]) -> Self {
        Self { scales: scales.to_vec(), ..self }
    }

    /// Chooses the method and its tolerances.
    pub fn settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Finds the optimum. Look at the outcome's [`status`](Outcome::status) before trusting it.
    pub fn run(&self) -> Result<Outcome, OptimizeError> {
        self.run_observed(|_| std::ops::ControlFlow::Continue(()))
    }

    /// Like [`run`](Self::run), and shows `observer` the start and each accepted step. It may break off the run.
    pub fn run_observed(
        &self,
        observer: impl FnMut(&Record) -> std::ops::ControlFlow<()>,
    ) -> Result<Outcome, OptimizeError> {
        run(&mut self.equation()?, &self.settings, None, &mut Callback { observer, stop: false })
    }

    /// The objective and its exact gradient at the starting design.
    pub fn gradient(&self) -> Result<Reduced, OptimizeError> {
        reduced(&mut self.equation()?, false)
    }

    /// The objective with its exact gradient and Hessian at the starting design.
    pub fn hessian(&self) -> Result<Reduced, OptimizeError> {
        reduced(&mut self.equation()?, true)
    }

    pub(super) fn equation(&self) -> Result<Equation<'a, F>, OptimizeError> {
        let (problem, count) = (self.problem, self.start.len());
        expect_length("the starting design", problem.design_len().unwrap_or(count), count)
            .and(expect_length("the list of bounds", count, self.bounds.len()))
            .and(expect_length("the list of scales", count, self.scales.len()))
            .map_err(Failure::from)?;
        let variable = |i: usize| {
            let (lower, upper) = self.bounds[i].clone().into_inner();
            Variable { start: self.start[i], lower, upper, scale: self.scales[i] }
        };
        let mut specification = Specification { variables: (0..count).map(variable).collect(), ..Default::default() };
        if count > 0 {
            let state = problem.initial_state();
            let kinds = [
                ("equality", Relation::Zero, problem.equalities(&state, &self.start).len()),
                ("inequality", Relation::NonNegative, problem.inequalities(&state, &self.start).len()),
            ];
            for (kind, relation, count) in kinds {
                let constraint = |i| Constraint { name: format!("{kind} {i}"), relation, uses_state: true };
                specification.constraints.extend((0..count).map(constraint));
            }
        }
        Ok(Equation { problem, specification })
    }
}

struct Callback<C> {
    observer: C,
    stop: bool,
}

impl<C: FnMut(&Record) -> std::ops::ControlFlow<()>> Observer for Callback<C> {
    fn step(&mut self, record: &Record, _: &dyn Fn() -> Snapshot) {
        self.stop = (self.observer)(record).is_break();
    }

    fn interrupted(&self) -> bool {
        self.stop
    }
}

/// A fixed point as the equation `R = y - G(y, u) = 0`, with `P` the identity.
pub(super) struct Equation<'a, F> {
    problem: &'a F,
    specification: Specification,
}

fn seeded(at: Point, along: Point) -> [Vec<Tangent>; 2] {
    [tangents(at.state, along.state), tangents(at.design, along.design)]
}

impl<F: FixedPoint> Equation<'_, F> {
    fn step<S: Scalar>(&self, state: &[S], design: &[S]) -> Result<Vec<S>, Failure> {
        let next = self.problem.step(state, design)?;
        expect_length("the result of `step`", state.len(), next.len())?;
        Ok(next)
    }

    /// `R`, then `F`.
    fn functions<S: Scalar>(&self, state: &[S], design: &[S]) -> Result<[Vec<S>; 2], Failure> {
        let residual = state.iter().zip(self.step(state, design)?).map(|(&y, next)| y - next).collect();
        let mut values = vec![self.problem.objective(state, design)];
        values.extend(self.problem.equalities(state, design));
        values.extend(self.problem.inequalities(state, design));
        expect_length("the list of constraints", self.specification.constraints.len(), values.len() - 1)?;
        Ok([residual, values])
    }

    /// The Lagrangian's gradient by the state and by the design.
    fn reverse<T: TapeValue>(&self, state: &[T], design: &[T], by: Multipliers) -> Result<[Vec<T>; 2], Failure> {
        let tape = Tape::new();
        let inputs: Vec<Var<T>> = tape.variables(&[state, design].concat());
        let [residual, values] = self.functions(&inputs[..state.len()], &inputs[state.len()..])?;
        let seeds = by.adjoint.iter().map(|adjoint| -adjoint).chain(by.weights.iter().copied()).map(T::constant);
        let mut by_state = tape.reverse(residual.into_iter().chain(values).zip(seeds), &inputs)?;
        let by_design = by_state.split_off(state.len());
        Ok([by_state, by_design])
    }
}

impl<F: FixedPoint> Problem for Equation<'_, F> {
    fn specification(&self) -> Specification {
        self.specification.clone()
    }

    fn solve(&mut self, design: &[f64], guess: Option<&[f64]>, _: Accuracy) -> Result<Vec<f64>, Failure> {
        let mut state = guess.map_or_else(|| self.problem.initial_state(), <[f64]>::to_vec);
        let (mut stagnation, mut largest, mut first) = (Stagnation::new(), norm(&state), None);
        loop {
            let next = self.step(&state, design)?;
            let (update, size) = (norm(&difference(&next, &state)), norm(&next));
            let growing = update > *first.get_or_insert(update);
            if update.is_nan() || update.is_infinite() && !growing {
                return Err(Failure::NotFinite("the result of `step`".into()));
            }
            state = next;
            largest = largest.max(size);
            // A fixed point at zero has no size of its own.
            let size = size.max(SOLVED * largest);
            if update.is_finite() && update <= 0.01 * SOLVED * size {
                return Ok(state);
            }
            if stagnation.gives_up(update) {
                let solved = update.is_finite() && update <= ROUND_OFF * size;
                return if solved { Ok(state) } else { Err(Failure::NotContracting("the map `step`".into())) };
            }
        }
    }

    fn evaluate(&mut self, at: Point) -> Result<Evaluation, Failure> {
        let [residual, values] = self.functions(at.state, at.design)?;
        Ok(Evaluation { residual, values })
    }

    fn tangent(&mut self, at: Point, along: Point) -> Result<Evaluation, Failure> {
        let [state, design] = seeded(at, along);
        let [residual, values] = self.functions(&state, &design)?.map(|numbers| slopes(&numbers));
        Ok(Evaluation { residual, values })
    }

    fn adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Gradient, Failure> {
        let [state, design] = self.reverse(at.state, at.design, multipliers)?;
        Ok(Gradient { state, design })
    }

    fn tangent_over_adjoint(&mut self, at: Point, multipliers: Multipliers, along: Point) -> Result<Gradient, Failure> {
        let [state, design] = seeded(at, along);
        let [state, design] = self.reverse(&state, &design, multipliers)?.map(|numbers| slopes(&numbers));
        Ok(Gradient { state, design })
    }

    fn design_constraint_gradients(&mut self, _design: &[f64]) -> Result<Vec<Vec<f64>>, Failure> {
        Ok(Vec::new())
    }

    fn refresh(&mut self, _at: Point) -> Result<(), Failure> {
        Ok(())
    }

    fn precondition(&mut self, right: &[f64], _side: Side, _tolerance: f64) -> Result<Vec<f64>, Failure> {
        Ok(right.to_vec())
    }
}
