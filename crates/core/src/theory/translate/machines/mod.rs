//! The nested two-way automata of the paper's Section 3, in the form that translations work on.
//!
//! `import` reads a nest into a [`machine::Pool`], and `layout` writes one from it. The other
//! files hold operations that keep the runs of a machine, or combine those of several.

pub(super) mod ambiguity;
pub(super) mod compose;
pub(super) mod cuts;
pub(super) mod frame;
pub(super) mod import;
pub(super) mod layout;
pub(super) mod machine;
pub(super) mod reduce;
pub(super) mod useful;
