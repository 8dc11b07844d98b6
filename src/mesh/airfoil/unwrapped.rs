//! The wall and the wake, unwrapped by a square root into one line.

use faer::c64;

use super::{Edition, MeshSettings};
use crate::shape::{Airfoil, Point};

/// Table entries on each surface, and along the wake.
const SAMPLES: i32 = 256;

/// The image of wake, wall and wake under w = sqrt(z - pole), with the flow above it.
///
/// Its parameter extends the airfoil's: beyond ±1 it is one more than the distance along x into the wake.
pub(super) struct Unwrapped<'a> {
    airfoil: &'a Airfoil,
    pub pole: c64,
    /// The wake's slope at the trailing edge and far away.
    wake_slopes: [f64; 2],
    wake_bend: f64,
    /// Behind a base, the slope at which the two sides of the wake part far away.
    opening: Option<f64>,
    parameters: Vec<f64>,
    /// Arc length in the w plane from the leading edge, negative on the lower side.
    arcs: Vec<f64>,
    points: Vec<c64>,
}

impl<'a> Unwrapped<'a> {
    pub fn new(airfoil: &'a Airfoil, settings: &MeshSettings) -> Self {
        let Edition { wake_bend, steepest_wake, base_opening, .. } = *settings.edition;
        let leaving = complex(airfoil.middle(1.0)) - complex(airfoil.middle(0.98));
        let angles = [leaving.arg(), settings.flow.alpha.to_radians()];
        let wake_slopes = angles.map(|angle| angle.clamp(-steepest_wake, steepest_wake).tan());
        let fractions = (1..=SAMPLES).map(|k| f64::from(k) / f64::from(SAMPLES));
        let wake = fractions.clone().map(|f| 1.0 + settings.farfield * f.powi(4));
        let upper: Vec<f64> = fractions.chain(wake).collect();
        let parameters = upper.iter().rev().map(|t| -t).chain([0.0]).chain(upper.iter().copied()).collect();
        let (pole, opening) = (pole(airfoil), airfoil.has_base().then_some(base_opening));
        let mut line =
            Self { airfoil, pole, wake_slopes, wake_bend, opening, parameters, arcs: vec![], points: vec![] };
        line.points = unwrap(line.parameters.iter().map(|&t| line.physical(t)), line.pole);
        let mut length = 0.0;
        line.arcs.push(length);
        for pair in line.points.windows(2) {
            length += (pair[1] - pair[0]).norm();
            line.arcs.push(length);
        }
        let nose = line.arcs[upper.len()];
        line.arcs.iter_mut().for_each(|arc| *arc -= nose);
        line
    }

    /// The point at a parameter in the plane of the flow.
    pub fn physical(&self, t: f64) -> c64 {
        if t.abs() < 1.0 {
            return complex(self.airfoil.point(t));
        }
        let (x, [near, far]) = (t.abs() - 1.0, self.wake_slopes);
        let y = far * x - (near - far) * self.wake_bend * (-x / self.wake_bend).exp_m1();
        let apart = 0.5 * self.opening.unwrap_or(0.0) * x * x / (x + self.wake_bend);
        let side = if self.has_base() { t.signum() } else { 1.0 };
        complex(self.airfoil.point(side)) + c64::new(x, y + side * apart)
    }

    /// The distance in that plane between the two sides at a parameter.
    pub fn width(&self, t: f64) -> f64 {
        (self.physical(t) - self.physical(-t)).norm()
    }

    pub fn has_base(&self) -> bool {
        self.opening.is_some()
    }

    /// The exact image of the point at a parameter.
    pub fn point(&self, t: f64) -> c64 {
        root_near(self.physical(t) - self.pole, interpolate(&self.parameters, &self.points, t))
    }

    pub fn arc(&self, t: f64) -> f64 {
        interpolate(&self.parameters, &self.arcs, t)
    }

    pub fn parameter(&self, arc: f64) -> f64 {
        interpolate(&self.arcs, &self.parameters, arc)
    }

    /// The step from the point at an arc length to the mean of the line within `window` of it.
    pub fn rounding(&self, arc: f64, window: f64) -> c64 {
        let at = |offset: f64| interpolate(&self.arcs, &self.points, arc + offset * window);
        let centre = at(0.0);
        [-0.875, -0.625, -0.375, -0.125, 0.125, 0.375, 0.625, 0.875]
            .map(|offset| at(offset) - centre)
            .iter()
            .sum::<c64>()
            / 8.0
    }

    /// The unit vector from the point at one arc length to that at another.
    pub fn direction(&self, from: f64, to: f64) -> c64 {
        let chord = interpolate(&self.arcs, &self.points, to) - interpolate(&self.arcs, &self.points, from);
        chord / chord.norm()
    }
}

fn complex([x, y]: Point) -> c64 {
    c64::new(x, y)
}

/// Linear interpolation in a table with rising keys, continued straight past its ends.
pub(super) fn interpolate<T>(keys: &[f64], values: &[T], key: f64) -> T
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f64, Output = T>,
{
    let k = keys.partition_point(|&entry| entry <= key).clamp(1, keys.len() - 1);
    let fraction = (key - keys[k - 1]) / (keys[k] - keys[k - 1]);
    values[k - 1] * (1.0 - fraction) + values[k] * fraction
}

/// The square root on the side of `guide`.
fn root_near(z: c64, guide: c64) -> c64 {
    let large = (0.5 * (z.norm_sqr().sqrt() + z.re.abs())).sqrt();
    let small = 0.5 * z.im / large;
    let root = if z.re > 0.0 { c64::new(large, small) } else { c64::new(small, large) };
    if (root * guide.conj()).re < 0.0 { -root } else { root }
}

/// The continuous square root along a curve that starts on the lower side.
fn unwrap(curve: impl Iterator<Item = c64>, pole: c64) -> Vec<c64> {
    let step = |last: &mut c64, z: c64| {
        *last = root_near(z - pole, *last);
        Some(*last)
    };
    curve.scan(c64::new(-1.0, 0.0), step).collect()
}

/// The point between the surfaces that unwraps the front of the airfoil to the shortest line for its span.
/// For a parabolic nose that is the focus, half a nose radius in.
fn pole(airfoil: &Airfoil) -> c64 {
    let front: Vec<c64> = (-40..=40).map(|k| complex(airfoil.point(f64::from(k * i32::abs(k)) / 4000.0))).collect();
    let detour = |pole: c64| {
        let line = unwrap(front.iter().copied(), pole);
        let length: f64 = line.windows(2).map(|pair| (pair[1] - pair[0]).norm_sqr().sqrt()).sum();
        length / (line[line.len() - 1] - line[0]).norm()
    };
    let candidates = (0..40).map(|k| complex(airfoil.middle(0.35 * 0.9_f64.powi(k))));
    let scored = candidates.map(|pole| (detour(pole), pole));
    scored.reduce(|best, other| if other.0 < best.0 { other } else { best }).map_or(front[40], |(_, pole)| pole)
}
