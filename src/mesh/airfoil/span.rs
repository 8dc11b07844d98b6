//! How many cells a wing gets, and where they stand along its span.

use super::MeshSettings;
use crate::linalg::space::{difference, length};
use crate::shape::{Rib, Wing};

/// The cells at the tip are in proportion to this share of its chord. The loading is singular there.
const TIP_SCALE: f64 = 0.05;
/// The weight of even spacing beside that grading: without shocks, and with them.
const EVEN: [f64; 2] = [1.0, 5.0];
/// A rib gets a grid line of its own if an edge of the wing bends there by more than this many radians.
const KINK: f64 = 0.04;

/// Everything but the wing that decides its mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct WingSettings {
    /// For the mean chord.
    pub section: MeshSettings,
    /// The cells from the root to the tip. Kinks may add some.
    pub span: usize,
}

impl WingSettings {
    /// The cells round the tip, from the upper side to the lower. A boundary layer separates there, and needs more.
    pub(super) fn tip(&self) -> usize {
        self.span.div_ceil(2).clamp(2 + usize::from(self.section.flow.reynolds.is_some()), 6)
    }

    /// About how many there are in all.
    pub fn cells(&self) -> usize {
        (self.section.cells[0] * self.section.cells[1]).saturating_mul(2 * self.span + self.tip()) / 2
    }

    /// The y of the cells' corners.
    pub(super) fn stations(&self, wing: &Wing) -> Vec<f64> {
        let (span, scale) =
            (wing.span(), TIP_SCALE * wing.ribs[wing.ribs.len() - 1].chord.max(0.3 * wing.mean_rib().chord));
        let even = EVEN[usize::from(self.section.flow.is_transonic(self.section.edition))];
        let demand = |y: f64| even * y / span - ((span - y + scale) / (span + scale)).ln();
        let place = |wanted: f64| {
            (1..f64::MANTISSA_DIGITS)
                .map(|k| span / 2f64.powi(k as i32))
                .fold(0.0, |y, step| if demand(y + step) <= wanted { y + step } else { y })
        };
        let mut kinks: Vec<_> =
            wing.ribs.windows(3).map(|ribs| (bend(ribs), ribs[1].y)).filter(|kink| kink.0 > KINK).collect();
        kinks.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (each, mut breaks) = (demand(span) / self.span as f64, vec![0.0, span]);
        for (_, y) in kinks {
            if breaks.iter().all(|&other| (demand(other) - demand(y)).abs() > 0.3 * each) {
                breaks.push(y);
            }
        }
        breaks.sort_by(f64::total_cmp);
        let bay = |ends: &[f64]| {
            let (first, [from, to]) = (ends[0], [ends[0], ends[1]].map(demand));
            let cells = (((to - from) / each).round() as usize).max(1);
            [first].into_iter().chain((1..cells).map(move |k| place(from + (to - from) * k as f64 / cells as f64)))
        };
        breaks.windows(2).flat_map(bay).chain([span]).collect()
    }
}

/// How much the leading or the trailing edge turns at the middle of three ribs.
fn bend(ribs: &[Rib]) -> f64 {
    let of_edge = |x: f64| {
        let heading =
            |a: &Rib, b: &Rib| difference(b.place([x, 0.0]), a.place([x, 0.0])).map(|step| step.atan2(b.y - a.y));
        length(difference(heading(&ribs[1], &ribs[2]), heading(&ribs[0], &ribs[1])))
    };
    of_edge(0.0).max(of_edge(1.0))
}
