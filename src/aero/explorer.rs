//! Values and derivatives at one design after another, for an optimiser from outside.

use std::sync::Arc;

use super::functions::Functions;
use super::{Case, Formulation, Requirement, Solution, Term, Work};
use crate::pde::{self, Algebra, Jacobians, Linearized, Solved};
use crate::problem::{ALPHAS, Formula, Relation, StudyError};
use crate::solve::Tolerance;

/// Some of the constraints, limits of the shape included. A given lift is always met, and is not among them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Group {
    All,
    Equalities,
    Inequalities,
}

/// What an optimiser asks about.
#[derive(Clone)]
pub(crate) enum Sought {
    /// As it is written, whether it is to be minimised or maximised.
    Objective,
    Constraints(Group),
    Formula(Formula),
}

impl Case {
    /// The places in the design of the free variables, but for those that follow from a lift.
    pub fn open_variables(&self) -> Vec<usize> {
        let parts = &self.discrete.statement.parts;
        let is_open = |place: &usize| parts.iter().all(|part| part.hold.is_none_or(|hold| hold.variable != *place));
        self.free_variables().into_iter().filter(is_open).collect()
    }

    /// The functions, with a requirement for each formula that is sought, and the numbers of those for each thing sought.
    fn functions_for(&self, sought: &[Sought]) -> (Functions, Vec<Vec<usize>>) {
        let mut formulation = self.formulation().clone();
        let (stated, mut added) = (formulation.requirements.len(), 0);
        for formula in sought.iter().filter_map(|one| if let Sought::Formula(f) = one { Some(f) } else { None }) {
            let (name, sides) = (formula.text.clone(), [Term::Formula(formula.clone()), Term::Number(0.0)]);
            formulation.requirements.push(Requirement { name, sides, relation: Relation::AtLeast, range: None });
        }
        let (extended, holds) =
            (formulation.requirements.len(), self.discrete.statement.parts.iter().flat_map(|part| part.hold));
        let functions = Functions::new(Formulation { sign: 1.0, ..formulation }, &self.problem, self.body.clone());
        let own: Vec<_> = functions.rules[holds.count()..stated].iter().chain(&functions.rules[extended..]).collect();
        let numbers = |one: &Sought| match one {
            Sought::Objective => vec![0],
            Sought::Constraints(group) => {
                let chosen =
                    own.iter().filter(|rule| *group == Group::All || rule.is_equality == (*group == Group::Equalities));
                chosen.flat_map(|rule| rule.rows.iter().map(|row| 1 + row)).collect()
            }
            Sought::Formula(_) => {
                added += 1;
                vec![stated + added]
            }
        };
        let numbers = sought.iter().map(numbers).collect();
        (functions, numbers)
    }

    /// The name of each number of one thing sought.
    pub fn names_of(&self, sought: Sought) -> Vec<String> {
        let (functions, numbers) = self.functions_for(&[sought]);
        numbers[0].iter().map(|&k| pde::Functions::name(&functions, k).to_owned()).collect()
    }
}

/// Each solve starts from the last flow that converged, and one that fails changes nothing. Flows are taken to
/// round-off, since line searches and differences see what the solver's tolerance leaves.
pub(crate) struct Explorer {
    /// What `initial.` refers to.
    first: Vec<f64>,
    pub latest: Solution,
    /// Of the latest flow, as far as they are known.
    jacobians: Jacobians,
}

impl Explorer {
    /// Solves the design of the problem. A mesh that is adapted to it stays as it then is.
    pub fn new(case: &Arc<Case>) -> Result<Self, StudyError> {
        let (mut latest, jacobians) = case.solve(None, &drop)?;
        let jacobians = latest.solved.polish(jacobians, true)?;
        Ok(Self { first: latest.solved.primitives.clone(), latest, jacobians })
    }

    /// Solves with these values at the first of the [`open_variables`](Case::open_variables), and the others as they start.
    pub fn go_to(&mut self, values: &[f64]) -> Result<(), StudyError> {
        let (case, Solved { discrete, placed, states, .. }) = (&self.latest.case, &self.latest.solved);
        let mut design = placed.design.clone();
        for (k, place) in case.open_variables().into_iter().enumerate() {
            design[place] = values.get(k).copied().unwrap_or(self.first[place]);
        }
        if design == placed.design {
            return Ok(());
        }
        if design[case.problem.design.count..].iter().any(|angle| !ALPHAS.contains(angle)) {
            return Err(StudyError::NotConverged(format!("this design has an angle beyond {} degrees", ALPHAS.end())));
        }
        if case.body.shapes().is_some_and(|shapes| shapes.crosses_itself(case.shape(&design))) {
            return Err(StudyError::NotConverged("the two surfaces of this design cross".to_owned()));
        }
        let folded = |error| StudyError::NotConverged(format!("the mesh cannot follow this design: {error}"));
        let placed = discrete.place(&design).map_err(folded)?;
        self.jacobians.clear();
        let (mut solved, jacobians) = Solved::new(discrete, placed, states)?;
        let jacobians = solved.polish(jacobians, true)?;
        (self.latest, self.jacobians) = (case.solution(solved), jacobians);
        self.latest.review();
        Ok(())
    }

    /// The numbers of each thing sought.
    pub fn values(&self, sought: &[Sought]) -> Result<Vec<Vec<f64>>, StudyError> {
        let (functions, numbers) = self.latest.case.functions_for(sought);
        let all = Algebra { functions: &functions, initial: &self.first }.values(&self.latest.solved.primitives);
        if let Some(&k) = numbers.iter().flatten().find(|&&k| !all[k].is_finite()) {
            let name = pde::Functions::name(&functions, k);
            return Err(StudyError::NotConverged(format!("`{name}` is not a finite number at this design")));
        }
        Ok(numbers.iter().map(|own| own.iter().map(|&k| all[k]).collect()).collect())
    }

    /// The gradient of each of those numbers in turn, by the open variables.
    pub fn gradients(&mut self, sought: &[Sought]) -> Result<Vec<Vec<f64>>, StudyError> {
        let (functions, numbers) = self.latest.case.functions_for(sought);
        let rows = self.linearized(&functions, |linearized| linearized.gradients(&numbers.concat()))?;
        let open = self.latest.case.open_variables();
        Ok(rows.iter().map(|row| open.iter().map(|&place| row[place]).collect()).collect())
    }

    /// Of the objective, by the shape variables.
    pub fn hessian(&mut self) -> Result<Vec<Vec<f64>>, StudyError> {
        let case = self.latest.case.clone();
        case.prepare_for(Work::Check)?;
        let (functions, _) = case.functions_for(&[]);
        Ok(self.linearized(&functions, |linearized| linearized.hessian(1.0, case.problem.design.count))?.1)
    }

    fn linearized<T>(
        &mut self,
        functions: &Functions,
        work: impl FnOnce(&Linearized) -> Result<T, pde::DiscreteError>,
    ) -> Result<T, StudyError> {
        let (solved, algebra) = (&self.latest.solved, Algebra { functions, initial: &self.first });
        let tolerance = Tolerance::firm(solved.discrete.statement.settings.tolerance);
        let linearized = Linearized::new(algebra, solved, std::mem::take(&mut self.jacobians), tolerance)?;
        let result = work(&linearized);
        self.jacobians = linearized.into_jacobians();
        Ok(result?)
    }
}
