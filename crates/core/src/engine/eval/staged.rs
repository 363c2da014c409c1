//! A query whose automata take long to build. They are built once the words are worth it.
//!
//! The first plan has only the automata that a small allowance paid for, and loops for the rest. It
//! serves words until its loops have taken about as long as the automata might.

use std::sync::OnceLock;

use super::backend::{self, Backend, Feed};
use super::{Config, Plan};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::data::semiring::{Value, ValueKind};
use crate::data::word::Word;
use crate::engine::tuning::{Path, Tuning};
use crate::lang::formula::ast::Sentence;
use crate::lang::query::Query;

pub(super) struct Staged {
    hurried: Box<dyn Backend>,
    thorough: OnceLock<Result<Box<dyn Backend>>>,
    query: Query,
    more: Vec<Sentence>,
    kind: ValueKind,
    config: Config,
}

impl Staged {
    pub fn new(
        hurried: Box<dyn Backend>,
        query: Query,
        more: &[Sentence],
        kind: &ValueKind,
        config: &Config,
    ) -> Staged {
        let tuning = Tuning { planning: None, ..config.tuning };
        let config = Config { tuning, ..config.clone() };
        Staged {
            hurried,
            thorough: OnceLock::new(),
            query,
            more: more.to_vec(),
            kind: kind.clone(),
            config,
        }
    }

    fn thorough(&self) -> Result<&dyn Backend> {
        let plan = || {
            self.config.tuning.note(Path::Replanned);
            backend::new(self.query.clone(), &self.more, &self.kind, &self.config)
        };
        self.thorough.get_or_init(plan).as_deref().map_err(Clone::clone)
    }

    /// The values from the first plan, unless that has had its share.
    fn in_a_hurry(&self, word: &Word, valuation: &[(&str, usize)]) -> Option<Vec<Value>> {
        let tuning = &self.config.tuning;
        let is_cheap = word.len() <= tuning.hurried_letters
            && self.hurried.hurried_steps() < Some(tuning.hurried_steps);
        (is_cheap && self.thorough.get().is_none()).then_some(())?;
        self.hurried.eval(word, valuation).ok().inspect(|_| tuning.note(Path::Hurried))
    }
}

impl Backend for Staged {
    fn eval(&self, word: &Word, valuation: &[(&str, usize)]) -> Result<Vec<Value>> {
        self.in_a_hurry(word, valuation).map_or_else(|| self.thorough()?.eval(word, valuation), Ok)
    }

    fn feed<'a>(&'a self, config: &'a Config) -> Feed<'a> {
        let (mut thorough, valuation) = (None, config.valuation());
        Box::new(move |batch, values| {
            let (letters, ends) = (batch.letters(), batch.ends());
            let is_small = letters.len() <= config.tuning.hurried_letters;
            if thorough.is_none() && is_small && ends.last().unwrap_or(&0) == &letters.len() {
                let words = [0]
                    .iter()
                    .chain(ends)
                    .zip(ends)
                    .map(|(&start, &end)| letters.factor(start..end));
                let all: Option<Vec<_>> =
                    words.map(|word| self.in_a_hurry(&word, &valuation)).collect();
                if let Some(all) = all {
                    values.extend(all.into_iter().flatten());
                    return Ok(());
                }
            }
            let feed = match &mut thorough {
                Some(feed) => feed,
                none => none.insert(self.thorough()?.feed(config)),
            };
            feed(batch, values)
        })
    }

    fn plan(&self) -> Option<Plan> {
        self.thorough().unwrap_or(&*self.hurried).plan()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        let thorough = self.thorough.get().and_then(|it| it.as_deref().ok());
        [&*self.hurried].into_iter().chain(thorough).flat_map(Backend::take_warnings).collect()
    }
}
