//! The inner loops that run a plan.
//!
//! A pass goes over the word in chunks that fit the cache. For each chunk it fills its masks and
//! columns in turn, and hands them to its sinks. Only loops, searches and tables store one whole.

mod column;
mod counting;
mod deferred;
mod dense;
mod ensemble;
mod fields;
mod fill;
mod linear;
mod local;
mod lookup;
mod marginal;
mod memory;
mod numbers;
mod packed;
mod parts;
mod pass;
mod pinned;
mod records;
mod runner;
mod scan;
mod search;
mod session;
mod sink;
mod sparse;
mod stream;
mod stretch;
mod tape;
mod workers;

pub(crate) use scan::chunks;
pub(crate) use session::{Oracle, Session, Stored, Words, place};
pub(crate) use stream::Stream;
pub(crate) use tape::{Legend, Legends, at_position};
#[cfg(test)]
pub(crate) use workers::BACKWARDS;
pub(crate) use workers::Workers;

use std::any::Any;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

use crate::base::diagnostic::Source;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::data::semiring::{Hull, Semiring, ValueKind};

use crate::data::word::Word;
use crate::engine::plan::{Schedule, StepId};
use crate::engine::tuning::Tuning;

use deferred::Deferred;
use dense::{Best, Tables};
use ensemble::Ensemble;
use memory::Memory;
use pass::Pass;
use runner::Runner;
use tape::Tape;

/// What the kernels know of a built-in semiring, which lets them compute in machine numbers.
pub(crate) struct Numeric<V> {
    pub kind: ValueKind,
    /// The identity, if the values are floats.
    pub from_float: Option<fn(f64) -> V>,
    /// The value of one sequence with this length and this sum, if the values are hulls.
    pub from_point: Option<fn(Number, Number) -> V>,
    /// The identity, if the values are exact numbers.
    pub as_number: Option<fn(&V) -> &Number>,
}

impl<V: 'static> Numeric<V> {
    pub fn of(kind: &ValueKind) -> Numeric<V> {
        let identity: fn(f64) -> f64 = |float| float;
        let point: fn(Number, Number) -> Hull = |length, sum| [(length, sum)].into();
        let itself: fn(&Number) -> &Number = |number| number;
        Numeric {
            kind: kind.clone(),
            from_point: (&point as &dyn Any).downcast_ref().copied(),
            as_number: (&itself as &dyn Any).downcast_ref().copied(),
            from_float: (&identity as &dyn Any).downcast_ref().copied(),
        }
    }
}

/// All of a program that does not depend on the type of its values.
struct Prepared {
    schedule: Schedule,
    passes: Vec<Pass>,
    /// By step: the pass that ends in it.
    ending: Vec<Option<usize>>,
    /// By step: the block tables of its automaton.
    tables: Vec<Tables>,
    /// By step: its value, if that is a small multiple of `one`.
    constants: Vec<Option<f64>>,
    /// By step: its float and the scale of that, if it is one weight.
    weights: Vec<Option<(f64, u64)>>,
    ensemble: Option<Ensemble>,
    legends: Arc<Legends>,
    kind: Option<ValueKind>,
    source: Source,
    limits: Limits,
    tuning: Tuning,
}

impl Prepared {
    /// The automaton of `step` in wide integers, where `bulk` letters are in memory.
    fn best(&self, step: StepId, bulk: usize) -> Option<&Best> {
        self.tables[step.index()].best(self, step, bulk)
    }

    fn pass(&self, step: StepId) -> &Pass {
        &self.passes[self.ending[step.index()].expect("the step ends a pass")]
    }
}

/// A plan, ready to run in one semiring.
pub(crate) struct Program<S: Semiring> {
    prepared: Prepared,
    semiring: Deferred<S>,
    /// Buffers and tables that no evaluation is using.
    idle: Mutex<Vec<Memory<S>>>,
    /// The steps that its loops have taken on all words, if the plan is hurried.
    pub spent: AtomicUsize,
}

impl<S: Semiring> Program<S> {
    pub fn new(
        schedule: Schedule,
        source: &Source,
        legends: Arc<Legends>,
        semiring: S,
        numeric: Option<Numeric<S::Value>>,
        limits: &Limits,
        tuning: Tuning,
    ) -> Program<S> {
        let passes = pass::all(&schedule, tuning);
        let mut ending = vec![None; schedule.size()];
        for (index, pass) in passes.iter().enumerate() {
            pass.sinks.iter().for_each(|sink| ending[sink.call.step.index()] = Some(index));
        }
        let kind = numeric.as_ref().map(|numeric| numeric.kind.clone());
        let mut prepared = Prepared {
            tables: (0..schedule.size()).map(|_| Tables::default()).collect(),
            constants: column::constants(&schedule, kind.as_ref()),
            weights: numbers::weights(&schedule, kind.as_ref(), limits),
            ensemble: Ensemble::new(&schedule, legends.alphabet(), limits),
            ending,
            schedule,
            passes,
            legends,
            kind,
            source: source.clone(),
            limits: limits.clone(),
            tuning,
        };
        let repeats = |(id, _)| prepared.best(id, usize::MAX).is_some_and(|best| best.repeats);
        if prepared.kind.as_ref().is_some_and(ValueKind::is_mean)
            && prepared.schedule.used().any(repeats)
            || prepared.ensemble.as_ref().is_some_and(|ensemble| ensemble.always_pays(&tuning))
        {
            prepared.schedule.margin = None;
        }
        Program {
            prepared,
            semiring: Deferred::new(semiring, numeric, limits, tuning),
            idle: Mutex::default(),
            spent: AtomicUsize::new(0),
        }
    }

    pub fn semiring(&self) -> &S {
        self.semiring.inner()
    }

    pub fn schedule(&self) -> &Schedule {
        &self.prepared.schedule
    }

    /// The value of each root on `word`, with the free variables at `positions`, from 0.
    pub fn eval(&self, word: &Word, positions: &[usize]) -> Result<Vec<S::Value>> {
        let legend = self.prepared.legends.of(word);
        if let Some((index, error)) = legend.first_refused(word, self.prepared.legends.alphabet()) {
            return Err(tape::at_position(error, index));
        }
        let tape = Tape::new(word, &legend, 0..word.len());
        self.with_memory(|memory| Runner::new(self, memory, tape, None).roots(positions))
    }

    fn with_memory<T>(&self, work: impl FnOnce(&mut Memory<S>) -> T) -> T {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut memory = idle.unwrap_or_else(|| Memory::new(&self.prepared));
        let result = work(&mut memory);
        if let Ok(mut idle) = self.idle.lock() {
            idle.push(memory);
        }
        result
    }
}
