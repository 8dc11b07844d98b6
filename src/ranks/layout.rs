//! Between a vector as the ranks own it and the same in even shares.
//!
//! In even shares each rank has one stretch of the whole vector, so that form does not depend on any partition. States
//! are stored in it, and carried in it from one mesh to a like one.

use std::ops::Range;

use bytemuck::Pod;

use super::collective::all;
use super::routes::Route;
use super::world::{count, own};

/// The stretch of so many items that falls to a rank.
pub(crate) fn even_share(length: usize, rank: usize) -> Range<usize> {
    let start = |rank: usize| (length as u128 * rank as u128 / count() as u128) as usize;
    start(rank)..start(rank + 1)
}

/// Where each of some blocks starts, and where the last ends.
pub(crate) fn starts(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0];
    sizes.for_each(|size| starts.push(starts[starts.len() - 1] + size));
    starts
}

/// The owner and the length of each block of a whole vector.
#[derive(Clone)]
pub(crate) struct Layout(pub Vec<(usize, usize)>);

impl Layout {
    /// Of the whole vector.
    pub fn length(&self) -> usize {
        self.0.iter().map(|(_, length)| length).sum()
    }

    /// That of so many such vectors, one after another.
    pub fn times(&self, count: usize) -> Self {
        Self(self.0.repeat(count))
    }

    /// From the vector as it is dealt to even shares, and the length of the first on this rank.
    fn route(&self) -> (Route, usize) {
        let (mut route, mut dealt, whole) = (Route::default(), 0, self.length());
        let (mut place, mut holder) = (0, 0);
        for &(owner, length) in &self.0 {
            let end = place + length;
            while place < end {
                while even_share(whole, holder).end <= place {
                    holder += 1;
                }
                let share = even_share(whole, holder);
                let piece = share.end.min(end) - place;
                route.push([owner, holder], [dealt, place - share.start], piece);
                (dealt, place) = (dealt + if owner == own() { piece } else { 0 }, place + piece);
            }
        }
        (route, dealt)
    }

    pub fn to_even<T: Pod>(&self, dealt: &[T]) -> Vec<T> {
        let ((route, length), mut even) = (self.route(), vec![T::zeroed(); even_share(self.length(), own()).len()]);
        assert_eq!(dealt.len(), length, "the vector has this layout");
        route.carry(dealt, &mut even, <[T]>::copy_from_slice);
        even
    }

    /// Whether these even shares make up a vector of this length.
    pub fn fits<T>(&self, even: &[T]) -> bool {
        all(even.len() == even_share(self.length(), own()).len())
    }

    /// From even shares. `None` unless they fit.
    pub fn to_dealt<T: Pod>(&self, even: &[T]) -> Option<Vec<T>> {
        let (route, length) = self.fits(even).then(|| self.route())?;
        let mut dealt = vec![T::zeroed(); length];
        route.carry_back(even, &mut dealt, <[T]>::copy_from_slice);
        Some(dealt)
    }
}
