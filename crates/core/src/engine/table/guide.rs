//! A regular guard with several variables, decided and searched by its DFA in logarithmic time.
//!
//! The page is cut into blocks, and those into a binary tree. For a node and a state, two things are
//! remembered when first needed: the state after the node with no mark, and the states after it with
//! the sought variable marked somewhere inside. A run between marks then jumps from node to node,
//! and a search enters only the nodes that hold a match.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::NodeId;
use super::page::Page;
use super::tuples::Tuples;
use crate::automata::dfa::Dfa;
use crate::automata::logic::Vars;
use crate::automata::mtbdd::Bit;
use crate::base::error::Result;
use crate::base::graph::{adjacency, spread};
use crate::base::util::Map;

const UNKNOWN: u32 = u32::MAX;

pub(super) struct Guide {
    dfa: Arc<Dfa>,
    /// The variable of each track.
    pub vars: Vars,
    /// The columns that the DFA reads, about the variable 0.
    pub tests: Vec<NodeId>,
    /// By state: whether some word leads from it to acceptance.
    is_alive: Vec<bool>,
}

impl Guide {
    pub fn new(dfa: Arc<Dfa>, vars: Vars, tests: Vec<NodeId>) -> Guide {
        let edges = dfa.roots.iter().enumerate().flat_map(|(source, &root)| {
            dfa.store.leaves(root).into_iter().map(move |target| (target, source))
        });
        let mut is_alive = vec![false; dfa.states()];
        spread(
            &adjacency(dfa.states(), edges),
            (0..dfa.states()).filter(|&it| dfa.accepting[it]),
            &mut is_alive,
        );
        Guide { dfa, vars, tests, is_alive }
    }
}

/// A node of the tree, by its height and its index, and a state at its start.
type Entry = (u32, u32, u32);

/// What is known of a guide on one page.
pub(super) struct Guided {
    /// For each position its kind: its letter, and which tests hold.
    kinds: Vec<u32>,
    /// For each kind, its code in the word and the result of each test.
    examples: Vec<(usize, Vec<bool>)>,
    /// For each set of marks that has occurred, then each state that has, and each kind: the next state.
    moves: Vec<(u64, Vec<Vec<u32>>)>,
    /// By state, once it is known: whether no unmarked position leaves it.
    is_still: Vec<Option<bool>>,
    jumps: Map<Entry, u32>,
    marked: Map<Entry, SmallVec<[u32; 2]>>,
}

impl Guided {
    pub fn new(page: &Page, guide: &Guide) -> Result<Guided> {
        let mut kinds: Vec<u32> = page.span().map(|it| page.letters.code(it) as u32).collect();
        let mut examples: Vec<_> =
            (0..page.legend.present.len()).map(|code| (code, Vec::new())).collect();
        // The first round only drops the codes that do not occur.
        for test in [None].into_iter().chain(guide.tests.iter().map(Some)) {
            let truths =
                test.map(|&test| page.at_positions(test).map(|it| it.truths())).transpose()?;
            let (mut renamed, mut split) = (vec![UNKNOWN; 2 * examples.len()], Vec::new());
            for (position, kind) in kinds.iter_mut().enumerate() {
                let holds = truths.as_ref().map(|it| it[position] == 1);
                let new = &mut renamed[2 * *kind as usize + usize::from(holds == Some(true))];
                if *new == UNKNOWN {
                    let (code, mut results): (usize, Vec<bool>) = examples[*kind as usize].clone();
                    results.extend(holds);
                    *new = split.len() as u32;
                    split.push((code, results));
                }
                *kind = *new;
            }
            examples = split;
        }
        Ok(Guided {
            kinds,
            examples,
            moves: Vec::new(),
            is_still: vec![None; guide.dfa.states()],
            jumps: Map::default(),
            marked: Map::default(),
        })
    }
}

/// A guide at work on one tuple.
pub(super) struct Search<'a> {
    pub page: &'a Page<'a>,
    pub guide: &'a Guide,
    pub known: &'a mut Guided,
    /// The marked positions in order, each with a bit for each of its tracks.
    pub marks: Vec<(usize, u64)>,
    /// Of the word.
    pub end: usize,
}

impl Search<'_> {
    #[inline]
    fn step(&mut self, state: u32, position: usize, marks: u64) -> u32 {
        self.on_kind(state, self.known.kinds[position] as usize, marks)
    }

    #[inline]
    fn on_kind(&mut self, state: u32, kind: usize, marks: u64) -> u32 {
        let table = self.known.moves.iter().find(|it| it.0 == marks);
        match table.and_then(|it| it.1[state as usize].get(kind)) {
            Some(&next) if next != UNKNOWN => next,
            _ => self.learn(state as usize, kind, marks),
        }
    }

    #[cold]
    fn learn(&mut self, state: usize, kind: usize, marks: u64) -> u32 {
        let (Guided { examples, moves, .. }, dfa) = (&mut *self.known, &self.guide.dfa);
        let (code, results) = &examples[kind];
        let next = dfa.store.eval(dfa.roots[state], |level| match level.bit() {
            Bit::Letter(bit) => {
                self.page.graph.legends.alphabet().bit(&self.page.legend.present[*code], bit)
            }
            Bit::Column(column) => results[column],
            Bit::Track(track) => marks >> track & 1 == 1,
        }) as u32;
        let table = moves.iter().position(|it| it.0 == marks).unwrap_or_else(|| {
            moves.push((marks, vec![Vec::new(); dfa.states()]));
            moves.len() - 1
        });
        moves[table].1[state].resize(examples.len(), UNKNOWN);
        moves[table].1[state][kind] = next;
        next
    }

    /// Whether unmarked positions can change nothing more.
    #[inline]
    fn rests(&mut self, state: u32) -> bool {
        !self.guide.is_alive[state as usize]
            || self.known.is_still[state as usize].unwrap_or_else(|| {
                let is_still = (0..self.known.examples.len())
                    .all(|kind| self.on_kind(state, kind, 0) == state);
                *self.known.is_still[state as usize].insert(is_still)
            })
    }

    fn positions(&self, height: u32, index: u32) -> Range<usize> {
        let width = self.page.graph.tuning.block << height;
        index as usize * width..(index as usize + 1) * width
    }

    /// The largest node that starts where `range` does and lies within it.
    fn first_node(&self, range: &Range<usize>) -> Option<(u32, u32)> {
        let block = self.page.graph.tuning.block;
        if range.start & (block - 1) != 0 || range.len() < block {
            return None;
        }
        let index = range.start / block;
        let height = index.trailing_zeros().min((range.len() / block).ilog2());
        Some((height, (index >> height) as u32))
    }

    fn jump(&mut self, (height, index, state): Entry) -> u32 {
        if self.rests(state) {
            return state;
        }
        if let Some(&known) = self.known.jumps.get(&(height, index, state)) {
            return known;
        }
        let next = match height.checked_sub(1) {
            None => self
                .positions(0, index)
                .fold(state, |state, position| self.step(state, position, 0)),
            Some(below) => [2 * index, 2 * index + 1]
                .into_iter()
                .fold(state, |state, child| self.jump((below, child, state))),
        };
        self.known.jumps.insert((height, index, state), next);
        next
    }

    /// The state after `range`, which has no mark.
    fn run(&mut self, mut state: u32, mut range: Range<usize>) -> u32 {
        while !range.is_empty() && !self.rests(state) {
            (state, range.start) = match self.first_node(&range) {
                Some((height, index)) => {
                    (self.jump((height, index, state)), self.positions(height, index).end)
                }
                None => (self.step(state, range.start, 0), range.start + 1),
            };
        }
        state
    }

    /// The state after `range`, with the marks that lie in it.
    fn run_marked(&mut self, mut state: u32, mut range: Range<usize>) -> u32 {
        for index in 0..self.marks.len() {
            let (position, marks) = self.marks[index];
            if range.contains(&position) {
                state = self.run(state, range.start..position);
                (state, range.start) = (self.step(state, position, marks), position + 1);
            }
        }
        self.run(state, range)
    }

    /// Whether the word is accepted from `state` before `position`.
    #[inline]
    fn concludes(&mut self, state: u32, position: usize) -> bool {
        self.guide.is_alive[state as usize]
            && self.guide.dfa.accepting[self.run_marked(state, position..self.end) as usize]
    }

    /// The live states after a node that has one mark, that of `track`.
    fn marked(&mut self, (height, index, state): Entry, track: u64) -> SmallVec<[u32; 2]> {
        if !self.guide.is_alive[state as usize] {
            return SmallVec::new();
        }
        if let Some(known) = self.known.marked.get(&(height, index, state)) {
            return known.clone();
        }
        let mut states: SmallVec<[u32; 2]> = SmallVec::new();
        let settle = |it: &Self, states: &mut SmallVec<[u32; 2]>| {
            states.retain(|state| it.guide.is_alive[*state as usize]);
            states.sort_unstable();
            states.dedup();
        };
        match height.checked_sub(1) {
            None => {
                let mut unmarked = state;
                for position in self.positions(0, index) {
                    states.iter_mut().for_each(|state| *state = self.step(*state, position, 0));
                    states.push(self.step(unmarked, position, track));
                    settle(self, &mut states);
                    unmarked = self.step(unmarked, position, 0);
                }
            }
            Some(below) => {
                states = self.marked((below, 2 * index, state), track);
                states
                    .iter_mut()
                    .for_each(|state| *state = self.jump((below, 2 * index + 1, *state)));
                let middle = self.jump((below, 2 * index, state));
                states.extend(self.marked((below, 2 * index + 1, middle), track));
                settle(self, &mut states);
            }
        }
        self.known.marked.insert((height, index, state), states.clone());
        states
    }

    /// Adds the matches in `range`, which has no mark, and gives the state after it.
    fn scan(
        &mut self,
        mut state: u32,
        mut range: Range<usize>,
        track: u64,
        found: &mut Vec<u32>,
    ) -> u32 {
        while !range.is_empty() && self.guide.is_alive[state as usize] {
            (state, range.start) = match self.first_node(&range) {
                Some((height, index)) => (
                    self.enter((height, index, state), track, found),
                    self.positions(height, index).end,
                ),
                None => (self.try_at(state, range.start, 0, track, found), range.start + 1),
            };
        }
        state
    }

    fn enter(
        &mut self,
        entry @ (height, index, state): Entry,
        track: u64,
        found: &mut Vec<u32>,
    ) -> u32 {
        let positions = self.positions(height, index);
        if !self.marked(entry, track).into_iter().any(|after| self.concludes(after, positions.end))
        {
            return self.jump(entry);
        }
        match height.checked_sub(1) {
            None => positions
                .fold(state, |state, position| self.try_at(state, position, 0, track, found)),
            Some(below) => [2 * index, 2 * index + 1]
                .into_iter()
                .fold(state, |state, child| self.enter((below, child, state), track, found)),
        }
    }

    /// Adds `position`, which has `marks`, if it is a match, and gives the state after it if it is none.
    #[inline]
    fn try_at(
        &mut self,
        state: u32,
        position: usize,
        marks: u64,
        track: u64,
        found: &mut Vec<u32>,
    ) -> u32 {
        let marked = self.step(state, position, marks | track);
        if self.concludes(marked, position + 1) {
            found.push(position as u32);
        }
        self.step(state, position, marks)
    }

    /// Takes the marks of a row, and gives the start of its word.
    fn pin(&mut self, tuples: &Tuples, row: usize) -> usize {
        self.marks.clear();
        for (track, positions) in self
            .guide
            .vars
            .iter()
            .enumerate()
            .filter_map(|(track, var)| Some((track, tuples.positions.get(var.index())?)))
        {
            let position = positions[row] as usize;
            match self.marks.binary_search_by_key(&position, |it| it.0) {
                Ok(index) => self.marks[index].1 |= 1 << track,
                Err(index) => self.marks.insert(index, (position, 1 << track)),
            }
        }
        let word = self.page.word(tuples.words[row]);
        self.end = word.end;
        word.start
    }

    pub fn accepts(&mut self, tuples: &Tuples, row: usize) -> bool {
        let start = self.pin(tuples, row);
        self.concludes(0, start)
    }

    /// Adds the positions in `range` at which the last variable, which the row lacks, completes it.
    pub fn search(
        &mut self,
        tuples: &Tuples,
        row: usize,
        mut range: Range<usize>,
        found: &mut Vec<u32>,
    ) {
        let (start, track) = (self.pin(tuples, row), 1 << (self.guide.vars.len() - 1));
        let mut state = self.run_marked(0, start..range.start);
        for index in 0..self.marks.len() {
            let (position, marks) = self.marks[index];
            if range.contains(&position) {
                state = self.scan(state, range.start..position, track, found);
                (state, range.start) =
                    (self.try_at(state, position, marks, track, found), position + 1);
            }
        }
        self.scan(state, range, track, found);
    }
}
