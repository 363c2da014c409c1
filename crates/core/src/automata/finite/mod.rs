//! The value of a nest or a formula in a finite semiring, as a DFA with outputs.
//!
//! In a finite semiring every query is regular, by induction on its parts: `+`, `*` and `if` are
//! products of DFAs, and a binder or a two-way automaton is a [fold](Workshop::fold). Each
//! level of nesting can cost two exponentials, and seldom does once its DFA is minimal.
//!
//! The semiring has `zero`, the sequences up to a length, and one value for all else. Each weight
//! has an *origin*: the variable of the innermost product around it, or the cell under the head.
//! That is the first position for a weight under no product or on `^`, and the last for one on `$`.
//! Two marks, the *probes*, choose the origins whose weights are kept, so a DFA can tell which
//! weights a position gives, and how those of two positions interleave.

mod fold;
mod moore;
mod nest;

pub(crate) use fold::Accumulator;
pub(crate) use moore::{Marks, Moore, Track, Workshop};
pub(crate) use nest::{NestValues, support};

use crate::base::number::Number;
use crate::base::util::IndexSet;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;

/// The tracks of the two probes. They come after those of all variables and calls.
pub(crate) const PROBES: [Track; 2] = [Track::MAX - 1, Track::MAX];

/// A value of [`Bounded`].
pub(crate) type Value = u32;

pub(crate) const ZERO: Value = 0;
pub(crate) const ONE: Value = 1;
/// Not `zero`: several sequences, or one that is too long, or that of a run that can loop.
pub(crate) const UNKNOWN: Value = 2;

/// What stands in a sequence for a weight.
pub(crate) type Token = usize;

/// The token of a weight, given which probes are on its origin. With none, the weight is `one`.
pub(crate) type Tokens<'a> = dyn FnMut(&Weight, [bool; 2]) -> Token + 'a;

/// The semiring of at most one sequence of at most `bound` tokens.
pub(crate) struct Bounded {
    bound: usize,
    /// What two values add up to if neither is `zero`.
    several: Value,
    sequences: IndexSet<Vec<Token>>,
}

impl Bounded {
    pub fn new(bound: usize) -> Bounded {
        // The entries of `ZERO` and `UNKNOWN` only hold their numbers.
        let sequences = [vec![Token::MAX], Vec::new(), vec![Token::MAX; 2]];
        Bounded { bound, several: UNKNOWN, sequences: IndexSet::from_iter(sequences) }
    }

    /// The Boolean semiring, which tells only whether a value is `zero`.
    pub fn booleans() -> Bounded {
        Bounded { several: ONE, ..Bounded::new(0) }
    }

    /// The tokens of a value that is one sequence.
    pub fn sequence(&self, value: Value) -> Option<&[Token]> {
        (value != ZERO && value != UNKNOWN).then(|| &self.sequences[value as usize][..])
    }

    pub fn value(&mut self, tokens: Vec<Token>) -> Value {
        if tokens.len() > self.bound {
            UNKNOWN
        } else {
            self.sequences.insert_full(tokens).0 as Value
        }
    }

    pub fn weight(
        &mut self,
        weight: &Weight,
        probed: [bool; 2],
        zero: Option<&Weight>,
        token: &mut Tokens,
    ) -> Value {
        if Some(weight) == zero {
            ZERO
        } else if probed.contains(&true) {
            self.value(vec![token(weight, probed)])
        } else {
            ONE
        }
    }

    pub fn add(&self, a: Value, b: Value) -> Value {
        if a == ZERO || b == ZERO { a.max(b) } else { self.several }
    }

    pub fn multiply(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (ZERO, _) | (_, ZERO) => ZERO,
            (ONE, other) | (other, ONE) => other,
            (UNKNOWN, _) | (_, UNKNOWN) => UNKNOWN,
            _ => self.value([a, b].map(|it| &self.sequences[it as usize][..]).concat()),
        }
    }
}

/// How weights become values of a [`Bounded`].
pub(crate) struct Reading<'a> {
    pub semiring: Bounded,
    /// How many of the [`PROBES`] are in use. With any, nothing is claimed of the empty word.
    pub probes: usize,
    pub token: &'a mut Tokens<'a>,
}

/// The weight that is `zero` in `kind`, if there is one.
pub(crate) fn zero_weight(kind: &ValueKind) -> Option<Weight> {
    use ValueKind::*;
    let number = match kind {
        Bool | Int | Rat | Mod(_) | Real | Viterbi => Number::ZERO,
        MinPlus | Log => Number::INFINITY,
        MaxPlus => Number::NEG_INFINITY,
        Abstract | Lang | MaxAvg | MinAvg | MaxDisc(_) | MinDisc(_) => return None,
    };
    Some(Weight::Number(number))
}
