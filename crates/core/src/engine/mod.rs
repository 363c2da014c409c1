//! Evaluation: a query becomes a plan, and the plan runs on words.

pub mod eval;
pub(crate) mod expr;
pub(crate) mod kernel;
pub(crate) mod plan;
pub(crate) mod reference;
pub(crate) mod rewrite;
pub(crate) mod table;
pub(crate) mod tuning;
pub(crate) mod walk;
