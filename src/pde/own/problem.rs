//! A user's equation on a mesh, with what is asked of it.

use std::ops::RangeInclusive;

use super::integral::Function;
use super::stated::{Choices, Stated};
use super::{Domain, Integral, PdeError, Solution};
use crate::ad::{Check, expect_length};
use crate::dg::Model;
use crate::optimize::{Outcome, Reduced, Relation, Settings};
use crate::physics::Equation;

/// An equation for `N` unknowns on a mesh, with parameters to choose and integrals to choose them by.
///
/// ```
/// use aerograd::ad::Scalar;
/// use aerograd::pde::{Domain, Integral, Problem};
/// use aerograd::physics::{Equation, Point};
///
/// /// A plate with cold edges, heated evenly.
/// struct Plate;
///
/// impl Equation<1> for Plate {
///     type Boundary = ();
///     fn diffusive_flux<S: Scalar>(&self, _: &Point<S>, _: [S; 1], gradient: [[S; 2]; 1]) -> [[S; 2]; 1] {
///         gradient
///     }
///     fn source<S: Scalar>(&self, at: &Point<S>, _: [S; 1], _: [[S; 2]; 1]) -> [S; 1] {
///         [at.parameters[0]]
///     }
///     fn boundary_state<S: Scalar>(&self, _: &Point<S>, _: &(), _: [S; 1], _: [S; 2]) -> [S; 1] {
///         [S::zero()]
///     }
/// }
///
/// struct Warmth;
///
/// impl Integral<1> for Warmth {
///     fn volume<S: Scalar>(&self, _: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> S {
///         u
///     }
/// }
///
/// let square = Domain::quadrilaterals([4, 4], |point| point)?;
/// let warmth = Problem::new(Plate, &square, |_| ()).parameters(&[1.0]).minimize(Warmth).gradient()?;
/// assert!((warmth.gradient[0] - 0.03514).abs() < 1e-4);
/// # Ok::<(), aerograd::pde::PdeError>(())
/// ```
pub struct Problem<'a, E: Equation<N>, const N: usize> {
    equation: E,
    conditions: Vec<E::Boundary>,
    pub(crate) choices: Choices<'a>,
}

impl<'a, E: Equation<N>, const N: usize> Problem<'a, E, N> {
    /// `condition` gives the boundary condition for the name of each boundary of the domain.
    pub fn new(equation: E, domain: &Domain, condition: impl FnMut(&str) -> E::Boundary) -> Self {
        Self { equation, conditions: domain.boundaries().map(condition).collect(), choices: Choices::new(domain, N) }
    }

    /// The polynomial degree of the solution, up to 8. It is 2 unless set.
    pub fn degree(mut self, degree: usize) -> Self {
        self.choices.degree = degree;
        self
    }

    /// The uniform state from which solves start. It is zero unless set.
    pub fn initial_state(mut self, uniform: [f64; N]) -> Self {
        self.choices.uniform = uniform.to_vec();
        self
    }

    /// The values of [`Point::parameters`](crate::physics::Point::parameters), which are the design variables.
    pub fn parameters(mut self, values: &[f64]) -> Self {
        self.choices.parameters = values.to_vec();
        self
    }

    /// Keeps each parameter within its range.
    pub fn bounds(mut self, bounds: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
        self.choices.bounds = Some(bounds.into_iter().collect());
        self
    }

    /// For each parameter, a change that is noticeable but safe. The order of magnitude is enough. One unless set.
    pub fn scales(mut self, scales: &[f64]) -> Self {
        self.choices.scales = Some(scales.to_vec());
        self
    }

    /// Makes [`solve`](Self::solve) estimate the error of each integral, at the cost of two linear solves one degree higher.
    pub fn with_estimate(mut self) -> Self {
        self.choices.estimate = true;
        self
    }

    /// Raises degrees and splits cells until the estimated error of the objective is below `tolerance`. Solution,
    /// derivatives and optimum are then those on the adapted mesh.
    pub fn adapt_to(mut self, tolerance: f64) -> Self {
        self.choices.tolerance = Some(tolerance);
        self
    }

    /// The most unknowns that adaptation may lead to. It is 300,000 unless set.
    pub fn max_unknowns(mut self, count: usize) -> Self {
        self.choices.max_unknowns = count;
        self
    }

    /// Chooses the optimiser's method and tolerances.
    pub fn settings(mut self, settings: Settings) -> Self {
        self.choices.settings = settings;
        self
    }

    /// Sets the objective, which is zero until then.
    pub fn minimize(mut self, objective: impl Integral<N> + 'a) -> Self {
        self.choices.functions[0] = Function::new(objective);
        self
    }

    /// Adds the constraint `integral >= bound`.
    pub fn at_least(self, integral: impl Integral<N> + 'a, bound: f64) -> Self {
        self.require(Function::new(integral).compared(">=", 1.0, bound, Relation::NonNegative))
    }

    /// Adds the constraint `integral <= bound`.
    pub fn at_most(self, integral: impl Integral<N> + 'a, bound: f64) -> Self {
        self.require(Function::new(integral).compared("<=", -1.0, bound, Relation::NonNegative))
    }

    /// Adds the constraint `integral == value`.
    pub fn equal_to(self, integral: impl Integral<N> + 'a, value: f64) -> Self {
        self.require(Function::new(integral).compared("==", 1.0, value, Relation::Zero))
    }

    fn require(mut self, constraint: Function<'a>) -> Self {
        self.choices.functions.push(constraint);
        self
    }

    /// Solves the equation at the given parameters.
    pub fn solve(&self) -> Result<Solution, PdeError> {
        self.stated()?.solve()
    }

    /// The objective and its exact gradient by the parameters.
    pub fn gradient(&self) -> Result<Reduced, PdeError> {
        self.stated()?.derivatives(false)
    }

    /// The objective with its exact gradient and Hessian by the parameters.
    pub fn hessian(&self) -> Result<Reduced, PdeError> {
        self.stated()?.derivatives(true)
    }

    /// Named V-curves through whole solves: of the objective and each constraint, by the parameters and by the nodes
    /// of the mesh, and of the objective's second derivative.
    pub fn check(&self) -> Result<Vec<(String, Check)>, PdeError> {
        self.stated()?.check()
    }

    /// Optimises the parameters. Look at the outcome's [`status`](Outcome::status) before trusting it.
    pub fn run(&self) -> Result<Outcome, PdeError> {
        self.stated()?.optimize()
    }

    /// Tracing is the only step that is compiled anew for each equation.
    fn stated(&self) -> Result<Stated<'_>, PdeError> {
        let count = self.choices.parameters.len();
        expect_length("the list of parameters", self.equation.parameter_count().unwrap_or(count), count)?;
        Stated::new(&self.choices, &|integrands| Model::new(&self.equation, &self.conditions, count, 0, integrands))
    }
}
