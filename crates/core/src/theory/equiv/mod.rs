//! Whether two formulas or automata have the same value on every word.
//!
//! The question is undecidable in general. [`compare`] gives a proof or a shortest differing word
//! where each side is one finite automaton, is Boolean, or has at most one sequence of weights on
//! each word. Otherwise it searches.

pub(crate) mod alphabets;
mod basis;
mod bisimilar;
mod decide;
mod hints;
mod linear;
mod numerals;
mod report;
mod search;
mod sentences;
mod side;
#[cfg(test)]
mod tests;
mod totals;

pub use report::{Report, Verdict};

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::data::semiring::ValueKind;
use crate::engine::eval::{self, Engine, Evaluator};
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Sentence;
use crate::lang::query::Query;
use decide::Comparison;
use report::Finding;

/// How to compare.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// The kind of value, if not the one that both sides declare, or else `abstract`.
    pub semiring: Option<ValueKind>,
    /// Numbers for symbols.
    pub weights: Vec<(String, Number)>,
    /// The longest word that a search tries. It does not bound an exact decision.
    pub max_length: Option<usize>,
    /// The budgets.
    pub limits: Limits,
}

/// Compares two queries on the words that both can read.
///
/// A proof that passes a limit gives way to the search: see [`Report::obstacle`].
///
/// ```
/// use wfo_core::equiv::{Config, Verdict, compare};
/// use wfo_core::Formula;
///
/// let pairs = Formula::parse("sum x y: [x < y]")?.into();
/// let distances = Formula::parse("sum x y: [x < y <= x + 100]")?.into();
/// let report = compare(&pairs, &distances, &Config::default())?;
/// assert_eq!(report.verdict(), Verdict::Different);
/// assert_eq!(report.word().map(|word| word.len()), Some(102));
/// # Ok::<(), wfo_core::Error>(())
/// ```
pub fn compare(left: &Query, right: &Query, config: &Config) -> Result<Report> {
    let kind = config.semiring.clone().unwrap_or_else(|| default_kind(left, right));
    let (alphabet, mut scope) = alphabets::shared(left, right)?;
    let prepare = |query: &Query| -> Result<Query> {
        query.require_closed()?;
        let query = query.with_weights(&config.weights)?.folded_in(&kind, &config.limits)?;
        // Nothing is equal in a semiring that cannot hold its weights.
        evaluator(&query, &kind, Engine::Reference, &config.limits)?;
        Ok(query.over(&alphabet))
    };
    let sides = [prepare(left)?, prepare(right)?];

    let mut comparison =
        Comparison { sides: &sides, alphabet: &alphabet, kind: &kind, config, obstacle: None };
    let finding = comparison.find()?;
    let obstacle = comparison.obstacle.filter(|_| !matches!(finding, Finding::Equal(_)));
    if matches!(finding, Finding::Undecided(_)) && sides.iter().any(|it| !it.fields().is_empty()) {
        scope = Some(scope.unwrap_or_else(|| "on words".to_owned()) + " without fields");
    }
    let names = [left, right].map(|query| query.source().name().to_owned());
    Ok(Report { finding, kind, names, scope, tokens: alphabet.has_tokens(), obstacle })
}

fn default_kind(left: &Query, right: &Query) -> ValueKind {
    let is_statistic = |query: &Query| {
        matches!(query, Query::Formula(Formula { sentence: Sentence::Aggregate(..), .. }))
    };
    match left.declared_semiring() {
        Some(kind) if right.declared_semiring() == Some(kind) => kind.clone(),
        _ if is_statistic(left) || is_statistic(right) => ValueKind::Rat,
        _ => ValueKind::Abstract,
    }
}

fn evaluator(
    query: &Query,
    kind: &ValueKind,
    engine: Engine,
    limits: &Limits,
) -> Result<Evaluator> {
    let mut config = eval::Config::default();
    (config.semiring, config.engine, config.limits) = (Some(kind.clone()), engine, limits.clone());
    Evaluator::new(query, &config)
}

/// The result, or `None` if it passed a limit.
fn within_limits<T>(result: Result<T>) -> Result<Option<T>> {
    result.map(Some).or_else(|error| if error.is_limit() { Ok(None) } else { Err(error) })
}
