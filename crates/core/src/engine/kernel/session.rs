//! The roots of a program on many words that lie side by side.

use std::ops::Range;

use super::column::{Column, ratio};
use super::deferred::{Deferred, Lazy};
use super::records::Records;
use super::runner::Runner;
use super::sink::Reduced;
use super::tape::{Legend, Tape};
use super::{Program, Workers, memory::Memory};
use crate::base::error::{Error, Result};
use crate::base::number::Number;
use crate::data::field::FieldView;
use crate::data::semiring::Semiring;
use crate::data::word::Word;

/// What answers for the computations of a plan. A word is given by its place among all the letters,
/// and the positions of each variable likewise. After an error, which it reports itself, any answer does.
pub(crate) trait Oracle: Sync {
    /// A computation with one variable, at all the letters.
    fn field(&self, index: usize) -> FieldView<'_>;

    fn holds(
        &self,
        index: usize,
        word: Range<usize>,
        positions: Vec<Vec<u32>>,
        count: usize,
    ) -> Vec<u8>;

    /// The value on one tuple.
    fn number(&self, index: usize, word: Range<usize>, positions: Vec<Vec<u32>>) -> Option<Number>;
}

/// Whole words, end to end.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a> {
    pub letters: &'a Word,
    pub legend: &'a Legend,
    pub count: usize,
    pub oracle: Option<&'a dyn Oracle>,
    pub workers: Option<&'a Workers>,
}

/// A column or a mask on a whole word.
pub(crate) enum Stored<V> {
    Mask(Vec<u8>),
    /// Multiples of `one`.
    Naturals(Vec<f64>),
    /// Exact numbers over one denominator, with `i64::MIN` for an infinity.
    Ratios(Vec<i64>, u64),
    Values(Vec<V>),
}

impl<V: Clone + Send + Sync> Stored<Lazy<V>> {
    /// Appends the next chunk of a column.
    pub(super) fn append<S: Semiring<Value = V>>(
        &mut self,
        column: &mut Column<V>,
        semiring: &Deferred<S>,
    ) -> Result<()> {
        if let Stored::Naturals(counts) = self
            && counts.is_empty()
            && !column.digits.is_empty()
        {
            *self = Stored::Ratios(Vec::new(), column.scale);
        }
        let exact = semiring.form().filter(|it| it.is_exact && !column.floats.is_empty());
        let values: Result<_> = match (&mut *self, exact) {
            (Stored::Naturals(counts), _) if !column.naturals.is_empty() => {
                counts.extend(&column.naturals);
                return Ok(());
            }
            (Stored::Ratios(digits, scale), _)
                if *scale == column.scale && !column.digits.is_empty() =>
            {
                digits.extend(&column.digits);
                return Ok(());
            }
            (Stored::Ratios(digits, scale), Some(form)) if *scale == column.scale => {
                let integer =
                    |it: &f64| if it.is_finite() { (it * form.sign) as i64 } else { i64::MIN };
                digits.extend(column.floats.iter().map(integer));
                return Ok(());
            }
            (Stored::Values(values), _) => {
                return column
                    .spell_out(semiring)
                    .map(|()| values.extend_from_slice(&column.values));
            }
            (Stored::Naturals(counts), Some(_)) if counts.is_empty() => {
                *self = Stored::Ratios(Vec::new(), column.scale);
                return self.append(column, semiring);
            }
            (Stored::Naturals(counts), _) => {
                counts.iter().map(|&it| semiring.natural(it as u64)).collect()
            }
            (Stored::Ratios(digits, scale), _) => {
                digits.iter().map(|&it| ratio(semiring, it, *scale)).collect()
            }
            (Stored::Mask(_), _) => unreachable!("a mask is no column"),
        };
        *self = Stored::Values(values?);
        self.append(column, semiring)
    }
}

pub(crate) struct Session<'a, S: Semiring> {
    words: Words<'a>,
    runner: Runner<'a, S>,
    /// The word that the runner is on.
    current: Option<Range<usize>>,
    /// By root, once it has been asked for.
    records: Vec<Option<Option<Records<'a>>>>,
}

/// The index from 0 of the free variable `name`, which is at `position` in a word of `length`.
pub(crate) fn place(name: &str, position: usize, length: usize) -> Result<usize> {
    position.checked_sub(1).filter(|&index| index < length).ok_or_else(|| {
        Error::input(format!("`{name}` is at {position}, outside the word of {length} letters"))
    })
}

impl<S: Semiring> Program<S> {
    pub fn with_session<T>(&self, words: Words, work: impl FnOnce(Session<S>) -> T) -> T {
        self.with_memory(|memory| work(Session::new(self, memory, words)))
    }
}

impl<'a, S: Semiring> Session<'a, S> {
    pub(super) fn new(
        program: &'a Program<S>,
        memory: &'a mut Memory<S>,
        words: Words<'a>,
    ) -> Session<'a, S> {
        let runner = Runner::new(
            program,
            memory,
            Tape::new(words.letters, words.legend, 0..0),
            words.workers,
        );
        let records = program.prepared.schedule.roots.iter().map(|_| None).collect();
        Session { words, runner, current: None, records }
    }

    pub fn semiring(&self) -> &'a S {
        self.runner.program.semiring()
    }

    #[inline]
    fn turn_to(&mut self, word: Range<usize>) {
        if self.current.as_ref() != Some(&word) {
            let Words { letters, legend, oracle, .. } = self.words;
            self.runner.turn_to(Tape::new(letters, legend, word.clone()).asking(oracle));
            self.current = Some(word);
        }
    }

    /// The value of a root that is a scalar, with its variables at `positions` of the word, from 0.
    #[inline]
    pub fn value(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
    ) -> Result<S::Value> {
        let (program, Words { letters, legend, count, .. }) = (self.runner.program, self.words);
        let own = &program.prepared.schedule.roots[root];
        let records = self.records[root].get_or_insert_with(|| {
            Records::new(
                &program.prepared,
                own,
                Tape::new(letters, legend, 0..letters.len()),
                count,
            )
        });
        if let Some(value) =
            records.as_mut().and_then(|it| it.value(&program.semiring, word.clone()))
        {
            return program.semiring.force(value?);
        }
        self.turn_to(word);
        self.runner.root(own, positions)
    }

    /// As [`Session::value`] for one of many tuples, with the steps that it took.
    pub fn called(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
    ) -> Result<(S::Value, usize)> {
        self.turn_to(word);
        (self.runner.loops, self.runner.spent) = (1, 0);
        let value = self.runner.root(&self.runner.program.prepared.schedule.roots[root], positions);
        self.runner.loops = 0;
        Ok((value?, std::mem::take(&mut self.runner.spent)))
    }

    /// The value of a root with no variable as a count, if it is one that an ensemble finds.
    #[inline]
    pub fn counted(&mut self, word: Range<usize>, root: usize) -> Result<Option<u64>> {
        let prepared = &self.runner.program.prepared;
        if prepared.ensemble.is_none() {
            return Ok(None);
        }
        self.turn_to(word);
        self.runner.counted(prepared.schedule.roots[root].call.step)
    }

    /// A root that stores its input. Only with `naturals` or `ratios` may that come as such.
    pub fn stored(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
        naturals: bool,
        ratios: bool,
    ) -> Result<Stored<S::Value>> {
        let Program { prepared, semiring, .. } = self.runner.program;
        let step = prepared.schedule.roots[root].call.step;
        self.turn_to(word);
        let Reduced::Stored(stored) = self.runner.whole_pass(step, positions, |_| {})? else {
            unreachable!("the root stores")
        };
        let values: Result<_> = match stored {
            Stored::Mask(mask) => return Ok(Stored::Mask(mask)),
            Stored::Naturals(counts) if naturals => return Ok(Stored::Naturals(counts)),
            Stored::Naturals(counts) => {
                counts.into_iter().map(|it| semiring.force(semiring.natural(it as u64)?)).collect()
            }
            Stored::Ratios(digits, scale) if ratios => return Ok(Stored::Ratios(digits, scale)),
            Stored::Ratios(digits, scale) => {
                digits.into_iter().map(|it| semiring.force(ratio(semiring, it, scale)?)).collect()
            }
            Stored::Values(values) => {
                values.into_iter().map(|value| semiring.force(value)).collect()
            }
        };
        Ok(Stored::Values(values?))
    }
}
