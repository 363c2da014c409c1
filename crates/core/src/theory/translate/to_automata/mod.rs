//! From the logic to sweeping automata (Section 4 of the paper).
//!
//! `lowered` is the formula without shorthand, and `selector` makes a machine of each cascade of
//! `if`. From those `nesting` builds a nest, to which `empty` adds the runs on the empty word. For
//! the restricted fragment, `classical` builds one automaton without children.

pub(super) mod classical;
pub(super) mod empty;
pub(super) mod lowered;
pub(super) mod nesting;
pub(super) mod selector;
