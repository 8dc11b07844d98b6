//! Roe's approximate Riemann solver (Journal of Computational Physics 43, 1981), with smooth wave speeds.

use std::array::from_fn;

use super::gas::{GAMMA, Gas, euler_flux};
use crate::ad::Scalar;
use crate::physics::dot;

/// |λ| becomes √(λ² + δ²), with δ this fraction of the speed that is typical of the wave. More
/// smooths the residual for Newton and the optimiser; less adds less dissipation.
const SMOOTHING: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Roe {
    /// The speed that is typical of the waves that move with the gas, over that of the free stream.
    pub shear_speed: f64,
    /// Sound is upwinded as if it ran at this share of its speed. In slow flow its true speed would damp jumps of the
    /// velocity far too much and those of the pressure too little (Guillard and Viozat, Computers and Fluids 28, 1999).
    pub pace: f64,
}

impl Roe {
    /// The flux of the first `carried` unknowns through a face, in a free stream of this Mach number.
    pub(super) fn flux<S: Scalar, const N: usize, const D: usize>(
        self,
        [inner, outer]: [[S; N]; 2],
        carried: usize,
        normal: [S; D],
        mach: S,
    ) -> [S; N] {
        let (a, b) = (Gas::<S, D>::of(&inner), Gas::<S, D>::of(&outer));
        let ratio = (b.density / a.density).sqrt();
        let weight = (ratio + 1.0).recip();
        let mean = |x: S, y: S| (x + ratio * y) * weight;
        let density = ratio * a.density;
        let velocity: [S; D] = from_fn(|d| mean(a.velocity[d], b.velocity[d]));
        let enthalpy = mean((inner[D + 1] + a.pressure) / a.density, (outer[D + 1] + b.pressure) / b.density);
        let sound_squared = (enthalpy - dot(velocity, velocity) * 0.5) * (GAMMA - 1.0);
        let (sound, speed) = (sound_squared.sqrt(), dot(velocity, normal));

        let magnitude = |wave: S, typical: S| (wave * wave + (typical * SMOOTHING).powi(2)).sqrt();
        let (fast, slow, contact) = (
            magnitude(speed + sound, sound),
            magnitude(speed - sound, sound),
            magnitude(speed, mach * self.shear_speed),
        );
        // All waves at the contact's speed, and what the two acoustic waves add to that.
        let (even, odd) = (|scale: f64| (fast + slow) * (0.5 * scale) - contact, (fast - slow) * 0.5);
        let pressure_jump = (b.pressure - a.pressure) / sound;
        let speed_jump = density * dot(from_fn(|d| b.velocity[d] - a.velocity[d]), normal);
        let along_state = (even(self.pace.recip()) * pressure_jump + odd * speed_jump) / sound;
        let along_normal = odd * pressure_jump + even(self.pace) * speed_jump;
        let acoustic = |c: usize| match c {
            0 => along_state,
            c if c <= D => along_state * velocity[c - 1] + along_normal * normal[c - 1],
            c if c == D + 1 => along_state * enthalpy + along_normal * speed,
            c => along_state * mean(inner[c] / a.density, outer[c] / b.density),
        };
        let (from, to) = (euler_flux(inner, carried, normal), euler_flux(outer, carried, normal));
        let flux = |c: usize| (from[c] + to[c] - contact * (outer[c] - inner[c]) - acoustic(c)) * 0.5;
        from_fn(|c| if c < carried { flux(c) } else { S::zero() })
    }
}
