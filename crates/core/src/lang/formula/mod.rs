//! Formulas of weighted first-order logic: the `.wfo` language.

mod arithmetic;
pub(crate) mod ast;
mod choice;
mod fragment;
mod misfit;
mod parse;
mod print;
mod regular;
mod resolve;
mod visit;

use crate::base::diagnostic::Source;
use crate::base::error::Result;
use crate::base::util::Name;
use crate::data::alphabet::Alphabet;
use crate::data::semiring::ValueKind;
use ast::{Boolean, Definition, Sentence, Weighted};

pub use choice::Choice;
pub use fragment::Fragment;
pub(crate) use print::field_name;
pub(crate) use visit::Part;

/// A `.wfo` file: declarations, and one sentence. It displays as text that parses back to it.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(crate) alphabet: Alphabet,
    pub(crate) semiring: Option<ValueKind>,
    pub(crate) preds: Vec<Definition<Boolean>>,
    pub(crate) defs: Vec<Definition<Weighted>>,
    pub(crate) sentence: Sentence,
    /// The variables that may be free in the sentence. Only the library makes such formulas.
    pub(crate) free: Vec<Name>,
    /// What the spans point into.
    pub(crate) source: Source,
}

impl Formula {
    /// Reads a `.wfo` file.
    pub fn parse(source: impl Into<Source>) -> Result<Formula> {
        Formula::parse_with_free(source, &[])
    }

    /// Reads a `.wfo` file whose last formula may use the variables `free` without binding them.
    pub fn parse_with_free(source: impl Into<Source>, free: &[&str]) -> Result<Formula> {
        parse::formula(&source.into(), free)
    }
}

/// Formulas are equal if they say the same in the same way, whatever their spacing and comments.
impl PartialEq for Formula {
    fn eq(&self, other: &Formula) -> bool {
        self.alphabet == other.alphabet
            && self.semiring == other.semiring
            && self.preds == other.preds
            && self.defs == other.defs
            && self.sentence == other.sentence
            && self.free == other.free
    }
}

#[cfg(test)]
mod tests;
