//! Whole-file writes, and the checkpoint with its versioned formats.

mod cells;
mod checkpoint;
mod first;
mod identity;
mod packed;
mod schema;
mod shares;
mod translate;
mod whole;

pub(crate) use checkpoint::{Checkpoint, FILE_NAME, Stored};
pub(crate) use identity::{Identity, Run};
pub(crate) use whole::{PARTIAL, sync_folder, write_whole};
