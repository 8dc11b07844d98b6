//! The MSH format of Gmsh, versions 2 and 4, as text and as binary.

mod entities;
mod reader;
mod rim;
mod types;

pub(super) use reader::{is_binary, read, recognises};
pub(super) use types::{CELLS, LINES};
