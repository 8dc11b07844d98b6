//! The residual and the integrals, on plain numbers, tangents or any other scalar.

use super::model::{Choice, Place};
use super::sweep::{Parts, add_up};
use super::{Chore, Discretization, Inputs};
use crate::ad::{Lanes, Packing, Scalar, Single};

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
        self.evaluate_packed::<Lanes>(&|kernel| &kernel.program, &[*inputs])
    }

    /// As [`evaluate`](Self::evaluate), on any scalar: one cell at a time, on the calling thread.
    pub fn evaluate_generic<S: Scalar>(&self, inputs: &Inputs<S>) -> Outputs<S> {
        self.evaluate_packed::<Single<S>>(&|kernel| &kernel.program, &[*inputs])
    }

    /// The derivative of the outputs along `direction`, whose empty parts are zero.
    pub fn tangent(&self, inputs: &Inputs, direction: &Inputs) -> Outputs {
        let moves_all = !(direction.nodes.is_empty() && direction.parameters.is_empty());
        self.evaluate_packed::<Lanes>(&|kernel| kernel.tangent(moves_all), &[*inputs, *direction])
    }

    /// The chosen program takes the kernel's inputs once for each of the `layers`.
    fn evaluate_packed<P: Packing>(&self, choose: Choice, layers: &[Inputs<P::Item>]) -> Outputs<P::Item> {
        self.model.tally.count(Chore::Residual);
        let mut residual = vec![P::Item::zero(); self.unknowns()];
        let parts = Parts::new(self.pattern.split(&mut residual));
        let integrals = self.sweep::<P, _>(|work| {
            let (program, layout) = (choose(work.kernel), work.kernel.layout);
            layers.iter().enumerate().for_each(|(k, inputs)| work.load(program, k * layout.inputs(), inputs));
            work.run(program);
            for side in 0..layout.sides {
                work.store(program, side, &work.group.sides[side].state, layout.tests(side), &parts);
            }
            work.totals(program, layout.first_integrand()..program.writes.len())
        });
        Outputs { integrals: add_up(self.model.integrals, &integrals), residual }
    }

    /// The integrals alone. This visits only the places that they cover.
    pub fn integrals(&self, inputs: &Inputs) -> Vec<f64> {
        let integrals = self.sweep::<Lanes, _>(|work| {
            let program = work.kernel.integrals();
            if !program.writes.contains(&true) {
                return Vec::new();
            }
            work.load(program, 0, inputs);
            work.run(program);
            work.totals(program, work.kernel.layout.first_integrand()..program.writes.len())
        });
        add_up(self.model.integrals, &integrals)
    }

    /// For each cell, the least value at its quadrature points of each quantity that must stay positive.
    pub fn least_positive(&self, inputs: &Inputs) -> Vec<f64> {
        let count = self.model.kernel(Place::Cell).positive.writes.len();
        let mut least = vec![f64::INFINITY; count * self.degrees.len()];
        if count > 0 {
            let parts = Parts::new(least.chunks_mut(count).collect());
            self.sweep::<Lanes, _>(|work| {
                let program = &work.kernel.positive;
                work.load(program, 0, inputs);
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
            });
        }
        least
    }
}
