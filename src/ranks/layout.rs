//! Between a vector as the ranks own it and the same in even shares.
//!
//! In even shares each rank has one stretch of the whole vector, so that form does not depend on any partition. States
//! are stored in it, and carried in it from one mesh to a like one.

use std::ops::Range;

use bytemuck::Pod;

use super::collective::all;
use super::routes::Stretches;
use super::world::{count, own};

/// The stretch of so many items that falls to a rank.
pub(crate) fn even_share(length: usize, rank: usize) -> Range<usize> {
    let start = |rank: usize| (length as u128 * rank as u128 / count() as u128) as usize;
    start(rank)..start(rank + 1)
}

/// The owner and the length of each block of a whole vector.
#[derive(Clone)]
pub(crate) struct Layout(pub Vec<(usize, usize)>);

/// One of the two forms on this rank: its length, what it trades with others, and what it has in common with the other form.
#[derive(Default)]
struct Form {
    length: usize,
    traded: Stretches,
    common: Vec<Range<usize>>,
}

impl Form {
    fn push(&mut self, other: usize, length: usize) {
        let stretch = self.length..self.length + length;
        self.length += length;
        if other == own() { self.common.push(stretch) } else { self.traded.push(other, stretch) }
    }

    fn convert<T: Pod>(&self, values: &[T], to: &Self) -> Vec<T> {
        assert_eq!(values.len(), self.length, "the vector has this layout");
        let mut moved = vec![T::zeroed(); to.length];
        to.traded.unpack(&self.traded.trade(values, &to.traded, &mut || ()), &mut moved, <[T]>::copy_from_slice);
        self.common
            .iter()
            .zip(&to.common)
            .for_each(|(from, to)| moved[to.clone()].copy_from_slice(&values[from.clone()]));
        moved
    }
}

impl Layout {
    /// Of the whole vector.
    pub fn length(&self) -> usize {
        self.0.iter().map(|(_, length)| length).sum()
    }

    /// That of so many such vectors, one after another.
    pub fn times(&self, count: usize) -> Self {
        Self(self.0.repeat(count))
    }

    /// As owned, and in even shares.
    fn forms(&self) -> [Form; 2] {
        let ([mut owned, mut even], whole) = (<[Form; 2]>::default(), self.length());
        let (mut place, mut holder) = (0, 0);
        for &(owner, length) in &self.0 {
            let end = place + length;
            while place < end {
                while even_share(whole, holder).end <= place {
                    holder += 1;
                }
                let piece = even_share(whole, holder).end.min(end) - place;
                if owner == own() {
                    owned.push(holder, piece);
                }
                if holder == own() {
                    even.push(owner, piece);
                }
                place += piece;
            }
        }
        [owned, even]
    }

    pub fn to_even<T: Pod>(&self, values: &[T]) -> Vec<T> {
        let [owned, even] = self.forms();
        owned.convert(values, &even)
    }

    /// Whether these even shares make up a vector of this length.
    pub fn fits<T>(&self, even: &[T]) -> bool {
        all(even.len() == even_share(self.length(), own()).len())
    }

    /// From even shares. `None` unless they fit.
    pub fn to_dealt<T: Pod>(&self, values: &[T]) -> Option<Vec<T>> {
        let [owned, even] = self.forms();
        self.fits(values).then(|| even.convert(values, &owned))
    }
}
