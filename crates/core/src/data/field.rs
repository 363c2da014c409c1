//! The fields of events: data at the positions of a word, beside the letters.

use std::ops::Range;
use std::sync::Arc;

use dashu_base::Sign;
use dashu_int::UBig;
use dashu_ratio::RBig;

use crate::base::number::Number;
use crate::base::util::{IndexMap, Name};

/// The value of one field at one position.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// A number, or a time in seconds.
    Number(Number),
    /// Text that is no number.
    Text(Arc<str>),
    /// Text of an untyped format that also reads as a number, such as `007` in CSV.
    /// It compares with text as text, and with numbers as a number.
    Numeral(Arc<str>, Number),
}

impl Field {
    pub(crate) fn number(&self) -> Option<&Number> {
        match self {
            Field::Number(number) | Field::Numeral(_, number) => Some(number),
            Field::Text(_) => None,
        }
    }
}

impl Number {
    /// `digits` with `places` of them after the decimal point: how amounts and times come.
    pub fn from_decimal(mut digits: i128, mut places: u8) -> Number {
        while places >= 3 && digits % 1000 == 0 {
            (digits, places) = (digits / 1000, places - 3);
        }
        let sign = if digits < 0 { Sign::Negative } else { Sign::Positive };
        let small = (u64::try_from(digits.unsigned_abs()), 10u64.checked_pow(places.into()));
        Number::from_ratio(match small {
            (Ok(magnitude), Some(power)) => {
                RBig::from_parts_const(sign, magnitude.into(), power.into())
            }
            _ => RBig::from_parts(digits.into(), UBig::from(10u8).pow(places.into())),
        })
    }
}

/// The fields of a [`Word`](crate::Word), one column for each name. A position past the end of a
/// column lacks that field.
#[derive(Clone, Debug, Default)]
pub struct Fields {
    columns: IndexMap<Name, Column>,
}

#[derive(Clone, Debug)]
enum Column {
    Bytes(Vec<u8>),
    Values(Vec<Option<Field>>),
}

impl Column {
    fn get(&self, index: usize) -> Option<Field> {
        match self {
            Column::Bytes(bytes) => {
                bytes.get(index).map(|&byte| Field::Number(i64::from(byte).into()))
            }
            Column::Values(values) => values.get(index).cloned().flatten(),
        }
    }
}

impl Fields {
    /// Sets the field `name` of all positions, in order. `None` is a missing field.
    pub fn insert(&mut self, name: &str, values: Vec<Option<Field>>) {
        self.columns.insert(name.into(), Column::Values(values));
    }

    /// Sets a field that is a small number at every position, such as a quality score.
    pub fn insert_bytes(&mut self, name: &str, values: Vec<u8>) {
        self.columns.insert(name.into(), Column::Bytes(values));
    }

    /// The field `name`, if it is stored as bytes.
    pub(crate) fn bytes(&self, name: &str) -> Option<&[u8]> {
        match self.columns.get(name)? {
            Column::Bytes(bytes) => Some(bytes),
            Column::Values(_) => None,
        }
    }

    pub(crate) fn get(&self, name: &str, index: usize) -> Option<Field> {
        self.columns.get(name)?.get(index)
    }

    /// Copies the positions `range` of `other` to follow the first `length` positions.
    pub(crate) fn extend_from(&mut self, length: usize, other: &Fields, range: Range<usize>) {
        for (name, more) in &other.columns {
            let column = self.columns.entry(name.clone()).or_insert(Column::Bytes(Vec::new()));
            match (&mut *column, more) {
                (Column::Bytes(bytes), Column::Bytes(more))
                    if bytes.len() == length && range.end <= more.len() =>
                {
                    bytes.extend_from_slice(&more[range.clone()]);
                }
                (Column::Values(values), _) => {
                    values.resize(length, None);
                    values.extend(range.clone().map(|index| more.get(index)));
                }
                (Column::Bytes(_), _) => {
                    let old = (0..length).map(|index| column.get(index));
                    *column = Column::Values(
                        old.chain(range.clone().map(|index| more.get(index))).collect(),
                    );
                }
            }
        }
    }
}
