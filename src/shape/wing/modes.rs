//! How twist and free-form deformation move a wing and all round it.
//!
//! The displacement is one smooth field in space, which fades away from the wing. So thin cells follow the wall, and any
//! mesh can be moved. It has no part along y, which keeps the plane of symmetry.

use std::f64::consts::FRAC_PI_2;

use super::Cut;
use crate::ad::{Scalar, step};
use crate::linalg::space::{between, difference, length};
use crate::shape::{Point, range};

/// The sine and the cosine of the twist are taken at so many places between two stations.
const TURNS: usize = 8;
/// The field fades over so many chords, the local and the largest together. Further strains the cells less.
const REACH: f64 = 1.5;
/// Outside the box its coordinates go on for this share of its length and of its height. Polynomials soon run wild there.
const OVERRUN: [f64; 2] = [0.03, 0.2];
/// Over this share of the chord behind the tail, the two layers of the box come to move as one.
const CLOSING: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WingKind {
    /// Degrees nose up about the quarter chord, at stations from the root to the tip that are closer near the tip.
    Twist,
    /// The heights of the control points of a box that follows the planform, in local chords.
    Ffd,
}

/// A point as the wing sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    /// Along the chord, along the span and up: each from zero to one within the box.
    boxed: [f64; 3],
    /// From the quarter chord.
    arm: Point,
    chord: f64,
    /// One on the wing, and zero far from it.
    grip: f64,
}

pub(super) struct Modes {
    pub kind: WingKind,
    pub count: usize,
    /// At each cut: y, then the x and z of the nose and of the tail.
    edges: Vec<[f64; 5]>,
    span: f64,
    /// The least and the greatest height above the chord, in chords.
    heights: [f64; 2],
    longest: f64,
}

/// The Bernstein polynomials of a degree.
fn bernstein(degree: usize, t: f64) -> impl Iterator<Item = f64> {
    (0..=degree).scan(1.0, move |binomial, k| {
        let value = *binomial * t.powi(k as i32) * (1.0 - t).powi((degree - k) as i32);
        *binomial *= (degree - k) as f64 / (k + 1) as f64;
        Some(value)
    })
}

/// The interval of a rising list in which a value lies, and the share of the way through it.
fn interval(count: usize, key: impl Fn(usize) -> f64, value: f64) -> (usize, f64) {
    let k = (1..count - 1).take_while(|&k| key(k) <= value).count();
    (k, ((value - key(k)) / (key(k + 1) - key(k))).clamp(0.0, 1.0))
}

impl WingKind {
    /// The shares of the span at which so many variables of twist stand.
    pub fn stations(self, count: usize) -> Vec<f64> {
        let last = if self == Self::Twist { count.max(2) - 1 } else { 1 };
        (0..=last).map(|k| (FRAC_PI_2 * k as f64 / last as f64).sin()).collect()
    }
}

impl Modes {
    /// From two or more cuts, by rising y.
    pub fn new(kind: WingKind, count: usize, cuts: &[Cut], span: f64) -> Self {
        let edges = cuts.iter().map(|Cut { y, nose, tail, .. }| [*y, nose[0], nose[1], tail[0], tail[1]]).collect();
        let heights = range(&cuts.iter().flat_map(Cut::unit_outline).collect::<Vec<_>>(), 1);
        Self { kind, count, edges, span, heights, longest: cuts.iter().map(Cut::chord).fold(0.0, f64::max) }
    }

    pub fn site(&self, [x, y, z]: [f64; 3]) -> Site {
        let (k, share) = interval(self.edges.len(), |k| self.edges[k][0], y.abs());
        let [_, front, high, back, low] = between(self.edges[k], self.edges[k + 1], share);
        let ([nose, tail], [bottom, top]) = ([[front, high], [back, low]], self.heights);
        let (chord, along) = (length(difference(tail, nose)), (x - front) / (back - front));
        let height = (z - between(nose, tail, along)[1]) / chord;
        let boxed = [along, y.abs() / self.span, (height - bottom) / (top - bottom)];
        let beyond = boxed.map(|t| t - t.clamp(0.0, 1.0));
        // A rounded tip may lie beyond the last cut.
        let gap = length([beyond[0] * chord, beyond[1] * self.span, beyond[2] * (top - bottom) * chord])
            - (top - bottom) * chord;
        let held = |d: usize, overrun: f64| boxed[d] - beyond[d] + overrun * (beyond[d] / overrun).tanh();
        let (level, apart) = (-bottom / (top - bottom), 1.0 / (1.0 + (beyond[0].max(0.0) / CLOSING).powi(2)));
        Site {
            boxed: [held(0, OVERRUN[0]), boxed[1] - beyond[1], level + (held(2, OVERRUN[1]) - level) * apart],
            arm: difference([x, z], between(nose, tail, 0.25)),
            chord,
            grip: 1.0 - step(gap / (chord + self.longest), [0.0, REACH]),
        }
    }

    /// What the displacement is linear in. For twist these are the sine, and the cosine less one, at places along the span.
    pub fn amplitudes<S: Scalar>(&self, design: &[S]) -> Vec<S> {
        if self.kind == WingKind::Ffd {
            return design.to_vec();
        }
        let turn = |k: usize| {
            let [from, to] = [k / TURNS, k / TURNS + 1].map(|station| design[station.min(self.count - 1)]);
            let angle = (from + (to - from) * ((k % TURNS) as f64 / TURNS as f64)) * 1f64.to_radians();
            [angle.sin(), angle.cos() - 1.0]
        };
        (0..=TURNS * (self.count.max(2) - 1)).flat_map(turn).collect()
    }

    /// Visits each amplitude that moves a site, with the x and z by which one unit of it does.
    pub fn each(
        &self,
        &Site { boxed: [along, out, up], arm: [x, z], chord, grip }: &Site,
        mut visit: impl FnMut(usize, Point),
    ) {
        if grip == 0.0 {
            return;
        }
        if self.kind == WingKind::Twist {
            let last = self.count.max(2) - 1;
            let (station, share) = interval(last + 1, |k| (FRAC_PI_2 * k as f64 / last as f64).sin(), out);
            let (k, share) = interval(TURNS + 1, |k| k as f64 / TURNS as f64, share);
            for (place, weight) in (station * TURNS + k..).zip([1.0 - share, share].map(|share| share * grip)) {
                visit(2 * place, [z * weight, -x * weight]);
                visit(2 * place + 1, [x * weight, z * weight]);
            }
            return;
        }
        // Rows from the root out, each with its upper layer and then its lower. The leading edge stays, and so does the
        // trailing edge of the root, which would otherwise stand in for the angle of attack.
        let (rows, mut next) = ((self.count as f64 / 3.0).sqrt().round().max(1.0) as usize, 0);
        for (row, by_span) in bernstein(rows - 1, out).enumerate() {
            let points = (self.count + rows - 1 - row) / rows;
            for (points, by_height) in [(points.div_ceil(2), up), (points / 2, 1.0 - up)] {
                for by_chord in bernstein(points + usize::from(row == 0), along).skip(1).take(points) {
                    visit(next, [0.0, by_span * by_height * by_chord * chord * grip]);
                    next += 1;
                }
            }
        }
    }
}
