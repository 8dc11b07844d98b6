//! A sparse matrix in single precision whose blocks off the diagonal are each Rᵢᵀ K Rⱼ, with two restrictions R.
//!
//! Only K is stored. For quadrilaterals of degree p it has 3 / (p + 1)² of a block's entries, or a third of that
//! without diffusion.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::block::{Columns, STRIP, Transpose};
use super::dense::Dense;
use super::restriction::{Panel, Restriction};
use super::{Pattern, split};
use crate::ranks::{self, Halo};

/// Block rows in one task of a parallel loop: enough to be worth a hand-over between threads.
const ROWS_A_TASK: usize = 32;

/// One coupling of a block row to another block. Two blocks may have several.
pub(super) struct Link {
    pub column: usize,
    /// The place of the link in the other direction, in its own row.
    pub mirror: usize,
    /// Of the row's block, and of the column's.
    pub restrictions: [Arc<Restriction>; 2],
    pub panels: [Panel; 2],
    /// Where its values start in the row, which begins with the diagonal block.
    pub offset: usize,
    /// Where the traces of its column lie among those of all links.
    seen: usize,
}

impl Link {
    /// The numbers in the traces of the row's block, and in those of the column's.
    fn traces(&self) -> [usize; 2] {
        [self.panels[0].rows, self.panels[0].columns + self.panels[1].columns]
    }

    /// Its two panels, given the values of its row.
    #[inline]
    pub fn values<'a>(&self, row: &'a [f32]) -> [Columns<'a>; 2] {
        let (values, [first, second]) = (&row[self.offset..], self.panels);
        [Columns { values, stride: first.rows }, Columns { values: &values[second.start..], stride: second.rows }]
    }

    /// Its K, from those.
    pub fn core(&self, panels: [Columns; 2]) -> Dense {
        let ([rows, columns], [first, second]) = (self.traces(), self.panels);
        let mut values = Vec::with_capacity(rows * columns + STRIP);
        values.extend_from_slice(&panels[0].values[..first.end()]);
        values.resize(rows * columns + STRIP, 0.0);
        let mut core = Dense { rows, columns, values };
        core.add([0, first.columns], panels[1], [second.rows, second.columns]);
        core
    }

    /// The leading rows and columns of its block, given the values of its row.
    pub fn block(&self, row: &[f32], [rows, columns]: [usize; 2], components: usize) -> Dense {
        let ([own, other], panels) = (&self.restrictions, self.values(row));
        if rows == components && columns == components {
            return Dense::corner(panels[0], rows, columns);
        }
        own.backward.times(&other.backward.after(&self.core(panels), columns, components), rows, components)
    }
}

/// The layout of a [`LinkedMatrix`].
pub(crate) struct Links {
    pub(super) pattern: Arc<Pattern>,
    pub(super) components: usize,
    /// Row by row, and where each row begins among them.
    all: Vec<Link>,
    firsts: Vec<usize>,
    /// Of each block.
    modes: Vec<usize>,
    /// Where the values of each row start, and where the last ends.
    starts: Vec<usize>,
    /// Room for any block or its traces, with slack.
    pub(super) room: usize,
}

impl Links {
    /// Links each pair of blocks in both directions, given the restriction of either.
    pub fn new<'a>(
        pattern: Arc<Pattern>,
        components: usize,
        pairs: impl Iterator<Item = ([usize; 2], &'a [Arc<Restriction>; 2])>,
    ) -> Self {
        let mut rows: Vec<Vec<Link>> = (0..pattern.blocks()).map(|_| Vec::new()).collect();
        let mut lengths: Vec<_> = (0..rows.len()).map(|i| pattern.size(i).pow(2)).collect();
        for (blocks, restrictions) in pairs {
            let places = blocks.map(|i| rows[i].len());
            for [own, other] in [[0, 1], [1, 0]] {
                let (row, restrictions) = (blocks[own], [own, other].map(|side| restrictions[side].clone()));
                let panels = Restriction::panels([&restrictions[0], &restrictions[1]], components);
                rows[row].push(Link {
                    column: blocks[other],
                    mirror: places[other],
                    restrictions,
                    panels,
                    offset: lengths[row],
                    seen: 0,
                });
                lengths[row] += panels[1].end();
            }
        }
        let starts = ranks::starts(lengths.into_iter());
        let (mut seen, mut most) = (0, (0..rows.len()).map(|i| pattern.size(i)).max().unwrap_or(0));
        for link in rows.iter_mut().flatten() {
            (link.seen, seen, most) = (seen, seen + link.traces()[1], most.max(link.traces()[1]));
        }
        let firsts = ranks::starts(rows.iter().map(Vec::len));
        let modes = (0..rows.len()).map(|i| pattern.size(i) / components).collect();
        Self {
            pattern,
            components,
            all: rows.into_iter().flatten().collect(),
            firsts,
            modes,
            starts,
            room: most + STRIP,
        }
    }

    #[inline]
    pub(super) fn row(&self, i: usize) -> &[Link] {
        &self.all[self.firsts[i]..self.firsts[i + 1]]
    }

    /// Where the values start, in their row, of the link to `column` that has this restriction of the row's block.
    pub fn offset(&self, row: usize, column: usize, restriction: &Arc<Restriction>) -> usize {
        let is_it = |link: &&Link| link.column == column && Arc::ptr_eq(&link.restrictions[0], restriction);
        self.row(row).iter().find(is_it).expect("the link exists").offset
    }

    /// The values in a row.
    pub(super) fn length(&self, row: usize) -> usize {
        self.starts[row + 1] - self.starts[row]
    }

    pub(super) fn mirror(&self, link: &Link) -> &Link {
        &self.row(link.column)[link.mirror]
    }
}

pub(crate) struct LinkedMatrix {
    pub(super) links: Arc<Links>,
    /// With a [`STRIP`] of slack.
    values: Vec<f32>,
}

impl LinkedMatrix {
    pub fn zeros(links: Arc<Links>) -> Self {
        Self { values: vec![0.0; links.starts[links.modes.len()] + STRIP], links }
    }

    #[cfg(feature = "bench")]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..])
    }

    pub fn halo(&self) -> &Halo {
        &self.links.pattern.halo
    }

    /// The values of each block row.
    pub fn rows_mut(&mut self) -> Vec<&mut [f32]> {
        split(&mut self.values, self.links.starts.windows(2).map(|ends| ends[1] - ends[0]))
    }

    pub fn clear_row(&mut self, row: usize) {
        self.values[self.links.starts[row]..self.links.starts[row + 1]].fill(0.0);
    }

    /// Sets the rows and the columns of one component to zero.
    pub fn clear_component(&mut self, component: usize) {
        let links = self.links.clone();
        for (i, row) in self.rows_mut().into_iter().enumerate() {
            let of_link = |link: &Link| link.panels.map(|panel| Panel { start: link.offset + panel.start, ..panel });
            let diagonal = Panel { start: 0, rows: links.pattern.size(i), columns: links.pattern.size(i) };
            for panel in links.row(i).iter().flat_map(of_link).chain([diagonal]) {
                for (j, column) in row[panel.start..panel.end()].chunks_exact_mut(panel.rows).enumerate() {
                    let (first, step) =
                        if j % links.components == component { (0, 1) } else { (component, links.components) };
                    column[first..].iter_mut().step_by(step).for_each(|entry| *entry = 0.0);
                }
            }
        }
    }

    /// Adds a multiple of the identity to each diagonal block.
    pub fn shift_diagonal(&mut self, shifts: impl Iterator<Item = f64>) {
        for (i, shift) in shifts.enumerate() {
            let size = self.links.pattern.size(i);
            self.values[self.links.starts[i]..][..size * size]
                .iter_mut()
                .step_by(size + 1)
                .for_each(|a| *a += shift as f32);
        }
    }

    pub(super) fn diagonal(&self, i: usize) -> Columns<'_> {
        Columns { values: &self.values[self.links.starts[i]..], stride: self.links.pattern.size(i) }
    }

    /// Those of a link of row `i`.
    #[inline]
    fn panels(&self, i: usize, link: &Link) -> [Columns<'_>; 2] {
        link.values(&self.values[self.links.starts[i]..])
    }

    /// The leading rows and columns of the block of a link of row `i`.
    pub(super) fn block(&self, i: usize, link: &Link, size: [usize; 2]) -> Dense {
        link.block(&self.values[self.links.starts[i]..], size, self.links.components)
    }

    /// Adds the leading rows and columns of the block of a row and a column to a dense matrix, at a place in that.
    pub(super) fn add_block(&self, [i, j]: [usize; 2], size: [usize; 2], to: &mut Dense, at: [usize; 2]) {
        if i == j {
            to.add(at, self.diagonal(i), size);
        }
        for link in self.links.row(i).iter().filter(|link| link.column == j) {
            to.add(at, self.block(i, link, size).at(0, 0), size);
        }
    }

    /// A dense matrix of some blocks, each with its rows there, that has the entries of its first `own` rows and columns.
    pub(super) fn front(&self, blocks: &[(usize, Range<usize>)], own: usize) -> Dense {
        let size = blocks.last().map_or(0, |(_, rows)| rows.end);
        let mut front = Dense::zeros(size, size);
        for (k, (i, own)) in blocks.iter().enumerate().take_while(|(_, (_, rows))| rows.start < own) {
            front.add([own.start; 2], self.diagonal(*i), [own.len(); 2]);
            for link in self.links.row(*i) {
                let Some((_, other)) = blocks[k..].iter().find(|(j, _)| *j == link.column) else { continue };
                for (i, link, rows, columns) in
                    [(*i, link, own, other), (link.column, self.links.mirror(link), other, own)]
                {
                    let block = self.block(i, link, [rows.len(), columns.len()]);
                    front.add([rows.start, columns.start], block.at(0, 0), block.size());
                }
            }
        }
        front
    }

    /// Visits each row with its part of some vectors, two buffers, and how far the next row lies ahead in memory.
    fn each_row<T: Send>(&self, parts: &mut [T], visit: impl Fn(usize, &mut T, [&mut [f32]; 2], isize) + Sync) {
        let Links { starts, room, .. } = &*self.links;
        parts.par_chunks_mut(ROWS_A_TASK).enumerate().for_each(|(task, parts)| {
            let [mut first, mut second] = [(); 2].map(|()| vec![0.0; *room]);
            for (i, part) in (task * ROWS_A_TASK..).zip(parts) {
                visit(i, part, [&mut first, &mut second], (size_of::<f32>() * (starts[i + 1] - starts[i])) as isize);
            }
        });
    }

    /// y += sign · A x, or the same with Aᵀ. Of each block of `x`, no more than the `leading` modes differ from zero.
    pub(super) fn add_product(&self, transpose: Transpose, y: &mut [f32], sign: f32, x: &[f32], leading: &[usize]) {
        let (pattern, padded) = (&self.links.pattern, |x: &[f32]| [x, &[0.0; STRIP]].concat());
        let (own, is_inner) = (pattern.own_blocks(), |i: usize| {
            pattern.row(i).last().is_some_and(|last| last.column < pattern.own_blocks())
        });
        if transpose == Transpose::No {
            let inner = &mut || self.add_rows(y, sign, &padded(x), leading, &is_inner);
            let all = pattern.halo.extended_if_any(x, inner);
            return all.into_iter().for_each(|x| self.add_rows(y, sign, &padded(&x), leading, &|i| !is_inner(i)));
        }
        // Each row is read in its place, and leaves traces for its neighbours to collect.
        let (links, mut parts) = (&*self.links, pattern.split(y));
        let lengths = || (0..pattern.blocks()).map(|i| links.row(i).iter().map(|link| link.traces()[1]).sum());
        let mut traces = vec![0.0; lengths().sum::<usize>() + STRIP];
        let mut rows: Vec<_> = split(&mut traces, lengths()).into_iter().map(|traces| (None, traces)).collect();
        rows.iter_mut().zip(&mut parts).for_each(|(row, y)| row.0 = Some(&mut **y));
        let all =
            pattern.halo.extended_if_any(x, &mut || self.add_columns(&mut rows[..own], sign, &padded(x), leading));
        all.into_iter().for_each(|x| self.add_columns(&mut rows, sign, &padded(&x), leading));
        self.each_row(&mut parts, |i, y, [scratch, _], _| {
            for link in links.row(i) {
                link.restrictions[0].add_back(links.components, y, sign, &traces[links.mirror(link).seen..], scratch);
            }
        });
    }

    /// The product in the `chosen` rows.
    fn add_rows(
        &self,
        y: &mut [f32],
        sign: f32,
        x: &[f32],
        leading: &[usize],
        chosen: &(dyn Fn(usize) -> bool + Sync),
    ) {
        let (links @ Links { pattern, components, .. }, transpose) = (&*self.links, Transpose::No);
        let of = |i: usize| &x[pattern.range(i).start..];
        self.each_row(&mut pattern.split(y), |i, y, [seen, tested], ahead| {
            if !chosen(i) {
                return;
            }
            self.diagonal(i).add_product(transpose, y, sign, &of(i)[..leading[i] * components], ahead);
            for link in links.row(i) {
                let (other, [first, second]) = (&link.restrictions[1], self.panels(i, link));
                let [values, slopes] = other.reach[leading[link.column]].map(|traces| traces * components);
                other.forward.apply(*components, of(link.column), seen);
                tested.fill(0.0);
                first.add_product(transpose, &mut tested[..first.stride], 1.0, &seen[..values], ahead);
                if slopes > 0 {
                    let seen = &seen[link.panels[0].columns..][..slopes];
                    second.add_product(transpose, &mut tested[..second.stride], 1.0, seen, ahead);
                }
                link.restrictions[0].add_back(*components, y, sign, tested, seen);
            }
        });
    }

    /// Uses up rows for the transposed product. Each has its part of the result if it is an own one, and room for its traces.
    fn add_columns(&self, rows: &mut [(Option<&mut [f32]>, &mut [f32])], sign: f32, x: &[f32], leading: &[usize]) {
        let (links @ Links { pattern, components, .. }, transpose) = (&*self.links, Transpose::Yes);
        self.each_row(rows, |i, (y, traces), [seen, _], ahead| {
            let x = &x[pattern.range(i).start..];
            if let Some(y) = y.take() {
                self.diagonal(i).add_product(transpose, y, sign, &x[..leading[i] * components], ahead);
            }
            if traces.is_empty() {
                return;
            }
            for link in links.row(i) {
                link.restrictions[0].forward.apply(*components, x, seen);
                for (values, panel) in
                    self.panels(i, link).into_iter().zip(link.panels).filter(|pair| pair.1.columns > 0)
                {
                    let traces = traces.split_off_mut(..panel.columns).expect("each link has its traces");
                    values.add_product(transpose, traces, 1.0, &seen[..panel.rows], ahead);
                }
            }
        });
    }

    /// A x, or Aᵀ x.
    pub fn product(&self, transpose: Transpose, x: &[f32]) -> Vec<f32> {
        let mut y = vec![0.0; x.len()];
        self.add_product(transpose, &mut y, 1.0, x, &self.links.modes);
        y
    }
}
