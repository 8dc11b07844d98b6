//! The Jacobian of the residual by the state: pointwise tangents, contracted with the basis by sum factorisation.
//!
//! Two neighbours see of each other only the values and the inward slopes on their face, and no slope is tested against
//! a slope. The solver's Jacobian therefore keeps a face's blocks as they are after the first factor of the contraction.

use std::ops::AddAssign;
use std::sync::Arc;

use super::batch::{Group, Stage};
use super::channels::{room, runs};
use super::model::Place;
use super::sweep::{Parts, Scratch, Work};
use super::table_pair::TablePair;
use super::transform::{Rows, transform};
use super::{Chore, Discretization, Inputs};
use crate::ad::{Lanes, Packing, Scalar, Single, WIDTH, prefetch, vectorized};
use crate::linalg::{BlockMatrix, LinkedMatrix, Links, Restriction};

/// How far ahead of its stores a block asks for memory, in bytes.
const AHEAD: usize = 768;

impl Discretization {
    /// The layout of the solver's Jacobian.
    pub fn links(&self) -> &Arc<Links> {
        self.links.get_or_init(|| {
            let batches = self.rounds.of(&Stage::ALL).flatten().filter(|batch| batch.group.place == Place::Interior);
            let faces =
                batches.flat_map(|batch| batch.cells.iter().map(|&cells| (cells, self.restrictions(&batch.group))));
            let faces = faces.filter(|(cells, _)| cells.iter().all(|&cell| cell < self.pattern.blocks()));
            Arc::new(Links::new(self.pattern.clone(), self.model.components(), faces))
        })
    }

    fn restrictions<'a>(&self, group: &'a Group) -> &'a [Arc<Restriction>; 2] {
        group.restrictions.get_or_init(|| {
            let kernel = self.model.kernel(Place::Interior);
            let (rows, channels) = (kernel.layout.first_integrand(), kernel.layout.channels);
            let is_of_slope = |entry: usize| [entry, entry / rows].iter().any(|k| k % channels == channels - 1);
            let has_slopes = kernel.jacobian().writes.iter().enumerate().any(|(entry, &is)| is && is_of_slope(entry));
            [0, 1].map(|side| &group.sides[side].state).map(|table| {
                Arc::new(table.restriction(if has_slopes && table.places.len() > 1 { table.kinds } else { 1 }))
            })
        })
    }

    /// Overwrites `matrix`, which has this discretisation's [`links`](Self::links), with the Jacobian in single precision.
    /// Each term of an entry is raised by `floor`. The state is [widened](Self::widened).
    pub fn assemble(&self, inputs: &Inputs, floor: f64, matrix: &mut LinkedMatrix) {
        self.model.tally.count(Chore::Jacobian);
        let rows = Parts::new(matrix.rows_mut());
        self.sweep_with::<Lanes, _, _>(&Stage::ALL, |work, block| {
            work.add_to_rows(inputs, floor, None, block, &rows, &|cell| cell)
        });
    }

    /// The Jacobian at full precision, on any scalar: one cell at a time, on the calling thread. The state is
    /// [widened](Self::widened), and only the own rows are of use.
    pub fn jacobian<S: Scalar>(&self, inputs: &Inputs<S>) -> BlockMatrix<S> {
        let (mut matrix, pattern) = (BlockMatrix::filled(self.pattern.clone(), S::zero()), &self.pattern);
        let rows = Parts::new(matrix.rows_mut());
        self.sweep_with::<Single<S>, Vec<[S; 1]>, _>(&Stage::OWN, |work, block| {
            work.for_each_block(inputs, None, |work, sides @ [test, trial], pair| {
                work.whole_block(sides, pair, block, |&entry| [entry]);
                let offset = |cells: [usize; 2]| {
                    Some([
                        cells[test],
                        pattern.block(cells[test], cells[trial]).start - pattern.row(cells[test])[0].start,
                    ])
                };
                work.spread(block, &rows, offset, true);
            });
        });
        matrix
    }
}

impl Work<'_, Lanes> {
    /// Puts its terms into the rows of the solver's Jacobian, or `only` into those of one side. A cell's own term comes
    /// first, and overwrites.
    pub fn add_to_rows(
        &mut self,
        inputs: &Inputs,
        floor: f64,
        only: Option<usize>,
        block: &mut Vec<[f32; WIDTH]>,
        rows: &Parts<f32>,
        row_of: &dyn Fn(usize) -> usize,
    ) {
        let narrow = |pack: &Lanes| {
            let mut narrow = [0.0; WIDTH];
            (0..WIDTH).for_each(|lane| narrow[lane] = (pack.0[lane] + floor) as f32);
            narrow
        };
        let (discretization, links) = (self.discretization, self.discretization.links());
        let has_row = |cell: usize| cell < discretization.pattern.blocks();
        self.for_each_block(inputs, only, |work, sides @ [test, trial], pair| {
            if test == trial {
                work.whole_block(sides, pair, block, narrow);
                return work.spread(
                    block,
                    rows,
                    |cells| has_row(cells[test]).then(|| [row_of(cells[test]), 0]),
                    work.group.place != Place::Cell,
                );
            }
            let restrictions = discretization.restrictions(work.group);
            work.face_block(sides, pair, [&restrictions[test], &restrictions[trial]], block, narrow);
            let place = |cells: [usize; 2]| {
                cells
                    .into_iter()
                    .all(has_row)
                    .then(|| [row_of(cells[test]), links.offset(cells[test], cells[trial], &restrictions[test])])
            };
            work.spread(block, rows, place, false);
        });
    }
}

impl<P: Packing> Work<'_, P> {
    /// Takes the pointwise derivatives, and visits the test functions of each side, or `only` of one, with the trial
    /// functions of each.
    fn for_each_block(
        &mut self,
        inputs: &Inputs<P::Item>,
        only: Option<usize>,
        mut visit: impl FnMut(&mut Self, [usize; 2], &TablePair),
    ) {
        let (program, group) =
            (only.map_or_else(|| self.kernel.jacobian(), |side| self.kernel.jacobian_of(side)), self.group);
        self.load(program, 0, inputs);
        self.run(program);
        let count = group.sides.len();
        let sides = (0..count * count).map(|k| [k / count, k % count]);
        let pair = |[a, b]: [usize; 2]| TablePair::new(&group.sides[a].state, &group.sides[b].state);
        for (sides, pair) in sides.clone().zip(group.pairs.get_or_init(|| sides.map(pair).collect())) {
            if only.is_none_or(|side| side == sides[0]) {
                visit(self, sides, pair);
            }
        }
    }

    /// Sums the pointwise derivatives by trial component `d` along the first factor, into `half` as
    /// `[test component][trial function][test function][slot][point]`. Returns how many slots are in use.
    fn contract_first(&mut self, sides: [usize; 2], pair: &TablePair, d: usize) -> usize {
        let (layout, writes, points) = (self.kernel.layout, &self.kernel.jacobian().writes, self.points());
        let [test, trial] = sides.map(|side| &self.group.sides[side].state);
        let (pairs, across, along) =
            (test.first.functions * trial.first.functions, test.second.points, test.first.points);
        let (depth, Scratch { half, outputs, .. }) = (pair.slots.len() * across, &mut *self.scratch);
        let (half, mut used) = (room(half, layout.components * pairs * depth), 1);
        vectorized(
            #[inline(always)]
            || half.fill(P::Pack::zero()),
        );
        let channels = layout.channels;
        for l in 0..channels {
            let column = (layout.tests(sides[1]).start + d * channels + l) * layout.first_integrand();
            let first = column + layout.tests(sides[0]).start;
            for (components, active) in runs(&writes[first..][..layout.components * channels], channels) {
                for k in active.each() {
                    let slot = test.second_kind(k) * trial.kinds + trial.second_kind(l);
                    used = used.max(slot + 1);
                    transform::<P>(
                        Rows::new(&pair.first[(k * channels + l) * pairs * along..][..pairs * along], along),
                        [components.len(), across],
                        (&outputs[(first + components.start * channels + k) * points..], [channels * points, along, 1]),
                        (&mut half[components.start * pairs * depth + slot * across..], [pairs * depth, 1, depth]),
                        true,
                    );
                }
            }
        }
        used
    }

    /// Fills `block`, by columns, with that of the test functions of one side and the trial functions of another.
    fn whole_block<T: Copy>(
        &mut self,
        sides: [usize; 2],
        pair: &TablePair,
        block: &mut Vec<T>,
        convert: impl Fn(&P::Pack) -> T,
    ) {
        let ([test, trial], count) = (sides.map(|side| &self.group.sides[side].state), self.kernel.layout.components);
        let (pairs, depth) = (test.first.functions * trial.first.functions, pair.slots.len() * test.second.points);
        let (height, second_pairs) = (test.places.len() * count, test.second.functions * trial.second.functions);
        block.resize(height * trial.places.len() * count, convert(&P::Pack::zero()));
        for d in 0..count {
            let columns = self.contract_first(sides, pair, d) * test.second.points;
            let Scratch { half, coefficients, .. } = &mut *self.scratch;
            // As `[trial function][test function]` of the first factor, the same of the second, and the test component.
            let sums = room(coefficients, pairs * second_pairs * count);
            let (from, to) = ((&half[..], [pairs * depth, depth, 1]), (&mut *sums, [1, second_pairs * count, count]));
            transform::<P>(Rows { values: &pair.second, stride: depth, columns }, [count, pairs], from, to, false);
            vectorized(
                #[inline(always)]
                || {
                    let mut sums = &*sums;
                    for trials in trial.places.chunks_exact(trial.second.functions) {
                        for tests in test.places.chunks_exact(test.second.functions) {
                            for &mode in trials {
                                let column = &mut block[(mode * count + d) * height..][..height];
                                for &place in tests {
                                    convert_all(&mut column[place * count..][..count], sums, &convert);
                                    sums = &sums[count..];
                                }
                            }
                        }
                    }
                },
            );
        }
    }

    /// As [`whole_block`](Self::whole_block), between the traces that two restrictions give, in the layout of a link.
    fn face_block<T: Copy>(
        &mut self,
        sides: [usize; 2],
        pair: &TablePair,
        restrictions @ [test, trial]: [&Restriction; 2],
        block: &mut Vec<T>,
        convert: impl Fn(&P::Pack) -> T,
    ) {
        let (count, trial_kinds) = (self.kernel.layout.components, self.group.sides[sides[1]].state.kinds);
        let (panels, depth) = (Restriction::panels(restrictions, count), pair.slots.len());
        let stride = test.functions * trial.functions * depth;
        block.resize(panels[1].end(), convert(&P::Pack::zero()));
        for d in 0..count {
            self.contract_first(sides, pair, d);
            let half = &self.scratch.half;
            vectorized(
                #[inline(always)]
                || {
                    for (l, panel) in panels[..trial.kinds()].iter().enumerate() {
                        for j in 0..trial.functions {
                            let mut place = panel.start + (j * count + d) * panel.rows;
                            for kind in 0..if l == 0 { test.kinds() } else { 1 } {
                                for i in 0..test.functions {
                                    let first = (j * test.functions + i) * depth + kind * trial_kinds + l;
                                    for c in 0..count {
                                        block[place + c] = convert(&half[first + c * stride]);
                                    }
                                    place += count;
                                }
                            }
                        }
                    }
                },
            );
        }
    }

    /// Writes or `adds` each lane of a block into the row and at the offset that are the `place` for its cells, if
    /// they have one.
    fn spread<T: Copy + AddAssign, const W: usize>(
        &self,
        block: &[[T; W]],
        rows: &Parts<T>,
        place: impl Fn([usize; 2]) -> Option<[usize; 2]>,
        adds: bool,
    ) {
        let places = self.cells.iter().enumerate().filter_map(|(lane, &cells)| Some((lane, place(cells)?)));
        let mut locked: Vec<_> = places.map(|(lane, [row, offset])| (lane, rows.of(row), offset)).collect();
        let mut lanes: Vec<_> =
            locked.iter_mut().map(|(lane, row, offset)| (*lane, &mut row[*offset..][..block.len()])).collect();
        let lanes = &mut lanes[..];
        vectorized(
            #[inline(always)]
            move || {
                let (tiles, rest) = block.as_chunks::<WIDTH>();
                for (k, tile) in tiles.iter().enumerate() {
                    for &mut (lane, ref mut entries) in lanes.iter_mut() {
                        let entries = &mut entries.as_chunks_mut::<WIDTH>().0[k];
                        prefetch(entries.as_ptr().cast::<u8>().wrapping_add(AHEAD));
                        let mut values = [tile[0][0]; WIDTH];
                        (0..WIDTH).for_each(|i| values[i] = tile[i][lane % W]);
                        if adds {
                            (0..WIDTH).for_each(|i| values[i] += entries[i]);
                        }
                        *entries = values;
                    }
                }
                for &mut (lane, ref mut entries) in lanes.iter_mut() {
                    for (entry, pack) in entries[tiles.len() * WIDTH..].iter_mut().zip(rest) {
                        if adds { *entry += pack[lane % W] } else { *entry = pack[lane % W] }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn convert_all<S, T>(to: &mut [T], from: &[S], convert: &impl Fn(&S) -> T) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = convert(from);
    }
}
