//! From a regular language to a sentence of plain first-order logic, if it has one.

use crate::automata::dfa::MinimalDfa;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::lang::formula::Formula;
use crate::lang::query::Query;
use crate::theory::analysis::Counting;
use crate::theory::translate::paths_as_sentence;

/// A sentence with no pattern and no remainder that holds where `query` does.
pub(crate) fn sentence(query: &Query, limits: &Limits) -> Result<Formula> {
    if let Some((formula, condition)) = query.condition()
        && let Some(plain) = formula.spelled_out(condition)
    {
        return Ok(plain);
    }
    of_language(&MinimalDfa::new(query, limits)?, query.source().name(), limits)
}

/// The sentence for the language of `dfa`, which errors call `name`.
pub(crate) fn of_language(dfa: &MinimalDfa, name: &str, limits: &Limits) -> Result<Formula> {
    if let Some(counting) = Counting::find(dfa, limits)? {
        let message = format!(
            "{name} has no first-order sentence: its language counts modulo {}",
            counting.period
        );
        return Err(Error::new(ErrorKind::Hypothesis, message).help(counting.to_string()));
    }
    paths_as_sentence(&dfa.to_nest()?, limits)
}
