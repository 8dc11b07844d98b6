//! A formulation on a body, as functions of the design and the integrals of the flows.
//!
//! They are the objective, one for each requirement, the further places of those that hold over a range, and then the
//! limits of the shape.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::body::Body;
use super::objective::{Integrand, Source};
use super::variables::{Setting, Variables};
use super::{Formulation, Requirement, Term, integrals};
use crate::ad::Scalar;
use crate::optimize::{self, Constraint};
use crate::pde::{self, Number};
use crate::problem::{FlowQuantity, Formula, OperatingPoint, Problem, Quantity, Relation};
use crate::shape::{Stations, hull};

/// A bound between stations may be missed by this share of the tolerance. Where a margin fades out, as at an edge that stays
/// put, it would otherwise forbid shapes that are sound.
const SLACK: f64 = 0.2;

/// What is one constraint to the user.
pub(crate) struct Rule {
    pub name: String,
    /// The places of its constraints.
    pub rows: Vec<usize>,
    pub is_equality: bool,
    /// Whether it is a safeguard that the user did not ask for.
    pub is_guard: bool,
}

impl Rule {
    /// The worst of its constraints' values.
    pub fn margin(&self, values: &[f64]) -> f64 {
        let miss = |value: f64| if self.is_equality { value.abs() } else { -value };
        self.rows.iter().map(|&row| values[row]).max_by(|&a, &b| miss(a).total_cmp(&miss(b))).unwrap_or(0.0)
    }

    pub fn multiplier(&self, multipliers: &[f64]) -> f64 {
        self.rows.iter().map(|&row| multipliers[row]).reduce(|sum, term| sum + term).unwrap_or(0.0)
    }

    pub(super) fn relation(&self) -> optimize::Relation {
        if self.is_equality { optimize::Relation::Zero } else { optimize::Relation::NonNegative }
    }
}

/// Where a constraint is taken: the x that stands for its range, and on a wing the cut.
#[derive(Clone, Copy)]
struct Site {
    x: f64,
    cut: Option<usize>,
}

impl Site {
    const NONE: Self = Self { x: f64::NAN, cut: None };
}

/// The cuts at which a requirement holds.
fn cuts(stated: &Requirement, body: &Body) -> Vec<Option<usize>> {
    let is_of_section =
        |side: &Term| matches!(side, Term::Formula(formula) if formula.quantities().any(Quantity::is_of_section));
    body.wing()
        .filter(|_| stated.sides.iter().any(is_of_section))
        .map_or(vec![None], |wing| (0..wing.cuts.len()).map(Some).collect())
}

pub(crate) struct Functions {
    pub formulation: Formulation,
    pub variables: Variables,
    /// The requirements, then the limits of the shape.
    pub rules: Vec<Rule>,
    body: Arc<Body>,
    points: Vec<OperatingPoint>,
    /// Of each operating point.
    integrals: usize,
    /// For each requirement, if it holds over a range.
    stations: Vec<Option<Stations>>,
    slack: f64,
    constraints: Vec<Constraint>,
}

impl Functions {
    pub fn new(formulation: Formulation, problem: &Problem, body: Arc<Body>) -> Self {
        let requirements = &formulation.requirements;
        let stations: Vec<_> = requirements
            .iter()
            .map(|stated| stated.range.map(|range| Stations::new(range, problem.design.count)))
            .collect();
        let mut next = requirements.len();
        let mut claim = |count: usize| {
            next += count;
            next - count..next
        };
        let mut rules = Vec::new();
        for (k, (stated, stations)) in requirements.iter().zip(&stations).enumerate() {
            let mut rows: Vec<_> =
                claim(stations.as_ref().map_or(1, Stations::corners) * cuts(stated, &body).len() - 1).collect();
            // The middle of a range stands for it in a check.
            rows.insert(rows.len() / 2, k);
            rules.push(Rule { name: stated.name.clone(), rows, is_equality: stated.is_equality(), is_guard: false });
        }
        for limit in &body.limits {
            let rows = claim(limit.places()).collect();
            rules.push(Rule { name: limit.name.clone(), rows, is_equality: false, is_guard: limit.is_guard });
        }
        let mut owners = vec![0; next];
        rules.iter().enumerate().for_each(|(k, rule)| rule.rows.iter().for_each(|&row| owners[row] = k));
        let constraint = |k: usize| Constraint {
            name: rules[k].name.clone(),
            relation: rules[k].relation(),
            uses_state: requirements.get(k).is_some_and(Requirement::uses_flow),
        };
        Self {
            constraints: owners.into_iter().map(constraint).collect(),
            variables: Variables::new(problem),
            points: problem.points.clone(),
            integrals: integrals::count(&formulation.customs()),
            slack: SLACK * problem.goals.settings.constraint_tolerance,
            stations,
            rules,
            formulation,
            body,
        }
    }

    fn integrals_of<'a, S>(&self, point: usize, primitives: &'a [S]) -> &'a [S] {
        &primitives[self.variables.count() + point * self.integrals..][..self.integrals]
    }

    /// A measure of the shape needs only the shape variables of the primitives.
    pub fn quantity<S: Scalar>(&self, primitives: &[S], quantity: Quantity) -> S {
        self.quantity_at(primitives, quantity, Site::NONE)
    }

    fn quantity_at<S: Scalar>(&self, primitives: &[S], quantity: Quantity, site: Site) -> S {
        let shape = &primitives[..self.variables.shape];
        let (point, quantity) = match quantity.at(site.x) {
            Quantity::Flow(point, quantity) => (point, quantity),
            Quantity::Shape(measure) => return self.body.measure(shape, measure, site.cut),
        };
        let (setting, none) =
            (|setting| self.variables.place(setting, point).map(|k| primitives[k]), S::constant(f64::NAN));
        match quantity {
            FlowQuantity::Alpha => primitives[self.variables.angle(point)],
            FlowQuantity::Flap => setting(Setting::Flap).unwrap_or(none),
            FlowQuantity::Reynolds => self.points[point].reynolds_at(setting(Setting::Lift)).unwrap_or(none),
            _ => {
                let hinge = self.body.flap.as_ref().map_or(none, |flap| flap.height(shape));
                integrals::quantity(quantity, self.integrals_of(point, primitives), hinge)
            }
        }
    }

    fn formula<S: Scalar>(&self, formula: &Formula, primitives: &[S], initial: &[f64], site: Site) -> S {
        formula.evaluate(&|q| self.quantity_at(primitives, q, site), &|q| self.quantity_at(initial, q, site))
    }

    fn term(&self, term: &Term, primitives: &[Number], initial: &[f64], site: Site) -> Number {
        match term {
            Term::Number(number) => Number::constant(*number),
            Term::Formula(formula) => self.formula(formula, primitives, initial, site),
            Term::Custom(custom) => custom.value(&Evaluated {
                functions: self,
                primitives,
                initial,
                own: custom.integrals.clone(),
                asked: Cell::new(0),
            }),
        }
    }

    /// The value of each constraint of a rule, given that of a term at a site.
    fn margins<S: Scalar>(&self, rule: usize, shape: &[S], term: &dyn Fn(&Term, Site) -> S) -> Vec<S> {
        let Some(stated) = self.formulation.requirements.get(rule) else {
            return self.body.limits[rule - self.stations.len()].margins(shape).collect();
        };
        let at_cut = |cut: Option<usize>| {
            let margin = |&x: &f64| {
                let excess = term(&stated.sides[0], Site { x, cut }) - term(&stated.sides[1], Site { x, cut });
                if stated.relation == Relation::AtMost { -excess } else { excess }
            };
            let Some(Stations(xs)) = &self.stations[rule] else { return vec![margin(&f64::NAN)] };
            let slack = if stated.is_equality() { 0.0 } else { self.slack };
            hull(&xs.iter().map(margin).collect::<Vec<_>>(), |terms| {
                terms.into_iter().map(|(weight, &at)| at * weight).sum::<S>() + slack
            })
        };
        cuts(stated, &self.body).into_iter().flat_map(at_cut).collect()
    }

    /// Those of a rule that is of the shape alone.
    pub(super) fn margins_of_shape<S: Scalar>(&self, rule: usize, shape: &[S], initial: &[f64]) -> Vec<S> {
        self.margins(rule, shape, &|term, site| match term {
            Term::Formula(formula) => self.formula(formula, shape, initial, site),
            _ => S::constant(f64::NAN),
        })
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
        let term = |term: &Term, site: Site| self.term(term, primitives, initial, site);
        let mut all =
            vec![term(&self.formulation.objective, Site::NONE) * self.formulation.sign; 1 + self.constraints.len()];
        for (k, rule) in self.rules.iter().enumerate() {
            let margins = self.margins(k, &primitives[..self.variables.shape], &term);
            rule.rows.iter().zip(margins).for_each(|(&row, margin)| all[1 + row] = margin);
        }
        all
    }
}

/// Gives a user's objective its numbers. Its integrals are handed out in the order in which they were traced.
struct Evaluated<'a> {
    functions: &'a Functions,
    primitives: &'a [Number],
    initial: &'a [f64],
    own: Range<usize>,
    asked: Cell<usize>,
}

impl Source<Number> for Evaluated<'_> {
    fn quantity(&self, quantity: Quantity) -> Number {
        self.functions.quantity(self.primitives, quantity)
    }

    fn initial(&self, quantity: Quantity) -> f64 {
        self.functions.quantity(self.initial, quantity)
    }

    fn design(&self) -> &[Number] {
        &self.primitives[..self.functions.variables.shape]
    }

    fn integral(&self, point: usize, _: Integrand<Number>) -> Number {
        let own = &self.functions.integrals_of(point, self.primitives)[self.own.clone()];
        own.get(self.asked.replace(self.asked.get() + 1)).copied().unwrap_or(Number::constant(f64::NAN))
    }

    fn point(&self, name: &str) -> Option<usize> {
        self.functions.points.iter().position(|point| point.name == name)
    }
}
