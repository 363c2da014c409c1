//! What the `.wfo` and `.nwa` languages share: tokens, expressions, the header, and printing.

mod constants;
mod cursor;
pub(crate) mod expr;
mod header;
mod layout;
mod lexer;
mod relation;
pub(crate) mod spell;
mod table;

pub(crate) use constants::{Constant, MAX_CONSTANT_SIZE};
pub(crate) use cursor::{Cursor, Slashed, Spelled, field_span};
pub(crate) use header::{Header, LetterList, Resolver, write_header};
pub(crate) use layout::Layout;
pub(crate) use lexer::Kind;
pub(crate) use relation::Relation;
pub(crate) use table::{Head, Question, Select, Titled};

#[cfg(test)]
mod tests;
