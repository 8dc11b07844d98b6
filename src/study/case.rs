//! A problem made ready to solve: meshed, traced and discretised.
//!
//! Its *design* is the shape variables followed by the angle of attack of each operating point, in degrees.

use std::sync::Arc;

use super::body::{Body, mesh_settings};
use super::formula::{Measure, Quantity};
use super::functions::Functions;
use super::problem::{Angle, OperatingPoint, Problem, Resolution};
use super::watch::Watch;
use super::{InputError, integrals, problem};
use crate::ad::Scalar;
use crate::dg::{Discretization, Inputs, modes};
use crate::mesh::{CellShape, MeshError};
use crate::physics::flow::{Flow, FreeStream, PARAMETERS};
use crate::solve::{Solver, memory};

pub(crate) struct Case {
    pub problem: Problem,
    pub functions: Functions,
    pub body: Arc<Body>,
    /// One for each operating point.
    pub flows: Vec<PointFlow>,
    pub watch: Arc<Watch>,
}

pub(crate) struct PointFlow {
    pub equation: Flow,
    pub solver: Solver,
}

/// A design with what the discretisation needs of it.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    pub design: Vec<f64>,
    /// The coordinates.
    pub nodes: Vec<f64>,
    /// For each operating point, the coordinates with the fields that its equation needs.
    pub carried: Vec<Vec<f64>>,
    /// For each operating point.
    pub parameters: Vec<[f64; PARAMETERS]>,
}

impl Placed {
    pub fn inputs<'a>(&'a self, point: usize, state: &'a [f64]) -> Inputs<'a> {
        Inputs { state, nodes: &self.carried[point], parameters: &self.parameters[point] }
    }
}

impl Case {
    /// Refuses all that can be refused without a solve. `like` lends its mesh and models where they fit; it must
    /// differ from the new case in nothing but the operating points, the degree and the settings of the mesher.
    pub fn new(
        problem: Problem,
        functions: Functions,
        watch: Arc<Watch>,
        like: Option<&Self>,
    ) -> Result<Self, InputError> {
        problem.warnings.iter().for_each(|warning| watch.warn(warning));
        let settings = mesh_settings(&problem);
        if let Some([around, outward]) = settings.map(|settings| settings.cells) {
            check_memory(&problem, [0, around * outward])?;
        }
        let body = match like.filter(|like| like.body.settings == settings) {
            Some(like) => like.body.clone(),
            None => Arc::new(Body::new(&problem, &watch)?),
        };
        Self::on(body, problem, functions, watch, like)
    }

    /// As [`new`](Self::new), on a given mesh.
    pub fn on(
        body: Arc<Body>,
        problem: Problem,
        functions: Functions,
        watch: Arc<Watch>,
        like: Option<&Self>,
    ) -> Result<Self, InputError> {
        check_memory(&problem, [CellShape::Triangle, CellShape::Quad].map(|shape| body.mesh.count(shape)))?;
        let mut flows: Vec<PointFlow> = Vec::new();
        for point in &problem.points {
            let equation = equation(point, &body);
            let twin = flows.iter().chain(like.iter().flat_map(|like| &like.flows)).find(|f| f.equation == equation);
            let model = match twin {
                Some(twin) => twin.solver.discretization.model.clone(),
                None => Arc::new(
                    integrals::model(&problem, &equation, &body.conditions, &functions).map_err(InputError::new)?,
                ),
            };
            let degrees = (0..body.mesh.cells.len()).map(|cell| body.degree(cell, &problem)).collect();
            let solver = Solver::new(Discretization::new(body.mesh.clone(), model, degrees));
            flows.push(PointFlow { equation, solver });
        }
        let case = Self { problem, functions, body, flows, watch };
        case.start().map(|_| case)
    }

    /// The length of a design.
    pub fn variables(&self) -> usize {
        self.angle_of(self.flows.len())
    }

    /// Where the angle of an operating point stands in a design.
    pub fn angle_of(&self, point: usize) -> usize {
        self.problem.design.count + point
    }

    pub fn shape<'a>(&self, design: &'a [f64]) -> &'a [f64] {
        &design[..self.problem.design.count]
    }

    /// The design of the problem file. An angle that is still to be found is zero, or as near as its range allows.
    pub fn start(&self) -> Result<Placed, InputError> {
        let [lowest, highest] = self.problem.design.alpha_range;
        let angle = |point: &OperatingPoint| match point.angle {
            Angle::Degrees(alpha) => alpha,
            Angle::Lift(_) => 0f64.clamp(lowest, highest),
        };
        let design = self.problem.design.values.iter().copied().chain(self.problem.points.iter().map(angle));
        let refuse = |error| self.problem.error("design", "values", format!("the mesh cannot follow them: {error}"));
        self.place(&design.collect::<Vec<_>>()).map_err(refuse)
    }

    pub fn place(&self, design: &[f64]) -> Result<Placed, MeshError> {
        let parameters = (0..self.flows.len()).map(|k| self.parameters(k, design[self.angle_of(k)])).collect();
        let nodes = self.body.nodes(self.shape(design))?;
        Ok(Placed { design: design.to_vec(), carried: self.carried(&nodes), nodes, parameters })
    }

    /// Changes the angle of an operating point.
    pub fn turn(&self, placed: &mut Placed, point: usize, alpha: f64) {
        (placed.design[self.angle_of(point)], placed.parameters[point]) = (alpha, self.parameters(point, alpha));
    }

    /// The parameters of an operating point's equation at an angle of attack.
    pub fn parameters<S: Scalar>(&self, point: usize, alpha: S) -> [S; PARAMETERS] {
        let OperatingPoint { mach, reynolds, .. } = self.problem.points[point];
        FreeStream { mach: S::constant(mach), alpha, reynolds: S::constant(reynolds.unwrap_or(1.0)) }.parameters()
    }

    /// Makes ready for derivatives of the functions, and refuses formulas that have no meaning on this mesh.
    pub fn check_functions(&self) -> Result<(), InputError> {
        let of_airfoil = |quantity| matches!(quantity, Quantity::Shape(measure) if measure != Measure::Area);
        if self.body.shapes.is_none() && self.functions.quantities().any(of_airfoil) {
            let cause = "the thicknesses and `nose_radius` need walls that are the outline of one airfoil";
            return Err(self.problem.error("", "optimize", cause));
        }
        self.body.make_movable().map_err(|error| self.problem.error("mesh", "file", error))
    }
}

fn equation(point: &OperatingPoint, body: &Body) -> Flow {
    Flow { reference_length: body.reference_length, moment_centre: body.moment_center, ..point.equation() }
}

/// `counts` holds the triangles and the quadrilaterals.
fn check_memory(problem: &Problem, counts: [usize; 2]) -> Result<(), InputError> {
    let components = problem.points.iter().map(|point| point.equation().components()).max().unwrap_or(0);
    let bytes = |degree| {
        let part = |(shape, count)| memory::needed(count, modes(shape, degree) * components, CellShape::sides(shape));
        [CellShape::Triangle, CellShape::Quad].into_iter().zip(counts).map(part).sum::<f64>()
            * problem.points.len() as f64
    };
    let estimate = if problem.estimate || problem.adaptation.is_some() { bytes(problem.degree + 1) } else { 0.0 };
    memory::check(bytes(problem.degree) + estimate).map_err(|cause| {
        let key = match problem.domain {
            problem::Domain::Airfoil { resolution: Resolution::Cells(_), .. } => "cells",
            _ => "degree",
        };
        let cells = counts[0] + counts[1];
        problem.error("mesh", key, format!("a solve on {cells} cells at `mesh.degree` {} {cause}", problem.degree))
    })
}
