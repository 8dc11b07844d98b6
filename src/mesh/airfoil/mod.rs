//! The airfoil mesher: a C-grid of cubic quadrilaterals.
//!
//! The map w = sqrt(z - pole), about a pole inside the nose, unwraps the wall and the two sides of the wake
//! into one gently bent line. The grid is laid out above that line and squared back. Four cells meet at the
//! trailing edge, so even a cusp leaves each a sound corner. Behind a blunt edge the two sides of the
//! wake start from its corners, and a block of cells fills the gap.
//!
//! A wing is such grids side by side.

mod base;
mod edition;
mod grid;
mod mesher;
mod recipe;
mod settings;
mod sheet;
mod spacing;
mod span;
#[cfg(test)]
mod tests;
mod unwrapped;
mod wing;

pub(crate) use edition::Edition;
pub(crate) use mesher::AirfoilMesh;
pub(crate) use settings::{FlowHints, MeshSettings, MeshSize, Regime};
pub(crate) use span::WingSettings;
