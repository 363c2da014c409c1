//! From a regular language to a sentence of plain first-order logic, if it has one.

use crate::automata::dfa::MinimalDfa;
use crate::automata::finite::zero_weight;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::data::semiring::ValueKind;
use crate::lang::formula::Formula;
use crate::lang::nest::{Nest, Output};
use crate::lang::query::Query;
use crate::theory::analysis::Counting;
use crate::theory::translate::paths_as_sentence;

/// A sentence with no pattern and no remainder that holds where `query` does.
pub(crate) fn sentence(query: &Query, limits: &Limits) -> Result<Formula> {
    if let Query::Nest(nest) = query {
        return of_nest(nest, nest.semiring.as_ref().unwrap_or(&ValueKind::Bool), limits);
    }
    if let Some((formula, condition)) = query.condition()
        && let Some(plain) = formula.spelled_out(condition)
    {
        return Ok(plain);
    }
    of_language(&MinimalDfa::new(query, limits)?, query.source().name(), limits)
}

/// The sentence for the words on which `nest` has a run with no weight that is `zero` in `kind`.
pub(crate) fn of_nest(nest: &Nest, kind: &ValueKind, limits: &Limits) -> Result<Formula> {
    let zero = zero_weight(kind).map(Output::Weight);
    let mut transitions = nest.automata.iter().flat_map(|automaton| &automaton.transitions);
    // An automaton that is aperiodic as it stands may be far smaller than its DFA.
    if transitions.all(|transition| Some(&transition.output) != zero.as_ref()) {
        match paths_as_sentence(nest, limits) {
            Err(error) if error.kind() == ErrorKind::Hypothesis || error.is_limit() => {}
            sentence => return sentence,
        }
    }
    of_language(&MinimalDfa::of_nest(nest, kind, limits)?, nest.source.name(), limits)
}

/// The sentence for the language of `dfa`, which errors call `name`.
fn of_language(dfa: &MinimalDfa, name: &str, limits: &Limits) -> Result<Formula> {
    if let Some(counting) = Counting::find(dfa, limits)? {
        let message = format!(
            "{name} has no first-order sentence: its language counts modulo {}",
            counting.period
        );
        return Err(Error::new(ErrorKind::Hypothesis, message).help(counting.to_string()));
    }
    paths_as_sentence(&dfa.to_nest()?, limits)
}
