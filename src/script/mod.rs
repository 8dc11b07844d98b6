//! What a binding to another language needs. Like `cli`, it serves the project's own programs and may change at any time.

#![allow(missing_docs)]

mod recording;
mod results;
mod session;
mod sweeps;
mod watch;

pub use recording::{Operand, Recording};
pub use results::Results;
pub use session::{Evaluation, Function, Session, Variable};
pub use watch::{News, Options, Watch};

pub use crate::problem::Given;
