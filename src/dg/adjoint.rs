//! Adjoint products, and their tangents for second derivatives.

use super::model::{Choice, Kernel};
use super::sweep::{Parts, Work, add_up, shifted};
use super::{Chore, Discretization, Inputs};
use crate::ad::{Lanes, Program, Tangent, slopes, tangents};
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

/// The inputs of an adjoint program, or their slopes. Empty parts are zero.
#[derive(Clone, Copy)]
struct Layer<'a> {
    inputs: &'a Inputs<'a>,
    multipliers: &'a [f64],
    weights: &'a [f64],
}

impl Work<'_, Lanes> {
    fn load_layer(&mut self, program: &Program, number: usize, layer: &Layer) {
        let (layout, outputs) = (self.kernel.layout, self.kernel.program.writes.len());
        let first = number * (layout.inputs() + outputs);
        self.load(program, first, layer.inputs);
        let seeds = first + layout.inputs();
        (0..layout.sides)
            .for_each(|side| self.load_state(program, side, layer.multipliers, shifted(layout.tests(side), seeds)));
        self.load_uniform(program, shifted(layout.first_integrand()..outputs, seeds), layer.weights);
    }
}

impl Discretization {
    /// The gradient of `multipliers` · residual + `weights` · integrals. Empty `multipliers` stand for
    /// zeros, and then only the places that the integrals cover are visited.
    pub fn adjoint(&self, inputs: &Inputs, multipliers: &[f64], weights: &[f64], wanted: Wanted) -> Gradient {
        let choose = if wanted == Wanted::All { Kernel::full_adjoint } else { Kernel::state_adjoint };
        let [gradient] = self.pull_back(&choose, [Layer { inputs, multipliers, weights }], wanted);
        gradient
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
        let values: Vec<_> = weights.iter().map(|weight| weight.value).collect();
        let layers = [
            Layer { inputs, multipliers, weights: &values },
            Layer { inputs: direction, multipliers: &[], weights: &slopes(weights) },
        ];
        let [value, slope] = self.pull_back(&Kernel::second, layers, Wanted::All);
        Gradient {
            state: tangents(&value.state, &slope.state),
            nodes: tangents(&value.nodes, &slope.nodes),
            parameters: tangents(&value.parameters, &slope.parameters),
        }
    }

    /// The chosen program takes the inputs of each layer in turn, and gives a gradient for each.
    fn pull_back<const N: usize>(&self, choose: Choice, layers: [Layer; N], wanted: Wanted) -> [Gradient; N] {
        assert_eq!(layers[0].weights.len(), self.model.integrals, "each integral has a weight");
        if !layers[0].multipliers.is_empty() {
            self.model.tally.count(Chore::Residual);
        }
        let (all, count) = (wanted == Wanted::All, layers[0].inputs.parameters.len());
        let width = if all { self.model.node_width() } else { 0 };
        let node_lengths = || self.mesh.cells.iter().map(|cell| cell.nodes.len() * width);
        let mut sums = [(); N].map(|()| (vec![0.0; self.unknowns()], vec![0.0; node_lengths().sum()]));
        let parts = sums
            .each_mut()
            .map(|(state, nodes)| [self.pattern.split(state), split(nodes, node_lengths())].map(Parts::new));
        let parameters = self.sweep::<Lanes, _>(|work| {
            let (kernel, layout, mut totals) = (work.kernel, work.kernel.layout, Vec::new());
            if layers[0].multipliers.is_empty() && !kernel.program.writes[layout.first_integrand()..].contains(&true) {
                return totals;
            }
            let program = choose(kernel);
            layers.iter().enumerate().for_each(|(number, layer)| work.load_layer(program, number, layer));
            work.run(program);
            for (first, [state, nodes]) in (0..).step_by(layout.inputs()).zip(&parts) {
                for (side, tables) in work.group.sides.iter().enumerate() {
                    work.store(program, side, &tables.state, shifted(layout.state(side), first), state);
                    work.store(program, side, &tables.nodes, shifted(layout.nodes(side), first), nodes);
                }
                totals.extend(work.totals(program, shifted(layout.parameters(), first)));
            }
            totals
        });
        drop(parts);
        let mut parameters = add_up(N * count, &parameters).into_iter();
        sums.map(|(state, cell_nodes)| {
            if !all {
                return Gradient { state, nodes: Vec::new(), parameters: Vec::new() };
            }
            let mut nodes = vec![0.0; layers[0].inputs.nodes.len()];
            for (&node, share) in self.mesh.cells.iter().flat_map(|cell| &cell.nodes).zip(cell_nodes.chunks(width)) {
                nodes[node * width..].iter_mut().zip(share).for_each(|(sum, &share)| *sum += share);
            }
            Gradient { state, nodes, parameters: parameters.by_ref().take(count).collect() }
        })
    }
}
