//! What queries speak of: letters, words, their fields, and the values of semirings.

pub(crate) mod alphabet;
pub(crate) mod field;
pub mod semiring;
pub(crate) mod weight;
pub(crate) mod word;
