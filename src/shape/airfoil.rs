//! An airfoil as a smooth closed curve.

use std::f64::consts::{FRAC_PI_2, PI};

use super::chord::Chord;
use super::plane::{angle, difference, distance, dot, midpoint};
use super::spline::Spline;
use super::{Point, polygon};

/// Spline pieces on each surface of a displaced airfoil: enough for 1e-8 chord on a smooth one.
const PIECES: usize = 300;
/// Steps on each surface of a written file. XFOIL takes the points as its panels only up to about 280 in all.
const WRITTEN_STEPS: usize = 120;
/// In degrees. Ordinary sections have their edges at heights that differ by less.
const LEAST_SHEAR: f64 = 1.5;

/// A curve that is smooth except at the trailing edge, where its ends meet or a straight base joins them.
///
/// Its parameter runs clockwise: from -1 at the trailing edge along the lower surface to 0 at the
/// leading edge, the point farthest from the trailing edge, and along the upper surface to 1. The distance
/// from the leading edge grows roughly as the square of the parameter.
#[derive(Clone, Debug)]
pub(crate) struct Airfoil {
    /// The title. It may come from a user's file, so it needs escaping in any markup.
    pub name: String,
    spline: Spline,
    /// The spline's own parameter at the leading edge.
    nose: f64,
    pub(super) chord: Chord,
    /// Whether it came from [`faired`](Self::faired).
    pub(super) is_fair: bool,
}

impl Airfoil {
    /// Takes a clockwise curve from the trailing edge to the trailing edge.
    pub(super) fn new(name: String, spline: Spline) -> Self {
        let (tail, farthest) = (polygon::tail(&spline.points), polygon::nose_index(&spline.points));
        let around = [spline.knots[farthest - 1], spline.knots[farthest + 1]];
        let nose = bisect(around, |t| dot(difference(spline.point(t), tail), spline.velocity(t)) > 0.0);
        Self { name, chord: Chord { nose: spline.point(nose), tail }, spline, nose, is_fair: false }
    }

    /// The point at a parameter between -1 and 1.
    pub fn point(&self, t: f64) -> Point {
        self.spline.point(self.nose * (1.0 - t.abs()) + self.end_knot(t) * t.abs())
    }

    /// The point halfway between the two surfaces at parameters `t` and `-t`.
    pub fn middle(&self, t: f64) -> Point {
        midpoint(self.point(t), self.point(-t))
    }

    /// Whether the trailing edge is blunt.
    pub fn has_base(&self) -> bool {
        distance(self.point(-1.0), self.point(1.0)) > 1e-6 * self.chord.length()
    }

    /// From the x axis, in degrees.
    pub fn chord_angle(&self) -> f64 {
        let [run, rise] = difference(self.chord.tail, self.chord.nose);
        rise.atan2(run).to_degrees()
    }

    /// The angle from the x axis, in degrees, at which it has no lift by the theory of thin airfoils.
    pub fn zero_lift_angle(&self) -> f64 {
        let camber: Vec<_> = steps(WRITTEN_STEPS).map(|t| self.local(t)[0].clamp(0.0, 1.0)).collect();
        let height = |x: f64| self.across(x).map(|t| self.local(t)[1]).iter().sum::<f64>() / 2.0;
        let weight = |x: f64| (1.0 - 2.0 * x).acos() - 2.0 * (x * (1.0 - x)).sqrt();
        let part = |ends: &[f64]| {
            let slope = (height(ends[1]) - height(ends[0])) / (ends[1] - ends[0]).max(f64::EPSILON);
            slope * (weight(ends[1]) - weight(ends[0])) / PI
        };
        self.chord_angle() + camber.windows(2).map(part).sum::<f64>().to_degrees()
    }

    /// Points from the trailing edge over the upper surface and back along the lower, closest at the edges.
    pub fn outline(&self) -> Vec<Point> {
        let (upper, lower) = (steps(WRITTEN_STEPS).rev(), steps(WRITTEN_STEPS).skip(1).map(|t| -t));
        upper.chain(lower).map(|t| self.point(t)).collect()
    }

    /// Along the lower and the upper surface from the nose on: x, and the curvature per chord, positive where it is convex.
    pub fn curvatures(&self) -> [Vec<Point>; 2] {
        [-1.0, 1.0].map(|side| {
            let points: Vec<_> = steps(WRITTEN_STEPS).map(|t| self.local(side * t)).collect();
            let bend = |run: &[Point]| {
                let turn = angle(difference(run[1], run[0]), difference(run[2], run[1]));
                [run[1][0], -2.0 * side * turn / distance(run[0], run[2])]
            };
            points.windows(3).map(bend).collect()
        })
    }

    /// The text of a Selig coordinate file, in the airfoil's own axes.
    pub fn selig(&self) -> String {
        selig(&self.name, &self.outline())
    }

    /// The parameter of each point that the curve was drawn through.
    pub(super) fn knot_parameters(&self) -> impl Iterator<Item = f64> {
        self.spline.knots.iter().map(|knot| knot - self.nose).map(|run| run / (self.end_knot(run) - self.nose).abs())
    }

    fn end_knot(&self, side: f64) -> f64 {
        self.spline.knots[if side < 0.0 { 0 } else { self.spline.knots.len() - 1 }]
    }

    /// The point at a parameter, in the axes of the chord.
    pub(super) fn local(&self, t: f64) -> Point {
        self.chord.local(self.point(t))
    }

    /// The parameters of the lower and the upper surface at a fraction of the chord.
    pub(super) fn across(&self, x: f64) -> [f64; 2] {
        let side = |end: f64| if x == 0.0 || x == 1.0 { x * end } else { bisect([0.0, end], |t| self.local(t)[0] < x) };
        [-1.0, 1.0].map(side)
    }

    /// The thickness at a fraction of the chord, in chords.
    pub(super) fn thickness(&self, x: f64) -> f64 {
        let [lower, upper] = self.across(x);
        self.local(upper)[1] - self.local(lower)[1]
    }

    /// The same curve with the leading edge and the chord that its file would be read with.
    pub(super) fn with_own_chord(self) -> Self {
        Self::new(self.name, self.spline)
    }

    /// The same curve with its leading edge at the least x and its chord along x, if it is sheared: it spans x from 0 to 1,
    /// but its edges are at different heights. A design with a free nose is.
    pub(super) fn upright(&self) -> Option<Self> {
        let at = bisect([-1.0, 1.0].map(|side| 0.5 * (self.end_knot(side) + self.nose)), |t| {
            self.spline.velocity(t)[0] < 0.0
        });
        let nose = self.spline.point(at);
        let chord = Chord { nose, tail: [self.chord.tail[0], nose[1]] };
        let is_sheared = self.chord_angle().abs() > LEAST_SHEAR && (chord.length() - 1.0).abs() < 2e-3;
        is_sheared.then(|| Self { nose: at, chord, ..self.clone() })
    }

    /// The airfoil with the point at each parameter moved by `shift`. It keeps its chord line.
    pub(super) fn displaced(&self, shift: impl Fn(f64) -> Point) -> Self {
        // Each surface is splined alone, because a shift need not be smooth round the leading edge.
        let surface = |knots: Vec<f64>| {
            let moved = |&t: &f64| {
                let (point, shift) = (self.point(t), shift(t));
                [point[0] + shift[0], point[1] + shift[1]]
            };
            let points = knots.iter().map(moved).collect();
            Spline::through(knots, points)
        };
        self.redrawn(surface(steps(PIECES).rev().map(|t| -t).collect()).join(surface(steps(PIECES).collect())))
    }

    /// Another curve on the same chord, with its leading edge at the knot zero.
    pub(super) fn redrawn(&self, spline: Spline) -> Self {
        Self { name: self.name.clone(), spline, nose: 0.0, chord: self.chord, is_fair: false }
    }
}

/// The text of a Selig coordinate file.
pub(crate) fn selig(name: &str, outline: &[Point]) -> String {
    // Other programs take a title that starts with a digit or a sign for a point, a comment or a formula.
    let prefix = if name.starts_with(char::is_alphabetic) { "" } else { "Airfoil " };
    let title = format!("{prefix}{}\n", name.replace(char::is_control, " "));
    outline.iter().fold(title, |text, [x, y]| text + &format!("{x:15.12} {y:15.12}\n"))
}

/// Parameters from 0 to 1 that are closest at the trailing edge.
pub(super) fn steps(count: usize) -> impl DoubleEndedIterator<Item = f64> {
    (0..=count).map(move |k| (FRAC_PI_2 * k as f64 / count as f64).sin())
}

/// Where `before` turns from true to false, going from the first end of an interval to the second.
fn bisect([mut from, mut to]: [f64; 2], before: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (from + to);
        *(if before(middle) { &mut from } else { &mut to }) = middle;
    }
    0.5 * (from + to)
}
