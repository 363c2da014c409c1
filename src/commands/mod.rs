//! One module for each subcommand: its arguments, and a thin call into the libraries.

pub mod check;
pub mod completions;
pub mod dfa;
pub mod draw;
pub mod equiv;
pub mod eval;
pub mod explain;
pub mod filter;
pub mod monoid;
pub mod translate;
