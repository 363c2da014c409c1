//! Weighted first-order logic on words, and nested two-way weighted automata.
//!
//! This crate is the theory: it reads no file and writes to no terminal. A [`Query`] is a
//! [`Formula`] or a [`Nest`] of automata, and has a value on each [`Word`].
//!
//! ```
//! use wfo_core::eval::{Config, Evaluator};
//! use wfo_core::translate::{Target, translate};
//! use wfo_core::{Formula, Limits, Query, Word};
//!
//! let formula: Query = Formula::parse("prod x where b(x): sum y where a(y): one")?.into();
//! let automata = translate(&formula, Target::Sweeping, &Limits::default())?;
//! for query in [formula, automata] {
//!     let evaluator = Evaluator::new(&query, &Config::default())?;
//!     assert_eq!(evaluator.eval(&Word::from("abbaa"))?.to_string(), "9");
//! }
//! # Ok::<(), wfo_core::Error>(())
//! ```

// The layers. Each imports only those before it.
mod base;

mod data;

mod lang;

mod automata;

mod engine;

mod theory;

mod formats;

#[cfg(test)]
mod testing;

pub use automata::dfa;
pub use data::semiring;
pub use engine::eval;
pub use formats::draw;
pub use formats::exchange;
pub use lang::formula;
pub use lang::nest;
pub use theory::analysis;
pub use theory::equiv;
pub use theory::translate;

pub use base::diagnostic::{Diagnostic, Source};
pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::{Limit, Limits};
pub use base::number::Number;
pub use base::time::Zone;
/// Typed columns, for the readers of `wfo-input`. They may change in any release.
#[doc(hidden)]
pub mod columns {
    pub use crate::data::field::{
        Column, Dictionary, FieldKey, FieldType, FieldView, NO_CODE, NumberSlice, Numbers,
    };
    pub use crate::lang::query::FieldUse;
}
pub use data::field::{Field, Fields};
pub use data::weight::Weight;
pub use data::word::{Batch, Cell, Word};
pub use lang::formula::Formula;
pub use lang::ltlf::LtlfDialect;
pub use lang::nest::Nest;
#[doc(hidden)]
pub use lang::query::Census;
pub use lang::query::Query;
