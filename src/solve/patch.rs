//! Steps on the few cells that hold Newton back: nonlinear elimination (Lanzkron, Rose and Wilkes, SIAM Journal on
//! Scientific Computing 17, 1996).
//!
//! A shock, or the edge of a turbulent layer, moves by about a cell in each step. While it settles, nearly all of the
//! residual lies in the cells round it, and steps on those alone cost a small part of one on the whole mesh.

use super::Solver;
use super::iterate::{Equations, Iterate};
use super::pseudo_time::PseudoTime;
use crate::dg::Discretization;
use crate::mesh::enough_for_ranks;
use crate::ranks;

/// The core of a patch leaves out this share of the residual's norm.
const LEFT_OUT: f64 = 0.3;
/// The layers of cells round the core that move with it, in the plane and in space. One more is held.
const LAYERS: [usize; 2] = [3, 2];
/// A patch with more than this share of all cells does not pay.
const LARGEST_SHARE: f64 = 0.25;
/// Its residual has to fall by this factor within so many steps, in the plane and in space.
const GOAL: f64 = 0.1;
const MOST_STEPS: [usize; 2] = [10, 20];
/// The residual of the whole may rise by this factor. What appears in the held cells is the next step's to remove, and
/// is nearly linear.
const MOST_GROWTH: f64 = 5.0;
/// If it falls to this share instead, the patch was to blame for a cut of the CFL number, which is then undone up to
/// the other bound.
const BLAME: f64 = 0.7;
const RESTORED_CFL: f64 = 1e4;

/// Solves on a patch, if there is one and that helps. The last step was taken at `cfl`.
pub(super) fn solve_patch(whole: &mut PseudoTime, cfl: f64) {
    let solver = whole.equations.solver;
    let Some((cells, held)) = patch(solver, &whole.now) else { return };
    let part = solver.part(&cells, held);
    let (all, some) = (&solver.discretization, &part.discretization);
    let blocks =
        all.deliver(&whole.now.state, cells.iter().enumerate().map(|(k, &cell)| (cell, some.partition.owner(k))));
    let equations = Equations { steering: None, ..whole.equations.on(&part) };
    let first = equations.iterate(some.own_cells().iter().flat_map(|&k| blocks.of(cells[k])).copied().collect());
    let mut local = PseudoTime::new(equations, first, whole.scale, whole.control.cfl);
    let goal = GOAL * local.residual();
    for steps in 0.. {
        if local.residual() <= goal {
            break;
        }
        if steps == MOST_STEPS[solver.discretization.mesh.dimension() - 2] || local.control.is_stuck() {
            return;
        }
        local.step(goal);
    }
    let mut state = whole.now.state.clone();
    let homes = cells.iter().map(|&cell| all.partition.owner(cell)).enumerate();
    let blocks = some.deliver(&local.now.state, homes.clone());
    homes
        .filter(|home| home.1 == ranks::own())
        .for_each(|(k, _)| state[all.block(cells[k])].copy_from_slice(blocks.of(k)));
    let mended = whole.equations.iterate(state);
    if mended.norm < BLAME * whole.now.norm {
        whole.control.cfl = whole.control.cfl.max(cfl.min(RESTORED_CFL));
    }
    if mended.norm < MOST_GROWTH * whole.now.norm {
        whole.now = mended;
    }
}

/// The cells that hold most of the residual, then the layers round them; and how many are in the last layer.
fn patch(solver: &Solver, now: &Iterate) -> Option<(Vec<usize>, usize)> {
    let (Discretization { pattern, partition, mesh, .. }, residual) = (&*solver.discretization, &now.outputs.residual);
    let square = |cell| pattern.range(cell).map(|k| (residual[k] * solver.weights[k]).powi(2)).sum();
    let squares: Vec<f64> = partition.whole(&Vec::from_iter((0..pattern.own_blocks()).map(square)));
    let mut ranked: Vec<_> = (0..squares.len()).collect();
    ranked.sort_by(|&a, &b| squares[b].total_cmp(&squares[a]));
    let (mut cells, mut taken, mut left) = (Vec::new(), vec![false; squares.len()], now.norm.powi(2));
    for cell in ranked {
        if left <= (LEFT_OUT * now.norm).powi(2) {
            break;
        }
        cells.push(cell);
        (taken[cell], left) = (true, left - squares[cell]);
    }
    let (mut layer, neighbours) = (0..cells.len(), mesh.neighbours());
    for _ in 0..=LAYERS[mesh.dimension() - 2] {
        for k in layer.clone() {
            cells.extend(
                neighbours[cells[k]].iter().copied().filter(|&next| !std::mem::replace(&mut taken[next], true)),
            );
        }
        layer = layer.end..cells.len();
    }
    enough_for_ranks(cells.len()).ok()?;
    (cells.len() as f64 <= LARGEST_SHARE * squares.len() as f64).then_some((cells, layer.len()))
}
