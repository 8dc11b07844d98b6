//! Wings. x runs aft, y along the span and z up, and the plane y = 0 is one of symmetry.
//!
//! A [`Wing`] is lofted through its ribs. [`WingShapes`] are the designs of any wall that has [`Cut`]s along its span.

mod cut;
mod design;
mod loft;
mod modes;
mod surface;
#[cfg(test)]
mod tests;

pub(crate) use cut::Cut;
pub(crate) use design::WingShapes;
pub(crate) use loft::{Rib, Wing};
pub(crate) use modes::WingKind;
pub(crate) use surface::{Facet, slice};
