//! Many words: their answers in order, and one value for all.

use super::backend::{Feed, WholeWords};
use super::evaluator::{Answer, Evaluator, Meaning, mean};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::data::semiring::{Value, ValueKind};
use crate::data::word::Batch;
use crate::lang::formula::ast::Statistic;

/// An evaluation of consecutive words that come in [`Batch`]es.
pub struct Stream<'a> {
    evaluator: &'a Evaluator,
    main: Feed<'a>,

    /// Only used for witnesses.
    words: WholeWords,
    values: Vec<Value>,
}

impl<'a> Stream<'a> {
    pub(super) fn new(evaluator: &'a Evaluator) -> Stream<'a> {
        let limits = &evaluator.config.limits;

        Stream {
            evaluator,
            main: evaluator.main.feed(&evaluator.config),
            words: WholeWords::new(limits),
            values: Vec::new(),
        }
    }

    /// Appends the answer for each word that ends in `batch`.
    ///
    /// On an error the answers before the word at fault are appended, and the stream is spent.
    pub fn push(&mut self, batch: &Batch, answers: &mut Vec<Answer>) -> Result<()> {
        let evaluator = self.evaluator;
        let first = answers.len();
        let outcome = (self.main)(batch, &mut self.values);
        answers.reserve(batch.ends().len());
        let mut roots = self.values.drain(..);
        answers.extend(std::iter::from_fn(|| evaluator.answer(&mut roots)));
        if evaluator.witness.is_some() {
            let mut done = first;
            let witnessed = self.words.push(batch, |word| {
                if let Some(answer) = answers.get_mut(done) {
                    evaluator.add_witness(answer, word)?;
                    done += 1;
                }
                Ok(())
            });
            answers.truncate(done);
            witnessed?;
        }
        outcome
    }
}

/// One value for many words: their semiring sum, the aggregate over all their tuples, or for a
/// Boolean sentence the number of words where it holds.
#[derive(Clone)]
pub struct Total {
    meaning: Meaning,
    kind: ValueKind,
    zero: Value,
    sum: Value,
    /// Of the tuples behind a mean, or of the words where a sentence holds.
    count: Value,
    limits: Limits,
}

impl Total {
    pub(super) fn new(evaluator: &Evaluator) -> Total {
        let kind = evaluator.inner_kind.clone();
        let is_best =
            matches!(evaluator.meaning, Meaning::Aggregate(Statistic::Max | Statistic::Min));
        Total {
            meaning: evaluator.meaning,
            sum: if is_best { Value::Null } else { kind.zero() },
            zero: kind.zero(),
            kind,
            count: ValueKind::Int.zero(),
            limits: evaluator.config.limits.clone(),
        }
    }

    /// Takes in the answer for one more word.
    pub fn add(&mut self, answer: &Answer) -> Result<()> {
        let add = |kind: &ValueKind, total: &mut Value, more: &Value| -> Result<()> {
            *total = kind.add(std::mem::replace(total, Value::Null), more, &self.limits)?;
            Ok(())
        };
        if self.meaning == Meaning::Expression {
            Err(Error::input("the values of an expression do not add up to its total")
                .help("a `Table` of it has that"))
        } else if let Some([sum, count]) =
            answer.extra.as_ref().and_then(|extra| extra.parts.as_ref())
        {
            add(&self.kind, &mut self.sum, sum)?;
            add(&ValueKind::Int, &mut self.count, count)
        } else if self.meaning == Meaning::Boolean {
            add(
                &ValueKind::Int,
                &mut self.count,
                &Value::Number(i64::from(answer.value != self.zero).into()),
            )
        } else {
            add(&self.kind, &mut self.sum, &answer.value)
        }
    }

    /// The value for the words so far.
    pub fn value(&self) -> Result<Value> {
        Ok(match self.meaning {
            Meaning::Boolean => self.count.clone(),
            Meaning::Aggregate(Statistic::Avg) => mean(&self.sum, &self.count),
            _ => self.sum.clone(),
        })
    }
}
