//! The part of a pass that runs in machine numbers, whatever the semiring: local masks, counts
//! and block tables. Where that is the whole pass, chunks go to several threads.

use std::ops::Range;

use super::dense::{Best, Blocks, Cursor};
use super::local::{Chunk, Pool, combine, total};
use super::pass::{Node, Pass, bind};
use super::tape::{Tape, View};
use super::{Prepared, Workers};
use crate::engine::plan::{Local, Reduction, Step};
use crate::engine::tuning::Path;

/// The masks of a pass, by node.
#[derive(Default)]
pub(super) struct Masks {
    pub masks: Vec<Vec<u8>>,
    narrow: Pool<u8>,
    wide: Pool<u32>,
    pub symbols: Vec<u8>,
}

/// A pass, with the word and the positions of its variables.
#[derive(Clone, Copy)]
pub(super) struct PassOnWord<'a> {
    pub prepared: &'a Prepared,
    pub pass: &'a Pass,
    pub tape: Tape<'a>,
    pub args: &'a [usize],
}

impl<'a> PassOnWord<'a> {
    pub fn step(&self, node: &Node) -> &'a Step {
        self.prepared.schedule.step(node.call.step)
    }

    pub fn reduction(&self, sink: &Node) -> Reduction<'a> {
        self.step(sink).op.reduction().expect("a sink reduces")
    }

    pub fn best(&self, sink: &Node) -> Option<&'a Best> {
        self.prepared.best(sink.call.step, self.tape.bulk())
    }

    /// The block tables of a sink, if it has any and the input is large enough to pay for them.
    pub fn blocks(&self, sink: &Node) -> Option<&'a Blocks> {
        self.prepared.tables[sink.call.step.index()].blocks(
            self.prepared,
            sink.call.step,
            self.tape.bulk(),
        )
    }
}

/// What a sink makes of some chunks, in machine numbers.
#[derive(Default)]
pub(super) struct Summary {
    pub tally: u128,
    /// Matrices, end to end, whose product is that of the chunks.
    pub segments: Vec<f64>,
    pub cursor: Cursor,
}

impl Masks {
    pub fn new(pass: &Pass) -> Masks {
        Masks { masks: vec![Vec::new(); pass.nodes.len()], ..Masks::default() }
    }

    /// Evaluates the local formula of `node` on `range`, and hands the values to one of the two.
    fn with_values<T>(
        &mut self,
        run: PassOnWord,
        node: &Node,
        args: &[usize],
        range: Range<usize>,
        narrow: impl FnOnce(&mut Vec<u8>) -> T,
        wide: impl FnOnce(&[u32]) -> T,
    ) -> T {
        let local: &Local = run.step(node).op.local().expect("the step is local");
        let view = View { tape: run.tape, args, here: range.start };
        let chunk = Chunk {
            view,
            bytes: run.prepared.legends.bytes(),
            masks: &self.masks,
            inputs: &node.inputs,
        };
        if node.is_wide {
            let mut values = self.wide.take(range.len());
            chunk.fill(local, range.start, &mut values, &mut self.wide);
            let result = wide(&values);
            self.wide.give(values);
            result
        } else {
            let mut values = self.narrow.take(range.len());
            chunk.fill(local, range.start, &mut values, &mut self.narrow);
            let result = narrow(&mut values);
            self.narrow.give(values);
            result
        }
    }

    /// Fills the mask of a node that is local.
    pub fn fill(&mut self, run: PassOnWord, index: usize, range: Range<usize>) {
        let node = &run.pass.nodes[index];
        let mask = std::cell::RefCell::new(std::mem::take(&mut self.masks[index]));
        let narrow = |values: &mut Vec<u8>| std::mem::swap(&mut *mask.borrow_mut(), values);
        let wide = |values: &[u32]| {
            mask.borrow_mut().resize(values.len(), 0);
            combine(&mut mask.borrow_mut(), values, |_, value| value as u8);
        };
        self.with_values(run, node, &bind(&node.call, run.args, 0), range, narrow, wide);
        self.masks[index] = mask.into_inner();
    }

    /// The counts of a node that is local.
    pub fn count(
        &mut self,
        run: PassOnWord,
        node: &Node,
        range: Range<usize>,
        counts: &mut Vec<f64>,
    ) {
        counts.resize(range.len(), 0.0);
        let counts = std::cell::RefCell::new(counts);
        let narrow = |values: &mut Vec<u8>| {
            combine(&mut counts.borrow_mut(), values, |_, value| value.into())
        };
        let wide =
            |values: &[u32]| combine(&mut counts.borrow_mut(), values, |_, value| value.into());
        self.with_values(run, node, &bind(&node.call, run.args, 0), range, narrow, wide);
    }

    /// Takes one chunk, whose masks are filled, into `summary`. Without blocks the sink is local.
    pub fn summarise(
        &mut self,
        run: PassOnWord,
        sink: &Node,
        blocks: Option<&Blocks>,
        range: Range<usize>,
        summary: &mut Summary,
    ) {
        match blocks {
            Some(blocks) => {
                blocks.symbols.read(run.tape, range, &self.masks, &sink.inputs, &mut self.symbols);
                blocks.scan(&self.symbols, &mut summary.cursor, &mut summary.segments);
            }
            None => {
                summary.tally += u128::from(self.with_values(
                    run,
                    sink,
                    run.args,
                    range,
                    |values| total(values),
                    total,
                ))
            }
        }
    }

    /// The summary of `range` in a pass that is local, from `cursor`.
    fn summarise_all(
        &mut self,
        run: PassOnWord,
        sink: &Node,
        blocks: Option<&Blocks>,
        range: Range<usize>,
        cursor: Cursor,
    ) -> Summary {
        let mut summary = Summary { cursor, ..Summary::default() };
        for chunk in chunks(range, run.pass.chunk) {
            (0..run.pass.nodes.len()).for_each(|index| self.fill(run, index, chunk.clone()));
            self.summarise(run, sink, blocks, chunk, &mut summary);
        }
        summary
    }
}

pub(crate) fn chunks(
    range: Range<usize>,
    length: usize,
) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
    let end = range.end;
    range.step_by(length).map(move |start| start..end.min(start + length))
}

/// The tasks that threads share `range` in.
pub(super) fn parts(run: PassOnWord, range: Range<usize>) -> Vec<Range<usize>> {
    let chunk = run.pass.chunk;
    chunks(range, chunk * (run.prepared.tuning.task / chunk).max(1)).collect()
}

/// The summaries of consecutive parts of `range` in a pass that is local, made side by side.
///
/// A thread guesses the control state at the start of its part, since most automata soon forget
/// where they began. A part that was guessed wrong is done again.
pub(super) fn in_parallel(
    run: PassOnWord,
    sink: &Node,
    blocks: Option<&Blocks>,
    range: Range<usize>,
    cursor: Cursor,
    workers: &Workers,
) -> Vec<Summary> {
    let parts = parts(run, range.clone());
    let idle = std::sync::Mutex::new(Vec::new());
    let guesses = workers.map(parts.len(), |index| {
        let part = parts[index].clone();
        let mut masks = idle
            .lock()
            .ok()
            .and_then(|mut idle| idle.pop())
            .unwrap_or_else(|| Masks::new(run.pass));
        let before =
            part.start.saturating_sub(run.prepared.tuning.run_up).max(range.start)..part.start;
        let guess = if blocks.is_some() {
            masks.summarise_all(run, sink, blocks, before, cursor).cursor
        } else {
            cursor
        };
        let summary = masks.summarise_all(run, sink, blocks, part, guess);
        if let Ok(mut idle) = idle.lock() {
            idle.push(masks);
        }
        (guess, summary)
    });
    let mut cursor = cursor;
    let checked = guesses.into_iter().zip(parts).map(|((guess, summary), part)| {
        let summary = if guess.control == cursor.control {
            summary
        } else {
            run.prepared.tuning.note(Path::WrongGuess);
            Masks::new(run.pass).summarise_all(run, sink, blocks, part, cursor)
        };
        cursor = summary.cursor;
        summary
    });
    checked.collect()
}
