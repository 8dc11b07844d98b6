//! The processes that share a run, and what passes between them.
//!
//! All ranks run the same code, and hold the same design, mesh and settings. Only the values in cells are dealt out. So a
//! decision must rest on numbers that were summed or shared, and all ranks must make the same calls to this module in the
//! same order, on the thread that joined them.

mod collective;
mod communicator;
mod launcher;
mod layout;
#[cfg(feature = "mpi")]
mod mpi;
mod partition;
mod routes;
mod world;

pub(crate) use collective::{agreed, alike, all, any, from_first, in_turn, receive, send, share, sum, sum_each, trade};
pub(crate) use communicator::Meeting;
pub(crate) use launcher::{join, neighbours};
pub(crate) use layout::{Layout, even_share, starts};
pub(crate) use partition::{Delivery, Partition, Reach};
pub(crate) use routes::{Halo, Route};
pub(crate) use world::{alone, count, is_first, own, world};
