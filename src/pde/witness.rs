//! The residual, its Jacobian and the integrals on num-dual's numbers, whose derivative rules are not ours.

use num_dual::Dual64;

use super::Linearized;
use super::system::join;
use crate::ad::{slopes, tangents};
use crate::dg::{Discretization, Inputs, Outputs};
use crate::linalg::{difference, global_dot, global_norm, ratio};
use crate::optimize::{Evaluation, Gradient};
use crate::ranks::{self, Reach};

/// The Jacobian is taken for so many cells at a time, since on duals it needs four times the memory of the solver's.
const CELLS_AT_ONCE: usize = 256;
/// Fewer are taken if their diagonal blocks would have more entries than this.
const ENTRIES_AT_ONCE: usize = 1 << 19;

/// The widened state, the nodes and the parameters, each with its direction.
fn duals(discretization: &Discretization, at: &Inputs, along: &Inputs) -> [Vec<Dual64>; 3] {
    let [state, change] = [at.state, along.state].map(|state| discretization.widened(state));
    [(&state[..], &change[..]), (at.nodes, along.nodes), (at.parameters, along.parameters)]
        .map(|(values, slopes)| tangents(values, slopes).iter().map(|x| Dual64::new(x.value, x.slope[0])).collect())
}

fn outputs_along(discretization: &Discretization, at: &Inputs, along: &Inputs) -> Outputs {
    let [state, nodes, parameters] = &duals(discretization, at, along);
    let Outputs { residual, integrals } = discretization.evaluate_generic(&Inputs { state, nodes, parameters });
    let [residual, mut integrals] =
        [residual, integrals].map(|numbers| Vec::from_iter(numbers.iter().map(|number| number.eps)));
    ranks::sum_each(&mut integrals);
    Outputs { residual, integrals }
}

/// The derivative of the residual and the functions along a direction.
pub(super) fn tangent(base: &Linearized, along: &Gradient) -> Evaluation {
    let (solved, system) = (base.solved, &base.system);
    let motion = solved.discrete.motion(&solved.placed, &along.design);
    let outputs = system.each(|k, solver| {
        outputs_along(&solver.discretization, &solved.inputs(k), &system.inputs(k, &motion, &along.state))
    });
    let (residual, direction) = join(&along.design, outputs);
    Evaluation { residual, values: slopes(&system.algebra.along(&solved.primitives, &direction)) }
}

/// How far two things are off, relative, for the state v of `across`: J v from the residual's derivative on duals, and
/// the change of `adjoint` · J v on duals, as all inputs move `along`, from tangent-over-adjoint.
pub(super) fn of_jacobian(base: &Linearized, adjoint: &[f64], [along, across]: [&Gradient; 2]) -> f64 {
    let (solved, system) = (base.solved, &base.system);
    let motion = solved.discrete.motion(&solved.placed, &along.design);
    let misses = system.each(|k, solver| {
        let (discretization, at, along) =
            (&solver.discretization, solved.inputs(k), system.inputs(k, &motion, &along.state));
        let (v, adjoint) = (system.part(k, &across.state), system.part(k, adjoint));
        let product = jacobian_times(discretization, &duals(discretization, &at, &along), &discretization.widened(v));
        let (image, change): (Vec<_>, Vec<_>) = product.iter().map(|entry| (entry.re, entry.eps)).unzip();
        let expected = outputs_along(discretization, &at, &Inputs::state_direction(v)).residual;
        let no_integrals = tangents(&vec![0.0; discretization.model.integrals], &[]);
        let second = slopes(&discretization.second(&at, &along, adjoint, &no_integrals).state);
        let size = global_norm(&second) * global_norm(v) + global_norm(adjoint) * global_norm(&change);
        [
            ratio(global_norm(&difference(&image, &expected)), global_norm(&expected)),
            ratio((global_dot(adjoint, &change) - global_dot(&second, v)).abs(), size),
        ]
    });
    misses.into_iter().flatten().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn jacobian_times(
    discretization: &Discretization,
    [state, nodes, parameters]: &[Vec<Dual64>; 3],
    v: &[f64],
) -> Vec<Dual64> {
    let (pattern, mut product) = (&discretization.pattern, vec![Dual64::from(0.0); discretization.unknowns()]);
    let at_once = (ENTRIES_AT_ONCE / pattern.size(0).pow(2)).clamp(1, CELLS_AT_ONCE);
    for first in (0..pattern.own_blocks()).step_by(at_once) {
        let inner = first..pattern.own_blocks().min(first + at_once);
        let mut rim: Vec<_> =
            inner.clone().flat_map(|cell| pattern.neighbours(cell)).filter(|cell| !inner.contains(cell)).collect();
        rim.sort_unstable();
        rim.dedup();
        let cells: Vec<_> = inner.clone().chain(rim).collect();
        let places: Vec<_> = cells.iter().flat_map(|&cell| pattern.range(cell)).collect();
        let rows: usize = inner.clone().map(|cell| pattern.size(cell)).sum();
        let state: Vec<_> = places.iter().map(|&place| state[place]).collect();
        let cells = Vec::from_iter(cells.iter().map(|&place| discretization.partition.cells(Reach::Neighbours)[place]));
        let part = ranks::alone(|| discretization.part(&cells, inner.len()));
        let jacobian = part.jacobian(&Inputs { state: &state, nodes, parameters });
        for (row, column, entry) in jacobian.triplets().filter(|&(row, ..)| row < rows) {
            product[places[row]] += entry * v[places[column]];
        }
    }
    product
}
