//! Geometric measures of a design, and the guards that keep it an airfoil.
//!
//! Wall points move only at right angles to the chord, so every thickness is linear in the design, and the
//! measures are made of thicknesses. Lengths are in the units of the airfoil's coordinates.

use std::f64::consts::PI;

use super::family::{Family, combine};
use super::plane::cosine_station;
use crate::ad::Scalar;

/// The stations that give the area and the largest thickness.
const STATIONS: usize = 255;
/// The sharpness of the soft maximum of thickness, per chord. Its peak must still span a few stations.
const SHARPNESS: f64 = 1e4;
/// The fraction of the chord at which the nose is still a parabola.
const NOSE_STATION: f64 = 1e-4;
/// The share of its starting thickness that each guarded station keeps. Less frees the optimiser, but
/// leaves less margin between the stations.
const THICKNESS_KEPT: f64 = 0.2;
/// The share of its starting radius that the nose keeps.
const NOSE_RADIUS_KEPT: f64 = 0.25;
/// The fewest and most guarded stations; between these there is one for each variable.
const GUARDED_STATIONS: [usize; 2] = [12, 100];

/// A linear function of the design.
#[derive(Clone, Debug)]
struct Linear {
    start: f64,
    slopes: Vec<f64>,
}

impl Linear {
    /// How far the lower surface lies below the chord and the upper above it, in chords.
    fn depths(family: &Family, x: f64) -> [Self; 2] {
        let across = family.airfoil.across(x);
        [(across[0], -1.0), (across[1], 1.0)].map(|(t, sign)| Self {
            start: sign * family.airfoil.local(t)[1],
            slopes: family.rises(t).into_iter().map(|rise| sign * rise).collect(),
        })
    }

    /// The limit of each side's depth over sqrt(x) at the nose. Two stations cancel the term in sqrt(x).
    fn bluntness(family: &Family) -> [Self; 2] {
        let ([near, far], root) =
            ([1.0, 4.0].map(|multiple| Self::depths(family, multiple * NOSE_STATION)), NOSE_STATION.sqrt());
        [0, 1].map(|side| Self::sum(family.basis.count(), [(2.0 / root, &near[side]), (-0.5 / root, &far[side])]))
    }

    fn thickness(family: &Family, x: f64) -> Self {
        Self::sum(family.basis.count(), Self::depths(family, x).iter().map(|depth| (1.0, depth)))
    }

    fn sum<'a>(count: usize, terms: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut sum = Self { start: 0.0, slopes: vec![0.0; count] };
        for (weight, term) in terms {
            sum.start += weight * term.start;
            sum.slopes.iter_mut().zip(&term.slopes).for_each(|(sum, slope)| *sum += weight * slope);
        }
        sum
    }

    /// The function's share of its starting value, less `kept`.
    fn margin(&self, kept: f64) -> Self {
        let start = self.start.max(f64::EPSILON.sqrt());
        Self { start: 1.0 - kept, slopes: self.slopes.iter().map(|slope| slope / start).collect() }
    }

    fn at<S: Scalar>(&self, design: &[S]) -> S {
        combine(&self.slopes, design) + self.start
    }
}

/// The measures of every design of a family.
#[derive(Clone, Debug)]
pub(crate) struct Measures {
    family: Family,
    thicknesses: Vec<Linear>,
    area: Linear,
    /// The limit of thickness / sqrt(x) at the nose, which is sqrt(8 radius).
    bluntness: Linear,
    guards: Vec<(String, Linear)>,
}

impl Measures {
    pub(super) fn new(family: &Family) -> Self {
        let count = family.basis.count();
        let stations = |count: usize| (0..count).map(move |k| cosine_station(k, count));
        let thicknesses: Vec<Linear> = stations(STATIONS).map(|x| Linear::thickness(family, x)).collect();
        // The trapezoidal rule in the cosine angle.
        let weights = stations(STATIONS).map(|x| PI * (x * (1.0 - x)).sqrt() / (STATIONS + 1) as f64);
        let area = Linear::sum(count, weights.zip(&thicknesses));
        let sides = Linear::bluntness(family);
        let mut bluntness = Linear::sum(count, sides.iter().map(|side| (1.0, side)));
        // The two sides of a designed nose may differ in radius, so it matters where they are taken to meet.
        if let Some(airfoil) = family.airfoil.upright() {
            bluntness.start =
                Linear::bluntness(&Family { airfoil, ..family.clone() }).iter().map(|side| side.start).sum();
        }

        // Each side is guarded, or one could turn sharp while the other makes up the radius.
        let nose = ["lower", "upper"].into_iter().zip(&sides).map(|(name, side)| {
            let formula = format!("nose_radius >= {NOSE_RADIUS_KEPT} * initial.nose_radius ({name} side)");
            (formula, side.margin(NOSE_RADIUS_KEPT.sqrt()))
        });
        let guard = |x: f64| {
            let x = (1e4 * x).round() / 1e4;
            let formula = format!("thickness({x}) >= {THICKNESS_KEPT} * initial.thickness({x})");
            (formula, Linear::thickness(family, x).margin(THICKNESS_KEPT))
        };
        let guarded = stations(count.clamp(GUARDED_STATIONS[0], GUARDED_STATIONS[1])).map(guard);
        Self { family: family.clone(), thicknesses, area, bluntness, guards: nose.chain(guarded).collect() }
    }

    fn chord_length(&self) -> f64 {
        self.family.airfoil.chord.length()
    }

    /// The area of the section.
    pub fn area<S: Scalar>(&self, design: &[S]) -> S {
        self.area.at(design) * self.chord_length().powi(2)
    }

    /// The thickness at right angles to the chord, at a fraction `x` of it.
    pub fn thickness<S: Scalar>(&self, design: &[S], x: f64) -> S {
        Linear::thickness(&self.family, x).at(design) * self.chord_length()
    }

    /// The largest thickness, as a soft maximum: smooth even where two humps are equally thick.
    pub fn max_thickness<S: Scalar>(&self, design: &[S]) -> S {
        let plain: Vec<f64> = design.iter().map(|value| value.value()).collect();
        let values: Vec<f64> = self.thicknesses.iter().map(|thickness| thickness.at(&plain)).collect();
        let top = values.iter().copied().fold(f64::MIN, f64::max);
        let (mut total, mut first, mut second) = (S::zero(), S::zero(), S::zero());
        for (thickness, value) in self.thicknesses.iter().zip(values) {
            if (SHARPNESS * (value - top)).exp() > f64::EPSILON * f64::EPSILON {
                let gap = (thickness.at(design) - top) * SHARPNESS;
                let weight = gap.exp();
                total += weight;
                first += weight * gap;
                second += weight * gap * gap;
            }
        }
        // Under a parabolic peak the weighted mean falls short by exactly the weighted variance.
        let mean = first / total;
        ((mean + second / total - mean * mean) / SHARPNESS + top) * self.chord_length()
    }

    /// The radius of the leading edge.
    pub fn nose_radius<S: Scalar>(&self, design: &[S]) -> S {
        self.bluntness.at(design).powi(2) * (self.chord_length() / 8.0)
    }

    /// The constraints that keep the surfaces apart and the nose round, each in words for the user.
    pub fn guard_names(&self) -> impl Iterator<Item = &str> {
        self.guards.iter().map(|(name, _)| name.as_str())
    }

    /// The margin of each guard: linear in the design, near one at the start, and negative once broken.
    pub fn guards<S: Scalar>(&self, design: &[S]) -> Vec<S> {
        self.guards.iter().map(|(_, margin)| margin.at(design)).collect()
    }
}
