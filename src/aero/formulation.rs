//! What is to be optimised, under which requirements: formulas from the file, and users' objectives.

use super::custom::Custom;
use super::{Objective, integrals};
use crate::problem::{Angle, Comparison, FlowQuantity, Formula, Problem, Quantity, Relation};

#[derive(Clone)]
pub(crate) enum Term {
    Number(f64),
    Formula(Formula),
    Custom(Box<Custom>),
}

impl Term {
    fn uses_flow(&self) -> bool {
        let of_flow = |quantity| matches!(quantity, Quantity::Flow(_, kind) if kind != FlowQuantity::Alpha);
        match self {
            Self::Number(_) => false,
            Self::Formula(formula) => formula.variables().any(of_flow),
            Self::Custom(_) => true,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Requirement {
    pub name: String,
    pub sides: [Term; 2],
    pub relation: Relation,
}

impl Requirement {
    pub fn is_equality(&self) -> bool {
        self.relation == Relation::Equal
    }

    pub fn uses_flow(&self) -> bool {
        self.sides.iter().any(Term::uses_flow)
    }
}

impl From<Comparison> for Requirement {
    fn from(comparison: Comparison) -> Self {
        let (name, relation) = (comparison.text(), comparison.relation);
        Self { name, relation, sides: [comparison.left, comparison.right].map(Term::Formula) }
    }
}

#[derive(Clone)]
pub(crate) struct Formulation {
    pub objective_name: String,
    pub objective: Term,
    /// 1 to minimise the objective, -1 to maximise it.
    pub sign: f64,
    /// First `cl == target` for each operating point that has one.
    pub requirements: Vec<Requirement>,
}

impl Formulation {
    pub fn new(problem: &Problem) -> Self {
        let names: Vec<_> = problem.points.iter().map(|point| point.name.as_str()).collect();
        let lifts = problem.points.iter().filter_map(|point| match point.angle {
            Angle::Lift(cl) => Comparison::parse(&format!("{} == {cl}", point.label("cl")), &names).ok(),
            Angle::Degrees(_) => None,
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
