//! Walls in the plane: their shapes, and how the shape variables move the mesh.

use std::sync::{Arc, OnceLock};

use super::Grid;
use super::walls::Walls;
use crate::ad::Scalar;
use crate::mesh::{Deformation, Mesh, MeshError};
use crate::pde::Motion;
use crate::problem::{Design, Domain, InputError, Measure, Problem};
use crate::shape::{Airfoil, Limit, Modes, Parametrisation, Point, Profile, ShapeKind};

pub(crate) struct Outline {
    pub walls: Walls,
    /// For each boundary, whether it is one of them.
    counted: Vec<bool>,
    grid: Option<Grid>,
    /// `None` if the walls are not one airfoil.
    pub shapes: Option<Parametrisation>,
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

impl Outline {
    pub(super) fn new(
        problem: &Problem,
        title: &str,
        mesh: &Arc<Mesh>,
        grid: Option<Grid>,
        counted: &[bool],
    ) -> Result<Self, InputError> {
        let walls = Walls::new(mesh, counted);
        let (shapes, modes) = match (&problem.domain, &grid) {
            (Domain::Airfoil { airfoil, .. }, Some(Grid { wall, .. })) => {
                parametrise(airfoil, problem).map(|shapes| (Some(shapes.clone()), shapes.modes(wall)))?
            }
            _ => recognise(title, &walls, problem)?,
        };
        Ok(Self {
            walls,
            counted: counted.to_vec(),
            grid,
            shapes,
            modes,
            variables: problem.design.count,
            radial: OnceLock::new(),
        })
    }

    pub(super) fn limits(&self, problem: &Problem) -> Vec<Limit> {
        let (design, shapes, modes) = (&problem.design, self.shapes.as_ref(), &self.modes);
        let guards = shapes.filter(|_| design.guards).map(|shapes| shapes.guards(problem.hinge));
        let rules = shapes.filter(|_| design.buildable).map(Parametrisation::buildable);
        let movement =
            design.max_movement.map(|most| shapes.map_or_else(|| modes.movement(most), |shapes| shapes.movement(most)));
        guards.into_iter().chain(rules).flatten().chain(movement).collect()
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
        match &self.grid {
            Some(grid) => grid.motion.transpose(by_node.as_chunks().0),
            None => self.deformation().transpose(by_node.as_chunks().0),
        }
    }

    /// Turns a gradient by the nodes into one by the nodes of the walls, which the others follow.
    pub fn wall_gradient(&self, by_node: &[f64]) -> Vec<Point> {
        let places: Vec<_> = match &self.grid {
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
                let terms = self.walls.area_gradient().into_iter().zip(&self.walls.mesh.nodes);
                let slopes = self.radial().map_or(&[][..], |radial| &radial.area_slopes);
                shape.iter().zip(slopes).map(|(&value, &slope)| value * slope).sum::<S>()
                    + terms.map(|(by, node)| by[1] * node[1]).sum::<f64>()
            }
            (Measure::Over(..) | Measure::Volume, _) | (_, None) => S::constant(f64::NAN),
        }
    }
}

impl Motion for Outline {
    fn variables(&self) -> usize {
        self.variables
    }

    fn prepare(&self) -> Result<(), MeshError> {
        let set_up = || {
            let deformation = Deformation::new(&self.walls.mesh, &self.counted)?;
            let area_slopes = self.modes.transpose(&deformation.transpose(&self.walls.area_gradient()));
            Ok(Radial { deformation, area_slopes })
        };
        if self.grid.is_some() {
            Ok(())
        } else {
            self.radial.get_or_init(set_up).as_ref().map(drop).map_err(Clone::clone)
        }
    }

    fn displacement(&self, change: &[f64]) -> Vec<f64> {
        let on_wall = self.modes.apply(change);
        match &self.grid {
            Some(grid) => grid.motion.apply(&on_wall).into_flattened(),
            None => self.deformation().apply(&on_wall).into_flattened(),
        }
    }

    fn transpose(&self, by_node: &[f64]) -> Vec<f64> {
        self.modes.transpose(&self.gather(by_node))
    }
}
