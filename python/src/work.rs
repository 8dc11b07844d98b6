//! Work without the GIL, with its progress, warnings and errors handed to Python.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use aerograd::script::{News, Options, Watch};
use aerograd::study::StudyError;
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError};
use pyo3::prelude::*;

pyo3::import_exception!(aerograd._errors, InputError);
pyo3::import_exception!(aerograd._errors, NotConverged);

pub fn raised(error: impl Into<StudyError>) -> PyErr {
    match error.into() {
        StudyError::Input(error) => InputError::new_err(error.to_string()),
        StudyError::Interrupted => PyKeyboardInterrupt::new_err(()),
        error @ StudyError::Write { .. } => PyOSError::new_err(error.to_string()),
        error => NotConverged::new_err(error.to_string()),
    }
}

/// An `aerograd._messages.Listener`.
pub type Listener<'a, 'py> = &'a Bound<'py, PyAny>;

/// A signal or an exception of the listener stops the work, and is raised in place of its result.
pub fn work<T: Send>(
    watch: &Watch,
    listener: Listener,
    job: impl FnOnce() -> Result<T, StudyError> + Send,
) -> PyResult<T> {
    let (result, stop) = work_to_end(watch, listener, job)?;
    stop.map_or(result, Err)
}

/// The same with both, since work that is stopped may still have a result.
pub fn work_to_end<T: Send>(
    watch: &Watch,
    listener: Listener,
    job: impl FnOnce() -> Result<T, StudyError> + Send,
) -> PyResult<(PyResult<T>, Option<PyErr>)> {
    // `Watch` says what is wrong with zero.
    let threads = listener.getattr("threads")?.extract().unwrap_or(Some(0));
    let (shows_progress, is_terminal) =
        (listener.getattr("progress")?.is_truthy()?, listener.call_method0("is_terminal")?.is_truthy()?);
    let (py, listener, mut stop) = (listener.py(), listener.as_unbound(), None);
    let ended = py.detach(|| {
        let hear = |py: Python, news| {
            match news {
                News::Line(line) => drop(listener.call_method1(py, "tell", (line,))?),
                News::Warning(warning) => drop(listener.call_method1(py, "warn", (warning,))?),
                News::Nothing => {}
            }
            py.check_signals()
        };
        let mut listen = |news| match Python::try_attach(|py| hear(py, news)) {
            Some(Ok(())) => ControlFlow::Continue(()),
            ended => {
                stop = stop.take().or(ended.and_then(Result::err));
                ControlFlow::Break(())
            }
        };
        catch_unwind(AssertUnwindSafe(|| watch.run(Options { threads, shows_progress, is_terminal }, &mut listen, job)))
    });
    let result = ended.map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        PyRuntimeError::new_err(format!("a fault in aerograd: {}", text.unwrap_or_default()))
    })?;
    Ok((result.map_err(raised)?.map_err(raised), stop))
}
