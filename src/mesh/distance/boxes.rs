//! A tree of boxes that lie along the faces which they hold, and so stay thin round a slanted wall.

use crate::linalg::space::{cross, difference, dot, length};

#[derive(Clone, Copy)]
pub(super) struct Bound {
    /// Orthonormal: the normal, the long way, and the third.
    axes: [[f64; 3]; 3],
    /// The least and the greatest coordinate along each.
    extents: [[f64; 2]; 3],
}

impl Bound {
    /// Holds all within `margin` of the points. The two directions only guide it, and need not be sound.
    pub fn around(points: &[[f64; 3]], margin: f64, normal: [f64; 3], long: [f64; 3]) -> Self {
        let unit = |vector: [f64; 3]| vector.map(|x| x / length(vector));
        let (normal, third) = (unit(normal), unit(cross(normal, long)));
        let is_sound = dot(normal, third).abs() < 1e-13 && (length(cross(normal, third)) - 1.0).abs() < 1e-13;
        let axes = if is_sound {
            [normal, cross(third, normal), third]
        } else {
            [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]
        };
        let extent = |axis| {
            let along = points.iter().map(|&point| dot(point, axis));
            along.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x - margin), high.max(x + margin)])
        };
        Self { axes, extents: axes.map(extent) }
    }

    /// A share of the way along each axis.
    fn point(&self, shares: [f64; 3]) -> [f64; 3] {
        let own = [0, 1, 2].map(|k| self.extents[k][0] + shares[k] * self.width(k));
        [0, 1, 2].map(|d| dot(own, self.axes.map(|axis| axis[d])))
    }

    fn width(&self, axis: usize) -> f64 {
        self.extents[axis][1] - self.extents[axis][0]
    }

    fn squared_gap(&self, point: [f64; 3]) -> f64 {
        let beyond = |k: usize| {
            let (x, [low, high]) = (dot(point, self.axes[k]), self.extents[k]);
            (low - x).max(x - high).max(0.0).powi(2)
        };
        beyond(0) + beyond(1) + beyond(2)
    }
}

pub(super) struct Tree {
    bound: Bound,
    /// Of a leaf.
    face: usize,
    halves: Option<Box<[Tree; 2]>>,
}

impl Tree {
    /// Of at least one face, each with its number.
    pub fn new(faces: &mut [(usize, Bound)]) -> Self {
        if let [(face, bound)] = *faces {
            return Self { bound, face, halves: None };
        }
        // The mean of an axis, whichever way it points in each face.
        let mean = |axis: usize, weight: fn(&Bound) -> f64| {
            faces.iter().fold([0.0; 3], |sum, (_, bound)| {
                let signed = weight(bound).copysign(dot(sum, bound.axes[axis]));
                [0, 1, 2].map(|d| sum[d] + signed * bound.axes[axis][d])
            })
        };
        let corners = |bound: Bound| (0..8).map(move |k| bound.point([1, 2, 4].map(|bit| f64::from(k & bit != 0))));
        let corners: Vec<_> = faces.iter().flat_map(|face| corners(face.1)).collect();
        let bound =
            Bound::around(&corners, 0.0, mean(0, |face| face.width(1) * face.width(2)), mean(1, |face| face.width(1)));
        let centre = |face: &(usize, Bound)| face.1.point([0.5; 3]);
        let offsets: Vec<_> = faces.iter().map(|face| difference(centre(face), centre(&faces[0]))).collect();
        let spread = Bound::around(&offsets, 0.0, bound.axes[0], bound.axes[1]);
        let widest = (0..3).max_by(|&a, &b| spread.width(a).total_cmp(&spread.width(b))).unwrap_or(0);
        let along = |face: &(usize, Bound)| dot(centre(face), spread.axes[widest]);
        faces.select_nth_unstable_by(faces.len() / 2, |a, b| along(a).total_cmp(&along(b)));
        let (left, right) = faces.split_at_mut(faces.len() / 2);
        Self { bound, face: 0, halves: Some(Box::new([Self::new(left), Self::new(right)])) }
    }

    /// Visits the faces that may be nearer than the root of `least`, which `visit` lowers.
    pub fn search(&self, point: [f64; 3], least: &mut f64, visit: &mut dyn FnMut(usize, &mut f64)) {
        let Some(halves) = &self.halves else { return visit(self.face, least) };
        let gaps = [0, 1].map(|k| halves[k].bound.squared_gap(point));
        for k in if gaps[0] <= gaps[1] { [0, 1] } else { [1, 0] } {
            if gaps[k] < *least {
                halves[k].search(point, least, visit);
            }
        }
    }
}
