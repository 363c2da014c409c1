//! Ways to match a pattern that need no DFA.
//!
//! Both work on *gaps*: gap i lies before the letter at index i, so a factor is a pair of gaps.

mod bits;
mod nfa;
mod parallel;
mod streams;

pub(crate) use bits::Bits;
pub(crate) use nfa::{Alive, Nfa};
pub(crate) use parallel::Parallel;
pub(crate) use streams::Streams;
