//! The library's way into a problem file.

use std::path::Path;
use std::sync::Arc;

use crate::aero::{
    Case, Check, Formulation, Gradient, Objective, Observer, Optimum, Requirement, Solution, Term, Work,
};
use crate::mesh::Edition;
use crate::pde::Jacobians;
use crate::problem::{InputError, Problem, Relation, StudyError};
use crate::text::type_name;

/// A problem file, with any objective and constraints of your own, ready to be solved or optimised.
///
/// ```no_run
/// let best = aerograd::study::Study::from_file("problems/naca0012-laminar.toml")?.run()?;
/// println!("{}: drag {}", best.message, best.objective);
/// best.save("results/laminar")?;
/// # Ok::<(), aerograd::study::StudyError>(())
/// ```
#[derive(Clone)]
pub struct Study {
    problem: Problem,
    formulation: Formulation,
    observer: Arc<dyn Observer>,
}

impl Study {
    /// Reads a problem file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, StudyError> {
        Self::from_file_with(path, &[])
    }

    /// Reads a problem file and changes some of its keys, each as `flow.mach=0.6`.
    pub fn from_file_with(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, StudyError> {
        Ok(Self::new(Problem::read(path.as_ref(), overrides)?))
    }

    /// Reads the text of a problem file. Paths in it are relative to the working folder.
    pub fn from_toml(text: &str) -> Result<Self, StudyError> {
        Ok(Self::new(Problem::parse(Path::new("problem"), text, &[])?))
    }

    fn new(problem: Problem) -> Self {
        Self { formulation: Formulation::new(&problem), problem, observer: Arc::new(()) }
    }

    /// Replaces the objective of the file. Its constraints stay.
    pub fn minimize(self, objective: impl Objective) -> Self {
        self.aim(objective, 1.0)
    }

    /// Replaces the objective of the file by one to make as large as possible. Its constraints stay.
    pub fn maximize(self, objective: impl Objective) -> Self {
        self.aim(objective, -1.0)
    }

    fn aim<T: Objective>(mut self, objective: T, sign: f64) -> Self {
        self.formulation.objective = self.formulation.admit(&self.problem, objective);
        (self.formulation.objective_name, self.formulation.sign) = (type_name::<T>(), sign);
        self
    }

    /// Adds the constraint `function >= bound`.
    pub fn at_least(self, function: impl Objective, bound: f64) -> Self {
        self.require(function, Relation::AtLeast, bound)
    }

    /// Adds the constraint `function <= bound`.
    pub fn at_most(self, function: impl Objective, bound: f64) -> Self {
        self.require(function, Relation::AtMost, bound)
    }

    /// Adds the constraint `function == value`.
    pub fn equal_to(self, function: impl Objective, value: f64) -> Self {
        self.require(function, Relation::Equal, value)
    }

    fn require<T: Objective>(mut self, function: T, relation: Relation, bound: f64) -> Self {
        let name = format!("{} {} {bound}", type_name::<T>(), relation.sign());
        let sides = [self.formulation.admit(&self.problem, function), Term::Number(bound)];
        self.formulation.requirements.push(Requirement { name, sides, relation, range: None });
        self
    }

    /// Sends progress and warnings to an observer, which may also stop the work.
    pub fn observe(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// Solves the flow once, at the design of the file.
    pub fn solve(&self) -> Result<Solution, StudyError> {
        in_pool(|| Ok(self.case(self.problem.clone())?.solve(None, &drop)?.0))
    }

    /// The objective and its gradient at the design of the file, by the adjoint.
    pub fn gradient(&self) -> Result<Gradient, StudyError> {
        self.after_solve(Work::Solve, Solution::gradient)
    }

    /// The rows of the objective's exact Hessian by the shape variables, with the flow following the shape. It costs
    /// one linear solve and one tangent-over-adjoint sweep for each variable.
    pub fn hessian(&self) -> Result<Vec<Vec<f64>>, StudyError> {
        self.after_solve(Work::Check, |solution, jacobians| solution.hessian(jacobians))
    }

    /// Proves the derivatives of the objective and of each constraint by V-curves through whole solves.
    pub fn check(&self) -> Result<Vec<Check>, StudyError> {
        self.after_solve(Work::Check, |solution, jacobians| solution.check(jacobians))
    }

    /// Proves the building blocks of those derivatives at the first operating point, with no solve in between:
    /// V-curves of the squared norms of the residual R and its Jacobian J by state and by shape, and of the
    /// Lagrangian's second derivative N_yu by both. It tapes all of J, so it refuses more than 2000 unknowns.
    pub fn check_kernels(&self) -> Result<Vec<Check>, StudyError> {
        let case = self.prepare()?;
        case.prepare_for(Work::Solve)?;
        case.check_kernels()
    }

    fn after_solve<T: Send>(
        &self,
        work: Work,
        then: fn(Solution, Jacobians) -> Result<T, StudyError>,
    ) -> Result<T, StudyError> {
        in_pool(|| {
            let case = self.prepare()?;
            case.prepare_for(work)?;
            case.solve(None, &drop).and_then(|(solution, jacobians)| then(solution, jacobians))
        })
    }

    /// Optimises. An optimisation that starts gives an [`Optimum`] however it ends, so look at its `status`.
    pub fn run(&self) -> Result<Optimum, StudyError> {
        in_pool(|| {
            let case = self.prepare()?;
            case.check_optimization()?;
            case.optimize(None, None)
        })
    }

    fn prepare(&self) -> Result<Arc<Case>, InputError> {
        self.case(self.problem.clone().for_design())
    }

    fn case(&self, problem: Problem) -> Result<Arc<Case>, InputError> {
        Case::new(problem, &self.formulation, self.observer.clone(), &Edition::LATEST, None).map(Arc::new)
    }
}

/// Working inside the pool spares every parallel loop a hand-over from the caller's thread.
fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}
