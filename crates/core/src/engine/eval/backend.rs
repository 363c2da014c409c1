//! One query in one built-in kind of value, with the type of the semiring erased.

use super::staged::Staged;
use super::typed::{EvaluatorIn, builtin};
use super::{Config, Engine, Plan};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::data::semiring::{Builtin, Sequences, Value, ValueKind, Visitor};
use crate::data::word::{Batch, Word};
use crate::engine::reference::{self, Setting};
use crate::lang::formula::ast::Sentence;
use crate::lang::query::Query;

/// Takes a batch, and appends the values of the roots on each word that ends in it.
pub(super) type Feed<'a> = Box<dyn FnMut(&Batch, &mut Vec<Value>) -> Result<()> + Send + 'a>;

pub(super) trait Backend: Send + Sync {
    /// The value of each root.
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<Value>>;

    fn feed<'a>(&'a self, config: &'a Config) -> Feed<'a> {
        let (mut words, valuation) = (WholeWords::new(&config.limits), config.valuation());
        Box::new(move |batch, values| {
            words.push(batch, |word| self.eval(word, &valuation).map(|it| values.extend(it)))
        })
    }

    /// The steps that its loops have taken, if more planning might have spared them.
    fn hurried_steps(&self) -> Option<usize> {
        None
    }

    /// The reference engine has no plan.
    fn plan(&self) -> Option<Plan> {
        None
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

impl<F: Fn(&Word, &[(&str, usize)]) -> Result<Vec<Value>> + Send + Sync> Backend for F {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<Value>> {
        self(word, valuation)
    }
}

impl<S: Builtin> Backend for EvaluatorIn<S> {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<Value>> {
        self.roots(word, valuation)?.into_iter().map(|it| self.semiring().finish(it)).collect()
    }

    fn feed<'a>(&'a self, _: &'a Config) -> Feed<'a> {
        Box::new(self.stream_roots(|value| self.semiring().finish(value)))
    }

    fn hurried_steps(&self) -> Option<usize> {
        self.hurried_steps()
    }

    fn plan(&self) -> Option<Plan> {
        self.plan()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        [self.semiring().take_warnings(), self.computed_warnings()].concat()
    }
}

/// The backend whose roots are `query` and then `more`.
pub(super) fn new(
    query: Query,
    more: &[Sentence],
    kind: &ValueKind,
    config: &Config,
) -> Result<Box<dyn Backend>> {
    struct Build<'a>(Query, &'a [Sentence], &'a ValueKind, &'a Config);
    impl Visitor for Build<'_> {
        type Output = Result<Box<dyn Backend>>;

        fn visit<S: Builtin>(self, semiring: S) -> Self::Output {
            Ok(Box::new(builtin(self.0, self.1, semiring, self.2, self.3)?))
        }
    }

    let backend = kind.visit(&config.limits, Build(query.clone(), more, kind, config))?;
    if backend.hurried_steps().is_some() {
        return Ok(Box::new(Staged::new(backend, query, more, kind, config)));
    }
    // The kinds that are no semirings are defined on the abstract value.
    if config.engine == Engine::Reference && kind.zero() == Value::Null {
        let (kind, limits, zone) = (kind.clone(), config.limits.clone(), config.zone.clone());
        return Ok(Box::new(move |word: &Word, valuation: &[(&str, usize)]| {
            let sequences = Sequences::multisets(&limits);
            let multiset = match &query {
                Query::Formula(formula) => reference::eval_under(
                    formula,
                    &sequences,
                    word,
                    Setting { valuation, zone: &zone, limits: &limits },
                )?,
                _ => reference::eval(&query, &sequences, word, &limits)?,
            };
            Ok(vec![kind.aggregate(&multiset, &limits)?])
        }));
    }
    Ok(backend)
}

/// Puts together the words that batches split.
pub(super) struct WholeWords {
    open: Word,
    limits: Limits,
}

impl WholeWords {
    pub fn new(limits: &Limits) -> WholeWords {
        WholeWords { open: Word::default(), limits: limits.clone() }
    }

    /// Calls `take` on each word that ends in `batch`.
    pub fn push(&mut self, batch: &Batch, mut take: impl FnMut(&Word) -> Result<()>) -> Result<()> {
        let mut start = 0;
        for &end in batch.ends() {
            self.hold(batch.letters(), start, end)?;
            take(&std::mem::take(&mut self.open))?;
            start = end;
        }
        self.hold(batch.letters(), start, batch.letters().len())
    }

    fn hold(&mut self, letters: &Word, start: usize, end: usize) -> Result<()> {
        self.open.check_room(letters, end - start, &self.limits)?;
        self.open.extend_from(letters, start..end);
        Ok(())
    }
}
