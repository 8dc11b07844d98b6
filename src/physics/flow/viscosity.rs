//! Friction and the conduction of heat.

use std::array::from_fn;

use super::gas::{GAMMA, Gas, specific_gradient};
use crate::ad::Scalar;
use crate::physics::dot;

const PRANDTL: f64 = 0.72;
const TURBULENT_PRANDTL: f64 = 0.9;
/// Sutherland's constant for air over a free stream at 288.15 K.
const SUTHERLAND: f64 = 110.4 / 288.15;

/// How the viscosity follows the temperature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Viscosity {
    Constant,
    Sutherland,
}

impl Viscosity {
    /// The dynamic viscosity, given that of the free stream and the temperature over that of the free stream.
    pub(super) fn at<S: Scalar>(self, free: S, temperature: S) -> S {
        match self {
            Self::Constant => free,
            Self::Sutherland => {
                free * temperature * temperature.sqrt() * (1.0 + SUTHERLAND) / (temperature + SUTHERLAND)
            }
        }
    }
}

/// The Navier-Stokes flux for a molecular and an eddy viscosity.
pub(super) fn viscous_flux<S: Scalar, const N: usize, const D: usize>(
    u: [S; N],
    gradient: [[S; D]; N],
    molecular: S,
    eddy: S,
) -> [[S; D]; N] {
    let (viscosity, conductivity) = (molecular + eddy, molecular / PRANDTL + eddy / TURBULENT_PRANDTL);
    let velocity = Gas::<S, D>::of(&u).velocity;
    let rate: [[S; D]; D] = from_fn(|i| specific_gradient(&u, &gradient, 1 + i));
    let dilatation: S = (0..D).map(|i| rate[i][i]).sum();
    let strain =
        |i: usize, j: usize| rate[i][j] + rate[j][i] - if i == j { dilatation * (2.0 / 3.0) } else { S::zero() };
    let stress: [[S; D]; D] = from_fn(|i| from_fn(|j| viscosity * strain(i, j)));
    let energy = specific_gradient(&u, &gradient, D + 1);
    let mut flux = [[S::zero(); D]; N];
    flux[1..=D].copy_from_slice(&stress);
    flux[D + 1] = from_fn(|j| {
        let internal_energy = energy[j] - dot(velocity, from_fn(|i| rate[i][j]));
        dot(velocity, stress[j]) + conductivity * GAMMA * internal_energy
    });
    flux
}
