//! How large a change of the design is to the flow: the mean square of the turn that it gives the wall.
//!
//! Shape variables overlap, and camber can stand in for the angle of attack, so some long steps in the variables hardly
//! change the flow. In this metric the reduced Hessian is near a multiple of the identity, and gradients come out smooth.

use super::body::Body;
use super::variables::{ANGLE_SCALE, SHAPE_SCALE, Setting, Variables};
use super::walls::Walls;
use crate::linalg::{dot, ratio};
use crate::pde::Geometry;
use crate::shape::Parametrisation;

/// The share of the plain length of a step. It keeps the variables from growing large where they nearly cancel.
const RIDGE: f64 = 1e-4;
/// The least weight of a piece of wall, which those at the leading and trailing edges have. That of mid-chord is a half.
const EDGE_WEIGHT: f64 = 0.02;
/// The extra weight of the nose, and the share of the chord that has it. The flow answers to the nose far from linearly, so
/// less weight spoils steps there, and more makes them timid.
const NOSE_WEIGHT: f64 = 0.2;
const NOSE_LENGTH: f64 = 0.02;

/// The metric of the variables at the `free` places, each in units of its scale, as the mean over the operating points.
/// Turning the whole body by the scale of an angle has length one. A smoothing of the shapes takes the place of their plain
/// length.
pub(super) fn metric(geometry: &Geometry, body: &Body, variables: &Variables, free: &[usize]) -> Vec<Vec<f64>> {
    let (walls, count) = (Walls::new(&geometry.mesh, &body.counted), variables.shape);
    let smoothing = body.shapes.as_ref().and_then(Parametrisation::smoothing).unwrap_or_default();
    let nodes = &walls.mesh.nodes;
    let pieces: Vec<&[usize]> = walls.contours.iter().flat_map(|wall| wall.nodes.windows(2)).collect();
    let [front, back] = walls.extent();
    let span = |piece: &[usize], points: &[[f64; 2]]| [0, 1].map(|d| points[piece[1]][d] - points[piece[0]][d]);
    let length = |piece: &[usize]| span(piece, nodes).iter().map(|x| x * x).sum::<f64>().sqrt();
    // The weight of thin-airfoil theory.
    let weight = |piece: &[usize]| {
        let x = ratio(nodes[piece[0]][0] - front, back - front);
        length(piece) * ((x * (1.0 - x)).max(0.0).sqrt() + EDGE_WEIGHT + NOSE_WEIGHT * (-x / NOSE_LENGTH).exp())
    };
    let total: f64 = pieces.iter().map(|piece| weight(piece)).sum();
    let turns = |moved: &[[f64; 2]]| -> Vec<f64> {
        let turn = |piece: &&[usize]| span(piece, moved).map(|x| x * (weight(piece) / total).sqrt() / length(piece));
        pieces.iter().flat_map(turn).collect()
    };

    let rotation = turns(&nodes.iter().map(|&[x, y]| [y, -x]).collect::<Vec<_>>());
    let unit = |k| (0..count).map(|j| f64::from(j == k) * SHAPE_SCALE / ANGLE_SCALE.to_radians()).collect::<Vec<_>>();
    let shapes: Vec<_> = (0..count).map(|k| turns(geometry.displacement(&unit(k)).as_chunks().0)).collect();
    let plain = |i: usize, j: usize| smoothing.get(i).and_then(|row| row.get(j).copied()).unwrap_or(f64::from(i == j));
    let flap = body.flap.as_ref().map(|flap| {
        let turn =
            |&node: &[f64; 2]| flap.shift(node, flap.height(&[]), ANGLE_SCALE).map(|x| x / ANGLE_SCALE.to_radians());
        turns(&nodes.iter().map(turn).collect::<Vec<_>>())
    });
    let of_setting = |setting| match setting {
        Setting::Angle => &rotation[..],
        Setting::Flap => flap.as_deref().unwrap_or_default(),
        Setting::Lift => &[],
    };
    let is_turned =
        |point: &usize| free.iter().any(|&k| variables.setting(k).is_some_and(|(_, whose)| whose == *point));
    let points = (0..variables.points).filter(is_turned).count() as f64;
    let entry = |i: usize, j: usize| match (variables.setting(i), variables.setting(j)) {
        (None, None) => dot(&shapes[i], &shapes[j]) + RIDGE * plain(i, j),
        (None, Some((setting, _))) | (Some((setting, _)), None) => dot(&shapes[i.min(j)], of_setting(setting)) / points,
        (Some((Setting::Angle | Setting::Lift, _)), _) if i == j => (1.0 + RIDGE) / points,
        (Some((a, first)), Some((b, second))) => {
            f64::from(first == second) * (dot(of_setting(a), of_setting(b)) + RIDGE * f64::from(i == j)) / points
        }
    };
    free.iter().map(|&i| free.iter().map(|&j| entry(i, j)).collect()).collect()
}
