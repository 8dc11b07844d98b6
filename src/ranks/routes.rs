//! Fixed ways on which stretches of vectors travel between ranks, and back.

use std::collections::BTreeMap;
use std::ops::{AddAssign, Range};

use bytemuck::Pod;

use super::collective::trade;
use super::world::own;

/// For each other rank, some stretches of a vector, in the order in which they travel.
#[derive(Debug, Default)]
pub(super) struct Stretches(BTreeMap<usize, Vec<Range<usize>>>);

impl Stretches {
    pub fn push(&mut self, rank: usize, stretch: Range<usize>) {
        let list = self.0.entry(rank).or_default();
        match list.last_mut() {
            Some(last) if last.end == stretch.start => last.end = stretch.end,
            _ => list.push(stretch),
        }
    }

    /// Sends these stretches of `values`, and returns what comes for those that are `expected`.
    pub fn trade<T: Pod>(&self, values: &[T], expected: &Self, meanwhile: &mut dyn FnMut()) -> Vec<Vec<T>> {
        let pack = |list: &Vec<Range<usize>>| list.iter().map(|at| &values[at.clone()]).collect::<Vec<_>>().concat();
        let sent = self.0.iter().map(|(&rank, list)| (rank, pack(list)));
        let lengths = expected.0.iter().map(|(&rank, list)| (rank, list.iter().map(Range::len).sum()));
        trade(&sent.collect::<Vec<_>>(), &lengths.collect::<Vec<_>>(), meanwhile)
    }

    /// Visits each stretch of `values` with what was `received` for it.
    pub fn unpack<T>(&self, received: &[Vec<T>], values: &mut [T], visit: impl Fn(&mut [T], &[T])) {
        for (list, received) in self.0.values().zip(received) {
            let mut rest = &received[..];
            for at in list {
                visit(&mut values[at.clone()], rest.split_off(..at.len()).expect("all of it has come"));
            }
        }
    }
}

/// From stretches of one vector on each rank to stretches of another.
#[derive(Default)]
pub(crate) struct Route {
    /// In either vector, those that travel, and those that stay on this rank.
    traded: [Stretches; 2],
    kept: Vec<[Range<usize>; 2]>,
}

impl Route {
    /// Adds a stretch of this length between two ranks, which must add theirs in the same order. Where it `starts` in either
    /// vector counts only on that rank.
    pub fn push(&mut self, ranks: [usize; 2], starts: [usize; 2], length: usize) {
        let [from, to] = starts.map(|start| start..start + length);
        match ranks.map(|rank| rank == own()) {
            [true, true] => self.kept.push([from, to]),
            [true, false] => self.traded[0].push(ranks[1], from),
            [false, true] => self.traded[1].push(ranks[0], to),
            [false, false] => {}
        }
    }

    /// Visits each stretch of the second vector with its values from the first.
    pub fn carry<T: Pod>(&self, first: &[T], second: &mut [T], visit: impl Fn(&mut [T], &[T])) {
        self.travel([0, 1], first, second, visit);
    }

    pub fn carry_back<T: Pod>(&self, second: &[T], first: &mut [T], visit: impl Fn(&mut [T], &[T])) {
        self.travel([1, 0], second, first, visit);
    }

    fn travel<T: Pod>(&self, [from, to]: [usize; 2], source: &[T], target: &mut [T], visit: impl Fn(&mut [T], &[T])) {
        let keep =
            &mut || self.kept.iter().for_each(|at| visit(&mut target[at[to].clone()], &source[at[from].clone()]));
        let received = self.traded[from].trade(source, &self.traded[to], keep);
        self.traded[to].unpack(&received, target, visit);
    }
}

/// How a vector of this rank's own blocks is extended by copies of others'.
#[derive(Debug)]
pub(crate) struct Halo {
    /// The length of the vector, without and with the copies.
    pub own: usize,
    pub extended: usize,
    pub(super) lent: Stretches,
    pub(super) borrowed: Stretches,
}

impl Halo {
    /// Works on the vector with the copies added, and drops them again.
    pub fn overlapping<T: Pod>(&self, values: &mut Vec<T>, work: impl FnOnce(&mut [T])) {
        let received = self.lent.trade(values, &self.borrowed, &mut || ());
        self.append(&received, values);
        work(values);
        values.truncate(self.own);
    }

    /// Adds the copies in a new vector, with some work done while the copies travel. `None` if there are none to add.
    pub fn extended_if_any<T: Pod>(&self, values: &[T], meanwhile: &mut dyn FnMut()) -> Option<Vec<T>> {
        if self.own == self.extended {
            meanwhile();
            return None;
        }
        let (received, mut extended) =
            (self.lent.trade(values, &self.borrowed, meanwhile), Vec::with_capacity(self.extended));
        extended.extend_from_slice(&values[..self.own]);
        self.append(&received, &mut extended);
        Some(extended)
    }

    fn append<T: Pod>(&self, received: &[Vec<T>], values: &mut Vec<T>) {
        values.reserve_exact(self.extended.saturating_sub(values.len()));
        values.resize(self.extended, T::zeroed());
        self.borrowed.unpack(received, values, <[T]>::copy_from_slice);
    }

    /// The transpose of extending, in two halves. This one takes the part of some extended vectors that are `copies`, sends it
    /// to the owners, and returns for each vector what others had of its own blocks.
    pub fn send_back<T: Pod>(&self, copies: &[Vec<T>], meanwhile: &mut dyn FnMut()) -> Vec<Vec<Vec<T>>> {
        let (mut from_zero, mut all) = (Stretches::default(), Vec::new());
        let Some((last, others)) = copies.split_last() else {
            meanwhile();
            return all;
        };
        for (&rank, list) in &self.borrowed.0 {
            list.iter().for_each(|at| from_zero.push(rank, at.start - self.own..at.end - self.own));
        }
        let returned = from_zero.trade(last, &self.lent, &mut || all = self.send_back(others, meanwhile));
        all.push(returned);
        all
    }

    /// The other half adds them to the blocks.
    pub fn add_returned<T: Copy + AddAssign>(&self, returned: &[Vec<T>], values: &mut [T]) {
        self.lent.unpack(returned, values, |sums, terms| sums.iter_mut().zip(terms).for_each(|(sum, &x)| *sum += x));
    }
}
