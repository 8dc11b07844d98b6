//! Optimising a discrete problem, in turns with adapting its mesh if that is asked for.

use super::adapt::carry;
use super::adapter::{Adapter, Carry};
use super::levels::levels;
use super::system::System;
use super::{DiscreteError, Jacobians, Monitor, Search, Solved};
use crate::optimize::{self, OptimizeError, Outcome, Record, Snapshot, Status};

/// Of optimality and constraints before the first adaptation, which moves the optimum by more than that.
const UNADAPTED_TOLERANCE: f64 = 1e-2;

pub(crate) struct Optimized {
    /// The starting design, on the last mesh.
    pub initial: Solved,
    pub outcome: Outcome,
    /// The whole final design, with the variables that were fixed.
    pub design: Vec<f64>,
    /// The states of the final design, with their Jacobians; `None` if the optimiser left none.
    pub last: Option<(Solved, Jacobians)>,
    /// What went wrong after the optimiser had first ended.
    pub setback: Option<DiscreteError>,
}

/// Passes the optimiser's news on, and saves each step.
struct Relay<'a> {
    monitor: &'a dyn Monitor,
    keep: Option<&'a dyn Fn(Snapshot)>,
    /// The last step, where the mesh may be adapted after it.
    latest: Option<Snapshot>,
    adapts: bool,
}

impl optimize::Observer for Relay<'_> {
    fn step(&mut self, record: &Record, snapshot: &dyn Fn() -> Snapshot) {
        self.keep.inspect(|keep| keep(snapshot()));
        self.latest = self.adapts.then(snapshot);
        self.monitor.design(record);
    }

    fn interrupted(&self) -> bool {
        self.monitor.interrupted()
    }
}

/// Optimises from `initial`, or on from `resumed`. `search` is asked anew for each mesh, and `keep` gets each step on the
/// first. Resuming repeats the later ones from there, and so comes to the same end. Both have their states in even shares.
pub(crate) fn optimize(
    initial: Solved,
    search: &dyn Fn(&Solved) -> Search,
    resumed: Option<Snapshot>,
    keep: Option<&dyn Fn(Snapshot)>,
) -> Result<Optimized, DiscreteError> {
    let statement = initial.discrete.statement.clone();
    let (adapts, mut first) = (statement.adaptation.is_some(), search(&initial));
    if adapts {
        first.settings.tolerance = first.settings.tolerance.max(UNADAPTED_TOLERANCE);
        first.settings.constraint_tolerance = first.settings.constraint_tolerance.max(UNADAPTED_TOLERANCE);
    }
    let layouts: Vec<_> = levels(&initial).iter().map(System::layout).collect();
    let deal = |stored: Snapshot| {
        let misfit = || OptimizeError::Checkpoint("its state is from another discretisation".into());
        layouts.get(stored.position.level).and_then(|layout| stored.dealt(layout)).ok_or_else(misfit)
    };
    let resumed = resumed.map(deal).transpose()?;
    let keep = keep.map(|keep| {
        let layouts = &layouts;
        move |snapshot: Snapshot| {
            let layout = &layouts[snapshot.position.level];
            keep(snapshot.in_even_shares(layout));
        }
    });
    let keep = keep.as_ref().map(|keep| keep as _);
    let mut relay = Relay { monitor: &*statement.monitor, keep, latest: resumed.clone().filter(|_| adapts), adapts };
    let mut optimized = Optimized::seek(initial, &first, resumed, None, &mut relay)?;
    optimized.setback = optimized.settle(search, &mut Relay { keep: None, ..relay }).err();
    optimized.allow_for_mesh();
    Ok(optimized)
}

impl Optimized {
    fn seek(
        initial: Solved,
        search: &Search,
        resumed: Option<Snapshot>,
        carry: Option<Carry>,
        relay: &mut Relay,
    ) -> Result<Self, DiscreteError> {
        let mut adapter = Adapter::new(&initial, search, carry);
        let outcome = optimize::run(&mut adapter, &search.settings, resumed, relay);
        let outcome = outcome
            .map_err(|error| if relay.monitor.interrupted() { DiscreteError::Interrupted } else { error.into() })?;
        let design = adapter.design(&outcome.design);
        Ok(Self { initial, outcome, design, last: None, setback: None })
    }

    /// Finds the final states. For as long as they are not accurate enough, it adapts the mesh to them and optimises on.
    fn settle(&mut self, search: &dyn Fn(&Solved) -> Search, relay: &mut Relay) -> Result<(), DiscreteError> {
        let (mut shortfall, mut is_rough) = (None, true);
        while let Some(state) = &self.outcome.state {
            let discrete = &self.initial.discrete;
            let states = System::new(discrete, self.initial.algebra()).split(state);
            let placed = discrete.place(&self.design).map_err(|error| error.to_string())?;
            let (solved, jacobians) = Solved::as_placed(discrete, placed, &states)?;
            let goes_on = self.outcome.status == Status::Converged && shortfall.is_none();
            let Some(snapshot) = relay.latest.take().filter(|_| goes_on) else {
                self.last = Some((Solved { shortfall, ..solved }, jacobians));
                break;
            };
            self.last = Some((solved.clone(), Vec::new()));
            let (adapted, jacobians, rounds) = solved.adapt(jacobians)?;
            if !std::mem::take(&mut is_rough) && rounds.is_empty() {
                self.last = Some((adapted, jacobians));
                break;
            }
            shortfall.clone_from(&adapted.shortfall);
            if rounds.is_empty() {
                relay.latest = Some(snapshot.clone());
                *self = Self::seek(self.initial.clone(), &search(&self.initial), Some(snapshot), None, relay)?;
                continue;
            }
            let carry = |vector: &[f64]| carry(&self.initial, &rounds, vector);
            let placed = adapted.discrete.place(&self.initial.placed.design).map_err(|error| error.to_string())?;
            let (initial, _) = Solved::new(&adapted.discrete, placed, &carry(&self.initial.states.concat()))?;
            relay.monitor.begin("optimising on the adapted mesh")?;
            let (search, whole) = (search(&initial), |vector: &[f64]| carry(vector).concat());
            *self = Self::seek(initial, &search, Some(snapshot.carried_over()), Some(&whole), relay)?;
        }
        Ok(())
    }

    /// Takes back a claim of convergence if the mesh fell short of its tolerance.
    fn allow_for_mesh(&mut self) {
        let setback = self.setback.as_ref().filter(|_| self.initial.discrete.statement.adaptation.is_some());
        let shortfall = self.last.as_ref().and_then(|(last, _)| last.shortfall.as_ref());
        let doubt = (setback.map(|error| format!("The mesh could not be adapted: {error}")))
            .or(shortfall.map(|shortfall| format!("The design is optimal on its mesh, but {shortfall}.")));
        if let (Some(message), Status::Converged) = (doubt, self.outcome.status) {
            (self.outcome.status, self.outcome.message) = (Status::NotConverged, message);
        }
    }
}
