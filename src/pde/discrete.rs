//! A statement on a mesh, with a polynomial degree in each cell.

use std::sync::Arc;

use super::functions::{forward, values};
use super::nodes::Nodes;
use super::{Geometry, Part, Statement};
use crate::ad::slopes;
use crate::dg::{Discretization, Inputs};
use crate::linalg::unit;
use crate::memory;
use crate::mesh::{Feet, MeshError};
use crate::physics::NodeField;
use crate::solve::{Footprint, Solver};

/// The highest polynomial degree that can be asked for.
pub(crate) const HIGHEST_DEGREE: usize = 8;

pub(crate) struct Discrete {
    pub statement: Arc<Statement>,
    pub geometry: Arc<Geometry>,
    /// One for each part.
    pub solvers: Vec<Solver>,
}

/// A design with what the discretisation needs of it, or the derivative of all that along a direction.
#[derive(Clone)]
pub(crate) struct Placed {
    pub design: Vec<f64>,
    /// The coordinates.
    pub nodes: Vec<f64>,
    feet: Option<Arc<Feet>>,
    /// For each part, the coordinates with the fields that its equation needs.
    carried: Vec<Vec<f64>>,
    /// For each part.
    parameters: Vec<Vec<f64>>,
}

impl Placed {
    pub fn inputs<'a>(&'a self, part: usize, state: &'a [f64]) -> Inputs<'a> {
        Inputs { state, nodes: &self.carried[part], parameters: &self.parameters[part] }
    }
}

impl Discrete {
    pub fn new(statement: Arc<Statement>, geometry: Arc<Geometry>, degrees: &[usize]) -> Self {
        let solver = |Part { model, tactics, .. }: &Part| {
            Solver::new(Discretization::new(geometry.mesh.clone(), model.clone(), degrees.to_vec()), tactics.clone())
        };
        Self { solvers: statement.parts.iter().map(solver).collect(), statement, geometry }
    }

    pub fn degrees(&self) -> &[usize] {
        &self.solvers[0].discretization.degrees
    }

    /// The length of each part's state.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.solvers.iter().map(|solver| solver.discretization.unknowns())
    }

    /// Whether there is a state of the right length for each part.
    pub fn fits(&self, states: &[Vec<f64>]) -> bool {
        states.iter().map(Vec::len).eq(self.lengths())
    }

    pub(super) fn nodes<'a>(&'a self, placed: &'a Placed) -> Nodes<'a> {
        Nodes { geometry: &self.geometry, parts: &self.statement.parts, feet: placed.feet.as_deref() }
    }

    pub fn place(&self, design: &[f64]) -> Result<Placed, MeshError> {
        let nodes = self.geometry.nodes(self.geometry.shape(design))?;
        let parameters = self.statement.parts.iter().map(|part| values(&forward(&part.parameters, design, &[])));
        let has_distance = self.statement.parts.iter().any(|part| part.fields.contains(&NodeField::WallDistance));
        let feet =
            has_distance.then(|| Arc::new(Feet::new(&self.geometry.mesh, &self.geometry.sticky, nodes.as_chunks().0)));
        let bare =
            Placed { design: design.to_vec(), nodes, feet, carried: Vec::new(), parameters: parameters.collect() };
        Ok(Placed { carried: self.nodes(&bare).carried(&bare.nodes), ..bare })
    }

    /// Changes a variable that only one part depends on, and that is none of the shape.
    pub fn set(&self, placed: &mut Placed, part: usize, variable: usize, value: f64) {
        placed.design[variable] = value;
        placed.parameters[part] = values(&forward(&self.statement.parts[part].parameters, &placed.design, &[]));
    }

    /// How nodes and parameters change along a direction of the design. Nodes that stand still are left empty.
    pub(super) fn motion(&self, placed: &Placed, direction: &[f64]) -> Placed {
        let shape = self.geometry.shape(direction);
        let nodes = if shape.iter().all(|&x| x == 0.0) { Vec::new() } else { self.geometry.displacement(shape) };
        let parameters =
            self.statement.parts.iter().map(|part| slopes(&forward(&part.parameters, &placed.design, direction)));
        let carried = self.nodes(placed).tangent(&placed.nodes, &nodes);
        Placed { design: direction.to_vec(), nodes, feet: None, carried, parameters: parameters.collect() }
    }

    /// The [`motion`](Self::motion) with one variable.
    pub(super) fn motion_with(&self, placed: &Placed, variable: usize) -> Placed {
        self.motion(placed, &unit(placed.design.len(), variable))
    }
}

/// Says why there is no room for the solutions on a mesh together with their estimates.
pub(super) fn room_to_estimate(statement: &Statement, geometry: &Geometry, degrees: &[usize]) -> Result<(), String> {
    memory::check(estimate_bytes(statement, geometry, degrees))
}

pub(super) fn estimate_bytes(statement: &Statement, geometry: &Geometry, degrees: &[usize]) -> f64 {
    let bytes = |part: &Part| {
        let [own, higher] =
            [0, 1].map(|more| Footprint::on(&geometry.mesh, |cell| degrees[cell] + more, part.model.components()));
        own.jacobian() + higher.estimate(part.character.estimate_steps > 0)
    };
    statement.parts.iter().map(bytes).sum()
}
