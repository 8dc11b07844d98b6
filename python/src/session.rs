//! A study and its results. Each method that does work takes the listener first.

use std::path::PathBuf;
use std::sync::Arc;

use aerograd::script::{self, Function, Watch};
use aerograd::study::StudyError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::given::{self, given};
use crate::recording::Recording;
use crate::work::{Listener, raised, work, work_to_end};

#[pyclass(frozen, module = "aerograd._native")]
pub struct Results(script::Results);

#[pymethods]
impl Results {
    fn json(&self) -> &str {
        &self.0.json
    }

    fn save(&self, listener: Listener, folder: PathBuf, exports: Vec<String>) -> PyResult<()> {
        work(&Watch::default(), listener, || self.0.save(&folder, &exports))
    }
}

#[pyfunction]
pub fn polar(listener: Listener, source: &Bound<PyAny>, keys: &Bound<PyDict>) -> PyResult<Results> {
    let (source, keys, watch) = (given("source", source)?, given::keys(keys)?, Arc::<Watch>::default());
    work(&watch, listener, || script::Session::polar_of(source, keys, watch.clone())).map(Results)
}

#[pyclass(module = "aerograd._native")]
pub struct Session {
    inner: script::Session,
    watch: Arc<Watch>,
}

impl Session {
    fn work<T: Send>(
        &mut self,
        listener: Listener,
        job: impl FnOnce(&mut script::Session) -> Result<T, StudyError> + Send,
    ) -> PyResult<T> {
        work(&self.watch, listener, || job(&mut self.inner))
    }
}

/// `text` is a formula, or else the name of what was recorded.
fn function<'a>(text: &'a str, recording: Option<&'a Recording>, steps: &'a [usize]) -> Function<'a> {
    recording.map_or(Function::Formula(text), |recording| Function::Recorded(text, &recording.0, steps))
}

/// The name, the start, the bounds and the scale.
type Variable = (String, f64, (f64, f64), f64);

/// The values, their gradients, and whether they are a list.
type Evaluation = (Vec<f64>, Vec<Vec<f64>>, bool);

#[pymethods]
impl Session {
    #[new]
    fn new(listener: Listener, source: &Bound<PyAny>, keys: &Bound<PyDict>) -> PyResult<Self> {
        let (source, keys, watch) = (given("source", source)?, given::keys(keys)?, Arc::<Watch>::default());
        let inner = work(&watch, listener, || Ok(script::Session::new(source, keys, watch.clone())?))?;
        Ok(Self { inner, watch })
    }

    fn description(&self) -> String {
        self.inner.description()
    }

    fn recording(&self) -> PyResult<Recording> {
        self.inner.recording().map(Recording).map_err(raised)
    }

    fn aim(
        &mut self,
        is_maximized: bool,
        text: &str,
        recording: Option<PyRef<Recording>>,
        steps: Vec<usize>,
    ) -> PyResult<()> {
        self.inner.aim(function(text, recording.as_deref(), &steps), is_maximized).map_err(raised)
    }

    fn require(&mut self, text: &str, recording: Option<PyRef<Recording>>, steps: Vec<usize>) -> PyResult<()> {
        self.inner.require(function(text, recording.as_deref(), &steps)).map_err(raised)
    }

    fn solve(&mut self, listener: Listener, keys: &Bound<PyDict>) -> PyResult<Results> {
        let keys = given::keys(keys)?;
        self.work(listener, |session| session.solve(keys)).map(Results)
    }

    fn polar(&mut self, listener: Listener, keys: &Bound<PyDict>) -> PyResult<Results> {
        let keys = given::keys(keys)?;
        self.work(listener, |session| session.polar(keys)).map(Results)
    }

    fn check(&mut self, listener: Listener) -> PyResult<Results> {
        self.work(listener, |session| session.check()).map(Results)
    }

    fn converge(&mut self, listener: Listener, levels: &Bound<PyAny>) -> PyResult<Results> {
        let levels = given("levels", levels)?;
        self.work(listener, |session| session.converge(levels)).map(Results)
    }

    /// The best design so far, and the exception that stopped the run, if one did.
    fn optimize(&mut self, listener: Listener) -> PyResult<(Results, Option<PyErr>)> {
        match work_to_end(&self.watch, listener, || self.inner.optimize())? {
            (Ok(results), stop) => Ok((Results(results), stop)),
            (Err(error), stop) => Err(stop.unwrap_or(error)),
        }
    }

    fn variables(&mut self, listener: Listener) -> PyResult<Vec<Variable>> {
        let all = self.work(listener, |session| Ok(session.variables()?))?;
        Ok(all.into_iter().map(|one| (one.name, one.start, one.bounds.into(), one.scale)).collect())
    }

    fn names(&mut self, listener: Listener, of: &str) -> PyResult<Vec<String>> {
        self.work(listener, |session| Ok(session.names(of)?))
    }

    fn evaluate(
        &mut self,
        listener: Listener,
        x: &Bound<PyAny>,
        of: Vec<String>,
        with_gradients: bool,
    ) -> PyResult<Vec<Evaluation>> {
        let design = given("x", x)?;
        let all = self.work(listener, |session| session.evaluate(&design, &of, with_gradients))?;
        Ok(all.into_iter().map(|one| (one.values, one.gradients, one.is_list)).collect())
    }

    fn hessian(&mut self, listener: Listener, x: &Bound<PyAny>) -> PyResult<Vec<Vec<f64>>> {
        let design = given("x", x)?;
        self.work(listener, |session| session.hessian(&design))
    }

    fn solution_at(&mut self, listener: Listener, x: &Bound<PyAny>) -> PyResult<Results> {
        let design = given("x", x)?;
        self.work(listener, |session| session.solution_at(&design)).map(Results)
    }
}
