//! Properties of automata: navigation, aperiodicity, ambiguity, and monoids.

mod ambiguity;
mod aperiodicity;
mod cayley;
mod chain;
mod check;
mod conditions;
mod counting;
mod eggbox;
mod elements;
mod loops;
mod monoid;
mod properties;
#[cfg(test)]
mod tests;
mod transitions;

pub use crate::lang::nest::Navigation;
pub use ambiguity::Ambiguity;
pub(crate) use ambiguity::{ambiguity, looping};
pub(crate) use aperiodicity::cycle;
pub(crate) use cayley::Cayley;
pub use check::{Check, Classification};
pub(crate) use counting::Counting;
pub use loops::loop_warning;
pub use monoid::{EggBox, Monoid};
pub use properties::{AutomatonProperties, Properties};
pub(crate) use transitions::{Relation, Relations};
