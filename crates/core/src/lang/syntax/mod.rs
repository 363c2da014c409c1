//! What the `.wfo` and `.nwa` languages share: tokens, expressions, the header, and printing.

mod cursor;
pub(crate) mod expr;
mod header;
mod layout;
mod lexer;
mod relation;
pub(crate) mod spell;

pub(crate) use cursor::{Cursor, Slashed, Spelled, field_span};
pub(crate) use header::{Header, LetterList, Resolver, write_header};
pub(crate) use layout::Layout;
pub(crate) use lexer::Kind;
pub(crate) use relation::Relation;

#[cfg(test)]
mod tests;
