//! The paper: properties of automata, the translations, and equivalence.

pub mod analysis;
pub mod equiv;
pub mod translate;
