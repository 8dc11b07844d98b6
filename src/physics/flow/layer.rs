//! What a single point can tell of the boundary layer that it lies in.

use super::envelope::growth;
use super::gas::{Gas, isentropic_square, spin};
use super::transport::Local;
use crate::ad::{Scalar, step};
use crate::physics::dot;

/// The diffusivity of the amplification over edge speed and wall distance: in the layer, and outside.
const MIXING: [f64; 2] = [0.5, 0.025];

/// Over cells longer than so many momentum thicknesses a bubble cannot be resolved. The waves of a layer that is about to
/// separate, with a shape factor in this range, then grow faster by this share, which cuts the bubble short.
const BUBBLE_THICKNESSES: f64 = 200.0;
const NEARLY_SEPARATED: [f64; 2] = [2.9, 3.9];
const UNRESOLVED_GAIN: f64 = 1.2;

/// No layer is laminar at these Reynolds numbers of the wall distance.
const TOO_THICK: [f64; 2] = [3e4, 1.5e5];
/// Nor is a wake, where the way from the wall has these cosines with the stream. The amplification there is a mix of both
/// sides', and near Ncrit if one is laminar, which would leave the flow at the trailing edge undecided.
const BEHIND: [f64; 2] = [0.5, 0.8];

#[derive(Clone, Copy)]
pub(super) struct Layer<S, const D: usize> {
    pub gas: Gas<S, D>,
    /// The speed that the free stream reaches at this pressure, but no less than the speed here.
    pub edge_speed: S,
    /// The squared speed over the squared edge speed, and what that lacks of one.
    pub fullness: S,
    pub defect: S,
    /// One where a layer could be laminar, and zero far from the wall or behind it.
    pub nearness: S,
}

impl<S: Scalar, const D: usize> Layer<S, D> {
    pub fn new<const N: usize>(at: &Local<S, N, D>) -> Self {
        let (gas, mach) = (Gas::<S, D>::of(&at.u), at.stream.mach);
        let (square, rounding) = (dot(gas.velocity, gas.velocity), (mach * 0.05).powi(2));
        let loss = isentropic_square(mach, gas.pressure) - square;
        let edge_square = square + (loss + (loss * loss + (rounding * 4.0).powi(2)).sqrt()) * 0.5 + rounding;
        let is_thick = step(gas.density * mach * at.field / at.viscosity, TOO_THICK);
        let is_behind = step(dot(at.field_slope, at.stream.direction), BEHIND);
        Self {
            gas,
            edge_speed: edge_square.sqrt(),
            fullness: square / edge_square,
            defect: -square / edge_square + 1.0,
            nearness: (-is_thick + 1.0) * (-is_behind + 1.0),
        }
    }

    /// The diffusivity of the amplification per mass and wall distance. It ends where the amplification stops to matter, for
    /// in the thin cells of a wake it would swamp all else in the Jacobian.
    pub fn mixing(&self) -> S {
        self.edge_speed * (self.defect * MIXING[0] + MIXING[1]) * self.nearness
    }

    /// The rise of the amplification per length that this point speaks for. The numbers in it are fitted to the
    /// Falkner-Skan profiles, so that its mean across the layer is the envelope's.
    pub fn wave_growth<const N: usize>(&self, at: &Local<S, N, D>, gradient: &[[S; D]]) -> S {
        let shear = (spin(&at.u, gradient) + (at.stream.mach * (0.1 / at.length)).powi(2)).sqrt() / self.edge_speed;
        // This is about the same at all heights of a profile, and rises as that nears separation.
        let bend = (shear * at.field).powi(2) / (self.fullness * self.defect + 2e-3);
        let shape = bend * 0.81 / (bend * 0.079 + 1.0) + 1.74;
        let reynolds = self.defect * self.gas.density * self.edge_speed / (at.viscosity * shear) * 0.312;
        let coarseness = (at.size * shear / (0.19 * BUBBLE_THICKNESSES)).powi(4);
        let haste = step(shape, NEARLY_SEPARATED) * coarseness / (coarseness + 1.0) * UNRESOLVED_GAIN + 1.0;
        growth(shape, reynolds) * haste * shear * shape * self.fullness * self.defect * 11.0
    }
}
