//! The word as the kernels see it: positions from 0, and what its codes mean to the query.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Oracle;
use crate::automata::logic::{Anchor, derived_from};
use crate::base::error::Error;
use crate::base::simd::ByteMap;
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::field::{FieldView, NumberSlice};
use crate::data::word::{Cells, Word};
use crate::engine::plan::Place;
use crate::lang::formula::ast::Reading;

/// What holds at a position, for each code of a [`Word`].
pub(crate) struct Legend {
    /// Differs between legends, so that tables can tell which they were made for.
    pub serial: u64,
    pub present: Vec<Vec<LetterId>>,
    /// For each code, a bit for each letter of `present`. Empty if the alphabet has too many.
    pub bits: Vec<u64>,
    /// The codes that the alphabet refuses.
    refused: Vec<bool>,
    refused_bytes: Option<ByteMap>,
}

impl Legend {
    fn new(word: &Word, codes: usize, alphabet: &Alphabet, serial: u64) -> Legend {
        let read = (0..codes).map(|code| alphabet.read(&word.legend(code)).ok());
        let (refused, present): (Vec<bool>, Vec<Vec<_>>) =
            read.map(|present| (present.is_none(), present.unwrap_or_default())).unzip();
        let is_bytes = matches!(word.cells(), Cells::Bytes(_));
        let refused_bytes = (is_bytes && refused.contains(&true))
            .then(|| ByteMap::new(|byte| refused[usize::from(byte)].into()));
        let bits =
            present.iter().filter(|_| alphabet.size() <= 64).map(|it| Legend::bits(it)).collect();
        Legend { serial, present, bits, refused, refused_bytes }
    }

    #[inline]
    pub fn bits(letters: &[LetterId]) -> u64 {
        letters.iter().fold(0, |bits, letter| bits | 1 << letter.index())
    }

    /// The first index of `word` whose letter the alphabet refuses, and why.
    pub fn first_refused(&self, word: &Word, alphabet: &Alphabet) -> Option<(usize, Error)> {
        let index = match word.cells() {
            Cells::Bytes(bytes) => {
                let map = self.refused_bytes.as_ref()?;
                let mut flags = [0; 2048];
                bytes.chunks(flags.len()).enumerate().find_map(|(number, chunk)| {
                    let start = number * flags.len();
                    let flags = &mut flags[..chunk.len()];
                    map.apply(chunk, flags);
                    // A fold is vectorised, and a search is not.
                    let any = flags.iter().fold(0, |any, flag| any | flag) != 0;
                    any.then(|| start + flags.iter().take_while(|&&flag| flag == 0).count())
                })?
            }
            Cells::Coded { .. } if !self.refused.contains(&true) => return None,
            Cells::Coded { codes, .. } => {
                codes.iter().position(|&code| self.refused[code as usize])?
            }
        };
        Some((index, alphabet.read(&word.legend(word.code(index))).err()?))
    }
}

/// Adds to an error the position, from 0, that it is about.
pub(crate) fn at_position(error: Error, position: usize) -> Error {
    error.help(format!("at position {} of the word", position + 1))
}

/// Makes the legends of words for one alphabet.
pub(crate) struct Legends {
    alphabet: Alphabet,
    bytes: Arc<Legend>,
    serials: AtomicU64,
}

impl Legends {
    pub fn new(alphabet: &Alphabet) -> Legends {
        let bytes = Arc::new(Legend::new(&Word::default(), 256, alphabet, 1));
        Legends { alphabet: alphabet.clone(), bytes, serials: AtomicU64::new(2) }
    }

    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    pub fn bytes(&self) -> &Legend {
        &self.bytes
    }

    pub fn of(&self, word: &Word) -> Arc<Legend> {
        match word.cells() {
            Cells::Bytes(_) => self.bytes.clone(),
            Cells::Coded { legend, .. } => Arc::new(Legend::new(
                word,
                legend.len(),
                &self.alphabet,
                self.serials.fetch_add(1, Ordering::Relaxed),
            )),
        }
    }
}

/// One word, or in a stream the part of it that is in memory.
#[derive(Clone, Copy)]
pub(super) struct Tape<'a> {
    word: &'a Word,
    pub legend: &'a Legend,
    /// What to add to a position, wrapping, for its index in `word`.
    shift: usize,
    /// The length, or in a stream the length so far.
    pub length: usize,
    oracle: Option<&'a dyn Oracle>,
}

/// The codes at some positions.
pub(super) enum Codes<'a> {
    Bytes(&'a [u8]),
    Wide(&'a [u32]),
}

impl<'a> Tape<'a> {
    /// The word at `range` of `word`.
    pub fn new(word: &'a Word, legend: &'a Legend, range: Range<usize>) -> Tape<'a> {
        Tape { word, legend, shift: range.start, length: range.len(), oracle: None }
    }

    pub fn asking(self, oracle: Option<&'a dyn Oracle>) -> Tape<'a> {
        Tape { oracle, ..self }
    }

    pub fn oracle(&self) -> &'a dyn Oracle {
        self.oracle.expect("a plan with computations is given their oracle")
    }

    /// The place of a whole word among all the letters.
    pub fn range(&self) -> Range<usize> {
        self.shift..self.shift + self.length
    }

    /// The same letters as the continuation of `gone` others.
    pub fn after(self, gone: usize) -> Tape<'a> {
        Tape { shift: self.shift.wrapping_sub(gone), length: self.length + gone, ..self }
    }

    /// How many letters are in memory, of this word and of its neighbours.
    pub fn bulk(&self) -> usize {
        self.word.len()
    }

    #[inline]
    pub fn code(&self, position: usize) -> usize {
        self.word.code(position.wrapping_add(self.shift))
    }

    /// The field `name` at `positions`, which must be in memory unless there are none.
    #[inline]
    pub fn field(&self, name: &str, positions: Range<usize>) -> FieldView<'a> {
        let start = positions.start.wrapping_add(self.shift);
        derived_from(name)
            .map_or_else(|| self.word.fields().view(name), |index| self.oracle().field(index))
            .slice(start..start.saturating_add(positions.len()))
    }

    #[inline]
    pub fn codes(&self, positions: Range<usize>) -> Codes<'a> {
        let start = positions.start.wrapping_add(self.shift);
        match self.word.cells() {
            Cells::Bytes(bytes) => Codes::Bytes(&bytes[start..start + positions.len()]),
            Cells::Coded { codes, .. } => Codes::Wide(&codes[start..start + positions.len()]),
        }
    }
}

/// A tape with values for the variables of a step.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub tape: Tape<'a>,
    pub args: &'a [usize],
    pub here: usize,
}

impl<'a> View<'a> {
    /// The field of `reading` at `count` positions from its own, if it is a byte at each.
    pub fn bytes(&self, reading: &Reading<Place>, count: usize) -> Option<&'a [u8]> {
        let start = self.inside(&reading.position).filter(|at| at + count <= self.tape.length)?;
        let field = self.tape.field(reading.field.as_ref()?, start..start + count);
        let Some(NumberSlice::Bytes(bytes)) = field.numbers() else { return None };
        (bytes.len() == count && field.valid().is_none()).then_some(bytes)
    }

    /// From 0, and perhaps outside the word.
    pub fn locate(&self, place: &Place) -> i128 {
        match *place {
            Place::Here(offset) => self.here as i128 + offset,
            Place::Fixed(term) => {
                term.offset
                    + match term.anchor {
                        Anchor::First => 0,
                        Anchor::Var(var) => self.args[var.index()] as i128,
                        Anchor::Last => self.tape.length as i128 - 1,
                    }
            }
        }
    }

    /// The position, if it is in the word.
    pub fn inside(&self, place: &Place) -> Option<usize> {
        usize::try_from(self.locate(place)).ok().filter(|&position| position < self.tape.length)
    }
}
