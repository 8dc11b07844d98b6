//! The list of the models that a flow can be given. A new one is a file with a `Transport`, and a line here.

use super::shock::ArtificialViscosity;
use super::transition::Transition;
use super::turbulence::SpalartAllmaras;

/// `Transport` is generic over the scalar, so it cannot be a trait object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Model {
    Turbulence(SpalartAllmaras),
    Transition(Transition),
    Shocks(ArtificialViscosity),
}

/// Evaluates an expression on whichever model this is.
macro_rules! on_model {
    ($any:expr, |$model:ident| $expression:expr) => {
        match $any {
            Model::Turbulence($model) => $expression,
            Model::Transition($model) => $expression,
            Model::Shocks($model) => $expression,
        }
    };
}
pub(super) use on_model;
