//! A problem apart from its mesh: the equations, the functions, and how well to solve.
//!
//! Its *design* is the shape variables, followed by any others that the equations' parameters depend on.

use std::ops::Range;
use std::sync::Arc;

use super::functions::Parameters;
use super::{DiscreteError, Functions, Monitor, Task, Warp, Wording};
use crate::dg::Model;
use crate::physics::NodeField;
use crate::solve::{Settings, SolveError, Tactics};

pub(crate) struct Statement {
    /// The length of a design.
    pub variables: usize,
    pub parts: Vec<Part>,
    pub functions: Arc<dyn Functions>,
    pub settings: Settings,
    /// Whether solves come with an estimate of their error.
    pub estimate: bool,
    pub adaptation: Option<Adaptation>,
    pub monitor: Arc<dyn Monitor>,
    pub wording: Box<dyn Wording>,
}

/// From the parameters and the integrals of a solution, the change of the parameters that would make up for the outside.
type Outside = dyn Fn(&[f64], &[f64]) -> Vec<f64> + Send + Sync;

/// One equation, such as the flow at one operating point. Parts share the mesh and the design, and are solved apart.
pub(crate) struct Part {
    pub model: Arc<Model>,
    pub tactics: Arc<Tactics>,
    /// What the nodes carry after their coordinates.
    pub fields: Vec<NodeField>,
    /// The equation's parameters at a design.
    pub parameters: Box<Parameters>,
    /// All parts have one, or none has.
    pub warp: Option<Warp>,
    pub character: Character,
    pub hold: Option<Hold>,
    /// It takes the place of the [`Statement::settings`]' most Newton steps.
    pub max_steps: Option<usize>,
    /// Where the mesh is cut out of a domain without end.
    pub outside: Option<Box<Outside>>,
}

/// What estimates, adaptation and optimisation have to allow for in a part's solution.
#[derive(Clone, Copy, Default)]
pub(crate) struct Character {
    /// It may have shocks, which move with the mesh and the design.
    pub has_shocks: bool,
    /// It may lack smoothness anywhere, which the decay of its first component's modes then shows.
    pub may_be_rough: bool,
    /// It is so singular at the corners of walls that one more degree shows only a part of the error there.
    pub has_sharp_corners: bool,
    /// The Newton steps at the higher degree that an estimate needs, where one step is far from linear.
    pub estimate_steps: usize,
    /// Below this degree it is so far off that design steps lead astray.
    pub least_degree: usize,
    /// Its first design steps are better taken on a coarser mesh than at degree one.
    pub steers_on_coarse_mesh: bool,
}

/// A design variable that follows the others, so that one of the part's integrals keeps a value.
#[derive(Clone, Copy)]
pub(crate) struct Hold {
    /// Its place in the design. No other part may depend on it.
    pub variable: usize,
    pub range: [f64; 2],
    /// The largest change of it in one step.
    pub largest_step: f64,
    pub integral: usize,
    /// `None` if it is the variable itself, which the integral then hardly depends on.
    pub target: Option<f64>,
    /// The function that is the integral less the target.
    pub function: usize,
}

/// How far to adapt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Adaptation {
    /// For the estimated error of each part's first integral.
    pub tolerance: f64,
    /// Of all parts together.
    pub max_unknowns: usize,
}

impl Adaptation {
    /// Ends the pursuit of a hopeless tolerance within minutes.
    pub const DEFAULT_MAX_UNKNOWNS: usize = 300_000;
}

impl Statement {
    /// Where the integrals of a part stand among the primitives.
    pub fn integrals_of(&self, part: usize) -> Range<usize> {
        let start = self.variables + self.parts[..part].iter().map(|part| part.model.integrals).sum::<usize>();
        start..start + self.parts[part].model.integrals
    }

    pub(super) fn failure(&self, part: usize, task: Task, cause: SolveError) -> DiscreteError {
        match cause {
            SolveError::Interrupted => DiscreteError::Interrupted,
            _ => DiscreteError::Unsolved(self.wording.unsolved(part, task, &cause), Some(cause)),
        }
    }
}
