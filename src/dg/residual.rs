//! The residual and the integrals, on plain numbers, tangents or any other scalar.

use super::batch::Stage;
use super::model::{Choice, Place};
use super::sweep::{Parts, add_up};
use super::{Chore, Discretization, Inputs};
use crate::ad::{Lanes, Packing, Scalar, Single};
use crate::linalg::add_scaled;
use crate::ranks;

/// What a pass computes.
#[derive(Clone, Debug)]
pub(crate) struct Outputs<S = f64> {
    /// The weak form of ∇ · flux − source, laid out like the state.
    pub residual: Vec<S>,
    pub integrals: Vec<S>,
}

impl Discretization {
    /// The residual and the integrals.
    pub fn evaluate(&self, inputs: &Inputs) -> Outputs {
        self.evaluate_layers(&|kernel| &kernel.program, &[*inputs])
    }

    /// As [`evaluate`](Self::evaluate), on any scalar: one cell at a time, on the calling thread. It does not communicate, so
    /// the state must be [widened](Self::widened), and the integrals are this rank's share.
    pub fn evaluate_generic<S: Scalar>(&self, inputs: &Inputs<S>) -> Outputs<S> {
        let mut residual = self.blank_residual();
        let integrals = self.add_terms::<Single<S>>(&Stage::OWN, &|kernel| &kernel.program, &[*inputs], &mut residual);
        residual.truncate(self.unknowns());
        Outputs { residual, integrals }
    }

    /// The derivative of the outputs along `direction`, whose empty parts are zero.
    pub fn tangent(&self, inputs: &Inputs, direction: &Inputs) -> Outputs {
        let moves_all = !(direction.nodes.is_empty() && direction.parameters.is_empty());
        self.evaluate_layers(&|kernel| kernel.tangent(moves_all), &[*inputs, *direction])
    }

    /// With room for what the faces give the neighbours, which their owners work out too.
    fn blank_residual<S: Scalar>(&self) -> Vec<S> {
        self.model.tally.count(Chore::Residual);
        vec![S::zero(); self.pattern.halo.extended]
    }

    /// Makes a pass over all own cells and their faces. The faces between ranks come last, when the states have arrived.
    fn in_two_passes(&self, layers: &[Inputs], pass: &mut dyn FnMut(&[Stage], &[Inputs])) {
        let states: Vec<_> = layers.iter().map(|layer| layer.state).collect();
        let states = self.with_neighbours(&states, &mut || pass(&Stage::INLAND, layers));
        pass(
            &[Stage::Cut],
            &Vec::from_iter(layers.iter().zip(&states).map(|(layer, state)| Inputs { state, ..*layer })),
        );
    }

    fn evaluate_layers(&self, choose: Choice, layers: &[Inputs]) -> Outputs {
        let (mut residual, mut integrals) = (self.blank_residual(), vec![0.0; self.model.integrals]);
        self.in_two_passes(layers, &mut |stages, layers| {
            add_scaled(&mut integrals, 1.0, &self.add_terms::<Lanes>(stages, choose, layers, &mut residual));
        });
        residual.truncate(self.unknowns());
        ranks::sum_each(&mut integrals);
        Outputs { residual, integrals }
    }

    /// Adds to the residual, and returns the integrals. The chosen program takes the kernel's inputs once for each of the `layers`.
    fn add_terms<P: Packing>(
        &self,
        stages: &[Stage],
        choose: Choice,
        layers: &[Inputs<P::Item>],
        residual: &mut [P::Item],
    ) -> Vec<P::Item> {
        let parts = Parts::new(self.pattern.split(residual));
        let integrals = self.sweep::<P, _>(stages, |work| {
            let (program, layout) = (choose(work.kernel), work.kernel.layout);
            layers.iter().enumerate().for_each(|(k, inputs)| work.load(program, k * layout.inputs(), inputs));
            work.run(program);
            for side in 0..layout.sides {
                work.store(program, side, &work.group.sides[side].state, layout.tests(side), &parts);
            }
            work.totals(program, layout.first_integrand()..program.writes.len())
        });
        add_up(self.model.integrals, &integrals)
    }

    /// The integrals alone. This visits only the places that they cover.
    pub fn integrals(&self, inputs: &Inputs) -> Vec<f64> {
        let integrals = self.sweep::<Lanes, _>(&Stage::INLAND, |work| {
            let program = work.kernel.integrals();
            if !program.writes.contains(&true) {
                return Vec::new();
            }
            work.load(program, 0, inputs);
            work.run(program);
            work.totals(program, work.kernel.layout.first_integrand()..program.writes.len())
        });
        let mut integrals = add_up(self.model.integrals, &integrals);
        ranks::sum_each(&mut integrals);
        integrals
    }

    /// For each own cell, the least value at its quadrature points of each quantity that must stay positive.
    pub fn least_positive(&self, inputs: &Inputs) -> Vec<f64> {
        let count = self.model.kernel(Place::Cell).positive.writes.len();
        let mut least = vec![f64::INFINITY; count * self.pattern.blocks()];
        if count > 0 {
            let parts = Parts::new(least.chunks_mut(count).collect());
            self.in_two_passes(&[*inputs], &mut |stages, layers| {
                _ = self.sweep::<Lanes, _>(stages, |work| {
                    let program = &work.kernel.positive;
                    work.load(program, 0, &layers[0]);
                    work.run(program);
                    for number in (0..program.writes.len()).filter(|&number| program.writes[number]) {
                        let points = work.scratch.outputs[work.span(&(number..number + 1))].iter().copied();
                        for (cells, value) in
                            work.cells.iter().zip(points.fold(Lanes::constant(f64::INFINITY), Scalar::min).0)
                        {
                            let least = &mut parts.of(cells[number / count])[number % count];
                            *least = least.min(value);
                        }
                    }
                })
            });
        }
        least.truncate(count * self.pattern.own_blocks());
        least
    }
}
