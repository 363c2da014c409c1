//! The masks and columns of a pass, on one chunk.

use std::ops::Range;

use super::column::Column;
use super::counting::{Counting, fill_naturals};
use super::deferred::Lazy;
use super::local::combine;
use super::marginal::{Stage, Sweep};
use super::memory::Buffers;
use super::numbers::fill_floats;
use super::pass::{Node, bind};
use super::runner::Runner;
use super::scan::{Masks, PassOnWord};
use super::sink::Reduced;
use super::sparse::Reading;
use crate::automata::wfa::Automaton;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::data::semiring::{Booleans, Semiring};
use crate::engine::plan::{ColumnOp, MaskOp, Op, ScalarOp, Step, StepId, TruthOp};

impl<'a> PassOnWord<'a> {
    pub fn reading(
        &self,
        automaton: &'a Automaton,
        node: &'a Node,
        start: usize,
        masks: &'a Masks,
    ) -> Reading<'a> {
        Reading {
            automaton,
            alphabet: self.prepared.legends.alphabet(),
            tuning: &self.prepared.tuning,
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
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<()> {
        let call = &run.pass.nodes[index].call;
        let step = run.prepared.schedule.step(call.step);
        buffers.gathered[index].clear();
        buffers.searches[index] = None;
        buffers.pinnings[index].iter_mut().for_each(|it| it.turn_to_next_word());
        if step.op.automaton().is_none() {
            return Ok(());
        }
        buffers.counters[index] = run.prefixes(call.step).map(Counting::new);
        if buffers.counters[index].is_none() {
            self.start_sweep(step, &bind(call, run.args, 0), buffers, index)?;
        }
        Ok(())
    }

    /// Puts the automaton of `step` at the start of the word.
    pub fn start_sweep(
        &mut self,
        step: &Step,
        args: &[usize],
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<()> {
        let semiring = &self.program.semiring;
        match &step.op {
            Op::Scalar(ScalarOp::Run(automaton)) | Op::Column(ColumnOp::Marginal(automaton)) => {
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
            Op::Truth(TruthOp::Accept(automaton)) | Op::Mask(MaskOp::Reach(automaton)) => {
                match &mut buffers.truth_sweeps[index] {
                    Some(sweep) => sweep.restart(automaton),
                    none => {
                        none.insert(Box::new(Sweep::new(automaton, &Booleans)?)).restart(automaton)
                    }
                }
            }
            _ => unreachable!("the step has an automaton"),
        }
        Ok(())
    }

    /// Moves the backward vector of a node over a chunk whose lower nodes are filled.
    pub fn retreat(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: (usize, usize),
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &run.pass.nodes[index]);
        if let Some(pinned) = run.step(node).op.pinned() {
            return self.feed_pinned(run, buffers, index, pinned, chunk);
        }
        if run.step(node).op.waits_for_word() {
            return self.feed_search(run, buffers, index, chunk);
        }
        if self.count_on_tables(run, buffers, index, chunk.clone(), Some(among), None)? {
            return Ok(());
        }
        let stage = Stage { length: chunk.len(), among: Some(among) };
        buffers.spell_out(node, semiring)?;
        let step = run.step(node);
        let automaton = step.op.automaton().expect("only an automaton looks ahead");
        let reading = run.reading(automaton, node, chunk.start, &buffers.masks);
        if matches!(step.op, Op::Mask(_)) {
            return started(&mut buffers.truth_sweeps[index]).retreat(
                &Booleans,
                &reading,
                stage,
                |_, _| false,
            );
        }
        let inputs = node.columns(automaton, &buffers.columns);
        started(&mut buffers.sweeps[index]).retreat(semiring, &reading, stage, inputs)
    }

    /// Fills a node on a chunk whose lower nodes are filled.
    pub fn fill(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
    ) -> Result<()> {
        let node = &run.pass.nodes[index];
        let step = run.prepared.schedule.step(node.call.step);
        let mut column = std::mem::take(&mut buffers.columns[index]);
        column.values.clear();
        column.floats.clear();
        column.digits.clear();
        let filled = match &step.op {
            Op::Mask(MaskOp::Local(_)) => {
                buffers.masks.fill(run, index, chunk);
                Ok(())
            }
            Op::Mask(MaskOp::Each) => {
                let (mask, args) = (&mut buffers.masks.masks[index], bind(&node.call, run.args, 0));
                mask.clear();
                self.each(step, chunk, mask, |runner, here| {
                    Ok(runner.truth(&step.inputs[0], &args, here)?.into())
                })
            }
            Op::Column(ColumnOp::Marginal(_)) | Op::Mask(MaskOp::Reach(_)) => {
                self.fill_marginal(run, buffers, index, chunk, among, &mut column)
            }
            Op::Column(ColumnOp::Pinned(pinned)) | Op::Mask(MaskOp::Pinned(pinned)) => {
                self.fill_pinned(run, buffers, index, pinned, chunk, &mut column)
            }
            Op::Mask(MaskOp::Search(search)) => {
                self.fill_search(run, buffers, index, search, chunk)
            }
            Op::Column(ColumnOp::Matches(search)) => {
                self.fill_matches(run, buffers, index, search, chunk, &mut column)
            }
            Op::Column(ColumnOp::Lookup(lookup)) => {
                self.fill_lookup(run, buffers, index, lookup, chunk, &mut column)
            }
            Op::Column(op)
                if fill_naturals(run, buffers, node, op, chunk.clone(), &mut column.naturals) =>
            {
                Ok(())
            }
            Op::Column(op)
                if let Some(scale) =
                    fill_floats(run, buffers, node, op, chunk.clone(), &mut column.floats) =>
            {
                column.scale = scale;
                Ok(())
            }
            Op::Column(op) => {
                column.floats.clear();
                self.fill_values(run, buffers, index, op, chunk, &mut column.values)
            }
            Op::Scalar(_) | Op::Truth(_) | Op::Store => {
                unreachable!("the nodes of a pass are vectors")
            }
        };
        buffers.columns[index] = column;
        filled.map_err(|error| {
            let source = &run.prepared.source;
            match step.why_it_loops(source, step.span) {
                Some(why) if error.is_limit() && !std::mem::replace(&mut self.has_blamed, true) => {
                    error.help(format!("it loops since there is {why}"))
                }
                _ => error,
            }
            .at(source, step.span)
        })
    }

    fn fill_marginal(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
        column: &mut Column<S::Value>,
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &run.pass.nodes[index]);
        let step = run.prepared.schedule.step(node.call.step);
        if self.count_on_tables(
            run,
            buffers,
            index,
            chunk.clone(),
            among,
            Some(&mut column.naturals),
        )? {
            if matches!(step.op, Op::Mask(_)) {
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
        let automaton = step.op.automaton().expect("the step has an automaton");
        let (reading, ahead) =
            (run.reading(automaton, node, chunk.start, &buffers.masks), step.looks_ahead);
        if matches!(step.op, Op::Mask(_)) {
            let sweep = started(&mut buffers.truth_sweeps[index]);
            sweep.marginals(
                &Booleans,
                &reading,
                stage,
                ahead,
                |_, _| false,
                |it| mask.push(it.into()),
            )?;
        } else {
            let (sweep, inputs) =
                (started(&mut buffers.sweeps[index]), node.columns(automaton, &buffers.columns));
            sweep
                .marginals(semiring, &reading, stage, ahead, inputs, |it| column.values.push(it))?;
        }
        buffers.masks.masks[index] = mask;
        Ok(())
    }

    /// The columns that go position by position, with no state.
    fn fill_values(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
        op: &ColumnOp,
        chunk: Range<usize>,
        values: &mut Vec<Lazy<S::Value>>,
    ) -> Result<()> {
        let (semiring, node) = (&self.program.semiring, &run.pass.nodes[index]);
        let (step, args) = (run.step(node), bind(&node.call, run.args, 0));
        match op {
            ColumnOp::Power => {
                let (base, powers) =
                    (self.value(&step.inputs[1], &[], 0)?, &mut buffers.powers[index]);
                for &exponent in &buffers.columns[node.inputs[0]].naturals {
                    values.push(semiring.power(&base, exponent as u64, powers)?);
                }
            }
            // A guard times a column is the usual body of a sum.
            ColumnOp::Multiply
                if node.inputs.len() == 2
                    && !buffers.columns[node.inputs[0]].naturals.is_empty() =>
            {
                buffers.columns[node.inputs[1]].spell_out(semiring)?;
                let [counts, other] = [0, 1].map(|input| &buffers.columns[node.inputs[input]]);
                for (&count, value) in counts.naturals.iter().zip(&other.values) {
                    values.push(match count {
                        0.0 => semiring.zero(),
                        1.0 => value.clone(),
                        _ => semiring.mul(semiring.natural(count as u64)?, value)?,
                    });
                }
            }
            ColumnOp::Multiply => {
                self.combine_inputs(buffers, node, values, |a, b| semiring.mul(a, b))?
            }
            ColumnOp::Add => {
                self.combine_inputs(buffers, node, values, |a, b| semiring.add(a, b))?
            }
            ColumnOp::Each => self.each(step, chunk, values, |runner, here| {
                runner.value(&step.inputs[0], &args, here)
            })?,
            ColumnOp::Amounts(amount) => {
                self.amounts(step, amount, &args, chunk, |value| values.push(value))
            }
            ColumnOp::Select => {
                buffers.spell_out(node, semiring)?;
                let [then, otherwise] =
                    [1, 2].map(|input| &buffers.columns[node.inputs[input]].values);
                let choices =
                    buffers.masks.masks[node.inputs[0]].iter().zip(then.iter().zip(otherwise));
                values.extend(choices.map(|(&holds, (then, otherwise))| {
                    if holds != 0 { then } else { otherwise }.clone()
                }));
            }
            ColumnOp::Gather => {
                let whole = &mut buffers.gathered[index];
                if whole.is_empty() {
                    *whole = self.gather(node.call.step, &args)?;
                }
                values.extend_from_slice(&whole[chunk]);
            }
            ColumnOp::Counts(_) => unreachable!("counts are naturals"),
            ColumnOp::Lookup(_) => unreachable!("it has its own tables"),

            ColumnOp::Marginal(_) | ColumnOp::Matches(_) | ColumnOp::Pinned(_) => {
                unreachable!("it has a state")
            }
        }
        Ok(())
    }

    /// Makes `values` the inputs of `node`, combined position by position.
    fn combine_inputs(
        &self,
        buffers: &mut Buffers<S::Value>,
        node: &Node,
        values: &mut Vec<Lazy<S::Value>>,
        combine: impl Fn(Lazy<S::Value>, &Lazy<S::Value>) -> Result<Lazy<S::Value>>,
    ) -> Result<()> {
        let semiring = &self.program.semiring;
        buffers.spell_out(node, semiring)?;
        values.extend_from_slice(&buffers.columns[node.inputs[0]].values);
        for &input in &node.inputs[1..] {
            for (value, other) in values.iter_mut().zip(&buffers.columns[input].values) {
                *value = combine(std::mem::replace(value, semiring.zero()), other)?;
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
            let lend =
                |buffers: &mut Buffers<_>| buffers.sinks[0].gathered = std::mem::take(&mut sums);
            if let Reduced::Column(more) =
                runner.whole_pass(step, &[args, &[position]].concat(), lend)?
            {
                sums = more;
            }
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
        let limit = self.program.prepared.limits.get(Limit::Steps) as f64;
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
