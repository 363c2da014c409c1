//! The roots of a program on many words that lie side by side.

use std::ops::Range;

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
    Values(Vec<V>),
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

    /// A root that stores its input. Only with `naturals` may that come as such.
    pub fn stored(
        &mut self,
        word: Range<usize>,
        root: usize,
        positions: &[usize],
        naturals: bool,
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
            Stored::Values(values) => {
                values.into_iter().map(|value| semiring.force(value)).collect()
            }
        };
        Ok(Stored::Values(values?))
    }
}
