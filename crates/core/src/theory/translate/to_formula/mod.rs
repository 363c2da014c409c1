//! From sweeping automata to the logic (Section 5 of the paper).
//!
//! `turns` divides a run into sweeps, `segment` a sweep into unambiguous pieces, and `step` finds
//! the weight at one position of a piece. Their guards are languages, which `language` puts into
//! first-order logic: by the search of `star_free` where it can, and else by the induction of
//! `green`. The result is a `sketch` with `definitions`. It is shortened by its syntax (`simplify`),
//! by its meaning (`polish`) and by its repetitions (`share`), and `write` turns it into a formula.

pub(super) mod definitions;
pub(super) mod green;
pub(super) mod language;
pub(super) mod polish;
pub(super) mod segment;
pub(super) mod sentence;
pub(super) mod share;
pub(super) mod simplify;
pub(super) mod sketch;
pub(super) mod star_free;
pub(super) mod step;
pub(super) mod turns;
pub(super) mod write;
