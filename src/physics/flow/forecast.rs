//! A cheap guess of the amplification along a wall from its pressure alone, by Thwaites's method (Aeronautical Quarterly 1,
//! 1949) and the [envelope](super::envelope). It only starts a solve.

use super::Transition;
use super::envelope::growth;
use super::gas::{GAMMA, isentropic_square};
use crate::linalg::plane::distance;

/// A place on the way of a boundary layer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Station {
    pub position: [f64; 2],
    pub is_upper: bool,
    pub cp: f64,
    pub shock_sensor: f64,
    /// The length of its cell.
    pub size: f64,
    /// Whether the flow that gave the pressure runs backward here.
    pub is_separated: bool,
}

/// Steps from one station to the next.
const STEPS: usize = 4;
/// The shape of the layer follows the pressure within this many θ Re_θ.
const LAG: f64 = 0.1;
/// Factors on the growth in an attached and a separated layer. Newton easily lengthens a bubble, but one that starts too long
/// is unstable.
const HASTE: [f64; 2] = [0.95, 1.9];
/// The shape factor over a bubble.
const MOST_SHAPE: f64 = 7.0;
/// The factor on the shock sensor, which puts the front a little ahead of its place for the same reason.
const SHOCK_HASTE: f64 = 2.0;

/// From Thwaites's parameter of the pressure gradient, by the fits of Cebeci and Bradshaw, and straight on past separation.
fn shape(lambda: f64) -> f64 {
    match lambda.min(0.1) {
        lambda @ 0.0.. => 2.61 - 3.75 * lambda + 5.24 * lambda * lambda,
        -0.09.. => 2.088 + 0.0731 / (lambda + 0.14),
        _ => (3.55 - 29.0 * (lambda + 0.09)).min(MOST_SHAPE),
    }
}

/// What the pressure tells of a layer on an adiabatic wall, in units of the free stream.
struct Edge {
    speed: f64,
    /// The kinematic one, halfway through the layer.
    viscosity: f64,
    /// What the warm wall adds to the shape factor.
    shape: f64,
}

impl Edge {
    fn new(mach: f64, cp: f64) -> Self {
        let (pressure, heat) = ((1.0 + 0.5 * GAMMA * mach * mach * cp).max(0.01), 0.5 * (GAMMA - 1.0) * mach * mach);
        let square = (isentropic_square(mach, pressure / GAMMA) / (mach * mach)).max(1e-4);
        let temperature = 1.0 + heat * (1.0 - square);
        let viscosity = (temperature + 0.6 * heat * square).powf(1.76) / pressure;
        Self { speed: square.sqrt(), viscosity, shape: 0.2 * heat * square / temperature }
    }
}

impl Transition {
    /// The amplification at each station, from a stagnation point or a sharp nose on. `reynolds` is per unit of length.
    pub fn forecast(&self, stations: &[Station], mach: f64, reynolds: f64) -> Vec<f64> {
        let (mut integral, mut layer_shape, mut amplification) = (0.0, shape(0.1), 0.0);
        let mut last_speed = stations.first().map_or(0.0, |first| Edge::new(mach, first.cp).speed);
        let advance = |pair: &[Station]| {
            let (last, here, x) = (&pair[0], &pair[1], pair[1].position[0]);
            let edge = Edge::new(mach, here.cp);
            let from = std::mem::replace(&mut last_speed, edge.speed);
            let length = distance(last.position, here.position).max(f64::MIN_POSITIVE);
            let (step, slope, reynolds) =
                (length / STEPS as f64, (edge.speed - from) / length, reynolds / edge.viscosity);
            let (sensor, breakdown) = (here.shock_sensor * SHOCK_HASTE, Self::breakdown_length(here.size, 0.0));
            for k in 0..STEPS {
                let speed = from + slope * step * (k as f64 + 0.5);
                integral += speed.powi(5) * step;
                let square = 0.45 * (integral - 0.5 * speed.powi(5) * step) / (speed.powi(6) * reynolds);
                let settled = if here.is_separated { MOST_SHAPE } else { shape(square * reynolds * slope) };
                layer_shape += (layer_shape - settled) * (-step / (LAG * square * speed * reynolds)).exp_m1();
                let haste = HASTE[0] + (HASTE[1] - HASTE[0]) * (layer_shape - 3.5).clamp(0.0, 1.0);
                let waves = growth(layer_shape + edge.shape, speed * square.sqrt() * reynolds) / square.sqrt() * haste;
                amplification += self.rise(amplification, waves, sensor, breakdown, 0.0) * step;
                amplification = amplification.clamp(0.0, self.top());
            }
            let tripped = self.tripped(x, usize::from(!here.is_upper)).filter(|_| x > last.position[0]);
            amplification = amplification.max(tripped.unwrap_or(0.0));
            amplification
        };
        [0.0].into_iter().chain(stations.windows(2).map(advance)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::flow::Onset;

    /// Where a plate at Re 1e7 turns turbulent, if something changes it from a tenth of its length on. Its cells are
    /// those of the default mesh at x = 0.3.
    fn front(mach: f64, trip: f64, change: impl Fn(&mut Station)) -> f64 {
        let station =
            |k| Station { position: [f64::from(k) / 400.0, 0.0], is_upper: true, size: 0.043, ..Station::default() };
        let mut plate: Vec<_> = (0..=400).map(station).collect();
        plate[40..].iter_mut().for_each(change);
        let transition = Transition { onset: Onset { ncrit: 9.0, trips: [trip, 0.0] }, extent: [0.0, 1.0] };
        plate[transition.forecast(&plate, mach, 1e7).partition_point(|&amplification| amplification < 9.0)].position[0]
    }

    #[test]
    fn a_flat_plate_turns_turbulent_near_three_million() {
        let free = front(0.1, 1.0, |_| ());
        assert!((0.25..0.35).contains(&free), "{free}");
    }

    #[test]
    fn a_trip_a_shock_and_reverse_flow_each_end_the_laminar_run() {
        let (shock, reverse) = (|at: &mut Station| at.shock_sensor = 0.03, |at: &mut Station| at.is_separated = true);
        assert!((front(0.1, 0.1, |_| ()) - 0.1).abs() < 0.005);
        for x in [front(0.8, 1.0, shock), front(0.1, 1.0, reverse)] {
            assert!((0.095..0.125).contains(&x), "{x}");
        }
    }
}
