//! The masks and columns of a pass, on one chunk.

use std::ops::Range;

use super::column::Column;
use super::counting::{Counting, fill_naturals};
use super::deferred::Lazy;
use super::local::combine;
use super::marginal::{Stage, Sweep};
use super::pass::{Node, bind};
use super::runner::{Buffers, Runner};
use super::scan::{Masks, Site};
use super::sparse::Reading;
use crate::automata::wfa::Automaton;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::data::semiring::{Booleans, Semiring};
use crate::engine::plan::{Op, Step, StepId};

impl<'a> Site<'a> {
    pub fn reading(
        &self,
        automaton: &'a Automaton,
        node: &'a Node,
        start: usize,
        masks: &'a Masks,
    ) -> Reading<'a> {
        Reading {
            automaton,
            alphabet: self.code.legends.alphabet(),
            tape: self.tape,
            start,
            masks: &masks.masks,
            inputs: &node.inputs,
        }
    }
}

impl Node {
    /// The value of each column input of the node's automaton at each index of the chunk.
    pub fn columns<'a, V: Clone>(
        &'a self,
        automaton: &Automaton,
        columns: &'a [Column<V>],
    ) -> impl Fn(usize, usize) -> Lazy<V> + use<'a, V> {
        let inputs = &self.inputs[automaton.tests.len()..];
        move |input, index| columns[inputs[input]].values[index].clone()
    }
}

pub(super) fn started<V>(sweep: &mut Option<Box<Sweep<V>>>) -> &mut Sweep<V> {
    sweep.as_mut().expect("the node was started")
}

impl<S: Semiring> Runner<'_, S> {
    /// Puts a node at the start of the word.
    pub fn start_node(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<()> {
        let call = &site.pass.nodes[index].call;
        let step = site.code.schedule.step(call.step);
        buffers.gathered[index].clear();
        if step.op.automaton().is_none() {
            return Ok(());
        }
        buffers.counters[index] = site.prefixes(call.step).map(Counting::new);
        if buffers.counters[index].is_none() {
            self.start_sweep(step, &bind(call, site.args, 0), buffers, index)?;
        }
        Ok(())
    }

    /// Puts the automaton of `step`, if it has one, at the start of the word.
    pub fn start_sweep(
        &mut self,
        step: &Step,
        args: &[usize],
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<()> {
        let semiring = &self.program.semiring;
        match &step.op {
            Op::Run(automaton) | Op::Marginal(automaton) => {
                let sweep = match &mut buffers.sweeps[index] {
                    Some(sweep) => sweep,
                    none => none.insert(Box::new(Sweep::new(automaton, semiring)?)),
                };
                let inputs = &step.inputs[automaton.tests.len()..];
                sweep.stepper.set_scalars(automaton, semiring, |input| {
                    self.value(&inputs[input], args, 0)
                })?;
                sweep.restart(automaton);
            }
            Op::Accept(automaton) | Op::Reach(automaton) => {
                match &mut buffers.truth_sweeps[index] {
                    Some(sweep) => sweep.restart(automaton),
                    none => {
                        none.insert(Box::new(Sweep::new(automaton, &Booleans)?)).restart(automaton)
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Moves the backward vector of a node over a chunk whose lower nodes are filled.
    pub fn retreat(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: (usize, usize),
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &site.pass.nodes[index]);
        if self.count_on_tables(site, buffers, index, chunk.clone(), Some(among), None)? {
            return Ok(());
        }
        let stage = Stage { length: chunk.len(), among: Some(among) };
        buffers.spell_out(node, semiring)?;
        let reading = |automaton| site.reading(automaton, node, chunk.start, &buffers.masks);
        match &site.code.schedule.step(node.call.step).op {
            Op::Marginal(automaton) => started(&mut buffers.sweeps[index]).retreat(
                semiring,
                &reading(automaton),
                stage,
                node.columns(automaton, &buffers.columns),
            ),
            Op::Reach(automaton) => started(&mut buffers.truth_sweeps[index]).retreat(
                &Booleans,
                &reading(automaton),
                stage,
                |_, _| false,
            ),
            _ => Ok(()),
        }
    }

    /// Fills a node on a chunk whose lower nodes are filled.
    pub fn fill(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
    ) -> Result<()> {
        let node = &site.pass.nodes[index];
        let step = site.code.schedule.step(node.call.step);
        let mut column = std::mem::take(&mut buffers.columns[index]);
        column.values.clear();
        let filled = match &step.op {
            Op::Mask(_) => {
                buffers.masks.fill(site, index, chunk);
                Ok(())
            }
            Op::Marginal(_) | Op::Reach(_) => {
                self.fill_marginal(site, buffers, index, chunk, among, &mut column)
            }
            _ if fill_naturals(site, buffers, node, chunk.clone(), &mut column.naturals) => Ok(()),
            _ => self.fill_values(site, buffers, index, chunk, &mut column.values),
        };
        buffers.columns[index] = column;
        filled.map_err(|error| error.at(&site.code.source, step.span))
    }

    fn fill_marginal(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
        column: &mut Column<S::Value>,
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &site.pass.nodes[index]);
        let step = site.code.schedule.step(node.call.step);
        if self.count_on_tables(
            site,
            buffers,
            index,
            chunk.clone(),
            among,
            Some(&mut column.naturals),
        )? {
            if matches!(step.op, Op::Reach(_)) {
                let mask = &mut buffers.masks.masks[index];
                mask.resize(chunk.len(), 0);
                combine(mask, &column.naturals, |_, count| (count != 0.0).into());
            }
            return Ok(());
        }
        column.naturals.clear();
        buffers.spell_out(node, semiring)?;
        let stage = Stage { length: chunk.len(), among };
        let mut mask = std::mem::take(&mut buffers.masks.masks[index]);
        mask.clear();
        let reading = |automaton| site.reading(automaton, node, chunk.start, &buffers.masks);
        match &step.op {
            Op::Marginal(automaton) => {
                let (inputs, emit) =
                    (node.columns(automaton, &buffers.columns), |value| column.values.push(value));
                started(&mut buffers.sweeps[index]).marginals(
                    semiring,
                    &reading(automaton),
                    stage,
                    step.looks_ahead,
                    inputs,
                    emit,
                )?;
            }
            Op::Reach(automaton) => {
                let emit = |holds| mask.push(u8::from(holds));
                started(&mut buffers.truth_sweeps[index]).marginals(
                    &Booleans,
                    &reading(automaton),
                    stage,
                    step.looks_ahead,
                    |_, _| false,
                    emit,
                )?;
            }
            _ => {}
        }
        buffers.masks.masks[index] = mask;
        Ok(())
    }

    /// The nodes that go position by position, with no state.
    fn fill_values(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        values: &mut Vec<Lazy<S::Value>>,
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &site.pass.nodes[index]);
        let step = site.code.schedule.step(node.call.step);
        let args = bind(&node.call, site.args, 0);
        if matches!(step.op, Op::Power) {
            let (base, powers) = (self.value(&step.inputs[1], &[], 0)?, &mut buffers.powers[index]);
            for &exponent in &buffers.columns[node.inputs[0]].naturals {
                values.push(semiring.power(&base, exponent as usize, powers)?);
            }
            return Ok(());
        }
        // A guard times a column is the usual body of a sum.
        if let (Op::MultiplyEach, &[counts, other]) = (&step.op, &node.inputs[..])
            && !buffers.columns[counts].naturals.is_empty()
        {
            buffers.columns[other].spell_out(semiring)?;
            let [counts, other] = [counts, other].map(|input| &buffers.columns[input]);
            for (&count, value) in counts.naturals.iter().zip(&other.values) {
                values.push(match count {
                    0.0 => semiring.zero(),
                    1.0 => value.clone(),
                    _ => semiring.mul(semiring.natural(count as u64)?, value)?,
                });
            }
            return Ok(());
        }
        buffers.spell_out(node, semiring)?;
        let input = |input: usize| &buffers.columns[node.inputs[input]].values;
        match &step.op {
            Op::Each => self.each(step, chunk, values, |runner, here| {
                runner.value(&step.inputs[0], &args, here)
            })?,
            Op::EachTruth => {
                let mask = &mut buffers.masks.masks[index];
                mask.clear();
                self.each(step, chunk, mask, |runner, here| {
                    Ok(runner.truth(&step.inputs[0], &args, here)?.into())
                })?;
            }
            Op::Amounts(amount) => {
                self.amounts(step, amount, &args, chunk, |value| values.push(value));
            }
            Op::Select => {
                let branches = input(1).iter().zip(input(2));
                let choices = buffers.masks.masks[node.inputs[0]].iter().zip(branches);
                values.extend(choices.map(|(&holds, (then, otherwise))| {
                    if holds != 0 { then } else { otherwise }.clone()
                }));
            }
            Op::Gather => {
                let whole = &mut buffers.gathered[index];
                if whole.is_empty() {
                    *whole = self.gather(node.call.step, &args)?;
                }
                values.extend_from_slice(&whole[chunk]);
            }
            _ => {
                let is_sum = matches!(step.op, Op::AddEach);
                values.extend_from_slice(input(0));
                for other in (1..node.inputs.len()).map(input) {
                    for (value, other) in values.iter_mut().zip(other) {
                        let so_far = std::mem::replace(value, semiring.zero());
                        *value = if is_sum {
                            semiring.add(so_far, other)?
                        } else {
                            semiring.mul(so_far, other)?
                        };
                    }
                }
            }
        }
        Ok(())
    }

    /// Appends `compute` at each position of `chunk`, or at one if the step does not loop.
    fn each<T: Clone>(
        &mut self,
        step: &Step,
        chunk: Range<usize>,
        out: &mut Vec<T>,
        compute: impl Fn(&mut Self, usize) -> Result<T>,
    ) -> Result<()> {
        if !step.loops() {
            out.resize(chunk.len(), compute(self, 0)?);
            return Ok(());
        }
        self.looping(chunk, |runner, here| compute(runner, here).map(|result| out.push(result)))
    }

    fn gather(&mut self, step: StepId, args: &[usize]) -> Result<Vec<Lazy<S::Value>>> {
        let length = self.tape.length;
        let mut sums = vec![self.program.semiring.zero(); length];
        self.looping(0..length, |runner, position| {
            let lend = |buffers: &mut Buffers<_>| buffers.sink.gathered = std::mem::take(&mut sums);
            sums =
                runner.whole_pass(step, &[args, &[position]].concat(), lend, |_, _, buffers| {
                    Ok(std::mem::take(&mut buffers.sink.gathered))
                })?;
            Ok(())
        })?;
        Ok(sums)
    }

    /// Runs `body` at each of `positions`, under the limit on steps.
    fn looping(
        &mut self,
        positions: Range<usize>,
        mut body: impl FnMut(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        let limit = self.program.code.limits.get(Limit::Steps) as f64;
        self.loops += 1;
        for position in positions {
            body(self, position)?;
            // An outermost loop that is far from ending within the limit stops early.
            let (spent, share) =
                (self.spent as f64, (position + 1) as f64 / self.tape.length as f64);
            let is_hopeless =
                self.loops == 1 && spent > limit / 16.0 && spent / share > 16.0 * limit;
            self.spend(if is_hopeless { limit as usize } else { 1 })?;
        }
        self.loops -= 1;
        Ok(())
    }
}
