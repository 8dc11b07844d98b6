//! How far a run has come, as plain data from which it can go on. Each rank has an even share of every state in it.

use std::collections::VecDeque;

use crate::optimize::Snapshot;
use crate::pde::{Level, Solved};

pub(crate) enum Saved {
    Flows(Flows),
    Polar(Trail),
    Levels(Vec<Level>),
    Optimisation(Box<Snapshot>),
}

/// Is told of each point from which a run could go on.
pub(crate) type Keep<'a> = &'a dyn Fn(Saved);

/// The converged flows of a design.
#[derive(Clone)]
pub(crate) struct Flows {
    pub design: Vec<f64>,
    pub states: Vec<Vec<f64>>,
}

impl Flows {
    pub(super) fn of(solved: &Solved) -> Self {
        Self { design: solved.placed.design.clone(), states: solved.discrete.in_even_shares(&solved.states) }
    }
}

/// One point of a polar.
#[derive(Clone, Debug)]
pub(crate) struct PolarPoint {
    pub value: f64,
    /// The figures of the solve, or why there are none.
    pub result: Result<Vec<(String, f64)>, String>,
}

/// A polar under way.
#[derive(Clone, Default)]
pub(crate) struct Trail {
    pub points: Vec<PolarPoint>,
    /// The latest converged flows, each with its value of the sweep.
    pub flows: VecDeque<(f64, Flows)>,
}
