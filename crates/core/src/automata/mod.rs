//! One-way automata over decision diagrams, and the guards that compile to them.

pub mod dfa;
pub(crate) mod diagram;
pub(crate) mod finite;
pub(crate) mod labels;
pub(crate) mod logic;
pub(crate) mod matching;
pub(crate) mod mtbdd;
pub(crate) mod refine;
pub(crate) mod two_way;
pub(crate) mod wfa;
