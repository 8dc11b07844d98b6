//! What a binding to another language needs. Like `cli`, it serves the project's own programs and may change at any time.

#![allow(missing_docs)]

mod designs;
mod goals;
mod recording;
mod results;
mod session;
mod sweeps;
mod watch;

pub use designs::{Evaluation, Variable};
pub use goals::Function;
pub use recording::{Operand, Recording};
pub use results::Results;
pub use session::Session;
pub use watch::{News, Options, Watch};

pub use crate::problem::Given;
