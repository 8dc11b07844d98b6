//! Sums, votes and messages of plain numbers.

use std::io;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::world::{count, own, world};

/// Over all ranks.
pub(crate) fn sum(value: f64) -> f64 {
    let mut values = [value];
    sum_each(&mut values);
    values[0]
}

pub(crate) fn sum_each(values: &mut [f64]) {
    world().sum(values);
}

/// Whether it holds on any rank.
pub(crate) fn any(holds: bool) -> bool {
    sum(holds.into()) > 0.0
}

pub(crate) fn all(holds: bool) -> bool {
    !any(!holds)
}

/// The values of each rank.
pub(crate) fn share<T: Pod>(own: &[T]) -> Vec<Vec<T>> {
    let typed = |bytes: Vec<u8>| {
        let mut values = vec![T::zeroed(); bytes.len() / size_of::<T>()];
        cast_slice_mut(&mut values).copy_from_slice(&bytes);
        values
    };
    world().share(cast_slice(own)).into_iter().map(typed).collect()
}

/// Values that only the first rank works out.
pub(crate) fn from_first<T: Pod>(make: impl FnOnce() -> Vec<T>) -> Vec<T> {
    share(&if own() == 0 { make() } else { Vec::new() }).swap_remove(0)
}

/// Whether all ranks have the same values.
pub(crate) fn alike<T: Pod + PartialEq>(own: &[T]) -> bool {
    all(from_first(|| own.to_vec()) == own)
}

/// An error on all ranks if there is one on any.
pub(crate) fn agreed<T>(result: io::Result<T>) -> io::Result<T> {
    let own = result.as_ref().err().map(|error| format!(" {error}")).unwrap_or_default();
    let first = share(own.as_bytes()).into_iter().find(|message| !message.is_empty());
    let value = result?;
    first.map_or(Ok(value), |message| Err(io::Error::other(String::from_utf8_lossy(&message[1..]))))
}

/// Sends values to some ranks, and returns those of the `expected` ranks and lengths. It does some work meanwhile.
pub(crate) fn trade<T: Pod>(
    sent: &[(usize, Vec<T>)],
    expected: &[(usize, usize)],
    meanwhile: &mut dyn FnMut(),
) -> Vec<Vec<T>> {
    let mut received: Vec<_> = expected.iter().map(|&(_, length)| vec![T::zeroed(); length]).collect();
    world().exchange(
        sent.iter().map(|(rank, values)| (*rank, cast_slice(values))).collect(),
        expected.iter().zip(&mut received).map(|(&(rank, _), values)| (rank, cast_slice_mut(values))).collect(),
        meanwhile,
    );
    received
}

/// To a rank that calls [`receive`].
pub(crate) fn send<T: Pod>(to: usize, values: &[T]) {
    let length = values.len().to_ne_bytes();
    world().exchange(vec![(to, &length), (to, cast_slice(values))], Vec::new(), &mut || ());
}

pub(crate) fn receive<T: Pod>(from: usize) -> Vec<T> {
    let mut length = 0usize.to_ne_bytes();
    world().exchange(Vec::new(), vec![(from, &mut length)], &mut || ());
    let mut values = vec![T::zeroed(); usize::from_ne_bytes(length)];
    world().exchange(Vec::new(), vec![(from, cast_slice_mut(&mut values))], &mut || ());
    values
}

/// The first rank visits the values of each in turn, and holds only one rank's at a time. An error ends the visits.
pub(crate) fn in_turn<T: Pod>(values: &[T], mut visit: impl FnMut(&[T]) -> io::Result<()>) -> io::Result<()> {
    if own() > 0 {
        // Unasked messages of all ranks could pile up there.
        receive::<u8>(0);
        send(0, values);
        return Ok(());
    }
    (1..count()).fold(visit(values), |result, rank| {
        send::<u8>(rank, &[]);
        let values = receive(rank);
        result.and_then(|()| visit(&values))
    })
}
