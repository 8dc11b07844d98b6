//! Shape, mesh and flow joined into a design problem. Start at [`Study`].

mod adapt;
mod body;
pub(crate) mod case;
mod check;
pub(crate) mod checkpoint;
pub(crate) mod convergence;
mod coupling;
mod error;
mod estimate;
mod flows;
mod formula;
mod functions;
mod gradient;
mod identity;
mod integrals;
mod metric;
mod nodes;
mod objective;
mod optimum;
pub(crate) mod polar;
mod problem;
pub(crate) mod scalar;
mod solution;
pub(crate) mod store;
mod surface;
mod system;
mod target;
pub(crate) mod watch;

use std::path::Path;
use std::sync::Arc;

pub use check::Check;
pub use error::{InputError, StudyError};
pub use gradient::Gradient;
pub use objective::{FieldPoint, Flow, Objective, WallPoint};
pub use optimum::Optimum;
pub use solution::Solution;
pub use watch::{Observer, Progress};

use crate::text::type_name;
use case::Case;
use formula::Relation;
use functions::{Functions, Requirement, Term};
use problem::Problem;
pub(crate) use problem::Subject;
use watch::Watch;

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
    functions: Functions,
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

    pub(crate) fn new(problem: Problem) -> Self {
        Self { functions: Functions::new(&problem), problem, observer: Arc::new(()) }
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
        self.functions.objective = self.functions.admit(&self.problem, objective);
        (self.functions.objective_name, self.functions.sign) = (type_name::<T>(), sign);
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
        let sides = [self.functions.admit(&self.problem, function), Term::Number(bound)];
        self.functions.requirements.push(Requirement { name, sides, relation });
        self
    }

    /// Sends progress and warnings to an observer, which may also stop the work.
    pub fn observe(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// Solves the flow once, at the design of the file.
    pub fn solve(&self) -> Result<Solution, StudyError> {
        Ok(self.prepare()?.solve(None)?.0)
    }

    /// The objective and its gradient at the design of the file, by the adjoint.
    pub fn gradient(&self) -> Result<Gradient, StudyError> {
        let (solution, jacobians) = self.solve_for_derivatives()?;
        solution.gradient(jacobians)
    }

    /// The rows of the objective's exact Hessian by the shape variables, with the flow following the shape. It costs
    /// one linear solve and one tangent-over-adjoint sweep for each variable.
    pub fn hessian(&self) -> Result<Vec<Vec<f64>>, StudyError> {
        let (solution, jacobians) = self.solve_for_derivatives()?;
        solution.linearized(jacobians)?.hessian()
    }

    /// Proves the derivatives of the objective and of each constraint by V-curves through whole solves.
    pub fn check(&self) -> Result<Vec<Check>, StudyError> {
        let (solution, jacobians) = self.solve_for_derivatives()?;
        solution.check(jacobians)
    }

    /// Proves the building blocks of those derivatives at the first operating point, with no solve in between:
    /// V-curves of the squared norms of the residual R and its Jacobian J by state and by shape, and of the
    /// Lagrangian's second derivative N_yu by both. It tapes all of J, so it refuses more than 2000 unknowns.
    pub fn check_kernels(&self) -> Result<Vec<Check>, StudyError> {
        let case = self.prepare()?;
        case.check_functions()?;
        case.check_kernels()
    }

    fn solve_for_derivatives(&self) -> Result<(Solution, flows::Jacobians), StudyError> {
        let case = self.prepare()?;
        case.check_functions()?;
        case.solve(None)
    }

    /// Optimises. An optimisation that starts gives an [`Optimum`] however it ends, so look at its `status`.
    pub fn run(&self) -> Result<Optimum, StudyError> {
        let case = self.prepare()?;
        case.check_optimization()?;
        case.optimize(None)
    }

    pub(crate) fn prepare(&self) -> Result<Arc<Case>, InputError> {
        let watch = Arc::new(Watch::new(self.observer.clone()));
        Case::new(self.problem.clone(), self.functions.clone(), watch, None).map(Arc::new)
    }
}

/// A commented problem file to start from.
pub(crate) fn template(airfoil: &str) -> String {
    let quoted = format!("{:14}", toml::Value::from(airfoil).to_string());
    include_str!("template.toml").replace("AIRFOIL  ", &quoted)
}
