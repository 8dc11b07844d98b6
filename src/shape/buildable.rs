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
/// So many stations at the nose, where curvature is without bound, are left to the rule on the nose.
const NOSE_STATIONS: usize = 4;
/// That rule reaches two stations further, in so many steps, at which the wall keeps this share of its bulge.
const NOSE_STEPS: usize = 14;
const BULGE_KEPT: f64 = 0.25;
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

/// A family's two sides at the stations.
struct Sampled {
    xs: Vec<f64>,
    /// Of the lower and the upper side.
    depths: [Vec<Linear>; 2],
    /// Their [`curvatures`].
    bends: [Vec<Linear>; 2],
    thicknesses: Vec<Linear>,
    thickest: f64,
}

impl Sampled {
    fn new(family: &Family, xs: Vec<f64>) -> Self {
        let both: Vec<_> = xs.iter().map(|&x| Linear::depths(family, x)).collect();
        let thicknesses: Vec<_> = both.iter().map(Linear::of_both).collect();
        let thickest = thicknesses.iter().map(|thickness| thickness.start).fold(0.0, f64::max);
        let depths = [0, 1].map(|side| both.iter().map(|both| both[side].clone()).collect::<Vec<_>>());
        let bends = depths.each_ref().map(|side| {
            curvatures(&xs, &side.iter().map(|depth| depth.times(1.0 / CURVATURE_UNIT)).collect::<Vec<_>>())
        });
        Self { xs, depths, bends, thicknesses, thickest }
    }

    /// By what share of its size a function may rise over a span.
    fn rate(&self) -> f64 {
        SPANS as f64 / (self.xs.len() / 2) as f64
    }

    fn no_waist(&self) -> Limit {
        let margins = one_way(&slopes(&self.xs, &self.thicknesses)[1..], 1.0, self.rate(), SOFT_SLOPE).collect();
        Limit { name: "buildable: one thickest place".to_owned(), is_guard: false, margins }
    }

    fn no_waves(&self, side: usize) -> Limit {
        let [lower, upper] = &self.depths;
        let sag: f64 = lower.iter().zip(upper).map(|(lower, upper)| lower.start - upper.start).sum();
        // The pressure side may turn hollow, to load the rear.
        let allowed = usize::from(side == usize::from(sag > 0.1 * self.thickest));
        waves(SIDES[side], &self.bends[side][NOSE_STATIONS..], allowed, self.rate())
    }

    fn round_nose(&self, family: &Family) -> Limit {
        let radius = |side: Linear| {
            // Bumps and boxes leave the radius as it is, but for a trace.
            let can_grow = side.slopes.iter().any(|slope| slope.abs() > 0.1);
            let wanted = if can_grow { (2.0 * LEAST_RADIUS).sqrt() * self.thickest } else { 0.0 };
            let least = wanted.max(RADIUS_KEPT.sqrt() * side.start);
            side.plus(-least)
        };
        let end = self.xs[NOSE_STATIONS + 3];
        let nose = Self::new(family, (0..=NOSE_STEPS).map(|k| end * (k as f64 / NOSE_STEPS as f64).powi(2)).collect());
        // On a parabola this bulge is the same all along.
        let bulges = nose.bends.iter().flat_map(|side| {
            side.iter().zip(&nose.xs[1..NOSE_STEPS]).skip(1).map(|(bend, x)| bend.times(CURVATURE_UNIT * x.powf(1.5)))
        });
        let kept = bulges.filter(|bulge| bulge.start > 0.0).map(|bulge| bulge.clone().plus(-BULGE_KEPT * bulge.start));
        Limit::linear("buildable: a round nose", Linear::bluntness(family).map(radius).into_iter().chain(kept))
    }

    fn no_hook(&self) -> Limit {
        let behind = self.xs.iter().filter(|&&x| x > REAR_START).count();
        let rear = || self.bends.iter().flat_map(|side| side.iter().rev().take(behind).step_by(2));
        let most = rear().map(|bend| bend.start.abs()).fold(MOST_REAR_CURVATURE / CURVATURE_UNIT, f64::max);
        let mut hook = Limit::within("buildable: no hook at the tail", most, rear());
        let last = self.xs.len() - 2;
        let ends = self.depths.each_ref().map(|side| slopes(&self.xs[last..], &side[last..])).concat();
        let steepest = ends.iter().map(|slope| slope.start.abs()).fold(MOST_TAIL_SLOPE, f64::max);
        hook.margins.extend(Limit::within("", steepest, ends.iter()).margins);
        hook
    }

    fn wedge(&self) -> Limit {
        let opening = (2.0 * (0.5 * WEDGE_ANGLE).to_radians().tan()).min(THIN_WEDGE * self.thickest);
        let rear =
            self.xs.iter().zip(&self.thicknesses).rev().skip(1).step_by(2).take_while(|(x, _)| **x >= WEDGE_START);
        let margins = rear.map(|(x, thickness)| thickness.times((1.0 - x).recip()).plus(-opening));
        Limit::linear("buildable: a wedge at the tail", margins)
    }
}

/// For a family whose airfoil is [faired](super::Airfoil::faired).
pub(super) fn rules(family: &Family) -> Vec<Limit> {
    let sides = Sampled::new(family, Stations::with_least(SPANS, [0.0, 1.0], family.basis.count()).0);
    vec![
        sides.no_waist(),
        sides.no_waves(0),
        sides.no_waves(1),
        sides.round_nose(family),
        sides.no_hook(),
        sides.wedge(),
    ]
}
