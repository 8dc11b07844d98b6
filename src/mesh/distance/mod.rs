//! The distance from every node to the nearest curved wall.

mod boxes;
mod curves;
mod feet;
mod form;
mod nearest;
mod surfaces;
#[cfg(test)]
mod tests;

pub(crate) use feet::{Feet, wall_distance};
