//! Marked letters and marked words, as witnesses show them.

use std::fmt;

use serde::Serialize;

use crate::automata::mtbdd::{Bit, Level};
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::word::{Cell, Word};
use crate::lang::nest::Label;

/// A letter with a bit for each track.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MarkedLetter {
    pub cell: Cell,
    /// What [`Alphabet::read`] gives for the cell.
    pub present: Vec<LetterId>,
    pub marks: Vec<bool>,
}

impl MarkedLetter {
    /// The letter that follows a path of a diagram, with the bits that it skips 0.
    pub fn on_path(alphabet: &Alphabet, depth: usize, path: &[(Level, bool)]) -> MarkedLetter {
        let mut marks = vec![false; depth];
        for &(level, set) in path {
            if let Bit::Track(track) = level.bit() {
                marks[track] = set;
            }
        }
        let present = alphabet.decode(path);
        let cell = alphabet.cell(&present);
        // Where case is ignored, the cell is each letter that is spelled like it.
        MarkedLetter { present: alphabet.read(&cell).unwrap_or(present), cell, marks }
    }

    pub fn matches(&self, label: &Label) -> bool {
        let Label::Letter(letters, marks) = label else { return false };
        letters.hold(&self.present)
            && marks.iter().zip(&self.marks).all(|(mark, &set)| mark.is_none_or(|mark| mark == set))
    }
}

/// A marked word. It displays as `abba`, or with marks as `(a,0)(b,1)`, and as `ε` if it is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct MarkedWord(pub Vec<MarkedLetter>);

/// The word as `-w` takes it, and for each track the positions that it marks.
#[derive(Serialize)]
pub(crate) struct MarkedWordJson {
    word: String,
    marks: Vec<Vec<usize>>,
}

impl MarkedWord {
    pub fn word(&self) -> Word {
        self.0.iter().map(|letter| letter.cell.clone()).collect()
    }

    pub fn json(&self, depth: usize) -> MarkedWordJson {
        let marked = |track: usize| -> Vec<usize> {
            (1..=self.0.len()).filter(|position| self.0[position - 1].marks[track]).collect()
        };
        MarkedWordJson { word: self.word().to_string(), marks: (0..depth).map(marked).collect() }
    }

    /// The tape to the power `k`, as `a^k` or `(ab)^k`.
    pub fn power(&self) -> String {
        let text = self.to_string();
        let is_atom =
            self.0.len() == 1 && (text.chars().count() == 1 || text.ends_with([')', '}']));
        if is_atom { format!("{text}^k") } else { format!("({text})^k") }
    }
}

impl fmt::Display for MarkedWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(first) = self.0.first() else { return f.write_str("ε") };
        let visible = |letter: &MarkedLetter| match &letter.cell {
            Cell::Letter(name) if name.contains(|c: char| c.is_whitespace() || c.is_control()) => {
                Cell::from(&*format!("'{}'", name.escape_debug()))
            }
            cell => cell.clone(),
        };
        if first.marks.is_empty() {
            return self.0.iter().map(visible).collect::<Word>().fmt(f);
        }
        for letter in &self.0 {
            write!(f, "({}", Word::from_iter([visible(letter)]))?;
            letter.marks.iter().try_for_each(|&set| write!(f, ",{}", u8::from(set)))?;
            f.write_str(")")?;
        }
        Ok(())
    }
}
