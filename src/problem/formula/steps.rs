//! What formulas and comparisons are made of.

use super::Quantity;
use crate::ad::Scalar;
use crate::ad::named::raise;

/// One step of a formula in postfix order, so that evaluating needs no recursion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Number(f64),
    Current(Quantity),
    Initial(Quantity),
    Coordinate(usize),
    Negate,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tanh,
    Abs,
    Min,
    Max,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// A power whose exponent is known when the formula is read.
    FixedPower(f64),
    Power,
}

/// The larger of two numbers is rounded off where they differ by less than about the sum of this share of their mean and
/// this number.
const RELATIVE_ROUNDING: f64 = 1e-2;
const LEAST_ROUNDING: f64 = 1e-4;

/// It has two continuous derivatives, and is exact away from the kink and too high near it.
fn rounded_max<S: Scalar>(a: S, b: S) -> S {
    let mean = (a + b) * 0.5;
    let width = ((mean * RELATIVE_ROUNDING).powi(2) + LEAST_ROUNDING * LEAST_ROUNDING).sqrt();
    let square = ((a - b) / width).powi(2).min(S::one());
    S::select((a - b).abs() - width, a.max(b), mean + width * (square * (-square + 6.0) + 3.0) / 16.0)
}

/// The value of steps that name no quantity.
pub(super) fn constant(steps: &[Step]) -> Option<f64> {
    let named = steps.iter().any(|step| matches!(step, Step::Current(_) | Step::Initial(_) | Step::Coordinate(_)));
    (!named).then(|| evaluate(steps, &|_| f64::NAN, &|_| f64::NAN, &[]))
}

pub(super) fn evaluate<S: Scalar>(
    steps: &[Step],
    current: &dyn Fn(Quantity) -> S,
    initial: &dyn Fn(Quantity) -> f64,
    position: &[S],
) -> S {
    let mut stack: Vec<S> = Vec::new();
    for step in steps {
        let mut pop = || stack.pop().expect("the parser puts operands before their operator");
        let mut binary = |operation: fn(S, S) -> S| {
            let right = pop();
            operation(pop(), right)
        };
        let value = match *step {
            Step::Number(number) => S::constant(number),
            Step::Current(quantity) => current(quantity),
            Step::Initial(quantity) => S::constant(initial(quantity)),
            Step::Coordinate(axis) => position[axis],
            Step::Add => binary(|a, b| a + b),
            Step::Subtract => binary(|a, b| a - b),
            Step::Multiply => binary(|a, b| a * b),
            Step::Divide => binary(|a, b| a / b),
            Step::Power => binary(|a, b| (a.ln() * b).exp()),
            Step::Max => binary(rounded_max),
            Step::Min => binary(|a, b| -rounded_max(-a, -b)),
            Step::Abs => {
                let x = pop();
                rounded_max(x, -x)
            }
            Step::Negate => -pop(),
            Step::Sqrt => pop().sqrt(),
            Step::Exp => pop().exp(),
            Step::Ln => pop().ln(),
            Step::Sin => pop().sin(),
            Step::Cos => pop().cos(),
            Step::Tanh => pop().tanh(),
            Step::FixedPower(exponent) => raise(pop(), exponent),
        };
        stack.push(value);
    }
    stack[0]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    AtLeast,
    AtMost,
    Equal,
}

impl Relation {
    pub fn sign(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::AtMost => "<=",
            Self::Equal => "==",
        }
    }
}
