//! The objective and the constraints, and their derivatives by what they are made of.
//!
//! Their argument is one list of *primitives*: the design, then the integrals of each part in turn.

use crate::ad::{Scalar, Tangent, Tape, Var, tangents};
use crate::linalg::unit;
use crate::optimize::Constraint;

/// The one number type that functions of the design run on. It gives values, tangents, gradients and second derivatives,
/// and the functions are too small for its cost to matter.
pub(crate) type Number = Var<Tangent>;

pub(crate) trait Functions: Send + Sync {
    fn objective_name(&self) -> &str;

    fn constraints(&self) -> &[Constraint];

    /// The number to minimise, then that of each constraint. `initial` holds the primitives of the starting design.
    fn evaluate(&self, primitives: &[Number], initial: &[f64]) -> Vec<Number>;

    /// The name of the objective, which is function zero, or of a constraint.
    fn name(&self, function: usize) -> &str {
        function.checked_sub(1).map_or(self.objective_name(), |k| &self.constraints()[k].name)
    }
}

/// Functions that are each `sign` · (integral − `bound`), of the first integrals in turn.
pub(super) struct Integrals {
    pub objective_name: String,
    pub constraints: Vec<Constraint>,
    /// The place of the first integral among the primitives.
    pub first: usize,
    pub signs_and_bounds: Vec<[f64; 2]>,
}

impl Functions for Integrals {
    fn objective_name(&self) -> &str {
        &self.objective_name
    }

    fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    fn evaluate(&self, primitives: &[Number], _: &[f64]) -> Vec<Number> {
        let pairs = primitives[self.first..].iter().zip(&self.signs_and_bounds);
        pairs.map(|(&integral, &[sign, bound])| (integral - bound) * sign).collect()
    }
}

/// A few numbers that follow from a design.
pub(super) type Parameters = dyn Fn(&[Number]) -> Vec<Number> + Send + Sync;

/// Any function of a few numbers.
type Map<'a> = &'a dyn Fn(&[Number]) -> Vec<Number>;

/// The values of `map`, with their slopes along `direction`, which may be empty.
pub(super) fn forward(map: Map, at: &[f64], direction: &[f64]) -> Vec<Tangent> {
    let inputs: Vec<_> = tangents(at, direction).into_iter().map(Var::passive).collect();
    map(&inputs).into_iter().map(Var::inner).collect()
}

/// For each list of weights, the gradient of the weighted sum of the values of `map`. The slopes are its derivative as
/// the point moves along `direction` and the weights along their own slopes.
pub(super) fn reverse(map: Map, at: &[f64], direction: &[f64], weights: &[Vec<Tangent>]) -> Vec<Vec<Tangent>> {
    let tape = Tape::new();
    let inputs = tape.variables(&tangents(at, direction));
    let outputs = map(&inputs);
    let gradient = |weights: &Vec<Tangent>| {
        let gradient = tape.reverse(outputs.iter().copied().zip(weights.iter().copied()), &inputs);
        gradient.unwrap_or_else(|_| vec![Tangent::constant(f64::NAN); inputs.len()])
    };
    weights.iter().map(gradient).collect()
}

pub(super) fn values(numbers: &[Tangent]) -> Vec<f64> {
    numbers.iter().map(|number| number.value).collect()
}

/// The functions, given the primitives at the start.
#[derive(Clone, Copy)]
pub(crate) struct Algebra<'a> {
    pub functions: &'a dyn Functions,
    pub initial: &'a [f64],
}

impl Algebra<'_> {
    /// The value of each function, with its slope along `direction`, which may be empty.
    pub fn along(&self, primitives: &[f64], direction: &[f64]) -> Vec<Tangent> {
        forward(&|primitives| self.functions.evaluate(primitives, self.initial), primitives, direction)
    }

    pub fn values(&self, primitives: &[f64]) -> Vec<f64> {
        values(&self.along(primitives, &[]))
    }

    /// For each list of weights, the gradient of the weighted sum, with its slope along `direction`.
    pub fn gradients(&self, primitives: &[f64], direction: &[f64], weights: &[&[f64]]) -> Vec<Vec<Tangent>> {
        let weights: Vec<_> = weights.iter().map(|weights| tangents(weights, &[])).collect();
        reverse(&|primitives| self.functions.evaluate(primitives, self.initial), primitives, direction, &weights)
    }

    pub fn gradient(&self, primitives: &[f64], direction: &[f64], weights: &[f64]) -> Vec<Tangent> {
        self.gradients(primitives, direction, &[weights]).swap_remove(0)
    }

    /// The weights that pick one function.
    pub fn unit(&self, function: usize) -> Vec<f64> {
        unit(1 + self.functions.constraints().len(), function)
    }
}
