//! The part of a pass that runs in machine numbers, whatever the semiring: local masks, counts
//! and block tables. Where that is the whole pass, chunks go to several threads.

use std::ops::Range;

use super::dense::{Blocks, Cursor};
use super::local::{Chunk, Pool, combine, total};
use super::pass::{Node, Pass, bind};
use super::tape::{Tape, View};
use super::{Code, Workers};
use crate::engine::plan::Local;

/// The letters before a chunk from which a thread guesses the control state at its start.
const RUN_UP: usize = 64;
/// The letters in one task, enough to outweigh handing it over.
const TASK: usize = 1 << 15;

/// The masks of a pass, by node.
#[derive(Default)]
pub(super) struct Masks {
    pub masks: Vec<Vec<u8>>,
    narrow: Pool<u8>,
    wide: Pool<u32>,
    pub symbols: Vec<u8>,
}

/// Where a pass is run.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub code: &'a Code,
    pub pass: &'a Pass,
    pub tape: Tape<'a>,
    pub args: &'a [usize],
}

/// What the sink makes of some chunks.
#[derive(Default)]
pub(super) struct Digest {
    pub tally: u128,
    /// Matrices, end to end, whose product is that of the chunks.
    pub segments: Vec<f64>,
    pub cursor: Cursor,
}

impl Masks {
    pub fn new(pass: &Pass) -> Masks {
        Masks { masks: vec![Vec::new(); pass.nodes.len()], ..Masks::default() }
    }

    /// Evaluates the local formula of `node` on `range`, and hands the values to one of the two.
    fn with_values<T>(
        &mut self,
        site: Site,
        node: &Node,
        args: &[usize],
        range: Range<usize>,
        narrow: impl FnOnce(&mut Vec<u8>) -> T,
        wide: impl FnOnce(&[u32]) -> T,
    ) -> T {
        let local: &Local =
            site.code.schedule.step(node.call.step).op.local().expect("the step is local");
        let view = View { tape: site.tape, args, here: range.start };
        let chunk = Chunk {
            view,
            bytes: site.code.legends.bytes(),
            masks: &self.masks,
            inputs: &node.inputs,
        };
        if node.is_wide {
            let mut values = self.wide.take(range.len());
            chunk.fill(local, range.start, &mut values, &mut self.wide);
            let result = wide(&values);
            self.wide.give(values);
            result
        } else {
            let mut values = self.narrow.take(range.len());
            chunk.fill(local, range.start, &mut values, &mut self.narrow);
            let result = narrow(&mut values);
            self.narrow.give(values);
            result
        }
    }

    /// Fills the mask of a node that is local.
    pub fn fill(&mut self, site: Site, index: usize, range: Range<usize>) {
        let node = &site.pass.nodes[index];
        let mask = std::cell::RefCell::new(std::mem::take(&mut self.masks[index]));
        let narrow = |values: &mut Vec<u8>| std::mem::swap(&mut *mask.borrow_mut(), values);
        let wide = |values: &[u32]| {
            mask.borrow_mut().resize(values.len(), 0);
            combine(&mut mask.borrow_mut(), values, |_, value| value as u8);
        };
        self.with_values(site, node, &bind(&node.call, site.args, 0), range, narrow, wide);
        self.masks[index] = mask.into_inner();
    }

    /// The counts of a node that is local.
    pub fn count(&mut self, site: Site, node: &Node, range: Range<usize>, counts: &mut Vec<f64>) {
        counts.resize(range.len(), 0.0);
        let counts = std::cell::RefCell::new(counts);
        let narrow = |values: &mut Vec<u8>| {
            combine(&mut counts.borrow_mut(), values, |_, value| value.into())
        };
        let wide =
            |values: &[u32]| combine(&mut counts.borrow_mut(), values, |_, value| value.into());
        self.with_values(site, node, &bind(&node.call, site.args, 0), range, narrow, wide);
    }

    /// Takes one chunk, whose masks are filled, into `digest`. Without blocks the sink is local.
    pub fn digest(
        &mut self,
        site: Site,
        blocks: Option<&Blocks>,
        range: Range<usize>,
        digest: &mut Digest,
    ) {
        let sink = &site.pass.sink;
        match blocks {
            Some(blocks) => {
                blocks.symbols.read(site.tape, range, &self.masks, &sink.inputs, &mut self.symbols);
                blocks.scan(&self.symbols, &mut digest.cursor, &mut digest.segments);
            }
            None => {
                digest.tally += u128::from(self.with_values(
                    site,
                    sink,
                    site.args,
                    range,
                    |values| total(values),
                    total,
                ))
            }
        }
    }

    /// The digest of `range` in a pass that is local, from `cursor`.
    fn digest_all(
        &mut self,
        site: Site,
        blocks: Option<&Blocks>,
        range: Range<usize>,
        cursor: Cursor,
    ) -> Digest {
        let mut digest = Digest { cursor, ..Digest::default() };
        for chunk in chunks(range, site.pass.chunk) {
            (0..site.pass.nodes.len()).for_each(|index| self.fill(site, index, chunk.clone()));
            self.digest(site, blocks, chunk, &mut digest);
        }
        digest
    }
}

pub(super) fn chunks(
    range: Range<usize>,
    length: usize,
) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
    let end = range.end;
    range.step_by(length).map(move |start| start..end.min(start + length))
}

/// The tasks that threads share `range` in.
pub(super) fn parts(site: Site, range: Range<usize>) -> Vec<Range<usize>> {
    let chunk = site.pass.chunk;
    chunks(range, chunk * (TASK.min(site.code.tuning.chunk) / chunk).max(1)).collect()
}

/// The digests of consecutive parts of `range` in a pass that is local, made side by side.
///
/// A thread guesses the control state at the start of its part, since most automata soon forget
/// where they began. A part that was guessed wrong is done again.
pub(super) fn in_parallel(
    site: Site,
    blocks: Option<&Blocks>,
    range: Range<usize>,
    cursor: Cursor,
    workers: &Workers,
) -> Vec<Digest> {
    let parts = parts(site, range.clone());
    let idle = std::sync::Mutex::new(Vec::new());
    let guesses = workers.map(parts.len(), |index| {
        let part = parts[index].clone();
        let mut masks = idle
            .lock()
            .ok()
            .and_then(|mut idle| idle.pop())
            .unwrap_or_else(|| Masks::new(site.pass));
        let before = part.start.saturating_sub(RUN_UP).max(range.start)..part.start;
        let guess = if blocks.is_some() {
            masks.digest_all(site, blocks, before, cursor).cursor
        } else {
            cursor
        };
        let digest = masks.digest_all(site, blocks, part, guess);
        if let Ok(mut idle) = idle.lock() {
            idle.push(masks);
        }
        (guess, digest)
    });
    let mut cursor = cursor;
    let checked = guesses.into_iter().zip(parts).map(|((guess, digest), part)| {
        let digest = if guess.control == cursor.control {
            digest
        } else {
            Masks::new(site.pass).digest_all(site, blocks, part, cursor)
        };
        cursor = digest.cursor;
        digest
    });
    checked.collect()
}
