//! Piecewise cubic curves in the plane.

use super::Point;
use super::plane::{angle, difference};

/// How far a tangent may point outside the secants at its knot, in radians. A true inflection needs a
/// little; more lets a flat surface ripple behind a kink.
const STRAY: f64 = 0.005;

/// A cubic Hermite curve: a point and a velocity at each knot.
#[derive(Clone, Debug)]
pub(crate) struct Spline {
    pub knots: Vec<f64>,
    pub points: Vec<Point>,
    pub velocities: Vec<Point>,
}

impl Spline {
    /// The twice differentiable curve through three or more points, whose two end pieces are parabolas.
    pub fn through(knots: Vec<f64>, points: Vec<Point>) -> Self {
        let last = knots.len() - 1;
        let width = |k: usize| knots[k + 1] - knots[k];
        let secant = |k: usize| [0, 1].map(|d| (points[k + 1][d] - points[k][d]) / width(k));
        // The Thomas algorithm; `ratios` holds the upper diagonal after elimination.
        let mut ratios = vec![1.0];
        let mut velocities = vec![secant(0).map(|slope| 2.0 * slope)];
        for k in 1..=last {
            let (lower, diagonal, upper, right) = if k == last {
                (1.0, 1.0, 0.0, secant(k - 1).map(|slope| 2.0 * slope))
            } else {
                let (before, after) = (width(k - 1), width(k));
                let right = [0, 1].map(|d| 3.0 * (after * secant(k - 1)[d] + before * secant(k)[d]));
                (after, 2.0 * (before + after), before, right)
            };
            let pivot = diagonal - lower * ratios[k - 1];
            ratios.push(upper / pivot);
            velocities.push([0, 1].map(|d| (right[d] - lower * velocities[k - 1][d]) / pivot));
        }
        for k in (0..last).rev() {
            velocities[k] = [0, 1].map(|d| velocities[k][d] - ratios[k] * velocities[k + 1][d]);
        }
        Self { knots, points, velocities }
    }

    /// This curve followed by one that starts where it ends.
    pub fn join(mut self, next: Self) -> Self {
        self.knots.extend(next.knots);
        self.points.extend(next.points);
        self.velocities.extend(next.velocities);
        self
    }

    /// Stops the curve from ringing after a kink: turns each tangent that strays from between the two
    /// secants at its knot back towards them. Smooth data is left alone.
    pub fn calm(&mut self) {
        let last = self.knots.len() - 1;
        let secant =
            |k: usize| difference(self.points[k + 1], self.points[k]).map(|x| x / (self.knots[k + 1] - self.knots[k]));
        for k in 1..last {
            let (turn, tangent) = (angle(secant(k - 1), secant(k)), angle(secant(k - 1), self.velocities[k]));
            let (sin, cos) = (tangent.clamp(turn.min(0.0) - STRAY, turn.max(0.0) + STRAY) - tangent).sin_cos();
            let [x, y] = self.velocities[k];
            self.velocities[k] = [x * cos - y * sin, x * sin + y * cos];
        }
        for (end, inner, piece) in [(0, 1, 0), (last, last - 1, last - 1)] {
            self.velocities[end] = difference(secant(piece).map(|slope| 2.0 * slope), self.velocities[inner]);
        }
    }

    /// The point at a parameter.
    pub fn point(&self, t: f64) -> Point {
        self.combine(t, |s, h| {
            let rise = s * s * (3.0 - 2.0 * s);
            [1.0 - rise, rise, h * s * (1.0 - s) * (1.0 - s), h * s * s * (s - 1.0)]
        })
    }

    /// The derivative by the parameter.
    pub fn velocity(&self, t: f64) -> Point {
        self.combine(t, |s, h| {
            let rise = 6.0 * s * (1.0 - s) / h;
            [-rise, rise, (1.0 - s) * (1.0 - 3.0 * s), s * (3.0 * s - 2.0)]
        })
    }

    /// Sums the two points and two velocities of the piece round `t`, with weights that depend on the
    /// fraction of the piece and on its width.
    fn combine(&self, t: f64, weights: impl Fn(f64, f64) -> [f64; 4]) -> Point {
        let k = self.knots.partition_point(|&knot| knot <= t).clamp(1, self.knots.len() - 1) - 1;
        let width = self.knots[k + 1] - self.knots[k];
        let weights = weights((t - self.knots[k]) / width, width);
        let terms = [self.points[k], self.points[k + 1], self.velocities[k], self.velocities[k + 1]];
        [0, 1].map(|d| terms.iter().zip(weights).map(|(term, weight)| term[d] * weight).sum())
    }
}
