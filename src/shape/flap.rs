//! A plain flap, sealed: the part behind a hinge turns about it, and a short bend joins it to the rest.
//!
//! It is a smooth map of the whole plane, so it takes the mesh with it.

use std::f64::consts::PI;

use super::linear::Linear;
use super::{Airfoil, Point};
use crate::ad::{Scalar, ramp, step};

/// The bend reaches this far to either side at the height of the hinge, in chords, but at most this share of the flap.
/// Away from the hinge it widens at 45°, so that it does not fold on its hollow side.
const BEND: f64 = 0.02;
const BEND_SHARE: f64 = 0.25;
/// All turns alike within this many lengths of the flap from the hinge, and at least within so many chords.
const RIGID_SHARE: f64 = 1.2;
const LEAST_RIGID: f64 = 0.3;
/// How soon the angle fades beyond that, so that the wake comes back into line with the stream.
const FADING: f64 = 0.3;

/// Where a flap turns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hinge {
    /// At this fraction of the chord on the camber line, which a design moves.
    OnCamber(f64),
    Fixed(Point),
}

impl Hinge {
    /// Its fraction of the chord.
    pub fn station(self, airfoil: &Airfoil) -> f64 {
        match self {
            Self::OnCamber(x) => x,
            Self::Fixed(point) => airfoil.chord.local(point)[0],
        }
    }

    /// Why it lies outside the section, if it does.
    pub fn fault(self, airfoil: &Airfoil) -> Option<String> {
        let x = self.station(airfoil);
        let [lower, upper] = airfoil.across(x).map(|t| airfoil.point(t)[1]);
        match self {
            _ if x <= 0.0 || x >= 1.0 => Some("x over chord must be above 0 and below 1".to_owned()),
            Self::Fixed([_, y]) if !(lower..=upper).contains(&y) => {
                Some(format!("at that x the section reaches from y = {lower:.4} to {upper:.4}"))
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Flap {
    /// The hinge's x and y.
    pub(super) x: f64,
    pub(super) y: Linear,
    /// Its share of the chord.
    pub(super) length: f64,
}

impl Flap {
    /// The y of the hinge at a design.
    pub fn height<S: Scalar>(&self, design: &[S]) -> S {
        self.y.at(design)
    }

    /// The share of its angle by which it turns the direction of no lift, by the theory of thin airfoils.
    pub fn effect(&self) -> f64 {
        let angle = (2.0 * self.length - 1.0).acos();
        1.0 - (angle - angle.sin()) / PI
    }

    /// The share of the angle that a point takes, which rises from zero to one across the bend, and its lever behind the
    /// hinge, which is the integral of that share.
    fn grip<S: Scalar>(&self, behind: S, above: S) -> [S; 2] {
        let reach = (above * above + BEND.min(BEND_SHARE * self.length).powi(2)).sqrt();
        let t = ((behind / reach + 1.0) * 0.5).max(S::zero()).min(S::one());
        let lever = reach * t.powi(4) * (t * (t * 2.0 - 6.0) + 5.0);
        [step(t, [0.0, 1.0]), S::select(behind - reach, behind, lever)]
    }

    /// The same two numbers for a point, with the hinge where it starts.
    pub fn share_and_lever<S: Scalar>(&self, [x, y]: [S; 2]) -> [S; 2] {
        self.grip(x - self.x, y - self.y.start)
    }

    /// How far a point moves as the flap turns by so many degrees, trailing edge down, about a hinge at this height.
    pub fn shift<S: Scalar>(&self, [x, y]: [S; 2], height: S, degrees: S) -> [S; 2] {
        let (behind, above) = (x - self.x, y - height);
        let [share, lever] = self.grip(behind, above);
        let rigid = (RIGID_SHARE * self.length).max(LEAST_RIGID);
        let beyond = ramp((behind * behind + above * above) / (rigid * rigid) - 1.0, 1.0);
        let angle = degrees * (PI / 180.0) / (beyond * FADING + 1.0).sqrt();
        let tilt = angle * share;
        [lever * (angle.cos() - 1.0) + above * tilt.sin(), above * (tilt.cos() - 1.0) - lever * angle.sin()]
    }

    /// The shape of a design with the flap turned.
    pub fn turned(&self, airfoil: &Airfoil, design: &[f64], degrees: f64) -> Airfoil {
        let height = self.height(design);
        airfoil.displaced(|t| self.shift(airfoil.point(t), height, degrees))
    }
}
