//! A pressure distribution to design for, as a smooth function.

use super::surfaces::Tap;
use crate::ad::Scalar;

/// Rounds off the square root at the nose over this share of the chord, so that its slope stays finite.
const NOSE_BLUR: f64 = 1e-6;

/// cp as a smooth function of s = ±sqrt(x - nose), which is positive on the upper surface and runs evenly
/// round the nose.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    /// The rows of the file as [x, cp], from the trailing edge along the upper surface.
    pub rows: Vec<[f64; 2]>,
    /// Which columns of the file were taken, in words.
    pub source: String,
    nose: f64,
    chord: f64,
    /// [s, cp, slope], by rising s.
    knots: Vec<[f64; 3]>,
}

impl Target {
    /// From the two surfaces, each by rising x.
    pub(super) fn new([upper, lower]: [Vec<Tap>; 2], source: String) -> Self {
        let nose = vertex(upper[0], upper[1], lower[0], lower[1]);
        let mut target =
            Self { rows: Vec::new(), source, nose, chord: upper[upper.len() - 1][0] - nose, knots: Vec::new() };
        target.rows = upper.iter().rev().chain(&lower).map(|row| [row[0], row[2]]).collect();
        let signed = lower.iter().rev().map(|row| (row, -1.0)).chain(upper.iter().map(|row| (row, 1.0)));
        let mut points: Vec<_> = signed.map(|(row, side)| [side * target.reach(row[0]), row[2]]).collect();
        points.dedup_by(|next, last| next[0] - last[0] < 1e-9);
        let secant = |a: [f64; 2], b: [f64; 2]| (b[1] - a[1]) / (b[0] - a[0]);
        let knot = |k: usize| {
            let slope = match (k.checked_sub(1).map(|k| points[k]), points[k], points.get(k + 1)) {
                (Some(a), b, Some(&c)) => secant(a, b) + secant(b, c) - secant(a, c),
                _ => 0.0,
            };
            [points[k][0], points[k][1], slope]
        };
        target.knots = (0..points.len()).map(knot).collect();
        target
    }

    fn reach<S: Scalar>(&self, x: S) -> S {
        let behind = ((x - self.nose) / self.chord).max(S::zero());
        (behind + NOSE_BLUR).sqrt() - NOSE_BLUR.sqrt()
    }

    /// The target at a point of the wall, which is on the upper surface where `up` is positive. Past the ends of the
    /// data it is constant.
    pub fn at<S: Scalar>(&self, x: S, up: S) -> S {
        let reach = self.reach(x);
        let [first, last] = [0, self.knots.len() - 1].map(|k| S::constant(self.knots[k][0]));
        let s = S::select(up, reach, -reach).max(first).min(last);
        let piece = |ends: &[[f64; 3]]| {
            let ([from, value, slope], [to, next_value, next_slope]) = (ends[0], ends[1]);
            let (width, t) = (to - from, s - from);
            let mean = (next_value - value) / width;
            let (square, cube) = (3.0 * mean - 2.0 * slope - next_slope, slope + next_slope - 2.0 * mean);
            (t, ((t * (cube / (width * width)) + square / width) * t + slope) * t + value)
        };
        self.knots.windows(2).map(piece).fold(S::constant(self.knots[0][1]), |cp, (t, next)| S::select(t, next, cp))
    }
}

/// The x of the nose: the tip of the parabola x(y) through the foremost points, if they have a y.
fn vertex(upper: Tap, upper_next: Tap, lower: Tap, lower_next: Tap) -> f64 {
    let [a, b, c] = if upper[0] <= lower[0] { [upper_next, upper, lower] } else { [upper, lower, lower_next] };
    let slope = |p: Tap, q: Tap| (q[0] - p[0]) / (q[1] - p[1]);
    let (bend, lean) = ((slope(b, c) - slope(a, b)) / (c[1] - a[1]), slope(a, b) + slope(b, c) - slope(a, c));
    let tip = b[0] - lean * lean / (4.0 * bend);
    if bend > 0.0 && tip.is_finite() { tip } else { b[0] }
}
