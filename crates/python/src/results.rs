//! What commands build, and Python asks about later: DFAs, monoids and pictures.
//!
//! Each keeps the budget that it was built with, for the work that is left.

use std::sync::Arc;

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use wfo_core::dfa::MinimalDfa;
use wfo_core::{analysis, draw};

use crate::query::Query;
use crate::task::{Budget, Task};

#[pyclass(frozen, module = "wfo._native")]
pub struct Dfa(pub Arc<MinimalDfa>, pub Budget);

#[pymethods]
impl Dfa {
    fn states(&self) -> usize {
        self.0.states()
    }

    fn automaton(&self, py: Python<'_>) -> PyResult<Query> {
        let dfa = self.0.clone();
        Task::new(self.1).run(py, move |_, _| Ok(Query::new(dfa.to_nest()?.into())))
    }
}

#[pyclass(frozen, module = "wfo._native")]
pub struct Picture(pub Arc<draw::Picture>, pub Budget);

#[pymethods]
impl Picture {
    fn render(&self, py: Python<'_>, format: String) -> PyResult<String> {
        let picture = self.0.clone();
        Task::new(self.1).run(py, move |_, _| picture.render(format.parse()?))
    }
}

#[pyclass(frozen, module = "wfo._native")]
pub struct Monoid(pub Arc<analysis::Monoid>, pub Budget);

/// The D-classes, their rows, the cells of each row, and the elements of each cell.
type EggBoxes = Vec<Vec<Vec<Vec<usize>>>>;

#[pymethods]
impl Monoid {
    fn json(&self) -> String {
        self.0.to_json()
    }

    fn text(&self, py: Python<'_>) -> PyResult<String> {
        let monoid = self.0.clone();
        Task::new(self.1).run(py, move |limits, _| monoid.to_text(limits))
    }

    fn elements(&self, py: Python<'_>) -> PyResult<String> {
        let monoid = self.0.clone();
        Task::new(self.1).run(py, move |limits, _| monoid.to_json_with_elements(limits))
    }

    fn html(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_html())
    }

    fn word(&self, element: i64) -> PyResult<String> {
        Ok(self.0.word(self.element(element)?))
    }

    fn product(&self, a: i64, b: i64) -> PyResult<usize> {
        Ok(self.0.product(self.element(a)?, self.element(b)?))
    }

    fn idempotents(&self) -> Vec<usize> {
        (0..self.0.size()).filter(|&element| self.0.is_idempotent(element)).collect()
    }

    fn egg_boxes(&self, py: Python<'_>) -> EggBoxes {
        let rows = |table: analysis::EggBox| {
            let cells = |row| (0..table.columns()).map(|it| table.cell(row, it).into()).collect();
            (0..table.rows()).map(cells).collect()
        };
        py.detach(|| self.0.egg_boxes().into_iter().map(rows).collect())
    }
}

impl Monoid {
    fn element(&self, number: i64) -> PyResult<usize> {
        let size = self.0.size();
        usize::try_from(number).ok().filter(|&it| it < size).ok_or_else(|| {
            PyIndexError::new_err(format!("the elements are 0 to {}, not {number}", size - 1))
        })
    }
}
