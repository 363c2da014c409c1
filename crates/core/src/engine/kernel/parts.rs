//! The sum or the product of a column over a long word, in parts on several threads.
//!
//! A part needs the counters at its start. The first thread to need them skips over the parts
//! before, which costs a fraction of filling them.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::counting::Counting;
use super::deferred::Lazy;
use super::memory::Buffers;
use super::runner::Runner;
use super::scan::{PassOnWord, chunks, parts};
use crate::base::error::Result;
use crate::base::util::deep;
use crate::data::semiring::{Semiring, ValueKind};
use crate::engine::plan::{ColumnOp, MaskOp, Op, Reduction};
use crate::engine::tuning::Path;
use crate::lang::formula::ast::Binder;

/// The counters of each node at one position.
type Start = Vec<Option<Counting>>;

/// Consecutive parts of a word.
struct Round {
    parts: Vec<Range<usize>>,
    /// One for each part. `None` where counts have outgrown the machine.
    starts: Vec<OnceLock<Option<Start>>>,
}

impl<S: Semiring> Runner<'_, S> {
    /// Runs the pass on as much of `range` as threads can share, and gives the rest.
    pub fn fold_in_parts(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
    ) -> Result<Range<usize>> {
        let Some(workers) = self.workers_for(run, range.len()).filter(|_| self.loops == 0) else {
            return Ok(range);
        };
        // A part of a product of floats can leave their range where the whole stays within it.
        let has_floats = matches!(run.prepared.kind, Some(ValueKind::Real | ValueKind::Viterbi));
        let binder = |sink| match run.reduction(sink) {
            Reduction::Fold(binder) if binder == Binder::Sum || !has_floats => Some(binder),
            _ => None,
        };
        let Some(binders) = run.pass.sinks.iter().map(binder).collect::<Option<Vec<_>>>() else {
            return Ok(range);
        };
        let tuning = &run.prepared.tuning;
        let (program, semiring) = (self.program, &self.program.semiring);
        for round in chunks(range.clone(), tuning.folded_round) {
            if !can_split(run, buffers) || self.is_settled(run, buffers) {
                return Ok(round.start..range.end);
            }
            tuning.note(if round.start == range.start {
                Path::FoldedInParts
            } else {
                Path::SecondFoldedRound
            });
            // The last part is never skipped over, so it is long and goes first. The others even out.
            let last = round.end - round.len().div_ceil(workers.threads() + 1);
            let mut parts = parts(run, round.start..last);
            parts.push(last..round.end);
            let starts = (0..parts.len()).map(|_| OnceLock::new()).collect();
            let mut round = Round { parts, starts };
            round.starts[0] = Some(buffers.counters.clone()).into();
            let has_failed = AtomicBool::new(false);
            let count = round.parts.len();
            let mut results = workers.map(count, |task| {
                let index = (task + count - 1) % count;
                let result = (!has_failed.load(Ordering::Relaxed)).then(|| {
                    program.with_memory(|memory| {
                        Runner::new(program, memory, run.tape, None).part(run, &round, index)
                    })
                })?;
                has_failed.fetch_or(result.is_none(), Ordering::Relaxed);
                result
            });
            results.rotate_left(1);
            for (part, result) in round.parts.iter().zip(results) {
                // One thread meets the same trouble again, and deals with it in order.
                let Some((values, end)) = result else {
                    buffers.stays_whole = true;
                    return Ok(part.start..range.end);
                };
                for ((sink, &binder), value) in buffers.sinks.iter_mut().zip(&binders).zip(&values)
                {
                    let so_far = sink.folded.take().expect("the sink was started");
                    sink.folded = Some(semiring.fold(binder, so_far, value)?);
                }
                buffers.counters = end;
            }
            for sink in &mut buffers.sinks {
                sink.folded = sink.folded.take().map(|it| semiring.settle(it)).transpose()?;
            }
        }
        Ok(range.end..range.end)
    }

    /// The values of one part and the counters after it, unless anything goes wrong.
    fn part(
        &mut self,
        run: PassOnWord,
        round: &Round,
        index: usize,
    ) -> Option<(Vec<Lazy<S::Value>>, Start)> {
        let mut buffers = self.start(run).ok()?;
        buffers.counters = self.start_of(run, &mut buffers, round, index)?;
        for chunk in chunks(round.parts[index].clone(), run.pass.chunk) {
            self.fill_below(run, &mut buffers, usize::MAX, chunk.clone(), None).ok()?;
            can_split(run, &buffers).then(|| self.drain(run, &mut buffers, chunk))?.ok()?;
        }
        let semiring = &self.program.semiring;
        let values = buffers.sinks.iter_mut().map(|sink| {
            semiring.settle(sink.folded.take()?).ok().filter(|value| !value.has_failed())
        });
        let (values, end) = (values.collect::<Option<_>>(), buffers.counters.clone());
        self.put_back(run, buffers);
        Some((values?, end))
    }

    fn start_of(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        round: &Round,
        index: usize,
    ) -> Option<Start> {
        let skip = || {
            buffers.counters = deep(|| self.start_of(run, buffers, round, index - 1))?;
            for chunk in chunks(round.parts[index - 1].clone(), run.pass.chunk) {
                for (number, node) in run.pass.nodes.iter().enumerate() {
                    if node.is_tested {
                        self.fill(run, buffers, number, chunk.clone(), None).ok()?;
                    } else if buffers.counters[number].is_some() {
                        self.count_on_tables(run, buffers, number, chunk.clone(), None, None)
                            .ok()?;
                    }
                }
                can_split(run, buffers).then_some(())?;
            }
            Some(buffers.counters.clone())
        };
        round.starts[index].get_or_init(skip).clone()
    }
}

/// Whether the counters are all that the pass carries from chunk to chunk.
fn can_split<V>(run: PassOnWord, buffers: &Buffers<V>) -> bool {
    let schedule = &run.prepared.schedule;
    !buffers.stays_whole
        && run.pass.nodes.iter().zip(&buffers.counters).all(|(node, counters)| {
            let step = schedule.step(node.call.step);
            match step.op {
                Op::Column(ColumnOp::Marginal(_)) | Op::Mask(MaskOp::Reach(_)) => {
                    counters.is_some() && !step.looks_ahead
                }
                Op::Column(ColumnOp::Each) => schedule.step(step.inputs[0].step).is_fixed,
                Op::Column(ColumnOp::Gather) | Op::Mask(MaskOp::Each) => false,
                Op::Column(ColumnOp::Matches(_)) | Op::Mask(MaskOp::Search(_)) => false,
                Op::Column(ColumnOp::Pinned(_)) | Op::Mask(MaskOp::Pinned(_)) => false,
                Op::Column(ColumnOp::Amounts(_) | ColumnOp::Counts(_) | ColumnOp::Power)
                | Op::Column(ColumnOp::Select | ColumnOp::Add | ColumnOp::Multiply)
                | Op::Column(ColumnOp::Lookup(_))
                | Op::Mask(MaskOp::Local(_)) => true,
                Op::Scalar(_) | Op::Truth(_) | Op::Store => {
                    unreachable!("the nodes of a pass are vectors")
                }
            }
        })
}
