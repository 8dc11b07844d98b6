//! The doubly augmented Lagrangian `Lᵃ = α/2 ‖Δy‖² + β/2 ‖Δλ‖² + N - λᵀy`: its weights and its penalty terms.
//!
//! Hamdi and Griewank derive both in "Properties of an augmented Lagrangian for design optimization" and "Reduced
//! quasi-Newton method for simultaneous design and optimization".

use super::iterate::Iterate;
use super::model::Model;
use super::scaling::Scaling;
use super::{Failure, Multipliers, Point, Side, Weights};
use crate::linalg::{add_scaled, norm, ratio};

/// τ: how much of an estimate survives one step. Nearer to one is more cautious.
const MEMORY: f64 = 0.7;
/// The cap on ρ, which keeps the weights finite.
pub(super) const MAX_RHO: f64 = 0.999;
/// The least curvature `θ μ²`, relative to the slope of the objective. A linear problem would have infinite β.
const LEAST_CURVATURE: f64 = 1e-3;

/// One step's measurement of the norms that [`Weights`] estimates.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    pub rho: f64,
    pub theta: f64,
    pub mu: f64,
    pub nu: f64,
}

impl Weights {
    pub(super) const UNKNOWN: Self = Self { rho: 0.0, theta: 0.0, mu: 0.0, nu: 0.0, alpha: 0.0, beta: 0.0, sigma: 1.0 };

    /// In the order of the fields.
    pub(crate) fn to_array(self) -> [f64; 7] {
        [self.rho, self.theta, self.mu, self.nu, self.alpha, self.beta, self.sigma]
    }

    pub(crate) fn from_array([rho, theta, mu, nu, alpha, beta, sigma]: [f64; 7]) -> Self {
        Self { rho, theta, mu, nu, alpha, beta, sigma }
    }

    /// The weights that minimise `(α μ² + β ν²) / σ`, in a form that holds as ν or θ goes to zero.
    pub(super) fn new(Sample { rho, theta, mu, nu }: Sample) -> Self {
        let gap = 1.0 - rho;
        let root = theta.hypot(3f64.sqrt() * gap * ratio(nu, mu));
        if root == 0.0 {
            return Self { rho, mu, nu, sigma: gap, ..Self::UNKNOWN };
        }
        let beta = 3.0 / (root + theta / 2.0);
        let alpha = beta * (root + 2.0 * theta) * (root + theta) / (3.0 * gap * gap);
        let sigma = gap - (1.0 + theta * beta / 2.0).powi(2) / (alpha * beta * gap);
        Self { rho, theta, mu, nu, alpha, beta, sigma }
    }

    /// The weights after one more sample, for an objective of about this `slope`.
    pub(super) fn after(self, sample: Sample, slope: f64) -> Self {
        let mu = sample.mu.max(MEMORY * self.mu);
        let next = Self::new(Sample {
            // What is remembered of ρ is its distance from one, which is what the weights depend on.
            rho: sample.rho.max(1.0 - (1.0 - self.rho) / MEMORY).clamp(0.0, MAX_RHO),
            theta: sample.theta.max(MEMORY * self.theta).max(LEAST_CURVATURE * ratio(slope, mu * mu)),
            mu,
            nu: sample.nu.max(MEMORY * self.nu),
        });
        if (next.alpha + next.beta + next.sigma).is_finite() { next } else { self }
    }
}

/// How far state and adjoint lag behind the design, as far as `Lᵃ` and its gradient need it.
#[derive(Clone, Debug, Default)]
pub(super) struct Lag {
    /// `‖Δy‖`.
    pub state: f64,
    /// `‖Δλ‖`.
    pub adjoint: f64,
    /// `ΔyᵀG_u`; empty is zero.
    pub state_gradient: Vec<f64>,
    /// `ΔλᵀN_yu`; empty is zero.
    pub adjoint_gradient: Vec<f64>,
}

impl Lag {
    /// The lag without its gradients.
    pub fn new(scaling: &Scaling, [state_update, adjoint_update]: [&[f64]; 2]) -> Self {
        Self {
            state: scaling.state_norm(state_update),
            adjoint: scaling.adjoint_norm(adjoint_update),
            ..Self::default()
        }
    }

    /// The lag with its gradients, by a reverse sweep and a tangent-over-adjoint sweep.
    pub fn with_gradients(
        model: &mut Model,
        iterate: &Iterate,
        [state_update, adjoint_update]: [&[f64]; 2],
        tolerance: f64,
    ) -> Result<Self, Failure> {
        let (at, weights) = (iterate.point(), iterate.weights());
        // G_u = -P⁻¹R_u.
        let adjoint = model.precondition(&iterate.scaling.weigh(state_update, 1), Side::Transposed, tolerance)?;
        let state_gradient =
            model.adjoint(at, Multipliers { adjoint: &adjoint, weights: &vec![0.0; weights.len()] })?;
        let along = Point { state: &iterate.scaling.weigh(adjoint_update, -1), design: &vec![0.0; at.design.len()] };
        let second =
            model.tangent_over_adjoint(at, Multipliers { adjoint: &iterate.adjoint, weights: &weights }, along)?;
        let lag = Self::new(&iterate.scaling, [state_update, adjoint_update]);
        Ok(Self { state_gradient: state_gradient.design, adjoint_gradient: second.design, ..lag })
    }

    /// A sample with μ = ‖ΔyᵀG_u‖ / ‖Δy‖ and ν = ‖ΔλᵀN_yu‖ / ‖Δλ‖, which are equations 6.9 and 6.10 of the thesis. Both
    /// are lower bounds, so larger ones that the sample has already stay.
    pub fn complete(&self, sample: Sample) -> Sample {
        Sample {
            mu: ratio(norm(&self.state_gradient), self.state).max(sample.mu),
            nu: ratio(norm(&self.adjoint_gradient), self.adjoint).max(sample.nu),
            ..sample
        }
    }

    /// The two penalty terms of `Lᵃ`.
    pub fn penalty(&self, weights: &Weights) -> f64 {
        (weights.alpha * self.state.powi(2) + weights.beta * self.adjoint.powi(2)) / 2.0
    }

    /// `∇ᵤLᵃ`, from `N_u`.
    pub fn augment(&self, gradient: &[f64], weights: &Weights) -> Vec<f64> {
        let mut augmented = gradient.to_vec();
        add_scaled(&mut augmented, weights.alpha, &self.state_gradient);
        add_scaled(&mut augmented, weights.beta, &self.adjoint_gradient);
        augmented
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn no_other_weights_give_a_smaller_preconditioner() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let mut size = || 10f64.powf(4.0 * random.f64() - 2.0);
            let (theta, mu, nu) = (size(), size(), size());
            let rho = 0.95 * random.f64();
            let best = Weights::new(Sample { rho, theta, mu, nu });
            let cost = |alpha: f64, beta: f64| {
                let sigma = (1.0 - rho) - (1.0 + theta * beta / 2.0).powi(2) / (alpha * beta * (1.0 - rho));
                if sigma > 0.0 { (alpha * mu * mu + beta * nu * nu) / sigma } else { f64::INFINITY }
            };
            assert!(best.sigma > 0.0);
            for (a, b) in [(1.01, 1.0), (0.99, 1.0), (1.0, 1.01), (1.0, 0.99), (1.01, 0.99), (0.99, 1.01)] {
                assert!(cost(best.alpha, best.beta) < cost(a * best.alpha, b * best.beta));
            }
        }
    }

    #[test]
    fn weights_reach_their_limit_without_mixed_curvature() {
        let weights = Weights::new(Sample { rho: 0.5, theta: 3.0, mu: 2.0, nu: 0.0 });
        assert_relative_eq!(weights.beta, 2.0 / 3.0);
        assert_relative_eq!(weights.alpha, 4.0 * 3.0 / 0.25);
    }
}
