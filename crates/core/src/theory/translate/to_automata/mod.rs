//! From a formula to sweeping automata (Section 4 of the paper).

pub(super) mod choice;
pub(super) mod classical;
pub(super) mod empty;
pub(super) mod nesting;
pub(super) mod term;
