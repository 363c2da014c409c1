//! The library's values as Python's own.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyNotImplementedError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PySet, PyTuple};
use wfo_core::semiring::Value;
use wfo_core::{Number, Weight};

pub fn value<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Number(it) => number(py, it),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Float(float) => float.into_bound_py_any(py),
        Value::Text(text) => (&**text).into_bound_py_any(py),
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Lang(language) => Ok(PySet::new(py, language.iter())?.into_any()),
        Value::Abstract(multiset) => {
            static COUNTER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
            let counter = COUNTER.import(py, "collections", "Counter")?.call0()?;
            for (weights, count) in multiset.iter() {
                py.check_signals()?;
                let weights: Vec<_> =
                    weights.iter().map(|it| weight(py, it)).collect::<PyResult<_>>()?;
                counter.set_item(PyTuple::new(py, weights)?, number(py, &count)?)?;
            }
            Ok(counter)
        }
        _ => Err(PyNotImplementedError::new_err(format!("{value} has no type in Python"))),
    }
}

pub fn weight<'py>(py: Python<'py>, weight: &Weight) -> PyResult<Bound<'py, PyAny>> {
    match weight {
        Weight::Number(it) => number(py, it),
        symbol => symbol.to_string().into_bound_py_any(py),
    }
}

/// An `int`, a `Fraction`, or a `float` for an infinity.
fn number<'py>(py: Python<'py>, number: &Number) -> PyResult<Bound<'py, PyAny>> {
    static FROM_BYTES: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    if let Some(small) = number.to_i64() {
        return small.into_bound_py_any(py);
    }
    // Python reads decimal digits in quadratic time, and refuses more than a few thousand.
    match number.to_le_bytes() {
        Some([numerator, denominator]) => FROM_BYTES
            .import(py, "wfo._numbers", "from_bytes")?
            .call1((PyBytes::new(py, &numerator), PyBytes::new(py, &denominator))),
        None => number.to_f64().into_bound_py_any(py),
    }
}
