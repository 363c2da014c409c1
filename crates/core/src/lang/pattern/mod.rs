//! Regular guards: patterns, and remainders of positions. Either may be beyond first-order logic.

mod classes;
mod names;
mod read;
mod remainder;
#[cfg(test)]
mod tests;

pub(crate) use read::Names;
pub(crate) use remainder::{Remainder, Remainders};

use crate::base::util::Name;
use crate::data::alphabet::{LetterId, Letters};
use crate::lang::formula::ast::PredId;

/// The most positions of a pattern with its repetitions written out, times its mismatches plus one.
pub(crate) const MAX_SIZE: usize = 100_000;

/// A regular expression whose atoms test one position each.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pattern {
    /// As it was written, with its slashes and flags.
    pub text: Name,
    pub regex: Regex,
    pub tests: Vec<Test>,
    /// How many positions of a match may fail their tests.
    pub mismatches: usize,
}

/// What a pattern asks of one position.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Letters(Letters),
    /// A `pred` with one parameter.
    Pred(PredId),
}

/// It is nested at most a few hundred deep, and has at most [`MAX_SIZE`] positions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Regex {
    /// One position that passes the test with this index.
    Test(usize),
    Sequence(Vec<Regex>),
    /// With no case, nothing matches.
    Choice(Vec<Regex>),
    Repeat {
        body: Box<Regex>,
        least: usize,
        most: Option<usize>,
    },
}

impl Pattern {
    pub fn preds(&self) -> impl Iterator<Item = PredId> {
        self.tests.iter().filter_map(|test| match test {
            Test::Pred(pred) => Some(*pred),
            Test::Letters(_) => None,
        })
    }

    /// The sets of letters that the pattern looks for. Those that it only avoids are left out.
    pub fn sought(&self) -> impl Iterator<Item = &[LetterId]> {
        self.tests.iter().filter_map(|test| match test {
            Test::Letters(Letters::In(letters)) => Some(&letters[..]),
            _ => None,
        })
    }
}

impl Regex {
    /// Whether the empty factor matches.
    pub fn is_nullable(&self) -> bool {
        match self {
            Regex::Test(_) => false,
            Regex::Sequence(parts) => parts.iter().all(Regex::is_nullable),
            Regex::Choice(cases) => cases.iter().any(Regex::is_nullable),
            Regex::Repeat { body, least, .. } => *least == 0 || body.is_nullable(),
        }
    }

    /// The positions with repetitions written out. An empty part counts as one.
    pub fn size(&self) -> usize {
        match self {
            Regex::Test(_) => 1,
            Regex::Sequence(parts) | Regex::Choice(parts) => {
                parts.iter().map(Regex::size).fold(0, usize::saturating_add).max(1)
            }
            Regex::Repeat { body, least, most } => {
                body.size().saturating_mul(most.unwrap_or(*least).max(1))
            }
        }
    }
}
