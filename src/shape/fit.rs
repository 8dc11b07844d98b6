//! From points to an airfoil: the spline, and the rule that keeps or closes the trailing edge.

use std::ops::Range;

use super::airfoil::steps;
use super::plane::{angle, cross, difference, distance, dot};
use super::spline::Spline;
use super::{Airfoil, Point, ShapeError, polygon};

/// The fewest points that outline an airfoil.
pub(super) const FEWEST_POINTS: usize = 7;
/// A gap is closed over this many times its width, within [`CLOSING_RANGE`]. Longer changes more of the
/// section; shorter makes a steeper wedge, from which the flow separates.
const CLOSING_RATIO: f64 = 20.0;
const CLOSING_RANGE: [f64; 2] = [0.1, 0.7];
/// The least thickness, as a share of the distance to the nearer edge.
const THINNEST_WEDGE: f64 = 1e-3;
/// A base is at least this steep against the chord, and meets each surface at a corner of this many radians.
const BASE_SLOPE: f64 = 4.0;
const BASE_CORNER: f64 = 0.8;

/// The thinnest base, in chords, that can be meshed, and the one above which closing it changes the section too much.
const THINNEST_BASE: f64 = 2e-4;
const THICK_BASE: f64 = 0.010001;

/// What becomes of a gap between the ends of the two surfaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TrailingEdge {
    Closed,
    /// It stays as a flat base.
    Blunt,
    BluntIfThick,
}

impl TrailingEdge {
    /// Whether the gap stays in clockwise points. One that runs along the chord is a surface cut short, and no base.
    pub(super) fn keeps(self, points: &[Point]) -> bool {
        let [run, rise] = gap(points);
        let least = if self == Self::Blunt { THINNEST_BASE } else { THICK_BASE };
        self != Self::Closed && rise > least.max(run.abs())
    }
}

/// From the end of the lower surface to that of the upper, in the axes of the chord.
pub(super) fn gap(points: &[Point]) -> Point {
    let surfaces = polygon::local(&points[without_base(points)]);
    difference(surfaces[surfaces.len() - 1], surfaces[0])
}

impl Airfoil {
    /// The airfoil through clockwise points from the trailing edge to the trailing edge, no two in a
    /// row the same, and the parameter of each point.
    pub(super) fn fit(name: String, points: &[Point], edge: TrailingEdge) -> (Self, Vec<f64>) {
        let surfaces = without_base(points);
        let mut spline = Spline::through(knots(&points[surfaces.clone()]), points[surfaces.clone()].to_vec());
        spline.calm();
        let open = Self::new(name, spline);
        let mut parameters = vec![-1.0; surfaces.start];
        parameters.extend(open.knot_parameters());
        parameters.resize(points.len(), 1.0);
        (if edge.keeps(points) { open } else { open.closed() }.parted(), parameters)
    }

    /// The airfoil that a closed wall of a mesh outlines, and the parameter of each of its points.
    ///
    /// The points are in order round the wall, from any start, either way, and each once.
    pub fn from_wall(name: &str, points: &[Point], edge: TrailingEdge) -> Result<(Self, Vec<f64>), ShapeError> {
        let count = points.len();
        let tail = (0..count).max_by(|&a, &b| points[a][0].total_cmp(&points[b][0])).ok_or(ShapeError::Wall)?;
        let step = if polygon::area(points) < 0.0 { 1 } else { count - 1 };
        let order: Vec<usize> = (0..=count).map(|k| (tail + k * step) % count).collect();
        let contour: Vec<Point> = order.iter().map(|&k| points[k]).collect();
        if count < FEWEST_POINTS || contour.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(ShapeError::Wall);
        }
        let (airfoil, along) = Self::fit(name.to_owned(), &contour, edge);
        let mut parameters = vec![0.0; count];
        order.into_iter().zip(along).for_each(|(k, t)| parameters[k] = t);
        Ok((airfoil, parameters))
    }

    /// Brings both surfaces to the middle of the gap between their ends.
    fn closed(self) -> Self {
        let gap = distance(self.point(-1.0), self.point(1.0));
        if gap == 0.0 {
            return self;
        }
        let length = closing_length(gap / self.chord.length());
        self.displaced(|t| {
            let behind = self.local(t.signum())[0] - self.local(t)[0];
            let share = (1.0 - behind / length).clamp(0.0, 1.0).powi(3);
            difference(self.chord.tail, self.point(t.signum())).map(|shift| share * shift)
        })
    }

    /// Moves the surfaces apart where they touch or cross.
    pub(super) fn parted(self) -> Self {
        let lack = |t: f64| {
            let x = self.local(t)[0];
            let inside = t != 0.0 && t.abs() < 1.0 && x > 0.0 && x < 1.0;
            if inside { (THINNEST_WEDGE * x.min(1.0 - x) - self.thickness(x)).max(0.0) } else { 0.0 }
        };
        if steps(100).all(|t| lack(t) == 0.0) {
            return self;
        }
        self.displaced(|t| {
            let rise = 0.5 * t.signum() * lack(t);
            self.chord.up().map(|up| up * rise)
        })
    }
}

/// The share of the chord over which a gap, in chords, is closed.
pub(super) fn closing_length(gap: f64) -> f64 {
    (CLOSING_RATIO * gap).clamp(CLOSING_RANGE[0], CLOSING_RANGE[1])
}

/// The points that remain without those on the flat base of a blunt trailing edge.
fn without_base(points: &[Point]) -> Range<usize> {
    let base = |points: &[Point]| {
        let side = |k: usize| difference(points[k + 1], points[k]);
        let steep = |&k: &usize| side(k)[1].abs() > BASE_SLOPE * side(k)[0].abs() && points[k + 1][0] > 0.9;
        let count = (0..points.len() / 3).take_while(steep).count();
        if count > 0 && angle(side(count - 1), side(count)).abs() > BASE_CORNER { count } else { 0 }
    };
    let mut local = polygon::local(points);
    let start = base(&local);
    local.reverse();
    start..points.len() - base(&local)
}

/// Distances between the points after the map w = sqrt(z - focus), which straightens a parabolic nose.
/// With these as knots a cubic draws a round nose even through few points.
fn knots(points: &[Point]) -> Vec<f64> {
    let (local, nose) = (polygon::local(points), polygon::nose_index(points));
    let (before, after) = (local[nose - 1], local[nose + 1]);
    // The parabola x = y² / (2 radius) + slope y through the nose and its two neighbours.
    let radius = 0.5 * (before[1] * after[1] * (after[1] - before[1]) / cross(after, before)).abs();
    let focus = [0.5 * if radius > 1e-3 { radius.min(0.2) } else { 1e-3 }, 0.0];
    let mut knots = vec![0.0];
    for (k, pair) in local.windows(2).enumerate() {
        let [a, b] = [distance(pair[0], focus), distance(pair[1], focus)];
        let aligned = (a * b + dot(difference(pair[0], focus), difference(pair[1], focus))).max(0.0);
        // |w1 - w0| = |z1 - z0| / |w1 + w0|
        knots.push(knots[k] + distance(pair[0], pair[1]) / (a + b + (2.0 * aligned).sqrt()).sqrt());
    }
    knots
}
