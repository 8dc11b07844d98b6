//! Keeps density and pressure positive by flattening cells towards their mean, which conserves, as the limiter of Zhang
//! and Shu does (Journal of Computational Physics 229, 2010).

use super::iterate::{Equations, Iterate};
use crate::linalg::moved;
use crate::ranks;

/// A step keeps this share of each cell's least density and pressure. Less is bolder.
pub(super) const KEPT: f64 = 0.5;

/// An unphysical cell keeps this share of its variation, up to so many times over.
const FLATTENING: f64 = 0.5;
const MOST_FLATTENINGS: usize = 8;

/// Flattens the cells in which `state` is not physical, as it may be between the points of a lower degree.
pub(super) fn make_physical(equations: &Equations, mut state: Vec<f64>) -> Iterate {
    let mut positive = equations.least_positive(&state);
    for _ in 0..MOST_FLATTENINGS {
        if flatten(equations, &mut state, &positive.iter().map(|&least| least <= 0.0).collect::<Vec<_>>(), FLATTENING) {
            positive = equations.least_positive(&state);
        }
    }
    equations.complete(state, positive)
}

/// Flattens the cells that a further `share` of `update` would empty, if there are any. A polynomial that heads for a
/// vacuum at one point would otherwise halt the whole flow.
pub(super) fn avert_vacuum(equations: &Equations, now: &Iterate, share: f64, update: &[f64]) -> Option<Iterate> {
    let positive = equations.least_positive(&moved(&now.state, share, update));
    let emptied: Vec<_> = positive.iter().zip(&now.positive).map(|(new, old)| *new <= KEPT * old).collect();
    let mut state = now.state.clone();
    flatten(equations, &mut state, &emptied, 0.0).then(|| equations.iterate(state))
}

/// Keeps a `share` of the variation in each cell that has a positive quantity `at_fault`, and tells if there is one.
fn flatten(equations: &Equations, state: &mut [f64], at_fault: &[bool], share: f64) -> bool {
    let discretization = &equations.solver.discretization;
    let cells = discretization.pattern.own_blocks();
    let count = at_fault.len() / cells;
    for cell in (0..cells).filter(|cell| at_fault[cell * count..][..count].contains(&true)) {
        let modes = &mut state[discretization.pattern.range(cell)];
        modes[discretization.model.components()..].iter_mut().for_each(|mode| *mode *= share);
    }
    ranks::any(at_fault.contains(&true))
}
