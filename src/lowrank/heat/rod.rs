//! `u_t = a u_xx + h(x, t)` on a rod whose ends are held at zero.

use std::f64::consts::PI;

use faer::Mat;
use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::{Fft, FftDirection, num_complex::Complex64};

use super::StateSpace;
use super::tridiagonal::{Stepper, Tridiagonal};
use crate::lowrank::dense::require_finite;
use crate::lowrank::error::{Result, require, require_time_step};
use crate::lowrank::matrix::view;

/// The heat equation `u_t = a u_xx + h(x, t)` with `u = 0` at both ends, on evenly spaced nodes.
#[derive(Clone, Copy, Debug)]
pub struct Rod {
    length: f64,
    diffusivity: f64,
    nodes: usize,
}

impl Rod {
    /// A rod from `x = 0` to `length`, with `nodes` nodes between its ends.
    pub fn new(length: f64, diffusivity: f64, nodes: usize) -> Result<Self> {
        let positive = [length, diffusivity].iter().all(|value| *value > 0.0 && value.is_finite());
        require(positive && nodes > 0, "a rod's length, diffusivity and number of nodes must be positive")?;
        Ok(Self { length, diffusivity, nodes })
    }

    /// The positions of the nodes.
    pub fn points(&self) -> Vec<f64> {
        (1..=self.nodes).map(|node| node as f64 * self.spacing()).collect()
    }

    /// Solves by linear finite elements and an implicit Runge-Kutta rule: second order in space and time.
    ///
    /// Column `k` of the result holds the nodal temperatures at time `k * step`, for `k` from 0 to `steps`.
    pub fn finite_elements(
        &self,
        initial: &dyn Fn(f64) -> f64,
        source: &dyn Fn(f64, f64) -> f64,
        step: f64,
        steps: usize,
    ) -> Result<Mat<f64>> {
        require_time_step(step)?;
        let mass = self.mass();
        let rule = Stepper::new(&mass, &self.stiffness(), step);
        let mut history = mass.factor().solve(self.load(initial));
        for k in 0..steps {
            let load = self.load(&|x| source(x, (k as f64 + 0.5) * step));
            let next = rule.advance(&history[k * self.nodes..], &load);
            history.extend(next);
        }
        self.by_columns(&history)
    }

    /// Solves by the Fourier transform of the odd extension; the result is laid out as by [`Self::finite_elements`].
    ///
    /// Each wave decays exactly, and the source is taken at the middle of a step, so any step is stable.
    pub fn fourier(
        &self,
        initial: &dyn Fn(f64) -> f64,
        source: &dyn Fn(f64, f64) -> f64,
        step: f64,
        steps: usize,
    ) -> Result<Mat<f64>> {
        require_time_step(step)?;
        // One algorithm for any length. A planner would compile all of them, and slow the build.
        let period = 2 * (self.nodes + 1);
        let fft = BluesteinsAlgorithm::new(
            period,
            std::sync::Arc::new(Radix4::new((2 * period).next_power_of_two(), FftDirection::Forward)),
        );
        let points = self.points();
        let sample = |f: &dyn Fn(f64) -> f64| points.iter().map(|&x| f(x)).collect::<Vec<_>>();
        let mut history = sample(initial);
        let mut waves = sine_transform(&fft, &history);
        for k in 0..steps {
            let heat = sine_transform(&fft, &sample(&|x| source(x, (k as f64 + 0.5) * step)));
            for (index, (wave, heat)) in waves.iter_mut().zip(heat).enumerate() {
                let rate = self.diffusivity * ((index + 1) as f64 * PI / self.length).powi(2);
                *wave += (-rate * step).exp_m1() * (*wave - heat / rate);
            }
            history.extend(sine_transform(&fft, &waves));
        }
        self.by_columns(&history)
    }

    /// The finite-element model for the source `h(x, t) = Σ heaters[j](x) u_j(t)`. Its states are the nodal values.
    pub fn state_space(&self, heaters: &[&dyn Fn(f64) -> f64]) -> Result<StateSpace> {
        require(!heaters.is_empty(), "a state-space model needs at least one heater")?;
        let loads: Vec<f64> = heaters.iter().flat_map(|heater| self.load(heater)).collect();
        Ok(StateSpace { mass: self.mass(), stiffness: self.stiffness(), input: self.by_columns(&loads)?, basis: None })
    }

    fn spacing(&self) -> f64 {
        self.length / (self.nodes + 1) as f64
    }

    fn mass(&self) -> Tridiagonal {
        Tridiagonal::uniform(self.nodes, self.spacing() * 2.0 / 3.0, self.spacing() / 6.0)
    }

    fn stiffness(&self) -> Tridiagonal {
        let conductance = self.diffusivity / self.spacing();
        Tridiagonal::uniform(self.nodes, 2.0 * conductance, -conductance)
    }

    /// The integrals of `f` against the hat functions, by Simpson's rule on each element.
    fn load(&self, f: &dyn Fn(f64) -> f64) -> Vec<f64> {
        let h = self.spacing();
        self.points().iter().map(|x| h / 3.0 * (f(x - 0.5 * h) + f(*x) + f(x + 0.5 * h))).collect()
    }

    fn by_columns(&self, data: &[f64]) -> Result<Mat<f64>> {
        require_finite(view(data, self.nodes))?;
        Ok(view(data, self.nodes).to_owned())
    }
}

/// The orthonormal sine transform, which is its own inverse.
fn sine_transform(fft: &dyn Fft<f64>, values: &[f64]) -> Vec<f64> {
    let period = fft.len();
    let mut odd = vec![Complex64::ZERO; period];
    for (index, &value) in values.iter().enumerate() {
        odd[index + 1].re = value;
        odd[period - 1 - index].re = -value;
    }
    fft.process(&mut odd);
    odd[1..=values.len()].iter().map(|wave| -wave.im / (period as f64).sqrt()).collect()
}
