//! How the optimisers see a problem: minimise `F[0](y, u)` over the design `u`, where the state `y`
//! solves `R(y, u) = 0` and each further function `F[1 + i]` is constraint `i`.
//!
//! Derivatives are those of the Lagrangian `L = weights · F - adjoint · R`.
//!
//! Each rank has a part of every state, residual and adjoint, which is never empty. All else is the same on all ranks.

use super::Failure;

/// What a constraint asks of its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// The function is zero.
    Zero,
    /// The function is zero or more.
    NonNegative,
}

/// One constraint, in its own units.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    /// How messages call it, such as `cl >= 0.1`.
    pub name: String,
    pub relation: Relation,
    /// False for a function of the design alone, which needs no adjoint.
    pub uses_state: bool,
}

/// One design variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub start: f64,
    /// The bounds, which may be infinite.
    pub lower: f64,
    pub upper: f64,
    /// A change that is noticeable but safe, such as 0.01 chords or one degree. The order of magnitude is enough.
    pub scale: f64,
}

/// The part of a problem that is the same on every level.
#[derive(Clone, Debug, Default)]
pub(crate) struct Specification {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    /// Rows of a symmetric positive definite matrix in the variables divided by their scales: a step of
    /// length one in it is noticeable but safe. It shapes the trust region and the first BFGS matrix, so it also smooths
    /// the gradient. `None` is the identity.
    pub metric: Option<Vec<Vec<f64>>>,
    /// Whether `P` is the Jacobian. Slow sweeps then mean that the state is far off, and the solver gets there sooner.
    pub is_newton: bool,
    /// Whether the state has a front that moves with the design. No `P` from before it has moved is of use then, nor one
    /// from a guess of where it went.
    pub has_front: bool,
}

/// A state and a design, or a direction in both. The state need not solve its equation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point<'a> {
    pub state: &'a [f64],
    pub design: &'a [f64],
}

/// `R` and `F`, or their derivatives in one direction.
#[derive(Clone, Debug)]
pub(crate) struct Evaluation {
    pub residual: Vec<f64>,
    /// The objective, then each constraint.
    pub values: Vec<f64>,
}

/// A derivative by the state and by the design, or a direction in both.
#[derive(Clone, Debug)]
pub(crate) struct Gradient {
    pub state: Vec<f64>,
    pub design: Vec<f64>,
}

impl Gradient {
    pub fn as_direction(&self) -> Point<'_> {
        Point { state: &self.state, design: &self.design }
    }
}

/// The factors of `R` and `F` in the Lagrangian `weights · F - adjoint · R`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Multipliers<'a> {
    pub adjoint: &'a [f64],
    /// One for the objective, then one for each constraint.
    pub weights: &'a [f64],
}

/// Which of a matrix and its transpose is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Plain,
    Transposed,
}

/// How well a state is to be solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Accuracy {
    /// Well enough to steer a design step.
    Rough,
    /// As well as a result that is reported.
    Full,
}

/// An optimisation problem under a state equation.
///
/// Many calls in a row share a design, so keep what follows from the last one, such as its mesh. A [`Failure`] makes
/// the optimiser take back its step. For a resumed run to equal an unbroken one, a result may depend only on the
/// arguments, the level and the point of the last [`refresh`](Problem::refresh).
pub(crate) trait Problem {
    /// The variables and constraints.
    fn specification(&self) -> Specification;

    /// Solves the state equation by robust means, from `guess` or else from cold. It leaves `P` as it is.
    fn solve(&mut self, design: &[f64], guess: Option<&[f64]>, accuracy: Accuracy) -> Result<Vec<f64>, Failure>;

    /// `R` and `F`.
    fn evaluate(&mut self, at: Point) -> Result<Evaluation, Failure>;

    /// The derivatives of `R` and `F` in the direction `along`.
    fn tangent(&mut self, at: Point, along: Point) -> Result<Evaluation, Failure>;

    /// The gradient of `weights · F - adjoint · R`. Mind the sign.
    fn adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Gradient, Failure>;

    /// Its part by the state.
    fn state_adjoint(&mut self, at: Point, multipliers: Multipliers) -> Result<Vec<f64>, Failure> {
        Ok(self.adjoint(at, multipliers)?.state)
    }

    /// The derivative of [`adjoint`](Problem::adjoint) in the direction `along`, with the multipliers held fixed.
    fn tangent_over_adjoint(&mut self, at: Point, multipliers: Multipliers, along: Point) -> Result<Gradient, Failure>;

    /// The gradient of each constraint that does not use the state, in their order.
    fn design_constraint_gradients(&mut self, design: &[f64]) -> Result<Vec<Vec<f64>>, Failure>;

    /// Freezes `P`, the Jacobian `∂R/∂y` at this point or something like it.
    fn refresh(&mut self, at: Point) -> Result<(), Failure>;

    /// `P⁻¹ right` or `P⁻ᵀ right`, to about the relative `tolerance`. Falling short of it is no failure.
    fn precondition(&mut self, right: &[f64], side: Side, tolerance: f64) -> Result<Vec<f64>, Failure>;

    /// How many discretisations there are. Level 0 is the cheapest, and the last is the one whose optimum is sought.
    fn levels(&self) -> usize {
        1
    }

    /// Whether there is a level below the selected one with much the same optimum and curvature.
    fn is_like_below(&self) -> bool {
        false
    }

    /// Makes all further calls refer to `level`.
    fn select_level(&mut self, _level: usize) {}

    /// Carries a state or an adjoint from the level below the selected one up to it.
    fn lift(&mut self, coarse: &[f64]) -> Vec<f64> {
        coarse.to_vec()
    }
}
