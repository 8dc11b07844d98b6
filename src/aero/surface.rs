//! Values along the walls.

use super::objective::wall_point;
use super::walls::solid;
use super::{Setting, Solution, WallPoint};
use crate::dg::Boundary;
use crate::linalg::{add_scaled, norm};
use crate::mesh::BoundaryFace;
use crate::physics::flow::{Reference, cp, friction};
use crate::physics::{BoundarySample, NodeField};

/// The samples on each face, beyond the polynomial degree.
const EXTRA_SAMPLES: usize = 2;

/// How the objective changes as a point of the wall moves into the flow, per length of wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sensitivity {
    pub position: [f64; 2],
    pub normal: [f64; 2],
    pub value: f64,
}

/// What one face of a wall bears.
#[derive(Default)]
pub(super) struct FaceTotals {
    /// Its share of cd, cl and cm.
    pub forces: [f64; 3],
    /// The means of cp, and of the skin friction's magnitude.
    pub cp: f64,
    pub friction: f64,
}

impl FaceTotals {
    fn new<const D: usize>(samples: &[BoundarySample<f64, D>], reference: &Reference) -> Self {
        let (mut totals, whole) = (Self::default(), samples.iter().map(|sample| sample.measure).sum::<f64>());
        for sample in samples {
            add_scaled(&mut totals.forces, sample.measure, &reference.forces(sample));
            totals.cp += cp(sample) * sample.measure / whole;
            totals.friction += norm(&friction(sample)) * sample.measure / whole;
        }
        totals
    }
}

impl Solution {
    /// The quantities, then `y_plus` if turbulent, `residual`, `cells`, and the `unknowns` of all points.
    pub(crate) fn figures(&self) -> Vec<(String, f64)> {
        let (cells, unknowns) = (self.solved.cells(), self.solved.unknowns());
        let sizes = [("residual", self.residual()), ("cells", cells as f64), ("unknowns", unknowns as f64)];
        let points = self.case.problem.points.iter().enumerate();
        let y_plus = points
            .filter_map(|(k, point)| Some((point.label("y_plus"), self.wall_units(k).into_iter().reduce(f64::max)?)));
        self.quantities().into_iter().chain(y_plus).chain(sizes.map(|(name, value)| (name.to_owned(), value))).collect()
    }

    /// The flow along each wall at an operating point.
    pub(crate) fn surface(&self, point: usize) -> Vec<Vec<WallPoint<f64>>> {
        self.wall_samples(point).iter().map(|wall| wall.iter().map(wall_point).collect()).collect()
    }

    /// The flow on all that is solid or counts.
    pub(super) fn on_walls(&self, point: usize) -> Boundary<'_> {
        let (body, discretization) = (&self.case.body, &self.solved.discrete.solvers[point].discretization);
        let chosen: Vec<_> = solid(&body.conditions).iter().zip(&body.counted).map(|(a, b)| a | b).collect();
        discretization.boundary(&self.solved.inputs(point), &chosen)
    }

    pub(super) fn wall_samples(&self, point: usize) -> Vec<Vec<BoundarySample<f64>>> {
        let (walls, discretization) = (self.walls(), &self.solved.discrete.solvers[point].discretization);
        let count = discretization.degree() + EXTRA_SAMPLES;
        let places: Vec<_> = (0..count).map(|k| (k as f64 + 0.5) / count as f64).collect();
        let flow = self.on_walls(point);
        let sample = |wall| {
            let samples = walls.faces(wall).into_iter().flat_map(|face| flow.samples(face, &places));
            samples.rev().collect()
        };
        walls.contours.iter().map(sample).collect()
    }

    pub(super) fn face_totals(&self, flow: &Boundary, face: &BoundaryFace) -> FaceTotals {
        match self.case.body.dimension() {
            2 => FaceTotals::new::<2>(&flow.rule(face), &self.case.body.reference),
            _ => FaceTotals::new::<3>(&flow.rule(face), &self.case.body.reference),
        }
    }

    /// The name of each wall, whether it counts or not, with its `cd`, `cl` and `cm`.
    pub(crate) fn boundary_forces(&self, point: usize) -> Vec<(&str, [f64; 3])> {
        let (body, discretization) = (&self.case.body, &self.solved.discrete.solvers[point].discretization);
        let (mut sums, flow) = (vec![[0.0; 3]; body.conditions.len()], self.on_walls(point));
        for face in discretization.mesh.boundary_faces.iter().filter(|face| body.conditions[face.boundary].is_solid()) {
            add_scaled(&mut sums[face.boundary], 1.0, &self.face_totals(&flow, face).forces);
        }
        let named = discretization.mesh.boundaries.iter().zip(sums).zip(&body.conditions);
        named.filter(|(_, condition)| condition.is_solid()).map(|((name, sum), _)| (name.as_str(), sum)).collect()
    }

    /// For each face of the walls without slip, a base aside, the magnitude of its skin friction and the height of its cell
    /// in reference lengths, given the wall `distance` of a node.
    pub(super) fn wall_cells(&self, point: usize, distance: impl Fn(usize) -> f64) -> Vec<[f64; 2]> {
        let (body, flow, geometry) = (&self.case.body, self.on_walls(point), &self.solved.discrete.geometry);
        let of_face = |face: &BoundaryFace| {
            let height =
                geometry.mesh.cells[face.trace.cell].nodes.iter().map(|&node| distance(node)).fold(0.0, f64::max)
                    / body.reference.length;
            if body.dimension() == 3 {
                return Some([self.face_totals(&flow, face).friction, height]);
            }
            let at = wall_point(&flow.samples(face, &[0.5])[0]);
            (!body.is_on_base(&at)).then_some([at.cf.abs(), height])
        };
        geometry
            .mesh
            .boundary_faces
            .iter()
            .filter(|face| body.counted[face.boundary] && geometry.sticky[face.boundary])
            .filter_map(of_face)
            .collect()
    }

    /// The y+ of the top of each of those cells, with the free stream's density and viscosity. Empty unless the flow is
    /// turbulent.
    pub(super) fn wall_units(&self, point: usize) -> Vec<f64> {
        let (fields, carried) = (self.case.flows[point].fields(), self.solved.inputs(point).nodes);
        let place = fields.iter().position(|&field| field == NodeField::WallDistance);
        let Some((place, reynolds)) =
            place.zip(self.case.problem.points[point].reynolds_at(Some(self.setting(Setting::Lift, point))))
        else {
            return Vec::new();
        };
        let dimension = self.case.body.dimension();
        let cells = self.wall_cells(point, |node| carried[node * (dimension + fields.len()) + dimension + place]);
        cells.into_iter().map(|[friction, height]| height * reynolds * (0.5 * friction).sqrt()).collect()
    }

    /// The sensitivity where faces meet along each wall: the derivative for a hat-shaped bump there, over the
    /// bump's area. The ends of a wall are left out, since a trailing edge has no normal.
    pub(crate) fn sensitivity(&self) -> Option<Vec<Vec<Sensitivity>>> {
        let (outline, by_node) = (self.case.body.outline()?, &self.derivative.as_ref()?.by_node);
        let nodes = self.case.discrete.geometry.nodes(self.case.shape(&self.solved.placed.design)).ok()?;
        let (nodes, order) = (nodes.as_chunks::<2>().0, outline.walls.mesh.order);
        let by_wall = outline.wall_gradient(by_node);
        let at_joint = |two_faces: &[usize]| {
            let [from, position, to] = [0, order, 2 * order].map(|k| nodes[two_faces[k]]);
            let width = (to[0] - from[0]).hypot(to[1] - from[1]);
            let normal = [(from[1] - to[1]) / width, (to[0] - from[0]) / width];
            let share = |(k, &node): (usize, &usize)| {
                let hat = 1.0 - k.abs_diff(order) as f64 / order as f64;
                hat * (by_wall[node][0] * normal[0] + by_wall[node][1] * normal[1])
            };
            Sensitivity {
                position,
                normal,
                value: two_faces.iter().enumerate().map(share).sum::<f64>() / (0.5 * width),
            }
        };
        let along =
            |wall| outline.walls.along(wall).windows(2 * order + 1).step_by(order).rev().map(at_joint).collect();
        Some(outline.walls.contours.iter().map(along).collect())
    }
}
