//! All the words that a query reads, up to a length.

use super::Query;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId};
use crate::data::word::{Cell, Word};

/// A word in a list takes as much room as so many nodes, beside its letters.
const NODES_PER_WORD: usize = 8;

impl Query {
    /// All words of up to `length` letters: by length, and then in the order of the alphabet. Each
    /// has its text, with spaces between the letters if some letter has several characters.
    ///
    /// Without an `alphabet` line the letters are those that the query names, and one that it does
    /// not. Under `props` they are all the sets of propositions.
    pub fn words_up_to(&self, length: usize, limits: &Limits) -> Result<Vec<(String, Word)>> {
        let alphabet = self.alphabet();
        let count = match alphabet.kind() {
            AlphabetKind::Props => 2usize.saturating_pow(alphabet.size() as u32),
            _ => alphabet.codes(),
        };
        let (mut layer, mut room) = (1usize, 0usize);
        for size in 1..=length {
            layer = layer.saturating_mul(count);
            room = room.saturating_add(layer.saturating_mul(NODES_PER_WORD + size / 8));
            limits.check(
                Limit::Nodes,
                room,
                format_args!("the list of the words up to length {length}"),
            )?;
        }
        let cell = |index: usize| {
            let is_present = |id: &LetterId| match alphabet.kind() {
                AlphabetKind::Props => index >> id.index() & 1 == 1,
                _ => index == id.index(),
            };
            alphabet.cell(&alphabet.ids().filter(is_present).collect::<Vec<_>>())
        };
        let cells: Vec<Cell> = (0..if length == 0 { 0 } else { count }).map(cell).collect();
        let texts: Vec<String> =
            cells.iter().map(|it| Word::from_iter([it.clone()]).to_string()).collect();
        let separator = if alphabet.has_tokens() { " " } else { "" };
        let mut words = Vec::new();
        for size in 0..=length {
            for number in 0..count.pow(size as u32) {
                let digits = (0..size).rev().map(|place| number / count.pow(place as u32) % count);
                let text: Vec<&str> = digits.clone().map(|digit| &*texts[digit]).collect();
                words.push((
                    text.join(separator),
                    digits.map(|digit| cells[digit].clone()).collect(),
                ));
            }
        }
        Ok(words)
    }
}

impl Alphabet {
    /// Whether words have to be written with spaces between their letters.
    pub(crate) fn has_tokens(&self) -> bool {
        self.kind() != AlphabetKind::Props
            && self.ids().any(|letter| self.name(letter).chars().count() != 1)
    }
}
