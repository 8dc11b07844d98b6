//! Sparse linear maps from one list of points to another.

use sprs::{CsMat, CsVec};

use crate::ad::Scalar;

/// Each output point is a weighted sum of a few input points: a row of the matrix.
#[derive(Clone, Debug)]
pub(crate) struct NodeMap(CsMat<f64>);

/// A smaller weight is the round-off of a basis function that is zero.
const NEGLIGIBLE: f64 = 1e-13;

impl NodeMap {
    /// A map with no outputs yet.
    pub fn new(inputs: usize) -> Self {
        Self(CsMat::empty(sprs::CSR, inputs))
    }

    /// Adds an output, and returns its index. The weights of an input that is named twice add up.
    pub fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>) -> usize {
        let mut terms: Vec<_> = terms.into_iter().filter(|(_, weight)| weight.abs() > NEGLIGIBLE).collect();
        terms.sort_by_key(|&(input, _)| input);
        let merged =
            terms.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|term| term.1).sum::<f64>()));
        let (inputs, weights) = merged.unzip();
        let row = CsVec::new(self.0.cols(), inputs, weights);
        self.0 = std::mem::replace(&mut self.0, CsMat::empty(sprs::CSR, 0)).append_outer_csvec(row.view());
        self.0.rows() - 1
    }

    /// Each output, input and weight, by rising output.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.0.iter().map(|(&weight, (output, input))| (output, input, weight))
    }

    pub fn apply<S: Scalar>(&self, points: &[[S; 2]]) -> Vec<[S; 2]> {
        assert_eq!(points.len(), self.0.cols());
        let rows = self.0.outer_iterator();
        rows.map(|row| [0, 1].map(|d| row.iter().map(|(k, &weight)| points[k][d] * weight).sum())).collect()
    }

    /// Turns a gradient by the outputs into one by the inputs.
    pub fn transpose<S: Scalar>(&self, by_output: &[[S; 2]]) -> Vec<[S; 2]> {
        assert_eq!(by_output.len(), self.0.rows());
        let mut by_input = vec![[S::zero(); 2]; self.0.cols()];
        for (row, &point) in self.0.outer_iterator().zip(by_output) {
            row.iter().for_each(|(k, &weight)| add_scaled(&mut by_input[k], point, weight));
        }
        by_input
    }
}

#[inline]
pub(super) fn add_scaled<S: Scalar>(sum: &mut [S; 2], point: [S; 2], weight: f64) {
    sum[0] += point[0] * weight;
    sum[1] += point[1] * weight;
}
