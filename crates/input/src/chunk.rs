//! What readers hand to the evaluator: a batch of words, with their ids.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use wfo_core::{Batch, Cell, Diagnostic, Result, Word};

pub(crate) struct Chunk {
    pub origin: Arc<Origin>,
    pub batch: Batch,
    /// Of the words that end in the batch, then of the one that it leaves open.
    pub ids: Ids,
    pub warnings: Vec<Diagnostic>,
}

/// The input that a chunk is from.
pub(crate) struct Origin {
    pub name: String,
    /// What a word is there: a line, a record or a case.
    pub noun: &'static str,
    pub ignores_case: bool,
}

pub(crate) enum Ids {
    /// Numbers, from this one on.
    Counted(u64),
    Named(Strings),
    /// Each of these for two words in a row, which are its strands.
    Stranded(Box<Ids>),
}

/// The id of one word, which is spelled only if it is shown.
#[derive(Clone, Copy)]
pub(crate) enum Id<'a> {
    Number(u64),
    Name(&'a str),
}

impl Ids {
    #[inline]
    pub fn get(&self, index: usize) -> Id<'_> {
        match self {
            Ids::Stranded(ids) => ids.get(index / 2),
            Ids::Counted(first) => Id::Number(first + index as u64),
            Ids::Named(names) => Id::Name(names.get(index)),
        }
    }
}

impl Id<'_> {
    #[inline]
    pub fn spelled(self, take: impl FnOnce(&str)) {
        match self {
            Id::Number(number) => take(itoa::Buffer::new().format(number)),
            Id::Name(name) => take(name),
        }
    }
}

impl fmt::Display for Id<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Id::Number(number) => number.fmt(f),
            Id::Name(name) => name.fmt(f),
        }
    }
}

/// Many short strings in one allocation. Text after the last end is the next string's start.
#[derive(Default)]
pub(crate) struct Strings {
    text: String,
    ends: Vec<usize>,
}

impl Strings {
    pub fn new(text: String, ends: Vec<usize>) -> Strings {
        Strings { text, ends }
    }

    pub fn push(&mut self, string: &str) {
        self.extend_open(string);
        self.ends.push(self.text.len());
    }

    pub fn extend_open(&mut self, part: &str) {
        self.text.push_str(part);
    }

    /// The string at `index`, or the open one for any index past the last.
    #[inline]
    pub fn get(&self, index: usize) -> &str {
        let start = self.ends[..index.min(self.len())].last().map_or(0, |&end| end);
        &self.text[start..self.ends.get(index).map_or(self.text.len(), |&end| end)]
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The bytes in use.
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }
}

/// Builds a word of many-character cells, with one allocation for each distinct cell.
#[derive(Default)]
pub(crate) struct Coder {
    known: FxHashMap<Box<str>, u32>,
    legend: Vec<Cell>,
    codes: Vec<u32>,
    spelled: usize,
}

impl Coder {
    /// Adds the cell that is spelled `text`. `read` gives it, the first time.
    pub fn push(&mut self, text: &str, read: impl FnOnce(&str) -> Result<Cell>) -> Result<()> {
        let code = match self.known.get(text) {
            Some(&code) => code,
            None => {
                let code = self.legend.len() as u32;
                self.legend.push(read(text)?);
                self.known.insert(text.into(), code);
                self.spelled += text.len();
                code
            }
        };
        self.codes.push(code);
        Ok(())
    }

    pub fn push_letter(&mut self, letter: &str) -> Result<()> {
        self.push(letter, |letter| Ok(letter.into()))
    }

    pub fn len(&self) -> usize {
        self.codes.len()
    }

    /// About the bytes in use.
    pub fn size(&self) -> usize {
        4 * self.codes.len() + 2 * self.spelled
    }

    pub fn take(&mut self) -> Word {
        let Coder { legend, codes, .. } = std::mem::take(self);
        Word::from_codes(legend, codes)
    }
}
