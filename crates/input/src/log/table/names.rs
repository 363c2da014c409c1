//! The cases and the activities of a table.

use rustc_hash::FxHashMap;
use wfo_core::columns::Dictionary;

use super::Recent;
use crate::chunk::Strings;
use crate::log::datum::Datum;

/// A column whose cells are names, whatever they look like.
#[derive(Default)]
pub(super) struct Names {
    pub names: Dictionary,
    /// Spares each integer its spelling, but for the first time.
    integers: FxHashMap<i64, u32>,
    pub codes: Vec<u32>,
    pub known: Recent<u32>,
    /// The last names, which have no codes yet.
    waiting: Strings,
}

impl Names {
    /// Adds one of many names. They are looked up some at a time, so that the processor waits for
    /// their places in the table all at once.
    #[inline(always)]
    pub fn push_later(&mut self, name: Datum, scratch: &mut String) {
        let Datum::Text(text) = name else {
            self.catch_up();
            return self.push(name, scratch);
        };
        self.waiting.push(text);
    }

    pub fn catch_up(&mut self) {
        if self.waiting.len() > 0 {
            self.codes.extend(self.waiting.iter().map(|name| self.names.intern(name)));
            self.waiting.clear();
        }
    }

    #[inline(always)]
    pub fn push(&mut self, name: Datum, scratch: &mut String) {
        let code = match name {
            Datum::Integer(integer) => *(self.integers.entry(integer))
                .or_insert_with(|| self.names.intern(name.spelled(scratch))),
            _ => self.names.intern(name.spelled(scratch)),
        };
        self.codes.push(code);
    }

    pub fn size(&self) -> usize {
        self.names.size() + 16 * self.integers.len() + size_of_val(&self.codes[..])
    }
}

/// The id of a case whose key has several columns, unless all are missing. Different keys have
/// different ids.
pub(super) fn joined_key<'a>(
    parts: impl Iterator<Item = Datum<'a>>,
    scratch: &mut String,
) -> Option<String> {
    let (mut key, mut is_there) = (String::new(), false);
    for part in parts {
        is_there |= !part.is_missing();
        for letter in part.spelled(scratch).chars() {
            key.extend(matches!(letter, '|' | '\\').then_some('\\'));
            key.push(letter);
        }
        key.push('|');
    }
    key.pop();
    is_there.then_some(key)
}
