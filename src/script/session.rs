//! A study that a script changes and asks again and again.

use std::sync::Arc;
use std::time::Instant;

use super::sweeps::{numbers, take_sweep};
use super::{Recording, Results, Watch};
use crate::aero::{Case, Explorer, Expression, Formulation, Group, Log, Requirement, Sought, Step, Term, Work};
use crate::mesh::Edition;
use crate::problem::{Draft, Given, InputError, MOST_CONSTRAINTS, Problem, Subject};
use crate::study::{Found, Job, Prepared, StudyError};
use crate::text::{excerpt, quoted};

type Keys = Vec<(String, Given)>;

/// An objective, or some constraints.
pub enum Function<'a> {
    Formula(&'a str),
    /// Its name, and the steps that it returned.
    Recorded(&'a str, &'a Recording, &'a [usize]),
}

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

pub struct Session {
    draft: Draft,
    subject: Stated,
    /// Made when they are first needed, and again after a change of the formulation.
    case: Option<Arc<Case>>,
    explorer: Option<Explorer>,
    watch: Arc<Watch>,
}

enum Stated {
    Flow(Arc<Problem>, Box<Formulation>),
    Scalar(Box<crate::problem::ScalarProblem>),
}

impl Session {
    /// `source` is tables, a problem file, a mesh file or an airfoil. It and all its jobs must run under `watch`.
    pub fn new(source: Given, keys: Keys, watch: Arc<Watch>) -> Result<Self, InputError> {
        Self::of(Draft::new(source)?.changed(keys)?, watch)
    }

    fn of(draft: Draft, watch: Arc<Watch>) -> Result<Self, InputError> {
        let subject = match draft.subject()? {
            Subject::Flow(problem) => Stated::Flow(Arc::new((*problem).clone()), Box::new(Formulation::new(&problem))),
            Subject::Scalar(problem) => Stated::Scalar(problem),
        };
        Ok(Self { draft, subject, case: None, explorer: None, watch })
    }

    /// The problem, for something that only a flow offers.
    fn flow(&self, what: &str) -> Result<(&Arc<Problem>, &Formulation), InputError> {
        match &self.subject {
            Stated::Flow(problem, formulation) => Ok((problem, formulation)),
            Stated::Scalar(problem) => Err(problem.is_no_flow(what)),
        }
    }

    /// In a few words.
    pub fn description(&self) -> String {
        match &self.subject {
            Stated::Flow(problem, formulation) => {
                let points: Vec<_> = problem.points.iter().map(|point| point.description()).collect();
                let aim = if formulation.sign < 0.0 { "maximize" } else { "minimize" };
                let points = if let [only] = &points[..] { only.clone() } else { format!("{} points", points.len()) };
                format!("{}: {aim} {}; {points}", excerpt(&problem.name), excerpt(&formulation.objective_name))
            }
            Stated::Scalar(problem) => excerpt(&problem.name),
        }
    }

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

    fn run(&self, job: Job) -> Result<Results, StudyError> {
        let started = Instant::now();
        match &self.subject {
            Stated::Flow(problem, formulation) => {
                let prepared = Prepared::new(job, problem, formulation, self.watch.clone(), &Edition::LATEST, None)?;
                let case = prepared.case.clone();
                self.watch.begin(problem);
                Ok(Results::of_flow(prepared.run(None)?, &case, started.elapsed().as_secs_f64()))
            }
            Stated::Scalar(problem) => {
                job.check_scalar(problem, None)?;
                let log = Arc::new(Log::new(self.watch.clone(), Vec::new(), 1.0));
                problem.warnings.iter().for_each(|warning| log.warn(warning));
                Ok(Results::of_scalar(job.run_scalar(problem, &log)?, problem, &log, started.elapsed().as_secs_f64()))
            }
        }
    }

    /// With some keys changed for this solve alone.
    pub fn solve(&self, keys: Keys) -> Result<Results, StudyError> {
        if keys.is_empty() {
            return self.run(Job::Solve);
        }
        Self::of(self.draft.clone().changed(keys)?, self.watch.clone())?.run(Job::Solve)
    }

    /// Of the keys `alpha`, `cl`, `mach` and `reynolds`, those that have lists are swept.
    pub fn polar(&self, keys: Keys) -> Result<Results, StudyError> {
        Self::sweep(self.draft.clone(), keys, self.watch.clone())
    }

    /// The same of a source that need not be a whole problem without the keys.
    pub fn polar_of(source: Given, keys: Keys, watch: Arc<Watch>) -> Result<Results, StudyError> {
        Self::sweep(Draft::new(source)?, keys, watch)
    }

    fn sweep(draft: Draft, mut keys: Keys, watch: Arc<Watch>) -> Result<Results, StudyError> {
        let sweep = take_sweep(&mut keys)?;
        Self::of(draft.changed(keys)?, watch)?.run(Job::Polar(sweep))
    }

    pub fn check(&self) -> Result<Results, StudyError> {
        self.run(Job::Check)
    }

    pub fn optimize(&self) -> Result<Results, StudyError> {
        self.run(Job::Optimize)
    }

    pub fn converge(&self, levels: Given) -> Result<Results, StudyError> {
        let [least, most] = Job::LEVELS.map(f64::from);
        match levels {
            Given::Nothing => self.run(Job::Converge(None)),
            Given::Number(count) if count.fract() == 0.0 && (least..=most).contains(&count) => {
                self.run(Job::Converge(Some(count as usize)))
            }
            _ => Err(InputError::new(format!("levels: expected a whole number from {least} to {most}")).into()),
        }
    }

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
        let values = match numbers(design) {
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

fn can_change(name: &str, sides: &[&Expression]) -> Result<(), InputError> {
    let refusal = || InputError::new(format!("{} uses nothing that a design can change", quoted(name)));
    sides.iter().any(|side| side.can_change()).then_some(()).ok_or_else(refusal)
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
