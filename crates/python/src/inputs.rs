//! Files, dataframes and lists of words, and the options that say how to read them.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use arrow_array::RecordBatchReader;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_pyarrow::FromPyArrow;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use wfo_core::{Error, Limits, Query, Result};
use wfo_input::{Input, Options, Survey, Table, parse_word};

use crate::report::OrRaise;
use crate::rows::CaseColumn;
use crate::task::Task;
use crate::words::{self, Given};

const FRAME: &str = "<dataframe>";

/// The classes of `wfo._inputs`, told apart by their attributes.
#[derive(FromPyObject)]
pub enum Data<'py> {
    Files { paths: Vec<PathBuf> },
    Content { name: String, content: PyBackedBytes },
    Words { words: Bound<'py, PyAny> },
    NamedWords { pairs: Vec<(String, String)> },
    Frame { header: Vec<String>, select: Bound<'py, PyAny> },
    Stream { stream: Bound<'py, PyAny> },
}

impl Data<'_> {
    /// If it `keeps_ids`, with a dataframe's column of case ids.
    pub fn inputs(
        self,
        py: Python<'_>,
        query: &Arc<Query>,
        options: &Options,
        task: &Task,
        keeps_ids: bool,
    ) -> PyResult<(Vec<Input>, Option<CaseColumn>)> {
        let inputs = match self {
            Data::Files { paths } => Ok(paths.into_iter().map(Input::file).collect()),
            Data::Content { name, content } => Ok(vec![Input::reader(&name, Cursor::new(content))]),
            Data::Words { words } => {
                let words = words.try_iter()?.map(|word| Given::new(&word?));
                let (words, query) = (words.collect::<PyResult<_>>()?, query.clone());
                let tokens = options.tokens;
                task.run(py, move |_, _| Ok(vec![words::input(words, &query, tokens)?]))
            }
            Data::NamedWords { pairs } => {
                let (query, tokens) = (query.clone(), options.tokens);
                task.run(py, move |_, _| {
                    let words = pairs
                        .into_iter()
                        .map(|(id, text)| Ok((id, parse_word(&query, &text, tokens)?)));
                    Ok(vec![Input::named("<words>", words.collect::<Result<_>>()?)])
                })
            }
            Data::Frame { .. } | Data::Stream { .. } => {
                let (table, cases) = self.table(py, query, options, task, keeps_ids)?;
                return Ok((vec![table.into()], cases));
            }
        };
        Ok((inputs?, None))
    }

    /// The rows of a dataframe, from the batches that it exports. PyArrow need not be there.
    pub fn table(
        self,
        py: Python<'_>,
        query: &Query,
        options: &Options,
        task: &Task,
        keeps_ids: bool,
    ) -> PyResult<(Table, Option<CaseColumn>)> {
        let (mut table, batches, places): (_, _, Vec<_>) = match self {
            // A column that is not used is never converted, so its type does not matter.
            Data::Frame { header, select } => {
                let table = empty_table(&header, query, options, &task.limits).or_raise(py)?;
                let used = table.used_columns();
                let batches =
                    RecordBatchStreamReader::from_pyarrow_bound(&select.call1((&used,))?)?;
                (table, batches, used.into_iter().zip(0..).collect())
            }
            Data::Stream { stream } => {
                let batches = RecordBatchStreamReader::from_pyarrow_bound(&stream)?;
                let header =
                    Vec::from_iter(batches.schema().fields().iter().map(|it| it.name().clone()));
                let table = empty_table(&header, query, options, &task.limits).or_raise(py)?;
                let places = table.used_columns().into_iter().map(|it| (it, it)).collect();
                (table, batches, places)
            }
            _ => return Err(PyTypeError::new_err("expected a dataframe")),
        };
        task.run(py, move |_, _| {
            let case = places.iter().find(|it| table.case_columns() == [it.0]).map(|it| it.1);
            // Strings stay as wfo spells them, without padding.
            let is_string = |column: usize| batches.schema().field(column).data_type().is_string();
            let case = case.filter(|&column| keeps_ids && !is_string(column));
            let field = case.map(|column| batches.schema().fields()[column].clone());
            let mut parts = Vec::new();
            for batch in batches {
                let unreadable = |cause| Error::input(format!("cannot read {FRAME}: {cause}"));
                let batch = batch.map_err(unreadable)?;
                table.push_batch(&batch, &places)?;
                parts.extend(case.map(|column| batch.column(column).clone()));
            }
            let cases = field.map(|field| {
                let rows = table.first_rows().map(|(id, row)| (id.to_owned(), row)).collect();
                CaseColumn { field, parts, rows }
            });
            Ok((table, cases))
        })
    }
}

pub fn empty_table(
    header: &[String],
    query: &Query,
    options: &Options,
    limits: &Limits,
) -> Result<Table> {
    let header: Vec<_> = header.iter().map(String::as_str).collect();
    Table::new(FRAME, &header, query, options, limits)
}

/// The sums and the maxima of a [`Survey`].
pub type Figures = (BTreeMap<String, i64>, BTreeMap<String, i64>);

/// Whether the data is a part of a log, or what the columns of that log show.
#[derive(FromPyObject)]
enum Partial {
    Flag(bool),
    Surveyed(Figures),
}

/// The keys of `wfo.InputOptions`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reading {
    format: Option<String>,
    encoding: Option<String>,
    whole: Option<bool>,
    tokens: Option<bool>,
    case_sensitive: Option<bool>,
    both_strands: Option<bool>,
    lifecycle: Option<String>,
    sheet: Option<Sheet>,
    phred: Option<i64>,
    case: Vec<String>,
    activity: Option<String>,
    time: Option<String>,
    no_case: Option<bool>,
    no_time: Option<bool>,
    delimiter: Option<char>,
    date_order: Option<String>,
    decimal: Option<String>,
    time_unit: Option<String>,
    time_format: Option<String>,
    timezone: Option<String>,
    #[pyo3(item("type"))]
    types: Vec<(String, String)>,
    no_quotes: Option<bool>,
    merge: Option<bool>,
    partial: Option<Partial>,
}

#[derive(FromPyObject)]
enum Sheet {
    Name(String),
    Number(i64),
}

impl Reading {
    pub fn options(self) -> Result<Options> {
        let mut options = Options::default();
        options.format = parsed(self.format.as_deref())?;
        options.encoding = self.encoding;
        options.whole = self.whole == Some(true);
        options.tokens = self.tokens == Some(true);
        options.case_sensitive = self.case_sensitive == Some(true);
        options.ignore_case = self.case_sensitive == Some(false);
        options.both_strands = self.both_strands == Some(true);
        options.lifecycle = self.lifecycle;
        options.sheet = self.sheet.map(|sheet| match sheet {
            Sheet::Name(name) => name,
            Sheet::Number(number) => number.to_string(),
        });
        options.phred = parsed(self.phred.map(|offset| offset.to_string()).as_deref())?;
        let mut case = self.case.into_iter();
        (options.case, options.more_case) = (case.next(), case.collect());
        options.activity = self.activity;
        options.time = self.time;
        options.no_case = self.no_case == Some(true);
        options.no_time = self.no_time == Some(true);
        options.date_order = parsed(self.date_order.as_deref())?;
        options.decimal = parsed(self.decimal.as_deref())?;
        options.time_unit = parsed(self.time_unit.as_deref())?;
        options.time_format = self.time_format;
        options.timezone = self.timezone;
        for (column, kind) in self.types {
            options.types.push((column, kind.parse()?));
        }
        options.no_quotes = self.no_quotes == Some(true);
        options.merge = self.merge == Some(true);
        options.partial = !matches!(self.partial, None | Some(Partial::Flag(false)));
        if let Some(Partial::Surveyed((sums, maxima))) = self.partial {
            options.survey = Some(Survey { sums, maxima });
        }
        if self.delimiter.is_some_and(|delimiter| !delimiter.is_ascii()) {
            return Err(Error::input("the delimiter must be an ASCII character"));
        }
        options.delimiter = self.delimiter.map(|delimiter| delimiter as u8);
        if options.no_case && options.case.is_some() || options.no_time && options.time.is_some() {
            return Err(Error::input("no_case excludes case, and no_time excludes time"));
        }
        Ok(options)
    }
}

pub fn parsed<T: FromStr<Err = Error>>(text: Option<&str>) -> Result<Option<T>> {
    text.map(str::parse).transpose()
}
