//! Nested two-way weighted automata: the `.nwa` language.

pub(crate) mod acceptor;
mod calls;
mod label;
mod listing;
mod navigation;
mod parse;
mod print;

use std::sync::Arc;

pub(crate) use calls::MAX_DEPTH;
pub use navigation::Navigation;
pub(crate) use navigation::{against, clash, on_letters, on_marker, opposite, turn};

use self::acceptor::Acceptor;
use crate::base::diagnostic::{Source, Span};
use crate::base::error::Result;
use crate::base::util::{Name, id};
use crate::data::alphabet::{Alphabet, Letters};
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;

id! {
    /// An index into [`Nest::automata`].
    AutomatonId
}

id! {
    /// An index into [`Automaton::states`].
    StateId
}

/// A `.nwa` file: a root automaton and its descendants. It displays as text that parses back to it.
#[derive(Clone, Debug)]
pub struct Nest {
    pub(crate) alphabet: Alphabet,
    pub(crate) semiring: Option<ValueKind>,
    /// The variables whose marks the root reads, on the first tracks.
    pub(crate) free: Vec<Name>,
    /// The root is first. Every other is called, from the depth above its own only.
    pub(crate) automata: Vec<Automaton>,
    /// What the spans point into.
    pub(crate) source: Source,
    /// The file's own automaton, if it has epsilon arcs. `automata` is then right in `semiring` only.
    pub(crate) unfolded: Option<Arc<Acceptor>>,
}

/// One automaton of a nest.
#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    pub name: Name,
    /// Its number of tracks: one for each free variable, and then for each call above it.
    pub depth: usize,
    pub states: Vec<State>,
    pub transitions: Vec<Transition>,
    /// For a `classical` automaton: the two fresh states that it stands for. They are the only
    /// initial and final ones, and the transitions on markers are its `initial` and `final` lists.
    pub classical: Option<Frame>,
    /// Printed above the automaton, for those that translations make. The parser sets none.
    pub comment: Option<String>,
    /// The place of the name.
    pub span: Span,
}

/// The fresh states of a classical automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// Has transitions on `^` only, and none into it.
    pub start: StateId,
    /// Is entered on `$` only, and has no way out.
    pub end: StateId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    pub name: Name,
    pub is_initial: bool,
    pub is_final: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Transition {
    pub source: StateId,
    pub target: StateId,
    pub label: Label,
    /// No call on a marker.
    pub output: Output,
    /// Right on `^` and left on `$`.
    pub direction: Direction,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    /// `^`.
    Begin,
    /// `$`.
    End,
    /// A letter, with what each track must show, outermost call first: one entry for each level of
    /// depth, or none at all for a bare label.
    Letter(Letters, Vec<Option<bool>>),
}

/// What a transition contributes to the weight of a run.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Output {
    One,
    Weight(Weight),
    Call(AutomatonId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Direction {
    Left,
    Right,
}

impl Nest {
    /// Reads a `.nwa` file.
    pub fn parse(source: impl Into<Source>) -> Result<Nest> {
        parse::nest(&source.into())
    }
}

/// Nests are equal if they say the same in the same order, whatever their spacing and comments.
impl PartialEq for Nest {
    fn eq(&self, other: &Nest) -> bool {
        self.alphabet == other.alphabet
            && self.semiring == other.semiring
            && self.free == other.free
            && self.automata == other.automata
    }
}

impl PartialEq for Automaton {
    fn eq(&self, other: &Automaton) -> bool {
        self.name == other.name
            && self.depth == other.depth
            && self.states == other.states
            && self.transitions == other.transitions
            && self.classical == other.classical
    }
}

#[cfg(test)]
mod tests;
