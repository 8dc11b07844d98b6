//! What the driver asks of a method.

use super::iterate::Iterate;
use super::memory::Memory;
use super::model::Model;
use super::{Accuracy, Failure, Settings, Weights};

/// A method, before it has begun.
pub(super) struct Algorithm {
    /// How well it wants the state at which it starts.
    pub accuracy: Accuracy,
    /// Whether a run of steps that gain little means that there is little left to gain.
    pub is_quick: bool,
    pub start: Start,
    /// Goes on from what [`Stepper::save`] gave at an iterate. `None` if that does not fit.
    pub restore: fn(&Memory, &Iterate) -> Option<Box<dyn Stepper>>,
}

type Start = fn(&mut Model, &mut Iterate, &Settings) -> Result<Box<dyn Stepper>, Failure>;

/// What would end the optimisation.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// A gradient as short as this.
    pub enough: f64,
    /// Whether the gradient is that short already, so that only the constraints are still missed.
    pub is_flat: bool,
}

/// A method under way.
pub(super) trait Stepper {
    /// Tries one design step.
    fn attempt(&mut self, model: &mut Model, iterate: &mut Iterate, aim: Aim) -> Attempt;

    /// Goes on from a converged iterate, perhaps of another level.
    fn restart(&mut self, model: &mut Model, new_level: bool);

    /// Hears that the curvature learnt so far is of little use from here on.
    fn renew_curvature(&mut self, _model: &mut Model, _iterate: &Iterate) {}

    /// What its model of the problem says is left to gain, if it has one that can tell.
    fn gain_to_come(&self, _model: &Model, _iterate: &Iterate) -> Option<f64> {
        None
    }

    /// All that it needs to take the same steps after a resume.
    fn save(&self) -> Memory;
}

/// What came of a method's try at a design step.
pub(super) enum Attempt {
    Accepted {
        merit: Option<[f64; 2]>,
        weights: Option<Weights>,
    },
    /// It will try again, more carefully.
    Rejected(Option<Failure>),
    /// It has nothing more to try.
    Stuck(Option<Failure>),
}
