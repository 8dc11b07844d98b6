//! Takes the ripples out of a section. Those that rounded ordinates leave are no larger than its true curvature, and no
//! smooth change of the shape would remove them.

use std::f64::consts::PI;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::Airfoil;
use super::spline::Spline;

/// On each surface, even in sqrt(x).
const PIECES: usize = 100;
/// The smoothing length in sqrt(x) at both edges, and its rise between them. Waves six times as long are halved.
const EDGE_LENGTH: f64 = 0.01;
const MIDDLE_RISE: f64 = 0.025;
/// What is kept small: a cubic in sqrt(x) has none of it.
const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
/// The weight that holds the nose and the ends in place.
const PIN: f64 = 1e14;

impl Airfoil {
    /// The nearest smooth section with the same edges, and how far it lies from this one, in chords.
    pub fn faired(&self) -> (Self, f64) {
        if self.is_fair {
            return (self.clone(), 0.0);
        }
        let roots: Vec<f64> = (0..=2 * PIECES).map(|k| k as f64 / PIECES as f64 - 1.0).collect();
        let x = |root: f64| root * root * self.local(root.signum())[0];
        let parameter =
            |root: f64| if root.abs() == 1.0 { root } else { self.across(x(root))[usize::from(root > 0.0)] };
        let given: Vec<f64> = roots.iter().map(|&root| self.local(parameter(root))[1]).collect();

        let weight = |k: usize| if k.is_multiple_of(PIECES) { PIN } else { 1.0 };
        let mut matrix = Mat::from_fn(roots.len(), roots.len(), |i, j| if i == j { weight(i) } else { 0.0 });
        for (first, run) in roots.windows(FOURTH_DIFFERENCE.len()).enumerate() {
            let stiffness = ((EDGE_LENGTH + MIDDLE_RISE * (PI * run[2].abs()).sin()) * PIECES as f64).powi(8);
            for (i, a) in FOURTH_DIFFERENCE.into_iter().enumerate() {
                for (j, b) in FOURTH_DIFFERENCE.into_iter().enumerate() {
                    matrix[(first + i, first + j)] += stiffness * a * b;
                }
            }
        }
        let factors = matrix.llt(Side::Lower).expect("weights and squares make it positive");
        let smooth = factors.solve(Mat::from_fn(roots.len(), 1, |k, _| weight(k) * given[k]));

        let place = |(k, &root): (usize, &f64)| match k.is_multiple_of(PIECES) {
            true => self.point(root),
            false => self.chord.global([x(root), smooth[(k, 0)]]),
        };
        let points = roots.iter().enumerate().map(place).collect();
        let moved = given.iter().enumerate().map(|(k, y)| (smooth[(k, 0)] - y).abs()).fold(0.0, f64::max);
        let mut fair = self.redrawn(Spline::through(roots, points)).parted();
        fair.is_fair = true;
        (fair, moved)
    }
}
