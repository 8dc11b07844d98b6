//! Linear functions of a design. Wall points move only at right angles to the chord, so every height is one.

use super::family::{Family, combine};
use crate::ad::Scalar;

/// The fraction of the chord at which the nose is still a parabola.
const NOSE_STATION: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(super) struct Linear {
    pub start: f64,
    pub slopes: Vec<f64>,
}

impl Linear {
    /// How far the lower surface lies below the chord and the upper above it, in chords.
    pub fn depths(family: &Family, x: f64) -> [Self; 2] {
        let across = family.airfoil.across(x);
        [(across[0], -1.0), (across[1], 1.0)].map(|(t, sign)| Self {
            start: sign * family.airfoil.local(t)[1],
            slopes: family.rises(t).into_iter().map(|rise| sign * rise).collect(),
        })
    }

    /// The limit of each side's depth over sqrt(x) at the nose, which is sqrt(2 radius). Two stations cancel the term in
    /// sqrt(x).
    pub fn bluntness(family: &Family) -> [Self; 2] {
        let ([near, far], root) =
            ([1.0, 4.0].map(|multiple| Self::depths(family, multiple * NOSE_STATION)), NOSE_STATION.sqrt());
        [0, 1].map(|side| Self::sum([(2.0 / root, &near[side]), (-0.5 / root, &far[side])]))
    }

    pub fn thickness(family: &Family, x: f64) -> Self {
        Self::of_both(&Self::depths(family, x))
    }

    /// The sum over the two sides.
    pub fn of_both(sides: &[Self; 2]) -> Self {
        Self::sum(sides.iter().map(|side| (1.0, side)))
    }

    pub fn sum<'a>(terms: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut sum = Self { start: 0.0, slopes: Vec::new() };
        for (weight, term) in terms {
            sum.start += weight * term.start;
            sum.slopes.resize(term.slopes.len(), 0.0);
            sum.slopes.iter_mut().zip(&term.slopes).for_each(|(sum, slope)| *sum += weight * slope);
        }
        sum
    }

    pub fn times(&self, factor: f64) -> Self {
        Self::sum([(factor, self)])
    }

    pub fn plus(self, number: f64) -> Self {
        Self { start: self.start + number, ..self }
    }

    pub fn at<S: Scalar>(&self, design: &[S]) -> S {
        combine(&self.slopes, design) + self.start
    }
}
