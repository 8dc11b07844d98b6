//! Sum factorisation: from coefficients to channels at points and back, one factor of a [`Table`] at a time.

use std::ops::Range;

use super::table::Table;
use super::transform::transform;
use crate::ad::{Packing, Scalar};

/// A set of channels, as bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Channels(u8);

impl Channels {
    fn of(active: &[bool]) -> Self {
        Self(active.iter().rev().fold(0, |bits, &is| bits << 1 | u8::from(is)))
    }

    pub fn each(self) -> impl Iterator<Item = usize> {
        (0..4).filter(move |k| self.0 >> k & 1 == 1)
    }

    fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// The stretches of components that have the same `active` channels.
pub(super) fn runs(active: &[bool], channels: usize) -> impl Iterator<Item = (Range<usize>, Channels)> {
    let (mut sets, mut end) = (active.chunks_exact(channels).map(Channels::of).peekable(), 0);
    std::iter::from_fn(move || {
        let (set, start) = (sets.next()?, end);
        end += 1;
        while sets.next_if_eq(&set).is_some() {
            end += 1;
        }
        Some((start..end, set))
    })
}

/// The first `length` places of a scratch buffer, which grows if it must.
pub(super) fn room<S: Scalar>(buffer: &mut Vec<S>, length: usize) -> &mut [S] {
    if buffer.len() < length {
        buffer.resize(length, S::zero());
    }
    &mut buffer[..length]
}

/// The channel that has the slopes of the second of a hexahedron's two lines.
const ACROSS: u8 = 1 << 2;

impl Table {
    /// Each kind of the second factor that is needed, with the `active` channels that go with it.
    fn by_kind(&self, Channels(active): Channels) -> impl Iterator<Item = (usize, Channels)> {
        let last = if self.kinds == 2 { 1 << (self.channels - 1) } else { 0 };
        parted(active, last)
    }

    /// The steps by component, by point of the second factor and along the first factor, in the channels and halfway to
    /// them; and those by component, by function of the first factor and along the second, halfway and in the coefficients.
    fn steps(&self) -> [[usize; 3]; 4] {
        let (m, halves) = (self.first.functions, self.second.points * self.first.functions);
        [
            [self.channels * self.points(), self.first.points, 1],
            [halves, m, 1],
            [halves, 1, m],
            [self.places.len(), self.second.functions, 1],
        ]
    }

    /// Room for so many components halfway, and on a hexahedron between its two lines.
    fn buffers<'a, S: Scalar>(&self, buffer: &'a mut Vec<S>, count: usize) -> (&'a mut [S], &'a mut [S]) {
        let (layers, between) =
            (count * self.second.points, self.lines.as_ref().map_or(0, |[a, b]| a.functions * b.points));
        room(buffer, layers * (self.first.functions + between)).split_at_mut(layers * self.first.functions)
    }

    /// Fills the `active` channels, `[component][channel][point]`, from `[component][coefficient]`.
    pub fn interpolate<P: Packing>(
        &self,
        coefficients: &[P::Pack],
        active: &[bool],
        channels: &mut [P::Pack],
        buffer: &mut Vec<P::Pack>,
    ) {
        let (Self { first, second, .. }, [at_points, along, across, of_functions]) = (self, self.steps());
        for (components, active) in runs(active, self.channels) {
            let (count, (half, between)) = (components.len(), self.buffers(buffer, components.len()));
            let start = |channel: usize| (components.start * self.channels + channel) * self.points();
            for (kind, active) in self.by_kind(active) {
                let from = (&coefficients[components.start * of_functions[0]..], of_functions);
                transform::<P>(second.to_points(kind), [count, first.functions], from, (half, across), false);
                let Some([a, b]) = &self.lines else {
                    for k in active.each() {
                        let to = (&mut channels[start(k)..], at_points);
                        transform::<P>(first.to_points(k), [count, second.points], (half, along), to, false);
                    }
                    continue;
                };
                let (m, rows) = (a.functions, second.points * b.points);
                for (kind, active) in parted(active.0, ACROSS) {
                    let to = (&mut *between, [b.points * m, 1, m]);
                    transform::<P>(b.to_points(kind), [count * second.points, m], (half, [m * m, m, 1]), to, false);
                    for k in active.each() {
                        let to = (&mut channels[start(k)..], [at_points[0], a.points, 1]);
                        transform::<P>(
                            a.to_points(usize::from(k == 1)),
                            [count, rows],
                            (between, [rows * m, m, 1]),
                            to,
                            false,
                        );
                    }
                }
            }
        }
    }

    /// The transpose of [`interpolate`](Self::interpolate): tests the `active` channels against every function.
    pub fn integrate<P: Packing>(
        &self,
        channels: &[P::Pack],
        active: &[bool],
        coefficients: &mut [P::Pack],
        buffer: &mut Vec<P::Pack>,
    ) {
        let (Self { first, second, .. }, [at_points, along, across, of_functions]) = (self, self.steps());
        for (components, active) in runs(active, self.channels) {
            let (count, (half, between)) = (components.len(), self.buffers(buffer, components.len()));
            let start = |channel: usize| (components.start * self.channels + channel) * self.points();
            let coefficients = &mut coefficients[components.start * of_functions[0]..components.end * of_functions[0]];
            if active.is_empty() {
                coefficients.fill(P::Pack::zero());
            }
            for (done, (kind, active)) in self.by_kind(active).enumerate() {
                if let Some([a, b]) = &self.lines {
                    let (m, rows) = (a.functions, second.points * b.points);
                    for (done, (kind, active)) in parted(active.0, ACROSS).enumerate() {
                        for (done, k) in active.each().enumerate() {
                            let (from, to) = (
                                (&channels[start(k)..], [at_points[0], a.points, 1]),
                                (&mut *between, [rows * m, m, 1]),
                            );
                            transform::<P>(a.to_functions(usize::from(k == 1)), [count, rows], from, to, done > 0);
                        }
                        let (from, to) = ((&*between, [b.points * m, 1, m]), (&mut *half, [m * m, m, 1]));
                        transform::<P>(b.to_functions(kind), [count * second.points, m], from, to, done > 0);
                    }
                } else {
                    for (done, k) in active.each().enumerate() {
                        let from = (&channels[start(k)..], at_points);
                        transform::<P>(first.to_functions(k), [count, second.points], from, (half, along), done > 0);
                    }
                }
                let to = (&mut *coefficients, of_functions);
                transform::<P>(second.to_functions(kind), [count, first.functions], (half, across), to, done > 0);
            }
        }
    }
}

/// The `active` channels that take a factor's values, and those that take its `slopes`, where there are any.
fn parted(active: u8, slopes: u8) -> impl Iterator<Item = (usize, Channels)> {
    [active & !slopes, active & slopes].map(Channels).into_iter().enumerate().filter(|(_, set)| !set.is_empty())
}
