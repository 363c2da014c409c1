//! The graph of the (position, state) pairs of one call, and those that lie on accepting runs.
//!
//! The graph is never stored: edges come from the tables of moves, and a pair has one byte of
//! flags. One search goes forward from the initial pairs, and one back from the final ones.

use std::cell::Cell;

use super::prepared::{Factor, PreparedAutomaton};
use super::session::{MARKED, Move, MoveTable, Session};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::Map;
use crate::engine::tuning::Tuning;
use crate::lang::nest::{Automaton, Label};

pub(super) const REACHED: u8 = 1;
/// It is reached in more than one way.
pub(super) const JOIN: u8 = 2;
pub(super) const START: u8 = 4;
pub(super) const USEFUL: u8 = 8;
/// Its value has been passed on.
pub(super) const DONE: u8 = 16;

/// Limits are looked at once for this many pairs.
const POLL: usize = 1 << 16;

/// A position and a state. `^` is at position 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pair {
    pub position: usize,
    pub state: u32,
}

/// The flags of the pairs: a byte for each if that fits, and otherwise a map.
#[derive(Default)]
pub(super) struct Flags {
    is_ready: bool,
    dense: Vec<u8>,
    sparse: Map<usize, u8>,
}

impl Flags {
    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// Makes room for one word. All flags are clear between calls.
    pub fn prepare(&mut self, dense: Option<usize>) {
        self.is_ready = true;
        if dense.is_none_or(|pairs| self.dense.len() < pairs) {
            self.dense = vec![0; dense.unwrap_or(0)];
        }
    }

    pub fn release(&mut self) {
        self.is_ready = false;
    }
}

pub(super) struct Configurations<'a> {
    session: &'a Session<'a>,
    automaton: &'a Automaton,
    plan: &'a PreparedAutomaton,
    table: &'a MoveTable,
    cells: &'a [Cell<u32>],
    marks: &'a [usize],
    flags: &'a mut Flags,
    states: usize,
    /// The least and the greatest position that has been reached.
    extent: (usize, usize),
}

impl<'a> Configurations<'a> {
    pub fn tuning(&self) -> &'a Tuning {
        &self.session.plan.tuning
    }

    pub fn new(
        session: &'a Session<'a>,
        automaton: &'a Automaton,
        plan: &'a PreparedAutomaton,
        table: &'a MoveTable,
        cells: &'a [Cell<u32>],
        marks: &'a [usize],
        flags: &'a mut Flags,
    ) -> Configurations<'a> {
        let (states, extent) = (automaton.states.len(), (usize::MAX, 0));
        Configurations { session, automaton, plan, table, cells, marks, flags, states, extent }
    }

    #[inline(always)]
    pub fn flags(&self, pair: Pair) -> u8 {
        let index = pair.position * self.states + pair.state as usize;
        match self.flags.dense.get(index) {
            Some(&flags) => flags,
            None => self.sparse_flags(index),
        }
    }

    #[inline(never)]
    fn sparse_flags(&self, index: usize) -> u8 {
        self.flags.sparse.get(&index).copied().unwrap_or(0)
    }

    /// Adds `flags` to those of `pair`.
    #[inline(always)]
    pub fn set(&mut self, pair: Pair, flags: u8) {
        let index = pair.position * self.states + pair.state as usize;
        match self.flags.dense.get_mut(index) {
            Some(known) => *known |= flags,
            None => self.set_sparse(index, flags),
        }
    }

    #[inline(never)]
    fn set_sparse(&mut self, index: usize, flags: u8) {
        *self.flags.sparse.entry(index).or_default() |= flags;
    }

    #[inline]
    pub fn is_final(&self, pair: Pair) -> bool {
        self.plan.is_final[pair.state as usize]
    }

    /// The pairs that a transition leads to from `pair`, each with its factor.
    #[inline(always)]
    pub fn successors(&self, pair: Pair) -> impl Iterator<Item = (Pair, Factor)> + use<'a> {
        let Pair { position, state } = pair;
        let cell = self.cells[position].get();
        let row = self.table.forward.get((cell & !MARKED) as usize * self.states + state as usize);
        row.iter().filter(self.fits(position, cell)).map(move |way| {
            let position = if way.is_left { position - 1 } else { position + 1 };
            (Pair { position, state: way.state }, way.factor)
        })
    }

    /// Gives `visit` the source of each transition into `pair`.
    #[inline(always)]
    pub fn predecessors(&mut self, pair: Pair, mut visit: impl FnMut(&mut Self, Pair)) {
        for (is_left, position) in [(0, pair.position.wrapping_sub(1)), (1, pair.position + 1)] {
            let Some(cell) = self.cells.get(position).map(Cell::get) else { continue };
            let row = 2 * ((cell & !MARKED) as usize * self.states + pair.state as usize) + is_left;
            for way in self.table.backward.get(row).iter().filter(self.fits(position, cell)) {
                visit(self, Pair { position, state: way.state });
            }
        }
    }

    /// Whether a move agrees with the marks of a cell.
    #[inline(always)]
    fn fits(&self, position: usize, cell: u32) -> impl Fn(&&Move) -> bool + use<'a> {
        let (automaton, marks) = (self.automaton, self.marks);
        move |way| match cell & MARKED {
            0 => way.is_plain,
            _ => fits_marks(&automaton.transitions[way.transition as usize].label, marks, position),
        }
    }

    pub fn starts_anywhere(&self) -> bool {
        self.plan.starts_anywhere
    }

    /// The positions where a run may start, in rising order.
    pub fn start_positions(&self) -> impl Iterator<Item = usize> + use<> {
        let (mut few, mut all) = (smallvec::SmallVec::<[usize; 8]>::new(), 0..self.cells.len());
        if !self.plan.starts_anywhere {
            few.extend([0, self.cells.len() - 1].iter().chain(self.marks).copied());
            few.sort_unstable();
            few.dedup();
            all = 0..0;
        }
        all.chain(few)
    }

    pub fn initial(&self, position: usize) -> impl Iterator<Item = Pair> + use<'a> {
        self.plan.initial.iter().map(move |&state| Pair { position, state })
    }

    /// Flags the pairs that are reached, and among them the useful ones. The two lists are scratch.
    pub fn explore(&mut self, pending: &mut Vec<Pair>, finals: &mut Vec<Pair>) -> Result<()> {
        let mut count = 0;
        for position in self.start_positions() {
            for start in self.initial(position) {
                if self.is_final(start) || self.successors(start).next().is_some() {
                    self.set(start, START);
                    self.reach(start, pending);
                }
            }
            while let Some(pair) = pending.pop() {
                self.extent = (self.extent.0.min(pair.position), self.extent.1.max(pair.position));
                if self.is_final(pair) {
                    finals.push(pair);
                }
                self.successors(pair).for_each(|(next, _)| self.reach(next, pending));
                count += 1;
                if count % POLL == 0 {
                    self.check(Limit::Nodes, self.flags.sparse.len().max(pending.len()) / 4)?;
                }
            }
        }
        self.spend_on_call(4 * count + if self.starts_anywhere() { self.cells.len() } else { 0 })?;
        while let Some(end) = finals.pop() {
            self.rescue(end, pending);
            while let Some(pair) = pending.pop() {
                self.predecessors(pair, |graph, source| graph.rescue(source, pending));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn reach(&mut self, pair: Pair, pending: &mut Vec<Pair>) {
        if self.flags(pair) & REACHED == 0 {
            self.set(pair, REACHED);
            pending.push(pair);
        } else {
            self.set(pair, JOIN);
        }
    }

    #[inline(always)]
    fn rescue(&mut self, pair: Pair, pending: &mut Vec<Pair>) {
        if self.flags(pair) & (REACHED | USEFUL) == REACHED {
            self.set(pair, USEFUL);
            pending.push(pair);
        }
    }

    /// Leaves the flags as the next call needs them.
    pub fn clear(&mut self) {
        let (least, greatest) = self.extent;
        if self.flags.dense.is_empty() {
            self.flags.sparse = Map::default();
        } else if least <= greatest {
            self.flags.dense[least * self.states..(greatest + 1) * self.states].fill(0);
        }
    }

    /// Counts a search. That of the root is made once, and so is linear in the word.
    pub fn spend_on_call(&self, steps: usize) -> Result<()> {
        match self.marks.len() {
            0 => Ok(()),
            depth => self.spend(steps + 64 + 16 * depth),
        }
    }

    pub fn spend(&self, steps: usize) -> Result<()> {
        self.session.spend(steps, self.automaton)
    }

    pub fn check(&self, limit: Limit, used: usize) -> Result<()> {
        self.session.check(limit, used, self.automaton)
    }
}

#[inline(never)]
fn fits_marks(label: &Label, marks: &[usize], position: usize) -> bool {
    let Label::Letter(_, wanted) = label else { return true };
    wanted
        .iter()
        .zip(marks)
        .all(|(wanted, &mark)| wanted.is_none_or(|set| set == (mark == position)))
}
