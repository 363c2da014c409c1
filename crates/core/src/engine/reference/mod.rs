//! The reference evaluator: the definitions of Nevatia and Monmege, Sections 2 and 3, as they read.
//!
//! It shares no logic with the compiled evaluator, which tests hold against it. A formula with k
//! nested variables takes n^k steps on a word of n letters, and a nest one step for each prefix of a
//! simple run. The only economy is that a call with the same arguments is not evaluated twice.

mod expression;
mod formula;
mod nest;
mod pattern;
pub(crate) mod table;

use std::hash::Hash;

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::time::Zone;
use crate::base::util::Map;
use crate::data::alphabet::{Alphabet, LetterId};
use crate::data::semiring::Semiring;
use crate::data::semiring::work::Clock;
use crate::data::word::Word;
use crate::lang::query::Query;

pub(crate) use formula::{aggregate, eval_under, expression};
pub(crate) use nest::{RunTree, Stop, StuckRun, eval_marked, first_runs, stuck_runs};

/// What a formula needs beside the word.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// The positions of the free variables, from 1.
    pub valuation: &'a [(&'a str, usize)],
    pub zone: &'a Zone,
    pub limits: &'a Limits,
}

/// The value of `query` on `word`. A Boolean sentence is `[φ]`, `count` is the sum of `[φ]`, and
/// the other aggregates are the sum of their amounts as weights.
pub(crate) fn eval<S: Semiring>(
    query: &Query,
    semiring: &S,
    word: &Word,
    limits: &Limits,
) -> Result<S::Value> {
    match query {
        Query::Formula(formula) => eval_under(
            formula,
            semiring,
            word,
            Setting { valuation: &[], zone: &Zone::default(), limits },
        ),
        Query::Nest(nest) => {
            query.require_closed()?;
            eval_marked(nest, semiring, word, &[], limits)
        }
    }
}

/// A word as one alphabet sees it.
struct ReadWord<'a> {
    word: &'a Word,
    /// What holds at the positions with each [`Word::code`].
    present: Map<usize, Vec<LetterId>>,
}

impl<'a> ReadWord<'a> {
    fn new(alphabet: &Alphabet, word: &'a Word) -> Result<ReadWord<'a>> {
        let mut present = Map::default();
        for code in (0..word.len()).map(|index| word.code(index)) {
            if let std::collections::hash_map::Entry::Vacant(slot) = present.entry(code) {
                slot.insert(alphabet.read(&word.legend(code))?);
            }
        }
        Ok(ReadWord { word, present })
    }

    /// The index from 0 of `position`, if it is in the word.
    fn index(&self, position: i128) -> Option<usize> {
        usize::try_from(position - 1).ok().filter(|&index| index < self.word.len())
    }

    fn letters(&self, position: i128) -> Option<&[LetterId]> {
        self.index(position).map(|index| &self.present[&self.word.code(index)][..])
    }
}

/// Counts work against [`Limit::Steps`]. A step is meant to be a few nanoseconds.
struct Meter<'a> {
    limits: &'a Limits,
    steps: std::cell::Cell<usize>,
    clock: Clock,
}

impl<'a> Meter<'a> {
    /// The steps for looking at one subformula or trying one transition.
    const VISIT: usize = 8;
    /// The further steps for an operation on values, which may allocate.
    const OPERATION: usize = 32;

    fn new(limits: &'a Limits) -> Meter<'a> {
        Meter { limits, steps: 0.into(), clock: Clock::start() }
    }

    fn spend(&self, steps: usize) -> Result<()> {
        self.steps.set(self.steps.get().saturating_add(steps));
        self.limits.check(Limit::Steps, self.steps.get(), "evaluation by the definitions")
    }

    fn add<S: Semiring>(&self, semiring: &S, a: S::Value, b: &S::Value) -> Result<S::Value> {
        let sum = semiring.add(a, b)?;
        self.spend(Meter::OPERATION * usize::from(!semiring.is_zero(b)) + self.clock.lap())?;
        Ok(sum)
    }

    fn mul<S: Semiring>(&self, semiring: &S, a: S::Value, b: &S::Value) -> Result<S::Value> {
        let product = semiring.mul(a, b)?;
        self.spend(Meter::OPERATION + self.clock.lap())?;
        Ok(product)
    }
}

/// The values of calls. It forgets them all when they take too much room.
struct Memo<Key, Value> {
    values: Map<Key, Value>,
    bytes: usize,
}

impl<Key: Eq + Hash, Value: Clone> Memo<Key, Value> {
    const MAX_BYTES: usize = 256 << 20;

    fn new() -> Self {
        Memo { values: Map::default(), bytes: 0 }
    }

    fn get(&self, key: &Key) -> Option<Value> {
        self.values.get(key).cloned()
    }

    /// `bytes` is what the key and the value hold on the heap.
    fn insert(&mut self, key: Key, value: &Value, bytes: usize) {
        if self.bytes > Self::MAX_BYTES {
            *self = Memo::new();
        }
        self.bytes += 2 * size_of::<(Key, Value)>() + bytes;
        self.values.insert(key, value.clone());
    }
}

#[cfg(test)]
mod tests;
