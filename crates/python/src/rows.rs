//! The rows of a table, as batches of Arrow.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchIterator, UInt64Array};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, FieldRef, Schema, SchemaRef};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use wfo_core::{Error, Limit, Limits, Result};
use wfo_input::{ArrowColumns, Header, Precision, RowBatch};

use crate::report::OrRaise;

/// The column of a dataframe that has the case ids.
pub struct CaseColumn {
    pub field: FieldRef,
    pub parts: Vec<ArrayRef>,
    /// For each id as wfo spells it, a row that has it.
    pub rows: HashMap<String, usize>,
}

#[pyclass(frozen, module = "wfo._native")]
pub struct Rows {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
    /// Whether one more column follows the others: the ids in the type of their dataframe.
    has_own_ids: bool,
}

impl Rows {
    /// The rows that `fill` gives.
    pub fn collect(
        header: &Header,
        is_exact: bool,
        limits: &Limits,
        fill: impl FnOnce(&mut dyn FnMut(&RowBatch) -> Result<()>) -> Result<()>,
    ) -> Result<Rows> {
        let mut columns = ArrowColumns::new(header, Precision { is_exact, digits: None });
        let (mut batches, mut cells) = (Vec::new(), 0);
        fill(&mut |rows| {
            let batch = columns.convert(rows)?;
            // A long text counts as several cells.
            let text = |it: &ArrayRef| it.as_string_opt::<i32>().map_or(0, |it| it.values().len());
            cells += rows.len() * batch.num_columns()
                + batch.columns().iter().map(text).sum::<usize>() / 32;
            batches.push(batch);
            let fits = limits.check(Limit::Cells, cells, "the table of rows");
            fits.map_err(|error| error.help("`limit` takes only the first rows"))
        })?;
        let batches = batches.into_iter().map(|it| columns.widened(&it)).collect::<Result<_>>()?;
        Ok(Rows { schema: columns.schema(), batches, has_own_ids: false })
    }

    /// The same rows with their ids, which are the first column, as `cases` has them too.
    pub fn with_ids(self, cases: &CaseColumn) -> Result<Rows> {
        let parts: Vec<&dyn Array> = cases.parts.iter().map(|part| &**part).collect();
        let all = match parts[..] {
            [] => arrow_array::new_empty_array(cases.field.data_type()),
            _ => arrow_select::concat::concat(&parts).map_err(failed)?,
        };
        let id = cases.field.as_ref().clone().with_name("id").with_nullable(true);
        let fields = self.schema.fields().iter().cloned().chain([id.into()]);
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let widen = |batch: &RecordBatch| {
            let row = |id: Option<&str>| cases.rows.get(id?).map(|&row| row as u64);
            let rows: UInt64Array = batch.column(0).as_string::<i32>().iter().map(row).collect();
            let ids = arrow_select::take::take(&all, &rows, None)?;
            RecordBatch::try_new(schema.clone(), [batch.columns(), &[ids]].concat())
        };
        let batches = self.batches.iter().map(widen).collect::<Result<_, _>>().map_err(failed)?;
        Ok(Rows { schema, batches, has_own_ids: true })
    }

    fn width(&self) -> usize {
        self.schema.fields().len() - usize::from(self.has_own_ids)
    }
}

#[pymethods]
impl Rows {
    /// From what `state` gives.
    #[new]
    fn new(py: Python<'_>, bytes: &[u8], has_own_ids: bool) -> PyResult<Rows> {
        let read = || {
            let reader = StreamReader::try_new(bytes, None)?;
            let schema = reader.schema();
            Ok(Rows { schema, batches: reader.collect::<Result<_, _>>()?, has_own_ids })
        };
        read().map_err(failed).or_raise(py)
    }

    fn state(&self, py: Python<'_>) -> PyResult<(Vec<u8>, bool)> {
        let write = || {
            let mut writer = StreamWriter::try_new(Vec::new(), &self.schema)?;
            self.batches.iter().try_for_each(|batch| writer.write(batch))?;
            writer.into_inner()
        };
        Ok((write().map_err(failed).or_raise(py)?, self.has_own_ids))
    }

    fn names(&self) -> Vec<&str> {
        self.schema.fields()[..self.width()].iter().map(|field| &**field.name()).collect()
    }

    fn count(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    /// The cells of one column, from the row `start` up to `end`.
    fn cells<'py>(
        &self,
        py: Python<'py>,
        column: usize,
        start: usize,
        end: usize,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (mut cells, mut before) = (Vec::new(), 0);
        for array in self.batches.iter().filter_map(|batch| batch.columns().get(column)) {
            for row in start.saturating_sub(before)..end.saturating_sub(before).min(array.len()) {
                cells.push(match array.data_type() {
                    _ if array.is_null(row) => py.None().into_bound(py),
                    DataType::Boolean => array.as_boolean().value(row).into_bound_py_any(py)?,
                    DataType::Int64 => {
                        array.as_primitive::<Int64Type>().value(row).into_bound_py_any(py)?
                    }
                    DataType::Float64 => {
                        array.as_primitive::<Float64Type>().value(row).into_bound_py_any(py)?
                    }
                    _ => array.as_string::<i32>().value(row).into_bound_py_any(py)?,
                });
            }
            before += array.len();
        }
        Ok(cells)
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let mut shown: Vec<_> = (0..self.width()).collect();
        shown[0] = if self.has_own_ids { self.width() } else { 0 };
        let schema = self.schema.project(&shown).map_err(failed).or_raise(py)?;
        let batches: Vec<_> = self.batches.iter().map(|batch| batch.project(&shown)).collect();
        let stream =
            FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema.into())));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}

fn failed(cause: ArrowError) -> Error {
    Error::input(format!("the rows have no form in Arrow: {cause}"))
}
