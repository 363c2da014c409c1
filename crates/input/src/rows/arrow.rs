//! Rows as typed columns of Arrow.
//!
//! The input decides whether a column has only integers, or any number at all. So each batch gets
//! the narrowest types that hold it, and is widened once all have been seen.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, new_null_array};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use wfo_core::eval::Vector;
use wfo_core::formula::Sort;
use wfo_core::semiring::Value;
use wfo_core::{Error, ErrorKind, Result};

use super::numbers::{self, quotient};
use super::{Header, Label, Precision, RowBatch};

/// Converts the rows under one header.
///
/// A column has truths, 64-bit integers, floats or texts. Other numbers become their nearest floats,
/// or with [`Precision::is_exact`] texts. A column of several sorts has texts.
pub struct ArrowColumns {
    header: Header,
    precision: Precision,
    /// What holds each column so far.
    types: Vec<DataType>,
}

impl ArrowColumns {
    /// Starts with no rows.
    pub fn new(header: &Header, precision: Precision) -> ArrowColumns {
        let labels = header.labels.iter().map(|_| DataType::Utf8);
        let columns = header.columns.iter().map(|(_, sort)| match sort {
            Sort::Number => DataType::Int64,
            Sort::Float => DataType::Float64,
            Sort::Truth => DataType::Boolean,
            Sort::Text => DataType::Utf8,
            _ => DataType::Null,
        });
        ArrowColumns { header: header.clone(), precision, types: labels.chain(columns).collect() }
    }

    /// The rows in types of their own, for [`ArrowColumns::widened`].
    pub fn convert(&mut self, rows: &RowBatch) -> Result<RecordBatch> {
        let mut arrays = Vec::new();
        for &label in &self.header.labels {
            arrays.push(texts(rows.len(), |row, out| {
                match (label, rows.word_id(row), rows.strand(row)) {
                    (Label::Id, Some(id), _) => {
                        id.spelled(|it| out.extend_from_slice(it.as_bytes()))
                    }
                    (Label::Strand, _, Some(strand)) => out.push(strand.sign() as u8),
                    _ => out.extend_from_slice(rows.input().unwrap_or_default().as_bytes()),
                }
                true
            })?);
        }
        for column in rows.shown(self.precision.digits) {
            arrays.push(array(&column, rows.len(), self.precision.is_exact)?);
        }
        for (known, array) in self.types.iter_mut().zip(&mut arrays) {
            if array.null_count() == array.len() {
                *array = new_null_array(&DataType::Null, array.len());
            }
            *known = joined(known, array.data_type());
        }
        let schema = self.schema_of(arrays.iter().map(|array| array.data_type().clone()));
        Ok(RecordBatch::try_new(schema, arrays).expect("the columns are equally long"))
    }

    /// The names, and types that hold all the rows that were converted.
    pub fn schema(&self) -> SchemaRef {
        let known = |it: &DataType| if it.is_null() { DataType::Utf8 } else { it.clone() };
        self.schema_of(self.types.iter().map(known))
    }

    /// A converted batch under the [`ArrowColumns::schema`].
    pub fn widened(&self, batch: &RecordBatch) -> Result<RecordBatch> {
        let schema = self.schema();
        let pairs = batch.columns().iter().zip(schema.fields());
        let arrays = pairs.map(|(array, field)| widened(array, field.data_type()));
        let arrays = arrays.collect::<Result<_>>()?;
        Ok(RecordBatch::try_new(schema, arrays).expect("the columns have these types"))
    }

    fn schema_of(&self, types: impl Iterator<Item = DataType>) -> SchemaRef {
        let fields = self.header.names().zip(types).map(|(name, it)| Field::new(name, it, true));
        Arc::new(Schema::new(fields.collect::<Vec<_>>()))
    }
}

fn joined(one: &DataType, other: &DataType) -> DataType {
    match (one, other) {
        (DataType::Null, only) | (only, DataType::Null) => only.clone(),
        _ if one == other => one.clone(),
        _ if one.is_numeric() && other.is_numeric() => DataType::Float64,
        _ => DataType::Utf8,
    }
}

fn widened(array: &ArrayRef, wanted: &DataType) -> Result<ArrayRef> {
    Ok(match (array.data_type(), wanted) {
        (own, _) if own == wanted => array.clone(),
        (DataType::Null, _) => new_null_array(wanted, array.len()),
        (_, DataType::Float64) => {
            Arc::new(array.as_primitive::<Int64Type>().unary::<_, Float64Type>(|it| it as f64))
        }
        (own, _) => texts(array.len(), |row, out| {
            match own {
                DataType::Boolean => numbers::display(out, array.as_boolean().value(row)),
                DataType::Int64 => {
                    numbers::integer(out, array.as_primitive::<Int64Type>().value(row))
                }
                _ => numbers::float(out, array.as_primitive::<Float64Type>().value(row)),
            }
            array.is_valid(row)
        })?,
    })
}

fn array(column: &Vector, rows: usize, is_exact: bool) -> Result<ArrayRef> {
    let fraction = |row: usize| match column {
        Vector::Ratios(all, over) => Some((all[row], *over)).filter(|it| it.0 != Vector::MISSING),
        Vector::Fractions(all) => Some(all[row].into()).filter(|it: &(i64, i64)| it.1 != 0),
        _ => None,
    };
    let fractions = (0..rows).map(fraction);
    Ok(match column {
        Vector::Ratios(all, 1) if !all[..rows].contains(&Vector::MISSING) => {
            Arc::new(Int64Array::from(all[..rows].to_vec()))
        }
        Vector::Ratios(..) | Vector::Fractions(_)
            if fractions.clone().flatten().all(|(it, over)| it % over == 0) =>
        {
            Arc::new(Int64Array::from_iter(fractions.map(|it| it.map(|(it, over)| it / over))))
        }
        Vector::Ratios(..) | Vector::Fractions(_) if !is_exact => {
            Arc::new(Float64Array::from_iter(fractions.map(|it| it.map(|it| quotient(it.0, it.1)))))
        }
        Vector::Truths(all) => Arc::new(BooleanArray::from_iter(
            all[..rows].iter().map(|&it| (it != Vector::UNKNOWN).then_some(it == 1)),
        )),
        Vector::Floats(all) => Arc::new(Float64Array::from_iter(
            all[..rows].iter().map(|&it| (!it.is_nan()).then_some(it)),
        )),
        Vector::Texts(..) | Vector::Packed(_) => texts(rows, |row, out| {
            column.text(row, &mut [0; 8]).map(|it| out.extend_from_slice(it.as_bytes())).is_some()
        })?,
        _ => of_values(&Vec::from_iter((0..rows).map(|row| column.get(row))), is_exact)?,
    })
}

fn of_values(values: &[Value], is_exact: bool) -> Result<ArrayRef> {
    /// The array, if `cell` takes every value that is there.
    fn all<T, A>(values: &[Value], cell: impl Fn(&Value) -> Option<T>) -> Option<ArrayRef>
    where
        A: FromIterator<Option<T>> + arrow_array::Array + 'static,
    {
        let cells = values
            .iter()
            .map(|it| if *it == Value::Null { Some(None) } else { cell(it).map(Some) });
        Some(Arc::new(cells.collect::<Option<A>>()?))
    }
    let truth = |it: &Value| if let Value::Bool(truth) = it { Some(*truth) } else { None };
    let integer = |it: &Value| if let Value::Number(number) = it { number.to_i64() } else { None };
    let float = |it: &Value| match it {
        Value::Float(float) => Some(*float),
        // A number beyond the range of floats is kept as a text.
        Value::Number(number) if !is_exact => {
            Some(number.to_f64()).filter(|it| it.is_finite() == number.is_finite())
        }
        _ => None,
    };
    let typed = (all::<_, Int64Array>(values, integer))
        .or_else(|| all::<_, BooleanArray>(values, truth))
        .or_else(|| all::<_, Float64Array>(values, float));
    typed.map(Ok).unwrap_or_else(|| {
        texts(values.len(), |row, out| {
            match &values[row] {
                Value::Number(number) => numbers::number(out, number, is_exact),
                other => numbers::display(out, other),
            }
            values[row] != Value::Null
        })
    })
}

/// `cell` writes the text of a row, and says whether it is there.
fn texts(rows: usize, mut cell: impl FnMut(usize, &mut Vec<u8>) -> bool) -> Result<ArrayRef> {
    let (mut builder, mut text) = (StringBuilder::with_capacity(rows, 8 * rows), Vec::new());
    for row in 0..rows {
        text.clear();
        let is_there = cell(row, &mut text);
        if builder.values_slice().len() + text.len() > i32::MAX as usize {
            let message = format!("the texts of {rows} rows pass Arrow's limit of 2 GB");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        builder.append_option(std::str::from_utf8(&text).ok().filter(|_| is_there));
    }
    Ok(Arc::new(builder.finish()))
}
