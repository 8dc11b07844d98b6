//! Points in the plane of an airfoil.

pub(super) use crate::linalg::plane::{cross, difference, distance, dot};

/// A point or a vector in the plane.
pub(crate) type Point = [f64; 2];

/// The anticlockwise angle from one vector to another.
pub(super) fn angle(from: Point, to: Point) -> f64 {
    cross(from, to).atan2(dot(from, to))
}

pub(super) fn midpoint(a: Point, b: Point) -> Point {
    [0, 1].map(|d| 0.5 * (a[d] + b[d]))
}

/// The `k`th of `count` stations strictly between 0 and 1, gathered towards both ends.
pub(super) fn cosine_station(k: usize, count: usize) -> f64 {
    (std::f64::consts::FRAC_PI_2 * (k + 1) as f64 / (count + 1) as f64).sin().powi(2)
}
