//! The objective and the constraints that a script adds to a problem.

use super::session::Stated;
use super::{Recording, Session};
use crate::aero::{Expression, Formulation, Requirement, Step, Term};
use crate::problem::{InputError, MOST_CONSTRAINTS};
use crate::text::quoted;

/// An objective, or some constraints.
pub enum Function<'a> {
    Formula(&'a str),
    /// Its name, and the steps that it returned.
    Recorded(&'a str, &'a Recording, &'a [usize]),
}

impl Session {
    pub fn recording(&self) -> Result<Recording, InputError> {
        Ok(Recording::new(self.flow("a function")?.0.clone()))
    }

    fn reformulate(&mut self, changed: Formulation) {
        if let Stated::Flow(_, formulation) = &mut self.subject {
            (**formulation, self.case, self.explorer) = (changed, None, None);
        }
    }

    /// Replaces the objective.
    pub fn aim(&mut self, function: Function, is_maximized: bool) -> Result<(), InputError> {
        let (problem, formulation) = self.flow("an objective")?;
        let sign = if is_maximized { -1.0 } else { 1.0 };
        let mut changed = Formulation { objective: Term::Number(0.0), sign, ..formulation.clone() };
        let (name, expression) = match function {
            Function::Formula(text) => {
                let formula = problem.vocabulary().objective(text).map_err(InputError::new)?;
                (text, Expression(vec![Step::Formula(formula)]))
            }
            Function::Recorded(name, recording, &[last]) => (name, recording.expression(last)?),
            Function::Recorded(name, _, all) => {
                return Err(InputError::new(format!(
                    "{} gives {} numbers, but an objective is one",
                    quoted(name),
                    all.len()
                )));
            }
        };
        can_change(name, &[&expression])?;
        (changed.objective_name, changed.objective) = (name.to_owned(), changed.admit_expression(problem, expression));
        self.reformulate(changed);
        Ok(())
    }

    /// Adds constraints.
    pub fn require(&mut self, function: Function) -> Result<(), InputError> {
        let (problem, formulation) = self.flow("a constraint")?;
        let mut changed = formulation.clone();
        match function {
            Function::Formula(text) => {
                let comparisons = problem.vocabulary().comparisons(text).map_err(InputError::new)?;
                changed.requirements.extend(comparisons.into_iter().map(Requirement::from));
            }
            Function::Recorded(name, recording, all) => {
                for (k, &last) in all.iter().enumerate().take(MOST_CONSTRAINTS + 1) {
                    let (sides, relation) = recording.comparison(last)?;
                    let own = if all.len() == 1 { name.to_owned() } else { format!("{name}[{k}]") };
                    can_change(&own, &sides.each_ref())?;
                    let [left, right] = sides.each_ref().map(|side| side.text().unwrap_or(own.clone()));
                    let (name, place) = (format!("{left} {} {right}", relation.sign()), changed.requirements.len());
                    changed.requirements.push(Requirement {
                        name,
                        sides: [0.0; 2].map(Term::Number),
                        relation,
                        range: None,
                    });
                    for (side, expression) in sides.into_iter().enumerate() {
                        changed.requirements[place].sides[side] = changed.admit_expression(problem, expression);
                    }
                }
            }
        }
        if changed.requirements.len() > Formulation::new(problem).requirements.len() + MOST_CONSTRAINTS {
            return Err(InputError::new(format!("no more than {MOST_CONSTRAINTS} constraints can be added")));
        }
        self.reformulate(changed);
        Ok(())
    }
}

fn can_change(name: &str, sides: &[&Expression]) -> Result<(), InputError> {
    let refusal = || InputError::new(format!("{} uses nothing that a design can change", quoted(name)));
    sides.iter().any(|side| side.can_change()).then_some(()).ok_or_else(refusal)
}
