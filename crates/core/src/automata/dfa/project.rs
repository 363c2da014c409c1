//! `exists`: removes a track from a DFA, by the subset construction.
//!
//! A set has the one state in which the track has shown no mark yet, and the states that follow
//! each earlier place for the mark. Every set is the union of two earlier ones, so its diagram
//! costs one union of two diagrams. There can be exponentially many sets.

use super::automaton::{Dfa, Draft};
use super::inclusion::Inclusion;
use super::minimize::{minimize, minimize_exactly};
use super::subsets::{EVERYTHING, NOTHING, Pruner, Subsets};
use super::{NODES, STATES};
use crate::automata::mtbdd::{Branch, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Map;

/// The minimal DFA of the words that `dfa`, or its complement, accepts with some mark on `track`,
/// which is its last.
pub(super) fn project(dfa: &Dfa, negated: bool, track: usize, limits: &Limits) -> Result<Dfa> {
    // Most projections do not grow, and comparing states would only slow those down.
    let modest = limits.at_most(Limit::Nodes, 6 * dfa.size() as u64 + 64);
    match Projection::new(dfa, negated, track, None, &modest).run() {
        Err(error) if error.is_limit() => {}
        draft => return minimize(draft?, limits),
    }
    let ceiling = usize::try_from(limits.get(Limit::Nodes) / 4).unwrap_or(usize::MAX);
    let pruner = Pruner::new(Inclusion::new(dfa, negated), 64 * dfa.size() + 4096, ceiling);
    let draft = Projection::new(dfa, negated, track, Some(pruner), limits).run()?;
    // Pruning keeps the language, but only its minimal automaton is sure to be aperiodic.
    let exact = minimize_exactly(&draft, limits)?;
    if track == 0 { Ok(exact) } else { minimize(exact.into(), limits) }
}

/// Where a path through a diagram stands in relation to the mark.
#[derive(Clone, Copy)]
enum Phase {
    /// The mark may come at this position.
    Guess,
    /// It comes later.
    Before,
    /// It has come.
    After,
}

struct Projection<'a> {
    dfa: &'a Dfa,
    negated: bool,
    track: usize,
    /// The states of `dfa` that accept nothing, and everything.
    sinks: [Option<usize>; 2],
    sets: Subsets<'a>,
    /// Diagrams with sets for leaves.
    store: Store,
    /// For each set that has needed it, its diagram.
    steps: Vec<Option<Node>>,
    /// For each node of `dfa` and each phase, its diagram.
    lifted: Vec<[Option<Node>; 3]>,
    unions: Map<(Node, Node), Node>,
    /// The reachable sets are the states of `draft`: each set's leaf there, and each node's copy.
    reachable: Vec<usize>,
    numbers: Vec<Option<Node>>,
    copies: Vec<Option<Node>>,
    draft: Draft,
    limits: &'a Limits,
}

impl<'a> Projection<'a> {
    fn new(
        dfa: &'a Dfa,
        negated: bool,
        track: usize,
        pruner: Option<Pruner<'a>>,
        limits: &'a Limits,
    ) -> Projection<'a> {
        Projection {
            dfa,
            negated,
            track,
            sinks: [dfa.sink(negated), dfa.sink(!negated)],
            sets: Subsets::new(dfa.states(), pruner),
            store: Store::new(limits),
            steps: [NOTHING, EVERYTHING].map(|set| Some(Node::leaf(set))).to_vec(),
            lifted: vec![[None; 3]; dfa.store.size()],
            unions: Map::default(),
            reachable: Vec::new(),
            numbers: Vec::new(),
            copies: Vec::new(),
            draft: Draft::default(),
            limits,
        }
    }

    fn run(mut self) -> Result<Draft> {
        let mut next = self.lift(Node::leaf(0), Phase::Before)?;
        let mut stack = Vec::new();
        self.numbers.resize(self.sets.len(), None);
        self.copy(next);
        while let Some(&set) = self.reachable.get(self.draft.roots.len()) {
            next = self.step(set, &mut stack)?;
            self.numbers.resize(self.sets.len(), None);
            self.copies.resize(self.store.size(), None);
            let root = self.copy(next);
            self.limits.check(Limit::States, self.reachable.len(), STATES)?;
            let accepts = |&member: &u32| {
                (member as usize) < self.dfa.states()
                    && self.dfa.concludes(member as usize, self.negated)
            };
            self.draft
                .accepting
                .push(set == EVERYTHING || self.sets.members(set).iter().any(accepts));
            self.draft.roots.push(root);
        }
        Ok(self.draft)
    }

    /// The diagram of a set, after those of its halves.
    fn step(&mut self, goal: usize, stack: &mut Vec<usize>) -> Result<Node> {
        self.steps.resize(self.sets.len(), None);
        let mut set = goal;
        loop {
            let step = match (self.steps[set], self.sets.halves(set)) {
                (Some(known), _) => known,
                (None, Some((a, b))) => match (self.steps[a], self.steps[b]) {
                    (Some(a), Some(b)) => self.union(a, b)?,
                    (first, _) => {
                        stack.push(set);
                        set = if first.is_none() { a } else { b };
                        continue;
                    }
                },
                (None, None) => {
                    let member = self.sets.members(set)[0] as usize;
                    match member.checked_sub(self.dfa.states()) {
                        Some(state) => self.lift(self.dfa.roots[state], Phase::Guess)?,
                        None => self.lift(self.dfa.roots[member], Phase::After)?,
                    }
                }
            };
            self.steps[set] = Some(step);
            match stack.pop() {
                Some(waiting) => set = waiting,
                None => return Ok(step),
            }
        }
    }

    /// A diagram of `dfa` without the track, with sets for leaves.
    fn lift(&mut self, node: Node, phase: Phase) -> Result<Node> {
        let Some(Branch { level, low, high }) = self.dfa.store.top(node) else {
            let state = node.value();
            // Where the mark makes no difference, to have seen it is the better guess.
            return Ok(Node::leaf(match (state, phase) {
                _ if state == self.sinks[0] => NOTHING,
                (Some(state), Phase::Before) => Subsets::single(self.dfa.states() + state),
                (Some(state), _) if Some(state) != self.sinks[1] => Subsets::single(state),
                _ => EVERYTHING,
            }));
        };
        if let Some(known) = self.lifted[node.index()][phase as usize] {
            return Ok(known);
        }
        let result = if level == Level::track(self.track) {
            let (low, high) = (self.lift(low, Phase::Before)?, self.lift(high, Phase::After)?);
            self.union(low, high)?
        } else {
            let (low, high) = (self.lift(low, phase)?, self.lift(high, phase)?);
            self.store.branch(level, low, high)
        };
        self.lifted[node.index()][phase as usize] = Some(result);
        Ok(result)
    }

    #[inline]
    fn union(&mut self, a: Node, b: Node) -> Result<Node> {
        if a == b || b == Node::leaf(NOTHING) || a == Node::leaf(EVERYTHING) {
            Ok(a)
        } else if a == Node::leaf(NOTHING) || b == Node::leaf(EVERYTHING) {
            Ok(b)
        } else if let Some(&known) = self.unions.get(&(a.min(b), a.max(b))) {
            Ok(known)
        } else {
            self.new_union(a.min(b), a.max(b))
        }
    }

    fn new_union(&mut self, a: Node, b: Node) -> Result<Node> {
        let result = if let (Some(a), Some(b)) = (a.value(), b.value()) {
            Node::leaf(self.sets.union(a, b))
        } else {
            let level = self.store.level(a).min(self.store.level(b));
            let (a, b) = (self.store.cofactors(a, level), self.store.cofactors(b, level));
            let (low, high) = (self.union(a.0, b.0)?, self.union(a.1, b.1)?);
            self.store.branch(level, low, high)
        };
        self.unions.insert((a, b), result);
        self.limits.check(Limit::Nodes, self.unions.len() + self.sets.size(), NODES)?;
        Ok(result)
    }

    /// Copies a diagram into the draft, and makes its leaves states.
    fn copy(&mut self, node: Node) -> Node {
        let Some(Branch { level, low, high }) = self.store.top(node) else {
            let set = node.value().expect("what has no test is a leaf");
            return *self.numbers[set].get_or_insert_with(|| {
                self.reachable.push(set);
                Node::leaf(self.reachable.len() - 1)
            });
        };
        if let Some(copy) = self.copies[node.index()] {
            return copy;
        }
        let (low, high) = (self.copy(low), self.copy(high));
        *self.copies[node.index()].insert(self.draft.branch(level, low, high))
    }
}
