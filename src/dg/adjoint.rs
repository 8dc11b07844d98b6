//! Adjoint products, and their tangents for second derivatives.

use super::batch::Stage;
use super::model::{Choice, Kernel};
use super::sweep::{Parts, Work, shifted};
use super::{Chore, Discretization, Inputs};
use crate::ad::{Lanes, Program, Tangent, slopes, tangents};
use crate::linalg::{add_scaled, split};
use crate::ranks::{self, Reach};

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
    /// The share of this rank's cells, for all nodes. It is summed when it has come back to the design, and is short.
    pub nodes: Vec<S>,
    pub parameters: Vec<S>,
}

/// The inputs of an adjoint program, or their slopes. Empty parts are zero.
#[derive(Clone, Copy)]
struct Layer<'a> {
    inputs: Inputs<'a>,
    multipliers: &'a [f64],
    weights: &'a [f64],
}

impl Work<'_, Lanes> {
    fn load_layer(&mut self, program: &Program, number: usize, layer: &Layer) {
        let (layout, outputs) = (self.kernel.layout, self.kernel.program.writes.len());
        let first = number * (layout.inputs() + outputs);
        self.load(program, first, &layer.inputs);
        let seeds = first + layout.inputs();
        (0..layout.sides)
            .for_each(|side| self.load_state(program, side, layer.multipliers, shifted(layout.tests(side), seeds)));
        self.load_uniform(program, shifted(layout.first_integrand()..outputs, seeds), layer.weights);
    }

    /// Adds to each layer's gradient by the state and by the nodes of each cell, and returns those by the parameters.
    fn pull_back(&mut self, choose: Choice, layers: &[Layer], parts: &[[Parts<f64>; 2]]) -> Vec<f64> {
        let (kernel, layout, mut totals) = (self.kernel, self.kernel.layout, Vec::new());
        if layers[0].multipliers.is_empty() && !kernel.program.writes[layout.first_integrand()..].contains(&true) {
            return totals;
        }
        let program = choose(kernel);
        layers.iter().enumerate().for_each(|(number, layer)| self.load_layer(program, number, layer));
        self.run(program);
        for (first, [state, nodes]) in (0..).step_by(layout.inputs()).zip(parts) {
            for (side, tables) in self.group.sides.iter().enumerate() {
                self.store(program, side, &tables.state, shifted(layout.state(side), first), state);
                self.store(program, side, &tables.nodes, shifted(layout.nodes(side), first), nodes);
            }
            totals.extend(self.totals(program, shifted(layout.parameters(), first)));
        }
        totals
    }
}

impl Discretization {
    /// The gradient of `multipliers` · residual + `weights` · integrals. Empty `multipliers` stand for
    /// zeros, and then only the places that the integrals cover are visited.
    pub fn adjoint(&self, inputs: &Inputs, multipliers: &[f64], weights: &[f64], wanted: Wanted) -> Gradient {
        let choose = if wanted == Wanted::All { Kernel::full_adjoint } else { Kernel::state_adjoint };
        let [gradient] = self.pull_back(&choose, [Layer { inputs: *inputs, multipliers, weights }], wanted);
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
            Layer { inputs: *inputs, multipliers, weights: &values },
            Layer { inputs: *direction, multipliers: &[], weights: &slopes(weights) },
        ];
        let [value, slope] = self.pull_back(&Kernel::second, layers, Wanted::All);
        Gradient {
            state: tangents(&value.state, &slope.state),
            nodes: tangents(&value.nodes, &slope.nodes),
            parameters: tangents(&value.parameters, &slope.parameters),
        }
    }

    /// The chosen program takes the inputs of each layer in turn, and gives a gradient for each.
    ///
    /// It is the transpose of a residual with its exchange: the neighbours have no multipliers here, and what the faces give
    /// them goes back to their owners.
    fn pull_back<const N: usize>(&self, choose: Choice, layers: [Layer; N], wanted: Wanted) -> [Gradient; N] {
        assert_eq!(layers[0].weights.len(), self.model.integrals, "each integral has a weight");
        let (all, count, halo) = (wanted == Wanted::All, layers[0].inputs.parameters.len(), &self.pattern.halo);
        let width = if all { self.model.node_width() } else { 0 };
        let cells = || self.partition.cells(Reach::Neighbours).iter().map(|&cell| &self.mesh.cells[cell].nodes);
        let node_lengths = Vec::from_iter(cells().map(|nodes| nodes.len() * width));
        let blank = |()| [halo.extended, node_lengths.iter().sum()].map(|length| vec![0.0; length]);
        let (mut sums, mut parameters) = ([(); N].map(blank), vec![0.0; N * count]);
        let mut pass = |stage: Stage, layers: &[Layer], sums: &mut [[Vec<f64>; 2]; N]| {
            let parts = sums.each_mut().map(|[state, nodes]| {
                [self.pattern.split(state), split(nodes, node_lengths.iter().copied())].map(Parts::new)
            });
            let totals = self.sweep::<Lanes, _>(&[stage], |work| work.pull_back(choose, layers, &parts));
            totals.iter().for_each(|totals| add_scaled(&mut parameters, 1.0, totals));
        };
        if layers[0].multipliers.is_empty() {
            Stage::INLAND.into_iter().for_each(|stage| pass(stage, &layers, &mut sums));
        } else {
            self.model.tally.count(Chore::Residual);
            let states = layers.map(|layer| layer.inputs.state);
            let states = self.with_neighbours(&states, &mut || pass(Stage::OwnCells, &layers, &mut sums));
            if halo.extended > halo.own {
                let multipliers = [layers[0].multipliers, &vec![0.0; halo.extended - halo.own]].concat();
                let mut wide = layers;
                wide.iter_mut().zip(&states).for_each(|(layer, state)| layer.inputs.state = state);
                wide[0].multipliers = &multipliers;
                pass(Stage::Cut, &wide, &mut sums);
            }
            let copies = sums.each_ref().map(|[state, _]| state[halo.own..].to_vec());
            let returned = halo.send_back(&copies, &mut || pass(Stage::Inner, &layers, &mut sums));
            sums.iter_mut().zip(returned).for_each(|([state, _], returned)| halo.add_returned(&returned, state));
        }
        if all {
            ranks::sum_each(&mut parameters);
        }
        let mut parameters = parameters.into_iter();
        sums.map(|[mut state, cell_nodes]| {
            state.truncate(halo.own);
            if !all {
                return Gradient { state, nodes: Vec::new(), parameters: Vec::new() };
            }
            let mut nodes = vec![0.0; layers[0].inputs.nodes.len()];
            for (&node, share) in cells().flatten().zip(cell_nodes.chunks(width)) {
                nodes[node * width..].iter_mut().zip(share).for_each(|(sum, &share)| *sum += share);
            }
            Gradient { state, nodes, parameters: parameters.by_ref().take(count).collect() }
        })
    }
}
