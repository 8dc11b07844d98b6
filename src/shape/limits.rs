//! Limits on a shape that come with a key: the guards that keep it an airfoil, and how far its wall may move.

use super::family::Family;
use super::linear::Linear;
use super::plane::cosine_station;
use crate::ad::Scalar;

/// The share of its starting thickness that each guarded station keeps. Less frees the optimiser, but
/// leaves less margin between the stations.
const THICKNESS_KEPT: f64 = 0.2;
/// The share of its starting radius that the nose keeps.
const NOSE_RADIUS_KEPT: f64 = 0.25;
/// The fewest and most guarded stations; between these there is one for each variable.
const GUARDED_STATIONS: [usize; 2] = [12, 100];

/// The names of the two sides, in the order of [`Linear::depths`].
pub(super) const SIDES: [&str; 2] = ["lower", "upper"];

/// A function of the design that must not be negative.
#[derive(Clone, Debug)]
pub(super) enum Margin {
    Linear(Linear),
    /// `rise` may be no more than the size of `room`, which is rounded off within `softness` of zero. It is convex in the
    /// design, so a step that meets its linear model meets it.
    Growth {
        rise: Linear,
        room: Linear,
        softness: f64,
    },
}

/// One rule, which may apply at many places.
#[derive(Clone, Debug)]
pub(crate) struct Limit {
    /// In words for the user.
    pub name: String,
    /// Whether it is a safeguard that the user did not ask for.
    pub is_guard: bool,
    pub(super) margins: Vec<Margin>,
}

impl Limit {
    pub(super) fn linear(name: impl Into<String>, margins: impl IntoIterator<Item = Linear>) -> Self {
        Self { name: name.into(), is_guard: false, margins: margins.into_iter().map(Margin::Linear).collect() }
    }

    pub(super) fn guard(name: String, margin: Linear) -> Self {
        Self { is_guard: true, ..Self::linear(name, [margin]) }
    }

    /// That none of these functions is beyond `most`, either way.
    pub(super) fn within<'a>(name: impl Into<String>, most: f64, functions: impl Iterator<Item = &'a Linear>) -> Self {
        Self::linear(name, functions.flat_map(|function| [1.0, -1.0].map(|sign| function.times(sign).plus(most))))
    }

    pub(super) fn movement(most: f64, movements: &[Linear]) -> Self {
        Self::within(format!("max_movement = {most}"), most, movements.iter())
    }

    pub fn places(&self) -> usize {
        self.margins.len()
    }

    /// One for each place; negative where it is broken.
    pub fn margins<S: Scalar>(&self, design: &[S]) -> impl Iterator<Item = S> {
        self.margins.iter().map(|margin| match margin {
            Margin::Linear(linear) => linear.at(design),
            Margin::Growth { rise, room, softness } => {
                (room.at(design).powi(2) + softness * softness).sqrt() - *softness - rise.at(design)
            }
        })
    }
}

/// A function's share of its starting value, less `kept`.
fn share(function: &Linear, kept: f64) -> Linear {
    let start = function.start.max(f64::EPSILON.sqrt());
    Linear { start: 1.0 - kept, slopes: function.slopes.iter().map(|slope| slope / start).collect() }
}

/// They keep the surfaces apart and the nose round. Each margin is near one at the start.
pub(super) fn guards(family: &Family) -> Vec<Limit> {
    // Each side is guarded, or one could turn sharp while the other makes up the radius.
    let nose = SIDES.into_iter().zip(Linear::bluntness(family)).map(|(name, side)| {
        let formula = format!("nose_radius >= {NOSE_RADIUS_KEPT} * initial.nose_radius ({name} side)");
        Limit::guard(formula, share(&side, NOSE_RADIUS_KEPT.sqrt()))
    });
    let count = family.basis.count().clamp(GUARDED_STATIONS[0], GUARDED_STATIONS[1]);
    let thickness = |k: usize| {
        let x = (1e4 * cosine_station(k, count)).round() / 1e4;
        let formula = format!("thickness({x}) >= {THICKNESS_KEPT} * initial.thickness({x})");
        Limit::guard(formula, share(&Linear::thickness(family, x), THICKNESS_KEPT))
    };
    nose.chain((0..count).map(thickness)).collect()
}
