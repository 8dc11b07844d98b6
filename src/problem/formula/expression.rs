//! Formulas, and comparisons of two.

use super::parser::Parser;
use super::steps::{Step, constant, evaluate};
use super::{Quantity, Relation};
use crate::ad::Scalar;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    pub text: String,
    steps: Vec<Step>,
}

/// Two formulas and how they must compare.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Comparison {
    pub left: Formula,
    pub relation: Relation,
    pub right: Formula,
}

impl Formula {
    /// `points` holds the name of each operating point, if there are any. The error is the cause, in plain words.
    pub fn parse(text: &str, points: &[&str]) -> Result<Self, String> {
        let mut parser = Parser::new(text, points)?;
        let formula = Formula::read(&mut parser)?;
        parser.finish().map(|()| formula)
    }

    fn read(parser: &mut Parser) -> Result<Self, String> {
        parser.formula().map(|(text, steps)| Self { text, steps })
    }

    /// A formula of `x` and `y` in place of named quantities.
    pub fn of_position(text: &str) -> Result<Self, String> {
        Self::parse(text, &[])
    }

    pub fn at_position<S: Scalar>(&self, position: [S; 2]) -> S {
        evaluate(&self.steps, &|_| S::constant(f64::NAN), &|_| f64::NAN, &position)
    }

    pub fn evaluate<S: Scalar>(&self, current: &dyn Fn(Quantity) -> S, initial: &dyn Fn(Quantity) -> f64) -> S {
        evaluate(&self.steps, current, initial, &[])
    }

    /// The quantities whose current value it uses.
    pub fn variables(&self) -> impl Iterator<Item = Quantity> {
        self.steps.iter().filter_map(|step| if let Step::Current(quantity) = step { Some(*quantity) } else { None })
    }

    /// Whether it changes with a result of a flow.
    pub fn uses_flow(&self) -> bool {
        self.variables().any(|quantity| matches!(quantity, Quantity::Flow(_, kind) if !kind.is_condition()))
    }

    /// The quantities whose current or starting value it uses.
    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.steps.iter().filter_map(|step| match step {
            Step::Current(quantity) | Step::Initial(quantity) => Some(*quantity),
            _ => None,
        })
    }
}

impl Comparison {
    /// One comparison, or two for a range such as `0.1 <= cl <= 0.2`.
    pub fn parse(text: &str, points: &[&str]) -> Result<Vec<Self>, String> {
        let mut parser = Parser::new(text, points)?;
        let mut left = Formula::read(&mut parser)?;
        let mut comparisons = Vec::new();
        while comparisons.len() < 2
            && let Some(relation) = parser.relation()?
        {
            let right = Formula::read(&mut parser)?;
            comparisons.push(Self { left, relation, right: right.clone() });
            left = right;
        }
        parser.finish()?;
        comparisons.iter().try_for_each(Self::check_range)?;
        if comparisons.is_empty() { Err("a constraint needs >=, <= or ==".to_owned()) } else { Ok(comparisons) }
    }

    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        self.left.quantities().chain(self.right.quantities())
    }

    /// The range of x over which it holds, if it has one.
    pub fn range(&self) -> Option<[f64; 2]> {
        self.quantities().find_map(Quantity::range)
    }

    fn check_range(&self) -> Result<(), String> {
        let Some(range) = self.range() else { return Ok(()) };
        if self.quantities().filter_map(Quantity::range).any(|other| other != range) {
            Err("all ranges in one constraint must be the same".to_owned())
        } else if !self.left.variables().chain(self.right.variables()).all(Quantity::is_of_shape) {
            Err("a constraint over a range takes measures of the shape, and of the flow only `initial.` values"
                .to_owned())
        } else {
            Ok(())
        }
    }

    pub fn text(&self) -> String {
        format!("{} {} {}", self.left.text, self.relation.sign(), self.right.text)
    }

    /// Whether both hold the same formula to plain numbers that no value can meet at once.
    pub fn contradicts(&self, other: &Self) -> bool {
        match (self.interval(), other.interval()) {
            (Some((a, [low_a, high_a])), Some((b, [low_b, high_b]))) => a == b && low_a.max(low_b) > high_a.min(high_b),
            _ => false,
        }
    }

    fn interval(&self) -> Option<(&[Step], [f64; 2])> {
        let (steps, bound, floor) = match (constant(&self.left.steps), constant(&self.right.steps)) {
            (None, Some(bound)) => (&self.left.steps, bound, Relation::AtLeast),
            (Some(bound), None) => (&self.right.steps, bound, Relation::AtMost),
            _ => return None,
        };
        let interval = match self.relation {
            Relation::Equal => [bound; 2],
            relation if relation == floor => [bound, f64::INFINITY],
            _ => [f64::NEG_INFINITY, bound],
        };
        Some((steps, interval))
    }
}
