//! Everything that an optimisation carries from one step to the next, as plain data.

use super::{Frozen, Iterate, Memory, Method, Record};
use crate::ranks::{self, Layout};

/// Watches an optimisation.
pub(crate) trait Observer {
    /// Called at the start and after each accepted step. `snapshot` makes what is needed to resume from there.
    fn step(&mut self, record: &Record, snapshot: &dyn Fn() -> Snapshot);

    /// Whether to stop as soon as possible.
    fn interrupted(&self) -> bool {
        false
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub method: Method,
    pub position: Position,
    pub frozen: Frozen,
    pub memory: Memory,
    /// Whether the iterate is still that of another discretisation.
    pub is_carried: bool,
}

/// Where a run stands, whatever its method.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    /// The start and every accepted step.
    pub history: Vec<Record>,
    pub level: usize,
    pub iterate: Iterate,
    /// The length of the projected gradient that counts as optimality one.
    pub reference: f64,
    /// Whether the method has been started afresh after it got stuck.
    pub retried: bool,
}

impl Snapshot {
    /// The same with its states in even shares, as they are stored. They have this `layout` now.
    pub fn in_even_shares(mut self, layout: &Layout) -> Self {
        let unknowns = self.position.iterate.state.len();
        self.position.iterate.scaling.spread(unknowns);
        self.states().filter(|state| !state.is_empty()).for_each(|state| *state = layout.to_even(state));
        self.memory.singles.values_mut().for_each(|rows| *rows = layout.times(rows.len() / unknowns).to_even(rows));
        self
    }

    /// The way back. `None` if they do not fit the layout.
    pub fn dealt(mut self, layout: &Layout) -> Option<Self> {
        layout.fits(&self.position.iterate.state).then_some(())?;
        let scaling = &mut self.position.iterate.scaling.0;
        // A scaling by blocks, as older checkpoints have it, suits a single rank alone. The next sweep finds others.
        let blocks = (!layout.fits(scaling)).then(|| std::mem::take(scaling)).filter(|_| ranks::count() == 1);
        for state in self.states().filter(|state| ranks::any(!state.is_empty())) {
            *state = layout.to_dealt(state)?;
        }
        for rows in self.memory.singles.values_mut() {
            *rows = layout.times(ranks::sum(rows.len() as f64) as usize / layout.length()).to_dealt(rows)?;
        }
        blocks.into_iter().for_each(|blocks| self.position.iterate.scaling.0 = blocks);
        Some(self)
    }

    /// All that is laid out like a state, or empty.
    fn states(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let Iterate { state, adjoint, scaling, constraints, .. } = &mut self.position.iterate;
        let of_constraints = constraints.iter_mut().map(|constraint| &mut constraint.adjoint);
        [state, adjoint, &mut scaling.0, &mut self.frozen.state].into_iter().chain(of_constraints)
    }

    /// Makes it fit a problem with two levels, whose `lift` takes the vectors that this holds. A run from here
    /// goes straight to the upper level, and keeps the design, the multipliers and the BFGS matrix.
    pub fn carried_over(self) -> Self {
        Self { position: Position { level: 0, ..self.position }, frozen: Frozen::default(), is_carried: true, ..self }
    }
}
