//! How the number of accepting runs of one automaton grows with the word, on the tapes with exactly
//! one mark on each track.
//!
//! Loops are ruled out first (`two_way::contexts`). The runs are then the paths of a one-way automaton: the
//! automaton itself (`paths`), or that of its crossing sequences (`two_way::crossing`). Patterns in that one
//! give the class and the degree (`patterns`). For an automaton that turns on the markers only there
//! is a second method (`sweeps`). Either can be exponentially cheaper, so they take turns.

mod paths;
mod patterns;
mod runs;
mod sweeps;

use std::fmt;

use serde::Serialize;

use self::paths::{Paths, UpToTwo};
use self::runs::{Configurations, Run, RunJson};
use crate::automata::labels::Labels;
use crate::automata::mtbdd::Store;
use crate::automata::two_way::classes::label_diagrams;
use crate::automata::two_way::contexts::{CellKind, Contexts, looping_word};
use crate::automata::two_way::crossing::crossings;
use crate::automata::two_way::families::Families;
use crate::automata::two_way::marked::{MarkedWord, MarkedWordJson};
use crate::automata::two_way::{budget, cell_kinds, find_loop, is_deterministic, may_loop};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::data::alphabet::Alphabet;
use crate::lang::nest::{Automaton, Direction, against, on_letters, turn};
use crate::lang::syntax::spell;

/// The steps that each of two methods gets in its first turn.
const FIRST_TURN: u64 = 4_000_000;

/// How the number of accepting runs grows with the length of the word, from best to worst.
///
/// It displays as the name of its class, without the degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Ambiguity {
    /// At most one run on each word.
    Unambiguous,
    /// At most some fixed number.
    Finite,
    /// Like a polynomial of this degree, which is at least 1.
    Polynomial(usize),
    /// Faster than any polynomial.
    Exponential,
    /// Some accepting run has a loop.
    Infinite,
}

impl Ambiguity {
    /// The degree of the polynomial: 0 for a bounded number of runs, and `None` if there is none.
    pub fn degree(self) -> Option<usize> {
        match self {
            Ambiguity::Unambiguous | Ambiguity::Finite => Some(0),
            Ambiguity::Polynomial(degree) => Some(degree),
            Ambiguity::Exponential | Ambiguity::Infinite => None,
        }
    }
}

impl fmt::Display for Ambiguity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Ambiguity::Unambiguous => "unambiguous",
            Ambiguity::Finite => "finite",
            Ambiguity::Polynomial(_) => "polynomial",
            Ambiguity::Exponential => "exponential",
            Ambiguity::Infinite => "infinite",
        })
    }
}

/// Why an automaton is at least as ambiguous as it is. It displays as a few lines of explanation.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    Unambiguous,
    /// A word with two runs, and how the runs grow.
    Ambiguous(MarkedWord, Box<[Run; 2]>, Growth),
    Loop(MarkedWord, Run),
}

/// A class of ambiguity, with words u0, v1, u1, …, vm, um such that u0 v1^k u1 … vm^k um has at
/// least k^degree accepting runs, or at least 2^k. There are none if the runs are bounded.
#[derive(Clone, Debug)]
pub(crate) struct Growth {
    pub class: Ambiguity,
    pub parts: Vec<MarkedWord>,
}

impl Growth {
    const BOUNDED: Growth = Growth { class: Ambiguity::Finite, parts: Vec::new() };
}

/// [`Evidence`] without its runs.
enum Witness {
    Unambiguous,
    Ambiguous(MarkedWord, Growth),
    Loop(MarkedWord),
}

impl Witness {
    fn with_runs(self, automaton: &Automaton) -> Evidence {
        match self {
            Witness::Unambiguous => Evidence::Unambiguous,
            Witness::Ambiguous(word, growth) => {
                let runs = Configurations::new(automaton, &word).two_runs();
                Evidence::Ambiguous(word, Box::new(runs.expect("the word has two runs")), growth)
            }
            Witness::Loop(word) => {
                let run = Configurations::new(automaton, &word).looping_run();
                Evidence::Loop(word, run.expect("the word has a loop"))
            }
        }
    }
}

/// A way to decide the ambiguity of an automaton that is not one-way.
type Method = fn(&Automaton, &[CellKind], &mut Families, &mut Budget) -> Result<Witness>;

/// The ambiguity of one automaton, with its witness.
pub(crate) fn ambiguity(
    alphabet: &Alphabet,
    automaton: &Automaton,
    limits: &Limits,
) -> Result<Evidence> {
    let mut directions = [Direction::Right, Direction::Left].into_iter();
    if let Some(direction) = directions.find(|&it| against(automaton, it).is_none()) {
        return Ok(one_way(alphabet, automaton, direction, limits)?.with_runs(automaton));
    }
    let (kinds, mut families) = cell_kinds(alphabet, automaton, limits)?;
    if is_deterministic(automaton, &kinds) {
        return Ok(Evidence::Unambiguous);
    }
    let mut attempt = |method: Method, limits: &Limits| {
        let verdict = method(automaton, &kinds, &mut families, &mut budget(automaton, limits));
        verdict.map(|verdict| verdict.with_runs(automaton))
    };
    if turns_on_markers_only(automaton) {
        let turns = std::iter::successors(Some(FIRST_TURN), |steps| steps.checked_mul(4));
        for steps in turns.take_while(|&steps| steps < limits.get(Limit::Steps) / 4) {
            for method in [by_crossings, sweeps::verdict] {
                match attempt(method, &limits.at_most(Limit::Steps, steps)) {
                    Err(error) if error.is_limit() => {}
                    decided => return decided,
                }
            }
        }
    }
    attempt(by_crossings, limits)
}

fn turns_on_markers_only(automaton: &Automaton) -> bool {
    let all: Vec<usize> = (0..automaton.transitions.len()).collect();
    turn(automaton, &all, &on_letters(automaton)).is_none()
}

fn one_way(
    alphabet: &Alphabet,
    automaton: &Automaton,
    direction: Direction,
    limits: &Limits,
) -> Result<Witness> {
    let mut store = Store::new(limits);
    let all: Vec<usize> = (0..automaton.transitions.len()).collect();
    let paths = Paths::one_way(
        automaton,
        direction,
        &label_diagrams(alphabet, automaton, &all, &mut store)?,
    );
    let mut families = Families::new(alphabet, automaton.depth, Labels::uncounted(store, limits));
    let mut verdict = by_patterns(&paths, &mut families, &mut budget(automaton, limits))?;
    if let (Direction::Left, Witness::Ambiguous(word, growth)) = (direction, &mut verdict) {
        growth.parts.reverse();
        growth.parts.iter_mut().chain([word]).for_each(|part| part.0.reverse());
    }
    Ok(verdict)
}

fn by_crossings(
    automaton: &Automaton,
    kinds: &[CellKind],
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Witness> {
    let mut right = Contexts::new(automaton, kinds, Direction::Right, families, budget)?;
    if may_loop(automaton)
        && let Some(word) = looping_word(automaton, &mut right, families, budget)?
    {
        return Ok(Witness::Loop(word));
    }
    right.complete(families, budget)?;
    let crossings = crossings(automaton, kinds, &right, families, budget, &mut UpToTwo)?;
    by_patterns(&Paths::of_crossings(crossings), families, budget)
}

fn by_patterns(paths: &Paths, families: &mut Families, budget: &mut Budget) -> Result<Witness> {
    Ok(match patterns::two_paths(paths, families, budget)? {
        Some(word) => Witness::Ambiguous(word, patterns::growth(paths, families, budget)?),
        None => Witness::Unambiguous,
    })
}

/// The witness that one automaton is infinitely ambiguous, if it is.
pub(crate) fn looping(
    alphabet: &Alphabet,
    automaton: &Automaton,
    limits: &Limits,
) -> Result<Option<Evidence>> {
    let word = find_loop(alphabet, automaton, limits)?;
    Ok(word.map(|word| Witness::Loop(word).with_runs(automaton)))
}

/// What the method for sweeps finds, where it applies. Small automata never get to it otherwise.
#[cfg(test)]
pub(super) fn by_sweeps(
    alphabet: &Alphabet,
    automaton: &Automaton,
    limits: &Limits,
) -> Option<Evidence> {
    let (kinds, mut families) = cell_kinds(alphabet, automaton, limits).unwrap();
    let verdict =
        || sweeps::verdict(automaton, &kinds, &mut families, &mut budget(automaton, limits)).ok();
    Some(turns_on_markers_only(automaton).then(verdict)??.with_runs(automaton))
}

#[derive(Serialize)]
pub(super) struct EvidenceJson<'a> {
    #[serde(flatten)]
    word: MarkedWordJson,
    runs: Vec<RunJson<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pump: Vec<MarkedWordJson>,
}

impl Evidence {
    pub fn class(&self) -> Ambiguity {
        match self {
            Evidence::Unambiguous => Ambiguity::Unambiguous,
            Evidence::Ambiguous(.., growth) => growth.class,
            Evidence::Loop(..) => Ambiguity::Infinite,
        }
    }

    pub(super) fn json(&self, depth: usize) -> Option<EvidenceJson<'_>> {
        let (word, runs, parts) = match self {
            Evidence::Unambiguous => return None,
            Evidence::Ambiguous(word, runs, growth) => (word, &runs[..], &growth.parts[..]),
            Evidence::Loop(word, run) => (word, std::slice::from_ref(run), &[][..]),
        };
        Some(EvidenceJson {
            word: word.json(depth),
            runs: runs.iter().map(Run::json).collect(),
            pump: parts.iter().map(|part| part.json(depth)).collect(),
        })
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (word, runs, growth) = match self {
            Evidence::Unambiguous => return f.write_str("no word has two accepting runs"),
            Evidence::Loop(word, run) => {
                return write!(
                    f,
                    "on {word}, this accepting run can repeat the loop in brackets:\n  {run}"
                );
            }
            Evidence::Ambiguous(word, runs, growth) => (word, runs, growth),
        };
        let parts = growth.parts.iter().enumerate().filter(|part| !part.1.0.is_empty());
        let parts: Vec<String> = parts
            .map(|(at, part)| if at % 2 == 1 { part.power() } else { part.to_string() })
            .collect();
        let count = match self.class() {
            Ambiguity::Polynomial(1) => Some("k".to_owned()),
            Ambiguity::Polynomial(degree) => Some(format!("k^{degree}")),
            class => (class == Ambiguity::Exponential).then(|| "2^k".to_owned()),
        };
        if let Some(count) = count {
            writeln!(f, "{} has at least {count} accepting runs, for each k", parts.join(" "))?;
        }
        write!(f, "{word} has these two accepting runs:\n  {}\n  {}", runs[0], runs[1])?;
        if runs[0].configurations == runs[1].configurations {
            let mut steps = runs[0].transitions.iter().zip(&runs[1].transitions);
            let (state, position) =
                &runs[0].configurations[steps.position(|(a, b)| a != b).unwrap_or(0)];
            write!(f, "\nthey leave {}@{position} by different transitions", spell::name(state))?;
        }
        Ok(())
    }
}
