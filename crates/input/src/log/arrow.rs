//! Arrow's batches of rows, as dataframes and columnar files have them. Each cell keeps its type.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatch, StringViewArray};
use arrow_schema::{DataType, TimeUnit};
use wfo_core::{Error, Result};

use super::datum::{Datum, short_decimal};
use super::table::{Block, Table};
use super::times::DAY_NANOSECONDS;

impl Table {
    /// Adds the rows of `batch`. `places` has, for each of [`Table::used_columns`], its index in
    /// the header and its index in the batch.
    pub fn push_batch(&mut self, batch: &RecordBatch, places: &[(usize, usize)]) -> Result<()> {
        let columns = self.columns_of(batch, places)?;
        for start in (0..batch.num_rows()).step_by(BLOCK) {
            self.limits.poll()?;
            let rows = start..batch.num_rows().min(start + BLOCK);
            self.push_block(&Rows { columns: &columns, rows })?;
        }
        Ok(())
    }

    fn columns_of<'a>(
        &self,
        batch: &'a RecordBatch,
        places: &[(usize, usize)],
    ) -> Result<Vec<Column<'a>>> {
        let mut columns: Vec<_> = self.header().iter().map(|_| Column::Missing).collect();
        for &(index, place) in places {
            let field = batch.schema_ref().field(place);
            // What an extension type stores may mean anything, such as a count of months.
            let extension = field.extension_type_name();
            let column = Column::new(batch.column(place)).filter(|_| extension.is_none());
            columns[index] = column.ok_or_else(|| {
                let (table, name) = (self.name(), &self.header()[index]);
                let kind = extension.map_or_else(|| field.data_type().to_string(), Into::into);
                Error::input(format!("{table}: the column {name:?} has the type {kind}"))
                    .help("convert it to text, numbers, Booleans or times")
            })?;
        }
        Ok(columns)
    }
}

/// The rows among which repeats are looked for.
const BLOCK: usize = 1 << 16;

struct Rows<'a, 'b> {
    columns: &'a [Column<'b>],
    rows: Range<usize>,
}

impl Block for Rows<'_, '_> {
    fn rows(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    fn cell(&self, column: usize, row: usize) -> Datum<'_> {
        self.columns[column].get(self.rows.start + row)
    }

    fn earlier(&self, column: usize) -> Vec<u32> {
        let (rows, start) = (self.rows.clone(), self.rows.start);
        let is_valid =
            |array: &Option<&dyn Array>, row| array.is_none_or(|it| it.is_valid(start + row));
        match &self.columns[column] {
            // Equal views have the same short text, or point to the same long one.
            Column::Views(array, texts) => {
                let spread = |view: u128| {
                    (view as u64).wrapping_mul(ODD).rotate_left(32) ^ (view >> 64) as u64
                };
                repeats(&texts.views()[rows], spread, |row| is_valid(array, row))
            }
            Column::Coded(array, keys, _) => {
                repeats(&keys[rows], |key| key as u64, |row| is_valid(array, row))
            }
            _ => (0..rows.len() as u32).collect(),
        }
    }
}

/// 2^64 over the golden ratio, whose multiples spread evenly.
const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// For each key, the index of an equal one before it, or else its own. A table with one index in
/// each slot finds most, and a miss costs only time.
fn repeats<K: Copy + Eq>(
    keys: &[K],
    spread: impl Fn(K) -> u64,
    is_valid: impl Fn(usize) -> bool,
) -> Vec<u32> {
    let bits = keys.len().clamp(2, 1 << 15).ilog2();
    let mut slots = vec![u32::MAX; 1 << bits];
    let earlier = keys.iter().zip(0..).map(|(&key, row)| {
        if !is_valid(row as usize) {
            return row;
        }
        let slot = &mut slots[(spread(key).wrapping_mul(ODD) >> (64 - bits)) as usize];
        if keys.get(*slot as usize) != Some(&key) {
            *slot = row;
        }
        *slot
    });
    earlier.collect()
}

enum Column<'a> {
    Missing,
    /// Read in place. The array is there if some of its cells are null.
    Direct(Option<&'a dyn Array>, Box<dyn Fn(usize) -> Datum<'a> + 'a>),
    Views(Option<&'a dyn Array>, &'a StringViewArray),
    /// The digits of the few numbers that are too long for any other [`Datum`], beside the rest.
    Long(Box<Column<'a>>, Vec<Option<String>>),
    /// A categorical column: its keys, and what they index.
    Coded(Option<&'a dyn Array>, Vec<usize>, Box<Column<'a>>),
}

impl<'a> Column<'a> {
    /// `None` for a type that no field has, such as a list.
    fn new(array: &'a dyn Array) -> Option<Column<'a>> {
        use TimeUnit::*;
        Some(match array.data_type() {
            DataType::Null => Column::Missing,
            DataType::Utf8 => {
                let texts = array.as_string::<i32>();
                direct(array, |row| Datum::Text(texts.value(row)))
            }
            DataType::LargeUtf8 => {
                let texts = array.as_string::<i64>();
                direct(array, |row| Datum::Text(texts.value(row)))
            }
            DataType::Utf8View => Column::Views(if_nullable(array), array.as_string_view()),
            DataType::Boolean => {
                let truths = array.as_boolean();
                direct(array, |row| Datum::Truth(truths.value(row)))
            }
            DataType::Int8 => integers::<Int8Type>(array),
            DataType::Int16 => integers::<Int16Type>(array),
            DataType::Int32 => integers::<Int32Type>(array),
            DataType::Int64 => integers::<Int64Type>(array),
            DataType::UInt8 => integers::<UInt8Type>(array),
            DataType::UInt16 => integers::<UInt16Type>(array),
            DataType::UInt32 => integers::<UInt32Type>(array),
            DataType::UInt64 => {
                let small = |natural: u64| natural.try_into().ok().map(Datum::Integer);
                long::<UInt64Type>(array, small, |natural| natural.to_string())
            }
            DataType::Float16 => each::<Float16Type>(array, |float| single(float.into())),
            DataType::Float32 => each::<Float32Type>(array, single),
            DataType::Float64 => each::<Float64Type>(array, Datum::Float),
            &DataType::Decimal32(_, scale) => {
                decimals::<Decimal32Type>(array, scale, |digits| Some(digits.into()))
            }
            &DataType::Decimal64(_, scale) => decimals::<Decimal64Type>(array, scale, Some),
            &DataType::Decimal128(_, scale) => {
                decimals::<Decimal128Type>(array, scale, |digits| digits.try_into().ok())
            }
            &DataType::Decimal256(_, scale) => {
                decimals::<Decimal256Type>(array, scale, |digits| digits.to_i128()?.try_into().ok())
            }
            DataType::Timestamp(unit, zone) => {
                // With a zone a timestamp counts in UTC, and with none it is what a clock showed.
                let datum = if zone.is_some() { Datum::Time } else { Datum::Local };
                match unit {
                    Second => counts::<TimestampSecondType>(array, SECOND, datum),
                    Millisecond => counts::<TimestampMillisecondType>(array, 1_000_000, datum),
                    Microsecond => counts::<TimestampMicrosecondType>(array, 1_000, datum),
                    Nanosecond => counts::<TimestampNanosecondType>(array, 1, datum),
                }
            }
            DataType::Duration(Second) => seconds::<DurationSecondType>(array, 0),
            DataType::Duration(Millisecond) => seconds::<DurationMillisecondType>(array, 3),
            DataType::Duration(Microsecond) => seconds::<DurationMicrosecondType>(array, 6),
            DataType::Duration(Nanosecond) => seconds::<DurationNanosecondType>(array, 9),
            DataType::Date32 => counts::<Date32Type>(array, DAY_NANOSECONDS as i64, Datum::Local),
            DataType::Date64 => counts::<Date64Type>(array, 1_000_000, Datum::Local),
            DataType::Time32(Second) => counts::<Time32SecondType>(array, SECOND, Datum::Clock),
            DataType::Time32(Millisecond) => {
                counts::<Time32MillisecondType>(array, 1_000_000, Datum::Clock)
            }
            DataType::Time64(Microsecond) => {
                counts::<Time64MicrosecondType>(array, 1_000, Datum::Clock)
            }
            DataType::Time64(Nanosecond) => counts::<Time64NanosecondType>(array, 1, Datum::Clock),
            DataType::Dictionary(..) => match array.as_any_dictionary() {
                coded if coded.values().is_empty() => Column::Missing,
                coded => {
                    let values = Box::new(Column::new(coded.values())?);
                    Column::Coded(if_nullable(coded.keys()), coded.normalized_keys(), values)
                }
            },
            _ => return None,
        })
    }

    #[inline]
    fn get(&self, row: usize) -> Datum<'_> {
        let is_valid = |array: &Option<&dyn Array>| array.is_none_or(|array| array.is_valid(row));
        match self {
            Column::Direct(array, datum) if is_valid(array) => datum(row),
            Column::Views(array, texts) if is_valid(array) => Datum::Text(texts.value(row)),
            Column::Long(rest, long) => {
                long[row].as_deref().map_or_else(|| rest.get(row), Datum::Decimal)
            }
            Column::Coded(array, keys, values) if is_valid(array) => values.get(keys[row]),
            _ => Datum::Missing,
        }
    }
}

const SECOND: i64 = 1_000_000_000;

fn if_nullable(array: &dyn Array) -> Option<&dyn Array> {
    (array.null_count() > 0).then_some(array)
}

fn direct<'a>(array: &'a dyn Array, datum: impl Fn(usize) -> Datum<'a> + 'a) -> Column<'a> {
    Column::Direct(if_nullable(array), Box::new(datum))
}

fn each<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    datum: impl Fn(T::Native) -> Datum<'a> + 'a,
) -> Column<'a> {
    let values: &[T::Native] = array.as_primitive::<T>().values();
    direct(array, move |row| datum(values[row]))
}

fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array) -> Column<'_> {
    each::<T>(array, |integer| Datum::Integer(integer.into()))
}

/// One count is `unit` nanoseconds.
fn counts<'a, T: ArrowPrimitiveType<Native: Into<i64>>>(
    array: &'a dyn Array,
    unit: i64,
    datum: fn(i128) -> Datum<'a>,
) -> Column<'a> {
    each::<T>(array, move |count| datum(i128::from(count.into()) * i128::from(unit)))
}

fn seconds<T: ArrowPrimitiveType<Native = i64>>(array: &dyn Array, places: u8) -> Column<'_> {
    each::<T>(array, move |digits| Datum::Scaled { digits, places })
}

/// The shortest decimal that gives the float in single precision: 0.1, and not 0.10000000149.
fn single<'a>(float: f32) -> Datum<'a> {
    match short_decimal(float.into(), 1e6, |near| near as f32 == float) {
        Some((digits, places)) => Datum::Scaled { digits, places },
        None => float.to_string().parse().map_or(Datum::Missing, Datum::Float),
    }
}

/// Numbers that are `small` as a rule.
fn long<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    small: impl Fn(T::Native) -> Option<Datum<'a>> + Copy + 'a,
    spell: impl Fn(T::Native) -> String,
) -> Column<'a> {
    let rest = each::<T>(array, move |number| small(number).unwrap_or(Datum::Missing));
    let long = array.as_primitive::<T>().iter().map(|it| it.filter(|&it| small(it).is_none()));
    let long: Vec<_> = long.map(|number| number.map(&spell)).collect();
    if long.iter().all(Option::is_none) { rest } else { Column::Long(Box::new(rest), long) }
}

fn decimals<T: DecimalType<Native: std::fmt::Display>>(
    array: &dyn Array,
    scale: i8,
    digits: fn(T::Native) -> Option<i64>,
) -> Column<'_> {
    let small =
        move |it| Some(Datum::Scaled { digits: digits(it)?, places: scale.try_into().ok()? });
    long::<T>(array, small, |digits| match scale {
        0 => digits.to_string(),
        _ => format!("{digits}e{}", -i16::from(scale)),
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, DictionaryArray};

    use wfo_core::{Formula, Limits};

    use super::*;
    use crate::Options;

    #[test]
    fn columns_give_the_table_that_rows_give() {
        let text = "sum x where A(x) or x.n = 'open': x.n * x.time * (sum y where y <= x: 1)";
        let (query, options) = (Formula::parse(text).unwrap().into(), Options::default());
        let header = ["case", "activity", "time", "n"];
        let (places, mut by_columns) = (Vec::from_iter((0..4).zip(0..)), 0);
        for seed in 0..40 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let new = || Table::new("log", &header, &query, &options, &Limits::default()).unwrap();
            let (mut fast, mut plain) = (new(), new());
            for _ in 0..3 {
                let (count, gap) = (rng.usize(1..200), if rng.u8(..4) == 0 { "| |-" } else { "" });
                let choices = [
                    "1|01| 1|a case with a long id|a case with a long ID".to_owned(),
                    format!("A|B|A {gap}"),
                    "1|2|3|4.5".to_owned(),
                    "1|2.50|007|open||-".to_owned(),
                ];
                let arrays = choices.map(|choices| {
                    let (choices, is_coded) = (Vec::from_iter(choices.split('|')), rng.bool());
                    let cells =
                        (0..count).map(|_| rng.choice(&choices).copied().filter(|&it| it != "-"));
                    match is_coded {
                        true => Arc::new(DictionaryArray::<Int8Type>::from_iter(cells)) as ArrayRef,
                        false => Arc::new(StringViewArray::from_iter(cells)),
                    }
                });
                let batch = RecordBatch::try_from_iter(header.into_iter().zip(arrays)).unwrap();
                let (columns, rows) = (fast.columns_of(&batch, &places).unwrap(), count / 3..count);
                for row in rows.clone() {
                    plain.push(|column| columns[column].get(row)).unwrap();
                }
                by_columns +=
                    usize::from(fast.push_block(&Rows { columns: &columns, rows }).unwrap());
            }
            let [fast, plain] = [fast, plain].map(|table| table.answers(&query));
            assert_eq!(fast, plain, "seed {seed}");
        }
        assert!((60..120).contains(&by_columns), "{by_columns}");
    }
}
