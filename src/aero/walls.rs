//! The walls of a mesh in order. Each is listed with the flow on its right, which round an airfoil is Selig order.

use std::sync::Arc;

use crate::mesh::{BoundaryFace, Contour, Mesh, Trace};
use crate::physics::flow::Condition;
use crate::shape::range;

pub(crate) struct Walls {
    pub mesh: Arc<Mesh>,
    pub contours: Vec<Contour>,
}

/// For each boundary, whether it is a wall.
pub(super) fn solid(conditions: &[Condition]) -> Vec<bool> {
    conditions.iter().map(|condition| condition.is_solid()).collect()
}

impl Walls {
    /// Of the boundaries that are `chosen`.
    pub fn new(mesh: &Arc<Mesh>, chosen: &[bool]) -> Self {
        Self { contours: mesh.contours(chosen), mesh: mesh.clone() }
    }

    pub fn points(&self) -> Vec<[f64; 2]> {
        self.contours.iter().flat_map(|wall| self.mesh.points(wall)).collect()
    }

    /// The x of the nose and of the tail.
    pub fn extent(&self) -> [f64; 2] {
        range(&self.points(), 0)
    }

    /// The longer side of the box round the closed bodies, or round all walls if there are none.
    pub fn size(&self) -> Option<f64> {
        let bodies = self.contours.iter().filter(|wall| self.mesh.is_body(wall));
        let bodies: Vec<_> = bodies.flat_map(|wall| self.mesh.points(wall)).collect();
        let points = if bodies.is_empty() { self.points() } else { bodies };
        [0, 1]
            .map(|d| range(&points, d))
            .map(|[low, high]| high - low)
            .into_iter()
            .filter(|size| *size > 0.0)
            .reduce(f64::max)
    }

    /// Whether each goes round a body, and there is one.
    pub fn are_bodies(&self) -> bool {
        !self.contours.is_empty() && self.contours.iter().all(|wall| self.mesh.is_body(wall))
    }

    /// The nodes of a wall from end to end. A closed one starts and ends at the joint of faces with the largest x.
    pub fn along(&self, wall: &Contour) -> Vec<usize> {
        let mut nodes = wall.nodes.clone();
        if wall.closed {
            let x = |k: &usize| self.mesh.nodes[wall.nodes[*k]][0];
            nodes.rotate_left(
                (0..wall.nodes.len()).step_by(self.mesh.order).max_by(|a, b| x(a).total_cmp(&x(b))).unwrap_or(0),
            );
            nodes.push(nodes[0]);
        }
        nodes
    }

    /// The derivative by each node of the area inside the polygons of the walls. A line closes an open wall.
    pub fn area_gradient(&self) -> Vec<[f64; 2]> {
        let (nodes, mut gradient) = (&self.mesh.nodes, vec![[0.0; 2]; self.mesh.nodes.len()]);
        for ring in self.contours.iter().map(|wall| &wall.nodes) {
            for (k, &node) in ring.iter().enumerate() {
                let [before, after] = [ring.len() - 1, 1].map(|offset| nodes[ring[(k + offset) % ring.len()]]);
                gradient[node] = [(before[1] - after[1]) / 2.0, (after[0] - before[0]) / 2.0];
            }
        }
        gradient
    }

    /// The points along each wall when the nodes stand at `nodes`.
    pub fn outlines(&self, nodes: &[f64]) -> Vec<Vec<[f64; 2]>> {
        let outline = |wall| self.along(wall).into_iter().rev().map(|node| nodes.as_chunks().0[node]).collect();
        self.contours.iter().map(outline).collect()
    }

    /// The faces of a wall, in the order of [`along`](Self::along).
    pub fn faces(&self, wall: &Contour) -> Vec<&BoundaryFace> {
        let first = self.along(wall)[0];
        let skipped = wall.nodes.iter().position(|&node| node == first).unwrap_or(0) / self.mesh.order;
        let face = |trace: &Trace| self.mesh.boundary_faces.iter().find(|face| face.trace == *trace);
        wall.faces[skipped..].iter().chain(&wall.faces[..skipped]).filter_map(face).collect()
    }
}
