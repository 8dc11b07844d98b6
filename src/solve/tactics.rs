//! What the solver is told of an equation beyond its residual.

/// A state from the parameters.
type Uniform = dyn Fn(&[f64]) -> Vec<f64> + Send + Sync;

/// A state from the parameters and the fields of the nodes.
type FirstGuess = dyn Fn(&[f64], &[f64]) -> Vec<f64> + Send + Sync;

/// The parameters of an easier problem, given the true ones and how much easier: from none at 0 to fully at 1.
pub(super) type Easing = dyn Fn(&[f64], f64) -> Vec<f64> + Send + Sync;

pub(crate) struct Tactics {
    /// The same state everywhere, such as the free stream. Residuals are relative to its own.
    pub uniform: Box<Uniform>,
    /// Where a cold solve starts, if not from that state.
    pub first_guess: Option<Box<FirstGuess>>,
    /// A path for a cold solve that fails by itself.
    pub easing: Option<Box<Easing>>,
    /// Parameters for a Jacobian that leaves out a share of the terms by which the solution feeds on itself. Newton
    /// is otherwise drawn to the unstable state in which there is nothing to feed on.
    pub lagging: Option<Box<Easing>>,
}

impl Tactics {
    /// Starts from one state whatever the parameters, and knows no other help.
    pub fn plain(uniform: &[f64]) -> Self {
        let uniform = uniform.to_vec();
        Self { uniform: Box::new(move |_| uniform.clone()), first_guess: None, easing: None, lagging: None }
    }
}
