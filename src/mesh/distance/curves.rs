//! The nearest points on the walls of a plane mesh.

use rayon::prelude::*;

use crate::ad::Scalar;
use crate::linalg::plane::{difference, dot};
use crate::mesh::Mesh;

/// Newton steps along a face. From the best of a few samples, three or four reach round-off.
const NEWTON_STEPS: usize = 12;

pub(super) struct CurveFeet {
    /// The nodes along each face of the walls.
    faces: Vec<Vec<usize>>,
    /// `None` on a wall.
    feet: Vec<Option<Foot>>,
}

impl CurveFeet {
    /// `None` without walls.
    pub fn new(mesh: &Mesh, walls: &[bool], nodes: &[[f64; 2]]) -> Option<Self> {
        let faces = mesh.contours(walls).into_iter().flat_map(|contour| contour.faces);
        let faces: Vec<_> = faces.map(|face| Face::new(mesh.side_nodes(face.cell, face.side), nodes)).collect();
        faces.first()?;
        let (tree, on_wall) = (Tree::new(&faces, 0), mesh.on_boundary(|boundary| walls[boundary]));
        let search = |point: [f64; 2]| {
            let mut foot = Foot { face: 0, t: 0.0, stiffness: None, distance: f64::INFINITY };
            tree.search(&faces, point, &mut foot);
            foot
        };
        let feet =
            nodes.par_iter().zip(on_wall).map(|(&point, is_on_wall)| (!is_on_wall).then(|| search(point))).collect();
        Some(Self { faces: faces.into_iter().map(|face| face.nodes).collect(), feet })
    }

    pub fn distances<S: Scalar>(&self, nodes: &[[S; 2]]) -> Vec<S> {
        let curves: Vec<_> = self.faces.iter().map(|face| newton_form(face, nodes)).collect();
        let measure = |node: [S; 2], foot: &Foot| {
            let [arm, tangent] = seen_from(&curves[foot.face], node, foot.t);
            let mut square = arm[0] * arm[0] + arm[1] * arm[1];
            if let Some(stiffness) = foot.stiffness {
                square -= (arm[0] * tangent[0] + arm[1] * tangent[1]).powi(2) / stiffness;
            }
            if square.value() <= 0.0 { S::zero() } else { square.sqrt() }
        };
        nodes
            .iter()
            .zip(&self.feet)
            .map(|(&node, foot)| foot.as_ref().map_or(S::zero(), |foot| measure(node, foot)))
            .collect()
    }
}

/// Of a vector that is safe to square.
fn length(vector: [f64; 2]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The divided differences of the curve that passes node `k` of a face at t = k.
fn newton_form<S: Scalar>(along: &[usize], nodes: &[[S; 2]]) -> Vec<[S; 2]> {
    let mut form: Vec<_> = along.iter().map(|&node| nodes[node]).collect();
    for level in 1..form.len() {
        for k in (level..form.len()).rev() {
            form[k] = [0, 1].map(|d| (form[k][d] - form[k - 1][d]) / level as f64);
        }
    }
    form
}

/// The arm from `point` to the curve at `t`, and then the curve's first derivatives.
fn seen_from<S: Scalar, const N: usize>(form: &[[S; 2]], point: [S; 2], t: f64) -> [[S; 2]; N] {
    let mut seen = [[S::zero(); 2]; N];
    for (k, term) in form.iter().enumerate().rev() {
        let factor = t - k as f64;
        for d in 0..2 {
            for order in (1..N).rev() {
                seen[order][d] =
                    seen[order][d] * factor + if order == 1 { seen[0][d] } else { seen[order - 1][d] * order as f64 };
            }
            seen[0][d] = seen[0][d] * factor + if k == 0 { term[d] - point[d] } else { term[d] };
        }
    }
    seen
}

/// The nearest point found so far.
struct Foot {
    face: usize,
    t: f64,
    /// Half the second derivative of the squared distance by `t`; none if the point is held at an end.
    stiffness: Option<f64>,
    distance: f64,
}

struct Face {
    nodes: Vec<usize>,
    form: Vec<[f64; 2]>,
    bound: Capsule,
}

impl Face {
    fn new(nodes: Vec<usize>, values: &[[f64; 2]]) -> Self {
        let (form, last) = (newton_form(&nodes, values), nodes.len() - 1);
        let mut bound = Capsule { ends: [values[nodes[0]], values[nodes[last]]], radius: 0.0 };
        let samples = (1..4 * last).map(|k| seen_from::<_, 1>(&form, [0.0; 2], 0.25 * k as f64)[0]);
        // The margin covers the curve between the samples.
        bound.radius = 1.25 * samples.map(|point| bound.gap(point)).fold(0.0, f64::max);
        Self { nodes, form, bound }
    }

    fn nearest(&self, face: usize, point: [f64; 2]) -> Foot {
        let last = self.nodes.len() - 1;
        let reach = |t: f64| length(seen_from::<_, 1>(&self.form, point, t)[0]);
        let samples = (0..=last).map(|k| (k as f64, reach(k as f64)));
        let (start, bound) = samples.fold((0.0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best });
        let (mut t, mut stiffness) = (start, None);
        for _ in 0..NEWTON_STEPS {
            let [arm, first, second] = seen_from(&self.form, point, t);
            // The floor acts only near and beyond the centre of a hollow bend, where the distance has a ridge.
            let slope = f64::max(dot(first, first) + dot(arm, second), 0.1 * dot(first, first));
            let free = t - dot(arm, first) / slope;
            let before = std::mem::replace(&mut t, free.clamp(0.0, last as f64));
            stiffness = ((free - t).abs() < 1e-9).then_some(slope);
            if (t - before).abs() < 1e-10 {
                break;
            }
        }
        match reach(t) {
            distance if distance <= bound * (1.0 + 1e-9) => Foot { face, t, stiffness, distance },
            _ => Foot { face, t: start, stiffness: None, distance: bound },
        }
    }
}

/// The points within `radius` of a segment.
#[derive(Clone, Copy)]
struct Capsule {
    ends: [[f64; 2]; 2],
    radius: f64,
}

impl Capsule {
    fn gap(&self, point: [f64; 2]) -> f64 {
        let (arm, axis) = (difference(point, self.ends[0]), difference(self.ends[1], self.ends[0]));
        let t = (dot(arm, axis) / (dot(axis, axis) + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        length(difference(arm, axis.map(|x| x * t))) - self.radius
    }
}

/// A run of faces from `first` on, in halves.
struct Tree {
    bound: Capsule,
    first: usize,
    halves: Option<Box<[Tree; 2]>>,
}

impl Tree {
    fn new(faces: &[Face], first: usize) -> Self {
        let mut bound = Capsule { ends: [faces[0].bound.ends[0], faces[faces.len() - 1].bound.ends[1]], radius: 0.0 };
        let reach = faces.iter().flat_map(|face| face.bound.ends.map(|end| bound.gap(end) + face.bound.radius));
        bound.radius = reach.fold(0.0, f64::max);
        let (left, right) = faces.split_at(faces.len() / 2);
        let halves =
            (faces.len() > 1).then(|| Box::new([Self::new(left, first), Self::new(right, first + left.len())]));
        Self { bound, first, halves }
    }

    fn search(&self, faces: &[Face], point: [f64; 2], best: &mut Foot) {
        let Some(halves) = &self.halves else {
            let foot = faces[self.first].nearest(self.first, point);
            if foot.distance < best.distance {
                *best = foot;
            }
            return;
        };
        let gaps = [0, 1].map(|k| halves[k].bound.gap(point));
        for k in if gaps[0] <= gaps[1] { [0, 1] } else { [1, 0] } {
            if gaps[k] < best.distance {
                halves[k].search(faces, point, best);
            }
        }
    }
}
