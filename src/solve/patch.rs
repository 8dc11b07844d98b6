//! Steps on the few cells that hold Newton back.
//!
//! A shock, or the edge of a turbulent layer, moves by about a cell in each step. While it settles, nearly all of the
//! residual lies in the cells round it, and steps on those alone cost a small part of one on the whole mesh.

use super::march::{Iterate, March};
use super::pace::Pace;
use crate::dg::Inputs;

/// The core of a patch leaves out this share of the residual's norm.
const LEFT_OUT: f64 = 0.3;
/// The layers of cells round the core that move with it. One more is held.
const LAYERS: usize = 3;
/// A patch with more than this share of all cells does not pay.
const LARGEST_SHARE: f64 = 0.25;
/// Its residual has to fall by this factor within so many steps.
const GOAL: f64 = 0.1;
const MOST_STEPS: usize = 10;
/// The residual of the whole may rise by this factor. What appears in the held cells is the next step's to remove, and
/// is nearly linear.
const MOST_GROWTH: f64 = 5.0;
/// If it falls to this share instead, the patch was to blame for a cut of the CFL number, which is then undone up to
/// the other bound.
const BLAME: f64 = 0.7;
const RESTORED_CFL: f64 = 1e4;

impl March<'_> {
    /// Solves on a patch, if there is one and that helps. The last step was taken at `cfl`.
    pub fn mend(&mut self, cfl: f64) {
        let (whole, Some((cells, held))) = (self.solver, self.patch()) else { return };
        let places = || cells.iter().flat_map(|&cell| whole.discretization.pattern.range(cell));
        let (part, first): (_, Vec<_>) = (whole.part(&cells, held), places().map(|k| self.now.state[k]).collect());
        let mut local =
            March::new(&part, Inputs { state: &first, ..self.inputs }, self.scale, Pace::new(self.pace.cfl));
        let goal = GOAL * local.residual();
        for steps in 0.. {
            if local.residual() <= goal {
                break;
            }
            if steps == MOST_STEPS || local.pace.is_stuck() {
                return;
            }
            local.step(goal);
        }
        let mut state = self.now.state.clone();
        places().zip(local.now.state).for_each(|(k, value)| state[k] = value);
        let positive = whole.discretization.least_positive(&Inputs { state: &state, ..self.inputs });
        let mended = Iterate::new(whole, &self.inputs, state, positive);
        if mended.norm < BLAME * self.now.norm {
            self.pace.cfl = self.pace.cfl.max(cfl.min(RESTORED_CFL));
        }
        if mended.norm < MOST_GROWTH * self.now.norm {
            self.now = mended;
        }
    }

    /// The cells that hold most of the residual, then the layers round them; and how many are in the last layer.
    fn patch(&self) -> Option<(Vec<usize>, usize)> {
        let (pattern, residual) = (&self.solver.discretization.pattern, &self.now.outputs.residual);
        let square = |cell| pattern.range(cell).map(|k| (residual[k] * self.solver.weights[k]).powi(2)).sum();
        let squares: Vec<f64> = (0..pattern.blocks()).map(square).collect();
        let mut ranked: Vec<_> = (0..squares.len()).collect();
        ranked.sort_by(|&a, &b| squares[b].total_cmp(&squares[a]));
        let (mut cells, mut taken, mut left) = (Vec::new(), vec![false; squares.len()], self.now.norm.powi(2));
        for cell in ranked {
            if left <= (LEFT_OUT * self.now.norm).powi(2) {
                break;
            }
            cells.push(cell);
            (taken[cell], left) = (true, left - squares[cell]);
        }
        let mut layer = 0..cells.len();
        for _ in 0..=LAYERS {
            for k in layer.clone() {
                cells.extend(pattern.neighbours(cells[k]).filter(|&next| !std::mem::replace(&mut taken[next], true)));
            }
            layer = layer.end..cells.len();
        }
        (cells.len() as f64 <= LARGEST_SHARE * squares.len() as f64).then_some((cells, layer.len()))
    }
}
