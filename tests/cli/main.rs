//! The `wfo` command, run as users run it.

mod check;
mod columns;
mod dfa;
mod docs;
mod draw;
mod equiv;
mod eval;
mod exchange;
mod explain;
mod files;
mod filter;
mod formats;
mod help;
mod language;
mod limits;
mod logs;
mod monoid;
mod objects;
#[path = "../support.rs"]
mod support;
mod tables;
mod translate;
