//! From two-way automata to sweeping ones (Section 6 of the paper).

pub(super) mod cuts;
pub(super) mod decompose;
pub(super) mod windows;
