//! The fields of events: data at the positions of a word, beside the letters.
//!
//! A field is a [`Column`] of one [`FieldType`]. Its cells have a number, a spelling, both or
//! neither, and each half is stored flat. The engine reads it through a [`FieldView`].

mod column;
mod dictionary;
mod numbers;
#[cfg(test)]
mod tests;
mod view;

use std::ops::Range;
use std::sync::Arc;

pub use column::Column;
pub use dictionary::{Dictionary, NO_CODE};
pub use numbers::{NumberSlice, Numbers};
pub use view::{FieldKey, FieldView};

use crate::base::number::Number;
use crate::base::util::Name;

/// The value of one field at one position.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// A number, or a time in seconds.
    Number(Number),
    /// Text that is no number.
    Text(Arc<str>),
    /// A number with its spelling, such as `007` in CSV. The spelling says whether it equals a
    /// text, and the number serves arithmetic and order.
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

/// What the cells of a column are. Among numbers, times and truths, a cell that is none of them
/// may still have a spelling, such as `TBD`: it can equal a text, and is in order with nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FieldType {
    /// Exact numbers.
    Number,
    /// Seconds since 1970 began in UTC.
    Time,
    /// 1 for true and 0 for false.
    Truth,
    /// Texts, in the order of their code points.
    Text,
}

/// The fields of a [`Word`](crate::Word), one column for each name. A position past the end of a
/// column lacks that field.
#[derive(Clone, Debug, Default)]
pub struct Fields {
    /// A query reads few, so a search beats a hash.
    columns: Vec<(Name, Column)>,
}

impl Fields {
    /// Sets the field `name` of all positions, in order. `None` is a missing field.
    pub fn insert(&mut self, name: &str, values: Vec<Option<Field>>) {
        self.insert_column(name, Column::from_fields(&values, None));
    }

    /// Sets a field that is a small number at every position, such as a quality score.
    pub fn insert_bytes(&mut self, name: &str, values: Vec<u8>) {
        self.insert_column(name, Column::of_numbers(FieldType::Number, values.into()));
    }

    /// Sets the field `name` to a column that a reader has typed.
    #[doc(hidden)]
    pub fn insert_column(&mut self, name: &str, column: Column) {
        match self.place(name) {
            Some(place) => self.columns[place].1 = column,
            None => self.columns.push((name.into(), column)),
        }
    }

    #[inline]
    fn place(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|(known, _)| **known == *name)
    }

    /// The field `name`, to be shared.
    #[doc(hidden)]
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.place(name).map(|place| &self.columns[place].1)
    }

    /// The field `name` at all positions. It is empty if none has it.
    #[doc(hidden)]
    #[inline]
    pub fn view(&self, name: &str) -> FieldView<'_> {
        self.place(name).map_or_else(FieldView::empty, |place| self.columns[place].1.view())
    }

    /// Makes the positions `range` of `other` follow the first `length` positions. At the start of
    /// a word they are shared, and not copied.
    pub(crate) fn extend_from(&mut self, length: usize, other: &Fields, range: Range<usize>) {
        for (name, more) in &other.columns {
            let more = more.slice(range.clone());
            let place = self.place(name).unwrap_or_else(|| {
                self.columns.push((name.clone(), more.slice(0..0)));
                self.columns.len() - 1
            });
            self.columns[place].1.append(length, more);
        }
    }
}
