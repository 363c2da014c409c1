//! The end of a pass, which reduces its chunks to one value or one truth.

use std::ops::Range;

use super::deferred::Lazy;
use super::dense::{Blocks, Registers};
use super::marginal::Sweep;
use super::runner::{Buffers, Runner};
use super::scan::{self, Digest, Site};
use crate::base::error::Result;
use crate::data::semiring::{Booleans, Semiring};
use crate::engine::plan::Op;
use crate::lang::formula::ast::Binder;

/// What a sink has made of the chunks so far.
pub(super) struct Sink<V> {
    digest: Digest,
    /// For an automaton that runs on block tables.
    registers: Option<Registers<V>>,
    /// For a sum or a product of a column.
    pub folded: Option<Lazy<V>>,
    /// Whether sharing this word among threads has failed.
    pub stays_whole: bool,
    /// For the sum of several columns: its values so far.
    pub gathered: Vec<Lazy<V>>,
}

impl<V> Default for Sink<V> {
    fn default() -> Sink<V> {
        Sink {
            digest: Digest::default(),
            registers: None,
            folded: None,
            stays_whole: false,
            gathered: Vec::new(),
        }
    }
}

impl<'a, S: Semiring> Runner<'a, S> {
    /// The block tables of the sink, if it has any and the input is large enough to pay for them.
    pub fn blocks(&self, site: Site<'_>) -> Option<&'a Blocks> {
        let code = &self.program.code;
        code.tables[site.pass.sink.call.step.index()].blocks(
            code,
            site.pass.sink.call.step,
            site.tape.bulk(),
        )
    }

    pub fn start_sink(&mut self, site: Site, buffers: &mut Buffers<S::Value>) -> Result<()> {
        let step = site.code.schedule.step(site.pass.sink.call.step);
        let semiring = &self.program.semiring;
        let sink = &mut buffers.sink;
        (sink.digest.tally, sink.registers, sink.folded, sink.stays_whole) = (0, None, None, false);
        if let Some(blocks) = self.blocks(site) {
            sink.digest.cursor = blocks.start();
            sink.registers = Some(Registers::new(blocks));
        } else if let Op::Fold(binder) = step.op {
            sink.folded =
                Some(if binder == Binder::Sum { semiring.zero() } else { semiring.one() });
        } else {
            self.start_sweep(step, site.args, buffers, site.pass.nodes.len())?;
        }
        Ok(())
    }

    /// Whether no further letter can change the result.
    pub fn is_settled(&self, site: Site, buffers: &Buffers<S::Value>) -> bool {
        match site.code.schedule.step(site.pass.sink.call.step).op {
            Op::Any(_) => buffers.sink.digest.tally > 0,
            Op::Fold(Binder::Prod | Binder::Rprod) => buffers
                .sink
                .folded
                .as_ref()
                .is_some_and(|product| self.program.semiring.is_zero(product)),
            _ => false,
        }
    }

    /// Runs the whole pass on `range` with several threads, if it is of a kind that allows it.
    pub fn drain_in_parallel(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
    ) -> Result<bool> {
        let Some(workers) = self.workers_for(site, range.len()).filter(|_| site.pass.is_local)
        else {
            return Ok(false);
        };
        let sink = &mut buffers.sink;
        let blocks = sink.registers.as_ref().and_then(|_| self.blocks(site));
        if blocks.is_none()
            && site.code.schedule.step(site.pass.sink.call.step).op.local().is_none()
        {
            return Ok(false);
        }
        // In rounds, so that the matrices that wait to be absorbed stay few.
        for round in scan::chunks(range, site.pass.chunk * (1usize << 22).div_ceil(site.pass.chunk))
        {
            self.spend(round.len() * site.pass.cost / 16)?;
            for digest in scan::in_parallel(site, blocks, round, sink.digest.cursor, workers) {
                sink.digest.tally += digest.tally;
                sink.digest.cursor = digest.cursor;
                if let Some((registers, blocks)) = sink.registers.as_mut().zip(blocks) {
                    registers.absorb(blocks, &self.program.semiring, &digest.segments)?;
                }
            }
        }
        Ok(true)
    }

    /// Takes in a chunk whose nodes are filled.
    pub fn drain(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
    ) -> Result<()> {
        let semiring = &self.program.semiring;
        let node = &site.pass.sink;
        if let Some(registers) = &mut buffers.sink.registers
            && let Some(blocks) = self.blocks(site)
        {
            let digest = &mut buffers.sink.digest;
            digest.segments.clear();
            buffers.masks.digest(site, Some(blocks), range, digest);
            return registers.absorb(blocks, semiring, &digest.segments);
        }
        match &site.code.schedule.step(node.call.step).op {
            Op::Fold(binder) => {
                let so_far = buffers.sink.folded.take().expect("the sink was started");
                buffers.sink.folded =
                    Some(buffers.columns[node.inputs[0]].fold(semiring, *binder, so_far)?);
            }
            Op::Gather => {
                buffers.spell_out(node, semiring)?;
                for (sum, term) in buffers.sink.gathered[range]
                    .iter_mut()
                    .zip(&buffers.columns[node.inputs[0]].values)
                {
                    *sum = semiring.add(std::mem::replace(sum, semiring.zero()), term)?;
                }
            }
            Op::Run(automaton) => {
                buffers.spell_out(node, semiring)?;
                let (reading, column) = (
                    site.reading(automaton, node, range.start, &buffers.masks),
                    node.columns(automaton, &buffers.columns),
                );
                last(&mut buffers.sweeps).advance(semiring, &reading, range.len(), column)?;
            }
            Op::Accept(automaton) => {
                let reading = site.reading(automaton, node, range.start, &buffers.masks);
                last(&mut buffers.truth_sweeps).advance(
                    &Booleans,
                    &reading,
                    range.len(),
                    |_, _| false,
                )?;
            }
            _ => buffers.masks.digest(site, None, range, &mut buffers.sink.digest),
        }
        Ok(())
    }

    pub fn finish_value(
        &self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
    ) -> Result<Lazy<S::Value>> {
        let semiring = &self.program.semiring;
        let sink = &mut buffers.sink;
        if let Some((registers, blocks)) = sink.registers.take().zip(self.blocks(site)) {
            return registers.finish(blocks, semiring, sink.digest.cursor);
        }
        match &site.code.schedule.step(site.pass.sink.call.step).op {
            Op::Run(automaton) => last(&mut buffers.sweeps).finish(semiring, automaton),
            Op::Fold(_) => Ok(sink.folded.take().expect("the sink was started")),
            _ => match u64::try_from(sink.digest.tally) {
                Ok(count) => semiring.natural(count),
                Err(_) => crate::automata::wfa::times(
                    semiring,
                    &(sink.digest.tally as i128).into(),
                    &semiring.one(),
                ),
            },
        }
    }

    pub fn finish_truth(&self, site: Site, buffers: &mut Buffers<S::Value>) -> Result<bool> {
        if let Some((_, blocks)) = buffers.sink.registers.take().zip(self.blocks(site)) {
            return Ok(blocks.accepts(buffers.sink.digest.cursor));
        }
        match &site.code.schedule.step(site.pass.sink.call.step).op {
            Op::Accept(automaton) => last(&mut buffers.truth_sweeps).finish(&Booleans, automaton),
            _ => Ok(buffers.sink.digest.tally > 0),
        }
    }
}

/// The sweep of the sink, which comes after those of the nodes.
fn last<V>(sweeps: &mut [Option<Box<Sweep<V>>>]) -> &mut Sweep<V> {
    sweeps.last_mut().and_then(Option::as_mut).expect("the sink was started")
}
