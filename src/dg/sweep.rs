//! What all passes over the mesh share: the loop over batches, and moving data in and out of lanes.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::batch::{Group, Stage};
use super::channels::room;
use super::model::Kernel;
use super::table::Table;
use super::{Discretization, Inputs};
use crate::ad::{Packing, Program, Scalar, WIDTH, vectorized};
use crate::ranks::Reach;

/// A thread's buffers.
pub(super) struct Scratch<S> {
    /// Of the pointwise program, `[number][point]`.
    pub inputs: Vec<S>,
    pub outputs: Vec<S>,
    /// Of one side, `[component][coefficient]`.
    pub coefficients: Vec<S>,
    pub half: Vec<S>,
    registers: Vec<S>,
}

impl<S> Default for Scratch<S> {
    fn default() -> Self {
        Self { inputs: vec![], outputs: vec![], coefficients: vec![], half: vec![], registers: vec![] }
    }
}

/// A result cut into one part a cell. Rounds keep batches apart, so the locks are never contended.
pub(super) struct Parts<'a, T>(Vec<Mutex<&'a mut [T]>>);

impl<'a, T> Parts<'a, T> {
    pub fn new(parts: Vec<&'a mut [T]>) -> Self {
        Self(parts.into_iter().map(Mutex::new).collect())
    }

    pub fn of(&self, cell: usize) -> MutexGuard<'_, &'a mut [T]> {
        self.0[cell].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One pack of cells or faces on its way through a pass.
pub(super) struct Work<'a, P: Packing> {
    pub discretization: &'a Discretization,
    /// For each place, its cell and where that starts in a state.
    pub numbers: &'a [usize],
    pub starts: &'a [usize],
    pub group: &'a Group,
    pub kernel: &'a Kernel,
    /// A lane each. Lanes past the end repeat the last, and their results are dropped.
    pub cells: &'a [[usize; 2]],
    pub scratch: &'a mut Scratch<P::Pack>,
}

impl Discretization {
    pub(super) fn work<'a, P: Packing>(
        &'a self,
        group: &'a Group,
        cells: &'a [[usize; 2]],
        scratch: &'a mut Scratch<P::Pack>,
    ) -> Work<'a, P> {
        let (numbers, kernel) = (self.partition.cells(Reach::Beyond), self.model.kernel(group.place));
        Work { discretization: self, numbers, starts: &self.starts, group, kernel, cells, scratch }
    }

    /// Some states with the neighbours' blocks, which travel during other work. One that is empty, or has them, stays.
    pub(super) fn with_neighbours<'s>(&self, states: &[&'s [f64]], meanwhile: &mut dyn FnMut()) -> Vec<Cow<'s, [f64]>> {
        let (halo, mut all) = (&self.pattern.halo, Vec::new());
        let Some((&last, others)) = states.split_last() else {
            meanwhile();
            return all;
        };
        let others = &mut || all = self.with_neighbours(others, meanwhile);
        let extended = if last.len() == halo.own {
            halo.extended_if_any(last, others)
        } else {
            others();
            None
        };
        all.push(extended.map_or(last.into(), Cow::Owned));
        all
    }

    /// Calls `visit` on every pack of some stages, and returns what it gives in a fixed order.
    pub(super) fn sweep<P: Packing, R: Send>(
        &self,
        stages: &[Stage],
        visit: impl Fn(&mut Work<P>) -> R + Sync,
    ) -> Vec<R> {
        self.sweep_with(stages, |work, ()| visit(work))
    }

    /// The same with one more buffer for each thread.
    pub(super) fn sweep_with<P: Packing, B: Default + Send, R: Send>(
        &self,
        stages: &[Stage],
        visit: impl Fn(&mut Work<P>, &mut B) -> R + Sync,
    ) -> Vec<R> {
        let visit = |(scratch, buffer): &mut (Scratch<P::Pack>, B), group: &Group, cells: &[[usize; 2]]| {
            visit(&mut self.work(group, cells, scratch), buffer)
        };
        let threads = rayon::current_num_threads();
        if const { P::WIDTH < WIDTH } || threads == 1 {
            let mut scratch = Default::default();
            let packs = self
                .rounds
                .of(stages)
                .flatten()
                .flat_map(|batch| batch.cells.chunks(P::WIDTH).map(move |cells| (batch, cells)));
            return packs.map(|(batch, cells)| visit(&mut scratch, &batch.group, cells)).collect();
        }
        let scratch: Vec<Mutex<(Scratch<P::Pack>, B)>> = (0..threads).map(|_| Mutex::default()).collect();
        // One hand-over to the pool for the whole pass, not one a round.
        rayon::scope(|_| {
            let mut results = Vec::new();
            for round in self.rounds.of(stages) {
                results.par_extend(round.par_iter().map(|batch| {
                    let own = &scratch[rayon::current_thread_index().unwrap_or(0)];
                    visit(&mut own.lock().unwrap_or_else(PoisonError::into_inner), &batch.group, &batch.cells)
                }));
            }
            results
        })
    }
}

impl<P: Packing> Work<'_, P> {
    pub fn points(&self) -> usize {
        self.group.weights.len()
    }

    /// The part of the inputs or outputs that holds these numbers at all points.
    pub fn span(&self, numbers: &Range<usize>) -> Range<usize> {
        numbers.start * self.points()..numbers.end * self.points()
    }

    fn cell(&self, lane: usize, side: usize) -> usize {
        self.cells[lane.min(self.cells.len() - 1)][side]
    }

    /// Fills those of a kernel's inputs that `program` reads, which has them from number `first` on. Empty parts are zero.
    pub fn load(&mut self, program: &Program, first: usize, inputs: &Inputs<P::Item>) {
        let (layout, points, weights) = (self.kernel.layout, self.points(), &self.group.weights);
        room(&mut self.scratch.inputs, program.reads.len() * points);
        for side in 0..layout.sides {
            self.load_state(program, side, inputs.state, shifted(layout.state(side), first));
            self.load_nodes(program, side, inputs.nodes, shifted(layout.nodes(side), first));
        }
        let at_weight = &mut self.scratch.inputs[(first + layout.weight()) * points..];
        at_weight.iter_mut().zip(weights).for_each(|(input, &weight)| *input = P::Pack::constant(weight));
        let degree = first + layout.degree();
        self.load_uniform(program, degree..degree + 1, &[P::Item::constant(self.group.degree as f64)]);
        self.load_uniform(program, shifted(layout.parameters(), first), inputs.parameters);
    }

    /// Fills the inputs `numbers` with values that are the same everywhere, and zero if there are none.
    pub fn load_uniform(&mut self, program: &Program, numbers: Range<usize>, values: &[P::Item]) {
        for (k, number) in numbers.enumerate().filter(|&(_, number)| program.reads[number]) {
            let span = self.span(&(number..number + 1));
            self.scratch.inputs[span].fill(P::splat(if values.is_empty() { P::Item::zero() } else { values[k] }));
        }
    }

    /// Fills the inputs `numbers` with the channels of a vector laid out like the state.
    pub fn load_state(&mut self, program: &Program, side: usize, state: &[P::Item], numbers: Range<usize>) {
        let width = self.kernel.layout.components;
        let starts: [usize; WIDTH] = std::array::from_fn(|lane| self.starts[self.cell(lane, side)]);
        self.load_field(
            program,
            &self.group.sides[side].state,
            numbers,
            [state.len(), width],
            #[inline(always)]
            |packs| P::gather(starts.map(|start| &state[start..]), packs),
        );
    }

    fn load_nodes(&mut self, program: &Program, side: usize, nodes: &[P::Item], numbers: Range<usize>) {
        let (cells, width) = (&self.discretization.mesh.cells, self.kernel.layout.node_width);
        let own: [&[usize]; WIDTH] = std::array::from_fn(|lane| &cells[self.numbers[self.cell(lane, side)]].nodes[..]);
        self.load_field(
            program,
            &self.group.sides[side].nodes,
            numbers,
            [nodes.len(), width],
            #[inline(always)]
            |packs| {
                for node in 0..own[0].len() {
                    let mut rows = [&nodes[..width]; WIDTH];
                    for lane in 0..P::WIDTH {
                        rows[lane] = &nodes[own[lane][node] * width..][..width];
                    }
                    for c in 0..width {
                        let mut pack = P::Pack::zero();
                        for lane in 0..P::WIDTH {
                            P::set(&mut pack, lane, rows[lane][c]);
                        }
                        packs[node * width + c] = pack;
                    }
                }
            },
        );
    }

    /// Of a field with so many items in all, and `width` components. `gather` lays it out as `[coefficient][component]`.
    #[inline(always)]
    fn load_field(
        &mut self,
        program: &Program,
        table: &Table,
        numbers: Range<usize>,
        [items, width]: [usize; 2],
        gather: impl FnOnce(&mut [P::Pack]),
    ) {
        let (active, span, count) = (&program.reads[numbers.clone()], self.span(&numbers), table.places.len());
        if items == 0 || !active.contains(&true) {
            return self.load_uniform(program, numbers, &[]);
        }
        let (coefficients, sorted) =
            (room(&mut self.scratch.coefficients, width * count), room(&mut self.scratch.half, width * count));
        vectorized(
            #[inline(always)]
            || {
                gather(sorted);
                for (k, &place) in table.places.iter().enumerate() {
                    for c in 0..width {
                        coefficients[c * count + k] = sorted[place * width + c];
                    }
                }
            },
        );
        table.interpolate::<P>(coefficients, active, &mut self.scratch.inputs[span], &mut self.scratch.half);
    }

    pub fn run(&mut self, program: &Program) {
        let (points, Scratch { inputs, outputs, registers, .. }) = (self.points(), &mut *self.scratch);
        P::run(program, points, inputs, room(outputs, program.writes.len() * points), registers);
    }

    /// Tests the outputs `numbers` against `table` and adds them to each cell's `[function][component]`.
    pub fn store(
        &mut self,
        program: &Program,
        side: usize,
        table: &Table,
        numbers: Range<usize>,
        parts: &Parts<P::Item>,
    ) {
        let (active, span, count) = (&program.writes[numbers.clone()], self.span(&numbers), table.places.len());
        if !active.contains(&true) {
            return;
        }
        let (width, cells, Scratch { outputs, coefficients, half, .. }) =
            (numbers.len() / table.channels, self.cells, &mut *self.scratch);
        let coefficients = room(coefficients, width * count);
        table.integrate::<P>(&outputs[span], active, coefficients, half);
        let sorted = room(half, width * count);
        let mut locked: [_; WIDTH] = std::array::from_fn(|lane| cells.get(lane).map(|cells| parts.of(cells[side])));
        let mut rows = locked.each_mut().map(|row| row.as_mut().map_or(&mut [][..], |row| &mut row[..]));
        vectorized(
            #[inline(always)]
            || {
                for (k, &place) in table.places.iter().enumerate() {
                    for c in 0..width {
                        sorted[place * width + c] = coefficients[c * count + k];
                    }
                }
                P::scatter(sorted, &mut rows[..cells.len()]);
            },
        );
    }

    /// An output at every point of every lane; nothing if it is always zero.
    pub fn output(&self, program: &Program, number: usize) -> impl Iterator<Item = P::Item> {
        let packs = if program.writes[number] { &self.scratch.outputs[self.span(&(number..number + 1))] } else { &[] };
        packs.iter().flat_map(|pack| (0..self.cells.len()).map(|lane| P::get(pack, lane)))
    }

    /// The sum over points and lanes of each of the outputs `numbers`.
    pub fn totals(&self, program: &Program, numbers: Range<usize>) -> Vec<P::Item> {
        numbers.map(|number| self.output(program, number).sum()).collect()
    }
}

pub(super) fn shifted(numbers: Range<usize>, by: usize) -> Range<usize> {
    numbers.start + by..numbers.end + by
}

/// Adds up what the packs of a pass gave.
pub(super) fn add_up<S: Scalar>(count: usize, parts: &[Vec<S>]) -> Vec<S> {
    (0..count).map(|k| parts.iter().filter_map(|part| part.get(k).copied()).sum()).collect()
}
