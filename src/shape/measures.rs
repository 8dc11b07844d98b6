//! Geometric measures of a design. Lengths are in the units of the airfoil's coordinates.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, Mutex, PoisonError};

use super::family::Family;
use super::linear::Linear;
use super::plane::cosine_station;
use crate::ad::Scalar;

/// The stations that give the area and the peaks of thickness and camber.
const STATIONS: usize = 255;
/// The sharpness of a soft maximum, per chord. Its peak must still span a few stations.
const SHARPNESS: f64 = 1e4;
/// The slopes at the tail are those of a parabola through it and two stations this far apart, which passes over the noise
/// in a file's last points.
const TAIL_STEP: f64 = 0.005;
/// A leading edge this near the origin, in chords, is meant to lie there.
const NOMINAL_NOSE: f64 = 0.01;

/// What a section has at each x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Profile {
    Thickness,
    Camber,
}

impl Profile {
    fn at(self, family: &Family, x: f64) -> Linear {
        let depths = Linear::depths(family, x);
        if self == Self::Thickness {
            return Linear::of_both(&depths);
        }
        // The camber line of a NACA section starts at the origin, a little below the point farthest from the tail.
        let [ahead, height] = family.airfoil.chord.local([0.0; 2]);
        let base = if ahead.hypot(height) < NOMINAL_NOSE { (1.0 - x) * height } else { 0.0 };
        Linear::sum([(-0.5, &depths[0]), (0.5, &depths[1])]).plus(-base)
    }
}

/// The measures of every design of a family.
#[derive(Clone, Debug)]
pub(crate) struct Measures {
    family: Family,
    thicknesses: Vec<Linear>,
    /// Times `camber_sign`, which is that of the start's largest camber.
    cambers: Vec<Linear>,
    camber_sign: f64,
    area: Linear,
    /// The limit of thickness / sqrt(x) at the nose, which is sqrt(8 radius).
    bluntness: Linear,
    /// How steeply each side closes in on the tail.
    tail_slopes: [Linear; 2],
    /// The profiles that were asked for, by the bits of their x.
    known: Arc<Mutex<HashMap<(Profile, u64), Linear>>>,
}

fn stations() -> impl Iterator<Item = f64> {
    (0..STATIONS).map(|k| cosine_station(k, STATIONS))
}

/// The trapezoidal rule in the cosine angle.
fn width(x: f64) -> f64 {
    PI * (x * (1.0 - x)).sqrt() / (STATIONS + 1) as f64
}

/// The height and the place of the peak of a profile, as a soft maximum: smooth even where two humps are equally high.
fn peak<S: Scalar>(profile: &[Linear], design: &[S]) -> [S; 2] {
    let plain: Vec<f64> = design.iter().map(|value| value.value()).collect();
    let values: Vec<f64> = profile.iter().map(|height| height.at(&plain)).collect();
    let top = values.iter().copied().fold(f64::MIN, f64::max);
    let [mut total, mut first, mut second, mut length, mut moment] = [S::zero(); 5];
    for ((height, value), x) in profile.iter().zip(values).zip(stations()) {
        if (SHARPNESS * (value - top)).exp() > f64::EPSILON * f64::EPSILON {
            let gap = (height.at(design) - top) * SHARPNESS;
            let weight = gap.exp();
            total += weight;
            first += weight * gap;
            second += weight * gap * gap;
            length += weight * width(x);
            moment += weight * (width(x) * x);
        }
    }
    // Under a parabolic peak the weighted mean falls short by exactly the weighted variance.
    let mean = first / total;
    [(mean + second / total - mean * mean) / SHARPNESS + top, moment / length]
}

impl Measures {
    pub(super) fn new(family: &Family) -> Self {
        let [thicknesses, cambers] = [Profile::Thickness, Profile::Camber]
            .map(|profile| stations().map(|x| profile.at(family, x)).collect::<Vec<_>>());
        let most = |sign: f64| cambers.iter().map(|camber| sign * camber.start).fold(0.0, f64::max);
        let camber_sign = if most(-1.0) > most(1.0) + 1.0 / SHARPNESS { -1.0 } else { 1.0 };
        let mut bluntness = Linear::of_both(&Linear::bluntness(family));
        // The two sides of a designed nose may differ in radius, so it matters where they are taken to meet.
        if let Some(airfoil) = family.airfoil.upright() {
            bluntness.start = Linear::of_both(&Linear::bluntness(&Family { airfoil, ..family.clone() })).start;
        }
        let tail = [0.0, 1.0, 2.0].map(|steps| Linear::depths(family, 1.0 - steps * TAIL_STEP));
        let slope = |side: usize| Linear::sum([-1.5, 2.0, -0.5].into_iter().zip(tail.iter().map(|at| &at[side])));
        Self {
            family: family.clone(),
            area: Linear::sum(stations().map(width).zip(&thicknesses)),
            thicknesses,
            cambers: cambers.iter().map(|camber| camber.times(camber_sign)).collect(),
            camber_sign,
            bluntness,
            tail_slopes: [0, 1].map(|side| slope(side).times(1.0 / TAIL_STEP)),
            known: Arc::default(),
        }
    }

    fn chord_length(&self) -> f64 {
        self.family.airfoil.chord.length()
    }

    /// The area of the section.
    pub fn area<S: Scalar>(&self, design: &[S]) -> S {
        self.area.at(design) * self.chord_length().powi(2)
    }

    /// At right angles to the chord, at a fraction `x` of it.
    pub fn profile<S: Scalar>(&self, design: &[S], profile: Profile, x: f64) -> S {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry((profile, x.to_bits())).or_insert_with(|| profile.at(&self.family, x)).at(design)
            * self.chord_length()
    }

    pub fn max_thickness<S: Scalar>(&self, design: &[S]) -> S {
        peak(&self.thicknesses, design)[0] * self.chord_length()
    }

    /// As a fraction of the chord.
    pub fn max_thickness_x<S: Scalar>(&self, design: &[S]) -> S {
        peak(&self.thicknesses, design)[1]
    }

    /// The highest point of the camber line, or its lowest if the start is cambered downward.
    pub fn max_camber<S: Scalar>(&self, design: &[S]) -> S {
        peak(&self.cambers, design)[0] * (self.camber_sign * self.chord_length())
    }

    /// The angle between the two surfaces at the trailing edge, in degrees.
    pub fn tail_angle<S: Scalar>(&self, design: &[S]) -> S {
        self.tail_slopes.iter().map(|slope| slope.at(design).atan()).sum::<S>() * (180.0 / PI)
    }

    /// The radius of the leading edge.
    pub fn nose_radius<S: Scalar>(&self, design: &[S]) -> S {
        self.bluntness.at(design).powi(2) * (self.chord_length() / 8.0)
    }
}
