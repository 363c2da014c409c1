//! `wfo._native`: converts between Python's objects and the libraries'.
//!
//! It is private. The classes that users see, with their defaults and docstrings, are in
//! `python/wfo`, and `_native.pyi` there has the types of this module.

mod evaluate;
mod files;
mod inputs;
mod query;
mod report;
mod results;
mod rows;
mod semiring;
mod task;
mod values;
mod words;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<query::Query>()?;
    module.add_class::<results::Dfa>()?;
    module.add_class::<results::Monoid>()?;
    module.add_class::<results::Picture>()?;
    module.add_class::<rows::Rows>()?;
    module.add_function(wrap_pyfunction!(files::read_symbols, module)?)?;
    module.add_function(wrap_pyfunction!(files::write_file, module)?)
}
