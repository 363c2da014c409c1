//! The files of other tools: OpenFst's text acceptors (`.att`) and Vcsn's `.daut`.
//!
//! Each holds one classical automaton with the numbers of one semiring.
//!
//! ```
//! use wfo_core::exchange::{Columns, parse_att, to_att};
//! use wfo_core::{Formula, Limits};
//!
//! let limits = Limits::default();
//! let formula = Formula::parse("alphabet 1, 2; semiring minplus; prod x: 1(x) ? 0.5 : 3")?;
//! let export = to_att(&formula.into(), None, &limits)?;
//! assert_eq!(export.text, "0\t0\t1\t0.5\n0\t0\t2\t3\n0\n");
//!
//! let nest = parse_att(&*export.text, Columns::Acceptor, None, &limits)?;
//! assert!(nest.to_string().contains("0 -> 0 : 2, 3;"));
//! # Ok::<(), wfo_core::Error>(())
//! ```

mod att;
mod daut;
mod flatten;
mod scanner;
#[cfg(test)]
mod tests;

pub use att::{Columns, Symbols, parse_att, to_att};
pub use daut::{parse_daut, to_daut};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::lang::query::Query;
use crate::theory::translate::{Target, translate};

/// A query in another tool's format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The text of the file.
    pub text: String,
    /// A new table that OpenFst needs beside the file, if some letter is not a positive number.
    pub symbols: Option<Symbols>,
    /// What the file does not keep.
    pub warnings: Vec<Diagnostic>,
}

/// The formula of a query in the paper's notation, as an `align*` environment of `amsmath`.
///
/// # Errors
///
/// Those of [`Target::Formula`], if the query is an automaton.
pub fn to_latex(query: &Query, limits: &Limits) -> Result<Export> {
    let Query::Formula(formula) = translate(query, Target::Formula, limits)? else {
        unreachable!("the target is a formula")
    };
    let lines = formula.latex_lines().join(" \\\\\n& ");
    let text = format!("\\begin{{align*}}\n& {lines}\n\\end{{align*}}\n");
    limits.check(Limit::Output, text.len(), "the LaTeX of the formula")?;
    Ok(Export { text, symbols: None, warnings: Vec::new() })
}
