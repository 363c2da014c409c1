//! The sum or the product of a column over a long word, in parts on several threads.
//!
//! A part needs the counters at its start. The first thread to need them skips over the parts
//! before, which costs a fraction of filling them.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::counting::Counting;
use super::deferred::Lazy;
use super::runner::{Buffers, Runner};
use super::scan::{Site, chunks, parts};
use crate::base::error::Result;
use crate::base::util::deep;
use crate::data::semiring::{Semiring, ValueKind};
use crate::engine::plan::Op;
use crate::lang::formula::ast::Binder;

/// The letters whose parts are combined at once, so that few results wait.
const ROUND: usize = 1 << 20;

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
        site: Site,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
    ) -> Result<Range<usize>> {
        let Some(workers) = self.workers_for(site, range.len()).filter(|_| self.loops == 0) else {
            return Ok(range);
        };
        let Op::Fold(binder) = site.code.schedule.step(site.pass.sink.call.step).op else {
            return Ok(range);
        };
        // A part of a product of floats can leave their range where the whole stays within it.
        if binder != Binder::Sum
            && matches!(site.code.kind, Some(ValueKind::Real | ValueKind::Viterbi))
        {
            return Ok(range);
        }
        let (program, semiring) = (self.program, &self.program.semiring);
        for round in chunks(range.clone(), ROUND) {
            if !can_split(site, buffers) || self.is_settled(site, buffers) {
                return Ok(round.start..range.end);
            }
            // The last part is never skipped over, so it is long and goes first. The others even out.
            let last = round.end - round.len().div_ceil(workers.threads() + 1);
            let mut parts = parts(site, round.start..last);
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
                        Runner::new(program, memory, site.tape, None).part(site, &round, index)
                    })
                })?;
                has_failed.fetch_or(result.is_none(), Ordering::Relaxed);
                result
            });
            results.rotate_left(1);
            for (part, result) in round.parts.iter().zip(results) {
                // One thread meets the same trouble again, and deals with it in order.
                let Some((value, end)) = result else {
                    buffers.sink.stays_whole = true;
                    return Ok(part.start..range.end);
                };
                let so_far = buffers.sink.folded.take().expect("the sink was started");
                buffers.sink.folded = Some(semiring.fold(binder, so_far, &value)?);
                buffers.counters = end;
            }
            buffers.sink.folded =
                buffers.sink.folded.take().map(|it| semiring.settle(it)).transpose()?;
        }
        Ok(range.end..range.end)
    }

    /// The value of one part and the counters after it, unless anything goes wrong.
    fn part(&mut self, site: Site, round: &Round, index: usize) -> Option<(Lazy<S::Value>, Start)> {
        let mut buffers = self.start(site).ok()?;
        buffers.counters = self.start_of(site, &mut buffers, round, index)?;
        for chunk in chunks(round.parts[index].clone(), site.pass.chunk) {
            self.fill_below(site, &mut buffers, usize::MAX, chunk.clone(), None).ok()?;
            can_split(site, &buffers).then(|| self.drain(site, &mut buffers, chunk))?.ok()?;
        }
        let (value, end) = (buffers.sink.folded.take()?, buffers.counters.clone());
        self.put_back(site, buffers);
        let value = self.program.semiring.settle(value).ok()?;
        (!value.has_failed()).then_some((value, end))
    }

    fn start_of(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        round: &Round,
        index: usize,
    ) -> Option<Start> {
        let skip = || {
            buffers.counters = deep(|| self.start_of(site, buffers, round, index - 1))?;
            for chunk in chunks(round.parts[index - 1].clone(), site.pass.chunk) {
                for (number, node) in site.pass.nodes.iter().enumerate() {
                    if node.is_tested {
                        self.fill(site, buffers, number, chunk.clone(), None).ok()?;
                    } else if buffers.counters[number].is_some() {
                        self.count_on_tables(site, buffers, number, chunk.clone(), None, None)
                            .ok()?;
                    }
                }
                can_split(site, buffers).then_some(())?;
            }
            Some(buffers.counters.clone())
        };
        round.starts[index].get_or_init(skip).clone()
    }
}

/// Whether the counters are all that the pass carries from chunk to chunk.
fn can_split<V>(site: Site, buffers: &Buffers<V>) -> bool {
    let schedule = &site.code.schedule;
    !buffers.sink.stays_whole
        && site.pass.nodes.iter().zip(&buffers.counters).all(|(node, counters)| {
            let step = schedule.step(node.call.step);
            match step.op {
                Op::Marginal(_) | Op::Reach(_) => counters.is_some() && !step.looks_ahead,
                Op::Each => schedule.step(step.inputs[0].step).is_fixed,
                Op::Gather | Op::EachTruth => false,
                _ => true,
            }
        })
}
