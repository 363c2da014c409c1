//! Many short words. Starting the passes of a plan would cost more than reading one, so they go
//! through the block tables of one automaton for the whole query.

use std::ops::Range;

use super::Code;
use super::deferred::{Deferred, Lazy};
use super::dense::{Blocks, PADDING};
use super::tape::Tape;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::data::semiring::Semiring;
use crate::engine::plan::{self, Op};
use crate::lang::query::Query;

/// The longest word for which this is the faster way.
const SHORT: usize = 512;
/// The letters whose symbols are found at once.
const STRETCH: usize = 16 * SHORT;
/// An automaton with more states or registers is slower than the plan.
const MAX_STATES: u64 = 256;
const MAX_NODES: u64 = 50_000;
const MAX_WIDTH: usize = 4;

pub(super) struct Records<'a> {
    blocks: &'a Blocks,
    /// The words, end to end.
    tape: Tape<'a>,
    /// The symbols at `read`, padded.
    symbols: Vec<u8>,
    read: Range<usize>,
    segments: Vec<f64>,
}

impl<'a> Records<'a> {
    /// For `count` words on `tape`, if they are enough to pay for tables and the query allows any.
    pub fn new(code: &'a Code, tape: Tape<'a>, count: usize) -> Option<Records<'a>> {
        if tape.length < code.tuning.bulk || count * SHORT < code.tuning.bulk {
            return None;
        }
        let root = code.schedule.root.step;
        let blocks = match code.schedule.step(root) {
            step if matches!(step.op, Op::Run(_)) && step.inputs.is_empty() => {
                code.tables[root.index()].blocks(code, root, tape.length)?
            }
            _ => code.whole.get_or_init(|| whole(code).map(Box::new)).as_deref()?,
        };
        Some(Records { blocks, tape, symbols: vec![0; PADDING], read: 0..0, segments: Vec::new() })
    }

    /// The value on the word at `range`, if it is short. Words must come from left to right.
    #[inline]
    pub fn value<S: Semiring>(
        &mut self,
        semiring: &Deferred<S>,
        range: Range<usize>,
    ) -> Option<Result<Lazy<S::Value>>> {
        if range.len() > SHORT {
            return None;
        }
        let blocks = self.blocks;
        if range.end > self.read.end {
            self.read = range.start..self.tape.length.min(range.start + STRETCH);
            blocks.symbols.read(self.tape, self.read.clone(), &[], &[], &mut self.symbols);
        }
        let symbols = &self.symbols[range.start - self.read.start..][..range.len() + PADDING];
        Some(blocks.word(semiring, symbols, &mut self.segments))
    }
}

fn whole(code: &Code) -> Option<Blocks> {
    let Query::Formula(formula) = &code.query else { return None };
    let kind = code.kind.as_ref()?;
    let limits = code.limits.at_most(Limit::States, MAX_STATES).at_most(Limit::Nodes, MAX_NODES);
    let automaton = plan::whole_automaton(formula, true, &limits).ok()??;
    Blocks::new(&automaton, code, kind).filter(|blocks| blocks.width <= MAX_WIDTH)
}
