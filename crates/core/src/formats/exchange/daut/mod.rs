//! Vcsn's `daut` format: a context, and then lines such as `p -> q <3>a, <4>b`.

mod context;
mod read;
mod write;

pub use read::parse_daut;
pub use write::to_daut;

/// The state whose lines give the initial and the final weights.
const OUTSIDE: &str = "$";
