//! What the user may choose about an optimisation.

use serde::{Deserialize, Serialize};

use super::OptimizeError;

/// The way to the optimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// State, adjoint and design converge together, safeguarded by a trust region.
    #[default]
    OneShot,
    /// L-BFGS on fully converged states and adjoints, inside an augmented Lagrangian.
    Nested,
    /// One sweep for each design step, with a preconditioner so cautious that it needs no safeguard. Slow.
    OneShotClassic,
}

/// The first BFGS matrix of [`Method::OneShot`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FirstHessian {
    /// A multiple of the identity, in the problem's metric.
    #[default]
    Identity,
    /// The exact reduced Hessian with its eigenvalues made positive: one linear solve for each design variable.
    Exact,
}

/// The settings of an optimisation. Start from `Settings::default()` and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// The optimality to reach, relative to that at the start.
    pub tolerance: f64,
    /// How far a constraint may be missed, in its own units.
    pub constraint_tolerance: f64,
    /// It also stops once the gain still to come is below this share of the objective, however long the gradient is.
    pub gain_tolerance: Option<f64>,
    /// The same as a share of the gain so far, for an objective whose error on the mesh is as large as that.
    pub(crate) noise: Option<f64>,
    /// The most design steps to take.
    pub max_steps: usize,
    /// The first BFGS matrix.
    pub first_hessian: FirstHessian,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tolerance: 1e-4,
            constraint_tolerance: 1e-5,
            gain_tolerance: None,
            noise: None,
            max_steps: 1000,
            first_hessian: FirstHessian::default(),
        }
    }
}

impl Settings {
    /// The default settings for `method`.
    pub fn new(method: Method) -> Self {
        Self { method, ..Self::default() }
    }

    pub(super) fn validate(&self) -> Result<(), OptimizeError> {
        let always = [("tolerance", self.tolerance), ("constraint_tolerance", self.constraint_tolerance)];
        for (name, value) in always.into_iter().chain(self.gain_tolerance.map(|value| ("gain_tolerance", value))) {
            if !(value.is_finite() && value > 0.0) {
                return Err(OptimizeError::BadInput(format!("`{name}` is {value}, but must be a positive number")));
            }
        }
        Ok(())
    }
}
