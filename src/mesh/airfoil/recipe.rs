//! Where each kind of flow needs its cells. Lengths are in the unwrapped plane.

use super::FlowHints;

/// The height that the rows at a wall without friction are in proportion to, and the most for any wall.
const INVISCID_SCALE: f64 = 0.05;
/// The same for a laminar layer, times sqrt(Re). Smaller leaves too few rows for the layer's outer edge.
const LAMINAR_SCALE: f64 = 1.2;
/// The same for a turbulent layer, in wall units of the true plane. The first cell is about half as high.
const WALL_UNITS: f64 = 16.0;
/// The weight of the stretch where shocks stand. The side that does not lift gets half.
const SHOCK: f64 = 22.0;

/// The density of columns is a sum of terms; a larger weight takes cells from the other terms.
pub(super) struct Recipe {
    /// The weight of even spacing along the wall.
    pub even: f64,
    /// The weights of geometric grading towards the nose, towards the trailing edge, and along the wake.
    pub nose: f64,
    pub tail: f64,
    pub wake: f64,
    /// How fast the rows of the wake open: enough to shed the wall's aspect ratio, less than the wake spreads.
    pub wake_opening: f64,
    /// The further weight where shocks stand, on the lower and the upper surface.
    pub shock: [f64; 2],
    /// The length that the cells at the trailing edge are in proportion to.
    pub tail_scale: f64,
    /// The share of rows that is spared beyond the height `near_field`, where the flow is nearly uniform.
    pub slack: f64,
    pub near_field: f64,
    layer: Layer,
}

enum Layer {
    /// A laminar layer grows as sqrt(x), which the square root makes even.
    Even(f64),
    /// The scale at the trailing edge.
    Turbulent(f64),
}

impl Recipe {
    pub fn new(flow: &FlowHints) -> Self {
        let inviscid = Self {
            even: 3.0,
            nose: 1.2,
            tail: 0.8,
            wake: 0.6,
            wake_opening: 0.05,
            shock: [-1.0, 1.0]
                .map(|side| SHOCK * f64::from(flow.transonic()) * (1.0 + 0.5 * (side * flow.alpha).clamp(-1.0, 0.0))),
            tail_scale: 0.005,
            slack: if flow.transonic() { 0.4 } else { 0.6 },
            near_field: 0.7,
            layer: Layer::Even(INVISCID_SCALE),
        };
        match flow.reynolds {
            None => inviscid,
            Some(reynolds) if flow.turbulent => {
                // A flat plate has cf = 0.026 Re^(-1/7).
                let wall_unit = 1.0 / (reynolds * (0.013 * reynolds.powf(-1.0 / 7.0)).sqrt());
                Self {
                    nose: 1.6,
                    slack: 0.45,
                    wake: 0.8,
                    wake_opening: 0.2,
                    tail_scale: 0.002,
                    layer: Layer::Turbulent(0.5 * WALL_UNITS * wall_unit),
                    ..inviscid
                }
            }
            // Laminar drag depends most on the wake and on the outer edge of the thick layer.
            Some(reynolds) => Self {
                even: 2.4,
                nose: 1.1,
                tail: 0.6,
                wake: 1.0,
                tail_scale: 0.008,
                slack: if flow.transonic() { inviscid.slack } else { 0.78 },
                near_field: 0.2,
                layer: Layer::Even(LAMINAR_SCALE / reynolds.sqrt()),
                ..inviscid
            },
        }
    }

    /// The height that the rows are in proportion to, at a wall point this far from the pole.
    pub fn wall_scale(&self, radius: f64) -> f64 {
        let scale = match self.layer {
            Layer::Even(scale) => scale,
            // True heights then shrink towards the nose, where friction is higher.
            Layer::Turbulent(scale) => scale / radius.sqrt(),
        };
        scale.min(INVISCID_SCALE)
    }
}
