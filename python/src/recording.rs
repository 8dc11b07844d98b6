//! The recording of a user's function.

use aerograd::script::{self, Operand};
use pyo3::prelude::*;
use pyo3::types::PyInt;

use crate::work::raised;

#[pyclass(module = "aerograd._native")]
pub struct Recording(pub script::Recording);

/// An `int` is a step, and a `float` a constant.
fn operand(value: &Bound<PyAny>) -> PyResult<Operand> {
    if value.is_instance_of::<PyInt>() {
        value.extract().map(Operand::Step)
    } else {
        value.extract().map(Operand::Number)
    }
}

type Part = (&'static str, Vec<usize>, Vec<usize>);

#[pymethods]
impl Recording {
    fn place(&mut self, value: &Bound<PyAny>) -> PyResult<usize> {
        self.0.place(operand(value)?).map_err(raised)
    }

    fn formula(&mut self, text: &str) -> PyResult<usize> {
        self.0.formula(text).map_err(raised)
    }

    fn points(&self) -> Vec<String> {
        self.0.points()
    }

    fn design(&mut self) -> PyResult<Vec<usize>> {
        self.0.design().map_err(raised)
    }

    fn apply(&mut self, name: &str, operands: Vec<Bound<PyAny>>) -> PyResult<usize> {
        self.0.apply(name, &operands.iter().map(operand).collect::<PyResult<Vec<_>>>()?).map_err(raised)
    }

    fn begin_integral(&mut self, is_of_walls: bool, point: &str) -> PyResult<(usize, Vec<Part>)> {
        self.0.begin_integral(is_of_walls, point).map_err(raised)
    }

    fn end_integral(&mut self, number: usize, integrand: &Bound<PyAny>) -> PyResult<usize> {
        self.0.end_integral(number, operand(integrand)?).map_err(raised)
    }
}
