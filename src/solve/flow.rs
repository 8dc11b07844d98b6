//! The model of a flow, with the forces among its integrals.

use crate::ad::{AdError, Scalar, Symbol};
use crate::dg::{Integrands, Model};
use crate::mesh::{Cell, Mesh};
use crate::physics::BoundarySample;
use crate::physics::flow::{Condition, FORCES, Flow, PARAMETERS, lagged, thickened};

/// A laminar solve that fails starts again at this many times the viscosity.
const EASIEST_VISCOSITY: f64 = 8.0;

/// Traces a flow with a condition for each boundary of the mesh. The integrals are the [`FORCES`],
/// followed by `extra`.
pub(crate) fn flow_model(
    flow: &Flow,
    conditions: &[Condition],
    extra: &Integrands<Condition>,
) -> Result<Model, AdError> {
    let none = [Symbol::zero(); FORCES.len()];
    let boundary = |condition: &Condition, sample: &BoundarySample<Symbol>| {
        let forces = if condition.is_body() { flow.forces(sample) } else { none };
        [&forces[..], &(extra.boundary)(condition, sample)].concat()
    };
    let integrands = Integrands {
        count: FORCES.len() + extra.count,
        volume: &|sample| [&none[..], &(extra.volume)(sample)].concat(),
        boundary: &boundary,
    };
    let trace = [Model::new::<Flow, 4>, Model::new::<Flow, 5>, Model::new::<Flow, 6>][flow.components() - 4];
    let (mut model, flow) = (trace(flow, conditions, PARAMETERS, flow.fields(), &integrands)?, *flow);
    if flow.turbulent {
        model.first_guess = Some(Box::new(move |parameters, fields| flow.first_guess(parameters, fields)));
        model.taming = Some(Box::new(lagged));
    } else if flow.viscosity.is_some() {
        model.easing = Some(Box::new(|parameters, ease| thickened(parameters, EASIEST_VISCOSITY.powf(ease))));
    }
    Ok(model)
}

/// The extent along x of the cells round each node, blended so that it is continuous and positive.
pub(crate) fn cell_sizes(mesh: &Mesh) -> Vec<f64> {
    let corners = |cell: usize| (0..mesh.cells[cell].shape.sides()).map(move |side| mesh.side_nodes(cell, side)[0]);
    let (mut sums, mut sizes) = (vec![(0.0, 0.0); mesh.nodes.len()], vec![0.0; mesh.nodes.len()]);
    for cell in 0..mesh.cells.len() {
        let x = || corners(cell).map(|node| mesh.nodes[node][0]);
        let extent = x().fold(f64::MIN, f64::max) - x().fold(f64::MAX, f64::min);
        corners(cell).for_each(|node| sums[node] = (sums[node].0 + extent, sums[node].1 + 1.0));
    }
    for (cell, Cell { shape, nodes }) in mesh.cells.iter().enumerate() {
        for (&node, place) in nodes.iter().zip(shape.lattice(mesh.order)) {
            let blend = shape.lagrange(1, place.map(|k| k as f64 / mesh.order as f64));
            let share =
                |(side, corner): (usize, usize)| blend[shape.side_nodes(1, side)[0]] * sums[corner].0 / sums[corner].1;
            sizes[node] = corners(cell).enumerate().map(share).sum();
        }
    }
    sizes
}
