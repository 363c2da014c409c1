//! What one thread keeps while it runs a program: the results of steps, and the buffers of passes.

use super::Prepared;
use super::column::Column;
use super::counting::Counting;
use super::deferred::{Deferred, Lazy};
use super::ensemble::Counts;
use super::lookup::Looking;
use super::marginal::Sweep;
use super::pass::{Args, Node, Pass};
use super::pinned::{Candidates, Pinning};
use super::scan::Masks;
use super::search::Searched;
use super::sink::Sink;
use super::stretch::Surroundings;
use crate::base::error::Result;
use crate::base::util::Map;
use crate::data::semiring::Semiring;
use crate::engine::plan::StepId;
use crate::engine::tuning::{Path, Tuning};

/// The results of steps on the current word.
pub(super) struct Remembered<T> {
    closed: Vec<Option<T>>,
    /// Those of `closed` that depend on the word.
    passing: Vec<StepId>,
    open: Map<(StepId, Args), T>,
    tuning: Tuning,
}

impl<T: Clone> Remembered<T> {
    pub fn new(prepared: &Prepared) -> Remembered<T> {
        Remembered {
            closed: vec![None; prepared.schedule.size()],
            passing: Vec::new(),
            open: Map::default(),
            tuning: prepared.tuning,
        }
    }

    #[inline]
    pub fn get(&self, step: StepId, args: &Args) -> Option<T> {
        if args.is_empty() {
            self.closed[step.index()].clone()
        } else {
            self.open.get(&(step, args.clone())).cloned()
        }
    }

    pub fn insert(&mut self, step: StepId, args: Args, is_fixed: bool, result: T) {
        if args.is_empty() {
            self.closed[step.index()] = Some(result);
            self.passing.extend((!is_fixed).then_some(step));
        } else {
            if self.open.len() >= self.tuning.remembered {
                self.tuning.note(Path::ForgotResults);
                self.open.clear();
            }
            self.open.insert((step, args), result);
        }
    }

    #[inline]
    pub fn forget(&mut self) {
        self.passing.drain(..).for_each(|step| self.closed[step.index()] = None);
        if !self.open.is_empty() {
            self.open = Map::default();
        }
    }
}

/// The state of one pass. Its vectors go by node, and the sweeps have the sinks' at their end.
pub(super) struct Buffers<V> {
    pub masks: Masks,
    pub columns: Vec<Column<V>>,
    pub sweeps: Vec<Option<Box<Sweep<Lazy<V>>>>>,
    pub truth_sweeps: Vec<Option<Box<Sweep<bool>>>>,
    /// For a column that runs on block tables.
    pub counters: Vec<Option<Counting>>,
    /// For a column that is computed whole.
    pub gathered: Vec<Vec<Lazy<V>>>,
    pub pinnings: Vec<Option<Box<Pinning<V>>>>,
    pub searches: Vec<Option<Box<Searched<V>>>>,
    /// For a column of powers: those of its constant, as far as they have been needed.
    pub powers: Vec<Vec<Lazy<V>>>,
    pub lookups: Vec<Looking<V>>,
    /// The word and the arguments for which a node holds its whole column.
    pub filled: Vec<Option<(u64, Args)>>,
    pub sinks: Vec<Sink<V>>,
    /// Whether sharing this word among threads has failed.
    pub stays_whole: bool,
}

impl<V: Clone + Send + Sync> Buffers<V> {
    pub fn new(pass: &Pass) -> Buffers<V> {
        fn blank<T: Default>(count: usize) -> Vec<T> {
            std::iter::repeat_with(T::default).take(count).collect()
        }
        let count = pass.nodes.len();
        Buffers {
            masks: Masks::new(pass),
            columns: blank(count),
            sweeps: blank(count + pass.sinks.len()),
            truth_sweeps: blank(count + pass.sinks.len()),
            counters: blank(count),
            gathered: blank(count),
            pinnings: blank(count),
            searches: blank(count),
            powers: blank(count),
            lookups: blank(count),
            filled: blank(count),
            sinks: blank(pass.sinks.len()),
            stays_whole: false,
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
    pub buffers: Vec<Option<Box<Buffers<S::Value>>>>,
    pub values: Remembered<Lazy<S::Value>>,
    pub truths: Remembered<bool>,
    pub counts: Counts,
    /// By step.
    pub surroundings: Vec<Surroundings>,
    pub candidates: Map<StepId, Candidates>,
    /// Counts the words.
    pub word: u64,
}

impl<S: Semiring> Memory<S> {
    pub fn new(prepared: &Prepared) -> Memory<S> {
        let buffers = std::iter::repeat_with(|| None).take(prepared.schedule.size()).collect();
        Memory {
            buffers,
            values: Remembered::new(prepared),
            truths: Remembered::new(prepared),
            counts: Counts::default(),
            surroundings: (0..prepared.schedule.size()).map(|_| Surroundings::default()).collect(),
            candidates: Map::default(),
            word: 0,
        }
    }

    /// Forgets the results on the last word.
    #[inline]
    pub fn forget(&mut self) {
        self.word += 1;
        self.values.forget();
        self.truths.forget();
    }
}
