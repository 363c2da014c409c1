//! Whether two formulas or automata have the same value on every word.
//!
//! The question is undecidable in general. [`compare`] gives a proof or a shortest differing word
//! where each side is one finite automaton, and otherwise searches.

mod alphabets;
mod basis;
mod linear;
mod report;
mod search;
mod sentences;
#[cfg(test)]
mod tests;

pub use report::{Report, Verdict};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::data::alphabet::Alphabet;
use crate::data::semiring::{Booleans, Exact, Sequences, ValueKind};
use crate::data::word::Word;
use crate::engine::eval::{self, Engine, Evaluator};
use crate::engine::expr::{self, Exprs};
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Sentence;
use crate::lang::query::Query;
use linear::{Domain, OneWay};
use report::{Difference, Finding, Proof};
use search::Search;

/// One weight of an automaton may take this fraction of [`Limit::ValueSize`].
const WEIGHT_SHARE: u64 = 128;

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

/// What comparing two automata showed.
enum Decision {
    Equal(Proof),
    /// A shortest word on which the sides differ.
    Different(Word),
    /// The sides agree on all shorter words, and only their values tell about this one.
    Suspect(Word),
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
        if matches!(query, Query::Formula(formula) if !formula.free.is_empty()) {
            return Err(Error::input(format!("{} has free variables", query.source().name())));
        }
        let query = query.with_weights(&config.weights)?.folded_in(&kind, &config.limits)?;
        // Nothing is equal in a semiring that cannot hold its weights.
        evaluator(&query, &kind, Engine::Reference, &config.limits)?;
        Ok(query.over(&alphabet))
    };
    let sides = [prepare(left)?, prepare(right)?];

    let (is_exact, mut obstacle) = (can_decide(&sides, &kind), None);
    let decision = match decide(&sides, &alphabet, &kind, &config.limits) {
        Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
        Err(error) if error.is_limit() => {
            obstacle = is_exact.then_some(error);
            None
        }
        // A comparison of fields, an aggregate or an infinite weight has no place in these automata.
        Err(_) => None,
        Ok(decision) => decision,
    };
    let search = || Search::new(&sides, &alphabet, &kind, config);
    let finding = match decision {
        Some(Decision::Equal(proof)) => Finding::Equal(proof),
        Some(Decision::Different(word)) => {
            let values = within_limits(search().and_then(|mut search| search.values(&word)))?;
            Finding::Different(Difference { word, values, is_shortest: true })
        }
        Some(Decision::Suspect(word)) => search()?.starting_with(word)?,
        None => search()?.run()?,
    };
    if matches!(finding, Finding::Undecided(_)) && sides.iter().any(|it| !it.fields().is_empty()) {
        scope = Some(scope.unwrap_or_else(|| "on words".to_owned()) + " without fields");
    }
    let names = [left, right].map(|query| query.source().name().to_owned());
    Ok(Report { finding, kind, names, scope, tokens: alphabets::has_tokens(&alphabet), obstacle })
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

/// Whether automata for the sides, if there are any, can give either verdict.
fn can_decide(sides: &[Query; 2], kind: &ValueKind) -> bool {
    use ValueKind::*;
    matches!(kind, Abstract | Bool | Int | Rat) || sides.iter().all(Query::is_boolean)
}

/// Compares the sides exactly, if they are of a class that allows it.
fn decide(
    sides: &[Query; 2],
    alphabet: &Alphabet,
    kind: &ValueKind,
    limits: &Limits,
) -> Result<Option<Decision>> {
    use ValueKind::*;
    let commutative = !matches!(kind, Abstract | Lang | MaxDisc(_) | MinDisc(_));
    if are_identical(sides, commutative, limits)? {
        return Ok(Some(Decision::Equal(Proof::Identical)));
    }
    if let [Some(left), Some(right)] = sides.each_ref().map(Query::condition) {
        return sentences::decide([left, right], alphabet, limits).map(Some);
    }
    // The weights of the automata are multiplied and reduced again and again.
    let limits = &limits.at_most(Limit::ValueSize, limits.get(Limit::ValueSize) / WEIGHT_SHARE);
    let (automata, proof) = match kind {
        Bool => (automata(sides, &Booleans, true, limits)?, Proof::Subsets),
        Int | Rat | Real | Mod(_) => {
            (automata(sides, &Exact::rationals(limits), true, limits)?, Proof::Numbers)
        }
        _ => {
            (automata(sides, &Sequences::multisets(limits), commutative, limits)?, Proof::Sequences)
        }
    };
    let Some(automata) = automata else { return Ok(None) };
    let is_exact = match kind {
        Bool | Int | Rat => true,
        Abstract => automata.iter().all(OneWay::is_synchronous),
        _ => false,
    };
    Ok(Some(match basis::separate(&automata, proof == Proof::Subsets, alphabet, limits)? {
        None => Decision::Equal(proof),
        Some(word) if is_exact => Decision::Different(word),
        Some(word) => Decision::Suspect(word),
    }))
}

/// Whether the sides are the same, once formulas are rid of their names and shorthand.
fn are_identical(sides: &[Query; 2], commutative: bool, limits: &Limits) -> Result<bool> {
    Ok(match sides {
        [Query::Formula(a), Query::Formula(b)] => {
            let mut exprs = Exprs::new(commutative, None, limits);
            (&a.sentence, &a.preds, &a.defs) == (&b.sentence, &b.preds, &b.defs)
                || expr::lower(a, &mut exprs)? == expr::lower(b, &mut exprs)?
        }
        [Query::Nest(a), Query::Nest(b)] => a.automata == b.automata,
        _ => false,
    })
}

/// One automaton for each side, if both have one and they can be read side by side.
fn automata(
    sides: &[Query; 2],
    domain: &impl Domain,
    commutative: bool,
    limits: &Limits,
) -> Result<Option<[OneWay; 2]>> {
    let Some(left) = OneWay::new(&sides[0], domain, commutative, limits)? else { return Ok(None) };
    let Some(right) = OneWay::new(&sides[1], domain, commutative, limits)? else { return Ok(None) };
    let are_opposed = left.mirrored != right.mirrored && left.has_weights() && right.has_weights();
    Ok((commutative || !are_opposed).then_some([left, right]))
}
