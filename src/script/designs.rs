//! The designs that a script's own optimiser asks about.

use std::sync::Arc;
use std::time::Instant;

use super::{Results, Session};
use crate::aero::{Case, Explorer, Group, Sought, Work};
use crate::mesh::Edition;
use crate::problem::{Given, InputError};
use crate::study::{Found, StudyError};

/// One that an optimiser may change.
pub struct Variable {
    pub name: String,
    pub start: f64,
    pub bounds: [f64; 2],
    /// A change that is noticeable but safe.
    pub scale: f64,
}

/// Of one thing that was asked for.
pub struct Evaluation {
    pub values: Vec<f64>,
    /// One for each value, if they were asked for.
    pub gradients: Vec<Vec<f64>>,
    /// Whether it is any number of constraints, and not a single number.
    pub is_list: bool,
}

impl Session {
    fn case(&mut self) -> Result<Arc<Case>, InputError> {
        if let Some(case) = &self.case {
            return Ok(case.clone());
        }
        let (problem, formulation) = self.flow("a design")?;
        let case =
            Case::new((**problem).clone().for_design(), formulation, self.watch.clone(), &Edition::LATEST, None)?;
        case.prepare_for(Work::Solve)?;
        Ok(self.case.insert(Arc::new(case)).clone())
    }

    pub fn variables(&mut self) -> Result<Vec<Variable>, InputError> {
        let case = self.case()?;
        let start = case.start()?.design;
        let variable = |place: usize| {
            let crate::optimize::Variable { start, lower, upper, scale, .. } = case.variable(place, &start);
            Variable { name: case.variable_name(place), start, bounds: [lower, upper], scale }
        };
        Ok(case.open_variables().into_iter().map(variable).collect())
    }

    /// The name of each number of something that can be evaluated. `quantities` gives those that every result has.
    pub fn names(&mut self, of: &str) -> Result<Vec<String>, InputError> {
        let case = self.case()?;
        Ok(match of {
            "quantities" => case.named_quantities().into_iter().map(|(name, _)| name).collect(),
            _ => case.names_of(sought(&case, of)?),
        })
    }

    /// The explorer at a design, and the number of its values. They are all the variables, those of the shape alone, or none
    /// for the start.
    fn go_to(&mut self, design: &Given) -> Result<(&mut Explorer, usize), StudyError> {
        let case = self.case()?;
        let (all, shape) = (case.open_variables().len(), case.problem.design.count);
        let values = match design.numbers() {
            Some(values) if values.len() == all || values.len() == shape => values,
            None if matches!(design, Given::Nothing) => Vec::new(),
            _ => {
                let fewer = if all == shape { String::new() } else { format!(", or the {shape} of the shape alone") };
                return Err(InputError::new(format!("a design is a list of {all} finite numbers{fewer}")).into());
            }
        };
        let explorer = self.explorer.take().map_or_else(|| Explorer::new(&case), Ok)?;
        let explorer = self.explorer.insert(explorer);
        explorer.go_to(&values)?;
        Ok((explorer, if values.is_empty() { all } else { values.len() }))
    }

    /// Each thing is `objective`, `constraints`, `equalities`, `inequalities` or a formula.
    pub fn evaluate(
        &mut self,
        design: &Given,
        of: &[String],
        with_gradients: bool,
    ) -> Result<Vec<Evaluation>, StudyError> {
        let case = self.case()?;
        let sought = of.iter().map(|one| sought(&case, one)).collect::<Result<Vec<_>, _>>()?;
        let (explorer, count) = self.go_to(design)?;
        let values = explorer.values(&sought)?;
        let mut gradients = if with_gradients { explorer.gradients(&sought)? } else { Vec::new() }.into_iter();
        let evaluation = |(values, one): (Vec<f64>, &Sought)| Evaluation {
            gradients: gradients.by_ref().take(values.len()).map(|row| row[..count].to_vec()).collect(),
            is_list: matches!(one, Sought::Constraints(_)),
            values,
        };
        Ok(values.into_iter().zip(&sought).map(evaluation).collect())
    }

    /// Of the objective, by the shape variables.
    pub fn hessian(&mut self, design: &Given) -> Result<Vec<Vec<f64>>, StudyError> {
        self.go_to(design)?.0.hessian()
    }

    pub fn solution_at(&mut self, design: &Given) -> Result<Results, StudyError> {
        let started = Instant::now();
        let solution = self.go_to(design)?.0.latest.clone();
        let case = solution.case.clone();
        Ok(Results::of_flow(Found::Solution(solution), &case, started.elapsed().as_secs_f64()))
    }
}

fn sought(case: &Case, name: &str) -> Result<Sought, InputError> {
    Ok(match name {
        "objective" => Sought::Objective,
        "constraints" => Sought::Constraints(Group::All),
        "equalities" => Sought::Constraints(Group::Equalities),
        "inequalities" => Sought::Constraints(Group::Inequalities),
        formula => Sought::Formula(case.problem.vocabulary().formula(formula).map_err(InputError::new)?),
    })
}
