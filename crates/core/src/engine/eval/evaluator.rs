//! Evaluation in the built-in kinds of value, aggregates and witnesses included.

use std::sync::Arc;

use super::backend::{self, Backend};
use super::listed::Listed;
use super::witness::Finder;
use super::{Config, Engine, Plan, Stream, Total};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};

use crate::base::number::Number;
use crate::data::semiring::{Floats, Tropical, Value, ValueKind};
use crate::data::word::Word;
use crate::engine::reference::{self, Setting};
use crate::engine::rewrite::{self, has_best, no_witness};
use crate::engine::walk::BestRuns;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{Sentence, Statistic};
use crate::lang::query::Query;

/// A query, planned for one [`ValueKind`].
pub struct Evaluator {
    kind: ValueKind,
    pub(super) meaning: Meaning,
    /// It has one root, or for `avg` the sum and the number of tuples.
    pub(super) main: Box<dyn Backend>,
    pub(super) witness: Option<Behind>,
    /// The kind of value that the backends give.
    pub(super) inner_kind: ValueKind,
    pub(super) config: Config,
}

/// What finds the witnesses.
pub(super) enum Behind {
    Tuples(Box<Finder>),
    Runs(BestRuns),
}

/// What the value of the main backend stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Weighted,
    Boolean,
    Aggregate(Statistic),
    Expression,
}

/// What a query gives on one word.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) value: Value,
    pub(super) extra: Option<Box<Extra>>,
}

/// What few answers have, kept apart so that a million short records stay cheap.
#[derive(Clone, Debug, Default)]
pub(super) struct Extra {
    witness: Vec<(Arc<str>, usize)>,
    run: Vec<(Arc<str>, usize)>,
    /// The sum and the count behind a mean.
    pub parts: Option<[Value; 2]>,
}

impl Answer {
    /// The value.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// The variables with the first positions, from 1, that give a `max` or a `min`, make an `exists`
    /// true or a `forall` false, or give a `sum` its value in `minplus`, `maxplus` or `viterbi`. Empty
    /// unless [`Config::witness`] is set.
    pub fn witness(&self) -> &[(Arc<str>, usize)] {
        self.extra.as_ref().map_or(&[], |extra| &extra.witness)
    }

    /// For a nest in `minplus`, `maxplus` or `viterbi`: the states of the root on a best run, each with
    /// its position, where `^` is at 0. A classical automaton has for each letter the state that it
    /// leads to. Empty unless [`Config::witness`] is set.
    pub fn run(&self) -> &[(Arc<str>, usize)] {
        self.extra.as_ref().map_or(&[], |extra| &extra.run)
    }
}

impl Evaluator {
    /// Plans `query`. It fails if the kind of value cannot hold one of its weights.
    pub fn new(query: &Query, config: &Config) -> Result<Evaluator> {
        let query = query.with_weights(&config.weights)?;
        let kind = config.semiring.clone().unwrap_or_else(|| query.default_kind());
        kind.validate()?;
        let query = query.folded_in(&kind, &config.limits)?;
        let meaning = match &query {
            Query::Formula(Formula { sentence: Sentence::Aggregate(statistic, ..), .. }) => {
                Meaning::Aggregate(*statistic)
            }
            Query::Formula(formula)
                if query.is_table() || query.is_expression() && kind != ValueKind::Rat =>
            {
                return Err(formula.has_no_weights());
            }
            _ if query.is_expression() => Meaning::Expression,
            _ if query.is_boolean() => Meaning::Boolean,
            _ => Meaning::Weighted,
        };
        let inner_kind = match meaning {
            Meaning::Aggregate(_) if kind != ValueKind::Rat => {
                return Err(Error::input(format!(
                    "`max`, `min` and `avg` give exact numbers, not values of `{kind}`"
                ))
                .help("leave out the semiring"));
            }
            Meaning::Aggregate(Statistic::Max) => ValueKind::MaxPlus,
            Meaning::Aggregate(Statistic::Min) => ValueKind::MinPlus,
            _ => kind.clone(),
        };
        let backend = |query: Query| backend::new(query, &[], &inner_kind, config);
        let weighted = |formula: &Formula| match config.engine {
            Engine::Reference => backend(formula.clone().into()),
            Engine::Compiled => backend(rewrite::as_weighted(formula).into()),
        };
        let main = match (&query, meaning, config.engine) {
            (Query::Formula(formula), Meaning::Aggregate(Statistic::Avg), Engine::Compiled) => {
                let count = [rewrite::tuple_count(formula).sentence];
                backend::new(rewrite::as_weighted(formula).into(), &count, &inner_kind, config)?
            }
            (Query::Formula(formula), Meaning::Aggregate(Statistic::Avg), Engine::Reference) => {
                let (sum, tuples, config) = (weighted(formula)?, formula.clone(), config.clone());
                Box::new(move |word: &Word, valuation: &[(&str, usize)]| {
                    let setting = Setting { valuation, zone: &config.zone, limits: &config.limits };
                    let mut values = sum.eval(word, valuation)?;
                    values.push(Value::Number(
                        reference::aggregate(&tuples, word, setting)?.len().into(),
                    ));
                    Ok(values)
                })
            }
            (Query::Formula(formula), ..) if let Sentence::Expression(it) = &formula.sentence => {
                super::expression::new(formula, it, config)?
            }
            (Query::Formula(formula), ..) => weighted(formula)?,
            _ => backend(query.clone())?,
        };
        let main = match (&query, config.engine, &kind) {
            (Query::Formula(formula), Engine::Compiled, ValueKind::Rat | ValueKind::Bool)
                if (meaning == Meaning::Boolean) == (kind == ValueKind::Bool)
                    && meaning != Meaning::Expression
                    && formula.free.is_empty()
                    && !query.fields().is_empty() =>
            {
                Box::new(Listed::new(main, formula))
            }
            _ => main,
        };
        let witness = match &query {
            _ if !config.witness => None,
            Query::Formula(formula) => {
                Some(Behind::Tuples(Finder::new(formula, &inner_kind, config)?.into()))
            }
            Query::Nest(nest) if has_best(&kind) => {
                query.require_closed()?;
                Some(Behind::Runs(BestRuns::new(nest, &config.limits, config.tuning)?))
            }
            Query::Nest(_) => return Err(no_witness()),
        };
        Ok(Evaluator { kind, meaning, main, witness, inner_kind, config: config.clone() })
    }

    /// The kind of the values.
    pub fn kind(&self) -> &ValueKind {
        &self.kind
    }

    /// The value on `word`.
    pub fn eval(&self, word: &Word) -> Result<Value> {
        self.eval_under(word, &self.config.valuation())
    }

    /// The value on `word` of a formula with free variables, each at its position from 1.
    pub fn eval_under(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Value> {
        let mut roots = self.main.eval(word, valuation)?.into_iter();
        Ok(self.answer(&mut roots).expect("each root has a value").value)
    }

    /// Starts on a sequence of words that come in batches.
    pub fn stream(&self) -> Stream<'_> {
        Stream::new(self)
    }

    /// Starts on one value for many words.
    pub fn total(&self) -> Total {
        Total::new(self)
    }

    /// How words are evaluated, or `None` for [`Engine::Reference`].
    pub fn plan(&self) -> Option<Plan> {
        let plan = self.main.plan()?;
        Some(Plan { streams: plan.streams && self.witness.is_none(), ..plan })
    }

    /// The warnings since the last call, such as that a float underflowed.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        self.main.take_warnings()
    }

    /// The answer for the next word, from the values of the roots on word after word.
    #[inline]
    pub(super) fn answer(&self, roots: &mut impl Iterator<Item = Value>) -> Option<Answer> {
        let main = roots.next()?;
        let count = if self.meaning == Meaning::Aggregate(Statistic::Avg) {
            Some(roots.next()?)
        } else {
            None
        };
        Some(match count {
            Some(count) => {
                let value = mean(&main, &count);
                Answer {
                    value,
                    extra: Some(Box::new(Extra { parts: Some([main, count]), ..Extra::default() })),
                }
            }
            None if matches!(self.meaning, Meaning::Aggregate(_))
                && main == self.inner_kind.zero() =>
            {
                Answer { value: Value::Null, extra: None }
            }
            None => Answer { value: main, extra: None },
        })
    }

    /// Adds to `answer` the positions behind it, if it has any.
    pub(super) fn add_witness(&self, answer: &mut Answer, word: &Word) -> Result<()> {
        let kind = &self.inner_kind;
        match &self.witness {
            Some(Behind::Tuples(finder)) => {
                let witness = finder.find(word, &answer.value, &kind.zero())?;
                answer.extra.get_or_insert_default().witness = witness;
            }
            Some(Behind::Runs(runs)) => {
                let tropical = || Tropical::new(kind, &self.config.limits);
                answer.extra.get_or_insert_default().run = match kind {
                    ValueKind::MinPlus => runs.find(&tropical(), Number::lt, word)?,
                    ValueKind::MaxPlus => runs.find(&tropical(), Number::gt, word)?,
                    _ => runs.find(&Floats::new(kind), f64::gt, word)?,
                };
            }
            None => {}
        }
        Ok(())
    }
}

pub(super) fn mean(sum: &Value, count: &Value) -> Value {
    let (Value::Number(sum), Value::Number(count)) = (sum, count) else { return Value::Null };
    Number::checked_div(sum, count).map_or(Value::Null, Value::Number)
}
