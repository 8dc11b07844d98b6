//! The inverses of a matrix's diagonal blocks, chained by its links: block ILU(0) in the form (D + L) D⁻¹ (D + U), in which
//! only the pivots D differ from the matrix.
//!
//! The matrix is never whole in memory. Its rows are asked for a few at a time, and kept in sixteen bits an entry.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::block::{Columns, STRIP};
use super::dense::Dense;
use super::linked::Link;
use super::narrow::Narrow;
use super::ordering::{couplings, elimination_order};
use super::{LinkedMatrix, Links, Means, Transpose, split};

/// The bytes that links may take for each unknown, and in any case for each block. Past that the weakest are left out: whole,
/// as a penalty without the rest of its link makes pivots indefinite.
const LINK_BYTES: [usize; 2] = [330, 36_000];
/// The values that one thread assembles at a time. More fill the lanes better where faces are of many kinds.
const VALUES_A_TASK: usize = 3 << 20;
/// It takes no more than one in so many rows, which keeps its memory small beside the factors.
const WINDOWS: usize = 24;
/// The least work, in entries of pivots, that is worth handing to another thread in a solve.
const ENTRIES_A_TASK: usize = 20_000;
/// How far ahead memory is asked for, in bytes.
const AHEAD: isize = 3072;

/// Overwrites the rows of some blocks, on the thread of this number.
pub(crate) type Source<'a> = &'a (dyn Fn(usize, &[usize], Vec<&mut [f32]>) + Sync);

/// Where a block stands in the order of elimination, its unknowns in a solve's vector, and its factors in the storage.
#[derive(Clone, Copy, Default)]
struct Place {
    rank: usize,
    unknowns: usize,
    stored: usize,
}

/// A block depends only on those of earlier waves.
struct Schedule {
    links: Arc<Links>,
    /// Wave by wave.
    order: Vec<usize>,
    waves: Vec<Range<usize>>,
    places: Vec<Place>,
    /// For each row, a bit for each link that is kept.
    kept: Vec<u8>,
}

pub(crate) struct Pivots {
    schedule: Schedule,
    /// For each block its inverse pivot, and then the panels of each link that it keeps.
    storage: Vec<f32>,
}

fn shapes(link: &Link) -> [Narrow; 2] {
    link.panels.map(|panel| Narrow { rows: if panel.columns > 0 { panel.rows } else { 0 }, columns: panel.columns })
}

fn length(link: &Link) -> usize {
    shapes(link).iter().map(|shape| shape.length()).sum()
}

/// See [`Schedule::kept`].
fn strongest(links: &Links, couplings: &[Vec<(usize, f32)>]) -> Vec<u8> {
    let strength =
        |i: usize, link: &Link| couplings[i].iter().find(|(j, _)| *j == link.column).map_or(0.0, |pair| pair.1);
    let mut all: Vec<_> = (0..couplings.len())
        .flat_map(|i| links.row(i).iter().enumerate().map(move |(k, link)| (strength(i, link), i, k)))
        .collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let bytes: usize = (0..couplings.len()).map(|i| Pivots::link_bytes(links.pattern.size(i))).sum();
    let (mut kept, mut room) = (vec![0; couplings.len()], bytes / size_of::<f32>());
    for (_, i, k) in all {
        let Some(left) = room.checked_sub(length(&links.row(i)[k])) else { break };
        (kept[i], room) = (kept[i] | 1 << k, left);
    }
    kept
}

impl Schedule {
    fn new(links: Arc<Links>, guide: &LinkedMatrix) -> Self {
        let couplings = couplings(guide);
        let (mut order, kept) = (elimination_order(&links.pattern, &couplings), strongest(&links, &couplings));
        let mut wave_of = vec![0; order.len()];
        for &i in &order {
            wave_of[i] = 1 + links.pattern.neighbours(i).map(|j| wave_of[j]).max().unwrap_or(0);
        }
        order.sort_by_key(|&i| wave_of[i]);
        let mut schedule = Self { links, kept, places: vec![Place::default(); order.len()], order, waves: Vec::new() };
        let mut next = Place::default();
        for wave in schedule.order.chunk_by(|&i, &j| wave_of[i] == wave_of[j]) {
            schedule.waves.push(next.rank..next.rank + wave.len());
            for &i in wave {
                schedule.places[i] = next;
                let (unknowns, stored) = (schedule.links.pattern.size(i), schedule.length(i));
                next = Place { rank: next.rank + 1, unknowns: next.unknowns + unknowns, stored: next.stored + stored };
            }
        }
        schedule
    }

    fn pivot(&self, i: usize) -> Narrow {
        Narrow { rows: self.links.pattern.size(i), columns: self.links.pattern.size(i) }
    }

    /// Where link number `k` of a row is stored, from the start of that row.
    fn offset(&self, i: usize, k: usize) -> usize {
        self.pivot(i).length()
            + (0..k).filter(|&k| self.keeps(i, k)).map(|k| length(&self.links.row(i)[k])).sum::<usize>()
    }

    fn keeps(&self, i: usize, k: usize) -> bool {
        self.kept[i] >> k & 1 == 1
    }

    fn length(&self, i: usize) -> usize {
        self.offset(i, self.links.row(i).len())
    }

    /// Stores the factors of a row with these values, given those of the `earlier` rows.
    fn eliminate(&self, i: usize, values: &[f32], earlier: &[f32], own: &mut [f32]) -> Option<()> {
        let (size, components) = (self.links.pattern.size(i), self.links.components);
        let core = |link: &Link, stored: &[f32]| {
            let [first, second] = shapes(link);
            let panels = [first.read(stored), second.read(&stored[first.length()..])];
            link.core(panels.each_ref().map(|panel| panel.at(0, 0)))
        };
        let mut pivot = Dense::corner(Columns { values, stride: size }, size, size);
        for (k, link) in self.links.row(i).iter().enumerate().filter(|&(k, _)| self.keeps(i, k)) {
            let (stored, [first, second], panels) = (&mut own[self.offset(i, k)..], shapes(link), link.values(values));
            first.write(panels[0], stored);
            second.write(panels[1], &mut stored[first.length()..]);
            let (j, [near, far]) = (link.column, &link.restrictions);
            if self.places[j].rank > self.places[i].rank || !self.keeps(j, link.mirror) {
                continue;
            }
            // It takes the rounded factors, so that their product has the matrix's own diagonal.
            let (theirs, traces) = (&earlier[self.places[j].stored..], far.traces() * components);
            let seen = far.forward.times(
                &far.forward.after(&self.pivot(j).read(theirs), traces, components),
                traces,
                components,
            );
            let back = core(self.links.mirror(link), &theirs[self.offset(j, link.mirror)..]);
            let update = core(link, stored).product(&seen.product(&back, 1.0), -1.0);
            pivot.add(
                [0, 0],
                near.backward.times(&near.backward.after(&update, size, components), size, components).at(0, 0),
                [size; 2],
            );
        }
        self.pivot(i).write(Dense::inverse(pivot.at(0, 0), size)?.at(0, 0), own);
        Some(())
    }
}

impl Pivots {
    /// The most that the links of a block of this size take, on average.
    pub fn link_bytes(size: usize) -> usize {
        (LINK_BYTES[0] * size).max(LINK_BYTES[1])
    }

    /// The order and the links are chosen by the `guide`, a matrix with the same neighbours. It also fills in the `means`.
    /// `None` if a pivot is singular. The `spent` factors lend their memory.
    pub fn new(
        links: Arc<Links>,
        guide: &LinkedMatrix,
        source: Source,
        means: &mut Means,
        spent: Option<Self>,
    ) -> Option<Self> {
        let (schedule, threads) = (Schedule::new(links, guide), rayon::current_num_threads());
        let (Schedule { links, order, places, waves, .. }, mut means) = (&schedule, means.rows_mut());
        let mut storage = spent.map_or_else(Vec::new, |spent| spent.storage);
        let length: usize = order.iter().map(|&i| schedule.length(i)).sum();
        storage.reserve_exact(length.saturating_sub(storage.len()));
        storage.resize(length, 0.0);
        let longest = order.iter().map(|&i| links.length(i)).max().unwrap_or(1);
        let modest = (order.len() / WINDOWS).max(2 * STRIP);
        let each =
            (VALUES_A_TASK / longest).min(order.len().div_ceil(threads)).min(modest).next_multiple_of(STRIP).max(STRIP);
        let mut window = vec![0.0; each * threads * longest + STRIP];
        for (cells, first) in order.chunks(each * threads).zip((0..).step_by(each * threads)) {
            let mut coarse_rows: Vec<_> = cells.iter().map(|&i| std::mem::take(&mut means[i])).collect();
            let tasks = window.par_chunks_mut(each * longest).zip(cells.par_chunks(each)).enumerate();
            tasks.for_each(|(task, (values, cells))| {
                source(task, cells, values.chunks_mut(longest).take(cells.len()).collect())
            });
            for wave in waves
                .iter()
                .map(|wave| wave.start.max(first)..wave.end.min(first + cells.len()))
                .filter(|wave| !wave.is_empty())
            {
                let (earlier, rest) = storage.split_at_mut(places[order[wave.start]].stored);
                let own = split(rest, order[wave.clone()].iter().map(|&i| schedule.length(i)));
                let jobs =
                    wave.clone().into_par_iter().zip(own).zip(&mut coarse_rows[wave.start - first..wave.end - first]);
                jobs.try_for_each(|((rank, own), coarse_row)| {
                    let (i, values) = (order[rank], &window[(rank - first) * longest..]);
                    Means::take(links, i, coarse_row, values);
                    schedule.eliminate(i, values, earlier, own)
                })?;
            }
        }
        Some(Self { schedule, storage })
    }

    /// Replaces `x` by the solution of the factorised system, or of its transpose.
    pub fn solve(&self, transpose: Transpose, x: &mut [f32]) {
        let (Schedule { links, waves, places, .. }, mut sorted) = (&self.schedule, vec![0.0; x.len() + STRIP]);
        let ranges = || {
            places
                .iter()
                .enumerate()
                .map(|(i, place)| (links.pattern.range(i), place.unknowns..place.unknowns + links.pattern.size(i)))
        };
        ranges().for_each(|(block, place)| sorted[place].copy_from_slice(&x[block]));
        waves.iter().for_each(|wave| self.pass(wave.clone(), &mut sorted, transpose, true));
        waves.iter().rev().for_each(|wave| self.pass(wave.clone(), &mut sorted, transpose, false));
        ranges().for_each(|(block, place)| x[block].copy_from_slice(&sorted[place]));
    }

    /// Takes one wave forward or backward.
    fn pass(&self, wave: Range<usize>, x: &mut [f32], transpose: Transpose, is_forward: bool) {
        let (Schedule { links, order, places, .. }, schedule) = (&self.schedule, &self.schedule);
        let (cells, sizes) =
            (&order[wave.clone()], |cells: &[usize]| cells.iter().map(|&i| links.pattern.size(i)).sum::<usize>());
        let start = places[cells[0]].unknowns;
        let (before, rest) = x.split_at_mut(start);
        let (own, after) = rest.split_at_mut(sizes(cells));
        let (known, offset) = if is_forward { (&*before, 0) } else { (&*after, start + sizes(cells)) };
        let each = ENTRIES_A_TASK
            .div_ceil(sizes(&cells[..1]).pow(2))
            .max(cells.len().div_ceil(2 * rayon::current_num_threads()));
        split(own, cells.chunks(each).map(sizes)).into_par_iter().zip(cells.par_chunks(each)).for_each(
            |(own, cells)| {
                let mut buffers = [(); 4].map(|()| vec![0.0; links.room]);
                for (&i, x) in cells.iter().zip(split(own, cells.iter().map(|&i| links.pattern.size(i)))) {
                    let [right, scratch @ ..] = &mut buffers;
                    let right = &mut right[..x.len()];
                    let mut is_due = is_forward;
                    right.fill(0.0);
                    if is_forward {
                        right.swap_with_slice(x);
                    }
                    for (k, link) in links.row(i).iter().enumerate() {
                        let (row, stored) =
                            if transpose == Transpose::No { (i, k) } else { (link.column, link.mirror) };
                        if (places[link.column].rank < wave.start) == is_forward && schedule.keeps(row, stored) {
                            let values =
                                &known[places[link.column].unknowns - offset..][..links.pattern.size(link.column)];
                            self.subtract(link, [row, stored], transpose, values, right, scratch);
                            is_due = true;
                        }
                    }
                    if is_due {
                        schedule.pivot(i).add_product(
                            &self.storage[places[i].stored..],
                            transpose,
                            x,
                            1.0,
                            right,
                            AHEAD,
                        );
                    }
                }
            },
        );
    }

    /// Takes the block of a link, in the matrix or its transpose, times `x` from `y`. It is stored as link `k` of a `row`.
    fn subtract(
        &self,
        link: &Link,
        [row, k]: [usize; 2],
        transpose: Transpose,
        x: &[f32],
        y: &mut [f32],
        [padded, seen, tested]: &mut [Vec<f32>; 3],
    ) {
        let schedule @ Schedule { links, places, .. } = &self.schedule;
        padded[..x.len()].copy_from_slice(x);
        link.restrictions[1].forward.apply(links.components, padded, seen);
        tested.fill(0.0);
        let (mut stored, mut column) = (&self.storage[places[row].stored + schedule.offset(row, k)..], 0);
        for shape in shapes(&links.row(row)[k]) {
            let (rows, columns) = (0..shape.rows, column..column + shape.columns);
            let (to, from) = if transpose == Transpose::No { (rows, columns) } else { (columns, rows) };
            shape.add_product(stored, transpose, &mut tested[to], 1.0, &seen[from], AHEAD);
            (stored, column) = (&stored[shape.length()..], column + shape.columns);
        }
        link.restrictions[0].add_back(links.components, y, -1.0, tested, seen);
    }
}
