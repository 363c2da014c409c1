//! The product of two DFAs: the pairs of states that are reachable, at one table look-up for each
//! pair of nodes that meet.

use super::automaton::{Dfa, Draft};
use super::minimize::minimize;
use super::{NODES, STATES};
use crate::automata::mtbdd::{Bit, Branch, Level, Node};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Map;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Iff,
}

/// A DFA as one side of a product.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a> {
    pub dfa: &'a Dfa,
    pub negated: bool,
    /// For each of its tracks, the track of the product. They rise.
    pub tracks: &'a [usize],
}

impl Factor<'_> {
    /// The test at the top of `node`, in the levels of the product. A leaf tests nothing.
    #[inline]
    fn top(&self, node: Node) -> Branch {
        let Some(branch) = self.dfa.store.top(node) else {
            return Branch { level: Level::LEAF, low: node, high: node };
        };
        match branch.level.bit() {
            Bit::Track(track) => Branch { level: Level::track(self.tracks[track]), ..branch },
            _ => branch,
        }
    }

    fn accepts(&self, state: usize) -> bool {
        self.dfa.accepting[state] != self.negated
    }
}

/// The minimal DFA of `left` and `right` under `connective`.
pub(super) fn product(
    connective: Connective,
    left: Factor,
    right: Factor,
    limits: &Limits,
) -> Result<Dfa> {
    minimize(pairs(connective, left, right, limits)?, limits)
}

/// The same before minimisation.
pub(super) fn pairs(
    connective: Connective,
    left: Factor,
    right: Factor,
    limits: &Limits,
) -> Result<Draft> {
    let dead = |factor: Factor| {
        factor.dfa.sink(factor.negated).filter(|_| connective == Connective::And).map(Node::leaf)
    };
    let mut product = Product {
        left,
        right,
        dead: (dead(left), dead(right)),
        sink: None,
        pairs: Vec::new(),
        memo: Map::default(),
        draft: Draft::default(),
        limits,
    };
    product.memo.reserve(left.dfa.size().max(right.dfa.size()));
    product.apply(Node::leaf(0), Node::leaf(0))?;
    while let Some(&pair) = product.pairs.get(product.draft.roots.len()) {
        let (root, accepts) = match pair {
            None => (Node::leaf(product.draft.roots.len()), false),
            Some((p, q)) => (
                product.apply(left.dfa.roots[p], right.dfa.roots[q])?,
                match connective {
                    Connective::And => left.accepts(p) && right.accepts(q),
                    Connective::Iff => left.accepts(p) == right.accepts(q),
                },
            ),
        };
        product.draft.roots.push(root);
        product.draft.accepting.push(accepts);
    }
    Ok(product.draft)
}

struct Product<'a> {
    left: Factor<'a>,
    right: Factor<'a>,
    /// The leaf of each side that rejects whatever the other does.
    dead: (Option<Node>, Option<Node>),
    /// The one state of the product for all pairs with a dead side.
    sink: Option<Node>,
    /// The states of the product: `None` for the sink.
    pairs: Vec<Option<(usize, usize)>>,
    memo: Map<(Node, Node), Node>,
    draft: Draft,
    limits: &'a Limits,
}

impl Product<'_> {
    fn apply(&mut self, a: Node, b: Node) -> Result<Node> {
        if Some(a) == self.dead.0 || Some(b) == self.dead.1 {
            if self.sink.is_none() {
                self.sink = Some(self.state(None)?);
            }
            return Ok(self.sink.expect("made above"));
        }
        if let Some(&known) = self.memo.get(&(a, b)) {
            return Ok(known);
        }
        let result = if let (Some(p), Some(q)) = (a.value(), b.value()) {
            self.state(Some((p, q)))?
        } else {
            let (left, right) = (self.left.top(a), self.right.top(b));
            let level = left.level.min(right.level);
            let (a_low, a_high) = if left.level == level { (left.low, left.high) } else { (a, a) };
            let (b_low, b_high) =
                if right.level == level { (right.low, right.high) } else { (b, b) };
            let (low, high) = (self.apply(a_low, b_low)?, self.apply(a_high, b_high)?);
            self.limits.check(Limit::Nodes, self.memo.len(), NODES)?;
            self.draft.branch(level, low, high)
        };
        self.memo.insert((a, b), result);
        Ok(result)
    }

    fn state(&mut self, pair: Option<(usize, usize)>) -> Result<Node> {
        self.pairs.push(pair);
        self.limits.check(Limit::States, self.pairs.len(), STATES)?;
        Ok(Node::leaf(self.pairs.len() - 1))
    }
}
