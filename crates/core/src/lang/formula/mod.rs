//! Formulas of weighted first-order logic: the `.wfo` language.

mod arithmetic;
pub(crate) mod ast;
mod choice;
pub(crate) mod expression;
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
pub use expression::Sort;
pub use fragment::Fragment;
pub(crate) use print::field_name;
pub(crate) use visit::{Part, PartMut};

/// A `.wfo` file: declarations, and one sentence. It displays as text that parses back to it.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(crate) alphabet: Alphabet,
    pub(crate) semiring: Option<ValueKind>,
    pub(crate) preds: Vec<Definition<Boolean>>,
    pub(crate) defs: Vec<Definition<Weighted>>,
    pub(crate) sentence: Sentence,
    /// The variables that may be free in the sentence.
    pub(crate) free: Vec<Name>,
    /// What the spans point into.
    pub(crate) source: Source,
}

/// Reads the file that a source imports by a path. One file must always get the same name.
pub type Importer<'a> = &'a dyn Fn(&Source, &str) -> Result<Source>;

/// What a `.wfo` file leaves to its reader.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// Free variables, after those that the file declares.
    pub free: Vec<String>,
    /// Names that `let` declares, each with the text of another value.
    pub constants: Vec<(String, String)>,
    /// Without it, an `import` is an error.
    pub import: Option<Importer<'a>>,
}

impl Formula {
    /// Reads a `.wfo` file.
    pub fn parse(source: impl Into<Source>) -> Result<Formula> {
        Formula::parse_with_free(source, &[])
    }

    /// Reads a `.wfo` file whose last formula may use the variables `free` without binding them.
    pub fn parse_with_free(source: impl Into<Source>, free: &[&str]) -> Result<Formula> {
        let free = free.iter().map(|&name| name.into()).collect();
        Formula::parse_with(source, &Settings { free, ..Settings::default() })
    }

    /// Reads a `.wfo` file, with other values for its constants and with a way to its imports.
    pub fn parse_with(source: impl Into<Source>, settings: &Settings) -> Result<Formula> {
        parse::formula(&source.into(), settings)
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
