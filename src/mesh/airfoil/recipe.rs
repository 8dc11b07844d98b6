//! Where one flow needs its cells. Lengths are in the unwrapped plane.

use super::edition::{Edition, Weights};
use super::settings::{MeshSettings, Regime};

pub(super) struct Recipe<'a> {
    pub edition: &'a Edition,
    pub weights: &'a Weights,
    /// The further weight where shocks stand, on the lower and the upper surface.
    pub shock: [f64; 2],
    /// That of the weights, for this flow.
    pub slack: f64,
    layer: Layer,
    /// One over sqrt(Re), if a turbulent layer has a laminar run before it.
    laminar_run: Option<f64>,
}

enum Layer {
    /// A laminar layer grows as sqrt(x), which the square root makes even.
    Even(f64),
    /// The scale at the trailing edge.
    Turbulent(f64),
}

impl<'a> Recipe<'a> {
    pub fn new(MeshSettings { flow, edition, .. }: &'a MeshSettings) -> Self {
        let (weights, layer) = match flow.reynolds {
            None => (&edition.inviscid, Layer::Even(edition.inviscid_scale)),
            Some(reynolds) if flow.regime != Regime::Laminar => {
                // A flat plate has cf = 0.026 Re^(-1/7).
                let wall_unit = 1.0 / (reynolds * (0.013 * reynolds.powf(-1.0 / 7.0)).sqrt());
                let weights = if flow.regime == Regime::Turbulent { &edition.turbulent } else { &edition.transitional };
                (weights, Layer::Turbulent(0.5 * edition.wall_units * wall_unit))
            }
            Some(reynolds) => (&edition.laminar, Layer::Even(edition.laminar_scale / reynolds.sqrt())),
        };
        let is_transonic = flow.is_transonic(edition);
        let shock = [-1.0, 1.0]
            .map(|side| edition.shock * f64::from(is_transonic) * (1.0 + 0.5 * (side * flow.alpha).clamp(-1.0, 0.0)));
        let laminar_run = flow.reynolds.filter(|_| flow.regime == Regime::Transitional).map(|number| number.powf(-0.5));
        Self { edition, weights, shock, slack: weights.slack[usize::from(is_transonic)], layer, laminar_run }
    }

    /// The height that the rows are in proportion to, at a wall point this far from the pole.
    pub fn wall_scale(&self, radius: f64) -> f64 {
        let scale = match self.layer {
            Layer::Even(scale) => scale,
            // True heights then shrink towards the nose, where friction is higher.
            Layer::Turbulent(scale) => scale / radius.sqrt(),
        };
        let [nose, rise] = self.edition.laminar_run_scale;
        let run = self.laminar_run.map_or(f64::INFINITY, |thickness| (nose + rise * radius) * thickness);
        scale.min(run).min(self.edition.inviscid_scale)
    }
}
