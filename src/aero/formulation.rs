//! What is to be optimised, under which requirements: formulas from the file, and users' objectives.

use super::custom::Custom;
use super::{Expression, Objective, Step, integrals};
use crate::problem::{Angle, Comparison, Formula, Problem, Quantity, Relation};

#[derive(Clone)]
pub(crate) enum Term {
    Number(f64),
    Formula(Formula),
    Custom(Box<Custom>),
}

impl Term {
    fn uses_flow(&self) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Formula(formula) => formula.uses_flow(),
            Self::Custom(custom) => custom.uses_flow,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Requirement {
    pub name: String,
    pub sides: [Term; 2],
    pub relation: Relation,
    /// The range of x over which it holds, if it has one.
    pub range: Option<[f64; 2]>,
}

impl Requirement {
    pub fn is_equality(&self) -> bool {
        self.relation == Relation::Equal
    }

    pub fn uses_flow(&self) -> bool {
        self.sides.iter().any(Term::uses_flow)
    }

    /// Whether it can be evaluated before any flow is known.
    pub fn is_of_shape(&self) -> bool {
        self.sides.iter().all(|side| matches!(side, Term::Formula(f) if f.quantities().all(Quantity::is_of_shape)))
    }
}

impl From<Comparison> for Requirement {
    fn from(comparison: Comparison) -> Self {
        let (name, relation, range) = (comparison.text(), comparison.relation, comparison.range());
        Self { name, relation, range, sides: [comparison.left, comparison.right].map(Term::Formula) }
    }
}

#[derive(Clone)]
pub(crate) struct Formulation {
    pub objective_name: String,
    pub objective: Term,
    /// 1 to minimise the objective, -1 to maximise it.
    pub sign: f64,
    /// First one on `cl` for each operating point that is given its lift or its loading.
    pub requirements: Vec<Requirement>,
}

impl Formulation {
    pub fn new(problem: &Problem) -> Self {
        let names: Vec<_> = problem.points.iter().map(|point| point.name.as_str()).collect();
        let lifts = problem.points.iter().filter_map(|point| {
            let lift = match point.angle {
                Angle::Lift(cl) => cl.to_string(),
                Angle::Degrees(_) => format!("({} / {})^2", point.loading?, point.label("reynolds")),
            };
            Comparison::parse(&format!("{} == {lift}", point.label("cl")), &names).ok()
        });
        let goals = &problem.goals;
        Self {
            objective_name: goals.objective.text.clone(),
            objective: Term::Formula(goals.objective.clone()),
            sign: if goals.maximize { -1.0 } else { 1.0 },
            requirements: lifts.flatten().chain(goals.constraints.iter().cloned()).map(Requirement::from).collect(),
        }
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.requirements.iter().flat_map(|requirement| &requirement.sides).chain([&self.objective])
    }

    /// In the order of their integrals.
    pub(super) fn customs(&self) -> Vec<&Custom> {
        let mut all: Vec<_> =
            self.terms().filter_map(|t| if let Term::Custom(c) = t { Some(&**c) } else { None }).collect();
        all.sort_by_key(|custom| custom.integrals.start);
        all
    }

    /// Makes a term of a user's objective, with its integrals after all others.
    pub fn admit(&self, problem: &Problem, objective: impl Objective) -> Term {
        Term::Custom(Box::new(Custom::new(objective, problem, integrals::count(&self.customs()))))
    }

    /// The same for an expression. A lone number or formula stays one.
    pub fn admit_expression(&self, problem: &Problem, expression: Expression) -> Term {
        match &expression.0[..] {
            [Step::Number(number)] => Term::Number(*number),
            [Step::Formula(formula)] => Term::Formula(formula.clone()),
            _ => {
                let uses_flow = expression.uses_flow();
                let mut custom = Custom::new(expression, problem, integrals::count(&self.customs()));
                custom.uses_flow = uses_flow;
                Term::Custom(Box::new(custom))
            }
        }
    }

    /// Why a user's objective cannot be evaluated, if one cannot.
    pub(super) fn fault(&self) -> Option<String> {
        let stated = self.requirements.iter().map(|requirement| (&requirement.name, &requirement.sides[0]));
        [(&self.objective_name, &self.objective)].into_iter().chain(stated).find_map(|(name, term)| match term {
            Term::Custom(custom) => custom.fault().map(|fault| format!("`{name}`: {fault}")),
            _ => None,
        })
    }

    /// Every quantity that a formula names.
    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let formulas = self.terms().filter_map(|term| if let Term::Formula(f) = term { Some(f) } else { None });
        formulas.flat_map(Formula::quantities)
    }
}
