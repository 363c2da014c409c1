//! Guards to minimal deterministic automata.

mod atoms;
mod automaton;
mod canonical;
mod compile;
mod edges;
mod inclusion;
mod minimize;
mod product;
mod project;
mod regular;
mod relabel;
mod rewrite;
mod sentence;
mod subsets;
#[cfg(test)]
mod tests;

pub(crate) use automaton::Dfa;
pub(crate) use compile::Compiler;
pub use sentence::MinimalDfa;

/// What passed a limit, as errors name it.
const STATES: &str = "the DFA of this formula";
const NODES: &str = "the table of transitions for this formula";
