//! Many short words. Starting the passes of a plan would cost more than reading one, so they go
//! through the block tables of one automaton for the whole query.

use std::ops::Range;

use super::Prepared;
use super::deferred::{Deferred, Lazy};
use super::dense::{Blocks, PADDING};
use super::tape::Tape;
use crate::base::error::Result;

use crate::data::semiring::Semiring;
use crate::engine::plan::Root;
use crate::engine::tuning::Path;

/// The short words whose symbols are found at once, at least.
const STRETCH: usize = 16;
/// An automaton with more registers is slower than the passes that it would stand for.
const MAX_WIDTH: usize = 4;

pub(super) struct Records<'a> {
    blocks: &'a Blocks,
    longest: usize,
    /// The words, end to end.
    tape: Tape<'a>,
    /// The symbols at `read`, padded.
    symbols: Vec<u8>,
    read: Range<usize>,
    segments: Vec<f64>,
}

impl<'a> Records<'a> {
    /// For `count` words on `tape`, if they are enough to pay for tables and the query allows any.
    pub fn new(
        prepared: &'a Prepared,
        root: &Root,
        tape: Tape<'a>,
        count: usize,
    ) -> Option<Records<'a>> {
        let (whole, tuning) = (root.whole?, &prepared.tuning);
        let longest = tuning.short_word;
        let usual = tape.length / count.max(1);
        if prepared
            .ensemble
            .as_ref()
            .is_some_and(|it| it.serves(root.call.step, tape, usual, tuning))
        {
            return None;
        }
        if tape.length < tuning.bulk || count * longest < tuning.bulk {
            return None;
        }
        let blocks = prepared.tables[whole.index()]
            .blocks(prepared, whole, tape.length)
            .filter(|blocks| whole == root.call.step || blocks.width <= MAX_WIDTH)?;
        tuning.note(Path::ShortWords);
        Some(Records {
            blocks,
            longest,
            tape,
            symbols: vec![0; PADDING],
            read: 0..0,
            segments: Vec::new(),
        })
    }

    /// The value on the word at `range`, if it is short.  Words are fastest from left to right.
    #[inline]
    pub fn value<S: Semiring>(
        &mut self,
        semiring: &Deferred<S>,
        range: Range<usize>,
    ) -> Option<Result<Lazy<S::Value>>> {
        if range.len() > self.longest {
            return None;
        }
        let blocks = self.blocks;
        if range.end > self.read.end || range.start < self.read.start {
            self.read = range.start..self.tape.length.min(range.start + STRETCH * self.longest);
            blocks.symbols.read(self.tape, self.read.clone(), &[], &[], &mut self.symbols);
        }
        let symbols = &self.symbols[range.start - self.read.start..][..range.len() + PADDING];
        Some(blocks.word(semiring, symbols, &mut self.segments))
    }
}
