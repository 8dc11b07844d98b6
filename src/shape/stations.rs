//! Places along the chord, and bounds on a function that hold between them too.

use std::f64::consts::FRAC_PI_2;

use super::linear::Linear;

/// The stations are even in an angle whose sine is in proportion to sqrt(x), and which reaches this at the tail. A right
/// angle would gather them there as at the nose, but leave a function of x without a slope.
const TAIL_ANGLE: f64 = 0.9 * FRAC_PI_2;
/// The spans of a whole chord for each shape variable, and the most of them.
const SPANS_A_VARIABLE: usize = 2;
const MOST_SPANS: usize = 400;
/// The same at the least, for a height.
const HEIGHT_SPANS: usize = 60;

/// The ends and the middles of some spans, in order.
#[derive(Clone, Debug)]
pub(crate) struct Stations(pub Vec<f64>);

impl Stations {
    /// Over a range of x, close enough to follow a height that has so many shape variables.
    pub fn new(range: [f64; 2], variables: usize) -> Self {
        Self::with_least(HEIGHT_SPANS, range, variables)
    }

    /// The same with `least` spans to the whole chord or more.
    pub(super) fn with_least(least: usize, range: [f64; 2], variables: usize) -> Self {
        let [from, to] = range.map(|x| (x.sqrt() * TAIL_ANGLE.sin()).asin());
        let whole = (SPANS_A_VARIABLE * variables).clamp(least, MOST_SPANS);
        let last = 2 * ((whole as f64 * (to - from) / TAIL_ANGLE).round() as usize).max(2);
        let inner = |k: usize| ((from + (to - from) * k as f64 / last as f64).sin() / TAIL_ANGLE.sin()).powi(2);
        Self([range[0]].into_iter().chain((1..last).map(inner)).chain([range[1]]).collect())
    }

    /// How many numbers [`hull`] makes of the values here.
    pub fn corners(&self) -> usize {
        self.0.len() / 2 + 2
    }
}

/// The control points of the quadratic spline through `values` at stations: the first value, one point for each span, and
/// the last value. The spline lies between the least and the greatest of them. `mix` takes a weighted sum.
pub(crate) fn hull<T: Clone>(values: &[T], mix: impl Fn([(f64, &T); 3]) -> T) -> Vec<T> {
    let controls = values.windows(3).step_by(2).map(|span| mix([(-0.5, &span[0]), (2.0, &span[1]), (-0.5, &span[2])]));
    values.first().cloned().into_iter().chain(controls).chain(values.last().cloned()).collect()
}

pub(super) fn linear_hull(values: &[Linear]) -> Vec<Linear> {
    hull(values, |terms| Linear::sum(terms))
}
