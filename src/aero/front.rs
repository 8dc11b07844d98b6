//! A guess of where a flow turns turbulent, from the pressure on its walls, as a field to start a solve from.

use super::objective::wall_point;
use super::walls::{Walls, solid};
use crate::dg::{Discretization, Inputs};
use crate::linalg::plane::{difference, distance, dot};
use crate::physics::flow::{self, Condition, Flow, Station, Transition};
use crate::physics::{BoundarySample, Point};

/// Where each face is sampled.
const PLACES: [f64; 3] = [1.0 / 6.0, 0.5, 5.0 / 6.0];
/// The slope at which the amplification spreads from the start of a layer.
const SPREAD: f64 = 0.25;

/// The ways of the boundary layers on each wall, from its stagnation point to either end.
fn ways(flow: &Flow, discretization: &Discretization, inputs: &Inputs, conditions: &[Condition]) -> Vec<Vec<Station>> {
    let (walls, mut ways) = (Walls::new(discretization.mesh.plane(), &solid(conditions)), Vec::new());
    let on_walls = discretization.boundary(inputs, &solid(conditions));
    for wall in &walls.contours {
        let faces = walls.faces(wall).into_iter();
        let samples: Vec<BoundarySample<f64>> = faces.flat_map(|face| on_walls.samples(face, &PLACES)).collect();
        let is_forward =
            |k: usize| dot(flow::friction(&samples[k]), [-samples[k].normal[1], samples[k].normal[0]]) > 0.0;
        // No attached layer gets so far round a body.
        let has_layer = |k: &usize| !wall_point(&samples[*k]).faces_aft();
        let partings = (1..samples.len()).filter(|&k| !is_forward(k - 1) && is_forward(k)).filter(has_layer);
        let parting = partings.max_by(|&a, &b| flow::cp(&samples[a]).total_cmp(&flow::cp(&samples[b])));
        let start = parting.unwrap_or(if is_forward(0) { 0 } else { samples.len() });
        let station = |k: usize| {
            let sample = &samples[k];
            let Point { position, size, .. } = sample.inner.at;
            let is_separated = is_forward(k) != (k >= start);
            Station {
                position,
                is_upper: sample.normal[1] < 0.0,
                cp: flow::cp(sample),
                shock_sensor: flow.shock_sensor(&sample.inner.state),
                size,
                is_separated,
            }
        };
        ways.push((start..samples.len()).filter(has_layer).map(station).collect());
        ways.push((0..start).rev().filter(has_layer).map(station).collect());
    }
    ways.retain(|way: &Vec<_>| way.len() > 1);
    ways
}

/// The state with a new amplification. Each point takes it from the nearest place on a wall, if that is near enough.
pub(super) fn place(
    flow: &Flow,
    conditions: &[Condition],
    discretization: &Discretization,
    inputs: &Inputs,
) -> Vec<f64> {
    let Some((transition, own)) = flow.transition() else { return inputs.state.to_vec() };
    let ways = ways(flow, discretization, inputs, conditions);
    let [mach, reynolds] = flow::mach_and_reynolds(inputs.parameters);
    let forecasts: Vec<_> = ways.iter().map(|way| transition.forecast(way, mach, reynolds / flow.length)).collect();
    let amplification = |point: [f64; 2]| {
        let beside = |(way, forecast): (&Vec<Station>, &Vec<f64>), k: usize| {
            let (from, along) = (way[k].position, difference(way[k + 1].position, way[k].position));
            let share = (dot(difference(point, from), along) / dot(along, along)).clamp(0.0, 1.0);
            let foot = [0, 1].map(|d| from[d] + share * along[d]);
            let (reach, value) = (distance(point, foot), forecast[k] + share * (forecast[k + 1] - forecast[k]));
            (reach, value / (1.0 + (reach / (SPREAD * (distance(way[0].position, foot) + 1e-9))).powi(4)))
        };
        let all = ways.iter().zip(&forecasts).flat_map(|way| (0..way.0.len() - 1).map(move |k| beside(way, k)));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, value)| value)
    };
    let per_mass = discretization
        .project_carried(inputs.nodes, &|at| vec![amplification([at[0], at[1]]) * Transition::unit(mach)]);
    discretization.project(|cell, point| {
        let mut state = discretization.value_at(inputs.state, cell, point);
        state[own] = state[0] * discretization.value_at(&per_mass, cell, point)[0];
        state
    })
}
