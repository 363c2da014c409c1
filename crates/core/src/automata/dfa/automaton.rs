//! Deterministic automata over marked words, with one decision diagram for each state.
//!
//! Track i carries the mark of the i-th free variable. Only words with exactly one mark on each
//! track matter, and the others are used to keep automata small:
//!
//! - Once a track has shown its mark, no later state tests it. So a second mark is ignored, and
//!   no state has to remember a mark for its own sake.
//! - A state that can still come to test a track is *pending*: a mark is missing, no word that
//!   matters ends there, and whether it accepts is free to choose.
//!
//! All else is exact on every marked word, and that choice keeps an automaton aperiodic. So the DFA
//! of a guard with no pattern and no congruence is aperiodic over all marked letters, which
//! translations rely on. For the others, see [`Compiler::compile_canonical`](super::Compiler).

use super::minimize::minimize_exactly;
use crate::automata::mtbdd::{Branch, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::Limits;

/// A minimal complete DFA. State 0 is initial, and the leaves of its diagrams are states.
#[derive(Clone, Debug)]
pub(crate) struct Dfa {
    pub store: Store,
    /// For each state, where a position leads.
    pub roots: Vec<Node>,
    pub accepting: Vec<bool>,
    pub(super) pending: Vec<bool>,
}

impl Dfa {
    /// The minimal DFA of one without tracks, all of whose states are reachable.
    pub fn minimal(
        store: &Store,
        roots: Vec<Node>,
        accepting: Vec<bool>,
        limits: &Limits,
    ) -> Result<Dfa> {
        minimize_exactly(&Draft { branches: store.branches().to_vec(), roots, accepting }, limits)
    }

    pub fn states(&self) -> usize {
        self.roots.len()
    }

    /// The state that is never left and accepts, or rejects, if there is one.
    pub fn sink(&self, accepting: bool) -> Option<usize> {
        (0..self.states()).find(|&state| {
            self.roots[state] == Node::leaf(state) && self.accepting[state] == accepting
        })
    }

    /// Whether a word that matters can end in `state` and be accepted, or with `negated` rejected.
    pub(super) fn concludes(&self, state: usize, negated: bool) -> bool {
        !self.pending[state] && self.accepting[state] != negated
    }

    /// The states and the nodes: what an operation on this automaton costs at least.
    pub(super) fn size(&self) -> usize {
        self.states() + self.store.size()
    }

    pub(super) fn complement(&self) -> Dfa {
        let mut complement = self.clone();
        complement.accepting.iter_mut().for_each(|accepts| *accepts = !*accepts);
        complement
    }
}

/// A DFA before minimisation. All its states are reachable, and its diagrams need not be shared.
#[derive(Default)]
pub(super) struct Draft {
    pub branches: Vec<Branch>,
    pub roots: Vec<Node>,
    pub accepting: Vec<bool>,
}

impl From<Dfa> for Draft {
    fn from(Dfa { store, roots, accepting, .. }: Dfa) -> Draft {
        Draft { branches: store.branches().to_vec(), roots, accepting }
    }
}

impl Draft {
    #[inline]
    pub fn branch(&mut self, level: Level, low: Node, high: Node) -> Node {
        if low == high {
            return low;
        }
        self.branches.push(Branch { level, low, high });
        Node::inner(self.branches.len() - 1)
    }

    /// Numbers the inner nodes and then the states, as the vertices of one graph.
    #[inline]
    pub fn vertex(&self, node: Node) -> usize {
        node.value().map_or(node.index(), |state| self.branches.len() + state)
    }

    /// The graph in which a node points to its children and a state to its root, reversed.
    pub fn parents(&self) -> Parents {
        let children = self.branches.iter().enumerate();
        let roots = self.roots.iter().enumerate();
        let edges = children
            .flat_map(|(index, branch)| [(index, branch.low), (index, branch.high)])
            .chain(roots.map(|(state, &root)| (self.branches.len() + state, root)));
        let mut starts = vec![0; self.branches.len() + self.roots.len() + 1];
        edges.clone().for_each(|(_, child)| starts[self.vertex(child)] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut parents = vec![0; total as usize];
        edges.for_each(|(parent, child)| {
            let start = &mut starts[self.vertex(child)];
            *start -= 1;
            parents[*start as usize] = parent as u32;
        });
        Parents { starts, parents }
    }
}

/// For each [`Draft::vertex`], those that point to it.
pub(super) struct Parents {
    starts: Vec<u32>,
    parents: Vec<u32>,
}

impl Parents {
    #[inline]
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = usize> {
        let range = self.starts[vertex] as usize..self.starts[vertex + 1] as usize;
        self.parents[range].iter().map(|&parent| parent as usize)
    }

    /// For each vertex, whether it reaches one of `targets`.
    pub fn reaching(&self, mut targets: Vec<usize>) -> Vec<bool> {
        let mut reaches = vec![false; self.starts.len() - 1];
        targets.iter().for_each(|&target| reaches[target] = true);
        while let Some(vertex) = targets.pop() {
            for parent in self.of(vertex) {
                if !std::mem::replace(&mut reaches[parent], true) {
                    targets.push(parent);
                }
            }
        }
        reaches
    }
}
