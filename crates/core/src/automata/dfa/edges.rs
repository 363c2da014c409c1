//! From one diagram for each state to one diagram for each pair of states.

use super::NODES;
use super::automaton::Dfa;
use crate::automata::mtbdd::{Branch, Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, deep};

/// Targets in order, each with the diagram that is 1 where a position leads to it.
type Fan = Vec<(usize, Node)>;

impl Dfa {
    /// The ways out of `state` that miss the state `skipped`, with their diagrams put in `store`.
    pub fn fan(
        &self,
        state: usize,
        skipped: Option<usize>,
        store: &mut Store,
        limits: &Limits,
    ) -> Result<Fan> {
        let root = self.roots[state];
        let mut splitter =
            Splitter { from: &self.store, skipped, store, fans: Map::default(), size: 0, limits };
        splitter.split(root)?;
        Ok(splitter.fans.remove(&root).expect("it was just split"))
    }
}

struct Splitter<'a> {
    from: &'a Store,
    skipped: Option<usize>,
    store: &'a mut Store,
    fans: Map<Node, Fan>,
    /// The entries of all fans.
    size: usize,
    limits: &'a Limits,
}

impl Splitter<'_> {
    fn split(&mut self, node: Node) -> Result<()> {
        if self.fans.contains_key(&node) {
            return Ok(());
        }
        let fan: Fan = if let Some(Branch { level, low, high }) = self.from.top(node) {
            deep(|| self.split(low).and_then(|()| self.split(high)))?;
            let (low, high) = (&self.fans[&low], &self.fans[&high]);
            let mut targets: Vec<usize> =
                low.iter().chain(high).map(|&(target, _)| target).collect();
            targets.sort();
            targets.dedup();
            let side = |fan: &Fan, target| {
                fan.binary_search_by_key(&target, |way| way.0).map_or(Node::FALSE, |at| fan[at].1)
            };
            let way = |to| (to, self.store.branch(level, side(low, to), side(high, to)));
            targets.into_iter().map(way).collect()
        } else {
            let target = node.value().filter(|_| node.value() != self.skipped);
            target.map(|target| (target, Node::TRUE)).into_iter().collect()
        };
        self.size += fan.len();
        self.fans.insert(node, fan);
        self.limits.check(Limit::Nodes, self.size.max(self.store.size()), NODES)
    }
}
