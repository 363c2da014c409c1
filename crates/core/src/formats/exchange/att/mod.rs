//! OpenFst's text format for acceptors.

mod read;
mod symbols;
mod write;

pub use read::{Columns, parse_att};
pub use symbols::Symbols;
pub use write::to_att;

const EPSILON: &str = "<eps>";
