//! Whether a regular language is first-order, and if not, a word whose powers it counts.
//!
//! By the theorem of Schützenberger, McNaughton and Papert it is first-order exactly if its
//! syntactic monoid, the transition monoid of its minimal DFA, is aperiodic.

use std::fmt;

use serde::Serialize;

use super::cycle;
use crate::automata::dfa::{Dfa, MinimalDfa};
use crate::automata::mtbdd::{Bit, Cube};
use crate::automata::two_way::marked::{MarkedLetter, MarkedWord, MarkedWordJson};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Name;

/// `prefix word^k suffix` is in the language exactly when k mod `period` is among `residues`, which
/// are not all and not none.
#[derive(Clone, Debug)]
pub(crate) struct Counting {
    pub prefix: MarkedWord,
    pub word: MarkedWord,
    pub suffix: MarkedWord,
    pub period: usize,
    pub residues: Vec<usize>,
    /// What each mark of a letter stands for.
    pub tracks: Vec<Name>,
}

#[derive(Serialize)]
pub(super) struct CountingJson<'a> {
    #[serde(flatten)]
    word: MarkedWordJson,
    prefix: MarkedWordJson,
    suffix: MarkedWordJson,
    period: usize,
    residues: &'a [usize],
    tracks: Vec<&'a str>,
}

impl Counting {
    /// What shows that the language of `minimal` is not first-order, if anything does.
    pub fn find(minimal: &MinimalDfa, limits: &Limits) -> Result<Option<Counting>> {
        let nest = minimal.to_nest_within(&limits.clone().with(Limit::Output, u64::MAX))?;
        let (alphabet, dfa, tracks) = (&nest.alphabet, &*minimal.dfa, &minimal.tracks);
        let Some(cycle) = cycle(alphabet, &nest.automata[0], limits)? else { return Ok(None) };
        let read = |state: usize, word: &MarkedWord| {
            word.0.iter().fold(state, |state, letter| {
                dfa.store.eval(dfa.roots[state], |level| match level.bit() {
                    Bit::Letter(index) => alphabet.bit(&letter.present, index),
                    Bit::Track(track) | Bit::Column(track) => letter.marks[track],
                })
            })
        };
        let orbit = orbit(dfa, |state| read(state, &cycle.word));
        let spell = |found: Option<Vec<Cube>>| {
            let found = found.expect("the states of a minimal DFA are reached, and differ");
            let letter = |path: &Cube| MarkedLetter::on_path(alphabet, tracks.len(), path);
            MarkedWord(found.iter().map(letter).collect())
        };
        let prefix = spell(dfa.shortest([0, 0], |[state, _]| orbit.contains(&state), limits)?);
        let entry = read(0, &prefix);
        let differ = |[p, q]: [usize; 2]| dfa.accepting[p] != dfa.accepting[q];
        let suffix = spell(dfa.shortest([entry, read(entry, &cycle.word)], differ, limits)?);
        let powers = std::iter::successors(Some(entry), |&state| Some(read(state, &cycle.word)));
        let holds = powers.take(orbit.len()).map(|state| dfa.accepting[read(state, &suffix)]);
        let residues = holds.enumerate().filter_map(|(k, holds)| holds.then_some(k)).collect();
        let (word, period, tracks) = (cycle.word, orbit.len(), tracks.clone());
        Ok(Some(Counting { prefix, word, suffix, period, residues, tracks }))
    }

    pub(super) fn json(&self) -> CountingJson<'_> {
        let [word, prefix, suffix] =
            [&self.word, &self.prefix, &self.suffix].map(|word| word.json(self.tracks.len()));
        let tracks = self.tracks.iter().map(|name| &**name).collect();
        CountingJson { word, prefix, suffix, period: self.period, residues: &self.residues, tracks }
    }
}

/// The states of one cycle of `step` that has more than one.
fn orbit(dfa: &Dfa, step: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut first_met_from = vec![None; dfa.states()];
    let on_cycle = (0..dfa.states()).find_map(|start| {
        let mut state = start;
        while first_met_from[state].is_none() {
            first_met_from[state] = Some(start);
            state = step(state);
        }
        (first_met_from[state] == Some(start) && step(state) != state).then_some(state)
    });
    let start = on_cycle.expect("the powers of the word never settle");
    std::iter::successors(Some(start), |&state| Some(step(state)).filter(|&next| next != start))
        .collect()
}

impl fmt::Display for Counting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |word: &MarkedWord| (!word.0.is_empty()).then(|| word.to_string());
        let parts = [shown(&self.prefix), Some(self.word.power()), shown(&self.suffix)];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        let is_rare = 2 * self.residues.len() <= self.period;
        let listed = (0..self.period).filter(|k| self.residues.binary_search(k).is_ok() == is_rare);
        let listed: Vec<String> = listed.map(|residue| residue.to_string()).collect();
        write!(
            f,
            "the powers of the word {} cycle: it {} on {} exactly when k mod {} is {}",
            self.word,
            if is_rare { "holds" } else { "fails" },
            parts.join(" "),
            self.period,
            listed.join(" or ")
        )?;
        match self.tracks.len() {
            0 => Ok(()),
            _ => write!(f, "\nthe marks after each letter are for {}", self.tracks.join(", ")),
        }
    }
}
