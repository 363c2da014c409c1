//! From sweeping automata to the logic (Section 5 of the paper).
//!
//! `turns` divides a run into sweeps, `segment` a sweep into unambiguous pieces, and `step` finds
//! the weight at one position of a piece. Their guards are languages, which `language` and `green`
//! put into first-order logic. The result is a `sketch` with `definitions`, which `simplify`
//! shortens and `write` turns into a formula.

pub(super) mod definitions;
pub(super) mod green;
pub(super) mod language;
pub(super) mod segment;
pub(super) mod sentence;
pub(super) mod simplify;
pub(super) mod sketch;
pub(super) mod step;
pub(super) mod turns;
pub(super) mod write;
