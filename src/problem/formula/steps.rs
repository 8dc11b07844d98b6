//! What formulas and comparisons are made of.

use super::Quantity;
use crate::ad::Scalar;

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
    Add,
    Subtract,
    Multiply,
    Divide,
    /// A power whose exponent is known when the formula is read.
    FixedPower(f64),
    Power,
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
            Step::Negate => -pop(),
            Step::Sqrt => pop().sqrt(),
            Step::Exp => pop().exp(),
            Step::Ln => pop().ln(),
            Step::Sin => pop().sin(),
            Step::Cos => pop().cos(),
            Step::Tanh => pop().tanh(),
            Step::FixedPower(n) if f64::from(n as i32) == n => pop().powi(n as i32),
            Step::FixedPower(exponent) => pop().powf(exponent),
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
