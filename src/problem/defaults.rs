//! The defaults that changed because their results were wrong.

use crate::shape::TrailingEdge;

/// Which defaults fill in a problem file. A run that is resumed keeps those that it began with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Defaults {
    /// Those of release 0.1.0: laminar flow up to Re 1e5, one flux for all Mach numbers, every trailing edge closed, and
    /// the far field at 100 chords.
    First,
    Latest,
}

impl Defaults {
    pub fn trailing_edge(self) -> TrailingEdge {
        if self == Self::First { TrailingEdge::Closed } else { TrailingEdge::BluntIfThick }
    }
}
