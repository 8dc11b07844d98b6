//! Solving, checking and refining a problem file's advection or Poisson equation.

use crate::ad::Scalar;
use crate::aero::Check;
use crate::memory;
use crate::mesh::enough_for_ranks;
use crate::pde::{self, Convergence, Domain, Integral, Level, Monitor, PdeError};
use crate::physics::advection::Advection;
use crate::physics::field::Field;
use crate::physics::poisson::{Poisson, Prescribed};
use crate::physics::{Equation, Point};
use crate::problem::{Formula, InputError, ScalarModel, ScalarProblem, StudyError};
use crate::solve::Footprint;

impl Field for &Formula {
    fn at<S: Scalar>(&self, position: [S; 2]) -> S {
        self.at_position(position)
    }
}

/// The integral of a power of u, less a given function if there is one.
struct Moment<'a>(i32, Option<&'a Formula>);

impl Integral<1> for Moment<'_> {
    fn volume<S: Scalar>(&self, at: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> S {
        (u - self.1.map_or(S::zero(), |given| given.at_position(at.position))).powi(self.0)
    }
}

/// A solved equation.
pub(crate) struct ScalarSolution {
    pub solution: pde::Solution,
    pub level: Level,
    /// Empty unless they were asked for.
    pub checks: Vec<Check>,
}

impl ScalarProblem {
    /// The refusal of something that only a flow has.
    pub fn is_no_flow(&self, unfit: &str) -> InputError {
        let cause = format!("`{unfit}` needs a flow; a problem with `[equation]` takes solve, check and converge");
        InputError::in_file(&self.inputs[0], cause)
    }

    /// Refuses a refinement study whose last mesh does not fit in memory. One level is a plain solve.
    pub fn check_memory(&self, levels: usize) -> Result<(), InputError> {
        let cells = self.domain.mesh.cells.len();
        enough_for_ranks(cells).map_err(|cause| InputError::in_file(&self.inputs[0], format!("the mesh {cause}")))?;
        let last = self.domain.mesh.cells.iter().map(|cell| (4f64.powi(levels as i32 - 1), cell.shape, self.degree));
        let last = Footprint::new(last, 1);
        // A check keeps one Jacobian while it solves with another.
        let bytes = last.solve() + last.jacobian();
        let remedy = if levels > 1 { "fewer --levels, " } else { "" };
        memory::check_dealt(bytes, cells << (2 * (levels - 1)), 0.0).map_err(|cause| {
            InputError::in_file(
                &self.inputs[0],
                format!("the solve {cause}; choose {remedy}fewer cells or a lower `mesh.degree`"),
            )
        })
    }

    pub fn solve(&self, domain: &Domain, with_checks: bool) -> Result<ScalarSolution, StudyError> {
        let (source, given) = (self.source.as_ref(), &self.boundary);
        let solved = match &self.model {
            ScalarModel::Advection { velocity } => {
                let equation = Advection { velocity: velocity.each_ref(), source, inflow: given };
                self.run(pde::Problem::new(equation, domain, |_| ()), with_checks)
            }
            ScalarModel::Poisson { slope, neumann } => {
                let condition =
                    |name: &str| if neumann.iter().any(|n| n == name) { Prescribed::Slope } else { Prescribed::Value };
                let equation = Poisson { source, value: given, slope: slope.as_ref() };
                self.run(pde::Problem::new(equation, domain, condition), with_checks)
            }
        };
        solved.map_err(|error| {
            let advice = "Look for a formula with no finite value somewhere on the mesh, or a velocity whose streamlines never leave it";
            StudyError::NotConverged(format!("the equation was not solved: {error}. {advice}"))
        })
    }

    fn run<'a, E: Equation<1>>(
        &'a self,
        problem: pde::Problem<'a, E, 1>,
        with_checks: bool,
    ) -> Result<ScalarSolution, PdeError> {
        let mut problem = problem.degree(self.degree).minimize(Moment(2, None));
        problem.choices.solver = self.solver.settings();
        let checks = if with_checks { problem.check()? } else { Vec::new() };
        let named = |(name, check): (String, _)| Check::named(&name.replace("Moment", "integral of u^2"), check);
        let solution = problem.at_least(Moment(1, None), 0.0).at_least(Moment(2, self.exact.as_ref()), 0.0).solve()?;
        let mut values = vec![("integral", solution.constraints[0]), ("l2_norm", solution.objective.sqrt())];
        values.extend(self.exact.as_ref().map(|_| ("l2_error", solution.constraints[1].sqrt())));
        let level = Level {
            cells: solution.cells(),
            unknowns: solution.unknowns(),
            values: values.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        };
        Ok(ScalarSolution { solution, level, checks: checks.into_iter().map(named).collect() })
    }

    /// Solves on meshes whose cells halve in size.
    pub fn converge(&self, levels: usize, monitor: &dyn Monitor) -> Convergence<StudyError> {
        let mut domain = self.domain.clone();
        Convergence::run(self.degree, Vec::new(), levels, |done| {
            if !done.is_empty() {
                domain = self.finer(&domain, done.len()).map_err(InputError::new)?;
            }
            monitor.begin(&format!("solving on {} cells", domain.mesh.cells.len()))?;
            Ok(self.solve(&domain, false)?.level)
        })
    }
}
