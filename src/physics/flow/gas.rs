//! The ideal gas. Free-stream density and speed of sound are one.
//!
//! A state is density, momentum and total energy, followed by whatever else a model carries.

use std::array::from_fn;

use crate::ad::Scalar;
use crate::physics::dot;

pub(crate) const GAMMA: f64 = 1.4;
pub(crate) const FREE_PRESSURE: f64 = 1.0 / GAMMA;

/// The primitive form of a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gas<S, const D: usize = 2> {
    pub density: S,
    pub velocity: [S; D],
    pub pressure: S,
}

impl<S: Scalar, const D: usize> Gas<S, D> {
    pub fn of(u: &[S]) -> Self {
        let velocity = from_fn(|d| u[1 + d] / u[0]);
        let kinetic = dot(velocity, from_fn(|d| u[1 + d])) * 0.5;
        Self { density: u[0], velocity, pressure: (u[D + 1] - kinetic) * (GAMMA - 1.0) }
    }

    /// Total energy per volume.
    pub fn energy(&self) -> S {
        self.pressure / (GAMMA - 1.0) + self.density * dot(self.velocity, self.velocity) * 0.5
    }

    /// Writes density, momentum and energy over the start of a state.
    pub fn write(self, u: &mut [S]) {
        u[0] = self.density;
        for d in 0..D {
            u[1 + d] = self.density * self.velocity[d];
        }
        u[D + 1] = self.energy();
    }

    pub fn into_state<const N: usize>(self, mut u: [S; N]) -> [S; N] {
        self.write(&mut u);
        u
    }

    /// The temperature over that of the free stream, which is also the squared speed of sound.
    pub fn temperature(&self) -> S {
        self.pressure * GAMMA / self.density
    }

    pub fn mach(&self) -> S {
        (dot(self.velocity, self.velocity) / self.temperature()).sqrt()
    }
}

/// The squared speed that a free stream reaches at a pressure without loss.
pub(super) fn isentropic_square<S: Scalar>(mach: S, pressure: S) -> S {
    let cooling = -(pressure * GAMMA).powf((GAMMA - 1.0) / GAMMA) + 1.0;
    mach * mach + cooling * (2.0 / (GAMMA - 1.0))
}

/// The gradient of a conserved quantity `c` per mass, from that of the quantity and of density.
pub(super) fn specific_gradient<S: Scalar, const D: usize>(u: &[S], gradient: &[[S; D]], c: usize) -> [S; D] {
    from_fn(|d| (gradient[c][d] - u[c] / u[0] * gradient[0][d]) / u[0])
}

/// The squared magnitude of the vorticity.
pub(super) fn spin<S: Scalar, const D: usize>(u: &[S], gradient: &[[S; D]]) -> S {
    let rate: [[S; D]; D] = from_fn(|i| specific_gradient(u, gradient, 1 + i));
    (0..D).flat_map(|i| (0..i).map(move |j| (rate[i][j] - rate[j][i]).powi(2))).sum()
}

/// The Euler flux of the first `carried` unknowns along `direction`. Those past the energy move with the gas.
pub(super) fn euler_flux<S: Scalar, const N: usize, const D: usize>(
    u: [S; N],
    carried: usize,
    direction: [S; D],
) -> [S; N] {
    let gas = Gas::<S, D>::of(&u);
    let speed = dot(gas.velocity, direction);
    from_fn(|c| match c {
        0 => dot(from_fn(|d| u[1 + d]), direction),
        c if c <= D => u[c] * speed + gas.pressure * direction[c - 1],
        c if c == D + 1 => (u[c] + gas.pressure) * speed,
        c if c < carried => u[c] * speed,
        _ => S::zero(),
    })
}
