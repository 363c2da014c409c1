//! The evaluation of a nest on one word: its tape, and the transitions on each kind of cell.

use std::cell::{Cell, RefCell};

use super::configurations::{Configurations, Flags};
use super::prepared::{Factor, PreparedNest, allows_no_mark};
use super::schedule::{Instruction, Scheduler, Workspace};
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::base::util::IndexSet;
use crate::data::alphabet::LetterId;
use crate::data::word::Word;
use crate::engine::tuning::Path;
use crate::lang::nest::{Automaton, Direction, Label};

/// Set in the kind of a cell that carries a mark.
pub(super) const MARKED: u32 = 1 << 31;
/// The kinds of `^` and `$` are 0 and 1, and letters come after them.
const MARKERS: usize = 2;
/// The work for each letter that counts as linear, and so not against [`Limit::Steps`].
const FREE_STEPS: usize = 1000;

/// A transition, as seen from one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Move {
    /// The state at the other end.
    pub state: u32,
    pub transition: u32,
    pub factor: Factor,
    pub is_left: bool,
    /// Whether it can be taken on a cell with no mark.
    pub is_plain: bool,
}

/// For each kind of cell, some rows of moves.
#[derive(Default)]
pub(super) struct Rows {
    ends: Vec<u32>,
    moves: Vec<Move>,
}

impl Rows {
    #[inline]
    pub fn get(&self, row: usize) -> &[Move] {
        &self.moves[self.ends[row] as usize..self.ends[row + 1] as usize]
    }

    fn extend(&mut self, rows: usize, mut moves: Vec<(usize, Move)>) {
        self.ends.extend(self.ends.is_empty().then_some(0));
        moves.sort_by_key(|entry| entry.0);
        let mut moves = moves.into_iter().peekable();
        for row in 0..rows {
            while let Some((_, next)) = moves.next_if(|entry| entry.0 == row) {
                self.moves.push(next);
            }
            self.ends.push(self.moves.len() as u32);
        }
    }
}

/// The tables and the scratch space of one automaton, which has one call running at most.
#[derive(Default)]
pub(super) struct MoveTable {
    kinds: usize,
    /// The moves from each state.
    pub forward: Rows,
    /// The moves into each state: those to the right, then those to the left.
    pub backward: Rows,
}

#[derive(Default)]
struct Scratch {
    table: MoveTable,
    flags: Flags,
    workspace: Workspace,
}

/// What outlives a word.
#[derive(Default)]
pub(super) struct KeptTables {
    /// What holds at each kind of letter.
    letters: IndexSet<Vec<LetterId>>,
    automata: Vec<RefCell<Scratch>>,
    entries: Cell<usize>,
}

pub(super) struct Session<'a> {
    pub plan: &'a PreparedNest,
    tables: KeptTables,
    /// The kind of each cell, `^` and `$` included.
    cells: Vec<Cell<u32>>,
    dense_bytes: Cell<usize>,
    steps: Cell<usize>,
}

impl<'a> Session<'a> {
    pub fn new(plan: &'a PreparedNest, mut tables: KeptTables, word: &Word) -> Result<Session<'a>> {
        let subject = "the word that the automaton walks, where each letter counts as four,";
        plan.limits.check(Limit::Letters, size_of::<u32>() * word.len(), subject)?;
        tables.automata.resize_with(plan.automata.len(), Default::default);
        let mut cells = Vec::with_capacity(word.len() + 2);
        let mut kinds = vec![0; 128];
        cells.push(Cell::new(0));
        for code in (0..word.len()).map(|index| word.code(index)) {
            if code >= kinds.len() {
                kinds.resize(code + 1, 0);
            }
            if kinds[code] == 0 {
                let present = plan.nest.alphabet.read(&word.legend(code))?;
                kinds[code] = (tables.letters.insert_full(present).0 + MARKERS) as u32;
            }
            cells.push(Cell::new(kinds[code]));
        }
        cells.push(Cell::new(1));
        Ok(Session { plan, tables, cells, dense_bytes: Cell::new(0), steps: Cell::new(0) })
    }

    pub fn into_tables(mut self) -> Option<KeptTables> {
        let is_small =
            self.tables.entries.get().max(self.dense_bytes.get()) <= self.plan.tuning.kept_size;
        self.tables.automata.iter_mut().for_each(|scratch| scratch.get_mut().flags.release());
        (is_small && self.cells.len() <= self.plan.tuning.kept_size).then_some(self.tables)
    }

    /// Notes the cells of the free variables, which stay marked for the whole word.
    pub fn mark(&self, positions: &[usize]) {
        positions.iter().for_each(|&at| self.cells[at].set(self.cells[at].get() | MARKED));
    }

    /// Gives `run` the instructions that add the value of one call to the accumulator, piece by
    /// piece. `marks` has the position of the mark on each track.
    pub fn call(
        &self,
        index: usize,
        marks: &[usize],
        is_commutative: bool,
        run: &mut dyn FnMut(&[Instruction]) -> Result<()>,
    ) -> Result<()> {
        let automaton = &self.plan.nest.automata[index];
        let Scratch { table, flags, workspace } = &mut *self.tables.automata[index].borrow_mut();
        let newest = marks.last().map(|&position| &self.cells[position]);
        let before = newest.map(|cell| cell.replace(cell.get() | MARKED));
        let result = self.complete(index, table).and_then(|()| {
            if !flags.is_ready() {
                let pairs = self.cells.len() * automaton.states.len();
                let tuning = &self.plan.tuning;
                let is_dense = self.dense_bytes.get() + pairs <= tuning.dense_bytes
                    || automaton.states.len() <= tuning.dense_bytes.min(8);
                if !is_dense {
                    tuning.note(Path::SparseFlags);
                }
                self.dense_bytes.set(self.dense_bytes.get() + if is_dense { pairs } else { 0 });
                flags.prepare(is_dense.then_some(pairs));
            }
            let plan = &self.plan.automata[index];
            let graph =
                Configurations::new(self, automaton, plan, table, &self.cells, marks, flags);
            Scheduler::new(graph, workspace, is_commutative, run).run()
        });
        newest.zip(before).into_iter().for_each(|(cell, kind)| cell.set(kind));
        result.map_err(|error| match error.is_limit() {
            true => error.at(&self.plan.nest.source, automaton.span),
            false => error,
        })
    }

    /// Adds the rows for the kinds of cell that are new to an automaton.
    fn complete(&self, index: usize, table: &mut MoveTable) -> Result<()> {
        let automaton = &self.plan.nest.automata[index];
        for kind in table.kinds..MARKERS + self.tables.letters.len() {
            let (mut forward, mut backward) = (Vec::new(), Vec::new());
            for (number, transition) in automaton.transitions.iter().enumerate() {
                let matches = match &transition.label {
                    Label::Begin => kind == 0,
                    Label::End => kind == 1,
                    Label::Letter(letters, _) => {
                        kind >= MARKERS && letters.hold(&self.tables.letters[kind - MARKERS])
                    }
                };
                if !matches {
                    continue;
                }
                let (source, target) = (transition.source.index(), transition.target.index());
                let way = Move {
                    state: target as u32,
                    transition: number as u32,
                    factor: self.plan.automata[index].factors[number],
                    is_left: transition.direction == Direction::Left,
                    is_plain: kind < MARKERS || allows_no_mark(&transition.label),
                };
                forward.push((source, way));
                backward.push((
                    2 * target + usize::from(way.is_left),
                    Move { state: source as u32, ..way },
                ));
            }
            let entries = self.tables.entries.get() + automaton.states.len() + 2 * forward.len();
            self.tables.entries.set(entries);
            self.check(Limit::Nodes, entries / 2, automaton)?;
            table.forward.extend(automaton.states.len(), forward);
            table.backward.extend(2 * automaton.states.len(), backward);
            table.kinds += 1;
        }
        Ok(())
    }

    /// Counts work that may not be linear in the word.
    pub fn spend(&self, steps: usize, automaton: &Automaton) -> Result<()> {
        self.steps.set(self.steps.get() + steps);
        let free = FREE_STEPS * (self.cells.len() - 2);
        self.check(Limit::Steps, self.steps.get().saturating_sub(free), automaton)
    }

    pub fn check(&self, limit: Limit, used: usize, automaton: &Automaton) -> Result<()> {
        self.plan.limits.check(limit, used, format_args!("the walk of {}", automaton.name))
    }
}
