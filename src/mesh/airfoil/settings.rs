//! What the mesher is asked for.

use super::edition::Edition;
use crate::mesh::MeshError;

/// The fewest cells, around and outward, that make a C-grid.
const FEWEST_CELLS: [usize; 2] = [8, 2];
/// The most cells in all; far more than memory lets anyone solve on.
const MOST_CELLS: usize = 4_000_000;
/// The nearest and farthest far field, in chords.
const FARFIELD_RANGE: [f64; 2] = [2.0, 1e5];

/// What the boundary layers are like, from the least demanding on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Regime {
    /// Or absent.
    Laminar,
    Turbulent,
    Transitional,
}

/// What the mesher needs to know of the flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FlowHints {
    /// By chord; `None` for inviscid flow.
    pub reynolds: Option<f64>,
    pub regime: Regime,
    pub mach: f64,
    /// The direction of the wake, in degrees from the x axis.
    pub alpha: f64,
}

impl FlowHints {
    pub(super) fn is_transonic(&self, edition: &Edition) -> bool {
        self.mach >= edition.transonic_mach && self.reynolds.is_none_or(|reynolds| reynolds > edition.shock_reynolds)
    }
}

/// The preset sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MeshSize {
    Coarse,
    Medium,
    Fine,
}

impl MeshSize {
    /// The cells around, outward and along the span of a wing.
    pub fn wing_cells(self, flow: &FlowHints, edition: &Edition) -> [usize; 3] {
        let [around, outward, span] = edition.wing_cells
            [usize::from(flow.reynolds.is_some()) + usize::from(flow.regime != Regime::Laminar)]
            [usize::from(flow.is_transonic(edition))];
        let [half, outward, span] =
            [0.5 * around, outward, span].map(|cells| (edition.sizes[self as usize] * cells).round() as usize);
        [2 * half, outward, span]
    }

    /// The cells around and outward for a flow.
    pub fn cells(self, flow: &FlowHints, farfield: f64, edition: &Edition) -> [usize; 2] {
        let [around, outward] = edition.cells[flow.regime as usize][usize::from(flow.is_transonic(edition))];
        let scale = edition.sizes[self as usize];
        let [half, outward] = [0.5 * around, outward].map(|cells| (scale * cells).round() as usize);
        let beyond = (farfield.min(FARFIELD_RANGE[1]) / edition.spanned).log10();
        let rings = (scale * edition.rings_per_decade * beyond).round() as usize;
        [2 * (half + rings.div_ceil(2)), outward + rings]
    }
}

/// Everything but the airfoil that decides a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MeshSettings {
    /// Around (the wall and both sides of the wake) and outward; the mesh has their product.
    pub cells: [usize; 2],
    /// The least distance to the far field, in chords.
    pub farfield: f64,
    pub flow: FlowHints,
    pub edition: &'static Edition,
}

impl MeshSettings {
    pub(super) fn check(&self) -> Result<(), MeshError> {
        let ([around, outward], [least_around, least_outward]) = (self.cells, FEWEST_CELLS);
        let [nearest, farthest] = FARFIELD_RANGE;
        let (key, need) = if around < least_around || outward < least_outward {
            ("cells", format!("at least [{least_around}, {least_outward}]"))
        } else if around.saturating_mul(outward) > MOST_CELLS {
            ("cells", format!("at most {MOST_CELLS} in all"))
        } else if !(nearest..=farthest).contains(&self.farfield) {
            ("farfield", format!("between {nearest} and {farthest} chords"))
        } else {
            return Ok(());
        };
        Err(MeshError::Setting { key, need })
    }
}
