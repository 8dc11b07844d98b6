//! The rules of `design.buildable`.
//!
//! A function changes its sign only downward if it never rises by more than a multiple of its own size, since it cannot then
//! rise at zero. That gives one thickest place, and counts the waves of a surface, without fixing where they lie.

use super::family::Family;
use super::limits::{Limit, Margin, SIDES};
use super::linear::Linear;
use super::stations::{Stations, linear_hull};

/// The least spans to the chord. Over one of these a function may rise by its own mean size.
const SPANS: usize = 40;
/// So many stations at the nose, where curvature is without bound, are left to the rule on its radius.
const NOSE_STATIONS: usize = 4;
/// A stretch of the start whose curvature stays below this, per chord, does not count as a wave of its own.
const SLIGHT_CURVATURE: f64 = 0.1;
/// A curvature and a slope of the thickness that count as near zero.
const SOFT_CURVATURE: f64 = 0.02;
const SOFT_SLOPE: f64 = 0.004;
/// Margins of curvature are in this unit, so that the tolerance of a height suits them.
const CURVATURE_UNIT: f64 = 100.0;
/// Each side of the nose has at least this share of its starting radius, and this multiple of the squared thickness. A NACA
/// section has 1.1.
const RADIUS_KEPT: f64 = 0.4;
const LEAST_RADIUS: f64 = 0.2;
/// The wedge that fits into the tail: its angle in degrees, its slope at most over the thickness, and where it begins.
const WEDGE_ANGLE: f64 = 6.0;
const THIN_WEDGE: f64 = 1.5;
const WEDGE_START: f64 = 0.85;
/// Behind this x the wall bends no more than at the start, or than so much per chord.
const REAR_START: f64 = 0.6;
const MOST_REAR_CURVATURE: f64 = 4.0;
/// Nor does it end more steeply than at the start, or than at this slope.
const MOST_TAIL_SLOPE: f64 = 0.6;

/// The slope from each station to the next.
fn slopes(xs: &[f64], heights: &[Linear]) -> Vec<Linear> {
    let slope = |(x, y): (&[f64], &[Linear])| Linear::sum([(-1.0, &y[0]), (1.0, &y[1])]).times((x[1] - x[0]).recip());
    xs.windows(2).zip(heights.windows(2)).map(slope).collect()
}

/// At the inner stations, then halfway to the tail and at the tail; positive where a side bulges outward.
fn curvatures(xs: &[f64], depths: &[Linear]) -> Vec<Linear> {
    let middles: Vec<_> = xs.windows(2).map(|x| 0.5 * (x[0] + x[1])).collect();
    let mut bends: Vec<_> = slopes(&middles, &slopes(xs, depths)).iter().map(|bend| bend.times(-1.0)).collect();
    let (last, gap) = (bends.len() - 1, |k: usize| xs[k + 1] - xs[k]);
    let beyond = |share: f64| Linear::sum([(1.0 + share, &bends[last]), (-share, &bends[last - 1])]);
    bends.extend([0.5, 1.0].map(|part| beyond(part * gap(last + 1) / gap(last))));
    bends
}

/// That values at every other station change their sign only from that of `sign` to the other.
fn one_way(values: &[Linear], sign: f64, rate: f64, softness: f64) -> impl Iterator<Item = Margin> {
    values.windows(3).step_by(2).map(move |span| Margin::Growth {
        rise: Linear::sum([(-sign, &span[0]), (sign, &span[2])]),
        room: Linear::sum([(0.5 * rate, &span[0]), (0.5 * rate, &span[2])]),
        softness: rate * softness,
    })
}

/// The place at which each wave of the start bends most, from the nose on. They alternate in sign, and lie on even places.
fn crests(curvatures: &[Linear]) -> Vec<usize> {
    let (mut crests, size) = (vec![0], |k: usize| curvatures[k].start.abs());
    for k in (0..curvatures.len()).step_by(2).filter(|&k| size(k) > SLIGHT_CURVATURE / CURVATURE_UNIT) {
        let last = crests.len() - 1;
        if (curvatures[k].start < 0.0) != (last % 2 == 1) {
            crests.push(k);
        } else if last > 0 && size(k) > size(crests[last]) {
            crests[last] = k;
        }
    }
    crests
}

/// That a side changes the sign of its curvature no more often than at the start, or than `allowed`.
fn waves(side: &str, curvatures: &[Linear], allowed: usize, rate: f64) -> Limit {
    let mut borders = crests(curvatures);
    let changes = (borders.len() - 1).max(allowed);
    if changes == 0 {
        return Limit::linear(format!("buildable: the {side} surface stays convex"), linear_hull(curvatures));
    }
    borders.truncate(changes);
    borders.push(curvatures.len() - 1);
    let zone = |(ends, sign): (&[usize], f64)| {
        one_way(&curvatures[ends[0]..=ends[1]], sign, rate, SOFT_CURVATURE / CURVATURE_UNIT)
    };
    let times = if changes == 1 { "once".to_owned() } else { format!("{changes} times") };
    Limit {
        name: format!("buildable: the {side} surface's curvature changes its sign at most {times}"),
        is_guard: false,
        margins: borders.windows(2).zip([1.0, -1.0].into_iter().cycle()).flat_map(zone).collect(),
    }
}

/// For a family whose airfoil is [faired](super::Airfoil::faired).
pub(super) fn rules(family: &Family) -> Vec<Limit> {
    let Stations(xs) = Stations::with_least(SPANS, [0.0, 1.0], family.basis.count());
    let rate = SPANS as f64 / (xs.len() / 2) as f64;
    let depths: Vec<_> = xs.iter().map(|&x| Linear::depths(family, x)).collect();
    let thicknesses: Vec<_> = depths.iter().map(Linear::of_both).collect();
    let thickest = thicknesses.iter().map(|thickness| thickness.start).fold(0.0, f64::max);

    let margins = one_way(&slopes(&xs, &thicknesses)[1..], 1.0, rate, SOFT_SLOPE).collect();
    let waist = Limit { name: "buildable: one thickest place".to_owned(), is_guard: false, margins };

    let is_inverted = depths.iter().map(|[lower, upper]| lower.start - upper.start).sum::<f64>() > 0.1 * thickest;
    let bends = [0, 1].map(|side| {
        curvatures(&xs, &depths.iter().map(|both| both[side].times(1.0 / CURVATURE_UNIT)).collect::<Vec<_>>())
    });
    // The pressure side may turn hollow, to load the rear.
    let allowed = |side: usize| usize::from(side == usize::from(is_inverted));
    let surfaces = [0, 1].map(|side| waves(SIDES[side], &bends[side][NOSE_STATIONS..], allowed(side), rate));

    let behind = xs.iter().filter(|&&x| x > REAR_START).count();
    let rear = || bends.iter().flat_map(|side| side.iter().rev().take(behind).step_by(2));
    let most = rear().map(|bend| bend.start.abs()).fold(MOST_REAR_CURVATURE / CURVATURE_UNIT, f64::max);
    let mut hook = Limit::within("buildable: no hook at the tail", most, rear());
    let last = xs.len() - 2;
    let ends = [0, 1].map(|side| slopes(&xs[last..], &[last, last + 1].map(|k| depths[k][side].clone()))).concat();
    let steepest = ends.iter().map(|slope| slope.start.abs()).fold(MOST_TAIL_SLOPE, f64::max);
    hook.margins.extend(Limit::within("", steepest, ends.iter()).margins);

    let round = |side: Linear| {
        // Bumps and boxes leave the radius as it is, but for a trace.
        let can_grow = side.slopes.iter().any(|slope| slope.abs() > 0.1);
        let wanted = if can_grow { (2.0 * LEAST_RADIUS).sqrt() * thickest } else { 0.0 };
        let least = wanted.max(RADIUS_KEPT.sqrt() * side.start);
        side.plus(-least)
    };
    let nose = Limit::linear("buildable: a round nose", Linear::bluntness(family).map(round));

    let opening = (2.0 * (0.5 * WEDGE_ANGLE).to_radians().tan()).min(THIN_WEDGE * thickest);
    let rear = xs.iter().zip(&thicknesses).rev().skip(1).step_by(2).take_while(|(x, _)| **x >= WEDGE_START);
    let wedge = rear.map(|(x, thickness)| thickness.times((1.0 - x).recip()).plus(-opening));
    [waist]
        .into_iter()
        .chain(surfaces)
        .chain([nose, hook, Limit::linear("buildable: a wedge at the tail", wedge)])
        .collect()
}
