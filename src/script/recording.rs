//! Writes down what a user's function does to the numbers of a flow, and refuses at once what cannot be evaluated.

use std::sync::Arc;

use crate::ad::named;
use crate::aero::{Expression, Region, Step};
use crate::problem::{InputError, Problem, Relation};
use crate::text::{quoted, suggestion};

const MOST_STEPS: usize = 200_000;
const MOST_INTEGRALS: usize = 100;

#[derive(Clone, Copy)]
pub enum Operand {
    Number(f64),
    /// What a [`Recording`] returned.
    Step(usize),
}

/// What a step changes with.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Nothing,
    Whole,
    /// The point of the integrand with this number.
    Point(usize),
}

pub struct Recording {
    problem: Arc<Problem>,
    steps: Vec<Step>,
    scopes: Vec<Scope>,
    /// The region and the operating point of each integrand that was begun.
    integrands: Vec<(Region, usize)>,
}

/// A name, a shape, and the steps of its numbers.
type Part = (&'static str, Vec<usize>, Vec<usize>);

fn mixed() -> InputError {
    InputError::new(
        "an integrand may use only its own point and constants, and its point's numbers have no meaning outside it; take \
         the integral first, and multiply afterwards",
    )
}

impl Recording {
    pub(super) fn new(problem: Arc<Problem>) -> Self {
        Self { problem, steps: Vec::new(), scopes: Vec::new(), integrands: Vec::new() }
    }

    fn push(&mut self, step: Step, scope: Scope) -> Result<usize, InputError> {
        if self.steps.len() == MOST_STEPS {
            return Err(InputError::new(format!("the function takes more steps than the limit of {MOST_STEPS}")));
        }
        self.steps.push(step);
        self.scopes.push(scope);
        Ok(self.steps.len() - 1)
    }

    pub fn place(&mut self, operand: Operand) -> Result<usize, InputError> {
        match operand {
            Operand::Number(number) if number.is_nan() => Err(InputError::new("the function computes with a NaN")),
            Operand::Number(number) => self.push(Step::Number(number), Scope::Nothing),
            Operand::Step(place) => Ok(place),
        }
    }

    pub fn formula(&mut self, text: &str) -> Result<usize, InputError> {
        self.push(Step::Formula(self.problem.vocabulary().formula(text).map_err(InputError::new)?), Scope::Whole)
    }

    /// The names of the operating points that have one.
    pub fn points(&self) -> Vec<String> {
        self.problem.points.iter().map(|point| point.name.clone()).filter(|name| !name.is_empty()).collect()
    }

    /// One step for each shape variable.
    pub fn design(&mut self) -> Result<Vec<usize>, InputError> {
        (0..self.problem.design.count).map(|k| self.push(Step::Design(k), Scope::Whole)).collect()
    }

    /// A function by its name in NumPy.
    pub fn apply(&mut self, name: &str, operands: &[Operand]) -> Result<usize, InputError> {
        if named::apply(name, &vec![0.0; operands.len()]).is_none() {
            return Err(InputError::new(format!(
                "{} cannot be traced; arithmetic, comparisons, `where`, `maximum`, `minimum` and the smooth functions can",
                quoted(name)
            )));
        }
        let places = operands.iter().map(|&operand| self.place(operand)).collect::<Result<Vec<_>, _>>()?;
        let mut scopes = places.iter().map(|&place| self.scopes[place]).filter(|&scope| scope != Scope::Nothing);
        let scope = scopes.next().unwrap_or(Scope::Nothing);
        match (name, operands) {
            _ if scopes.any(|other| other != scope) => Err(mixed()),
            ("power" | "float_power", &[_, Operand::Number(exponent)]) => {
                self.push(Step::Power(places[0], exponent), scope)
            }
            _ => self.push(Step::Apply(name.to_owned(), places), scope),
        }
    }

    /// The number of a new integrand and the parts of its point. `point` may be empty if the problem has only one.
    pub fn begin_integral(&mut self, is_of_walls: bool, point: &str) -> Result<(usize, Vec<Part>), InputError> {
        let (region, names) = (if is_of_walls { Region::Walls } else { Region::Field }, self.points());
        let found = self.problem.point_named(point).or((point.is_empty() && names.len() == 1).then_some(0));
        let point = found.ok_or_else(|| match &names[..] {
            [] => InputError::new("an integral can be taken only of the flow as it is now"),
            _ => InputError::new(format!(
                "an integral is of one point's flow; {}",
                suggestion(point, names.iter().map(|n| &**n))
            )),
        })?;
        if self.integrands.len() == MOST_INTEGRALS {
            return Err(InputError::new(format!(
                "the function takes more integrals than the limit of {MOST_INTEGRALS}"
            )));
        }
        let (number, mut samples) = (self.integrands.len(), 0..);
        self.integrands.push((region, point));
        let part = |&(name, shape): &(&'static str, &[usize])| {
            let own = samples.by_ref().take(shape.iter().product());
            Ok((
                name,
                shape.to_vec(),
                own.map(|k| self.push(Step::Sample(k), Scope::Point(number))).collect::<Result<_, _>>()?,
            ))
        };
        Ok((number, region.parts().iter().map(part).collect::<Result<_, InputError>>()?))
    }

    pub fn end_integral(&mut self, number: usize, integrand: Operand) -> Result<usize, InputError> {
        let (last, (region, point)) = (self.place(integrand)?, self.integrands[number]);
        if ![Scope::Nothing, Scope::Point(number)].contains(&self.scopes[last]) {
            return Err(mixed());
        }
        self.push(Step::Integral(region, point, Expression::ending_at(&self.steps, last)), Scope::Whole)
    }

    pub(super) fn expression(&self, last: usize) -> Result<Expression, InputError> {
        if matches!(self.scopes[last], Scope::Point(_)) {
            Err(mixed())
        } else {
            Ok(Expression::ending_at(&self.steps, last))
        }
    }

    /// The two sides of a step that compares.
    pub(super) fn comparison(&self, place: usize) -> Result<([Expression; 2], Relation), InputError> {
        let refusal = || InputError::new("a constraint needs >=, <= or ==, as in `lambda flow: flow.cl >= 0.5`");
        let Step::Apply(name, sides) = &self.steps[place] else { return Err(refusal()) };
        let relation = match &name[..] {
            "greater" | "greater_equal" => Relation::AtLeast,
            "less" | "less_equal" => Relation::AtMost,
            "equal" => Relation::Equal,
            _ => return Err(refusal()),
        };
        Ok(([self.expression(sides[0])?, self.expression(sides[1])?], relation))
    }
}
