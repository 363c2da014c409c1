//! From two-way automata to sweeping ones (Section 6 of the paper).
//!
//! `windows` is the monoid of what runs can do on a piece of the tape, and `decompose` uses it to
//! make each detour a call.

pub(super) mod decompose;
pub(super) mod windows;
