//! Everything that an optimisation carries from one step to the next, as plain data.

use super::{Frozen, Iterate, Memory, Method, Record};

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
    /// Makes it fit a problem with two levels, whose `lift` takes the vectors that this holds. A run from here
    /// goes straight to the upper level, and keeps the design, the multipliers and the BFGS matrix.
    pub fn carried_over(self) -> Self {
        Self { position: Position { level: 0, ..self.position }, frozen: Frozen::default(), is_carried: true, ..self }
    }
}
