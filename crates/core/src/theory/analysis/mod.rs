//! Properties of automata: navigation, aperiodicity, ambiguity, and monoids.

mod ambiguity;
mod aperiodicity;
mod behaviour;
mod cayley;
mod chain;
mod check;
mod classes;
mod eggbox;
mod monoid;
mod navigation;
mod properties;
mod tape;
#[cfg(test)]
mod tests;
mod transitions;

pub(crate) use crate::base::budget::Budget;
pub use ambiguity::Ambiguity;
pub(crate) use ambiguity::{ambiguity, looping, may_loop};
pub(crate) use aperiodicity::cycle;
pub(crate) use behaviour::{Behaviour, opposite};
pub(crate) use cayley::Cayley;
pub use check::{Check, Classification};
pub use monoid::{EggBox, Monoid};
pub use navigation::Navigation;
pub(crate) use navigation::against;
pub use properties::{AutomatonProperties, Properties};
pub(crate) use tape::{MarkedLetter, Tape};
pub(crate) use transitions::{Relation, Relations};
