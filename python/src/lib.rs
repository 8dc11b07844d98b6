//! The module `aerograd._native`. It converts values and errors, and leaves all else to `aerograd::script`.

mod given;
mod recording;
mod session;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::recording::Recording;
    #[pymodule_export]
    use super::session::{Results, Session, polar};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and returns its exit code.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| aerograd::cli::run(&arguments))
    }
}
