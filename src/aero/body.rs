//! The body in the flow: its mesh, its shapes, and how the shape variables move the mesh.

use std::sync::OnceLock;

use super::walls::{Walls, solid};
use super::{Grid, Meshed, WallPoint};
use crate::ad::Scalar;
use crate::mesh::{Deformation, MeshError};
use crate::pde::Motion;
use crate::physics::flow::{Condition, Reference};
use crate::problem::{Channel, Defaults, Design, Domain, InputError, Measure, Problem};
use crate::shape::{Airfoil, Flap, Limit, Modes, Parametrisation, Point, Profile, ShapeKind};

pub(crate) struct Body {
    pub title: String,
    pub meshed: Meshed,
    /// One for each boundary of the mesh.
    pub conditions: Vec<Condition>,
    /// For each boundary, whether it belongs to the body: its forces count, and a design moves it.
    pub counted: Vec<bool>,
    /// Those boundaries.
    pub walls: Walls,
    pub reference: Reference,
    /// Its size to the flow, which depends on no key.
    pub length: f64,
    /// `None` if the walls are not one airfoil.
    pub shapes: Option<Parametrisation>,
    pub flap: Option<Flap>,
    /// Those that the keys of `[design]` ask for.
    pub limits: Vec<Limit>,
    /// From the shape variables to the points of the wall.
    modes: Modes,
    variables: usize,
    /// A mesh without grid lines follows its walls by radial basis functions, which are set up only once they are needed.
    radial: OnceLock<Result<Radial, MeshError>>,
}

struct Radial {
    deformation: Deformation,
    /// The derivative of the area inside the walls by each shape variable.
    area_slopes: Vec<f64>,
}

fn parametrise(airfoil: &Airfoil, problem: &Problem) -> Result<Parametrisation, InputError> {
    let Design { shape, count, free_nose, .. } = problem.design;
    let shapes = Parametrisation::new(airfoil, shape.unwrap_or(ShapeKind::Cst), count - usize::from(free_nose));
    let shapes = shapes.map_err(|error| problem.error("design", "count", error))?;
    Ok(if free_nose { shapes.with_free_nose() } else { shapes })
}

/// The shapes of walls that are known only from a mesh, and the modes of their nodes.
fn recognise(title: &str, walls: &Walls, problem: &Problem) -> Result<(Option<Parametrisation>, Modes), InputError> {
    let points = walls.points();
    let is_one_loop = matches!(&walls.contours[..], [only] if only.closed);
    match is_one_loop.then(|| Airfoil::from_wall(title, &points, problem.defaults.trailing_edge()).ok()).flatten() {
        Some((airfoil, wall)) => {
            parametrise(&airfoil, problem).map(|shapes| (Some(shapes.clone()), shapes.modes(&wall)))
        }
        None if problem.design.shape.is_some_and(|kind| kind != ShapeKind::Ffd) => {
            Err(problem.error("design", "shape", "the walls are not the outline of one airfoil, so only `ffd` applies"))
        }
        None => Ok((None, Modes::boxed(&points, problem.design.count).map_err(InputError::new)?)),
    }
}

fn limits(problem: &Problem, shapes: Option<&Parametrisation>, modes: &Modes) -> Vec<Limit> {
    let design = &problem.design;
    let guards = shapes.filter(|_| design.guards).map(|shapes| shapes.guards(problem.hinge));
    let rules = shapes.filter(|_| design.buildable).map(Parametrisation::buildable);
    let movement =
        design.max_movement.map(|most| shapes.map_or_else(|| modes.movement(most), |shapes| shapes.movement(most)));
    guards.into_iter().chain(rules).flatten().chain(movement).collect()
}

impl Body {
    pub fn new(problem: &Problem, meshed: Meshed) -> Result<Self, InputError> {
        let (title, conditions, reference) = match &problem.domain {
            Domain::Airfoil { airfoil, .. } => {
                let condition = |name: &String| if name == "airfoil" { Condition::Wall } else { Condition::Farfield };
                (airfoil.name.clone(), meshed.mesh.boundaries.iter().map(condition).collect(), Reference::UNIT_CHORD)
            }
            Domain::Channel(_) => ("channel".to_owned(), Channel::CONDITIONS.to_vec(), Reference::UNIT_CHORD),
            Domain::File { path, conditions, reference, .. } => {
                (path.file_name().unwrap_or_default().to_string_lossy().into_owned(), conditions.clone(), *reference)
            }
        };
        let (counted, length) = match &problem.domain {
            // A checkpoint of the first release has the unknown of turbulence per reference length.
            Domain::File { counted, .. } if problem.defaults == Defaults::First => (counted.clone(), reference.length),
            Domain::File { counted, .. } => {
                let size = |chosen: Vec<bool>| Walls::new(&meshed.mesh, &chosen).size();
                (counted.clone(), size(solid(&conditions)).or_else(|| size(vec![true; counted.len()])).unwrap_or(1.0))
            }
            _ => (solid(&conditions), 1.0),
        };
        let walls = Walls::new(&meshed.mesh, &counted);
        let (shapes, modes) = match (&problem.domain, &meshed.grid) {
            (Domain::Airfoil { airfoil, .. }, Some(Grid { wall, .. })) => {
                parametrise(airfoil, problem).map(|shapes| (Some(shapes.clone()), shapes.modes(wall)))?
            }
            _ => recognise(&title, &walls, problem)?,
        };
        let (variables, radial) = (problem.design.count, OnceLock::new());
        let flap = shapes.as_ref().zip(problem.hinge).map(|(shapes, hinge)| shapes.flap(hinge));
        let limits = limits(problem, shapes.as_ref(), &modes);
        Ok(Self {
            title,
            meshed,
            conditions,
            counted,
            walls,
            reference,
            length,
            shapes,
            flap,
            limits,
            modes,
            variables,
            radial,
        })
    }

    /// Whether a point of the wall lies on the base of a blunt trailing edge.
    pub fn is_on_base(&self, point: &WallPoint<f64>) -> bool {
        point.faces_aft() && self.shapes.as_ref().is_some_and(Parametrisation::has_base)
    }

    /// Of an airfoil, with its flap at so many degrees, by the theory of thin airfoils.
    pub fn zero_lift_angle(&self, shape: &[f64], flap: f64) -> Option<f64> {
        let effect = self.flap.as_ref().map_or(0.0, Flap::effect);
        self.shapes.as_ref().map(|shapes| shapes.airfoil(shape).zero_lift_angle() - effect * flap)
    }

    /// Whether a far field lies all round it.
    pub fn is_in_free_air(&self) -> bool {
        self.conditions
            .iter()
            .zip(&self.counted)
            .all(|(&condition, &counts)| counts || condition == Condition::Farfield)
            && self.walls.contours.iter().all(|wall| wall.closed)
    }

    fn radial(&self) -> Option<&Radial> {
        self.radial.get()?.as_ref().ok()
    }

    /// The memory that the prepared motion of the mesh holds.
    pub fn motion_bytes(&self) -> f64 {
        let modes = 8 * self.variables * self.walls.contours.iter().map(|wall| wall.nodes.len()).sum::<usize>();
        self.radial().map_or(0.0, |radial| radial.deformation.bytes) + modes as f64
    }

    fn deformation(&self) -> &Deformation {
        &self.radial().expect("the motion was prepared").deformation
    }

    /// Turns a gradient by the nodes into one by the points of the wall.
    fn gather(&self, by_node: &[f64]) -> Vec<Point> {
        match &self.meshed.grid {
            Some(grid) => grid.motion.transpose(by_node.as_chunks().0),
            None => self.deformation().transpose(by_node.as_chunks().0),
        }
    }

    /// Turns a gradient by the nodes into one by the nodes of the walls, which the others follow.
    pub fn wall_gradient(&self, by_node: &[f64]) -> Vec<Point> {
        let places: Vec<_> = match &self.meshed.grid {
            Some(grid) => grid.wall_nodes().collect(),
            None => self.deformation().wall.iter().copied().zip(0..).collect(),
        };
        let (by_point, mut by_wall) = (self.gather(by_node), vec![[0.0; 2]; by_node.len() / 2]);
        places.into_iter().for_each(|(node, point)| by_wall[node] = by_point[point]);
        by_wall
    }

    /// NaN for a range, and for all but the area of walls that are not one airfoil.
    pub fn measure<S: Scalar>(&self, shape: &[S], measure: Measure) -> S {
        match (measure, self.shapes.as_ref().map(|shapes| &shapes.measures)) {
            (Measure::Area, Some(shapes)) => shapes.area(shape),
            (Measure::MaxThickness, Some(shapes)) => shapes.max_thickness(shape),
            (Measure::NoseRadius, Some(shapes)) => shapes.nose_radius(shape),
            (Measure::MaxThicknessX, Some(shapes)) => shapes.max_thickness_x(shape),
            (Measure::MaxCamber, Some(shapes)) => shapes.max_camber(shape),
            (Measure::TeAngle, Some(shapes)) => shapes.tail_angle(shape),
            (Measure::TeThickness, Some(shapes)) => shapes.profile(shape, Profile::Thickness, 1.0),
            (Measure::At(profile, x), Some(shapes)) => shapes.profile(shape, profile, x),
            // Such walls move along y alone, in which the area is linear.
            (Measure::Area, None) => {
                let terms = self.walls.area_gradient().into_iter().zip(&self.meshed.mesh.nodes);
                let slopes = self.radial().map_or(&[][..], |radial| &radial.area_slopes);
                shape.iter().zip(slopes).map(|(&value, &slope)| value * slope).sum::<S>()
                    + terms.map(|(by, node)| by[1] * node[1]).sum::<f64>()
            }
            (Measure::Over(..), _) | (_, None) => S::constant(f64::NAN),
        }
    }
}

impl Motion for Body {
    fn variables(&self) -> usize {
        self.variables
    }

    fn prepare(&self) -> Result<(), MeshError> {
        let set_up = || {
            let deformation = Deformation::new(&self.meshed.mesh, &self.counted)?;
            let area_slopes = self.modes.transpose(&deformation.transpose(&self.walls.area_gradient()));
            Ok(Radial { deformation, area_slopes })
        };
        if self.meshed.grid.is_some() {
            Ok(())
        } else {
            self.radial.get_or_init(set_up).as_ref().map(drop).map_err(Clone::clone)
        }
    }

    fn displacement(&self, change: &[f64]) -> Vec<f64> {
        let on_wall = self.modes.apply(change);
        match &self.meshed.grid {
            Some(grid) => grid.motion.apply(&on_wall).into_flattened(),
            None => self.deformation().apply(&on_wall).into_flattened(),
        }
    }

    fn transpose(&self, by_node: &[f64]) -> Vec<f64> {
        self.modes.transpose(&self.gather(by_node))
    }
}
