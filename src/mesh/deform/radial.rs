//! Interpolation by thin-plate splines: r² ln r about each centre, plus an affine function.
//!
//! This kernel bends least, has no radius to tune, and its matrix stays usable for centres a
//! millionth of a chord apart.

use faer::Mat;

use super::compressed::Compressed;
use crate::ad::Scalar;
use crate::linalg::plane::{difference, dot};
use crate::lowrank::LowRankError;
use crate::mesh::node_map::add_scaled;

/// The terms 1, x and y.
const AFFINE_TERMS: usize = 3;

/// Settles the slope across a line of centres, which the data leaves open, at zero.
const AFFINE_DAMPING: f64 = 1e-13;

/// An evaluation matrix with more entries is compressed. A smaller one would save little, for a slower set-up.
const MOST_DENSE_ENTRIES: usize = 1 << 24;

/// Basis function `k` at a point; the affine ones follow those of the centres.
fn basis(centres: &[[f64; 2]], k: usize, point: [f64; 2]) -> f64 {
    let Some(&centre) = centres.get(k) else { return [1.0, point[0], point[1]][k - centres.len()] };
    let square = dot(difference(point, centre), difference(point, centre));
    if square > 0.0 { square * square.ln() } else { 0.0 }
}

/// The map from values at the centres to weights of the basis functions.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    /// The two triangular factors, by rows; the lower has an implied unit diagonal.
    factors: Vec<f64>,
    /// The equation that each row of the factors came from.
    pivots: Vec<usize>,
}

impl Fit {
    /// The centres are distinct, and of about unit size.
    pub fn new(centres: &[[f64; 2]]) -> Self {
        let size = centres.len() + AFFINE_TERMS;
        let entry = |i: usize, j: usize| match centres.get(i.min(j)) {
            Some(&centre) => basis(centres, i.max(j), centre),
            None => AFFINE_DAMPING * -f64::from(i == j),
        };
        let lu = Mat::from_fn(size, size, entry).partial_piv_lu();
        let factor = |i: usize, j: usize| if j < i { lu.L()[(i, j)] } else { lu.U()[(i, j)] };
        Self {
            factors: (0..size * size).map(|k| factor(k / size, k % size)).collect(),
            pivots: lu.P().arrays().0.into(),
        }
    }

    /// Solves with the symmetric matrix, so this is its own transpose. Missing values are zero.
    pub fn solve<S: Scalar>(&self, values: &[[S; 2]]) -> Vec<[S; 2]> {
        let mut x: Vec<_> = self.pivots.iter().map(|&k| values.get(k).copied().unwrap_or([S::zero(); 2])).collect();
        let rows = self.factors.chunks(x.len()).enumerate();
        for (i, row) in rows.clone() {
            let known = combination(&row[..i], &x[..i]);
            add_scaled(&mut x[i], known, -1.0);
        }
        for (i, row) in rows.rev() {
            let known = combination(&row[i + 1..], &x[i + 1..]);
            x[i] = [0, 1].map(|d| (x[i][d] - known[d]) / row[i]);
        }
        x
    }
}

/// The map from the weights to the values at some points.
#[derive(Clone, Debug)]
pub(super) struct Evaluation {
    /// The radial functions, where they are too many to store in full.
    compressed: Option<Compressed>,
    /// For each point, a row of the basis functions from `first` on.
    matrix: Vec<f64>,
    first: usize,
    columns: usize,
}

impl Evaluation {
    pub fn new(centres: &[[f64; 2]], points: &[[f64; 2]]) -> Result<Self, LowRankError> {
        Self::stored(centres, points, centres.len() * points.len() > MOST_DENSE_ENTRIES)
    }

    /// Compressed, a point has the worth of some hundred entries.
    pub fn bytes(centres: usize, points: usize) -> f64 {
        8.0 * (centres * points).min(MOST_DENSE_ENTRIES.max(300 * points)) as f64
    }

    fn stored(centres: &[[f64; 2]], points: &[[f64; 2]], compress: bool) -> Result<Self, LowRankError> {
        let entry = |point: usize, k: usize| basis(centres, k, points[point]);
        let compressed = compress.then(|| Compressed::new(centres, points, &entry)).transpose()?;
        let (first, end) = (if compress { centres.len() } else { 0 }, centres.len() + AFFINE_TERMS);
        let mut matrix = Vec::with_capacity(points.len() * (end - first));
        (0..points.len()).for_each(|point| matrix.extend((first..end).map(|k| entry(point, k))));
        Ok(Self { compressed, matrix, first, columns: end - first })
    }

    pub fn apply<S: Scalar>(&self, weights: &[[S; 2]]) -> Vec<[S; 2]> {
        let (radial, rest) = weights.split_at(self.first);
        let mut values: Vec<_> = self.matrix.chunks(self.columns).map(|row| combination(row, rest)).collect();
        if let Some(compressed) = &self.compressed {
            values.iter_mut().zip(compressed.apply(radial)).for_each(|(sum, term)| add_scaled(sum, term, 1.0));
        }
        values
    }

    pub fn transpose<S: Scalar>(&self, by_point: &[[S; 2]]) -> Vec<[S; 2]> {
        let mut by_weight = self.compressed.as_ref().map_or(Vec::new(), |radial| radial.transposed().apply(by_point));
        by_weight.resize(self.first + self.columns, [S::zero(); 2]);
        for (row, &point) in self.matrix.chunks(self.columns).zip(by_point) {
            by_weight[self.first..].iter_mut().zip(row).for_each(|(sum, &entry)| add_scaled(sum, point, entry));
        }
        by_weight
    }
}

fn combination<S: Scalar>(factors: &[f64], points: &[[S; 2]]) -> [S; 2] {
    let mut sum = [S::zero(); 2];
    factors.iter().zip(points).for_each(|(&factor, &point)| add_scaled(&mut sum, point, factor));
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ad::{AdError, Function, check_gradient, check_hessian};
    use crate::mesh::samples::assert_transposes;

    /// Rings about a thin ellipse, the nearest a millionth away; its ends crowd the centres.
    fn rings(around: usize, layers: i32) -> Vec<[f64; 2]> {
        let point = |layer: i32, k: usize| {
            let gap = 1e-6 * (1e6_f64.powf(f64::from(layer) / f64::from(layers)) - 1.0);
            let (sin, cos) = (std::f64::consts::TAU * k as f64 / around as f64).sin_cos();
            [(0.5 + gap) * cos, (0.05 + gap) * sin]
        };
        (0..=layers).flat_map(|layer| (0..around).map(move |k| point(layer, k))).collect()
    }

    impl Function for Evaluation {
        fn value<S: Scalar>(&self, x: &[S]) -> Result<S, AdError> {
            Ok(self.apply(x.as_chunks().0).into_iter().map(|[x, y]| (x * y * 1e-2).sin()).sum())
        }
    }

    #[test]
    fn the_compressed_evaluation_matches_the_dense_one_and_has_exact_derivatives() {
        let all = rings(400, 12);
        let (centres, points) = all.split_at(400);
        let [dense, compressed] = [false, true].map(|compress| Evaluation::stored(centres, points, compress).unwrap());
        let shift: Vec<_> = centres.iter().map(|&[x, y]| [x * y, 0.1 * (9.0 * x).sin() + y.abs()]).collect();
        let weights = Fit::new(centres).solve(&shift);
        for (a, b) in dense.apply(&weights).into_iter().zip(compressed.apply(&weights)) {
            assert!(dot(difference(a, b), difference(a, b)).sqrt() < 1e-9, "{a:?} {b:?}");
        }
        assert_transposes(weights.len(), |x| compressed.apply(x), |y| compressed.transpose(y));

        let [x, first, second] =
            [0.3, 0.7, 1.1].map(|rate| (0..806).map(|k| (rate * f64::from(k)).cos()).collect::<Vec<_>>());
        assert!(check_gradient(&compressed, &x, &first).unwrap().passed());
        assert!(check_hessian(&compressed, &x, &first, &second).unwrap().passed());
    }
}
