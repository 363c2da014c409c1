//! The interpreter of a plan on one word: scalars and truths by recursion, passes by chunks.

use std::ops::Range;

use super::column::Column;
use super::counting::Counting;
use super::deferred::{Deferred, Lazy};
use super::local;
use super::marginal::Sweep;
use super::pass::{Args, Node, Pass, bind};
use super::scan::{Masks, Site, chunks};
use super::sink::Sink;
use super::tape::{Tape, View};
use super::{Code, Program, Workers};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::{Map, deep};
use crate::data::semiring::Semiring;
use crate::data::semiring::work::Clock;
use crate::engine::plan::{Call, Op, Place, Step, StepId};
use crate::lang::formula::ast::Amount;

/// The results with arguments that are remembered at once.
const MAX_REMEMBERED: usize = 1 << 19;
/// What starting a pass costs, in steps.
const PASS_COST: usize = 32;

/// The results of steps on the current word.
struct Remembered<T> {
    closed: Vec<Option<T>>,
    /// Those of `closed` that depend on the word.
    passing: Vec<StepId>,
    open: Map<(StepId, Args), T>,
}

impl<T: Clone> Remembered<T> {
    fn new(code: &Code) -> Remembered<T> {
        Remembered {
            closed: vec![None; code.schedule.size()],
            passing: Vec::new(),
            open: Map::default(),
        }
    }

    #[inline]
    fn get(&self, step: StepId, args: &Args) -> Option<T> {
        if args.is_empty() {
            self.closed[step.index()].clone()
        } else {
            self.open.get(&(step, args.clone())).cloned()
        }
    }

    fn insert(&mut self, step: StepId, args: Args, is_fixed: bool, result: T) {
        if args.is_empty() {
            self.closed[step.index()] = Some(result);
            self.passing.extend((!is_fixed).then_some(step));
        } else {
            if self.open.len() >= MAX_REMEMBERED {
                self.open.clear();
            }
            self.open.insert((step, args), result);
        }
    }

    #[inline]
    fn forget(&mut self) {
        self.passing.drain(..).for_each(|step| self.closed[step.index()] = None);
        if !self.open.is_empty() {
            self.open = Map::default();
        }
    }
}

/// The state of one pass. Its vectors go by node, and the sweeps have the sink's at their end.
pub(super) struct Buffers<V> {
    pub masks: Masks,
    pub columns: Vec<Column<V>>,
    pub sweeps: Vec<Option<Box<Sweep<Lazy<V>>>>>,
    pub truth_sweeps: Vec<Option<Box<Sweep<bool>>>>,
    /// For a column that runs on block tables.
    pub counters: Vec<Option<Counting>>,
    /// For a column that is computed whole.
    pub gathered: Vec<Vec<Lazy<V>>>,
    /// For a column of powers: those of its constant, as far as they have been needed.
    pub powers: Vec<Vec<Lazy<V>>>,
    /// The word and the arguments for which a node holds its whole column.
    filled: Vec<Option<(u64, Args)>>,
    pub sink: Sink<V>,
}

impl<V: Clone + Send + Sync> Buffers<V> {
    fn new(pass: &Pass) -> Buffers<V> {
        fn blank<T: Default>(count: usize) -> Vec<T> {
            std::iter::repeat_with(T::default).take(count).collect()
        }
        let count = pass.nodes.len();
        Buffers {
            masks: Masks::new(pass),
            columns: blank(count),
            sweeps: blank(count + 1),
            truth_sweeps: blank(count + 1),
            counters: blank(count),
            gathered: blank(count),
            powers: blank(count),
            filled: blank(count),
            sink: Sink::default(),
        }
    }

    /// Makes the inputs of `node` hold values of the semiring.
    pub fn spell_out<S: Semiring<Value = V>>(
        &mut self,
        node: &Node,
        semiring: &Deferred<S>,
    ) -> Result<()> {
        let mut inputs = node.inputs.iter().filter(|&&input| input != Node::SCALAR);
        inputs.try_for_each(|&input| self.columns[input].spell_out(semiring))
    }
}

/// What evaluations on one thread keep from word to word.
pub(super) struct Memory<S: Semiring> {
    /// By step. A pass that is running has taken its own out.
    buffers: Vec<Option<Box<Buffers<S::Value>>>>,
    values: Remembered<Lazy<S::Value>>,
    truths: Remembered<bool>,
    /// Counts the words.
    word: u64,
}

impl<S: Semiring> Memory<S> {
    pub fn new(code: &Code) -> Memory<S> {
        let buffers = std::iter::repeat_with(|| None).take(code.schedule.size()).collect();
        Memory { buffers, values: Remembered::new(code), truths: Remembered::new(code), word: 0 }
    }
}

pub(super) struct Runner<'a, S: Semiring> {
    pub program: &'a Program<S>,
    memory: &'a mut Memory<S>,
    pub tape: Tape<'a>,
    pub workers: Option<&'a Workers>,
    /// How many loops are open, and the steps that loops have taken on this word.
    pub loops: usize,
    pub spent: usize,
    clock: Clock,
}

impl<'a, S: Semiring> Runner<'a, S> {
    pub fn new(
        program: &'a Program<S>,
        memory: &'a mut Memory<S>,
        tape: Tape<'a>,
        workers: Option<&'a Workers>,
    ) -> Runner<'a, S> {
        memory.word += 1;
        memory.values.forget();
        memory.truths.forget();
        Runner { program, memory, tape, workers, loops: 0, spent: 0, clock: Clock::start() }
    }

    /// The threads, if there are several and so many `letters` are worth sharing among them.
    pub fn workers_for(&self, site: Site, letters: usize) -> Option<&'a Workers> {
        self.workers.filter(|workers| workers.are_several() && letters > 4 * site.code.tuning.bulk)
    }

    /// The value of the query.
    pub fn word(&mut self, positions: &[usize]) -> Result<S::Value> {
        let code = &self.program.code;
        let value = self.value(&code.schedule.root, positions, 0)?;
        self.program.semiring.force(value).map_err(|error| {
            error.at(&code.source, code.schedule.step(code.schedule.root.step).span)
        })
    }

    /// Accounts for some steps. Only those inside loops count, since the rest are linear.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let steps = steps + self.clock.lap();
        self.spent += if self.loops > 0 { steps } else { 0 };
        self.program.code.limits.check(
            Limit::Steps,
            self.spent,
            "a loop over the positions of the word",
        )
    }

    pub fn value(&mut self, call: &Call, args: &[usize], here: usize) -> Result<Lazy<S::Value>> {
        self.remembering(call, args, here, |memory| &mut memory.values, Runner::compute_value)
    }

    pub fn truth(&mut self, call: &Call, args: &[usize], here: usize) -> Result<bool> {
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
        let code = &self.program.code;
        let (step, args) = (code.schedule.step(call.step), bind(call, args, here));
        if let Some(known) = (step.is_remembered || args.is_empty())
            .then(|| results(self.memory).get(call.step, &args))
            .flatten()
        {
            return Ok(known);
        }
        self.spent += 8 * usize::from(self.loops > 0);
        let result = deep(|| compute(self, call.step, step, &args))
            .map_err(|error| error.at(&code.source, step.span))?;
        if step.is_remembered {
            results(self.memory).insert(call.step, args, step.is_fixed, result.clone());
        }
        Ok(result)
    }

    fn compute_value(&mut self, id: StepId, step: &Step, args: &[usize]) -> Result<Lazy<S::Value>> {
        let semiring = &self.program.semiring;
        match &step.op {
            Op::Weight(weight) => semiring.weight(weight),
            Op::Amount(amount) => {
                let mut value = semiring.zero();
                self.amounts(step, amount, args, 0..1, |amount| value = amount);
                Ok(value)
            }
            Op::If => {
                let branch = if self.truth(&step.inputs[0], args, 0)? { 1 } else { 2 };
                self.value(&step.inputs[branch], args, 0)
            }
            Op::Add => step.inputs.iter().try_fold(semiring.zero(), |sum, term| {
                semiring.add(sum, &self.value(term, args, 0)?)
            }),
            Op::Multiply => {
                let mut product = semiring.one();
                for factor in &step.inputs {
                    product = semiring.mul(product, &self.value(factor, args, 0)?)?;
                    if semiring.is_zero(&product) {
                        break;
                    }
                }
                Ok(product)
            }
            _ => self.whole_pass(id, args, |_| {}, Runner::finish_value),
        }
    }

    fn compute_truth(&mut self, id: StepId, step: &Step, args: &[usize]) -> Result<bool> {
        match &step.op {
            Op::Atom(atom) => Ok(local::holds(atom, View { tape: self.tape, args, here: 0 })),
            Op::Not => Ok(!self.truth(&step.inputs[0], args, 0)?),
            Op::Iff => {
                Ok(self.truth(&step.inputs[0], args, 0)? == self.truth(&step.inputs[1], args, 0)?)
            }
            Op::And => {
                for part in &step.inputs {
                    if !self.truth(part, args, 0)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ => self.whole_pass(id, args, |_| {}, Runner::finish_truth),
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
        let Program { semiring, code, .. } = self.program;
        let view = View { tape: self.tape, args, here: chunk.start };
        view.amounts(amount, chunk.len(), |number| {
            let value = number.map_or_else(|| Ok(semiring.zero()), |it| semiring.number(it));
            each(value.unwrap_or_else(|error| Lazy::failed(error.at(&code.source, step.span))));
        });
    }

    pub fn site<'b>(&self, step: StepId, args: &'b [usize]) -> Site<'b>
    where
        'a: 'b,
    {
        let code = &self.program.code;
        Site { code, pass: code.pass(step), tape: self.tape, args }
    }

    /// Runs the pass that ends in `step` over the word, between `prepare` and `finish`.
    pub fn whole_pass<T>(
        &mut self,
        step: StepId,
        args: &[usize],
        prepare: impl FnOnce(&mut Buffers<S::Value>),
        finish: impl FnOnce(&Self, Site, &mut Buffers<S::Value>) -> Result<T>,
    ) -> Result<T> {
        let site = self.site(step, args);
        let mut buffers = self.start(site)?;
        prepare(&mut buffers);
        if site.tape.length <= site.pass.chunk {
            self.only_chunk(site, &mut buffers)?;
        } else {
            let count = site.tape.length.div_ceil(site.pass.chunk);
            for level in 1..=site.pass.sink.level {
                self.sweep_back(site, &mut buffers, level)?;
            }
            self.advance(
                site,
                &mut buffers,
                0..site.tape.length,
                (site.pass.sink.level > 0).then_some(count),
            )?;
        }
        let result = finish(self, site, &mut buffers)?;
        self.put_back(site, buffers);
        Ok(result)
    }

    /// Keeps the buffers of a pass for its next start.
    pub fn put_back(&mut self, site: Site, buffers: Box<Buffers<S::Value>>) {
        self.memory.buffers[site.pass.sink.call.step.index()] = Some(buffers);
    }

    /// The buffers of a pass, at the start of the word.
    pub fn start(&mut self, site: Site) -> Result<Box<Buffers<S::Value>>> {
        let idle = self.memory.buffers[site.pass.sink.call.step.index()].take();
        let mut buffers = idle.unwrap_or_else(|| Box::new(Buffers::new(site.pass)));
        for index in 0..site.pass.nodes.len() {
            self.start_node(site, &mut buffers, index)?;
        }
        self.start_sink(site, &mut buffers)?;
        Ok(buffers)
    }

    /// A word that is one chunk. In a loop, the nodes that do not depend on it are filled once.
    fn only_chunk(&mut self, site: Site, buffers: &mut Buffers<S::Value>) -> Result<()> {
        let all = 0..site.tape.length;
        self.spend(PASS_COST + all.len() * site.pass.cost / 16)?;
        if all.is_empty() {
            return Ok(());
        }
        for (index, node) in site.pass.nodes.iter().enumerate() {
            let key = Some((self.memory.word, bind(&node.call, site.args, 0)));
            if buffers.filled[index] != key {
                self.fill(site, buffers, index, all.clone(), None)?;
                buffers.filled[index] = key;
            }
        }
        self.drain(site, buffers, all)
    }

    /// Moves a pass over `range`. With `count`, that is the whole word, of so many chunks, and has
    /// been read before.
    pub fn advance(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        range: Range<usize>,
        count: Option<usize>,
    ) -> Result<()> {
        if self.is_settled(site, buffers) || self.drain_in_parallel(site, buffers, range.clone())? {
            return Ok(());
        }
        let range = self.fold_in_parts(site, buffers, range)?;
        for (number, chunk) in chunks(range, site.pass.chunk).enumerate() {
            self.fill_below(
                site,
                buffers,
                usize::MAX,
                chunk.clone(),
                count.map(|count| (number, count)),
            )?;
            self.drain(site, buffers, chunk)?;
            if self.is_settled(site, buffers) {
                break;
            }
        }
        Ok(())
    }

    /// Finds the backward vectors of the nodes at `level`. Their inputs are lower, and need their
    /// forward vectors first.
    fn sweep_back(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        level: usize,
    ) -> Result<()> {
        let all = || chunks(0..site.tape.length, site.pass.chunk).enumerate();
        let count = all().len();
        let step = |node: &Node| site.code.schedule.step(node.call.step);
        if site.pass.nodes.iter().any(|node| node.level < level && step(node).looks_back) {
            all().try_for_each(|(number, chunk)| {
                self.fill_below(site, buffers, level, chunk, Some((number, count)))
            })?;
        }
        for (number, chunk) in all().skip(1).rev() {
            self.fill_below(site, buffers, level, chunk.clone(), Some((number, count)))?;
            for (index, node) in site.pass.nodes.iter().enumerate() {
                if node.level == level && step(node).looks_ahead {
                    self.retreat(site, buffers, index, chunk.clone(), (number, count))?;
                }
            }
        }
        Ok(())
    }

    pub fn fill_below(
        &mut self,
        site: Site,
        buffers: &mut Buffers<S::Value>,
        level: usize,
        chunk: Range<usize>,
        among: Option<(usize, usize)>,
    ) -> Result<()> {
        self.spend(chunk.len() * site.pass.cost / 16)?;
        let mut lower = site.pass.nodes.iter().enumerate().filter(|(_, node)| node.level < level);
        lower.try_for_each(|(index, _)| self.fill(site, buffers, index, chunk.clone(), among))
    }

    /// Ends a pass that a stream has moved over the whole word, and remembers its result.
    pub fn conclude(&mut self, step: StepId, mut buffers: Box<Buffers<S::Value>>) -> Result<()> {
        let site = self.site(step, &[]);
        if matches!(site.code.schedule.step(step).op, Op::Accept(_) | Op::Any(_)) {
            let truth = self.finish_truth(site, &mut buffers)?;
            self.memory.truths.insert(step, Args::new(), false, truth);
        } else {
            let value = self.finish_value(site, &mut buffers)?;
            self.memory.values.insert(step, Args::new(), false, value);
        }
        self.put_back(site, buffers);
        Ok(())
    }
}
