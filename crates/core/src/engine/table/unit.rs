//! The weighted formulas of a graph that have one semiring and one level, as one plan.

use std::ops::Range;
use std::sync::Arc;

use super::vector::Vector;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::data::semiring::{Builtin, Value, ValueKind, Visitor};
use crate::engine::kernel::{Legends, Numeric, Program, Session, Stored, Words};
use crate::engine::plan::Schedule;
use crate::engine::tuning::Tuning;
use crate::lang::query::Query;

/// What is made of the value of a root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Outcome {
    Value,
    /// Missing for an infinity.
    Finite,
    /// Whether it is not `zero`.
    Truth,
}

impl Outcome {
    fn of(self, value: Value, zero: &Value) -> Value {
        match (self, value) {
            (Outcome::Truth, value) => Value::Bool(value != *zero),
            (Outcome::Finite, Value::Number(number)) if !number.is_finite() => Value::Null,
            (Outcome::Finite, Value::Float(float)) if !float.is_finite() => Value::Null,
            (Outcome::Finite, Value::Float(float)) => Value::Float(float + 0.0),
            (_, value) => value,
        }
    }
}

/// A program with the type of its semiring erased.
pub(super) trait Unit: Send + Sync {
    fn run(&self, words: Words, job: &mut dyn FnMut(&mut dyn Roots) -> Result<()>) -> Result<()>;

    fn schedule(&self) -> &Schedule;

    fn take_warnings(&self) -> Vec<Diagnostic>;
}

/// The roots of a unit on the words of a page, with positions from the start of the word.
pub(super) trait Roots {
    /// The value on one of many tuples, and the steps that it took.
    fn called(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
        outcome: Outcome,
    ) -> Result<(Value, usize)>;

    fn column(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
        outcome: Outcome,
    ) -> Result<Vector>;

    /// The values of some roots with no variable, each on all of the words between `bounds`.
    fn closed(&mut self, bounds: &[usize], roots: &[(usize, Outcome)]) -> Result<Vec<Vector>>;
}

struct Typed<T> {
    inner: T,
    kind: ValueKind,
}

impl<S: Builtin> Unit for Typed<Program<S>> {
    fn run(&self, words: Words, job: &mut dyn FnMut(&mut dyn Roots) -> Result<()>) -> Result<()> {
        self.inner.with_session(words, |session| {
            job(&mut Typed { inner: session, kind: self.kind.clone() })
        })
    }

    fn schedule(&self) -> &Schedule {
        self.inner.schedule()
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        self.inner.semiring().take_warnings()
    }
}

impl<S: Builtin> Roots for Typed<Session<'_, S>> {
    fn closed(&mut self, bounds: &[usize], roots: &[(usize, Outcome)]) -> Result<Vec<Vector>> {
        let (has_counts, zero) =
            (matches!(self.kind, ValueKind::Int | ValueKind::Rat), self.kind.zero());
        // For each root: counts while the words give those, and then values.
        let mut all = vec![(Vec::new(), Vec::new()); roots.len()];
        for word in bounds.array_windows().map(|&[start, end]| start..end) {
            for (&(root, outcome), (counts, values)) in roots.iter().zip(&mut all) {
                if has_counts
                    && values.is_empty()
                    && let Some(count) = self.inner.counted(word.clone(), root)?
                    && let Ok(count) = i64::try_from(count)
                {
                    counts.push(count);
                } else {
                    let value = self.inner.value(word.clone(), root, &[])?;
                    values.push(outcome.of(self.inner.semiring().finish(value)?, &zero));
                }
            }
        }
        let vector = |((counts, values), &(_, outcome)): ((Vec<i64>, Vec<Value>), &(_, _))| {
            let mut vector = match outcome {
                Outcome::Truth => {
                    Vector::Truths(counts.into_iter().map(|it| u8::from(it > 0)).collect())
                }
                _ => Vector::Ratios(counts, 1),
            };
            if !values.is_empty() {
                vector.append(&values.into_iter().collect());
            }
            vector
        };
        Ok(all.into_iter().zip(roots).map(vector).collect())
    }

    fn called(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
        outcome: Outcome,
    ) -> Result<(Value, usize)> {
        let (value, steps) = self.inner.called(word, root, positions)?;
        Ok((outcome.of(self.inner.semiring().finish(value)?, &self.kind.zero()), steps))
    }

    fn column(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
        outcome: Outcome,
    ) -> Result<Vector> {
        let (counts, zero) =
            (matches!(self.kind, ValueKind::Int | ValueKind::Rat), self.kind.zero());
        Ok(
            match self.inner.stored(
                word,
                root,
                positions,
                counts,
                counts || outcome == Outcome::Finite,
            )? {
                Stored::Mask(mask) => Vector::Truths(mask),
                Stored::Naturals(naturals) => {
                    Vector::Ratios(naturals.into_iter().map(|it| it as i64).collect(), 1)
                }
                Stored::Ratios(digits, scale) => Vector::Ratios(digits, scale as i64),
                Stored::Values(values) => {
                    let finish =
                        |value| Ok(outcome.of(self.inner.semiring().finish(value)?, &zero));
                    values.into_iter().map(finish).collect::<Result<_>>()?
                }
            },
        )
    }
}

/// What a unit is made from.
pub(super) struct Parts<'a> {
    pub schedule: Schedule,
    pub query: &'a Query,
    pub legends: Arc<Legends>,
    pub kind: &'a ValueKind,
    pub limits: &'a Limits,
    pub tuning: Tuning,
}

impl Visitor for Parts<'_> {
    type Output = Box<dyn Unit>;

    fn visit<S: Builtin>(self, semiring: S) -> Box<dyn Unit> {
        let numeric = Some(Numeric::of(self.kind));
        let inner = Program::new(
            self.schedule,
            self.query.source(),
            self.legends,
            semiring,
            numeric,
            self.limits,
            self.tuning,
        );
        Box::new(Typed { inner, kind: self.kind.clone() })
    }
}
