//! One query in one built-in kind of value, with the type of the semiring erased.

use super::typed::{EvaluatorIn, Method, builtin};
use super::{Config, Engine, Plan};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::data::semiring::{Builtin, Sequences, Value, ValueKind, Visitor};
use crate::data::word::{Batch, Word};
use crate::engine::kernel;
use crate::engine::reference;
use crate::lang::query::Query;

/// Takes a batch, and appends the values of the words that end in it.
pub(super) type Feed<'a> = Box<dyn FnMut(&Batch, &mut Vec<Value>) -> Result<()> + Send + 'a>;

pub(super) trait Backend: Send + Sync {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Value>;

    fn feed(&self, limits: &Limits) -> Feed<'_> {
        by_word(self, limits)
    }

    /// The reference engine has no plan.
    fn plan(&self) -> Option<Plan> {
        None
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

impl<F: Fn(&Word, &[(&str, usize)]) -> Result<Value> + Send + Sync> Backend for F {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Value> {
        self(word, valuation)
    }
}

impl<S: Builtin> Backend for EvaluatorIn<S> {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Value> {
        self.semiring().finish(self.eval_under(word, valuation)?)
    }

    fn feed(&self, limits: &Limits) -> Feed<'_> {
        match &self.method {
            Method::Passes(program) if !self.has_free_variables() => {
                let mut stream = kernel::Stream::new(program, &self.workers);
                Box::new(move |batch, values| {
                    stream.push(batch, |value| self.semiring().finish(value), values)
                })
            }
            _ => by_word(self, limits),
        }
    }

    fn plan(&self) -> Option<Plan> {
        self.plan()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        self.semiring().take_warnings()
    }
}

fn by_word<'a>(backend: &'a (impl Backend + ?Sized), limits: &Limits) -> Feed<'a> {
    let mut words = WholeWords::new(limits);
    Box::new(move |batch, values| {
        words.push(batch, |word| {
            values.push(backend.eval(word, &[])?);
            Ok(())
        })
    })
}

pub(super) fn new(query: Query, kind: &ValueKind, config: &Config) -> Result<Box<dyn Backend>> {
    struct Build<'a>(Query, &'a ValueKind, &'a Config);
    impl Visitor for Build<'_> {
        type Output = Result<Box<dyn Backend>>;

        fn visit<S: Builtin>(self, semiring: S) -> Self::Output {
            Ok(Box::new(builtin(self.0, semiring, self.1, self.2)?))
        }
    }

    let backend = kind.visit(&config.limits, Build(query.clone(), kind, config))?;
    // The kinds that are no semirings are defined on the abstract value.
    if config.engine == Engine::Reference && kind.zero() == Value::Null {
        let (kind, limits) = (kind.clone(), config.limits.clone());
        return Ok(Box::new(move |word: &Word, valuation: &[(&str, usize)]| {
            let sequences = Sequences::multisets(&limits);
            let multiset = match &query {
                Query::Formula(formula) => {
                    reference::eval_under(formula, &sequences, word, valuation, &limits)?
                }
                _ => reference::eval(&query, &sequences, word, &limits)?,
            };
            kind.aggregate(&multiset, &limits)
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
