//! What the nodes carry into each part's equation: their coordinates, then its fields.
//!
//! The wall distance follows the shape and is differentiated with it. The cell size belongs to the mesh as it was
//! made, like its topology.

use super::{Geometry, Part};
use crate::ad::{Scalar, TapeValue, slopes, tangents};
use crate::mesh::Feet;
use crate::physics::NodeField;

#[derive(Clone, Copy)]
pub(super) struct Nodes<'a> {
    pub geometry: &'a Geometry,
    pub parts: &'a [Part],
    /// If any part needs the wall distance.
    pub feet: Option<&'a Feet>,
}

impl Nodes<'_> {
    /// Empty if no part needs them.
    fn distances<S: Scalar>(&self, nodes: &[S]) -> Vec<S> {
        self.feet.map(|feet| feet.distances(nodes)).unwrap_or_default()
    }

    /// What the nodes carry for each part, given their coordinates. It is left empty where that is all.
    pub fn carried(&self, nodes: &[f64]) -> Vec<Vec<f64>> {
        self.interleave(nodes, &self.distances(nodes), &|node| self.geometry.sizes()[node])
    }

    /// The derivative of [`carried`](Self::carried) as the nodes move. No motion at all gives empty lists.
    pub fn tangent(&self, nodes: &[f64], motion: &[f64]) -> Vec<Vec<f64>> {
        let moves = self.feet.is_some() && !motion.is_empty();
        let distances = if moves { slopes(&self.distances(&tangents(nodes, motion))) } else { Vec::new() };
        self.interleave(motion, &distances, &|_| 0.0)
    }

    fn interleave(&self, nodes: &[f64], distances: &[f64], size: &dyn Fn(usize) -> f64) -> Vec<Vec<f64>> {
        let dimension = self.geometry.mesh.dimension();
        let of_part = |part: &Part| {
            if part.fields.is_empty() {
                return Vec::new();
            }
            let mut carried = Vec::with_capacity(nodes.len() / dimension * (dimension + part.fields.len()));
            for (node, position) in nodes.chunks(dimension).enumerate() {
                carried.extend(position);
                carried.extend(part.fields.iter().map(|field| match field {
                    NodeField::WallDistance => distances[node],
                    NodeField::CellSize => size(node),
                }));
            }
            carried
        };
        self.parts.iter().map(of_part).collect()
    }

    /// The transpose of [`tangent`](Self::tangent). On tangents, it also gives its own derivative.
    pub fn adjoint<T: TapeValue + PartialEq>(&self, nodes: &[T], by_carried: &[&[T]]) -> Vec<T> {
        let dimension = self.geometry.mesh.dimension();
        let (mut by_node, mut by_distance) = (vec![T::zero(); nodes.len()], vec![T::zero(); nodes.len() / dimension]);
        for (part, gradient) in self.parts.iter().zip(by_carried) {
            for (node, slopes) in gradient.chunks(dimension + part.fields.len()).enumerate() {
                (0..dimension).for_each(|d| by_node[dimension * node + d] += slopes[d]);
                let by_field = part.fields.iter().zip(&slopes[dimension..]);
                by_field
                    .filter(|(field, _)| **field == NodeField::WallDistance)
                    .for_each(|(_, &slope)| by_distance[node] += slope);
            }
        }
        if let Some(feet) = self.feet.filter(|_| by_distance.iter().any(|slope| *slope != T::zero())) {
            by_node.iter_mut().zip(feet.transpose(nodes, &by_distance)).for_each(|(sum, term)| *sum += term);
        }
        by_node
    }
}
