//! Watches an input for the letters that a query tests.

use super::Query;
use super::gaps::Gaps;
use super::texts::Texts;
use crate::base::diagnostic::{Diagnostic, MAX_WARNINGS, Span, excerpt, nearest};
use crate::base::util::{IndexSet, Name};
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::word::{Cell, Cells, Word};
use crate::lang::syntax::spell;

/// Letters of the input are kept, as suggestions, up to this number.
pub(super) const MAX_KEPT: usize = 10_000;

/// Finds the letters and the texts of fields that a query tests, and that never occur in the input.
///
/// A set of single characters, such as `{'A'..'Z'}`, describes a class: one of them is enough.
#[derive(Clone, Debug)]
pub struct Census {
    query: Query,
    /// The tests that no position has passed yet.
    waiting: Vec<Vec<LetterId>>,
    is_met: Vec<bool>,
    bytes: [bool; 256],
    occurring: IndexSet<Name>,
    texts: Texts,
    gaps: Gaps,
}

impl Census {
    /// A census that has seen no word. `query` should match letters as it will in evaluation.
    pub fn new(query: &Query) -> Census {
        let alphabet = query.alphabet();
        let mut waiting = IndexSet::default();
        for set in query.tested_sets() {
            if set.iter().all(|&letter| is_character(alphabet, letter)) && !query.has_props() {
                waiting.extend((!set.is_empty()).then(|| set.to_vec()));
            } else {
                waiting.extend(set.iter().map(|&letter| vec![letter]));
            }
        }
        Census {
            query: query.clone(),
            waiting: waiting.into_iter().collect(),
            is_met: vec![false; alphabet.size()],
            bytes: [false; 256],
            occurring: IndexSet::default(),
            texts: Texts::new(query),
            gaps: Gaps::new(query),
        }
    }

    /// Notes the letters of `word`. This costs nothing once every test has been passed.
    pub fn see(&mut self, word: &Word) {
        self.texts.see(word);
        self.gaps.see(word);
        match word.cells() {
            _ if self.waiting.is_empty() => {}
            Cells::Bytes(bytes) => {
                for chunk in bytes.chunks(4096) {
                    if chunk.iter().fold(true, |known, &byte| known & self.bytes[usize::from(byte)])
                    {
                        continue;
                    }
                    for &byte in chunk {
                        if !std::mem::replace(&mut self.bytes[usize::from(byte)], true) {
                            self.note(&char::from(byte).into());
                        }
                    }
                    if self.waiting.is_empty() {
                        return;
                    }
                }
            }
            Cells::Coded { legend, .. } => legend.iter().for_each(|cell| self.note(cell)),
        }
    }

    fn note(&mut self, cell: &Cell) {
        let names = match cell {
            Cell::Letter(name) => std::slice::from_ref(name),
            Cell::Props(names) => names,
        };
        if self.occurring.len() < MAX_KEPT {
            self.occurring.extend(names.iter().cloned());
        }
        // Evaluation reports a letter that the alphabet refuses.
        for letter in self.query.alphabet().read(cell).unwrap_or_default() {
            if !std::mem::replace(&mut self.is_met[letter.index()], true) {
                self.waiting.retain(|set| !set.contains(&letter));
            }
        }
    }

    /// A warning for each tested letter or text that has not occurred, with the nearest one that has.
    ///
    /// There is none where the input had no letter at all.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let letters = self.waiting.iter().filter(|_| !self.occurring.is_empty()).take(100);
        let texts =
            self.texts.warnings(self.query.source()).chain(self.gaps.warnings(self.query.source()));
        letters.filter_map(|set| self.warning(set)).chain(texts).take(MAX_WARNINGS).collect()
    }

    /// A letter of the input with several characters that the query spells from `place` on.
    fn spelled_at(&self, place: Span) -> Option<&Name> {
        let rest = self.query.source().text().get(place.start..)?;
        let is_spelled =
            |name: &&Name| name.len() > place.end - place.start && rest.starts_with(&***name);
        self.occurring.iter().filter(is_spelled).max_by_key(|name| name.len())
    }

    fn warning(&self, set: &[LetterId]) -> Option<Diagnostic> {
        let alphabet = self.query.alphabet();
        let name = alphabet.name(set[0]);
        // An automaton has transitions for letters that few inputs have, and numbers are all alike.
        let is_automaton = matches!(self.query, Query::Nest(_));
        if is_automaton && name.parse::<u64>().is_ok() {
            return None;
        }
        let message = match set {
            [_] => {
                let what = if self.query.has_props() { "proposition" } else { "letter" };
                format!("the {what} `{}` never occurs in the input", excerpt(&spell::name(name)))
            }
            _ => {
                let items = spell::letter_items(alphabet, set).join(", ");
                format!("no letter of `{{{}}}` occurs in the input", excerpt(&items))
            }
        };
        let warning = Diagnostic::warning(message).at(self.query.source(), alphabet.span(set[0]));
        if let Some(long) = self.spelled_at(alphabet.span(set[0])) {
            return Some(warning.help(format!("in a pattern, that letter is written `<{long}>`")));
        }
        if let Some(close) = nearest(name, self.occurring.iter().map(|name| &**name)) {
            return Some(
                warning.help(format!("the nearest that does is `{}`", spell::name(close))),
            );
        }
        match self.query.nearest_definition(name) {
            Some(close) => Some(warning.help(format!("did you mean the definition `{close}`?"))),
            None => (!is_automaton).then_some(warning),
        }
    }
}

pub(super) fn is_character(alphabet: &Alphabet, letter: LetterId) -> bool {
    alphabet.name(letter).parse::<char>().is_ok()
}
