//! What stands where in a design: the shape variables, then for each operating point its angle of attack, then its flap
//! if there is a hinge, then the lift behind its Reynolds number if any point has a fixed loading.

use crate::problem::{Angle, LOADED_LIFTS, OperatingPoint, Problem};
use crate::shape::WingKind;

/// A change of a shape variable that is noticeable but safe, in chords.
const SHAPE_SCALE: f64 = 0.01;
/// The same for an angle, in degrees, and for a lift.
pub(super) const ANGLE_SCALE: f64 = 1.0;
const LIFT_SCALE: f64 = 0.1;

/// A variable of one operating point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    Angle,
    Flap,
    Lift,
}

impl Setting {
    pub fn name(self) -> &'static str {
        match self {
            Self::Angle => "angle",
            Self::Flap => "flap",
            Self::Lift => "lift",
        }
    }

    pub(super) fn bounds(self, problem: &Problem) -> [f64; 2] {
        match self {
            Self::Angle => problem.design.alpha_range,
            Self::Flap => problem.design.flap_range,
            Self::Lift => LOADED_LIFTS,
        }
    }

    /// Whether an optimiser may change it.
    pub(super) fn is_free(self, problem: &Problem, point: &OperatingPoint) -> bool {
        let is_lift_given = matches!(point.angle, Angle::Lift(_));
        match self {
            Self::Angle => problem.design.vary_alpha || is_lift_given,
            Self::Flap => problem.design.vary_flap,
            Self::Lift => point.loading.is_some() && !is_lift_given,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variables {
    /// How many are of the shape.
    pub shape: usize,
    pub points: usize,
    settings: Vec<Setting>,
    is_twist: bool,
}

impl Variables {
    pub fn new(problem: &Problem) -> Self {
        let has_loading = problem.points.iter().any(|point| point.loading.is_some());
        let settings =
            [Some(Setting::Angle), problem.hinge.map(|_| Setting::Flap), has_loading.then_some(Setting::Lift)];
        Self {
            shape: problem.design.count,
            points: problem.points.len(),
            is_twist: problem.design.wing == Some(WingKind::Twist),
            settings: settings.into_iter().flatten().collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.shape + self.settings.len() * self.points
    }

    pub fn angle(&self, point: usize) -> usize {
        self.shape + point
    }

    /// `None` if the problem has no such variable.
    pub fn place(&self, setting: Setting, point: usize) -> Option<usize> {
        self.settings.iter().position(|&known| known == setting).map(|row| self.angle(point) + row * self.points)
    }

    /// What stands at a place, and whose it is; `None` for a shape variable.
    pub fn setting(&self, place: usize) -> Option<(Setting, usize)> {
        place.checked_sub(self.shape).map(|k| (self.settings[k / self.points], k % self.points))
    }

    pub fn scale(&self, place: usize) -> f64 {
        match self.setting(place) {
            None if !self.is_twist => SHAPE_SCALE,
            Some((Setting::Lift, _)) => LIFT_SCALE,
            _ => ANGLE_SCALE,
        }
    }
}
