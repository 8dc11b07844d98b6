//! A formulation on a body, as functions of the design and the integrals of the flows.
//!
//! The *design* is the shape variables followed by the angle of attack of each operating point, in degrees. The functions
//! are the objective, the requirements, then the guards of the shape.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::body::Body;
use super::objective::{Integrand, Source};
use super::{Formulation, Requirement, Term, integrals};
use crate::ad::Scalar;
use crate::optimize::{self, Constraint};
use crate::pde::{self, Number};
use crate::problem::{Problem, Quantity, Relation};

pub(crate) struct Functions {
    pub formulation: Formulation,
    body: Arc<Body>,
    /// The name of each operating point.
    points: Vec<String>,
    shape_variables: usize,
    /// Of each operating point.
    integrals: usize,
    has_guards: bool,
    constraints: Vec<Constraint>,
}

impl Functions {
    pub fn new(formulation: Formulation, problem: &Problem, body: Arc<Body>) -> Self {
        let stated = formulation.requirements.iter().map(|requirement| Constraint {
            name: requirement.name.clone(),
            relation: if requirement.is_equality() {
                optimize::Relation::Zero
            } else {
                optimize::Relation::NonNegative
            },
            uses_state: requirement.uses_flow(),
        });
        let guard = |name: &str| Constraint {
            name: name.to_owned(),
            relation: optimize::Relation::NonNegative,
            uses_state: false,
        };
        let guards =
            body.shapes.iter().filter(|_| problem.design.guards).flat_map(|shapes| shapes.measures.guard_names());
        Self {
            constraints: stated.chain(guards.map(guard)).collect(),
            points: problem.points.iter().map(|point| point.name.clone()).collect(),
            shape_variables: problem.design.count,
            integrals: integrals::count(&formulation.customs()),
            has_guards: problem.design.guards,
            formulation,
            body,
        }
    }

    /// Where the angle of an operating point stands in a design.
    pub fn angle_of(&self, point: usize) -> usize {
        self.shape_variables + point
    }

    fn integrals_of<'a, S>(&self, point: usize, primitives: &'a [S]) -> &'a [S] {
        &primitives[self.angle_of(self.points.len()) + point * self.integrals..][..self.integrals]
    }

    pub fn quantity<S: Scalar>(&self, primitives: &[S], quantity: Quantity) -> S {
        match quantity {
            Quantity::Flow(point, quantity) => {
                integrals::quantity(quantity, self.integrals_of(point, primitives), primitives[self.angle_of(point)])
            }
            Quantity::Shape(measure) => self.body.measure(&primitives[..self.shape_variables], measure),
        }
    }

    fn term(&self, term: &Term, primitives: &[Number], initial: &[f64]) -> Number {
        match term {
            Term::Number(number) => Number::constant(*number),
            Term::Formula(f) => f.evaluate(&|q| self.quantity(primitives, q), &|q| self.quantity(initial, q)),
            Term::Custom(custom) => custom.value(&Evaluated {
                functions: self,
                primitives,
                own: custom.integrals.clone(),
                asked: Cell::new(0),
            }),
        }
    }
}

impl pde::Functions for Functions {
    fn objective_name(&self) -> &str {
        &self.formulation.objective_name
    }

    fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    fn evaluate(&self, primitives: &[Number], initial: &[f64]) -> Vec<Number> {
        let term = |term: &Term| self.term(term, primitives, initial);
        let margin = |Requirement { sides, relation, .. }: &Requirement| {
            let excess = term(&sides[0]) - term(&sides[1]);
            if *relation == Relation::AtMost { -excess } else { excess }
        };
        let mut all = vec![term(&self.formulation.objective) * self.formulation.sign];
        all.extend(self.formulation.requirements.iter().map(margin));
        let guarded = self.body.shapes.iter().filter(|_| self.has_guards);
        all.extend(guarded.flat_map(|shapes| shapes.measures.guards(&primitives[..self.shape_variables])));
        all
    }
}

/// Gives a user's objective its numbers. Its integrals are handed out in the order in which they were traced.
struct Evaluated<'a> {
    functions: &'a Functions,
    primitives: &'a [Number],
    own: Range<usize>,
    asked: Cell<usize>,
}

impl Source<Number> for Evaluated<'_> {
    fn quantity(&self, quantity: Quantity) -> Number {
        self.functions.quantity(self.primitives, quantity)
    }

    fn design(&self) -> &[Number] {
        &self.primitives[..self.functions.shape_variables]
    }

    fn integral(&self, point: usize, _: Integrand<Number>) -> Number {
        let own = &self.functions.integrals_of(point, self.primitives)[self.own.clone()];
        own.get(self.asked.replace(self.asked.get() + 1)).copied().unwrap_or(Number::constant(f64::NAN))
    }

    fn point(&self, name: &str) -> Option<usize> {
        self.functions.points.iter().position(|point| point == name)
    }
}
