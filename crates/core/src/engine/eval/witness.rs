//! Finds the first tuple behind an answer.

use std::sync::OnceLock;

use super::backend::{self, Backend};
use super::{Config, Engine};
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::base::util::Name;
use crate::data::semiring::{Value, ValueKind};
use crate::data::word::Word;
use crate::engine::rewrite::Witnessed;
use crate::engine::tuning::Path;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Sentence;

/// The digits of the length of a word.
const MAX_DIGITS: usize = 20;

/// Planned when it is first needed.
type Lazily<T> = OnceLock<Result<T>>;

pub(super) struct Finder {
    witnessed: Witnessed,
    config: Config,
    /// With a bound on every variable.
    bounded: Lazily<Box<dyn Backend>>,
    /// By the digits of the length: for each variable, with bounds on those before and a cost on it.
    tilted: [Lazily<Vec<Box<dyn Backend>>>; MAX_DIGITS + 1],
}

impl Finder {
    pub fn new(formula: &Formula, kind: &ValueKind, config: &Config) -> Result<Finder> {
        Ok(Finder {
            witnessed: Witnessed::new(formula, kind)?,
            config: config.clone(),
            bounded: OnceLock::new(),
            tilted: Default::default(),
        })
    }

    fn backend(&self, count: usize, cost: Option<&Number>) -> Result<Box<dyn Backend>> {
        let formula = self.witnessed.bounded(count, cost);
        match &formula.sentence {
            Sentence::Expression(expression) => {
                super::expression::new(&formula, expression, &self.config)
            }
            _ => backend::new(formula.into(), &[], &self.witnessed.kind, &self.config),
        }
    }

    /// The value of `backend` under `bounds`.
    fn eval(&self, backend: &dyn Backend, word: &Word, bounds: &[usize]) -> Result<Value> {
        let names: Vec<Name> = (0..bounds.len()).map(Witnessed::bound).collect();
        let mut valuation = self.config.valuation();
        valuation.extend(names.iter().map(|it| &**it).zip(bounds.iter().copied()));
        Ok(backend.eval(word, &valuation)?.swap_remove(0))
    }

    /// Whether a tuple within `bounds` has the value `best`.
    fn keeps(&self, word: &Word, bounds: &[usize], best: &Value) -> Result<bool> {
        let bounded = self
            .bounded
            .get_or_init(|| self.backend(bounds.len(), None))
            .as_ref()
            .map_err(Error::clone)?;
        Ok(match (self.eval(&**bounded, word, bounds)?, best) {
            // A bound changes the order in which floats are multiplied.
            (Value::Float(value), Value::Float(best)) => (value - best).abs() <= 1e-12 * best.abs(),
            (value, best) => value == *best,
        })
    }

    /// The witness of the `answer` on `word`, whose `zero` has none.
    pub fn find(&self, word: &Word, answer: &Value, zero: &Value) -> Result<Vec<(Name, usize)>> {
        let holds =
            *answer != Value::Null && (answer != zero || self.witnessed.kind == ValueKind::Rat);
        if holds != self.witnessed.shown_when.unwrap_or(true) {
            return Ok(Vec::new());
        }
        let best =
            if self.witnessed.shown_when.is_some() { &Value::Number(Number::ZERO) } else { answer };
        let positions = match self.by_costs(word, best)? {
            Some(positions) => positions,
            None => self.by_bisection(word, best)?,
        };
        Ok(self.witnessed.variables.iter().cloned().zip(positions).collect())
    }

    fn by_costs(&self, word: &Word, best: &Value) -> Result<Option<Vec<usize>>> {
        let digits = word.len().max(1).ilog10() + 1;
        let (Some((cost, is_sure)), Engine::Compiled) =
            (self.witnessed.cost(digits), self.config.engine)
        else {
            return Ok(None);
        };
        let plan = || {
            (0..self.witnessed.variables.len())
                .map(|count| self.backend(count, Some(&cost)))
                .collect()
        };
        let mut bounds = Vec::new();
        for backend in
            self.tilted[digits as usize].get_or_init(plan).as_ref().map_err(Error::clone)?
        {
            let position = match (self.eval(&**backend, word, &bounds)?, best) {
                (Value::Number(tilted), Value::Number(best)) => {
                    self.config.tuning.note(Path::TiltedWitness);
                    tilted
                        .checked_add(&best.negated())
                        .and_then(|it| it.checked_div(&cost)?.to_i64())
                }
                (Value::Float(tilted), Value::Float(best)) => {
                    self.config.tuning.note(Path::ScaledWitness);
                    let position = (tilted / best - 1.0) / cost.to_f64();
                    ((position - position.round()).abs() < 0.1).then(|| position.round() as i64)
                }
                _ => None,
            };
            match position
                .and_then(|it| usize::try_from(it).ok())
                .filter(|it| (1..=word.len()).contains(it))
            {
                Some(position) => bounds.push(position),
                None => return Ok(None),
            }
        }
        // A tuple that is nearly best can only make a position too early.
        Ok((is_sure || self.keeps(word, &bounds, best)?).then_some(bounds))
    }

    fn by_bisection(&self, word: &Word, best: &Value) -> Result<Vec<usize>> {
        let mut bounds = vec![word.len(); self.witnessed.variables.len()];
        for index in 0..bounds.len() {
            let (mut low, mut high) = (1, word.len());
            while low < high {
                bounds[index] = low.midpoint(high);
                if self.keeps(word, &bounds, best)? {
                    high = bounds[index]
                } else {
                    low = bounds[index] + 1
                }
            }
            bounds[index] = high;
        }
        Ok(bounds)
    }
}
