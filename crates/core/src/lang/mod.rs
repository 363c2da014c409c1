//! The languages: how formulas and nests are read, checked and printed.

pub mod formula;
pub(crate) mod ltlf;
pub mod nest;
pub(crate) mod pattern;
pub(crate) mod query;
pub(crate) mod syntax;
