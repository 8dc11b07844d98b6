//! Adjoint products, and their tangents for second derivatives.

use super::sweep::{Parts, add_up};
use super::{Discretization, Inputs};
use crate::ad::{Lanes, Packing, Scalar, Tangent, tangents};
use crate::linalg::split;

/// Which derivatives an adjoint product gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// By the state only; the other parts of the [`Gradient`] stay empty.
    State,
    All,
}

/// The derivative of one number by each part of the [`Inputs`].
#[derive(Clone, Debug)]
pub(crate) struct Gradient<S = f64> {
    pub state: Vec<S>,
    pub nodes: Vec<S>,
    pub parameters: Vec<S>,
}

impl Discretization {
    /// The gradient of `multipliers` · residual + `weights` · integrals. Empty `multipliers` stand for
    /// zeros, and then only the places that the integrals cover are visited.
    pub fn adjoint(&self, inputs: &Inputs, multipliers: &[f64], weights: &[f64], wanted: Wanted) -> Gradient {
        self.adjoint_packed::<Lanes>(inputs, multipliers, weights, wanted)
    }

    /// Tangent-over-adjoint: [`adjoint`](Self::adjoint) by all inputs, with its derivative along `direction`. The
    /// multipliers are held fixed, and the weights move by their slopes.
    pub fn second(
        &self,
        inputs: &Inputs,
        direction: &Inputs,
        multipliers: &[f64],
        weights: &[Tangent],
    ) -> Gradient<Tangent> {
        let multipliers = tangents(multipliers, &[]);
        inputs.along(direction, |inputs| {
            self.adjoint_packed::<Tangent<Lanes>>(inputs, &multipliers, weights, Wanted::All)
        })
    }

    fn adjoint_packed<P: Packing>(
        &self,
        inputs: &Inputs<P::Item>,
        multipliers: &[P::Item],
        weights: &[P::Item],
        wanted: Wanted,
    ) -> Gradient<P::Item> {
        assert_eq!(weights.len(), self.model.integrals, "each integral has a weight");
        let (zero, all) = (P::Item::zero(), wanted == Wanted::All);
        let width = if all { self.model.node_width() } else { 0 };
        let node_lengths = self.mesh.cells.iter().map(|cell| cell.nodes.len() * width);
        let (mut state, mut cell_nodes) = (vec![zero; self.unknowns()], vec![zero; node_lengths.clone().sum()]);
        let state_parts = Parts::new(self.pattern.split(&mut state));
        let node_parts = Parts::new(split(&mut cell_nodes, node_lengths));
        let parameters = self.sweep::<P, _>(|work| {
            let (kernel, layout) = (work.kernel, work.kernel.layout);
            if multipliers.is_empty() && !kernel.program.writes[layout.first_integrand()..].contains(&true) {
                return Vec::new();
            }
            let program = if all { kernel.full_adjoint() } else { kernel.state_adjoint() };
            work.load(program, inputs);
            for side in 0..layout.sides {
                let seeds = layout.inputs() + layout.tests(side).start..layout.inputs() + layout.tests(side).end;
                if multipliers.is_empty() {
                    work.load_uniform(program, seeds.start, &vec![zero; seeds.len()]);
                } else {
                    work.load_state(program, side, multipliers, seeds);
                }
            }
            work.load_uniform(program, layout.inputs() + layout.first_integrand(), weights);
            work.run(program);
            for (side, tables) in work.group.sides.iter().enumerate() {
                work.store(program, side, &tables.state, layout.state(side), &state_parts);
                work.store(program, side, &tables.nodes, layout.nodes(side), &node_parts);
            }
            work.totals(program, layout.parameters())
        });
        if !all {
            return Gradient { state, nodes: Vec::new(), parameters: Vec::new() };
        }
        let mut nodes = vec![zero; inputs.nodes.len()];
        for (&node, share) in self.mesh.cells.iter().flat_map(|cell| &cell.nodes).zip(cell_nodes.chunks(width)) {
            nodes[node * width..].iter_mut().zip(share).for_each(|(sum, &share)| *sum += share);
        }
        Gradient { state, nodes, parameters: add_up(inputs.parameters.len(), &parameters) }
    }
}
