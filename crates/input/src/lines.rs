//! Text: a word on each line or in the whole file, of characters, tokens or sets of propositions.

use wfo_core::{Cell, Error, Query, Result, Word};

use crate::chunk::{Coder, Ids, Strings};
use crate::decode::{Piece, Text};
use crate::filter::Owner;
use crate::input::excerpt;
use crate::reading::{Reading, is_full};

/// Reads one word as `-w` does: its characters, its runs of non-space if `tokens`, or under
/// `props` sets of propositions such as `{p,q}{}{p}`.
pub fn parse_word(query: &Query, text: &str, tokens: bool) -> Result<Word> {
    let mut speller = Speller::new(query, tokens)?;
    speller.push_word(text)?;
    Ok(speller.take())
}

pub(crate) fn read_words(words: &[String], reading: &mut Reading) -> Result<()> {
    let mut speller = Speller::new(reading.query, reading.options.tokens)?;
    let (mut ends, mut first) = (Vec::new(), 1);
    for (number, word) in (1..).zip(words) {
        speller.push_word(word)?;
        ends.push(speller.len());
        if is_full(speller.size(), ends.len()) || number == words.len() as u64 {
            reading.send(speller.take(), std::mem::take(&mut ends), Ids::Counted(first))?;
            first = number + 1;
        }
    }
    Ok(())
}

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let whole = reading.options.whole;
    let mut speller = Speller::new(reading.query, reading.options.tokens)?;
    let (mut ends, mut first) = (Vec::new(), 1);
    let ids = |text: &Text, first| {
        let mut name = Strings::default();
        name.extend_open(text.name());
        if whole { Ids::Named(name) } else { Ids::Counted(first) }
    };
    let place = |text: &Text, error: Error| text.error(error.diagnostic().message()).help(SETS);
    while let Some(piece) = if whole { text.block()? } else { text.piece()? } {
        let ends_line = piece.ends_line;
        speller.push(&piece).map_err(|error| place(text, error))?;
        if ends_line {
            reading.cut(text, Owner::Word(first as usize - 1 + ends.len()))?;
            ends.push(speller.len());
        } else {
            text.check_size("a token", speller.partial.len(), reading.limits)?;
        }
        if is_full(speller.size(), ends.len()) || text.is_stalled() {
            let (ids, ends) = (ids(text, first), std::mem::take(&mut ends));
            first += ends.len() as u64;
            speller.bytes = reading.send(speller.take(), ends, ids)?;
        }
    }
    if whole {
        speller.push_word("").map_err(|error| place(text, error))?;
        reading.cut(text, Owner::Word(0))?;
        ends.push(speller.len());
    }
    reading.send(speller.take(), ends, ids(text, first)).map(drop)
}

const SETS: &str = "under `props` a word looks like {p,q}{}{p}";

/// Turns pieces of text into cells.
struct Speller {
    tokens: bool,
    has_props: bool,
    /// How the current word is written. Under `props` its first character decides.
    notation: Option<Notation>,
    /// The batch's letters are in one of these three, the first that can hold them.
    bytes: Vec<u8>,
    characters: Word,
    coded: Coder,
    /// The start of a token or a set that the last piece cut.
    partial: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Characters,
    Tokens,
    Sets,
}

impl Speller {
    fn new(query: &Query, tokens: bool) -> Result<Speller> {
        let has_props = query.has_props();
        if !tokens {
            query.require_characters()?;
        }
        Ok(Speller {
            tokens,
            has_props,
            notation: None,
            bytes: Vec::new(),
            characters: Word::default(),
            coded: Coder::default(),
            partial: String::new(),
        })
    }

    fn push_word(&mut self, text: &str) -> Result<()> {
        let bytes = text.as_bytes();
        self.push(&Piece { bytes, is_ascii: text.is_ascii(), starts_line: true, ends_line: true })
    }

    #[inline]
    fn push(&mut self, piece: &Piece) -> Result<()> {
        if self.tokens || self.has_props {
            return self.push_cells(piece.as_str(), piece.ends_line);
        }
        if self.characters.is_empty() {
            if piece.is_ascii || piece.bytes.is_ascii() {
                self.bytes.extend_from_slice(piece.bytes);
                return Ok(());
            }
            self.characters = Word::from_bytes(std::mem::take(&mut self.bytes));
        }
        self.characters.push_str(piece.as_str());
        Ok(())
    }

    fn push_cells(&mut self, mut text: &str, ends_word: bool) -> Result<()> {
        if self.notation.is_none() {
            text = text.trim_start();
            self.notation = match text.chars().next() {
                None => return Ok(()),
                Some('{') if self.has_props => Some(Notation::Sets),
                _ if self.tokens => Some(Notation::Tokens),
                _ => Some(Notation::Characters),
            };
        }
        if self.has_props && self.notation != Some(Notation::Sets) && text.contains(['{', '}']) {
            return Err(not_a_set(text));
        }
        match self.notation {
            Some(Notation::Sets) => {
                for part in text.split_inclusive('}') {
                    self.partial.push_str(part);
                    if part.ends_with('}') {
                        self.coded.push(self.partial.trim_start(), set)?;
                        self.partial.clear();
                    }
                }
                if ends_word && !self.partial.trim().is_empty() {
                    return Err(not_a_set(self.partial.trim()));
                }
            }
            Some(Notation::Tokens) => {
                for (index, part) in text.split(char::is_whitespace).enumerate() {
                    if index > 0 {
                        self.end_token()?;
                    }
                    self.partial.push_str(part);
                }
                if ends_word {
                    self.end_token()?;
                }
            }
            _ => {
                for letter in text.chars() {
                    self.coded.push_letter(letter.encode_utf8(&mut [0; 4]))?;
                }
            }
        }
        if ends_word {
            self.partial.clear();
            self.notation = None;
        }
        Ok(())
    }

    fn end_token(&mut self) -> Result<()> {
        if !self.partial.is_empty() {
            self.coded.push_letter(&self.partial)?;
            self.partial.clear();
        }
        Ok(())
    }

    #[inline]
    fn len(&self) -> usize {
        self.bytes.len() + self.characters.len() + self.coded.len()
    }

    #[inline]
    fn size(&self) -> usize {
        self.bytes.len() + 4 * self.characters.len() + self.coded.size()
    }

    fn take(&mut self) -> Word {
        if self.coded.len() > 0 {
            self.coded.take()
        } else if self.characters.is_empty() {
            Word::from_bytes(std::mem::take(&mut self.bytes))
        } else {
            std::mem::take(&mut self.characters)
        }
    }
}

fn set(text: &str) -> Result<Cell> {
    let word = Word::parse_props(text).map_err(|_| not_a_set(text))?;
    word.iter().next().map(|cell| cell.into_owned()).ok_or_else(|| not_a_set(text))
}

fn not_a_set(text: &str) -> Error {
    Error::input(format!("{} is not a set of propositions", excerpt(text))).help(SETS)
}
