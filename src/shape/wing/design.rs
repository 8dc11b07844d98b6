//! The designs of a wing: how they move points, and their measures.

use std::sync::OnceLock;

use super::modes::{Modes, Site};
use super::{Cut, Facet, Wing, WingKind};
use crate::ad::Scalar;
use crate::linalg::space::between;
use crate::shape::linear::Linear;
use crate::shape::{Limit, Point, Profile, range};

/// Sections are measured at so many even steps along the span, and at each rib.
const STEPS: usize = 10;
/// The outermost of them on a mesh from a file, as a share of the span. Beyond it the tip closes.
const LAST_CUT: f64 = 0.97;
/// The steps along the chord among which the thickest place is sought.
const CHORD_STEPS: usize = 40;
/// Guards keep this share of the starting thickness, at these shares of the chord.
const KEPT_THICKNESS: f64 = 0.1;
const GUARDED: [f64; 5] = [0.02, 0.2, 0.5, 0.8, 0.97];

pub(crate) struct WingShapes {
    /// From the root out.
    pub cuts: Vec<Cut>,
    /// From the root to where the wake ends.
    pub span: f64,
    modes: Modes,
    /// Of the nodes of the mesh, once they are to move.
    sites: OnceLock<Vec<Site>>,
    volume: Linear,
}

/// The places of the cuts: even ones up to a `last` share of the span, those of the variables, and some that are `given`.
fn places(kind: WingKind, count: usize, span: f64, last: f64, given: Vec<f64>) -> Vec<f64> {
    let mut places = given;
    let even = (0..=STEPS).map(|k| k as f64 / STEPS as f64);
    for y in kind.stations(count).into_iter().chain(even).map(|share| span * share.min(last)) {
        if places.iter().all(|other| (other - y).abs() > 1e-3 * span) {
            places.push(y);
        }
    }
    places.sort_by(f64::total_cmp);
    places
}

impl WingShapes {
    /// Of the wall with these `facets` and the `wing` that it was made from, if any. `None` if the
    /// wall has no sections along y.
    pub fn new(kind: WingKind, count: usize, wing: Option<&Wing>, facets: &[Facet]) -> Option<Self> {
        let [least, most] =
            range(&facets.iter().flat_map(|facet| facet.0).map(|[x, y, _]| [x, y]).collect::<Vec<_>>(), 1);
        let (span, side) = (wing.map_or(most.max(-least), Wing::span), if most >= -least { 1.0 } else { -1.0 });
        let cuts: Vec<_> = match wing {
            Some(wing) => places(kind, count, span, 1.0, wing.ribs.iter().map(|rib| rib.y).collect())
                .into_iter()
                .map(|y| wing.cut(y))
                .collect(),
            None if !span.is_normal() => return None,
            None => places(kind, count, span, LAST_CUT, Vec::new())
                .into_iter()
                .filter_map(|y| Cut::through(facets, side * y.max(1e-6 * span)))
                .collect(),
        };
        if cuts.len() < 2 {
            return None;
        }
        let modes = Modes::new(kind, count, &cuts, span);
        let sites = OnceLock::new();
        let mut shapes = Self { cuts, span, modes, sites, volume: Linear { start: 0.0, slopes: vec![0.0; count] } };
        let heights: Vec<_> = facets
            .iter()
            .map(|facet| (facet.area()[2], between(between(facet.0[0], facet.0[1], 0.5), facet.0[2], 1.0 / 3.0)))
            .collect();
        shapes.volume = shapes.sum_of_heights(heights);
        Some(shapes)
    }

    pub fn kind(&self) -> WingKind {
        self.modes.kind
    }

    /// A weighted sum of the z of some points. Twist, which turns each section as a whole, is left out.
    fn sum_of_heights(&self, terms: impl IntoIterator<Item = (f64, [f64; 3])>) -> Linear {
        let mut sum = Linear { start: 0.0, slopes: vec![0.0; self.modes.count] };
        for (weight, point) in terms {
            sum.start += weight * point[2];
            if self.kind() == WingKind::Ffd {
                self.modes.each(&self.modes.site(point), |k, [_, rise]| sum.slopes[k] += weight * rise);
            }
        }
        sum
    }

    /// See [`displacement`](Self::displacement).
    pub fn amplitudes<S: Scalar>(&self, design: &[S]) -> Vec<S> {
        self.modes.amplitudes(design)
    }

    fn shift(&self, site: &Site, amplitudes: &[f64]) -> Point {
        let mut shift = [0.0; 2];
        self.modes.each(site, |k, unit| (0..2).for_each(|d| shift[d] += amplitudes[k] * unit[d]));
        shift
    }

    fn sites(&self, nodes: &[[f64; 3]]) -> &[Site] {
        self.sites.get_or_init(|| nodes.iter().map(|&node| self.modes.site(node)).collect())
    }

    /// That of each of the `nodes` of the mesh, which are the same in all calls. It is linear in the amplitudes of a design.
    pub fn displacement(&self, nodes: &[[f64; 3]], amplitudes: &[f64]) -> Vec<f64> {
        self.sites(nodes).iter().map(|site| self.shift(site, amplitudes)).flat_map(|[x, z]| [x, 0.0, z]).collect()
    }

    /// Turns a gradient by the nodes into one by the amplitudes.
    pub fn transpose(&self, nodes: &[[f64; 3]], by_node: &[f64]) -> Vec<f64> {
        let mut gradient = self.amplitudes(&vec![0.0; self.modes.count]);
        for (site, by) in self.sites(nodes).iter().zip(by_node.chunks(3)) {
            self.modes.each(site, |k, [x, z]| gradient[k] += x * by[0] + z * by[2]);
        }
        gradient
    }

    /// The cuts of a design.
    pub fn cuts_of(&self, design: &[f64]) -> Vec<Cut> {
        let amplitudes = self.amplitudes(design);
        let moved = |Cut { y, nose, tail, outline }: &Cut| {
            let moved = |&[x, z]: &Point| {
                let shift = self.shift(&self.modes.site([x, *y, z]), &amplitudes);
                [x + shift[0], z + shift[1]]
            };
            Cut { y: *y, nose: moved(nose), tail: moved(tail), outline: outline.iter().map(moved).collect() }
        };
        self.cuts.iter().map(moved).collect()
    }

    pub fn volume<S: Scalar>(&self, design: &[S]) -> S {
        self.volume.at(design)
    }

    fn height(&self, cut: usize, profile: Profile, share: f64) -> Linear {
        let cut = &self.cuts[cut];
        let ([low, high], chord) = (cut.across(share), cut.chord());
        let terms = match profile {
            Profile::Thickness => vec![(-1.0, low), (1.0, high)],
            Profile::Camber => vec![(0.5, low), (0.5, high), (share - 1.0, cut.nose), (-share, cut.tail)],
        };
        self.sum_of_heights(terms.into_iter().map(|(weight, [x, z])| (weight / chord, [x, cut.y, z])))
    }

    /// Of one of the cuts at a share of its chord, in chords.
    pub fn profile<S: Scalar>(&self, design: &[S], cut: usize, profile: Profile, share: f64) -> S {
        self.height(cut, profile, share).at(design)
    }

    /// Likewise, from the parabola through the thickest of some places and its two neighbours.
    pub fn max_thickness<S: Scalar>(&self, design: &[S], cut: usize) -> S {
        let at = |k: usize| self.profile(design, cut, Profile::Thickness, k as f64 / CHORD_STEPS as f64);
        let all: Vec<_> = (0..=CHORD_STEPS).map(at).collect();
        let best = (1..CHORD_STEPS).max_by(|&a, &b| all[a].value().total_cmp(&all[b].value())).unwrap_or(1);
        let (slope, bend) = (all[best + 1] - all[best - 1], all[best] * 2.0 - all[best + 1] - all[best - 1]);
        if bend.value() >= slope.value().abs() && bend.value() > 0.0 {
            all[best] + slope * slope / (bend * 8.0)
        } else {
            all[best - 1].max(all[best]).max(all[best + 1])
        }
    }

    /// They keep the two sides apart.
    pub fn guards(&self) -> Vec<Limit> {
        let guard = |share: f64| {
            let margins = (0..self.cuts.len()).map(|cut| self.height(cut, Profile::Thickness, share));
            let margins = margins.map(|thickness| thickness.clone().plus(-KEPT_THICKNESS * thickness.start));
            Limit { is_guard: true, ..Limit::linear(format!("thickness({share}) stays open"), margins) }
        };
        GUARDED.into_iter().filter(|_| self.kind() == WingKind::Ffd).map(guard).collect()
    }
}
