//! What is suspect about the boundaries of a mesh.

use crate::aero::Case;
use crate::aero::walls::Walls;
use crate::linalg::plane::{cross, difference, distance};
use crate::mesh::BoundaryFace;
use crate::physics::flow::Condition;
use crate::problem::{Angle, Domain};
use crate::shape::Facet;

/// By how many times the size of the walls may differ from the reference length: that of a body if the key is not given,
/// and if it is, and that of walls which are no body.
const SCALE_ERRORS: [f64; 3] = [1.4, 3.0, 10.0];
/// The stream crosses a boundary if the mean sine of the angle between them is above this.
const CROSSING: f64 = 0.005;
/// The same for an inlet or an outlet that it passes the wrong way.
const BACKWARD: f64 = 0.1;

impl Case {
    pub(in crate::aero) fn review_walls(&self) {
        if !matches!(self.problem.domain, Domain::File { .. }) {
            return;
        }
        if self.body.dimension() == 2 {
            self.review_outline()
        } else {
            self.review_surface()
        }
        let has = |condition| self.body.conditions.contains(&condition);
        if !(has(Condition::Farfield) || has(Condition::Inlet) && has(Condition::Outlet)) {
            self.log.warn("the stream needs a way in and a way out; give `[boundaries]` a `farfield`, or an `inlet` and an `outlet`");
        }
    }

    fn review_surface(&self) {
        let (body, mesh) = (&self.body, &self.body.meshed.mesh);
        let is_used = self.problem.points.iter().any(|point| point.reynolds.is_some()) || body.wing().is_some();
        if is_used && !self.problem.states("mesh", "reference_length") && body.length.ln().abs() > SCALE_ERRORS[1].ln()
        {
            self.log.warn(format!(
                "the walls are {} long, but `cm` and `flow.reynolds` are by a length of 1; set `mesh.reference_length` to the \
                 chord in the mesh's units",
                body.length as f32
            ));
        }
        if mesh.order == 1 && self.problem.degree > 1 && body.wing().is_some() {
            self.log.warn(
                "the cells have straight edges, and a high degree resolves the false corners between them; save the mesh at \
                 order 2, or set `mesh.degree = 1`",
            );
        }
        let is_level = |face: &&BoundaryFace| {
            let corners: Vec<_> = mesh.cells[face.trace.cell]
                .side_corners(mesh.order, face.trace.side)
                .into_iter()
                .map(|node| mesh.node(node))
                .collect();
            let [_, across, up] = Facet([corners[0], corners[1], corners[2]]).area();
            up.abs() > across.abs()
        };
        let mut mirrors =
            mesh.boundary_faces.iter().filter(|face| body.conditions[face.boundary] == Condition::Symmetry).peekable();
        let is_turned = self.problem.points.iter().any(|point| point.angle != Angle::Degrees(0.0));
        if is_turned && mirrors.peek().is_some() && mirrors.all(|face| is_level(&face)) {
            self.log.warn("the plane of symmetry lies across the direction of lift, so the free stream runs into it; check `mesh.lift_axis`");
        }
    }

    fn review_outline(&self) {
        let (body, is_stated) = (&self.body, |key| self.problem.states("mesh", key));
        let most = SCALE_ERRORS[if body.walls().are_bodies() { usize::from(is_stated("reference_length")) } else { 2 }];
        if let Some(size) = body.walls().size().filter(|size| (size / body.reference.length).ln().abs() > most.ln()) {
            self.log.warn(format!(
                "the walls are {} long, but the coefficients and `flow.reynolds` are by a length of {}; set \
                 `mesh.reference_length` to the chord in the mesh's units",
                size as f32, body.reference.length
            ));
        }
        let encloses = body.walls().contours.len() > 1 || body.walls().contours.iter().any(|wall| wall.closed);
        if encloses && !body.walls().are_bodies() && !is_stated("forces") {
            self.log.warn(
                "the forces are summed over all walls, and those of a tunnel or a duct cancel much of the body's; name the \
                 walls that count in `mesh.forces`",
            );
        }
    }

    /// What is amiss with the way in which a stream at so many degrees meets the boundaries.
    pub(super) fn crossed_boundary(&self, alpha: f64) -> Option<String> {
        let (body, (sin, cos)) = (&self.body, alpha.to_radians().sin_cos());
        let is_own_mesh = matches!(self.problem.domain, Domain::File { .. });
        body.conditions.iter().zip(&body.meshed.mesh.boundaries).enumerate().find_map(|(k, (condition, name))| {
            let walls = Walls::new(
                body.meshed.mesh.plane(),
                &(0..body.conditions.len()).map(|other| other == k).collect::<Vec<_>>(),
            );
            // The mean cosine between the stream and the outward normal, over each piece that is not closed.
            let slants = walls.contours.iter().filter(|piece| !piece.closed).map(|piece| {
                let points = walls.mesh.points(piece);
                let length: f64 = points.windows(2).map(|pair| distance(pair[0], pair[1])).sum();
                cross([cos, sin], difference(points[points.len() - 1], points[0])) / length
            });
            let [least, most] = slants.fold([0.0; 2], |[least, most], slant| [slant.min(least), slant.max(most)]);
            let key = if is_own_mesh { "`flow.alpha` and `[boundaries]`" } else { "`flow.alpha`" };
            let fault = match condition {
                Condition::Inlet if most > BACKWARD => "leaves through the inlet, which acts as a far field there",
                Condition::Outlet if -least > BACKWARD => "enters through the outlet, which acts as a far field there",
                Condition::Symmetry | Condition::Slip | Condition::Wall
                    if !body.counted[k] && most.max(-least) > CROSSING =>
                {
                    "runs into a boundary that turns it, so the body meets it at another angle"
                }
                _ => return None,
            };
            Some(format!("the free stream {fault} (`{name}`); check {key}"))
        })
    }
}
