//! Moving a mesh with its walls, by radial basis functions.

mod compressed;
mod radial;

use std::collections::HashMap;

use super::node_map::{NodeMap, add_scaled};
use super::{Contour, Mesh, MeshError, wall_distance};
use crate::ad::Scalar;
use crate::linalg::plane::{difference, distance};
use crate::memory;
use radial::{Evaluation, Fit};

/// The motion fades to nothing at this many times the size of the walls. Further strains the cells
/// less, and moves more nodes.
const REACH: f64 = 2.0;

/// The most centres: their dense fit takes 0.5 GiB of memory.
const MOST_CENTRES: usize = 8192;

/// A linear map from displacements of the wall nodes to displacements of all nodes.
///
/// The other boundaries stay, and so do the two ends of an open wall: it moves by its displacement
/// less the ramp between the displacements of its ends.
#[derive(Clone, Debug)]
pub(crate) struct Deformation {
    /// The wall nodes, in the order of [`Mesh::contours`].
    pub wall: Vec<usize>,
    /// About how much memory it holds.
    pub bytes: f64,
    /// From the wall nodes to the centres on the wall. The other centres do not move.
    gather: NodeMap,
    moving: usize,
    fit: Fit,
    evaluation: Evaluation,
    /// From the moving centres, followed by the evaluated points, to all nodes.
    spread: NodeMap,
}

impl Deformation {
    /// For a conforming mesh whose boundaries marked in `walls` move.
    pub fn new(mesh: &Mesh, walls: &[bool]) -> Result<Self, MeshError> {
        let contours = mesh.contours(walls);
        let wall: Vec<_> = contours.iter().flat_map(|contour| &contour.nodes).copied().collect();
        if wall.is_empty() {
            return Err(MeshError::Walls("the mesh has no wall whose shape could change".into()));
        }
        let scaled = scaled_to_wall(mesh, &wall);
        let fade: Vec<_> = wall_distance(mesh, walls, &scaled).into_iter().map(|gap| fade(gap / REACH)).collect();
        let (mut centres, mut gather) = (Centres::default(), NodeMap::new(wall.len()));
        // The source of each node that has one of its own, and the weight.
        let mut sources = vec![None; scaled.len()];
        for (&node, terms) in wall.iter().zip(wall_terms(mesh, &contours)) {
            let (centre, is_new) = centres.add(scaled[node]);
            sources[node] = Some((centre, 1.0));
            if is_new {
                gather.push(terms);
            }
        }
        let moving = centres.points.len();
        let (fixed, corner, layer) = (mesh.on_boundary(|b| !walls[b]), mesh.at_corner(), mesh.in_wall_layer(walls));
        let mut points = Vec::new();
        for (node, source) in sources.iter_mut().enumerate().filter(|(_, source)| source.is_none()) {
            if fade[node] == 0.0 {
                *source = Some((0, 0.0));
            } else if fixed[node] {
                *source = Some((0, 0.0));
                centres.add(scaled[node]);
            } else if corner[node] || layer[node] {
                *source = Some((moving + points.len(), fade[node]));
                points.push(scaled[node]);
            }
        }
        let centres = centres.points;
        if centres.len() > MOST_CENTRES {
            return Err(MeshError::Walls(format!(
                "the mesh is too fine to deform, with {} boundary nodes; the limit is {MOST_CENTRES}",
                centres.len()
            )));
        }
        let (fit, evaluated) = (8.0 * (centres.len() as f64).powi(2), Evaluation::bytes(centres.len(), points.len()));
        // The fit is made from three copies of its matrix.
        memory::check(4.0 * fit + evaluated)
            .map_err(|cause| MeshError::Walls(format!("deforming the mesh {cause}")))?;
        let spread = spread(mesh, &sources, moving + points.len());
        let evaluation = Evaluation::new(&centres, &points)
            .map_err(|cause| MeshError::Walls(format!("the mesh cannot be deformed: {cause}")))?;
        Ok(Self { wall, bytes: fit + evaluated, gather, moving, fit: Fit::new(&centres), evaluation, spread })
    }

    /// The displacement of every node.
    pub fn apply<S: Scalar>(&self, on_wall: &[[S; 2]]) -> Vec<[S; 2]> {
        let mut sources = self.gather.apply(on_wall);
        sources.extend(self.evaluation.apply(&self.fit.solve(&sources)));
        self.spread.apply(&sources)
    }

    /// Turns a gradient by all nodes into one by the wall nodes.
    pub fn transpose<S: Scalar>(&self, by_node: &[[S; 2]]) -> Vec<[S; 2]> {
        let mut by_source = self.spread.transpose(by_node);
        let (by_centre, by_point) = by_source.split_at_mut(self.moving);
        let through_fit = self.fit.solve(&self.evaluation.transpose(by_point));
        by_centre.iter_mut().zip(through_fit).for_each(|(sum, term)| add_scaled(sum, term, 1.0));
        self.gather.transpose(by_centre)
    }
}

/// Distinct points. The two sides of a plate without thickness share theirs.
#[derive(Default)]
struct Centres {
    points: Vec<[f64; 2]>,
    numbers: HashMap<[i64; 2], usize>,
}

impl Centres {
    /// The index of the point, and whether it is new.
    fn add(&mut self, point: [f64; 2]) -> (usize, bool) {
        let next = self.points.len();
        let number = *self.numbers.entry(point.map(|x| (x * 1e9).round() as i64)).or_insert(next);
        self.points.extend((number == next).then_some(point));
        (number, number == next)
    }
}

/// The nodes in axes in which the walls' bounding box is centred and has a diagonal of one.
fn scaled_to_wall(mesh: &Mesh, wall: &[usize]) -> Vec<[f64; 2]> {
    let bound = |pick: fn(f64, f64) -> f64| [0, 1].map(|d| wall.iter().map(|&n| mesh.nodes[n][d]).fold(f64::NAN, pick));
    let (low, high) = (bound(f64::min), bound(f64::max));
    let (middle, size) = ([0, 1].map(|d| 0.5 * (low[d] + high[d])), distance(low, high));
    mesh.nodes.iter().map(|&node| difference(node, middle).map(|x| x / size)).collect()
}

/// Falls from one at 0 to zero at 1, with two vanishing derivatives at both ends.
fn fade(t: f64) -> f64 {
    (1.0 - t).max(0.0).powi(3) * (1.0 + 3.0 * t + 6.0 * t * t)
}

/// How each wall node moves, in terms of the given displacements.
fn wall_terms(mesh: &Mesh, contours: &[Contour]) -> Vec<Vec<(usize, f64)>> {
    let mut terms = Vec::new();
    for Contour { nodes, closed, .. } in contours {
        let (first, last) = (terms.len(), nodes.len() - 1);
        let mut way = vec![0.0];
        (0..last).for_each(|k| way.push(way[k] + distance(mesh.nodes[nodes[k]], mesh.nodes[nodes[k + 1]])));
        for (k, share) in way.iter().map(|length| length / way[last]).enumerate() {
            let ramp = [(first, share - 1.0), (first + last, -share)].into_iter().filter(|_| !closed);
            terms.push(ramp.chain([(first + k, 1.0)]).collect());
        }
    }
    terms
}

/// The map from the sources to all nodes. A node without a source follows the corners of its cell.
fn spread(mesh: &Mesh, sources: &[Option<(usize, f64)>], count: usize) -> NodeMap {
    let mut homes = vec![(0, 0); sources.len()];
    for (index, cell) in mesh.cells.iter().enumerate() {
        cell.nodes.iter().enumerate().for_each(|(place, &node)| homes[node] = (index, place));
    }
    let mut map = NodeMap::new(count);
    for (&source, (cell, place)) in sources.iter().zip(homes) {
        let (cell, order) = (&mesh.cells[cell], mesh.order);
        if source.is_some() {
            map.push(source);
            continue;
        }
        let weights = cell.shape.lagrange(1, cell.shape.points::<2>(order)[place]);
        let corners =
            cell.shape.lattice::<2>(1).into_iter().map(|at| cell.nodes[cell.shape.place(order, at.map(|i| i * order))]);
        map.push(corners.zip(weights).filter_map(|(node, share)| sources[node].map(|(k, weight)| (k, weight * share))));
    }
    map
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::samples::{assert_transposes, boundary_layer, radius, ring};
    use crate::mesh::{CellShape, rectangle};

    /// The nodes after the wall has moved by `shift`, checked to fold no cell.
    fn moved(mesh: &Mesh, walls: &[bool], shift: impl Fn([f64; 2]) -> [f64; 2]) -> Vec<[f64; 2]> {
        let deformation = Deformation::new(mesh, walls).unwrap();
        assert_transposes(deformation.wall.len(), |x| deformation.apply(x), |y| deformation.transpose(y));
        let mut nodes = deformation.apply(&deformation.wall.iter().map(|&n| shift(mesh.nodes[n])).collect::<Vec<_>>());
        nodes.iter_mut().zip(&mesh.nodes).for_each(|(node, &start)| add_scaled(node, start, 1.0));
        mesh.check(&nodes).unwrap();
        nodes
    }

    #[test]
    fn thin_layers_follow_a_large_change_and_the_far_field_stays() {
        let shift = |[x, y]: [f64; 2]| [0.1 * y * y, 0.3 * x * x - 0.3 * y];
        for shape in [CellShape::Triangle, CellShape::Quad] {
            let mesh = ring(shape, 24, &boundary_layer(), 3);
            for (&from, to) in mesh.nodes.iter().zip(moved(&mesh, &[true, false], shift)) {
                match radius(from) - 1.0 {
                    gap if gap < 1e-3 => assert!(distance(difference(to, from), shift(from)) < 1e-12 + 2.0 * gap),
                    gap => assert_eq!(to == from, gap > REACH * 8f64.sqrt()),
                }
            }
        }
    }

    #[test]
    fn a_channel_keeps_its_other_boundaries_and_the_ends_of_its_wall() {
        let mesh = rectangle(CellShape::Triangle, [12, 4], 2, |[u, v]| [u, 0.3 * v * v + 0.01 * v]).unwrap();
        let nodes = moved(&mesh, &[true, false, false, false], |[x, _]| [0.0, 0.2 + 0.3 * x * (1.1 - x)]);
        let (others, wall) = (mesh.on_boundary(|boundary| boundary > 0), mesh.on_boundary(|boundary| boundary == 0));
        for (node, &[x, y]) in mesh.nodes.iter().enumerate().filter(|&(node, _)| others[node] || wall[node]) {
            let rise = if wall[node] { 0.3 * x * (1.0 - x) } else { 0.0 };
            assert!(distance(nodes[node], [x, y + rise]) < 1e-14);
        }
        assert!(matches!(Deformation::new(&mesh, &[false; 4]), Err(MeshError::Walls(_))));
    }
}
