//! What a function that AD does not look into must say about its own derivatives.

use std::sync::Arc;

use super::AdError;

/// A function `y = f(x)` on plain numbers with its own derivative rules, such as a solver from another library.
///
/// Call it with [`external`](super::external). On a tape it is one operation, however long it runs.
pub trait External: Send + Sync + 'static {
    /// `f(x)`.
    fn value(&self, x: &[f64]) -> Result<Vec<f64>, AdError>;

    /// `f'(x) direction`.
    fn tangent(&self, x: &[f64], direction: &[f64]) -> Result<Vec<f64>, AdError>;

    /// `f'(x)ᵀ weights`.
    fn adjoint(&self, x: &[f64], weights: &[f64]) -> Result<Vec<f64>, AdError>;

    /// The Hessian of `weights · f` at `x`, times `direction`. It is zero for a linear function.
    ///
    /// Second derivatives need it, and so does one-shot optimisation.
    fn tangent_over_adjoint(&self, _x: &[f64], _weights: &[f64], _direction: &[f64]) -> Result<Vec<f64>, AdError> {
        Err(AdError::NoRule("second derivatives"))
    }
}

/// A shared external function.
pub type Rule = Arc<dyn External>;
