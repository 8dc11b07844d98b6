//! The point of one curved face that is nearest to a point in space, by Newton's method within the face's outline.

use super::boxes::Bound;
use super::form::Form;
use crate::linalg::space::{between, cross, difference, dot, length};

/// From the best of a few samples, three or four reach round-off. A collapsed edge takes more.
const NEWTON_STEPS: usize = 30;
/// In the parameters, a step that counts as none.
const TOLERANCE: f64 = 1e-9;
/// A longer step is halved until it comes nearer. Round-off would mislead that test on shorter ones.
const TRUSTED_STEP: f64 = 1e-3;
/// A squared tangent below this share of the other is that of a collapsed edge.
const COLLAPSED: f64 = 1e-24;
/// Between two nodes, for the box.
const SAMPLES: usize = 4;

/// A way in the parameters along which the foot is free, over the root of its stiffness; zero for none.
type Slide = [f64; 2];

#[derive(Clone, Copy)]
pub(super) struct Foot {
    pub at: [f64; 2],
    /// Conjugate, so that Newton's step lowers the squared distance by the sum of the squares of (arm · tangent).
    pub slides: [Slide; 2],
    pub square: f64,
}

pub(super) struct Face<'a> {
    form: &'a Form,
    terms: Vec<[f64; 3]>,
    /// The parameters and places of points inside the face.
    starts: Vec<([f64; 2], [f64; 3])>,
    corners: Vec<[f64; 3]>,
    has_pole: bool,
}

impl<'a> Face<'a> {
    pub fn new(form: &'a Form, face: &[usize], nodes: &[[f64; 3]]) -> Self {
        let (terms, order) = (form.terms(face, nodes), form.order as f64);
        let inside = |at: [f64; 2]| between(at, [0.4; 2], 0.1).map(|x| x * order);
        let starts = form.shape.points(form.order).into_iter().map(inside);
        let starts = starts.map(|at| (at, form.seen_from::<_, 1>(&terms, [0.0; 3], at)[0])).collect();
        let corners: Vec<_> = form.shape.corner_places(form.order).into_iter().map(|k| nodes[face[k]]).collect();
        let has_pole = (0..corners.len()).any(|k| corners[..k].contains(&corners[k]));
        Self { form, terms, starts, corners, has_pole }
    }

    pub fn bound(&self) -> Bound {
        let (form, spacing) = (self.form, 1.0 / SAMPLES as f64);
        let seen = |at: [usize; 2]| form.seen_from::<_, 6>(&self.terms, [0.0; 3], at.map(|i| i as f64 * spacing));
        let samples: Vec<_> = form.shape.lattice(SAMPLES * form.order).into_iter().map(seen).collect();
        // Twice the error of linear interpolation covers the face between the samples.
        let bend =
            samples.iter().map(|[.., ss, st, tt]| length(*ss) + 2.0 * length(*st) + length(*tt)).fold(0.0, f64::max);
        let [_, s, t] = form.seen_from(&self.terms, [0.0; 3], [0.45 * form.order as f64; 2]);
        let points: Vec<_> = samples.iter().map(|seen| seen[0]).collect();
        Bound::around(&points, 0.25 * bend * spacing * spacing, cross(s, t), if length(s) > length(t) { s } else { t })
    }

    pub fn nearest(&self, point: [f64; 3]) -> Foot {
        let square = |place: [f64; 3]| dot(difference(place, point), difference(place, point));
        let reaches = self.starts.iter().map(|&(at, place)| (at, square(place)));
        let (start, _) =
            reaches.fold(([0.0; 2], f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best });
        let mut best = self.descend(point, start);
        // Beyond the centre of a hollow bend, each corner may be a local minimum.
        for (corner, &place) in self.corners.iter().enumerate() {
            if square(place) < best.square * (1.0 - 1e-9) {
                best = self.descend(point, self.form.corner(corner));
            }
        }
        if self.has_pole && best.slides[1] == [0.0; 2] {
            // A collapsed edge can hold a descent that reaches it from the wrong direction.
            for side in 0..self.form.shape.sides() {
                let other = self.descend(point, between(self.form.corner(side), self.form.corner(side + 1), 0.5));
                best = if other.square < best.square * (1.0 - 1e-14) { other } else { best };
            }
        }
        best
    }

    fn descend(&self, point: [f64; 3], mut at: [f64; 2]) -> Foot {
        let mut seen: [_; 6] = self.form.seen_from(&self.terms, point, at);
        let mut slides = [[0.0; 2]; 2];
        for _ in 0..NEWTON_STEPS {
            let mut next;
            (next, slides) = self.step(at, seen);
            let (before, size) = (dot(seen[0], seen[0]), length(difference(next, at)));
            if size < TOLERANCE {
                let [arm] = self.form.seen_from(&self.terms, point, next);
                return Foot { at: next, slides, square: dot(arm, arm) };
            }
            seen = self.form.seen_from(&self.terms, point, next);
            while dot(seen[0], seen[0]) > before && length(difference(next, at)) > TRUSTED_STEP {
                next = between(at, next, 0.5);
                seen = self.form.seen_from(&self.terms, point, next);
            }
            at = next;
        }
        Foot { at, slides, square: dot(seen[0], seen[0]) }
    }

    /// Where in the face a quadratic model of the squared distance is least, and how that point may slide.
    fn step(&self, at: [f64; 2], [arm, s, t, ss, st, tt]: [[f64; 3]; 6]) -> ([f64; 2], [Slide; 2]) {
        let gradient = [dot(arm, s), dot(arm, t)];
        let metric = [[dot(s, s), dot(s, t)], [dot(s, t), dot(t, t)]];
        let mut hessian = [[dot(arm, ss), dot(arm, st)], [dot(arm, st), dot(arm, tt)]];
        (0..2).for_each(|i| (0..2).for_each(|j| hessian[i][j] += metric[i][j]));
        let along = |matrix: [[f64; 2]; 2], way: [f64; 2]| dot(way, matrix.map(|row| dot(row, way)));
        // The floor acts only near and beyond the centre of a hollow bend, where the distance has a ridge.
        let stiffness = |matrix, way| f64::max(along(matrix, way), 0.1 * along(metric, way));
        let is_open = |way| along(metric, way) > COLLAPSED * dot(way, way) * (metric[0][0] + metric[1][1]);
        let slide =
            |matrix, way: [f64; 2]| way.map(|x| if is_open(way) { x / stiffness(matrix, way).sqrt() } else { 0.0 });

        // The model is made convex as it is factorised, from the longer tangent on.
        let (long, short) = if metric[0][0] >= metric[1][1] { (0, 1) } else { (1, 0) };
        let (mut model, mut ways) = (hessian, [[0.0; 2]; 2]);
        ways[0][long] = 1.0;
        model[long][long] = stiffness(hessian, ways[0]) + f64::MIN_POSITIVE;
        (ways[1][long], ways[1][short]) = (-model[0][1] / model[long][long], 1.0);
        model[short][short] += stiffness(model, ways[1]) - along(model, ways[1]);
        let slides = ways.map(|way| slide(model, way));
        let free = slides.iter().fold(at, |to, &way| difference(to, way.map(|x| x * dot(gradient, way))));
        let edges = (0..self.form.shape.sides()).map(|k| (self.form.corner(k), self.form.corner(k + 1)));
        let depth = |(from, to): ([f64; 2], [f64; 2]), at: [f64; 2]| {
            ((to[0] - from[0]) * (at[1] - from[1]) - (to[1] - from[1]) * (at[0] - from[0])) / self.form.order as f64
        };
        if is_open(ways[1]) && edges.clone().all(|edge| depth(edge, free) > -TOLERANCE) {
            return (free, slides);
        }

        let on_edge = |(from, to), matrix: [[f64; 2]; 2]| {
            let way = difference(to, from);
            let mut share = dot(difference(at, from), way) / dot(way, way);
            let offset = difference(between(from, to, share), at);
            if is_open(way) || stiffness(matrix, way) > 0.0 && depth((from, to), at) >= TOLERANCE {
                share -= (dot(gradient, way) + dot(way, matrix.map(|row| dot(row, offset)))) / stiffness(matrix, way);
            }
            let is_free = (-TOLERANCE..1.0 + TOLERANCE).contains(&share);
            (between(from, to, share.clamp(0.0, 1.0)), [if is_free { slide(matrix, way) } else { [0.0; 2] }, [0.0; 2]])
        };
        let value = |to| dot(gradient, difference(to, at)) + 0.5 * along(model, difference(to, at));
        let beyond = edges.filter(|&edge| !is_open(ways[1]) || depth(edge, free) <= 0.0);
        match beyond.map(|edge| (value(on_edge(edge, model).0), edge)).min_by(|a, b| a.0.total_cmp(&b.0)) {
            // Along an edge that it has reached, the true curvature holds, whatever that across it may be.
            Some((_, edge)) => on_edge(edge, if depth(edge, at) < TOLERANCE { hessian } else { model }),
            None => (at, [[0.0; 2]; 2]),
        }
    }
}
