//! The body in the flow: its mesh, its boundaries, and its form in the plane or in space.

use std::sync::Arc;

use super::outline::Outline;
use super::walls::{Walls, solid};
use super::wing::WingBody;
use super::{Meshed, WallPoint};
use crate::ad::Scalar;
use crate::mesh::AnyMesh;
use crate::pde::Motion;
use crate::physics::flow::{Condition, Reference};
use crate::problem::{Channel, Defaults, Domain, InputError, Measure, Problem};
use crate::shape::{Flap, Limit, Parametrisation, WingShapes};

pub(crate) struct Body {
    pub title: String,
    pub meshed: Meshed,
    /// One for each boundary of the mesh.
    pub conditions: Vec<Condition>,
    /// For each boundary, whether it belongs to the body: its forces count, and a design moves it.
    pub counted: Vec<bool>,
    pub reference: Reference,
    /// Its size to the flow, which depends on no key.
    pub length: f64,
    pub flap: Option<Flap>,
    /// Those that the keys of `[design]` ask for.
    pub limits: Vec<Limit>,
    form: Form,
}

/// The boundaries that count, with their shapes and the way in which those move the mesh.
enum Form {
    Plane(Arc<Outline>),
    Space(Arc<WingBody>),
}

impl Body {
    pub fn new(problem: &Problem, meshed: Meshed) -> Result<Self, InputError> {
        let by_name = || {
            let condition = |name: &String| match &name[..] {
                "airfoil" | "wing" => Condition::Wall,
                "symmetry" => Condition::Symmetry,
                _ => Condition::Farfield,
            };
            meshed.mesh.boundaries.iter().map(condition).collect()
        };
        let (title, conditions, reference) = match &problem.domain {
            Domain::Airfoil { airfoil, .. } => (airfoil.name.clone(), by_name(), Reference::UNIT_CHORD),
            Domain::Wing { wing, .. } => {
                let mean = wing.mean_rib();
                let reference =
                    Reference { length: mean.chord, area: wing.area(), moment_center: mean.place([0.25, 0.0]) };
                (format!("wing of aspect ratio {:.3}", wing.aspect_ratio()), by_name(), reference)
            }
            Domain::Channel(_) => ("channel".to_owned(), Channel::CONDITIONS.to_vec(), Reference::UNIT_CHORD),
            Domain::File { path, conditions, reference, .. } => {
                (path.file_name().unwrap_or_default().to_string_lossy().into_owned(), conditions.clone(), *reference)
            }
        };
        let counted =
            if let Domain::File { counted, .. } = &problem.domain { counted.clone() } else { solid(&conditions) };
        let (form, length, flap, limits) = match &meshed.mesh {
            AnyMesh::Plane(mesh) => {
                let outline = Outline::new(problem, &title, mesh, meshed.grid.clone(), &counted)?;
                let size = |chosen: Vec<bool>| Walls::new(mesh, &chosen).size();
                let length = match problem.domain {
                    // A checkpoint of the first release has the unknown of turbulence per reference length.
                    Domain::File { .. } if problem.defaults == Defaults::First => reference.length,
                    Domain::File { .. } => {
                        size(solid(&conditions)).or_else(|| size(vec![true; counted.len()])).unwrap_or(1.0)
                    }
                    _ => 1.0,
                };
                let flap = outline.shapes.as_ref().zip(problem.hinge).map(|(shapes, hinge)| shapes.flap(hinge));
                let limits = outline.limits(problem);
                (Form::Plane(Arc::new(outline)), length, flap, limits)
            }
            AnyMesh::Space(mesh) => {
                let wing = WingBody::new(problem, mesh, &counted);
                let limits =
                    wing.shapes.iter().filter(|_| problem.design.guards).flat_map(WingShapes::guards).collect();
                let length = if matches!(problem.domain, Domain::Wing { .. }) { reference.length } else { wing.length };
                (Form::Space(Arc::new(wing)), length, None, limits)
            }
        };
        Ok(Self { title, meshed, conditions, counted, reference, length, flap, limits, form })
    }

    /// `None` in space.
    pub fn outline(&self) -> Option<&Outline> {
        if let Form::Plane(outline) = &self.form { Some(outline) } else { None }
    }

    /// Those that count, for work that is done only in the plane.
    pub fn walls(&self) -> &Walls {
        &self.outline().expect("the mesh is plane").walls
    }

    /// `None` if the walls are not one airfoil.
    pub fn shapes(&self) -> Option<&Parametrisation> {
        self.outline()?.shapes.as_ref()
    }

    /// `None` if the walls are not those of a wing.
    pub fn wing(&self) -> Option<&WingShapes> {
        if let Form::Space(wing) = &self.form { wing.shapes.as_ref() } else { None }
    }

    pub fn dimension(&self) -> usize {
        self.meshed.mesh.dimension()
    }

    pub fn motion(&self) -> Arc<dyn Motion> {
        match &self.form {
            Form::Plane(outline) => outline.clone(),
            Form::Space(wing) => wing.clone(),
        }
    }

    /// Whether a point of the wall lies on the base of a blunt trailing edge.
    pub fn is_on_base(&self, point: &WallPoint<f64>) -> bool {
        point.faces_aft() && self.shapes().is_some_and(Parametrisation::has_base)
    }

    /// Of an airfoil, with its flap at so many degrees, by the theory of thin airfoils.
    pub fn zero_lift_angle(&self, shape: &[f64], flap: f64) -> Option<f64> {
        let effect = self.flap.as_ref().map_or(0.0, Flap::effect);
        self.shapes().map(|shapes| shapes.airfoil(shape).zero_lift_angle() - effect * flap)
    }

    /// Whether it is plane, with a far field all round it.
    pub fn is_in_free_air(&self) -> bool {
        self.conditions
            .iter()
            .zip(&self.counted)
            .all(|(&condition, &counts)| counts || condition == Condition::Farfield)
            && self.outline().is_some_and(|outline| outline.walls.contours.iter().all(|wall| wall.closed))
    }

    /// NaN for what it does not have. That of a wing's section is taken at one `cut`, or else is the least along the span.
    pub fn measure<S: Scalar>(&self, shape: &[S], measure: Measure, cut: Option<usize>) -> S {
        match &self.form {
            Form::Plane(outline) => outline.measure(shape, measure),
            Form::Space(wing) => wing.measure(shape, measure, cut),
        }
    }
}
