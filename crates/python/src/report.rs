//! Errors as exceptions, and diagnostics as warnings.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use wfo_core::{Diagnostic, Error, ErrorKind};

pub trait OrRaise<T> {
    /// The value, or the exception of `wfo._errors` for the error.
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, Error> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| exception(py, &error))
    }
}

pub fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Interrupted => return PyKeyboardInterrupt::new_err(()),
        ErrorKind::Limit => "LimitError",
        ErrorKind::Hypothesis => "HypothesisError",
        _ => "InputError",
    };
    let diagnostic = error.diagnostic();
    let (line, column) = diagnostic.line_and_column().unzip();
    let made = report(py, diagnostic).and_then(|report| {
        py.import("wfo._errors")?.call_method1(class, (report, diagnostic.message(), line, column))
    });
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// It fails where the caller has turned warnings into errors.
pub fn warn(py: Python<'_>, diagnostics: &[Diagnostic]) -> PyResult<()> {
    for diagnostic in diagnostics {
        py.import("wfo._errors")?.call_method1("warn", (report(py, diagnostic)?,))?;
    }
    Ok(())
}

/// The command's report without its first word, in whose place Python prints the class, and with
/// the keywords for the flags that it names.
fn report<'py>(py: Python<'py>, diagnostic: &Diagnostic) -> PyResult<Bound<'py, PyAny>> {
    let text = diagnostic.to_string();
    let text = text.split_once(": ").map_or(&*text, |(_, rest)| rest);
    py.import("wfo._inputs")?.call_method1("with_keywords", (text,))
}
