//! The end of a pass, which reduces its chunks to one value or one truth.

use std::ops::Range;

use super::Stored;
use super::deferred::Lazy;
use super::dense::{Registers, Runs};
use super::fill::started;
use crate::automata::wfa::times;
use crate::engine::plan::Op;

use super::memory::Buffers;
use super::runner::Runner;
use super::scan::{self, Masks, PassOnWord, Summary};
use crate::base::error::Result;
use crate::data::semiring::{Booleans, Semiring};
use crate::engine::plan::Reduction;
use crate::engine::tuning::Path;
use crate::lang::formula::ast::Binder;

/// What a sink has made of the chunks so far.
pub(super) struct Sink<V> {
    summary: Summary,
    /// For an automaton that runs on block tables.
    registers: Option<Registers<V>>,
    /// For one that runs in wide integers, and whether it does on this word.
    runs: Runs,
    has_runs: bool,
    /// For a sum or a product of a column.
    pub folded: Option<Lazy<V>>,

    /// For the sum of several columns: its values so far.
    pub gathered: Vec<Lazy<V>>,
    /// For a column or a mask that is kept whole.
    stored: Option<Stored<Lazy<V>>>,
}

impl<V> Default for Sink<V> {
    fn default() -> Sink<V> {
        Sink {
            summary: Summary::default(),
            registers: None,
            runs: Runs::default(),
            has_runs: false,
            folded: None,
            gathered: Vec::new(),
            stored: None,
        }
    }
}

impl<S: Semiring> Runner<'_, S> {
    pub fn start_sink(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<()> {
        let (node, sink) = (&run.pass.sinks[index], &mut buffers.sinks[index]);
        let semiring = &self.program.semiring;
        (sink.summary.tally, sink.registers, sink.folded, sink.has_runs) = (0, None, None, false);
        if let Some(blocks) = run.blocks(node) {
            run.prepared.tuning.note(Path::BlockTables);
            sink.summary.cursor = blocks.start();
            sink.registers = Some(Registers::new(blocks));
            return Ok(());
        }
        if run.best(node).is_some_and(|best| best.start(&mut sink.runs, run.tape.length)) {
            sink.has_runs = true;
            return Ok(());
        }
        match run.reduction(node) {
            Reduction::Fold(Binder::Sum) => sink.folded = Some(semiring.zero()),
            Reduction::Fold(Binder::Prod | Binder::Rprod) => sink.folded = Some(semiring.one()),
            Reduction::Run(_) | Reduction::Accept(_) => {
                self.start_sweep(run.step(node), run.args, buffers, run.pass.nodes.len() + index)?
            }
            Reduction::Store => {
                let is_mask = matches!(run.step(&run.pass.nodes[node.inputs[0]]).op, Op::Mask(_));
                sink.stored = Some(if is_mask {
                    Stored::Mask(Vec::with_capacity(run.tape.length))
                } else {
                    Stored::Naturals(Vec::new())
                });
            }
            Reduction::Tally | Reduction::Any(_) | Reduction::Gather => {}
        }
        Ok(())
    }

    /// Whether no further letter can change a result.
    pub fn is_settled(&self, run: PassOnWord, buffers: &Buffers<S::Value>) -> bool {
        run.pass.sinks.iter().zip(&buffers.sinks).all(|(node, sink)| match run.reduction(node) {
            Reduction::Any(_) => sink.summary.tally > 0,
            Reduction::Fold(Binder::Prod | Binder::Rprod) => {
                sink.folded.as_ref().is_some_and(|product| self.program.semiring.is_zero(product))
            }
            Reduction::Fold(Binder::Sum)
            | Reduction::Run(_)
            | Reduction::Accept(_)
            | Reduction::Tally
            | Reduction::Gather
            | Reduction::Store => false,
        })
    }

    /// Runs the whole pass on `range` with several threads, if it is of a kind that allows it.
    pub fn drain_in_parallel(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
    ) -> Result<bool> {
        let Some(workers) = self.workers_for(run, range.len()).filter(|_| run.pass.is_local) else {
            return Ok(false);
        };
        let mut sinks = run.pass.sinks.iter().zip(&buffers.sinks);
        if !sinks
            .all(|(node, sink)| sink.registers.is_some() || run.step(node).op.local().is_some())
        {
            return Ok(false);
        }
        let (tuning, chunk) = (&run.prepared.tuning, run.pass.chunk);
        for (number, round) in
            scan::chunks(range, chunk * tuning.scanned_round.div_ceil(chunk)).enumerate()
        {
            tuning.note(if number == 0 {
                Path::ScannedInParallel
            } else {
                Path::SecondScannedRound
            });
            self.spend(round.len() * run.pass.cost / 16)?;
            for (node, sink) in run.pass.sinks.iter().zip(&mut buffers.sinks) {
                let blocks = sink.registers.as_ref().and_then(|_| run.blocks(node));
                for summary in scan::in_parallel(
                    run,
                    node,
                    blocks,
                    round.clone(),
                    sink.summary.cursor,
                    workers,
                ) {
                    sink.summary.tally += summary.tally;
                    sink.summary.cursor = summary.cursor;
                    if let Some((registers, blocks)) = sink.registers.as_mut().zip(blocks) {
                        registers.absorb(blocks, &self.program.semiring, &summary.segments)?;
                    }
                }
            }
        }
        Ok(true)
    }

    /// Hands a chunk whose nodes are filled to each sink.
    pub fn drain(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
    ) -> Result<()> {
        (0..run.pass.sinks.len())
            .try_for_each(|index| self.drain_into(run, buffers, index, range.clone()))
    }

    fn drain_into(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        range: Range<usize>,
    ) -> Result<()> {
        let semiring = &self.program.semiring;
        let (node, sink) = (&run.pass.sinks[index], &mut buffers.sinks[index]);
        if let Some(registers) = &mut sink.registers
            && let Some(blocks) = run.blocks(node)
        {
            sink.summary.segments.clear();
            buffers.masks.summarise(run, node, Some(blocks), range, &mut sink.summary);
            return registers.absorb(blocks, semiring, &sink.summary.segments);
        }
        if let Some(best) = sink.has_runs.then(|| run.best(node)).flatten() {
            let Masks { masks, symbols, .. } = &mut buffers.masks;
            best.symbols.read(run.tape, range, masks, &node.inputs, symbols);
            best.read(&mut sink.runs, symbols);
            return Ok(());
        }
        let sweep = run.pass.nodes.len() + index;
        match run.reduction(node) {
            Reduction::Fold(binder) => {
                let so_far = sink.folded.take().expect("the sink was started");
                sink.folded = Some(buffers.columns[node.inputs[0]].fold(semiring, binder, so_far)?);
            }
            Reduction::Gather => {
                let column = &mut buffers.columns[node.inputs[0]];
                column.spell_out(semiring)?;
                for (sum, term) in sink.gathered[range].iter_mut().zip(&column.values) {
                    *sum = semiring.add(std::mem::replace(sum, semiring.zero()), term)?;
                }
            }
            Reduction::Store => match sink.stored.as_mut().expect("the sink was started") {
                Stored::Mask(mask) => mask.extend(&buffers.masks.masks[node.inputs[0]]),
                stored => stored.append(&mut buffers.columns[node.inputs[0]], semiring)?,
            },
            Reduction::Run(automaton) => {
                buffers.spell_out(node, semiring)?;
                let reading = run.reading(automaton, node, range.start, &buffers.masks);
                let column = node.columns(automaton, &buffers.columns);
                started(&mut buffers.sweeps[sweep]).advance(
                    semiring,
                    &reading,
                    range.len(),
                    column,
                )?;
            }
            Reduction::Accept(automaton) => {
                let reading = run.reading(automaton, node, range.start, &buffers.masks);
                let sweep = started(&mut buffers.truth_sweeps[sweep]);
                sweep.advance(&Booleans, &reading, range.len(), |_, _| false)?;
            }
            Reduction::Tally | Reduction::Any(_) => {
                buffers.masks.summarise(run, node, None, range, &mut sink.summary)
            }
        }
        Ok(())
    }

    /// What a sink has made of the whole word.
    pub fn finish(
        &self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<Reduced<S::Value>> {
        let semiring = &self.program.semiring;
        let (node, sink) = (&run.pass.sinks[index], &mut buffers.sinks[index]);
        let sweep = run.pass.nodes.len() + index;
        if let Some(best) = sink.has_runs.then(|| run.best(node)).flatten() {
            return best
                .finish(&mut sink.runs, semiring, &run.prepared.limits)
                .map(Reduced::Scalar);
        }
        let Summary { tally, cursor, .. } = sink.summary;
        let tables =
            sink.registers.take().and_then(|registers| Some((registers, run.blocks(node)?)));
        Ok(match run.reduction(node) {
            Reduction::Run(automaton) => Reduced::Scalar(match tables {
                Some((registers, blocks)) => registers.finish(blocks, semiring, cursor)?,
                None => started(&mut buffers.sweeps[sweep]).finish(semiring, automaton)?,
            }),
            Reduction::Accept(automaton) => Reduced::Truth(match tables {
                Some((_, blocks)) => blocks.accepts(cursor),
                None => started(&mut buffers.truth_sweeps[sweep]).finish(&Booleans, automaton)?,
            }),
            Reduction::Fold(_) => {
                Reduced::Scalar(sink.folded.take().expect("the sink was started"))
            }
            Reduction::Tally => Reduced::Scalar(match u64::try_from(tally) {
                Ok(count) => semiring.natural(count)?,
                Err(_) => times(semiring, &(tally as i128).into(), &semiring.one())?,
            }),
            Reduction::Any(_) => Reduced::Truth(tally > 0),
            Reduction::Store => Reduced::Stored(sink.stored.take().expect("the sink was started")),
            Reduction::Gather => Reduced::Column(std::mem::take(&mut sink.gathered)),
        })
    }
}

/// The result of a sink.
pub(super) enum Reduced<V> {
    Scalar(Lazy<V>),
    Truth(bool),
    Column(Vec<Lazy<V>>),
    Stored(Stored<Lazy<V>>),
}
