//! A program on consecutive words: short ones side by side, and a long one as it goes by.

use std::ops::Range;

use super::memory::{Buffers, Memory};
use super::pass::Pass;

use super::runner::Runner;
use super::tape::{Legend, Tape, at_position};
use super::{Program, Session, Words, Workers};
use crate::base::error::Result;
use crate::data::semiring::Semiring;
use crate::data::word::{Batch, Word};
use crate::engine::plan::StepId;
use crate::engine::tuning::Path;

pub(crate) struct Stream<'a, S: Semiring> {
    program: &'a Program<S>,
    workers: &'a Workers,
    memory: Memory<S>,
    /// The word that the last batch left unfinished.
    open: Option<Open<S::Value>>,
}

struct Open<V> {
    /// The letters that are still needed, and the number of those before them.
    held: Word,
    gone: usize,
    /// The positions that the passes have read.
    done: usize,
    passes: Vec<(StepId, Box<Buffers<V>>)>,
}

impl<'a, S: Semiring> Stream<'a, S> {
    pub fn new(program: &'a Program<S>, workers: &'a Workers) -> Stream<'a, S> {
        Stream { program, workers, memory: Memory::new(&program.prepared), open: None }
    }

    /// Appends `finish` of the value of each root on each word that ends in `batch`, up to the first
    /// error.
    pub fn push<T: Send>(
        &mut self,
        batch: &Batch,
        finish: impl Fn(S::Value) -> Result<T> + Sync,
        out: &mut Vec<T>,
    ) -> Result<()> {
        let (letters, legends) = (batch.letters(), &self.program.prepared.legends);
        let legend = legends.of(letters);
        let first_refused = legend.first_refused(letters, legends.alphabet());
        let mut ends = batch.ends();
        if let Some((index, _)) = &first_refused {
            ends = &ends[..ends.partition_point(|end| end <= index)];
        }
        let mut start = 0;
        if let Some((&end, rest)) = ends.split_first().filter(|_| self.open.is_some()) {
            for value in self.feed(letters, &legend, 0..end, true)? {
                out.push(finish(value)?);
            }
            (start, ends) = (end, rest);
        }
        self.whole_words(letters, &legend, start, ends, &finish, out)?;
        start = ends.last().copied().unwrap_or(start);
        if let Some((index, error)) = first_refused {
            return Err(at_position(
                error,
                self.open.as_ref().map_or(0, |open| open.gone + open.held.len()) + index - start,
            ));
        }
        if start < letters.len() {
            self.feed(letters, &legend, start..letters.len(), false)?;
        }
        Ok(())
    }

    /// The words that lie within a batch, from `start` to each of `ends` in turn.
    fn whole_words<T: Send>(
        &mut self,
        letters: &Word,
        legend: &Legend,
        start: usize,
        ends: &[usize],
        finish: &(impl Fn(S::Value) -> Result<T> + Sync),
        out: &mut Vec<T>,
    ) -> Result<()> {
        let program = self.program;
        let run = |words: Range<usize>,
                   memory: &mut Memory<S>,
                   workers,
                   out: &mut Vec<T>|
         -> Result<()> {
            let roots = program.prepared.schedule.roots.len();
            out.reserve(words.len() * roots);
            let mut session = Session::new(
                program,
                memory,
                Words { letters, legend, count: ends.len(), oracle: None, workers },
            );
            for index in words {
                let range = index.checked_sub(1).map_or(start, |before| ends[before])..ends[index];
                for root in 0..roots {
                    out.push(finish(session.value(range.clone(), root, &[])?)?);
                }
            }
            Ok(())
        };
        let size = ends.last().map_or(0, |end| end - start + ends.len());
        let tasks = (size / program.prepared.tuning.bulk).min(ends.len());
        if tasks < 4 || !self.workers.are_several() {
            return run(0..ends.len(), &mut self.memory, Some(self.workers), out);
        }
        let parts = self.workers.map(tasks, |task| {
            let mut values = Vec::new();
            let words = task * ends.len() / tasks..(task + 1) * ends.len() / tasks;
            let outcome = program.with_memory(|memory| run(words, memory, None, &mut values));
            (values, outcome)
        });
        parts.into_iter().try_for_each(|(values, outcome)| {
            out.extend(values);
            outcome
        })
    }

    /// Reads `range` of a batch as more of the open word. If that is the end, gives its values.
    fn feed(
        &mut self,
        letters: &Word,
        legend: &Legend,
        range: Range<usize>,
        is_end: bool,
    ) -> Result<Vec<S::Value>> {
        let prepared = &self.program.prepared;
        let mut open = self.open.take().unwrap_or_else(|| Open {
            held: Word::default(),
            gone: 0,
            done: 0,
            passes: Vec::new(),
        });
        let held_legend;
        let tape = if prepared.schedule.margin == Some(0) {
            Tape::new(letters, legend, range).after(open.gone)
        } else {
            open.held.check_room(letters, range.len(), &prepared.limits)?;
            open.held.extend_from(letters, range);
            if prepared.schedule.margin.is_none() && !is_end {
                self.open = Some(open);
                return Ok(Vec::new());
            }
            held_legend = prepared.legends.of(&open.held);
            Tape::new(&open.held, &held_legend, 0..open.held.len()).after(open.gone)
        };
        let mut runner = Runner::new(self.program, &mut self.memory, tape, Some(self.workers));
        let Some(margin) = prepared.schedule.margin else { return runner.roots(&[]) };

        if open.passes.is_empty() {
            prepared.tuning.note(Path::Streamed);
            for id in prepared.passes.iter().map(Pass::id) {
                open.passes.push((id, runner.start(runner.pass_on_word(id, &[]))?));
            }
        }
        let settled =
            if is_end { tape.length } else { tape.length.saturating_sub(margin).max(open.done) };
        for (id, buffers) in &mut open.passes {
            let advanced =
                runner.advance(runner.pass_on_word(*id, &[]), buffers, open.done..settled, None);
            advanced
                .map_err(|error| error.at(&prepared.source, prepared.schedule.step(*id).span))?;
        }
        if is_end {
            open.passes.into_iter().try_for_each(|(id, buffers)| runner.conclude(id, buffers))?;
            return runner.roots(&[]);
        }
        let gone = settled.saturating_sub(margin);
        if margin > 0 && gone > open.gone {
            open.held = open.held.factor(gone - open.gone..open.held.len());
        }
        self.open = Some(Open { gone, done: settled, ..open });
        Ok(Vec::new())
    }
}
