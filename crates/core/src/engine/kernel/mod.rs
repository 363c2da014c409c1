//! The inner loops that run a plan.
//!
//! A pass goes over the word in chunks that fit the cache. For each chunk it fills its masks and
//! columns in turn, and hands the last to its sink. No column is ever stored whole.

mod column;
mod counting;
mod deferred;
mod dense;
mod fields;
mod fill;
mod local;
mod marginal;
mod parts;
mod pass;
mod records;
mod runner;
mod scan;
mod sink;
mod sparse;
mod stream;
mod tape;
mod workers;

pub(crate) use stream::Stream;
#[cfg(test)]
pub(crate) use workers::BACKWARDS;
pub(crate) use workers::Workers;

use std::sync::{Mutex, OnceLock};

use crate::base::diagnostic::Source;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::data::semiring::{Semiring, ValueKind};
use crate::data::word::Word;
use crate::engine::plan::{Schedule, StepId};
use crate::lang::query::Query;
use deferred::Deferred;
use dense::{Blocks, Tables};
use pass::Pass;
use runner::{Memory, Runner};
use tape::{Legends, Tape};

/// What the kernels know of a built-in semiring, which lets them compute in machine numbers.
pub(crate) struct Numeric<V> {
    pub kind: ValueKind,
    /// The identity, if the values are floats.
    pub from_float: Option<fn(f64) -> V>,
}

/// Sizes that only tests change, so that short words reach every path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The most positions in a chunk.
    pub chunk: usize,
    /// The fewest letters for which block tables and threads pay.
    pub bulk: usize,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning { chunk: 1 << 15, bulk: 1 << 14 }
    }
}

/// All of a program that does not depend on the type of its values.
struct Code {
    schedule: Schedule,
    /// By step: the pass that ends in it.
    passes: Vec<Option<Pass>>,
    /// By step: the block tables of its automaton.
    tables: Vec<Tables>,
    /// By step: its value, if that is a small multiple of `one`.
    constants: Vec<Option<f64>>,
    /// The block tables of one automaton for the whole query, which short words take.
    whole: OnceLock<Option<Box<Blocks>>>,
    query: Query,
    legends: Legends,
    kind: Option<ValueKind>,
    source: Source,
    limits: Limits,
    tuning: Tuning,
}

impl Code {
    fn pass(&self, step: StepId) -> &Pass {
        self.passes[step.index()].as_ref().expect("the step ends a pass")
    }
}

/// A plan, ready to run in one semiring.
pub(crate) struct Program<S: Semiring> {
    code: Code,
    semiring: Deferred<S>,
    /// Buffers and tables that no evaluation is using.
    idle: Mutex<Vec<Memory<S>>>,
}

impl<S: Semiring> Program<S> {
    pub fn new(
        schedule: Schedule,
        query: &Query,
        semiring: S,
        numeric: Option<Numeric<S::Value>>,
        limits: &Limits,
        tuning: Tuning,
    ) -> Program<S> {
        let mut passes: Vec<_> = (0..schedule.size()).map(|_| None).collect();
        for (id, _) in schedule.used() {
            passes[id.index()] = Pass::new(&schedule, id, tuning);
        }
        let kind = numeric.as_ref().map(|numeric| numeric.kind.clone());
        let code = Code {
            tables: (0..schedule.size()).map(|_| Tables::default()).collect(),
            constants: column::constants(&schedule, kind.as_ref()),
            whole: OnceLock::new(),
            query: query.clone(),
            schedule,
            passes,
            legends: Legends::new(query.alphabet()),
            kind,
            source: query.source().clone(),
            limits: limits.clone(),
            tuning,
        };
        Program { code, semiring: Deferred::new(semiring, numeric, limits), idle: Mutex::default() }
    }

    pub fn semiring(&self) -> &S {
        self.semiring.inner()
    }

    pub fn schedule(&self) -> &Schedule {
        &self.code.schedule
    }

    /// The value on `word`, with the free variables at `positions`, from 0.
    pub fn eval(&self, word: &Word, positions: &[usize]) -> Result<S::Value> {
        let legend = self.code.legends.of(word);
        if let Some((index, error)) = legend.stranger(word, self.code.legends.alphabet()) {
            return Err(tape::at_position(error, index));
        }
        let tape = Tape::new(word, &legend, 0..word.len());
        self.with_memory(|memory| Runner::new(self, memory, tape, None).word(positions))
    }

    fn with_memory<T>(&self, work: impl FnOnce(&mut Memory<S>) -> T) -> T {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut memory = idle.unwrap_or_else(|| Memory::new(&self.code));
        let result = work(&mut memory);
        if let Ok(mut idle) = self.idle.lock() {
            idle.push(memory);
        }
        result
    }
}
