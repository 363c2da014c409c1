//! OpenFst's symbol tables.

use std::fmt;

use crate::base::diagnostic::{Source, excerpt};
use crate::base::error::Result;
use crate::base::util::{IndexMap, Map, Name};
use crate::formats::exchange::scanner::lines;

/// The names of the labels in an `.att` file. It displays as the text of its file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbols {
    numbers: IndexMap<Name, u64>,
    /// A number may have several names, which OpenFst does not tell apart.
    names: Map<u64, Vec<Name>>,
}

impl Symbols {
    /// Reads a table: on each line a name, which may have spaces, and then its number.
    pub fn parse(source: impl Into<Source>) -> Result<Symbols> {
        let (source, mut symbols) = (source.into(), Symbols::default());
        for line in lines(&source) {
            let entry = line.rest().rsplit_once([' ', '\t']);
            let entry = entry.and_then(|(name, last)| Some((name.trim_end(), natural(last)?)));
            let Some((name, number)) = entry else {
                let error = line.error("expected a name and its number");
                return Err(error.help("a line of a symbol table looks like `<eps> 0` or `a 1`"));
            };
            if let Some(other) = symbols.number(name).filter(|&other| other != number) {
                return Err(line.error(format!("`{}` is already label {other}", excerpt(name))));
            }
            symbols.insert(name, number);
        }
        Ok(symbols)
    }

    pub(super) fn insert(&mut self, name: &str, number: u64) {
        if self.numbers.insert(name.into(), number).is_none() {
            self.names.entry(number).or_default().push(name.into());
        }
    }

    pub(super) fn number(&self, name: &str) -> Option<u64> {
        self.numbers.get(name).copied()
    }

    pub(super) fn names(&self, number: u64) -> &[Name] {
        self.names.get(&number).map_or(&[], Vec::as_slice)
    }
}

impl fmt::Display for Symbols {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.numbers.iter().try_for_each(|(name, number)| writeln!(f, "{name}\t{number}"))
    }
}

/// The number that `text` is, if it has digits only.
pub(super) fn natural(text: &str) -> Option<u64> {
    text.parse().ok().filter(|_| !text.starts_with('+'))
}
