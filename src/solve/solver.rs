//! A discretisation with what its solves share.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::Tactics;
use crate::dg::{Discretization, modes};
use crate::linalg::{Plan, add_scaled, weighted_norm};
use crate::mesh::CellShape;
use crate::ranks::{self, Reach};

/// How much to spend on a preconditioner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effort {
    /// For short steps in pseudo-time: ILU(1), in the plane or on many ranks over an exact solve on the constant modes.
    Least,
    /// For a few solves: ILU(1) over an exact solve on the linear or the constant modes.
    Light,
    /// For many or hard solves: exact at as high a degree as can be afforded, which is the whole system on
    /// an airfoil mesh of ordinary size.
    Thorough,
}

impl Effort {
    /// The flops that the exact factorisation may take, over those of a dense ILU(0). It runs several times as fast a flop, but its
    /// memory grows faster than the mesh.
    pub fn price(self) -> f64 {
        match self {
            Self::Least => 0.0,
            Self::Light => 8.0,
            Self::Thorough => 90.0,
        }
    }
}

/// The [price](Effort::price) of an exact solve on the constants in space, where its flops grow with the square of the cells.
const SOLID_PRICE: f64 = 4e3;
/// With no more ranks than this, short steps in space are quicker without that solve.
const FEW_RANKS: usize = 4;

/// The constant and the two linear modes. A quadrilateral's bilinear one would double the cost of their factorisation,
/// and save a tenth of the iterations.
pub(super) const LINEAR_MODES: usize = 3;

/// The fronts that wait during a factorisation, and the gaps that they leave in the heap, as a factor on its values.
pub(super) const FACTOR_SLACK: f64 = 2.6;

/// How many values the factors beyond the linear modes may have.
pub(super) fn spare_values() -> f64 {
    crate::memory::for_speed() / (2.0 * FACTOR_SLACK)
}

/// Solves the equations of one discretisation, for any node positions and parameters.
pub(crate) struct Solver {
    pub discretization: Arc<Discretization>,
    pub tactics: Arc<Tactics>,
    /// The perimeter or the surface of the cell of each row, which scales its pseudo-time step, and their median.
    perimeters: Vec<f64>,
    typical: f64,
    /// The weight of each unknown's equation in norms. Residuals grow with a cell's size, so those of
    /// cells far larger than the body would otherwise drown the rest, and set the round-off level.
    pub(super) weights: Arc<[f64]>,
    /// How many of the last cells keep their state, as the rim of a patch.
    held: usize,
    /// An unknown that keeps its value in all cells.
    pub(super) held_unknown: Option<usize>,
    plans: [OnceLock<Plan>; 3],
    constants: OnceLock<Box<Solver>>,
    lower: OnceLock<Option<Box<Solver>>>,
    coarser: OnceLock<Option<Box<Solver>>>,
}

/// That of the cell at each place with a row.
fn perimeters(Discretization { mesh, partition, .. }: &Discretization) -> Vec<f64> {
    partition.cells(Reach::Neighbours).iter().map(|&cell| mesh.perimeter(&mesh.cells[cell])).collect()
}

impl Solver {
    pub fn new(discretization: Discretization, tactics: Arc<Tactics>) -> Self {
        let mut all = discretization.partition.whole(&perimeters(&discretization));
        let typical = *all.select_nth_unstable_by(discretization.degrees.len() / 2, f64::total_cmp).1;
        Self::with_typical(discretization, tactics, typical)
    }

    fn with_typical(discretization: Discretization, tactics: Arc<Tactics>, typical: f64) -> Self {
        let (perimeters, pattern) = (perimeters(&discretization), &discretization.pattern);
        let factor = |k: usize| tactics.weights.get(k % discretization.model.components()).unwrap_or(&1.0);
        let weight = |place: usize| {
            let size = typical + perimeters[place];
            (0..pattern.size(place)).map(move |k| factor(k) / size)
        };
        Self {
            weights: (0..pattern.own_blocks()).flat_map(weight).collect(),
            discretization: Arc::new(discretization),
            tactics,
            perimeters,
            typical,
            held: 0,
            held_unknown: None,
            plans: Default::default(),
            constants: OnceLock::new(),
            lower: OnceLock::new(),
            coarser: OnceLock::new(),
        }
    }

    /// The same on another discretisation of all or some of its cells.
    fn on(&self, discretization: Discretization) -> Self {
        Self {
            held_unknown: self.held_unknown,
            ..Self::with_typical(discretization, self.tactics.clone(), self.typical)
        }
    }

    /// The solver for some of the cells, dealt out afresh, of which the last `held` keep their state.
    pub(super) fn part(&self, cells: &[usize], held: usize) -> Self {
        Self { held, ..self.on(self.discretization.part(cells, cells.len() - held)) }
    }

    /// Whether the cell at a place keeps its state.
    pub(super) fn is_held(&self, place: usize) -> bool {
        self.discretization.partition.cells(Reach::Neighbours)[place] + self.held >= self.discretization.degrees.len()
    }

    /// The unknowns of the own cells that do.
    pub(super) fn held_unknowns(&self) -> Range<usize> {
        let pattern = &self.discretization.pattern;
        let first = (0..pattern.own_blocks()).rev().take_while(|&place| self.is_held(place)).last();
        first.map_or(pattern.halo.own, |place| pattern.range(place).start)..pattern.halo.own
    }

    /// Sets the residual of all that is held to zero.
    pub(super) fn drop_held(&self, residual: &mut [f64]) {
        if let Some(unknown) = self.held_unknown {
            residual[unknown..].iter_mut().step_by(self.discretization.model.components()).for_each(|r| *r = 0.0);
        }
        residual[self.held_unknowns()].fill(0.0);
    }

    /// What the pseudo-time term adds to the diagonal of each row, at a CFL number of 1 / `damping`. That of a cell which is held
    /// has nothing else.
    pub(super) fn shifts(&self, damping: f64) -> impl Iterator<Item = f64> {
        let shift =
            move |(place, perimeter)| if self.is_held(place) { 1.0 } else { perimeter * self.tactics.speed * damping };
        self.perimeters.iter().enumerate().map(shift)
    }

    pub(super) fn is_matrix_free(&self) -> bool {
        self.discretization.mesh.dimension() == 3 && self.discretization.degree() > 0
    }

    /// The solver of degree zero.
    pub(super) fn constants(&self) -> &Self {
        self.constants.get_or_init(|| Box::new(Self { held: self.held, ..self.with_degrees(|_| 0) }))
    }

    pub(super) fn plan(&self, effort: Effort) -> &Plan {
        let Discretization { mesh, model, degrees, pattern, .. } = &*self.discretization;
        let level = |most: &dyn Fn(CellShape) -> usize| -> Vec<usize> {
            let cells = mesh.cells.iter().map(|cell| cell.shape).zip(degrees.iter().copied());
            cells.map(|(shape, degree)| modes(shape, degree).min(most(shape)) * model.components()).collect()
        };
        let top = if effort == Effort::Thorough { self.discretization.degree() } else { 0 };
        let full = (1..=top).map(|degree| level(&|shape| modes(shape, degree)));
        let levels = || [level(&|_| 1), level(&|_| LINEAR_MODES)].into_iter().chain(full).collect::<Vec<_>>();
        // In the plane the constants are worth any price: without a coarse level, iterations grow with the mesh.
        let poorest = match effort {
            _ if mesh.dimension() == 2 => f64::INFINITY,
            Effort::Least if ranks::count() <= FEW_RANKS => 0.0,
            _ => SOLID_PRICE,
        };
        self.plans[effort as usize].get_or_init(|| {
            Plan::new(
                pattern,
                mesh.neighbours(),
                model.components(),
                &levels(),
                [poorest, effort.price()],
                spare_values() as usize,
            )
        })
    }

    /// The same with each cell's degree changed.
    pub fn with_degrees(&self, change: impl Fn(usize) -> usize) -> Self {
        self.on(self.discretization.with_degrees(change))
    }

    /// The same with an unknown held.
    pub(super) fn holding(&self, unknown: usize) -> Self {
        Self { held_unknown: Some(unknown), ..self.with_degrees(|degree| degree) }
    }

    /// The solver of the next lower degree, down to degree one.
    pub fn lower(&self) -> Option<&Self> {
        let degree = self.discretization.degree();
        let lower = || Box::new(self.with_degrees(|p| p.min(degree - 1)));
        self.lower.get_or_init(|| (degree > 1).then(lower)).as_deref()
    }

    /// The solver of the same degree on a mesh with half as many cells along each of the tactics'
    /// [axes](Tactics::coarse_axes), if there is one.
    pub fn coarser(&self) -> Option<&Self> {
        let coarser = || {
            let discretization = self.discretization.coarsened(self.tactics.coarse_axes)?;
            Some(Box::new(Self::new(discretization, self.tactics.clone())))
        };
        self.coarser.get_or_init(coarser).as_deref()
    }

    pub(super) fn weighted_norm(&self, residual: &[f64]) -> f64 {
        weighted_norm(residual, &self.weights)
    }

    /// Adds mass / time step times a `length` of `update` to a residual. The basis is orthonormal, so that factor
    /// is the perimeter times the speed of waves over the CFL number.
    pub(super) fn add_time_term(&self, residual: &mut [f64], update: &[f64], length: f64, cfl: f64) {
        let pattern = &self.discretization.pattern;
        for (place, perimeter) in self.perimeters[..pattern.own_blocks()].iter().enumerate() {
            let range = pattern.range(place);
            add_scaled(&mut residual[range.clone()], perimeter * self.tactics.speed * length / cfl, &update[range]);
        }
    }
}
