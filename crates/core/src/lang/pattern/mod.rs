//! Regular guards: patterns, and remainders of positions. Either may be beyond first-order logic.

mod classes;
mod names;
mod read;
mod remainder;
mod spell_out;
#[cfg(test)]
mod tests;

pub(crate) use read::Names;
pub(crate) use remainder::{Remainder, Remainders};

use crate::base::util::Name;
use crate::data::alphabet::{LetterId, Letters};
use crate::lang::formula::ast::{BooleanForm, PredId};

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

    /// Whether it tests letters itself, and not only by its `pred`s.
    pub fn reads_letters(&self) -> bool {
        self.tests.iter().any(|test| matches!(test, Test::Letters(it) if *it != Letters::ANY))
    }

    /// The sets of letters that the pattern looks for. Those that it only avoids are left out.
    pub fn sought(&self) -> impl Iterator<Item = &[LetterId]> {
        self.tests.iter().filter_map(|test| match test {
            Test::Letters(Letters::In(letters)) => Some(&letters[..]),
            _ => None,
        })
    }
}

impl BooleanForm {
    /// Whether the paper's first-order logic has this form.
    pub fn is_plain(&self) -> bool {
        use BooleanForm::{
            And, Call, Constant, Exists, Forall, Iff, Implies, Letter, Not, Or, Order,
        };
        matches!(self, Constant(_) | Letter(..) | Order(..) | Call(..) | Exists(..) | Forall(..))
            || matches!(self, Not(_) | And(_) | Or(_) | Implies(..) | Iff(..))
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

    /// Whether all that it repeats without bound is a single position, so that it is first-order
    /// whatever its tests are.
    pub fn is_star_free(&self) -> bool {
        match self {
            Regex::Test(_) => true,
            Regex::Sequence(parts) | Regex::Choice(parts) => parts.iter().all(Regex::is_star_free),
            Regex::Repeat { body, most: None, .. } => body.length() == Some(1),
            Regex::Repeat { body, .. } => body.is_star_free(),
        }
    }

    /// Whether any word matches, where each test can be passed.
    pub fn can_match(&self) -> bool {
        match self {
            Regex::Test(_) => true,
            Regex::Sequence(parts) => parts.iter().all(Regex::can_match),
            Regex::Choice(cases) => cases.iter().any(Regex::can_match),
            Regex::Repeat { body, least, .. } => *least == 0 || body.can_match(),
        }
    }

    /// Whether each of its tests is one of those that are `chosen`.
    pub fn tests_only(&self, chosen: &[bool]) -> bool {
        match self {
            Regex::Test(test) => chosen[*test],
            Regex::Sequence(parts) | Regex::Choice(parts) => {
                parts.iter().all(|it| it.tests_only(chosen))
            }
            Regex::Repeat { body, .. } => body.tests_only(chosen),
        }
    }

    /// The expression for the mirror images of its matches.
    pub fn reversed(&self) -> Regex {
        match self {
            Regex::Test(_) => self.clone(),
            Regex::Sequence(parts) => {
                Regex::Sequence(parts.iter().rev().map(Regex::reversed).collect())
            }
            Regex::Choice(cases) => Regex::Choice(cases.iter().map(Regex::reversed).collect()),
            &Regex::Repeat { ref body, least, most } => {
                Regex::Repeat { body: Box::new(body.reversed()), least, most }
            }
        }
    }

    /// The length of all its matches, if they have one length.
    pub fn length(&self) -> Option<usize> {
        let (shortest, longest) = self.lengths();
        longest.filter(|&longest| longest == shortest)
    }

    /// Bounds on the length of a match.
    pub fn lengths(&self) -> (usize, Option<usize>) {
        let both =
            |parts: &[Regex], least: fn(usize, usize) -> usize, most: fn(usize, usize) -> usize| {
                let join = |a: (_, Option<_>), b: (_, _)| {
                    (least(a.0, b.0), a.1.zip(b.1).map(|(a, b)| most(a, b)))
                };
                parts.iter().map(Regex::lengths).reduce(join).unwrap_or((0, Some(0)))
            };
        match self {
            Regex::Test(_) => (1, Some(1)),
            Regex::Sequence(parts) => both(parts, usize::saturating_add, usize::saturating_add),
            Regex::Choice(cases) => both(cases, usize::min, usize::max),
            Regex::Repeat { body, least, most } => {
                let (shortest, longest) = body.lengths();
                (shortest * least, longest.zip(*most).map(|(longest, most)| longest * most))
            }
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
