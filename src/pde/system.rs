//! All parts as one system: a residual R(state, design) and the functions F(state, design), with their derivatives.
//! The state is that of each part in turn.

use super::functions::{Algebra, reverse, values};
use super::placed::ByNodes;
use super::{Discrete, Placed};
use crate::ad::{Tangent, slopes, tangents};
use crate::dg::{self, Inputs, Wanted};
use crate::linalg::{add_scaled, in_parallel, negated};
use crate::optimize::{Evaluation, Gradient, Multipliers, Point};
use crate::ranks::{self, Layout};
use crate::solve::Solver;

pub(super) struct System<'a> {
    pub discrete: &'a Discrete,
    pub algebra: Algebra<'a>,
    /// One for each part.
    pub solvers: Vec<&'a Solver>,
}

/// A derivative by the state and the design.
pub(super) struct Slopes {
    pub gradient: Gradient,
    /// What this rank's cells add to [`by_node`](Self::by_node).
    own_by_node: Vec<f64>,
}

impl Slopes {
    /// The share of the shape variables, before it is gathered from the nodes of the root.
    pub fn by_node(&self) -> Vec<f64> {
        let mut by_node = self.own_by_node.clone();
        ranks::sum_each(&mut by_node);
        by_node
    }
}

impl<'a> System<'a> {
    /// At the problem's own degrees.
    pub fn new(discrete: &'a Discrete, algebra: Algebra<'a>) -> Self {
        Self { discrete, algebra, solvers: discrete.solvers.iter().collect() }
    }

    /// The same system one degree lower, if the solver has such a level.
    pub fn lower(&self) -> Option<Self> {
        Some(Self { solvers: self.solvers.iter().map(|solver| solver.lower()).collect::<Option<_>>()?, ..*self })
    }

    /// The same system on a coarser mesh, if all parts have the same one.
    pub fn coarser(&self) -> Option<Self> {
        let solvers: Vec<_> = self.solvers.iter().map(|solver| solver.coarser()).collect::<Option<_>>()?;
        let agree = solvers.windows(2).all(|two| two[0].tactics.coarse_axes == two[1].tactics.coarse_axes);
        agree.then_some(Self { solvers, ..*self })
    }

    pub fn fits(&self, state: &[f64]) -> bool {
        ranks::all(self.solvers.iter().map(|solver| solver.discretization.unknowns()).sum::<usize>() == state.len())
    }

    pub fn layout(&self) -> Layout {
        Layout(self.solvers.iter().flat_map(|solver| solver.discretization.layout().0).collect())
    }

    pub fn degree(&self) -> usize {
        self.solvers[0].discretization.degree()
    }

    /// One part's share of a state or an adjoint. An empty vector has empty shares.
    pub fn part<'v>(&self, part: usize, whole: &'v [f64]) -> &'v [f64] {
        let length = |solver: &&Solver| solver.discretization.unknowns();
        let start = self.solvers[..part].iter().map(length).sum();
        if whole.is_empty() { whole } else { &whole[start..start + length(&self.solvers[part])] }
    }

    pub fn split(&self, whole: &[f64]) -> Vec<Vec<f64>> {
        (0..self.solvers.len()).map(|part| self.part(part, whole).to_vec()).collect()
    }

    /// Works on all parts in parallel.
    pub fn each<T: Send>(&self, work: impl Fn(usize, &Solver) -> T + Sync) -> Vec<T> {
        match self.solvers[..] {
            [only] => vec![work(0, only)],
            _ => in_parallel(self.solvers.len(), &|part| work(part, self.solvers[part])),
        }
    }

    pub fn inputs<'v>(&self, part: usize, placed: &'v Placed, state: &'v [f64]) -> Inputs<'v> {
        placed.inputs(part, self.part(part, state))
    }

    /// A state or an adjoint of `source` in this system's space.
    pub fn transfer(&self, source: &Self, state: &[f64]) -> Vec<f64> {
        self.each(|k, solver| solver.discretization.transfer(&source.solvers[k].discretization, source.part(k, state)))
            .concat()
    }

    pub fn primitives(&self, placed: &Placed, state: &[f64]) -> Vec<f64> {
        let integrals = self.each(|k, solver| solver.discretization.integrals(&self.inputs(k, placed, state)));
        [placed.design.clone(), integrals.concat()].concat()
    }

    pub fn evaluate(&self, placed: &Placed, state: &[f64]) -> Evaluation {
        let outputs = self.each(|k, solver| solver.discretization.evaluate(&self.inputs(k, placed, state)));
        let (residual, primitives) = join(&placed.design, outputs);
        Evaluation { residual, values: self.algebra.values(&primitives) }
    }

    /// The derivative of R and F along a direction, whose state may be empty.
    pub fn tangent(&self, placed: &Placed, state: &[f64], along: Point) -> Evaluation {
        let (residual, direction) =
            self.primitive_tangent(placed, state, along, &self.discrete.motion(placed, along.design));
        Evaluation { residual, values: slopes(&self.algebra.along(&self.primitives(placed, state), &direction)) }
    }

    fn primitive_tangent(&self, placed: &Placed, state: &[f64], along: Point, motion: &Placed) -> (Vec<f64>, Vec<f64>) {
        let tangent = |k, solver: &Solver| {
            solver.discretization.tangent(&self.inputs(k, placed, state), &self.inputs(k, motion, along.state))
        };
        join(along.design, self.each(tangent))
    }

    /// The gradient of `weights · F - adjoint · R` by the primitives, and by the inputs of each part.
    fn pull_back(
        &self,
        placed: &Placed,
        state: &[f64],
        multipliers: Multipliers,
        wanted: Wanted,
    ) -> (Vec<f64>, Vec<dg::Gradient>) {
        let by_primitive = values(&self.algebra.gradient(&self.primitives(placed, state), &[], multipliers.weights));
        let negated = negated(multipliers.adjoint);
        let parts = self.each(|k, solver| {
            let weights = &by_primitive[self.discrete.statement.integrals_of(k)];
            // A constraint on one part has no adjoint in the others.
            let adjoint = Some(self.part(k, &negated)).filter(|adjoint| ranks::any(adjoint.iter().any(|&x| x != 0.0)));
            solver.discretization.adjoint(&self.inputs(k, placed, state), adjoint.unwrap_or_default(), weights, wanted)
        });
        (by_primitive, parts)
    }

    /// That by the state alone.
    pub fn state_adjoint(&self, placed: &Placed, state: &[f64], multipliers: Multipliers) -> Vec<f64> {
        self.pull_back(placed, state, multipliers, Wanted::State).1.into_iter().flat_map(|part| part.state).collect()
    }

    /// That by the state and the design.
    pub fn adjoint(&self, placed: &Placed, state: &[f64], multipliers: Multipliers) -> Slopes {
        let (by_primitive, parts) = self.pull_back(placed, state, multipliers, Wanted::All);
        let by_carried: Vec<_> = parts.iter().map(|part| &part.nodes[..]).collect();
        let by_node = self.discrete.pull_back(placed, &by_carried);
        let through = |k: usize| values(&self.through_parameters(k, placed, &[], tangents(&parts[k].parameters, &[])));
        let state = parts.iter().map(|part| &part.state[..]).collect::<Vec<_>>().concat();
        self.gather(state, by_primitive, by_node, &through)
    }

    /// The derivative of [`adjoint`](Self::adjoint) along a direction, with the multipliers held fixed.
    pub fn second(&self, placed: &Placed, state: &[f64], multipliers: Multipliers, along: Point) -> Slopes {
        let motion = self.discrete.motion(placed, along.design);
        let (_, direction) = self.primitive_tangent(placed, state, along, &motion);
        let by_primitive = self.algebra.gradient(&self.primitives(placed, state), &direction, multipliers.weights);
        let negated = negated(multipliers.adjoint);
        let parts = self.each(|k, solver| {
            let (inputs, direction) = (self.inputs(k, placed, state), self.inputs(k, &motion, along.state));
            let weights = &by_primitive[self.discrete.statement.integrals_of(k)];
            solver.discretization.second(&inputs, &direction, self.part(k, &negated), weights)
        });
        let by_carried: Vec<_> = parts.iter().map(|part| &part.nodes[..]).collect();
        let by_node = self.discrete.pull_back_along(placed, &motion, &by_carried);
        let through = |k: usize| slopes(&self.through_parameters(k, placed, along.design, parts[k].parameters.clone()));
        let state = parts.iter().flat_map(|part| slopes(&part.state)).collect();
        self.gather(state, slopes(&by_primitive), by_node, &through)
    }

    /// Turns a gradient by a part's parameters into one by the design.
    fn through_parameters(
        &self,
        part: usize,
        placed: &Placed,
        direction: &[f64],
        by_parameter: Vec<Tangent>,
    ) -> Vec<Tangent> {
        reverse(&self.discrete.statement.parts[part].parameters, &placed.design, direction, &[by_parameter])
            .swap_remove(0)
    }

    /// Adds what goes through each part's parameters and through the nodes to the functions' own dependence on the design.
    fn gather(
        &self,
        state: Vec<f64>,
        mut design: Vec<f64>,
        mut by_node: ByNodes,
        through: &dyn Fn(usize) -> Vec<f64>,
    ) -> Slopes {
        design.truncate(self.discrete.statement.variables);
        (0..self.solvers.len()).for_each(|part| add_scaled(&mut design, 1.0, &through(part)));
        ranks::sum_each(&mut by_node.design);
        add_scaled(&mut design, 1.0, &by_node.design);
        Slopes { gradient: Gradient { state, design }, own_by_node: by_node.root }
    }
}

/// The whole residual, and the primitives.
pub(super) fn join(design: &[f64], outputs: Vec<dg::Outputs>) -> (Vec<f64>, Vec<f64>) {
    let (mut residual, mut primitives) = (Vec::new(), design.to_vec());
    for output in outputs {
        residual.extend(output.residual);
        primitives.extend(output.integrals);
    }
    (residual, primitives)
}
