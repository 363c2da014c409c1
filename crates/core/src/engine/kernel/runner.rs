//! The interpreter of a plan on one word: scalars and truths by recursion, passes by chunks.

use std::ops::Range;
use std::sync::atomic::Ordering;

use super::deferred::Lazy;
use super::local;
use super::memory::{Buffers, Memory, Remembered};
use super::pass::{Args, Node, bind};
use super::scan::{PassOnWord, chunks};
use super::sink::Reduced;
use super::tape::{Tape, View};
use super::{Program, Workers};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::number::Number;
use crate::base::util::deep;
use crate::data::semiring::Semiring;
use crate::data::semiring::work::Clock;
use crate::engine::plan::{Call, Op, Place, Root, ScalarOp, Step, StepId, TruthOp};
use crate::engine::tuning::Path;
use crate::lang::formula::ast::{Amount, Binder};

/// What starting a pass costs, in steps.
const PASS_COST: usize = 32;

/// Evaluates the steps of a program on one word, on one thread. Its methods are shared out by job:
/// scalars, truths and the course of a pass here, the nodes of a pass in `fill` and `counting`, its
/// sinks in `sink`, and its parts on several threads in `parts`.
pub(super) struct Runner<'a, S: Semiring> {
    pub program: &'a Program<S>,
    pub memory: &'a mut Memory<S>,
    pub tape: Tape<'a>,
    pub workers: Option<&'a Workers>,
    /// How many loops are open, and the steps that loops have taken on this word.
    pub loops: usize,
    pub spent: usize,
    /// Whether an error says why a loop was needed.
    pub has_blamed: bool,
    clock: Clock,
}

impl<'a, S: Semiring> Runner<'a, S> {
    pub fn new(
        program: &'a Program<S>,
        memory: &'a mut Memory<S>,
        tape: Tape<'a>,
        workers: Option<&'a Workers>,
    ) -> Runner<'a, S> {
        memory.forget();
        Runner {
            program,
            memory,
            tape,
            workers,
            loops: 0,
            spent: 0,
            has_blamed: false,
            clock: Clock::start(),
        }
    }

    /// Goes on to another word.
    pub fn turn_to(&mut self, tape: Tape<'a>) {
        self.memory.forget();
        (self.tape, self.loops, self.spent, self.clock) = (tape, 0, 0, Clock::start());
    }

    /// The threads, if there are several and so many `letters` are worth sharing among them.
    pub fn workers_for(&self, run: PassOnWord, letters: usize) -> Option<&'a Workers> {
        self.workers
            .filter(|workers| workers.are_several() && letters > 4 * run.prepared.tuning.bulk)
    }

    pub fn roots(&mut self, positions: &[usize]) -> Result<Vec<S::Value>> {
        self.program.prepared.schedule.roots.iter().map(|root| self.root(root, positions)).collect()
    }

    pub fn root(&mut self, root: &Root, positions: &[usize]) -> Result<S::Value> {
        let Program { prepared, semiring, .. } = self.program;
        let value = self.value(&root.call, positions, 0);
        if prepared.schedule.is_hurried {
            self.program.spent.fetch_add(self.spent, Ordering::Relaxed);
        }
        let value = value?;
        semiring.force(value).map_err(|error| {
            error.at(&prepared.source, prepared.schedule.step(root.call.step).span)
        })
    }

    /// Accounts for some steps. Only those inside loops count, since the rest are linear.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let steps = steps + self.clock.lap();
        self.spent += if self.loops > 0 { steps } else { 0 };
        self.program.prepared.limits.check(
            Limit::Steps,
            self.spent,
            "a loop over the positions of the word",
        )
    }

    pub fn value(&mut self, call: &Call, args: &[usize], here: usize) -> Result<Lazy<S::Value>> {
        if let Some(count) = self.counted(call.step)? {
            return self.program.semiring.natural(count);
        }
        self.remembering(call, args, here, |memory| &mut memory.values, Runner::compute_value)
    }

    pub fn truth(&mut self, call: &Call, args: &[usize], here: usize) -> Result<bool> {
        if let Some(count) = self.counted(call.step)? {
            return Ok(count > 0);
        }
        self.remembering(call, args, here, |memory| &mut memory.truths, Runner::compute_truth)
    }

    #[inline(always)]
    fn remembering<T: Clone>(
        &mut self,
        call: &Call,
        args: &[usize],
        here: usize,
        results: impl Fn(&mut Memory<S>) -> &mut Remembered<T>,
        compute: impl FnOnce(&mut Self, StepId, &'a Step, &[usize]) -> Result<T>,
    ) -> Result<T> {
        let prepared = &self.program.prepared;
        let (step, args) = (prepared.schedule.step(call.step), bind(call, args, here));
        if let Some(known) = (step.is_remembered || args.is_empty())
            .then(|| results(self.memory).get(call.step, &args))
            .flatten()
        {
            return Ok(known);
        }
        self.spent += 8 * usize::from(self.loops > 0);
        let result = deep(|| compute(self, call.step, step, &args))
            .map_err(|error| error.at(&prepared.source, step.span))?;
        if step.is_remembered {
            results(self.memory).insert(call.step, args, step.is_fixed, result.clone());
        }
        Ok(result)
    }

    fn compute_value(&mut self, id: StepId, step: &Step, args: &[usize]) -> Result<Lazy<S::Value>> {
        let semiring = &self.program.semiring;
        let Op::Scalar(op) = &step.op else { unreachable!("the planner asked for a scalar") };
        match op {
            ScalarOp::Weight(weight) => semiring.weight(weight),
            ScalarOp::Amount(amount) => {
                let mut value = semiring.zero();
                self.amounts(step, amount, args, 0..1, |amount| value = amount);
                Ok(value)
            }
            ScalarOp::Computed(computed) => {
                Ok(self.number(step, View { tape: self.tape, args, here: 0 }.computed(computed)))
            }
            ScalarOp::If => {
                let branch = if self.truth(&step.inputs[0], args, 0)? { 1 } else { 2 };
                self.value(&step.inputs[branch], args, 0)
            }
            ScalarOp::Add => {
                let (mut sum, mut counts) = (semiring.zero(), 0u64);
                for term in &step.inputs {
                    match self.counted(term.step)?.and_then(|count| counts.checked_add(count)) {
                        Some(more) => counts = more,
                        None => sum = semiring.add(sum, &self.value(term, args, 0)?)?,
                    }
                }
                if counts > 0 { semiring.add(sum, &semiring.natural(counts)?) } else { Ok(sum) }
            }
            ScalarOp::Near(binder, stretch) => self.fold_near(id, step, *binder, stretch, args),
            ScalarOp::Multiply => {
                let mut product = semiring.one();
                for factor in &step.inputs {
                    product = semiring.mul(product, &self.value(factor, args, 0)?)?;
                    if semiring.is_zero(&product) {
                        break;
                    }
                }
                Ok(product)
            }
            ScalarOp::Narrowed(binder, narrowing) => {
                let Some(positions) = self.candidates(id, narrowing, args)? else {
                    return self.value(&step.inputs[0], args, 0);
                };
                let unit = if *binder == Binder::Sum { semiring.zero() } else { semiring.one() };
                positions.into_iter().try_fold(unit, |so_far, here| {
                    semiring.fold(*binder, so_far, &self.value(&step.inputs[1], args, here)?)
                })
            }
            ScalarOp::Run(_) | ScalarOp::Fold(_) | ScalarOp::Tally(_) => {
                let Reduced::Scalar(value) = self.whole_pass(id, args, |_| {})? else {
                    unreachable!("these sinks give scalars")
                };
                Ok(value)
            }
        }
    }

    fn compute_truth(&mut self, id: StepId, step: &Step, args: &[usize]) -> Result<bool> {
        let Op::Truth(op) = &step.op else { unreachable!("the planner asked for a truth") };
        match op {
            TruthOp::Atom(atom) => Ok(local::holds(atom, View { tape: self.tape, args, here: 0 })),
            TruthOp::Near(stretch) => self.truth_near(id, step, stretch, args),
            TruthOp::Not => Ok(!self.truth(&step.inputs[0], args, 0)?),
            TruthOp::Iff => {
                Ok(self.truth(&step.inputs[0], args, 0)? == self.truth(&step.inputs[1], args, 0)?)
            }
            TruthOp::And => {
                for part in &step.inputs {
                    if !self.truth(part, args, 0)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            TruthOp::Narrowed(narrowing) => {
                let Some(positions) = self.candidates(id, narrowing, args)? else {
                    return self.truth(&step.inputs[0], args, 0);
                };
                let mut truths =
                    positions.into_iter().map(|here| self.truth(&step.inputs[1], args, here));
                truths.find(|truth| !matches!(truth, Ok(false))).unwrap_or(Ok(false))
            }
            TruthOp::Accept(_) | TruthOp::Any(_) => {
                Ok(matches!(self.whole_pass(id, args, |_| {})?, Reduced::Truth(true)))
            }
        }
    }

    /// A column has amounts that guards rule out, so one that the semiring cannot hold fails late.
    pub fn amounts(
        &self,
        step: &Step,
        amount: &Amount<Place>,
        args: &[usize],
        chunk: std::ops::Range<usize>,
        mut each: impl FnMut(Lazy<S::Value>),
    ) {
        View { tape: self.tape, args, here: chunk.start }
            .amounts(amount, chunk.len(), |number| each(self.number(step, number)));
    }

    #[inline]
    fn number(&self, step: &Step, number: Option<Number>) -> Lazy<S::Value> {
        let Program { semiring, prepared, .. } = self.program;
        let Some(number) = number else { return semiring.zero() };
        semiring
            .number(number)
            .unwrap_or_else(|error| Lazy::failed(error.at(&prepared.source, step.span)))
    }

    pub fn pass_on_word<'b>(&self, step: StepId, args: &'b [usize]) -> PassOnWord<'b>
    where
        'a: 'b,
    {
        let prepared = &self.program.prepared;
        PassOnWord { prepared, pass: prepared.pass(step), tape: self.tape, args }
    }

    /// Runs the pass that ends in `step` over the word, after `prepare`. The results of its other sinks
    /// are remembered.
    pub fn whole_pass(
        &mut self,
        step: StepId,
        args: &[usize],
        prepare: impl FnOnce(&mut Buffers<S::Value>),
    ) -> Result<Reduced<S::Value>> {
        let run = self.pass_on_word(step, args);
        let mut buffers = self.start(run)?;
        prepare(&mut buffers);
        if run.tape.length <= run.pass.chunk {
            self.only_chunk(run, &mut buffers)?;
        } else {
            let count = run.tape.length.div_ceil(run.pass.chunk);
            for level in 1..=run.pass.level {
                self.sweep_back(run, &mut buffers, level)?;
            }
            self.advance(
                run,
                &mut buffers,
                0..run.tape.length,
                (run.pass.level > 0).then_some(count),
            )?;
        }
        let mut own = 0;
        for (index, sink) in run.pass.sinks.iter().enumerate() {
            if sink.call.step == step {
                own = index;
            } else {
                run.prepared.tuning.note(Path::SharedPass);
                self.remember(run, &mut buffers, index)?;
            }
        }
        let result = self.finish(run, &mut buffers, own)?;
        self.put_back(run, buffers);
        Ok(result)
    }

    /// Keeps the buffers of a pass for its next start.
    pub fn put_back(&mut self, run: PassOnWord, buffers: Box<Buffers<S::Value>>) {
        self.memory.buffers[run.pass.id().index()] = Some(buffers);
    }

    /// The buffers of a pass, at the start of the word.
    pub fn start(&mut self, run: PassOnWord) -> Result<Box<Buffers<S::Value>>> {
        let idle = self.memory.buffers[run.pass.id().index()].take();
        let mut buffers = idle.unwrap_or_else(|| Box::new(Buffers::new(run.pass)));
        for index in 0..run.pass.nodes.len() {
            self.start_node(run, &mut buffers, index)?;
        }
        for index in 0..run.pass.sinks.len() {
            self.start_sink(run, &mut buffers, index)?;
        }
        buffers.stays_whole = false;
        Ok(buffers)
    }

    /// A word that is one chunk. In a loop, the nodes that do not depend on it are filled once.
    fn only_chunk(&mut self, run: PassOnWord, buffers: &mut Buffers<S::Value>) -> Result<()> {
        let all = 0..run.tape.length;
        self.spend(PASS_COST + all.len() * run.pass.cost / 16)?;
        if all.is_empty() {
            return Ok(());
        }
        for (index, node) in run.pass.nodes.iter().enumerate() {
            let key = Some((self.memory.word, bind(&node.call, run.args, 0)));
            if buffers.filled[index] != key {
                self.fill(run, buffers, index, all.clone(), None)?;
                buffers.filled[index] = key;
            }
        }
        self.drain(run, buffers, all)
    }

    /// Moves a pass over `range`. With `count`, that is the whole word, of so many chunks, and has
    /// been read before.
    pub fn advance(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
        count: Option<usize>,
    ) -> Result<()> {
        if self.is_settled(run, buffers) || self.drain_in_parallel(run, buffers, range.clone())? {
            return Ok(());
        }
        let range = self.fold_in_parts(run, buffers, range)?;
        for (number, chunk) in chunks(range, run.pass.chunk).enumerate() {
            self.fill_below(
                run,
                buffers,
                usize::MAX,
                chunk.clone(),
                count.map(|count| (number, count)),
            )?;
            self.drain(run, buffers, chunk)?;
            if self.is_settled(run, buffers) {
                break;
            }
        }
        Ok(())
    }

    /// Finds the backward vectors of the nodes at `level`. Their inputs are lower, and need their
    /// forward vectors first.
    fn sweep_back(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        level: usize,
    ) -> Result<()> {
        run.prepared.tuning.note(Path::BackwardSweep);
        let all = || chunks(0..run.tape.length, run.pass.chunk).enumerate();
        let count = all().len();
        let step = |node: &Node| run.step(node);
        if run.pass.nodes.iter().any(|node| node.level < level && step(node).looks_back) {
            all().try_for_each(|(number, chunk)| {
                self.fill_below(run, buffers, level, chunk, Some((number, count)))
            })?;
        }
        for (number, chunk) in all().skip(1).rev() {
            self.fill_below(run, buffers, level, chunk.clone(), Some((number, count)))?;
            for (index, node) in run.pass.nodes.iter().enumerate() {
                if node.level == level && step(node).looks_ahead {
                    self.retreat(run, buffers, index, chunk.clone(), (number, count))?;
                }
            }
        }
        Ok(())
    }

    pub fn fill_below(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        level: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
    ) -> Result<()> {
        self.spend(chunk.len() * run.pass.cost / 16)?;
        let mut lower = run.pass.nodes.iter().enumerate().filter(|(_, node)| node.level < level);
        lower.try_for_each(|(index, _)| self.fill(run, buffers, index, chunk.clone(), among))
    }

    /// Ends a pass that a stream has moved over the whole word, and remembers its results.
    pub fn conclude(&mut self, step: StepId, mut buffers: Box<Buffers<S::Value>>) -> Result<()> {
        let run = self.pass_on_word(step, &[]);
        // The word has gone by, so the ensemble cannot read it.
        self.memory.counts.word = (self.memory.word, false);
        (0..run.pass.sinks.len()).try_for_each(|index| self.remember(run, &mut buffers, index))?;
        self.put_back(run, buffers);
        Ok(())
    }

    /// Keeps the result of a sink that has no variable.
    fn remember(
        &mut self,
        run: PassOnWord,
        buffers: &mut Buffers<S::Value>,
        index: usize,
    ) -> Result<()> {
        let step = run.pass.sinks[index].call.step;
        match self.finish(run, buffers, index)? {
            Reduced::Scalar(value) => self.memory.values.insert(step, Args::new(), false, value),
            Reduced::Truth(truth) => self.memory.truths.insert(step, Args::new(), false, truth),
            Reduced::Column(_) | Reduced::Stored(_) => unreachable!("these have a variable"),
        }
        Ok(())
    }
}
