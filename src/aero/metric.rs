//! How large a change of the design is to the flow: the mean square of the turn that it gives the wall.
//!
//! Shape variables overlap, and camber can stand in for the angle of attack, so some long steps in the variables hardly
//! change the flow. In this metric the reduced Hessian is near a multiple of the identity, and gradients come out smooth.

use super::body::Body;
use super::variables::{ANGLE_SCALE, Setting, Variables};
use super::walls::Walls;
use crate::linalg::plane::difference;
use crate::linalg::{dot, ratio, scaled};
use crate::pde::Geometry;
use crate::shape::{Parametrisation, Point, WingShapes};

/// The share of the plain length of a step. It keeps the variables from growing large where they nearly cancel.
const RIDGE: f64 = 1e-4;
/// The same for a wing, whose twist as a whole does just what the angle of attack does.
const WING_RIDGE: f64 = 1e-2;
/// The least weight of a piece of wall, which those at the leading and trailing edges have. That of mid-chord is a half.
const EDGE_WEIGHT: f64 = 0.02;
/// The extra weight of the nose, and the share of the chord that has it. The flow answers to the nose far from linearly, so
/// less weight spoils steps there, and more makes them timid.
const NOSE_WEIGHT: f64 = 0.2;
const NOSE_LENGTH: f64 = 0.02;

struct Piece {
    ends: [usize; 2],
    /// The x of its section's nose and tail, and the span that it stands for.
    extent: [f64; 2],
    width: f64,
}

type Shifts<'a> = dyn Fn(&[f64]) -> Vec<Point> + 'a;

/// The walls in the plane, or the cuts of a wing.
struct Sections<'a> {
    nodes: Vec<Point>,
    pieces: Vec<Piece>,
    /// How a small change of the shape variables moves the nodes.
    shifts: Box<Shifts<'a>>,
}

impl<'a> Sections<'a> {
    fn plane(geometry: &'a Geometry, body: &Body) -> Self {
        let walls = Walls::new(geometry.mesh.plane(), &body.counted);
        let (extent, pairs) = (walls.extent(), walls.contours.iter().flat_map(|wall| wall.nodes.windows(2)));
        let pieces = pairs.map(|ends| Piece { ends: [ends[0], ends[1]], extent, width: 1.0 }).collect();
        Self {
            nodes: walls.mesh.nodes.clone(),
            pieces,
            shifts: Box::new(|change| geometry.displacement(change).as_chunks().0.to_vec()),
        }
    }

    fn of_wing(wing: &'a WingShapes) -> Self {
        const SMALL: f64 = 1e-6;
        let (mut nodes, mut pieces, cuts) = (Vec::new(), Vec::new(), &wing.cuts);
        for (k, cut) in cuts.iter().enumerate() {
            let (extent, width) =
                ([cut.nose[0], cut.tail[0]], cuts[(k + 1).min(cuts.len() - 1)].y - cuts[k.saturating_sub(1)].y);
            pieces.extend((nodes.len()..).take(cut.outline.len() - 1).map(|node| Piece {
                ends: [node, node + 1],
                extent,
                width,
            }));
            nodes.extend(&cut.outline);
        }
        let shifts = move |change: &[f64]| {
            let moved = wing.cuts_of(&scaled(SMALL, change)).into_iter().flat_map(|cut| cut.outline);
            moved
                .zip(cuts.iter().flat_map(|cut| &cut.outline))
                .map(|(to, &from)| difference(to, from).map(|x| x / SMALL))
                .collect()
        };
        Self { nodes, pieces, shifts: Box::new(shifts) }
    }
}

/// The metric of the variables at the `free` places, each in units of its scale, as the mean over the operating points.
/// Turning the whole body by the scale of an angle has length one. A smoothing of the shapes takes the place of their plain
/// length.
pub(super) fn metric(geometry: &Geometry, body: &Body, variables: &Variables, free: &[usize]) -> Vec<Vec<f64>> {
    let Sections { nodes, pieces, shifts } =
        &body.wing().map_or_else(|| Sections::plane(geometry, body), Sections::of_wing);
    let (smoothing, count) = (body.shapes().and_then(Parametrisation::smoothing).unwrap_or_default(), variables.shape);
    let ridge = if body.wing().is_some() { WING_RIDGE } else { RIDGE };
    let span = |piece: &Piece, points: &[Point]| difference(points[piece.ends[1]], points[piece.ends[0]]);
    let length = |piece: &Piece| span(piece, nodes).iter().map(|x| x * x).sum::<f64>().sqrt();
    // The weight of thin-airfoil theory.
    let weight = |piece @ &Piece { extent: [front, back], width, ends }: &Piece| {
        let x = ratio(nodes[ends[0]][0] - front, back - front);
        width * length(piece) * ((x * (1.0 - x)).max(0.0).sqrt() + EDGE_WEIGHT + NOSE_WEIGHT * (-x / NOSE_LENGTH).exp())
    };
    let total: f64 = pieces.iter().map(weight).sum();
    let turns = |moved: &[[f64; 2]]| -> Vec<f64> {
        let turn = |piece: &Piece| span(piece, moved).map(|x| x * (weight(piece) / total).sqrt() / length(piece));
        pieces.iter().flat_map(turn).collect()
    };

    let rotation = turns(&nodes.iter().map(|&[x, y]| [y, -x]).collect::<Vec<_>>());
    let unit =
        |k| (0..count).map(|j| f64::from(j == k) * variables.scale(k) / ANGLE_SCALE.to_radians()).collect::<Vec<_>>();
    let shapes: Vec<_> = (0..count).map(|k| turns(&shifts(&unit(k)))).collect();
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
        (None, None) => dot(&shapes[i], &shapes[j]) + ridge * plain(i, j),
        (None, Some((setting, _))) | (Some((setting, _)), None) => dot(&shapes[i.min(j)], of_setting(setting)) / points,
        (Some((Setting::Angle | Setting::Lift, _)), _) if i == j => (1.0 + ridge) / points,
        (Some((a, first)), Some((b, second))) => {
            f64::from(first == second) * (dot(of_setting(a), of_setting(b)) + ridge * f64::from(i == j)) / points
        }
    };
    free.iter().map(|&i| free.iter().map(|&j| entry(i, j)).collect()).collect()
}
