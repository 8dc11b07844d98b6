//! Block ILU(1): the factors also couple any two blocks that share an earlier neighbour.
//!
//! At a low Mach number that takes half the iterations of ILU(0), whose error lies in the sound waves of thin cells. Lines
//! of such cells, solved exactly, do no better than ILU(0) in a good order.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::dense::Dense;
use super::step::Step;
use super::{LinkedMatrix, Pattern, Transpose, split};

/// The least work, in entries of pivots, that is worth handing to another thread in a solve.
const ENTRIES_A_TASK: usize = 4096;

/// The step that eliminates one block.
struct Row {
    step: Step,
    /// That block and then the later ones that it touches, each with its rows in the step's front.
    blocks: Vec<(usize, Range<usize>)>,
    /// Where its factors start in both arrays, and its front's rows in a solve's vector.
    stored: [usize; 2],
    place: usize,
    /// Among the `sources`: where earlier steps leave their shares of its rows, and where each later block's unknowns lie.
    sources: [Range<usize>; 2],
}

/// The factors, in waves: a block depends only on those of earlier waves.
pub(super) struct Incomplete {
    pattern: Arc<Pattern>,
    /// Wave by wave.
    rows: Vec<Row>,
    sources: Vec<Range<usize>>,
    waves: Vec<Range<usize>>,
    pub storage: [Vec<f32>; 2],
}

/// A term of a later front, at a row and a column.
type Update = ([usize; 2], Dense);

/// The place of each block in an order.
fn ranks(order: &[usize]) -> Vec<usize> {
    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(k, &i)| rank[i] = k);
    rank
}

/// For each block, the later ones that it touches in the factors.
fn later_blocks(pattern: &Pattern, rank: &[usize]) -> Vec<Vec<usize>> {
    let of_block = |i: usize| {
        let through = pattern.neighbours(i).filter(|&k| rank[k] < rank[i]).flat_map(|k| pattern.neighbours(k));
        let mut later: Vec<_> = pattern.neighbours(i).chain(through).filter(|&j| rank[j] > rank[i]).collect();
        later.sort_unstable();
        later.dedup();
        later
    };
    (0..rank.len()).map(of_block).collect()
}

impl Incomplete {
    /// Eliminates as if in the given order, into `storage`. `None` if a pivot is singular.
    pub fn new(matrix: &LinkedMatrix, order: Vec<usize>, mut storage: [Vec<f32>; 2]) -> Option<Self> {
        let planned = Self::plan(matrix.links.pattern.clone(), order);
        let rank = ranks(&planned.rows.iter().map(|row| row.blocks[0].0).collect::<Vec<_>>());
        let lengths = |array: usize| planned.rows.iter().map(move |row| row.step.lengths()[array]);
        for (array, storage) in storage.iter_mut().enumerate() {
            let length: usize = lengths(array).sum();
            storage.reserve_exact(length.saturating_sub(storage.len()));
            storage.resize(length, 0.0);
        }
        let ([first, second], mut updates) = (&mut storage, vec![Vec::new(); rank.len()]);
        let mut stores: Vec<_> = split(first, lengths(0)).into_iter().zip(split(second, lengths(1))).collect();
        for wave in &planned.waves {
            let jobs = wave.clone().into_par_iter().zip(&mut stores[wave.clone()]).zip(&mut updates[wave.clone()]);
            let left: Option<Vec<_>> = jobs
                .map(|((k, (first, second)), updates)| {
                    planned.eliminate(matrix, &planned.rows[k], &rank, std::mem::take(updates), [first, second])
                })
                .collect();
            left?.into_iter().flatten().for_each(|(k, update)| updates[k].push(update));
        }
        Some(Self { storage, ..planned })
    }

    fn plan(pattern: Arc<Pattern>, mut order: Vec<usize>) -> Self {
        let (later, mut wave_of) = (later_blocks(&pattern, &ranks(&order)), vec![0; order.len()]);
        for &i in &order {
            later[i].iter().for_each(|&j| wave_of[j] = wave_of[j].max(wave_of[i] + 1));
        }
        order.sort_by_key(|&i| wave_of[i]);
        let (rank, mut rows, mut stored, mut place) = (ranks(&order), Vec::new(), [0; 2], 0);
        let mut shares = vec![Vec::new(); order.len()];
        for &i in &order {
            let (mut blocks, mut end) = (Vec::new(), 0);
            for &j in [i].iter().chain(&later[i]) {
                blocks.push((j, end..end + pattern.size(j)));
                shares[j].extend((j != i).then_some(place + end..place + end + pattern.size(j)));
                end += pattern.size(j);
            }
            let step = Step { own: pattern.size(i), rest: end - pattern.size(i) };
            rows.push(Row { step, blocks, stored, place, sources: [0..0, 0..0] });
            (stored, place) = ([0, 1].map(|array| stored[array] + step.lengths()[array]), place + end);
        }
        let mut sources = Vec::new();
        for (k, &i) in order.iter().enumerate() {
            let (start, middle) = (sources.len(), sources.len() + shares[i].len());
            sources.append(&mut shares[i]);
            sources.extend(later[i].iter().map(|&j| rows[rank[j]].place..rows[rank[j]].place + pattern.size(j)));
            rows[k].sources = [start..middle, middle..sources.len()];
        }
        let waves =
            order.chunk_by(|&i, &j| wave_of[i] == wave_of[j]).map(|wave| rank[wave[0]]..rank[wave[0]] + wave.len());
        Self { pattern, rows, sources, waves: waves.collect(), storage: Default::default() }
    }

    /// Stores the factors of a row, given the updates of its front. Returns those that it leaves, each with its row.
    fn eliminate(
        &self,
        matrix: &LinkedMatrix,
        row: &Row,
        rank: &[usize],
        updates: Vec<Update>,
        storage: [&mut [f32]; 2],
    ) -> Option<Vec<(usize, Update)>> {
        let (mut front, mut left) = (matrix.front(&row.blocks, row.step.own), Vec::new());
        updates.into_iter().for_each(|(at, update)| front.add(at, update.at(0, 0), update.size()));
        row.step.eliminate(&mut front, storage)?;
        for (i, rows) in &row.blocks[1..] {
            for (j, columns) in &row.blocks[1..] {
                let k = rank[*i].min(rank[*j]);
                let start_of =
                    |block: &usize| self.rows[k].blocks.iter().find(|own| own.0 == *block).map(|own| own.1.start);
                let update = |at: (_, _)| {
                    (at.into(), Dense::corner(front.at(rows.start, columns.start), rows.len(), columns.len()))
                };
                left.extend(start_of(i).zip(start_of(j)).map(|at| (k, update(at))));
            }
        }
        Some(left)
    }

    /// Replaces `x` by the solution of the factorised system, or of its transpose.
    pub fn solve(&self, transpose: Transpose, x: &mut [f32]) {
        let mut fronts = vec![0.0; self.rows.last().map_or(0, Row::end)];
        let places =
            || self.rows.iter().map(|row| (self.pattern.range(row.blocks[0].0), row.place..row.place + row.step.own));
        places().for_each(|(block, place)| fronts[place].copy_from_slice(&x[block]));
        self.waves.iter().for_each(|wave| self.pass(&self.rows[wave.clone()], &mut fronts, transpose, true));
        self.waves.iter().rev().for_each(|wave| self.pass(&self.rows[wave.clone()], &mut fronts, transpose, false));
        places().for_each(|(block, place)| x[block].copy_from_slice(&fronts[place]));
    }

    /// Takes one wave forward or backward.
    fn pass(&self, rows: &[Row], fronts: &mut [f32], transpose: Transpose, is_forward: bool) {
        let (start, end) = (rows[0].place, rows[rows.len() - 1].end());
        let (front, after) = fronts.split_at_mut(end);
        let (before, own) = front.split_at_mut(start);
        let each =
            ENTRIES_A_TASK.div_ceil(rows[0].step.own.pow(2)).max(rows.len().div_ceil(rayon::current_num_threads()));
        let mut parts = split(own, rows.iter().map(|row| row.end() - row.place));
        parts.par_chunks_mut(each).zip(rows.par_chunks(each)).for_each(|(parts, rows)| {
            let (scratch, pairs) = (&mut Vec::new(), rows.iter().zip(parts));
            let factors = |row: &Row| [0, 1].map(|array| &self.storage[array][row.stored[array]..]);
            if is_forward {
                for (row, front) in pairs {
                    for source in &self.sources[row.sources[0].clone()] {
                        front.iter_mut().zip(&before[source.clone()]).for_each(|(sum, share)| *sum += share);
                    }
                    row.step.forward(factors(row), transpose, front, scratch);
                }
                return;
            }
            for (row, front) in pairs.rev() {
                let mut place = row.step.own;
                for source in &self.sources[row.sources[1].clone()] {
                    front[place..][..source.len()].copy_from_slice(&after[source.start - end..source.end - end]);
                    place += source.len();
                }
                row.step.backward(factors(row), transpose, front, scratch);
            }
        });
    }
}

impl Row {
    fn end(&self) -> usize {
        self.place + self.step.own + self.step.rest
    }
}
