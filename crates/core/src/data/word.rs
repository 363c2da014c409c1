//! Words: what formulas and automata are evaluated on.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::IndexSet;
use crate::data::field::Fields;

/// What stands at one position of a [`Word`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cell {
    /// One letter: a character, a token or an activity.
    Letter(Arc<str>),
    /// The propositions that hold.
    Props(Vec<Arc<str>>),
}

impl From<char> for Cell {
    fn from(letter: char) -> Cell {
        Cell::from(&*letter.encode_utf8(&mut [0; 4]))
    }
}

impl From<&str> for Cell {
    fn from(letter: &str) -> Cell {
        Cell::Letter(letter.into())
    }
}

/// A sequence of letters, or of sets of propositions. Its positions may carry [`Fields`].
///
/// `Word::from("abba")` has one letter for each character. It displays as [`Word::parse_props`],
/// `from` or, where a letter has several characters, [`Word::from_tokens`] would read it.
#[derive(Clone, Debug, Default)]
pub struct Word {
    cells: Cells,
    fields: Fields,
    /// Whether the letters came as tokens or activities, even if each is one character.
    are_tokens: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Cells {
    /// Characters below U+0100, a byte each.
    Bytes(Vec<u8>),
    /// Indices into a legend.
    Coded { codes: Vec<u32>, legend: IndexSet<Cell> },
}

impl Default for Cells {
    fn default() -> Cells {
        Cells::Bytes(Vec::new())
    }
}

impl Word {
    /// The word whose letters are these bytes, read as the characters below U+0100.
    pub fn from_bytes(bytes: Vec<u8>) -> Word {
        Word { cells: Cells::Bytes(bytes), ..Word::default() }
    }

    /// The word that has `legend[code]` for each of `codes`.
    ///
    /// # Panics
    /// If a code is no index of `legend`.
    pub fn from_codes(legend: impl IntoIterator<Item = Cell>, mut codes: Vec<u32>) -> Word {
        let mut distinct = IndexSet::default();
        let renamed: Vec<_> =
            legend.into_iter().map(|cell| distinct.insert_full(cell).0 as u32).collect();
        codes.iter_mut().for_each(|code| *code = renamed[*code as usize]);
        Word {
            cells: Cells::Coded { codes, legend: distinct },
            fields: Fields::default(),
            are_tokens: true,
        }
    }

    /// The word whose letters are the runs of non-space in `text`.
    pub fn from_tokens(text: &str) -> Word {
        Word { are_tokens: true, ..text.split_whitespace().collect() }
    }

    /// Reads sets of propositions, written as `{p,q}{}{p}`.
    pub fn parse_props(text: &str) -> Result<Word> {
        let mut word = Word::default();
        let mut rest = text.trim_start();
        while !rest.is_empty() {
            let Some((set, after)) = rest
                .strip_prefix('{')
                .and_then(|rest| rest.split_once('}'))
                .filter(|(set, _)| !set.contains('{'))
            else {
                let column = text[..text.len() - rest.len()].chars().count() + 1;
                return Err(Error::input(format!(
                    "expected a set of propositions at column {column} of the word"
                ))
                .help("under `props` a word looks like {p,q}{}{p}"));
            };
            let names = set.split(',').map(str::trim).filter(|name| !name.is_empty());
            word.push(Cell::Props(names.map(Arc::from).collect()));
            rest = after.trim_start();
        }
        Ok(word)
    }

    /// The number of positions.
    #[inline]
    pub fn len(&self) -> usize {
        match &self.cells {
            Cells::Bytes(bytes) => bytes.len(),
            Cells::Coded { codes, .. } => codes.len(),
        }
    }

    /// Whether this is the empty word.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds a position at the end.
    pub fn push(&mut self, cell: Cell) {
        let (codes, legend) = self.coded();
        codes.push(legend.insert_full(cell).0 as u32);
    }

    /// Adds a position for each character of `text`.
    pub fn push_str(&mut self, text: &str) {
        match &mut self.cells {
            Cells::Bytes(bytes) if text.is_ascii() => bytes.extend_from_slice(text.as_bytes()),
            _ => {
                let (codes, legend) = self.coded();
                // Most text repeats few characters: this spares it a string for each.
                let mut recent = [None; 256];
                codes.extend(text.chars().map(|letter| match &mut recent[letter as usize % 256] {
                    Some((known, code)) if *known == letter => *code,
                    slot => slot.insert((letter, legend.insert_full(letter.into()).0 as u32)).1,
                }));
            }
        }
    }

    /// Fails if this word could not be held with `count` more positions of `other`.
    pub(crate) fn check_room(&self, other: &Word, count: usize, limits: &Limits) -> Result<()> {
        let (width, subject) = match (&self.cells, &other.cells) {
            (Cells::Bytes(_), Cells::Bytes(_)) => (1, "a word that has to be held in memory"),
            _ => (4, "a word that has to be held in memory, where each letter counts as four,"),
        };
        limits.check(Limit::Letters, width * (self.len() + count), subject)
    }

    /// Adds the positions `range` of `other`, from 0, with their fields.
    pub(crate) fn extend_from(&mut self, other: &Word, range: Range<usize>) {
        self.are_tokens |= other.has_tokens();
        self.fields.extend_from(self.len(), &other.fields, range.clone());
        match (&mut self.cells, &other.cells) {
            (Cells::Bytes(bytes), Cells::Bytes(more)) => bytes.extend_from_slice(&more[range]),
            _ => {
                let (codes, legend) = self.coded();
                let mut known = crate::base::util::Map::default();
                codes.extend(range.map(|index| {
                    let code = other.code(index);
                    *known.entry(code).or_insert_with(|| {
                        legend.insert_full(other.legend(code).into_owned()).0 as u32
                    })
                }));
            }
        }
    }

    /// The positions `range`, from 0, as a word of their own.
    pub(crate) fn factor(&self, range: Range<usize>) -> Word {
        let mut factor = Word::default();
        factor.extend_from(self, range);
        factor
    }

    /// As [`Word::factor`], with the same codes.
    pub(crate) fn window(&self, range: Range<usize>) -> Word {
        let mut fields = Fields::default();
        fields.extend_from(0, &self.fields, range.clone());
        let cells = match &self.cells {
            Cells::Bytes(bytes) => Cells::Bytes(bytes[range].to_vec()),
            Cells::Coded { codes, legend } => {
                Cells::Coded { codes: codes[range].to_vec(), legend: legend.clone() }
            }
        };
        Word { cells, fields, are_tokens: self.are_tokens }
    }

    /// The positions in order.
    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, Cell>> {
        (0..self.len()).map(|index| self.legend(self.code(index)))
    }

    /// The fields of the positions.
    pub fn fields_mut(&mut self) -> &mut Fields {
        &mut self.fields
    }

    /// The fields of the positions, to be read.
    #[doc(hidden)]
    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// The letters, if each is stored as one byte.
    #[doc(hidden)]
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Cells::Bytes(bytes) = &self.cells { Some(bytes) } else { None }
    }

    /// Whether a space stands between the letters of a factor.
    pub(crate) fn has_tokens(&self) -> bool {
        let Cells::Coded { legend, .. } = &self.cells else { return false };
        let is_long = |cell: &Cell| matches!(cell, Cell::Letter(name) if name.chars().count() != 1);
        !matches!(legend.first(), Some(Cell::Props(_)))
            && (self.are_tokens || legend.iter().any(is_long))
    }

    pub(crate) fn cells(&self) -> &Cells {
        &self.cells
    }

    /// A small number that stands for the cell at `index`, from 0, throughout this word.
    pub(crate) fn code(&self, index: usize) -> usize {
        match &self.cells {
            Cells::Bytes(bytes) => bytes[index].into(),
            Cells::Coded { codes, .. } => codes[index] as usize,
        }
    }

    /// The cell that a [`Word::code`] stands for.
    pub(crate) fn legend(&self, code: usize) -> Cow<'_, Cell> {
        match &self.cells {
            Cells::Bytes(_) => Cow::Owned(char::from(code as u8).into()),
            Cells::Coded { legend, .. } => Cow::Borrowed(&legend[code]),
        }
    }

    /// Leaves the byte representation, which only holds some characters.
    fn coded(&mut self) -> (&mut Vec<u32>, &mut IndexSet<Cell>) {
        if let Cells::Bytes(bytes) = &self.cells {
            let mut legend = IndexSet::default();
            let mut known = [None; 256];
            let code = |&byte: &u8| {
                *known[usize::from(byte)]
                    .get_or_insert_with(|| legend.insert_full(char::from(byte).into()).0 as u32)
            };
            let codes = bytes.iter().map(code).collect();
            self.cells = Cells::Coded { codes, legend };
        }
        match &mut self.cells {
            Cells::Coded { codes, legend } => (codes, legend),
            Cells::Bytes(_) => unreachable!("converted above"),
        }
    }
}

impl From<&str> for Word {
    fn from(text: &str) -> Word {
        let mut word = Word::default();
        word.push_str(text);
        word
    }
}

impl<C: Into<Cell>> FromIterator<C> for Word {
    fn from_iter<I: IntoIterator<Item = C>>(cells: I) -> Word {
        let mut word = Word::default();
        cells.into_iter().for_each(|cell| word.push(cell.into()));
        word
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tokens = self
            .iter()
            .any(|cell| matches!(&*cell, Cell::Letter(name) if name.chars().count() != 1));
        for (index, cell) in self.iter().enumerate() {
            match &*cell {
                Cell::Letter(name) if tokens && index > 0 => write!(f, " {name}")?,
                Cell::Letter(name) => f.write_str(name)?,
                Cell::Props(names) => write!(f, "{{{}}}", names.join(","))?,
            }
        }
        Ok(())
    }
}

/// Consecutive words of an input, stored end to end so that short ones cost no allocation.
///
/// The letters after the last end start a word that the next batch continues, so a long word
/// need not be in memory at once.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    letters: Word,
    ends: Vec<usize>,
}

impl Batch {
    /// The batch of `letters` in which a word ends after each of `ends` letters.
    ///
    /// # Panics
    /// If `ends` is not sorted or passes the letters.
    pub fn new(letters: Word, ends: Vec<usize>) -> Batch {
        assert!(ends.is_sorted() && ends.last().is_none_or(|&end| end <= letters.len()));
        Batch { letters, ends }
    }

    /// All the letters.
    pub fn letters(&self) -> &Word {
        &self.letters
    }

    /// For each word that ends in this batch, the number of letters up to its end.
    pub fn ends(&self) -> &[usize] {
        &self.ends
    }

    /// An empty buffer for [`Word::from_bytes`], with this batch's memory where that fits.
    #[doc(hidden)]
    pub fn into_buffer(self) -> Vec<u8> {
        let Cells::Bytes(mut bytes) = self.letters.cells else { return Vec::new() };
        bytes.clear();
        bytes
    }
}

impl From<Word> for Batch {
    fn from(word: Word) -> Batch {
        Batch { ends: vec![word.len()], letters: word }
    }
}
