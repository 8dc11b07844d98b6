//! A curved triangle or quadrilateral in Newton's form, which loses no digits on a thin face far from the origin.
//!
//! The face passes its node (i, j) at the parameters (i, j). Term (i, j) is a divided difference of the nodes times
//! s (s - 1) .. (s - i + 1) t (t - 1) .. (t - j + 1).

use crate::ad::Scalar;
use crate::mesh::{CellShape, HIGHEST_ORDER};

/// What all faces of one shape and order share.
pub(super) struct Form {
    pub shape: CellShape,
    pub order: usize,
    lattice: Vec<[usize; 2]>,
    /// From the first term, each takes the second, and divides by the number.
    steps: Vec<(usize, usize, f64)>,
}

impl Form {
    pub fn new(shape: CellShape, order: usize) -> Self {
        let (lattice, mut steps) = (shape.lattice::<2>(order), Vec::new());
        for (axis, level) in (0..2).flat_map(|axis| (1..=order).map(move |level| (axis, level))) {
            for (term, mut before) in lattice.iter().copied().enumerate().rev().filter(|(_, at)| at[axis] >= level) {
                before[axis] -= 1;
                steps.push((term, shape.place(order, before), level as f64));
            }
        }
        Self { shape, order, lattice, steps }
    }

    /// The divided differences of the face with these of the nodes.
    pub fn terms<S: Scalar>(&self, face: &[usize], nodes: &[[S; 3]]) -> Vec<[S; 3]> {
        let mut terms: Vec<_> = face.iter().map(|&node| nodes[node]).collect();
        for &(term, before, level) in &self.steps {
            terms[term] = [0, 1, 2].map(|d| (terms[term][d] - terms[before][d]) / level);
        }
        terms
    }

    /// Adds the transpose of [`terms`](Self::terms).
    pub fn scatter<S: Scalar>(&self, face: &[usize], mut by_term: Vec<[S; 3]>, by_node: &mut [[S; 3]]) {
        for &(term, before, level) in self.steps.iter().rev() {
            by_term[term] = by_term[term].map(|slope| slope / level);
            by_term[before] = [0, 1, 2].map(|d| by_term[before][d] - by_term[term][d]);
        }
        face.iter().zip(by_term).for_each(|(&node, slope)| (0..3).for_each(|d| by_node[node][d] += slope[d]));
    }

    /// For each term, the first `N` of: its weight, and that weight's derivatives by s, t, ss, st and tt.
    pub fn weights<const N: usize>(&self, at: [f64; 2]) -> impl Iterator<Item = [f64; N]> {
        let [along, across] = at.map(|x| {
            let mut products = [[1.0, 0.0, 0.0]; HIGHEST_ORDER + 1];
            for k in 0..self.order {
                let ([value, first, second], factor) = (products[k], x - k as f64);
                products[k + 1] = [value * factor, first * factor + value, second * factor + 2.0 * first];
            }
            products
        });
        self.lattice.iter().map(move |&[i, j]| {
            let (s, t) = (along[i], across[j]);
            let all = [s[0] * t[0], s[1] * t[0], s[0] * t[1], s[2] * t[0], s[1] * t[1], s[0] * t[2]];
            std::array::from_fn(|k| all[k])
        })
    }

    /// The arm from `point` to the face, and then the face's derivatives as [`weights`](Self::weights) lists them.
    pub fn seen_from<S: Scalar, const N: usize>(&self, terms: &[[S; 3]], point: [S; 3], at: [f64; 2]) -> [[S; 3]; N] {
        let mut seen = [[S::zero(); 3]; N];
        seen[0] = [0, 1, 2].map(|d| terms[0][d] - point[d]);
        for (term, weights) in terms.iter().zip(self.weights::<N>(at)).skip(1) {
            seen.iter_mut().zip(weights).for_each(|(sum, weight)| (0..3).for_each(|d| sum[d] += term[d] * weight));
        }
        seen
    }

    /// The parameters of a corner, which may count on round the face.
    pub fn corner(&self, corner: usize) -> [f64; 2] {
        let vertices = self.shape.vertices();
        [0, 1].map(|d| (vertices[corner % vertices.len()][d] * self.order) as f64)
    }
}
