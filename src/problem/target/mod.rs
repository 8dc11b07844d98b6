//! A pressure distribution to design for: a table's columns to taps, the taps to two surfaces, and those to a curve.

mod columns;
mod curve;
mod file;
mod surfaces;
#[cfg(test)]
mod tests;

pub(crate) use curve::Target;
pub(super) use file::Setting;
