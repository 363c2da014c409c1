//! Arrow's batches of rows, as dataframes and columnar files have them. Each cell keeps its type.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, TimeUnit};
use wfo_core::{Error, Result};

use super::datum::{Datum, short_decimal};
use super::table::Table;
use super::times::DAY_NANOSECONDS;

impl Table {
    /// Adds the rows of `batch`. `places` has, for each of [`Table::used_columns`], its index in
    /// the header and its index in the batch.
    pub fn push_batch(&mut self, batch: &RecordBatch, places: &[(usize, usize)]) -> Result<()> {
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
        self.limits.poll()?;
        (0..batch.num_rows()).try_for_each(|row| self.push(|index| columns[index].get(row)))
    }
}

enum Column<'a> {
    Missing,
    /// Read in place. The array is there if some of its cells are null.
    Direct(Option<&'a dyn Array>, Box<dyn Fn(usize) -> Datum<'a> + 'a>),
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
            DataType::Utf8View => {
                let texts = array.as_string_view();
                direct(array, |row| Datum::Text(texts.value(row)))
            }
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
