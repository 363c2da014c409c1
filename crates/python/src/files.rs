//! How the files of queries are written, symbol tables, and output files.

use std::path::PathBuf;

use pyo3::prelude::*;
use wfo_core::exchange::Symbols;
use wfo_core::{Result, Source};
use wfo_input::{Input, Syntax, load_symbols};

use crate::report::OrRaise;
use crate::task::{Budget, Task};

/// The fields of `wfo._files.Dialect`.
#[derive(FromPyObject)]
pub struct Dialect {
    strong_next: bool,
    transducer: bool,
    symbols: Option<String>,
    tool: Option<String>,
    constants: Vec<(String, String)>,
}

impl Dialect {
    pub fn syntax(&self) -> Result<Syntax> {
        let mut syntax = Syntax::default();
        syntax.strong_next = self.strong_next;
        syntax.dialect = self.tool.as_deref().map(str::parse).transpose()?;
        syntax.transducer = self.transducer;
        syntax.symbols = table(self.symbols.as_deref())?;
        syntax.constants = self.constants.clone();
        Ok(syntax)
    }
}

pub fn table(text: Option<&str>) -> Result<Option<Symbols>> {
    text.map(|text| Symbols::parse(Source::new("<symbols>", text))).transpose()
}

/// The symbol table in a file, as text that a pickle can carry.
#[pyfunction]
pub fn read_symbols(py: Python<'_>, path: PathBuf, budget: Budget) -> PyResult<String> {
    Task::new(budget).run(py, move |limits, warnings| {
        let (symbols, guess) = load_symbols(Input::file(path), limits)?;
        warnings.extend(guess);
        Ok(symbols.to_string())
    })
}

#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
    py.detach(|| wfo_input::write_file(&path, text)).or_raise(py)
}
