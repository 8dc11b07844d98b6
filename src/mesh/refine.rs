//! Splitting cells in four, with hanging faces.

use std::collections::HashMap;
use std::sync::Arc;

use super::node_map::NodeMap;
use super::patch::{DEEPEST_LEVEL, Patch, Sampling, Site};
use super::{BoundaryFace, CellShape, Mesh, Topology, Trace};
use crate::ad::Scalar;

/// A mesh whose cells are parts of the cells of a conforming root mesh.
///
/// It covers exactly the root's curved cells, and its nodes are a linear function of the root's.
/// Neighbours differ by at most one split. At a hanging face the first trace is the fine cell's.
#[derive(Clone, Debug)]
pub(crate) struct Refinement {
    pub mesh: Mesh,
    /// Where each cell lies in the root.
    pub patches: Vec<Patch>,
    root: Arc<Mesh>,
    map: NodeMap,
}

impl Refinement {
    /// The root itself, with its own numbering.
    pub fn new(root: &Mesh) -> Self {
        let mut map = NodeMap::new(root.nodes.len());
        (0..root.nodes.len()).for_each(|node| _ = map.push([(node, 1.0)]));
        let patches = (0..root.cells.len()).map(Patch::whole).collect();
        Self { mesh: root.clone(), patches, root: Arc::new(root.clone()), map }
    }

    /// Splits the chosen cells, and those that must follow to keep the balance; a cell at
    /// [`DEEPEST_LEVEL`] stays whole. Also returns where each new cell lies in a cell of `self`.
    pub fn split(&self, chosen: &[bool]) -> (Self, Vec<Patch>) {
        let (mut patches, mut parents) = (Vec::new(), Vec::new());
        for (cell, split) in self.balanced(chosen).into_iter().enumerate() {
            let is_triangle = self.mesh.cells[cell].shape == CellShape::Triangle;
            for (list, patch) in [(&mut patches, self.patches[cell]), (&mut parents, Patch::whole(cell))] {
                if split { list.extend(patch.quarters(is_triangle)) } else { list.push(patch) }
            }
        }
        let sampling = Sampling::new(&self.root, &patches, self.root.order);
        let (interior_faces, boundary_faces) = self.faces(&sampling, &patches);
        let Sampling { cells, map, .. } = sampling;
        let (order, boundaries) = (self.root.order, self.root.boundaries.clone());
        let mesh = Mesh {
            nodes: map.apply(&self.root.nodes),
            topology: Topology { order, cells, interior_faces, boundary_faces, boundaries },
        };
        (Self { mesh, patches, root: self.root.clone(), map }, parents)
    }

    /// The nodes, when those of the root stand at `root_nodes`.
    pub fn nodes<S: Scalar>(&self, root_nodes: &[[S; 2]]) -> Vec<[S; 2]> {
        self.map.apply(root_nodes)
    }

    /// Turns a gradient by the nodes into one by the nodes of the root.
    pub fn transpose<S: Scalar>(&self, by_node: &[[S; 2]]) -> Vec<[S; 2]> {
        self.map.transpose(by_node)
    }

    fn balanced(&self, chosen: &[bool]) -> Vec<bool> {
        assert_eq!(chosen.len(), self.patches.len());
        let level = |cell: usize| self.patches[cell].level();
        let mut split: Vec<_> = (0..chosen.len()).map(|cell| chosen[cell] && level(cell) < DEEPEST_LEVEL).collect();
        let mut hanging: Vec<_> = self.mesh.interior_faces.iter().map(|face| face.map(|trace| trace.cell)).collect();
        hanging.retain(|&[fine, coarse]| level(fine) > level(coarse));
        // A split forces only coarser ones, so one pass from the finest down is enough.
        hanging.sort_by_key(|&[fine, _]| std::cmp::Reverse(level(fine)));
        hanging.into_iter().for_each(|[fine, coarse]| split[coarse] |= split[fine]);
        split
    }

    fn faces(&self, sampling: &Sampling, patches: &[Patch]) -> (Vec<[Trace; 2]>, Vec<BoundaryFace>) {
        let boundaries: HashMap<_, _> = (self.root.boundary_faces.iter())
            .flat_map(|face| {
                let [from, to] = self.root.ends(face.trace);
                [([from, to], face.boundary), ([to, from], face.boundary)]
            })
            .collect();
        let mut sides = Vec::new();
        for (cell, &patch) in patches.iter().enumerate() {
            let shape = sampling.cells[cell].shape;
            for side in 0..shape.sides() {
                let sites = [0.0, 0.5, 1.0].map(|t| sampling.site(patch, shape.side_point(side, t)));
                sides.push((sites, Trace { cell, side, span: [0.0, 1.0] }));
            }
        }
        let owners: HashMap<_, _> = sides.iter().map(|&([from, _, to], trace)| ([from, to], trace)).collect();
        let (mut interior, mut boundary) = (Vec::new(), Vec::new());
        for &([from, middle, to], trace) in &sides {
            if let Site::Side(ends, _) = middle {
                boundary.extend(boundaries.get(&ends).map(|&boundary| BoundaryFace { trace, boundary }));
            }
            for (ends, span) in [([to, from], [1.0, 0.0]), ([middle, from], [0.5, 0.0]), ([to, middle], [1.0, 0.5])] {
                let first = owners.get(&ends).filter(|other| ends != [to, from] || other.cell < trace.cell);
                interior.extend(first.map(|&first| [first, Trace { span, ..trace }]));
            }
        }
        (interior, boundary)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::plane::distance;
    use crate::mesh::samples::{assert_transposes, position, ring};

    #[test]
    fn repeated_splits_tile_the_root_and_their_faces_meet() {
        let mut random = fastrand::Rng::with_seed(7);
        for (shape, order) in [(CellShape::Triangle, 1), (CellShape::Triangle, 3), (CellShape::Quad, 2)] {
            let mut coarse = Refinement::new(&ring(shape, 6, &[1.0, 2.0, 4.0], order));
            for _ in 0..5 {
                let chosen: Vec<_> = (0..coarse.patches.len()).map(|cell| cell == 0 || random.f64() < 0.15).collect();
                let (fine, parents) = coarse.split(&chosen);
                for (cell, parent) in parents.iter().enumerate() {
                    let there = position(&coarse.mesh, parent.cell, parent.point([0.2, 0.3]));
                    assert!(distance(position(&fine.mesh, cell, [0.2, 0.3]), there) < 1e-13);
                    assert!(!chosen[parent.cell] || parent.level() == 1);
                }
                coarse = fine;
            }
            let mesh = &coarse.mesh;
            mesh.check(&mesh.nodes).unwrap();
            let on = |trace: Trace| {
                let t = trace.span[0] + 0.3 * (trace.span[1] - trace.span[0]);
                position(mesh, trace.cell, shape.side_point(trace.side, t))
            };
            let level = |trace: Trace| coarse.patches[trace.cell].level();
            for &[first, second] in &mesh.interior_faces {
                assert!(first.span == [0.0, 1.0] && distance(on(first), on(second)) < 1e-13);
                assert_eq!(level(first) - level(second), u32::from(second.span != [1.0, 0.0]));
            }
            let mut covered = vec![0.0; mesh.cells.len() * shape.sides()];
            for trace in mesh.interior_faces.iter().flatten().chain(mesh.boundary_faces.iter().map(|face| &face.trace))
            {
                covered[trace.cell * shape.sides() + trace.side] += (trace.span[1] - trace.span[0]).abs();
            }
            assert!(covered.iter().all(|&share| share == 1.0));
            assert!(mesh.boundary_faces.iter().all(|f| (distance(on(f.trace), [0.0; 2]) < 2.0) == (f.boundary == 0)));
            assert_transposes(coarse.root.nodes.len(), |x| coarse.nodes(x), |y| coarse.transpose(y));
        }
    }

    #[test]
    fn splitting_stops_at_the_deepest_level() {
        let mut refinement = Refinement::new(&ring(CellShape::Quad, 4, &[1.0, 2.0], 1));
        for _ in 0..DEEPEST_LEVEL + 2 {
            refinement = refinement.split(&(0..refinement.patches.len()).map(|cell| cell == 0).collect::<Vec<_>>()).0;
        }
        assert_eq!(refinement.patches[0].level(), DEEPEST_LEVEL);
        refinement.mesh.check(&refinement.mesh.nodes).unwrap();
    }
}
