//! From Python's values to those of a problem.

use aerograd::script::Given;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyComplex, PyDict, PyMapping, PyString};

use crate::work::InputError;

/// A problem has three levels of tables, and an array two more.
const DEEPEST: usize = 16;
const MOST_VALUES: usize = 1_000_000;

/// `name` is that of the argument.
pub fn given(name: &str, value: &Bound<PyAny>) -> PyResult<Given> {
    convert(name, value, 0, &mut 0)
}

pub fn keys(keys: &Bound<PyDict>) -> PyResult<Vec<(String, Given)>> {
    table(keys.as_mapping(), 0, &mut 0)
}

fn table(mapping: &Bound<PyMapping>, depth: usize, count: &mut usize) -> PyResult<Vec<(String, Given)>> {
    let entry = |item: Bound<PyAny>| {
        let (key, value): (Bound<PyAny>, Bound<PyAny>) = item.extract()?;
        let key = key.str()?.to_string_lossy().into_owned();
        convert(&key, &value, depth + 1, count).map(|value| (key, value))
    };
    mapping.items()?.into_iter().map(entry).collect()
}

fn convert(name: &str, value: &Bound<PyAny>, depth: usize, count: &mut usize) -> PyResult<Given> {
    let refuse = |cause: String| InputError::new_err(format!("{name}: {cause}"));
    *count += 1;
    if depth > DEEPEST || *count > MOST_VALUES {
        return Err(refuse(format!("goes beyond the limits of {DEEPEST} levels and {MOST_VALUES} values")));
    }
    let unfit = || {
        Ok::<_, PyErr>(refuse(format!("expected text, a number, a list or a dict, found {}", value.get_type().name()?)))
    };
    Ok(if value.is_none() {
        Given::Nothing
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Given::Flag(flag.is_true())
    } else if let Ok(text) = value.cast::<PyString>() {
        Given::Text(text.to_cow().map_err(|_| refuse("is not valid Unicode".to_owned()))?.into_owned())
    } else if let Ok(mapping) = value.cast::<PyMapping>() {
        Given::Table(table(mapping, depth, count)?)
    } else if value.is_instance_of::<PyBytes>() || value.is_instance_of::<PyComplex>() {
        return Err(unfit()?);
    } else if value.hasattr("__fspath__")? {
        convert(name, &value.call_method0("__fspath__")?, depth + 1, count)?
    } else if let Some(plain) = ["tolist", "to_numpy"].into_iter().find(|method| value.hasattr(method).unwrap_or(false))
    {
        if value.getattr("size").and_then(|size| size.extract::<usize>()).is_ok_and(|size| size > MOST_VALUES) {
            return Err(refuse(format!("has more values than the limit of {MOST_VALUES}")));
        }
        let plain = value.call_method0(plain)?;
        // NumPy's longest floats have no plainer type.
        if plain.get_type().is(value.get_type()) {
            Given::Number(plain.extract()?)
        } else {
            convert(name, &plain, depth + 1, count)?
        }
    } else if let Ok(items) = value.try_iter() {
        Given::List(items.map(|item| convert(name, &item?, depth + 1, count)).collect::<PyResult<_>>()?)
    } else if let Ok(number) = value.extract() {
        Given::Number(number)
    } else {
        return Err(unfit()?);
    })
}
