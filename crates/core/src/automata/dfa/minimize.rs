//! Minimisation by partition refinement on decision diagrams.
//!
//! A state's signature is its diagram with blocks for leaves, and each round splits the blocks by
//! signature, as Moore's algorithm does. As in Hopcroft's, the largest part of a block keeps its
//! number, so a state moves O(log n) times, and a round recomputes only the nodes above the states
//! that moved. A chain of n states thus costs O(n), where Moore's algorithm takes O(n²).

use std::ops::Range;

use super::automaton::{Dfa, Draft, Parents};
use crate::automata::mtbdd::{Bit, Branch, Node, Store};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::Map;

/// When one state in this many has moved, finding the stale nodes costs more than redoing all.
const DENSE: usize = 6;

/// The minimal DFA that agrees with `draft` on words with one mark on each track.
pub(super) fn minimize(mut draft: Draft, limits: &Limits) -> Result<Dfa> {
    let mut parents = None;
    let pending = settle(&mut draft, &mut parents);
    refine(&draft, parents, &pending, limits)
}

/// The minimal DFA that agrees with `draft` on all marked words. No state counts as pending.
pub(super) fn minimize_exactly(draft: &Draft, limits: &Limits) -> Result<Dfa> {
    refine(draft, None, &vec![false; draft.roots.len()], limits)
}

fn refine(
    draft: &Draft,
    mut parents: Option<Parents>,
    pending: &[bool],
    limits: &Limits,
) -> Result<Dfa> {
    let mut partition = Partition::new(&draft.accepting);
    let mut signatures = Signatures::new(draft);
    let states = draft.roots.len();
    let mut touched: Vec<usize> = (0..states).collect();
    let mut moved = Vec::new();
    loop {
        limits.poll()?;
        for state in touched.drain(..) {
            if !partition.is_alone(state) {
                let signature = signatures.of(draft.roots[state], &partition.block);
                partition.touch(state, signature);
            }
        }
        partition.split(&mut moved);
        if moved.is_empty() || partition.blocks.len() == states {
            return Ok(quotient(draft, &partition, pending, limits));
        }
        if moved.len() * DENSE > states || signatures.is_bloated() {
            signatures.forget_all();
            moved.clear();
            touched.extend(0..states);
        } else {
            let parents = parents.get_or_insert_with(|| draft.parents());
            signatures.forget_above(&mut moved, parents, &mut touched);
        }
    }
}

/// Finds the pending states, and lets those accept that can only end in acceptance, so that they
/// merge with the sink. The others reject.
fn settle(draft: &mut Draft, parents: &mut Option<Parents>) -> Vec<bool> {
    let nodes = draft.branches.len();
    let tests_track = |&index: &usize| matches!(draft.branches[index].level.bit(), Bit::Track(_));
    let tests: Vec<usize> = (0..nodes).filter(tests_track).collect();
    if tests.is_empty() {
        return vec![false; draft.roots.len()];
    }
    let parents = parents.insert(draft.parents());
    let pending = parents.reaching(tests).split_off(nodes);
    let rejecting = (0..pending.len()).filter(|&state| !pending[state] && !draft.accepting[state]);
    let may_reject = parents.reaching(rejecting.map(|state| nodes + state).collect());
    for state in (0..pending.len()).filter(|&state| pending[state]) {
        draft.accepting[state] = !may_reject[nodes + state];
    }
    pending
}

/// The diagrams of a draft with blocks for leaves, as ids that are equal for equal functions.
struct Signatures<'a> {
    branches: &'a [Branch],
    /// `None` where stale. Nodes that only lone states use stay stale for good.
    known: Vec<Option<Node>>,
    ids: Map<Branch, Node>,
}

impl<'a> Signatures<'a> {
    fn new(draft: &'a Draft) -> Signatures<'a> {
        let branches = &draft.branches;
        Signatures { branches, known: vec![None; branches.len()], ids: Map::default() }
    }

    #[inline]
    fn of(&mut self, node: Node, block: &[u32]) -> Node {
        match node.value() {
            Some(state) => Node::leaf(block[state] as usize),
            None => self.known[node.index()].unwrap_or_else(|| self.compute(node, block)),
        }
    }

    fn compute(&mut self, node: Node, block: &[u32]) -> Node {
        let Branch { level, low, high } = self.branches[node.index()];
        let (low, high) = (self.of(low, block), self.of(high, block));
        let fresh = Node::inner(self.ids.len());
        let signature = if low == high {
            low
        } else {
            *self.ids.entry(Branch { level, low, high }).or_insert(fresh)
        };
        self.known[node.index()] = Some(signature);
        signature
    }

    /// Whether most ids belong to earlier rounds.
    fn is_bloated(&self) -> bool {
        self.ids.len() > 2 * self.branches.len()
    }

    fn forget_all(&mut self) {
        self.known.fill(None);
        self.ids.clear();
    }

    /// Forgets the nodes above the states in `moved`, and lists the states whose roots those are.
    fn forget_above(
        &mut self,
        moved: &mut Vec<usize>,
        parents: &Parents,
        touched: &mut Vec<usize>,
    ) {
        let nodes = self.branches.len();
        moved.iter_mut().for_each(|state| *state += nodes);
        while let Some(vertex) = moved.pop() {
            for parent in parents.of(vertex) {
                if parent >= nodes {
                    touched.push(parent - nodes);
                } else if self.known[parent].take().is_some() {
                    moved.push(parent);
                }
            }
        }
    }
}

/// A run of [`Partition::members`], with the members that were touched in this round in front.
struct Block {
    start: u32,
    untouched: u32,
    end: u32,
}

struct Partition {
    /// The states block by block, each with its signature if it was touched.
    members: Vec<(Node, u32)>,
    /// For each state, its index in `members` and its block.
    place: Vec<u32>,
    block: Vec<u32>,
    blocks: Vec<Block>,
    touched_blocks: Vec<usize>,
}

impl Partition {
    fn new(accepting: &[bool]) -> Partition {
        let states = accepting.len();
        let mut partition = Partition {
            members: (0..states as u32).map(|state| (Node::FALSE, state)).collect(),
            place: (0..states as u32).collect(),
            block: vec![0; states],
            blocks: vec![Block { start: 0, untouched: 0, end: states as u32 }],
            touched_blocks: Vec::new(),
        };
        for state in (0..states).filter(|&state| accepting[state]) {
            partition.touch(state, Node::TRUE);
        }
        partition.split(&mut Vec::new());
        partition
    }

    fn is_alone(&self, state: usize) -> bool {
        let block = &self.blocks[self.block[state] as usize];
        block.end - block.start == 1
    }

    /// Notes a new signature. It names a new block, so no untouched state has it.
    fn touch(&mut self, state: usize, signature: Node) {
        let index = self.block[state] as usize;
        let block = &mut self.blocks[index];
        if block.untouched == block.start {
            self.touched_blocks.push(index);
        }
        let (from, to) = (self.place[state], block.untouched);
        block.untouched += 1;
        let displaced = self.members[to as usize];
        self.members[from as usize] = displaced;
        self.place[displaced.1 as usize] = from;
        self.members[to as usize] = (signature, state as u32);
        self.place[state] = to;
    }

    /// Splits the touched blocks by signature, and lists the states that get a new block.
    fn split(&mut self, moved: &mut Vec<usize>) {
        let mut parts: Vec<Range<u32>> = Vec::new();
        while let Some(index) = self.touched_blocks.pop() {
            let Block { start, untouched, end } = self.blocks[index];
            let touched = &mut self.members[start as usize..untouched as usize];
            touched.sort_unstable_by_key(|&(signature, _)| signature);
            for (place, &(_, state)) in (start..).zip(&*touched) {
                self.place[state as usize] = place;
            }
            let mut next = start;
            for part in touched.chunk_by(|a, b| a.0 == b.0) {
                parts.push(next..next + part.len() as u32);
                next += part.len() as u32;
            }
            let mut largest = untouched..end;
            for mut part in parts.drain(..) {
                if part.len() > largest.len() {
                    std::mem::swap(&mut part, &mut largest);
                }
                if part.is_empty() {
                    continue;
                }
                for &(_, state) in &self.members[part.start as usize..part.end as usize] {
                    self.block[state as usize] = self.blocks.len() as u32;
                    moved.push(state as usize);
                }
                self.blocks.push(Block { start: part.start, untouched: part.start, end: part.end });
            }
            self.blocks[index] =
                Block { start: largest.start, untouched: largest.start, end: largest.end };
        }
    }
}

/// One state for each block, numbered breadth first, so that equal languages give equal automata.
fn quotient(draft: &Draft, partition: &Partition, pending: &[bool], limits: &Limits) -> Dfa {
    let mut copier = Copier {
        branches: &draft.branches,
        block: &partition.block,
        store: Store::new(limits),
        copies: vec![None; draft.branches.len()],
        numbers: vec![None; partition.blocks.len()],
        representatives: Vec::new(),
    };
    copier.store.reserve(draft.branches.len() * partition.blocks.len() / draft.roots.len());
    copier.copy(Node::leaf(0));
    let mut roots = Vec::new();
    while let Some(&state) = copier.representatives.get(roots.len()) {
        roots.push(copier.copy(draft.roots[state]));
    }
    let all_pending = |&state: &usize| {
        let Block { start, end, .. } = partition.blocks[partition.block[state] as usize];
        let members = &partition.members[start as usize..end as usize];
        members.iter().all(|&(_, member)| pending[member as usize])
    };
    Dfa {
        roots,
        accepting: copier.representatives.iter().map(|&state| draft.accepting[state]).collect(),
        pending: copier.representatives.iter().map(all_pending).collect(),
        store: copier.store,
    }
}

struct Copier<'a> {
    branches: &'a [Branch],
    block: &'a [u32],
    store: Store,
    copies: Vec<Option<Node>>,
    /// For each block that was met, its leaf.
    numbers: Vec<Option<Node>>,
    representatives: Vec<usize>,
}

impl Copier<'_> {
    fn copy(&mut self, node: Node) -> Node {
        if let Some(state) = node.value() {
            return *self.numbers[self.block[state] as usize].get_or_insert_with(|| {
                self.representatives.push(state);
                Node::leaf(self.representatives.len() - 1)
            });
        }
        if let Some(copy) = self.copies[node.index()] {
            return copy;
        }
        let Branch { level, low, high } = self.branches[node.index()];
        let (low, high) = (self.copy(low), self.copy(high));
        *self.copies[node.index()].insert(self.store.branch(level, low, high))
    }
}
