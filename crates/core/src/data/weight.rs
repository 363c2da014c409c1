//! Weights, as formulas and automata write them.

use std::fmt;
use std::sync::Arc;

use crate::base::number::Number;

/// One element of a sequence in an abstract value.
///
/// It displays as the word that it spells: a symbol without quotes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Weight {
    /// A number such as `2` or `1/3`.
    Number(Number),
    /// A symbol such as `"f"`.
    Symbol(Arc<str>),
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Weight::Number(number) => number.fmt(f),
            Weight::Symbol(symbol) => f.pad(symbol),
        }
    }
}
