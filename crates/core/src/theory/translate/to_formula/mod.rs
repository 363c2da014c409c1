//! From sweeping automata to a formula (Section 5 of the paper).

pub(super) mod definitions;
pub(super) mod expr;
pub(super) mod green;
pub(super) mod language;
pub(super) mod segment;
pub(super) mod simplify;
pub(super) mod step;
pub(super) mod turns;
pub(super) mod write;
