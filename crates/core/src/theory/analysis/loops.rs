//! The warning that only simple runs count, where that changes the value.

use crate::automata::two_way::find_loop;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::query::Query;

/// What the search for a loop may take, over all the automata. It is only for a warning.
const STEPS: u64 = 20_000_000;

/// A warning if an accepting run of `query` can loop, so that its value in `kind`, which counts
/// simple runs only, is not the sum over all runs. A nest too large to search quickly gets none.
pub fn loop_warning(query: &Query, kind: &ValueKind, limits: &Limits) -> Option<Diagnostic> {
    let Query::Nest(nest) = query else { return None };
    if are_loops_harmless(query, kind) {
        return None;
    }
    let limits = limits
        .at_most(Limit::Steps, STEPS / nest.automata.len() as u64)
        .at_most(Limit::Nodes, STEPS / 100);
    let (automaton, word) = nest.automata.iter().find_map(|automaton| {
        Some((automaton, find_loop(&nest.alphabet, automaton, &limits).ok()??))
    })?;
    let message =
        format!("runs of {} can loop, as on {word}, and only simple runs count", automaton.name);
    let help = "a run that is twice on one cell in one state is left out; `wfo check` shows one";
    Some(Diagnostic::warning(message).at(&nest.source, automaton.span).help(help))
}

/// Whether a run with a loop is never better than the same run without it, where only the best counts.
fn are_loops_harmless(query: &Query, kind: &ValueKind) -> bool {
    let all = |is_harmless: fn(&Number) -> bool| {
        query
            .weights()
            .iter()
            .all(|it| matches!(&it.0, Weight::Number(number) if is_harmless(number)))
    };
    match kind {
        ValueKind::Bool => true,
        ValueKind::MinPlus => all(|weight| *weight >= Number::ZERO),
        ValueKind::MaxPlus => all(|weight| *weight <= Number::ZERO),
        ValueKind::Viterbi => all(|weight| *weight <= Number::ONE),
        ValueKind::Lang => query.weights().is_empty(),
        _ => false,
    }
}
