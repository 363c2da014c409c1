//! Reading a column: as flat slices for loops, or cell by cell.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::column::Store;
use super::dictionary::{Dictionary, NO_CODE};
use super::numbers::NumberSlice;
use super::{Field, FieldType};
use crate::base::number::Number;

/// One field at consecutive positions, counted from 0. It may end before the word does: any index
/// past [`FieldView::len`] is a missing cell.
#[derive(Clone, Copy, Debug)]
pub struct FieldView<'a> {
    store: &'a Store,
    start: usize,
    length: usize,
}

/// What tells the cells of one column apart: two are equal exactly if their keys are. Numbers sort
/// before texts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FieldKey<'a> {
    /// A number, a time or a truth.
    Number(Number),
    /// A text, or an id that is padded with zeros.
    Text(&'a str),
}

impl<'a> FieldView<'a> {
    #[inline]
    pub(super) fn new(store: &'a Store, range: Range<usize>) -> FieldView<'a> {
        FieldView { store, start: range.start, length: range.len() }
    }

    pub(super) fn empty() -> FieldView<'a> {
        static EMPTY: LazyLock<Store> = LazyLock::new(|| Store::new(FieldType::Number));
        FieldView::new(&EMPTY, 0..0)
    }

    #[inline]
    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.start + self.length
    }

    /// Those of the cells `range` that there are.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> FieldView<'a> {
        let [start, end] = [range.start, range.end].map(|at| self.start + at.min(self.length));
        FieldView::new(self.store, start..end)
    }

    /// The number of cells.
    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    /// Whether there is no cell.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// The type of the column.
    #[inline]
    pub fn kind(&self) -> FieldType {
        self.store.kind
    }

    /// An entry for each cell, or `None` if the column has no numbers.
    #[inline]
    pub fn numbers(&self) -> Option<NumberSlice<'a>> {
        self.store.numbers.slice(self.range())
    }

    /// Which entries of [`FieldView::numbers`] count, or `None` if all do.
    #[inline]
    pub fn valid(&self) -> Option<&'a [bool]> {
        self.store.numbers.valid(self.range())
    }

    /// For each cell the code of its spelling, or `None` if the column stores none. [`NO_CODE`] is
    /// a missing cell, or a number that is spelled as it prints. Words may share a dictionary.
    #[inline]
    pub fn codes(&self) -> Option<(&'a [u32], &'a Arc<Dictionary>)> {
        let Store { codes, dictionary, .. } = self.store;
        Some((codes.get(self.range()).filter(|_| !codes.is_empty())?, dictionary))
    }

    /// The codes, if they alone tell the cells apart: in a column that has only texts.
    #[inline]
    pub fn texts(&self) -> Option<(&'a [u32], &'a Arc<Dictionary>)> {
        self.codes().filter(|_| self.store.numbers.len() == 0)
    }

    /// Whether the cell has a number.
    #[inline]
    pub fn has_number(&self, index: usize) -> bool {
        index < self.length && self.store.numbers.has(self.start + index)
    }

    /// The number, the time in seconds, or 1 or 0 for a truth.
    #[inline]
    pub fn number(&self, index: usize) -> Option<Number> {
        (index < self.length).then(|| self.store.numbers.get(self.start + index))?
    }

    #[inline]
    fn stored_spelling(&self, index: usize) -> Option<&'a str> {
        let (codes, dictionary) = self.codes()?;
        codes.get(index).filter(|&&code| code != NO_CODE).map(|&code| dictionary.get(code))
    }

    /// The cell as a value of its column's type, if it is text. A stray `TBD` among times is not.
    #[inline]
    pub fn text(&self, index: usize) -> Option<&'a str> {
        let is_text = self.kind() == FieldType::Text && !self.has_number(index);
        self.stored_spelling(index).filter(|_| is_text)
    }

    /// The cell as it was written.
    pub fn spelling(&self, index: usize) -> Option<Cow<'a, str>> {
        self.stored_spelling(index).map(Cow::Borrowed).or_else(|| {
            self.number(index).map(|number| match self.kind() {
                FieldType::Truth => if number == Number::ZERO { "false" } else { "true" }.into(),
                _ => number.to_string().into(),
            })
        })
    }

    /// The key of the cell, unless it is missing.
    pub fn key(&self, index: usize) -> Option<FieldKey<'a>> {
        match self.stored_spelling(index) {
            Some(text) if !self.has_number(index) || self.kind().is_padded(text) => {
                Some(FieldKey::Text(text))
            }
            _ => self.number(index).map(FieldKey::Number),
        }
    }

    /// Whether the cell equals that of `other` at `at`, if both are there: as numbers if both keys are,
    /// and else by their spellings.
    #[inline]
    pub fn equals(&self, index: usize, other: &FieldView, at: usize) -> Option<bool> {
        Some(match self.key(index).zip(other.key(at))? {
            (FieldKey::Number(own), FieldKey::Number(other)) => own == other,
            _ => self.spelling(index) == other.spelling(at),
        })
    }

    /// The cell as a value of its own.
    pub fn get(&self, index: usize) -> Option<Field> {
        Some(match (self.stored_spelling(index), self.number(index)) {
            (Some(text), Some(number)) => Field::Numeral(text.into(), number),
            (Some(text), None) => Field::Text(text.into()),
            (None, Some(number)) if self.kind() == FieldType::Truth => {
                Field::Numeral(self.spelling(index)?.into(), number)
            }
            (None, number) => Field::Number(number?),
        })
    }

    /// Whether no number is less than one before it. Cells with no number do not count.
    pub fn never_decreases(&self) -> bool {
        fn is_sorted<T: PartialOrd>(values: &[T], valid: Option<&[bool]>) -> bool {
            valid.map_or_else(
                || values.is_sorted(),
                |valid| values.iter().zip(valid).filter(|(_, valid)| **valid).is_sorted(),
            )
        }
        match self.numbers() {
            None => true,
            Some(NumberSlice::Bytes(bytes)) => is_sorted(bytes, self.valid()),
            Some(NumberSlice::Scaled { digits, .. }) => is_sorted(digits, self.valid()),
            Some(NumberSlice::Exact(numbers)) => is_sorted(numbers, self.valid()),
        }
    }
}

impl FieldType {
    /// Whether a number of this type that is spelled so is an id such as `007`, which `7` is not.
    #[doc(hidden)]
    pub fn is_padded(self, spelling: &str) -> bool {
        self != FieldType::Time
            && matches!(spelling.as_bytes(), [b'0', b'0'..=b'9', ..])
            && spelling.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
    }
}
