//! The letters or propositions that a formula or an automaton speaks of.

use crate::base::diagnostic::{Span, nearest};
use crate::base::error::{Error, Result};
use crate::base::util::{IndexMap, Map, Name, id};
use crate::data::word::Cell;

id! {
    /// A letter or a proposition of an [`Alphabet`].
    LetterId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AlphabetKind {
    /// Not declared: the letters that are mentioned, and "any other".
    Open,
    /// `alphabet a, b;`
    Closed,
    /// `props p, q;`: a position is a set of propositions.
    Props,
}

/// A condition on one position, without its marks.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Letters {
    /// The letter is one of these, or one of these propositions holds.
    In(Vec<LetterId>),
    Not(Box<Letters>),
    And(Vec<Letters>),
    Or(Vec<Letters>),
}

impl Letters {
    /// `_`.
    pub const ANY: Letters = Letters::And(Vec::new());

    /// Whether the condition holds at a position that [`Alphabet::read`] gave `present` for.
    pub fn hold(&self, present: &[LetterId]) -> bool {
        match self {
            Letters::In(letters) => letters.iter().any(|letter| present.contains(letter)),
            Letters::Not(inner) => !inner.hold(present),
            Letters::And(parts) => parts.iter().all(|part| part.hold(present)),
            Letters::Or(parts) => parts.iter().any(|part| part.hold(present)),
        }
    }

    /// The sets of letters that the condition names.
    pub fn sets(&self) -> Vec<&[LetterId]> {
        match self {
            Letters::In(letters) => vec![letters],
            Letters::Not(inner) => inner.sets(),
            Letters::And(parts) | Letters::Or(parts) => {
                parts.iter().flat_map(Letters::sets).collect()
            }
        }
    }
}

/// The names in order of declaration or first mention, each with the place of that.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet {
    kind: AlphabetKind,
    names: IndexMap<Name, Span>,
    /// Where case is ignored: the letters by their upper-case spelling. Those that share one all
    /// match the same positions, and have the code of the first.
    folded: Option<Map<String, Vec<LetterId>>>,
}

impl PartialEq for Alphabet {
    fn eq(&self, other: &Alphabet) -> bool {
        self.kind == other.kind
            && self.names.keys().eq(other.names.keys())
            && self.folded.is_some() == other.folded.is_some()
    }
}

impl Alphabet {
    pub fn new(kind: AlphabetKind) -> Alphabet {
        Alphabet { kind, names: IndexMap::default(), folded: None }
    }

    pub fn kind(&self) -> AlphabetKind {
        self.kind
    }

    /// The number of names, without "any other".
    pub fn size(&self) -> usize {
        self.names.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = LetterId> + use<> {
        (0..self.size()).map(LetterId::new)
    }

    /// The id of `name`, which is added if it is new.
    pub fn intern(&mut self, name: &str, span: Span) -> LetterId {
        self.find(name)
            .unwrap_or_else(|| LetterId::new(self.names.insert_full(name.into(), span).0))
    }

    /// The id of exactly this spelling.
    pub fn find(&self, name: &str) -> Option<LetterId> {
        self.names.get_index_of(name).map(LetterId::new)
    }

    pub fn name(&self, letter: LetterId) -> &Name {
        self.entry(letter).0
    }

    /// Where the letter was declared or first mentioned.
    pub fn span(&self, letter: LetterId) -> Span {
        *self.entry(letter).1
    }

    fn entry(&self, letter: LetterId) -> (&Name, &Span) {
        self.names.get_index(letter.index()).expect("the id comes from this alphabet")
    }

    /// The same alphabet, matching letters whatever their case.
    pub fn ignoring_case(&self) -> Alphabet {
        let mut folded: Map<String, Vec<LetterId>> = Map::default();
        for letter in self.ids() {
            folded.entry(self.name(letter).to_ascii_uppercase()).or_default().push(letter);
        }
        Alphabet { folded: Some(folded), ..self.clone() }
    }

    pub fn ignores_case(&self) -> bool {
        self.folded.is_some()
    }

    /// The letters or propositions that hold at a position of the input: none for "any other".
    pub fn read(&self, cell: &Cell) -> Result<Vec<LetterId>> {
        match (cell, self.kind) {
            (Cell::Letter(name), AlphabetKind::Closed) => {
                let present = self.matching(name);
                if present.is_empty() {
                    Err(self.unlisted(name, "letter", "alphabet"))
                } else {
                    Ok(present)
                }
            }
            (Cell::Letter(name), _) => Ok(self.matching(name)),
            (Cell::Props(names), AlphabetKind::Props) => {
                let mut present = Vec::new();
                for name in names {
                    present.push(
                        self.find(name)
                            .ok_or_else(|| self.unlisted(name, "proposition", "props"))?,
                    );
                }
                Ok(present)
            }
            (Cell::Props(_), _) => {
                Err(Error::input("the word has sets of propositions where letters are expected")
                    .help("declare the propositions, as in `props p, q;`"))
            }
        }
    }

    /// The letters that a position spelled `name` has: several only where case is ignored.
    pub fn matching(&self, name: &str) -> Vec<LetterId> {
        match &self.folded {
            Some(folded) => folded.get(&name.to_ascii_uppercase()).cloned().unwrap_or_default(),
            None => self.find(name).into_iter().collect(),
        }
    }

    fn unlisted(&self, name: &str, what: &str, declaration: &str) -> Error {
        let error = Error::input(format!(
            "the input has the {what} {name:?}, which the `{declaration}` line does not list"
        ));
        match nearest(name, self.names.keys().map(|name| &**name)) {
            Some(close) => error.help(format!("the nearest that it lists is {close:?}")),
            None => error.help(format!("add it to the `{declaration}` line")),
        }
    }

    /// The number of letter codes that differ, "any other" included. Not for propositions.
    pub fn codes(&self) -> usize {
        (self.size() + usize::from(self.kind == AlphabetKind::Open)).max(1)
    }

    /// A position of a word where exactly `present` holds. "Any other" becomes an unused letter.
    pub fn cell(&self, present: &[LetterId]) -> Cell {
        match (self.kind, present.first()) {
            (AlphabetKind::Props, _) => {
                Cell::Props(present.iter().map(|&prop| self.name(prop).clone()).collect())
            }
            (_, Some(&letter)) => Cell::Letter(self.name(letter).clone()),
            (_, None) => {
                let candidates =
                    ('a'..='z').chain('0'..='9').chain('\u{c0}'..=char::MAX).map(String::from);
                let unused = candidates.into_iter().find(|name| self.matching(name).is_empty());
                Cell::Letter(unused.unwrap_or_else(|| "other".to_owned()).into())
            }
        }
    }
}
