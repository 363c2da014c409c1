//! The storage of one field, which the factors of a word share.

use std::ops::Range;
use std::sync::Arc;

use super::dictionary::{Dictionary, NO_CODE};
use super::numbers::{Numbers, gather};
use super::view::FieldView;
use super::{Field, FieldType};

/// One field at consecutive positions. A clone or a slice copies no cell.
#[derive(Clone, Debug)]
pub struct Column {
    store: Arc<Store>,
    range: Range<usize>,
}

/// Each of `numbers` and `codes` has an entry for every cell, or is empty.
#[derive(Clone, Debug)]
pub(super) struct Store {
    pub kind: FieldType,
    pub numbers: Numbers,
    /// Into `dictionary`. A number that has [`NO_CODE`] is spelled as it prints.
    pub codes: Vec<u32>,
    pub dictionary: Arc<Dictionary>,
}

impl Store {
    pub fn new(kind: FieldType) -> Store {
        Store { kind, numbers: Numbers::default(), codes: Vec::new(), dictionary: Arc::default() }
    }

    fn len(&self) -> usize {
        self.numbers.len().max(self.codes.len())
    }

    /// Adds the cells `range` of `other`, and missing ones where that passes its end.
    fn extend_from(&mut self, other: &Store, range: Range<usize>) {
        let length = self.len();
        if self.numbers.len() + other.numbers.len() > 0 || self.codes.len() + other.codes.len() == 0
        {
            (self.numbers.len()..length).for_each(|_| self.numbers.push_missing());
            self.numbers.extend_from(&other.numbers, range.clone());
        }
        if self.codes.is_empty() && other.codes.is_empty() {
            return;
        }
        self.codes.resize(length, NO_CODE);
        let is_shared = Arc::ptr_eq(&self.dictionary, &other.dictionary);
        for index in range {
            self.codes.push(match other.codes.get(index).copied().unwrap_or(NO_CODE) {
                code if is_shared || code == NO_CODE => code,
                code => Arc::make_mut(&mut self.dictionary).intern(other.dictionary.get(code)),
            });
        }
    }
}

impl Column {
    /// The cells that have these numbers and spellings. Either may be empty, for none at all.
    ///
    /// # Panics
    /// If both have cells, and not equally many.
    pub fn new(
        kind: FieldType,
        numbers: Numbers,
        codes: Vec<u32>,
        dictionary: Arc<Dictionary>,
    ) -> Column {
        assert!(numbers.len() == 0 || codes.is_empty() || numbers.len() == codes.len());
        Store { kind, numbers, codes, dictionary }.into()
    }

    /// Cells that are spelled as their numbers print.
    pub fn of_numbers(kind: FieldType, numbers: Numbers) -> Column {
        Store { numbers, ..Store::new(kind) }.into()
    }

    /// Cells that are typed one by one. With no `kind`, any text among them makes a column of text.
    pub fn from_fields(fields: &[Option<Field>], kind: Option<FieldType>) -> Column {
        let cells = || fields.iter().flatten();
        let has_text = cells().any(|field| field.number().is_none());
        let plain = if has_text { FieldType::Text } else { FieldType::Number };
        let mut store = Store::new(kind.unwrap_or(plain));
        if !has_text || cells().any(|field| field.number().is_some()) {
            for field in fields {
                match field.as_ref().and_then(Field::number) {
                    Some(number) => store.numbers.push(number),
                    None => store.numbers.push_missing(),
                }
            }
        }
        if cells().any(|field| !matches!(field, Field::Number(_))) {
            let dictionary = Arc::make_mut(&mut store.dictionary);
            store.codes.extend(fields.iter().map(|field| match field {
                Some(Field::Text(text) | Field::Numeral(text, _)) => dictionary.intern(text),
                _ => NO_CODE,
            }));
        }
        store.into()
    }

    /// All the cells.
    #[inline]
    pub fn view(&self) -> FieldView<'_> {
        FieldView::new(&self.store, self.range.clone())
    }

    /// Those of the cells `range` that there are.
    pub fn slice(&self, range: Range<usize>) -> Column {
        Column { store: self.store.clone(), range: self.view().slice(range).range() }
    }

    /// The cells at these indices, in their order, with the same dictionary.
    ///
    /// # Panics
    /// If there is no such cell.
    pub fn gather(&self, indices: &[u32]) -> Column {
        let Store { kind, numbers, dictionary, .. } = &*self.store;
        let codes = self.view().codes().map(|(codes, _)| gather(codes, indices));
        let numbers = numbers.gather(self.range.clone(), indices);
        Column::new(*kind, numbers, codes.unwrap_or_default(), dictionary.clone())
    }

    /// Makes `more` follow the first `length` cells, of which the last may be missing.
    pub fn append(&mut self, length: usize, more: Column) {
        self.range.end = self.range.end.min(self.range.start + length);
        if length == 0 {
            return *self = more;
        }
        if more.range.is_empty() {
            return;
        }
        if Arc::ptr_eq(&self.store, &more.store)
            && self.range.len() == length
            && self.range.end == more.range.start
        {
            return self.range.end = more.range.end;
        }
        let store = self.own(length);
        if store.kind != more.store.kind {
            let has_text = [store.kind, more.store.kind].contains(&FieldType::Text);
            store.kind = if has_text { FieldType::Text } else { FieldType::Number };
        }
        store.extend_from(&more.store, more.range);
        self.range = 0..store.len();
    }

    /// Adds missing cells, up to `length`.
    pub fn pad(&mut self, length: usize) {
        if self.range.len() < length {
            self.range = 0..self.own(length).len();
        }
    }

    /// Storage that no other column shares, with these cells and then missing ones up to `length`.
    fn own(&mut self, length: usize) -> &mut Store {
        if self.range != (0..self.store.len()) {
            let dictionary = self.store.dictionary.clone();
            let mut own = Store { dictionary, ..Store::new(self.store.kind) };
            own.extend_from(&self.store, self.range.clone());
            self.store = Arc::new(own);
        }
        let store = Arc::make_mut(&mut self.store);
        if store.len() < length {
            store.extend_from(&Store::new(store.kind), store.len()..length);
        }
        store
    }
}

impl From<Store> for Column {
    fn from(store: Store) -> Column {
        Column { range: 0..store.len(), store: Arc::new(store) }
    }
}
