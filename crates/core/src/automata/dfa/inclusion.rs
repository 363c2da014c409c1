//! Whether one state of a DFA accepts all that another does, decided on demand.
//!
//! It does unless the two can reach a pair in which only the other accepts. The search is Gabow's
//! for strongly connected components, over pairs of nodes: a finished component holds, and on a
//! counterexample all that is still open fails, since it reaches the current path. So each pair is
//! visited once over all questions.

use super::automaton::Dfa;
use crate::automata::mtbdd::Node;
use crate::base::util::Map;

type Pair = (Node, Node);

#[derive(Clone, Copy)]
enum Status {
    Decided(bool),
    /// At this index of [`Inclusion::open`].
    Open(u32),
}

pub(super) struct Inclusion<'a> {
    dfa: &'a Dfa,
    negated: bool,
    /// The leaves of the states that accept nothing, and everything.
    sinks: [Option<Node>; 2],
    status: Map<Pair, Status>,
    /// The pairs whose components are unfinished, and where each component starts.
    open: Vec<Pair>,
    components: Vec<usize>,
    /// The current path: indices into `open`, each with the number of successors taken.
    path: Vec<(usize, usize)>,
}

impl<'a> Inclusion<'a> {
    pub fn new(dfa: &'a Dfa, negated: bool) -> Inclusion<'a> {
        Inclusion {
            dfa,
            negated,
            sinks: [negated, !negated].map(|accepting| dfa.sink(accepting).map(Node::leaf)),
            status: Map::default(),
            open: Vec::new(),
            components: Vec::new(),
            path: Vec::new(),
        }
    }

    /// The number of pairs visited so far.
    pub fn work(&self) -> usize {
        self.status.len()
    }

    /// Whether `larger` accepts every continuation that `smaller` accepts.
    /// It gives up, and says no, when its [`work`](Self::work) passes `allowance`.
    pub fn holds(&mut self, smaller: usize, larger: usize, allowance: usize) -> bool {
        let pair = (Node::leaf(smaller), Node::leaf(larger));
        let mut holds = self.work() <= allowance && self.enter(pair);
        while holds && let Some(&mut (index, ref mut taken)) = self.path.last_mut() {
            let side = *taken;
            *taken += 1;
            if let Some(next) = self.successor(self.open[index], side) {
                holds = self.work() <= allowance && self.enter(next);
            } else {
                self.path.pop();
                if self.components.pop_if(|start| *start == index).is_some() {
                    self.decide(index, true);
                }
            }
        }
        if !holds {
            self.path.clear();
            self.components.clear();
            self.decide(0, false);
        }
        holds
    }

    /// Steps to a pair, and says whether it may still hold.
    fn enter(&mut self, pair @ (a, b): Pair) -> bool {
        if a == b || Some(a) == self.sinks[0] || Some(b) == self.sinks[1] {
            return true;
        }
        if let (Some(p), Some(q)) = (a.value(), b.value())
            && self.dfa.concludes(p, self.negated)
            && !self.dfa.concludes(q, self.negated)
        {
            return false;
        }
        let fresh = self.open.len();
        match *self.status.entry(pair).or_insert(Status::Open(fresh as u32)) {
            Status::Decided(holds) => return holds,
            Status::Open(index) if index as usize == fresh => {
                self.open.push(pair);
                self.components.push(fresh);
                self.path.push((fresh, 0));
            }
            Status::Open(index) => {
                while self.components.pop_if(|start| *start > index as usize).is_some() {}
            }
        }
        true
    }

    fn successor(&self, (a, b): Pair, side: usize) -> Option<Pair> {
        let Dfa { store, roots, .. } = self.dfa;
        if let (Some(p), Some(q)) = (a.value(), b.value()) {
            return (side == 0).then(|| (roots[p], roots[q]));
        }
        let level = store.level(a).min(store.level(b));
        let (a, b) = (store.cofactors(a, level), store.cofactors(b, level));
        [(a.0, b.0), (a.1, b.1)].get(side).copied()
    }

    fn decide(&mut self, from: usize, holds: bool) {
        for pair in self.open.drain(from..) {
            self.status.insert(pair, Status::Decided(holds));
        }
    }
}
