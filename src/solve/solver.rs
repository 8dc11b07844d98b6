//! A discretisation with what its solves share.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::newton::{Observer, Settings, Solution};
use super::pace::Start;
use super::{Linearization, SolveError};
use crate::dg::{Discretization, Inputs, Wanted, modes};
use crate::linalg::{Plan, Transpose, norm};
use crate::mesh::{Cell, CellShape};

/// How much to spend on a preconditioner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// For a few solves: ILU(0) over an exact solve on the linear or the constant modes.
    Light,
    /// For many or hard solves: exact at as high a degree as can be afforded, which is the whole system on
    /// an airfoil mesh of ordinary size.
    Thorough,
}

/// The flops that the exact factorisation may take at each effort, over those of ILU(0). It runs several
/// times as fast a flop, but its memory grows faster than the mesh.
const LIGHT_PRICE: f64 = 8.0;
const THOROUGH_PRICE: f64 = 90.0;

/// The constant and the two linear modes. A quadrilateral's bilinear one would double the cost of their factorisation,
/// and save a tenth of the iterations.
const LINEAR_MODES: usize = 3;

/// Solves the equations of one discretisation, for any node positions and parameters.
pub(crate) struct Solver {
    pub discretization: Discretization,
    /// The perimeter of each cell, which scales its pseudo-time step.
    pub(super) perimeters: Vec<f64>,
    /// The weight of each unknown's equation in norms. Residuals grow with a cell's size, so those of
    /// cells far larger than the body would otherwise drown the rest, and set the round-off level.
    pub(super) weights: Arc<[f64]>,
    /// How many of the last cells keep their state, as the rim of a patch.
    pub(super) held: usize,
    plans: [OnceLock<Plan>; 2],
    lower: OnceLock<Option<Box<Solver>>>,
}

impl Solver {
    pub fn new(discretization: Discretization) -> Self {
        let mesh = &discretization.mesh;
        let side = |cell: usize, side: usize| {
            let along = mesh.side_nodes(cell, side);
            let (from, to) = (mesh.nodes[along[0]], mesh.nodes[along[mesh.order]]);
            (to[0] - from[0]).hypot(to[1] - from[1])
        };
        let perimeter = |cell: usize| (0..mesh.cells[cell].shape.sides()).map(|s| side(cell, s)).sum();
        let perimeters: Vec<f64> = (0..mesh.cells.len()).map(perimeter).collect();
        let mut sorted = perimeters.clone();
        let typical = *sorted.select_nth_unstable_by(perimeters.len() / 2, f64::total_cmp).1;
        let weight =
            |cell: usize| std::iter::repeat_n(1.0 / (typical + perimeters[cell]), discretization.pattern.size(cell));
        let weights = (0..perimeters.len()).flat_map(weight).collect();
        Self { discretization, perimeters, weights, held: 0, plans: Default::default(), lower: OnceLock::new() }
    }

    /// The solver for some of the cells, of which the last `held` keep their state.
    pub(super) fn part(&self, cells: &[usize], held: usize) -> Self {
        let Discretization { mesh, model, degrees, pattern, .. } = &self.discretization;
        let (part, degrees) = (mesh.part(cells, cells.len() - held), cells.iter().map(|&cell| degrees[cell]).collect());
        Self {
            discretization: Discretization::new(Arc::new(part), model.clone(), degrees),
            perimeters: cells.iter().map(|&cell| self.perimeters[cell]).collect(),
            weights: cells.iter().flat_map(|&cell| &self.weights[pattern.range(cell)]).copied().collect(),
            held,
            plans: Default::default(),
            lower: OnceLock::new(),
        }
    }

    /// The cells that keep their state.
    pub(super) fn held_cells(&self) -> Range<usize> {
        self.perimeters.len() - self.held..self.perimeters.len()
    }

    /// Sets the residual of those cells to zero.
    pub(super) fn drop_held(&self, residual: &mut [f64]) {
        self.held_cells().for_each(|cell| residual[self.discretization.pattern.range(cell)].fill(0.0));
    }

    pub(super) fn plan(&self, effort: Effort) -> &Plan {
        let Discretization { mesh, model, degrees, pattern, .. } = &self.discretization;
        let level = |most: &dyn Fn(CellShape) -> usize| -> Vec<usize> {
            let size = |(cell, &p): (&Cell, _)| modes(cell.shape, p).min(most(cell.shape)) * model.components();
            mesh.cells.iter().zip(degrees).map(size).collect()
        };
        let (top, price) = match effort {
            Effort::Light => (0, LIGHT_PRICE),
            Effort::Thorough => (self.discretization.degree(), THOROUGH_PRICE),
        };
        let full = (1..=top).map(|degree| level(&|shape| modes(shape, degree)));
        let levels = || [level(&|_| 1), level(&|_| LINEAR_MODES)].into_iter().chain(full).collect::<Vec<_>>();
        self.plans[effort as usize].get_or_init(|| Plan::new(pattern, model.components(), &levels(), price))
    }

    /// The solver of the next lower degree, down to degree one.
    pub fn lower(&self) -> Option<&Self> {
        let degree = self.discretization.degree();
        let lower = || Box::new(Self::new(self.discretization.with_degrees(|p| p.min(degree - 1))));
        self.lower.get_or_init(|| (degree > 1).then(lower)).as_deref()
    }

    pub(super) fn weighted_norm(&self, residual: &[f64]) -> f64 {
        norm(&residual.iter().zip(&*self.weights).map(|(r, w)| r * w).collect::<Vec<_>>())
    }

    /// Solves from the state in `guess`, which should be near. `uniform` sets the scale of the residual, as
    /// in [`solve_cold`](Self::solve_cold).
    pub fn solve_warm(
        &self,
        guess: &Inputs,
        uniform: &[f64],
        settings: &Settings,
        observer: Observer,
    ) -> Result<Solution, SolveError> {
        self.newton(guess, uniform, Start::Near, settings, observer)
    }

    /// Assembles the Jacobian and factorises its preconditioner.
    pub fn linearize(&self, inputs: &Inputs) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Light, None)
    }

    /// As [`linearize`](Self::linearize), at several times the cost, for a Jacobian that serves dozens of solves.
    pub fn linearize_thoroughly(&self, inputs: &Inputs) -> Result<Linearization, SolveError> {
        Linearization::new(self, inputs, 0.0, Effort::Thorough, None)
    }

    /// Solves Jᵀ ψ = ∂(weights · integrals)/∂state to `tolerance` with the exact Jacobian J at `inputs`;
    /// `frozen` may stem from a state nearby. `guess` may be empty.
    ///
    /// The derivative by nodes and parameters is then the adjoint product of −ψ and the weights.
    pub fn solve_adjoint(
        &self,
        frozen: &Linearization,
        inputs: &Inputs,
        weights: &[f64],
        guess: &[f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, SolveError> {
        let product = |multipliers: &[f64], weights: &[f64]| {
            self.discretization.adjoint(inputs, multipliers, weights, Wanted::State).state
        };
        let none = vec![0.0; weights.len()];
        frozen.solve_exactly(&product(&[], weights), Transpose::Yes, guess, tolerance, |x| product(x, &none))
    }

    /// Solves J x = `right` to `tolerance` with the exact Jacobian J at `inputs`.
    pub fn solve_tangent(
        &self,
        frozen: &Linearization,
        inputs: &Inputs,
        right: &[f64],
        tolerance: f64,
    ) -> Result<Vec<f64>, SolveError> {
        let product = |x: &[f64]| self.discretization.tangent(inputs, &Inputs::state_direction(x)).residual;
        frozen.solve_exactly(right, Transpose::No, &[], tolerance, product)
    }
}
