//! Two-way automata as the translations build them, and what can be done to them.

pub(super) mod compose;
pub(super) mod frame;
pub(super) mod import;
pub(super) mod layout;
pub(super) mod machine;
pub(super) mod reduce;
pub(super) mod useful;
