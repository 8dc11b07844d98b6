//! A first guess of state and adjoint after a design step, from how they followed the latest steps: a multi-secant
//! predictor.

use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::linalg::{difference, dot, double, norm, single};
use crate::optimize::iterate::Iterate;
use crate::optimize::memory::Memory;
use crate::optimize::model::Model;

/// How many steps are kept. Each costs the memory of one state.
const MEMORY: usize = 12;
/// The relative error of a recorded change, which keeps nearly parallel steps from being set against each other.
const ERROR: f64 = 0.01;
/// How fast that error grows with the distance from where the step was taken.
const AGEING: f64 = 0.03;

#[derive(Clone, Debug)]
struct Change {
    middle: Vec<f64>,
    design: Vec<f64>,
    /// Single precision is far finer than [`ERROR`].
    state: Vec<f32>,
    adjoint: Vec<f32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Predictor {
    changes: Vec<Change>,
}

fn middle(from: &Iterate, to: &Iterate) -> Vec<f64> {
    from.design.iter().zip(&to.design).map(|(a, b)| (a + b) / 2.0).collect()
}

impl Predictor {
    /// Records a step between two iterates with the same multipliers.
    pub fn learn(&mut self, from: &Iterate, to: &Iterate) {
        if self.changes.len() >= MEMORY {
            self.changes.remove(0);
        }
        self.changes.push(Change {
            middle: middle(from, to),
            design: difference(&to.design, &from.design),
            state: single(&difference(&to.state, &from.state)),
            adjoint: single(&difference(&to.adjoint, &from.adjoint)),
        });
    }

    /// Moves the state and adjoint of `trial` as in the mix of recorded steps that best makes up its step from `origin`.
    pub fn apply(&self, origin: &Iterate, trial: &mut Iterate) {
        let (changes, step, here) = (&self.changes, difference(&trial.design, &origin.design), middle(origin, trial));
        let error = |change: &Change| ERROR + AGEING * norm(&difference(&change.middle, &here));
        let gram = Mat::from_fn(changes.len(), changes.len(), |i, j| {
            dot(&changes[i].design, &changes[j].design) * if i == j { 1.0 + error(&changes[i]).powi(2) } else { 1.0 }
        });
        let Ok(factors) = gram.llt(faer::Side::Lower) else { return };
        let shares = factors.solve(Mat::from_fn(changes.len(), 1, |i, _| dot(&changes[i].design, &step)));
        for (change, &share) in changes.iter().zip(shares.col(0).iter()) {
            for (sum, term) in [(&mut trial.state, &change.state), (&mut trial.adjoint, &change.adjoint)] {
                sum.iter_mut().zip(term).for_each(|(sum, &term)| *sum += share * f64::from(term));
            }
        }
    }

    /// Carries the record to the selected level from the one below.
    pub fn lift(&mut self, model: &mut Model) {
        for vector in self.changes.iter_mut().flat_map(|change| [&mut change.state, &mut change.adjoint]) {
            *vector = single(&model.problem.lift(&double(vector)));
        }
    }

    pub fn save(&self, memory: &mut Memory) {
        let changes = || self.changes.iter();
        let designs: Vec<_> = changes().flat_map(|change| [&change.middle[..], &change.design]).collect();
        let states: Vec<_> = changes().flat_map(|change| [&change.state[..], &change.adjoint]).collect();
        memory.put("secant_designs", &designs.concat());
        memory.singles.insert("secant_states".to_owned(), states.concat());
    }

    pub fn restore(memory: &Memory, iterate: &Iterate) -> Option<Self> {
        let (size, length) = (iterate.design.len(), iterate.state.len());
        let designs = memory.rows("secant_designs", 2 * size)?;
        let states = memory.singles.get("secant_states").filter(|states| states.len() == 2 * length * designs.len())?;
        let change = |(k, both): (usize, &Vec<f64>)| {
            let [state, adjoint] = [2 * k, 2 * k + 1].map(|row| states[row * length..][..length].to_vec());
            Change { middle: both[..size].to_vec(), design: both[size..].to_vec(), state, adjoint }
        };
        Some(Self { changes: designs.iter().enumerate().map(change).collect() })
    }
}
