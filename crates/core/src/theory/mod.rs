//! The paper: properties of automata, the translations, and equivalence.

pub mod analysis;
mod combine;
pub mod equiv;
pub mod translate;
