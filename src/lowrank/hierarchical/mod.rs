//! Hierarchical matrices in the plane (Hackbusch, Computing 62, 1999), and the wave, heat and Schrödinger equations solved
//! with them.
//!
//! Every operation builds its result block by block from a lazy [`sum::Sum`] of products, so each block is
//! truncated once, to its share of the tolerance.

mod arithmetic;
mod assemble;
mod block;
mod compress;
mod cross;
mod eliminate;
mod evolution;
mod factors;
mod hmatrix;
mod laplacian;
mod modes;
mod sum;
mod tree;

pub use evolution::WaveState;
pub use factors::{HCholesky, HLdlt, HQr};
pub use hmatrix::HMatrix;
pub use laplacian::Laplacian;
pub use modes::Modes;
pub use tree::{BlockTree, ClusterTree};
