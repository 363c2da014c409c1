//! Multi-terminal binary decision diagrams: functions from assignments of bits to integers.
//!
//! Automata keep one diagram for each state, from the letter and the marks of a position to what
//! happens there, so that k propositions or tracks do not mean 2^k letters. Diagrams are reduced,
//! ordered and shared: within one [`Store`], equal functions are equal nodes.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, Set};

/// One bit of a position. Lower levels are tested first: the letter, then columns, then tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(u32);

/// What a [`Level`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bit {
    /// A bit of the letter's code, or a proposition.
    Letter(usize),
    /// A Boolean column, computed before the automaton runs.
    Column(usize),
    /// The mark of a variable or of a call.
    Track(usize),
}

impl Level {
    const COLUMNS: u32 = 1 << 30;
    const TRACKS: u32 = 2 << 30;
    /// Below every bit: the level of leaves.
    pub const LEAF: Level = Level(u32::MAX);

    pub fn letter(index: usize) -> Level {
        Level(index as u32)
    }

    pub fn column(index: usize) -> Level {
        Level(Level::COLUMNS + index as u32)
    }

    pub fn track(index: usize) -> Level {
        Level(Level::TRACKS + index as u32)
    }

    pub fn bit(self) -> Bit {
        match self.0 {
            level if level >= Level::TRACKS => Bit::Track((level - Level::TRACKS) as usize),
            level if level >= Level::COLUMNS => Bit::Column((level - Level::COLUMNS) as usize),
            level => Bit::Letter(level as usize),
        }
    }
}

/// A diagram in a [`Store`]. A leaf holds its value itself and so belongs to every store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    const LEAF_FLAG: u32 = 1 << 31;
    pub const FALSE: Node = Node::leaf(0);
    pub const TRUE: Node = Node::leaf(1);

    pub const fn leaf(value: usize) -> Node {
        assert!(value < Node::LEAF_FLAG as usize, "memory runs out before leaves do");
        Node(Node::LEAF_FLAG | value as u32)
    }

    /// The inner node at `index` in a list of branches.
    pub fn inner(index: usize) -> Node {
        assert!(index < Node::LEAF_FLAG as usize, "memory runs out before nodes do");
        Node(index as u32)
    }

    /// The place of an inner node in its list of branches. A leaf's is past the end of any list.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The value, if this is a leaf.
    #[inline]
    pub fn value(self) -> Option<usize> {
        (self.0 >= Node::LEAF_FLAG).then(|| (self.0 - Node::LEAF_FLAG) as usize)
    }
}

/// An inner node: `low` where the bit is 0, and `high` where it is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branch {
    pub level: Level,
    pub low: Node,
    pub high: Node,
}

/// The bits that one path of a diagram tests, by rising level.
pub(crate) type Cube = Vec<(Level, bool)>;

/// The nodes of some diagrams. Children come before their parents.
#[derive(Clone, Debug)]
pub(crate) struct Store {
    branches: Vec<Branch>,
    unique: HashTable<Node>,
    limits: Limits,
}

impl Store {
    /// An empty store whose operations stop at [`Limit::Nodes`].
    pub fn new(limits: &Limits) -> Store {
        Store { branches: Vec::new(), unique: HashTable::new(), limits: limits.clone() }
    }

    /// Makes room for `more` inner nodes.
    pub fn reserve(&mut self, more: usize) {
        let Store { branches, unique, .. } = self;
        branches.reserve(more);
        unique.reserve(more, |node| FxBuildHasher.hash_one(branches[node.index()]));
    }

    /// The number of inner nodes.
    pub fn size(&self) -> usize {
        self.branches.len()
    }

    /// The inner nodes, each at its [`Node::index`].
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    /// The diagram that tests `level`, which must lie above both children.
    pub fn branch(&mut self, level: Level, low: Node, high: Node) -> Node {
        debug_assert!(level < self.level(low) && level < self.level(high));
        if low == high {
            return low;
        }
        let branch = Branch { level, low, high };
        let Store { branches, unique, .. } = self;
        let stored = |node: &Node| branches[node.0 as usize];
        let entry = unique.entry(
            FxBuildHasher.hash_one(branch),
            |node| stored(node) == branch,
            |node| FxBuildHasher.hash_one(stored(node)),
        );
        let node = *entry.or_insert(Node(branches.len() as u32)).get();
        if node.0 as usize == branches.len() {
            branches.push(branch);
        }
        node
    }

    /// The test at the top of `node`, or `None` for a leaf.
    #[inline]
    pub fn top(&self, node: Node) -> Option<Branch> {
        self.branches.get(node.0 as usize).copied()
    }

    #[inline]
    pub fn level(&self, node: Node) -> Level {
        self.top(node).map_or(Level::LEAF, |branch| branch.level)
    }

    /// `node` with the bit at `level` 0, and 1. The level must not lie below the top of `node`.
    #[inline]
    pub fn cofactors(&self, node: Node, level: Level) -> (Node, Node) {
        match self.top(node) {
            Some(branch) if branch.level == level => (branch.low, branch.high),
            _ => (node, node),
        }
    }

    /// The value under an assignment of the bits.
    pub fn eval(&self, mut node: Node, bit: impl Fn(Level) -> bool) -> usize {
        loop {
            if let Some(value) = node.value() {
                return value;
            }
            let branch = self.branches[node.0 as usize];
            node = if bit(branch.level) { branch.high } else { branch.low };
        }
    }

    /// The diagram that is `inside` on the cube and `outside` elsewhere.
    pub fn cube(&mut self, cube: &[(Level, bool)], inside: usize, outside: usize) -> Node {
        let outside = Node::leaf(outside);
        cube.iter().rev().fold(Node::leaf(inside), |rest, &(level, set)| {
            if set { self.branch(level, outside, rest) } else { self.branch(level, rest, outside) }
        })
    }

    /// Combines two diagrams leaf by leaf. Calls that share `memo` must combine in the same way.
    pub fn apply(
        &mut self,
        a: Node,
        b: Node,
        memo: &mut Map<(Node, Node), Node>,
        combine: &mut impl FnMut(usize, usize) -> Result<usize>,
    ) -> Result<Node> {
        if let Some(&known) = memo.get(&(a, b)) {
            return Ok(known);
        }
        let result = if let (Some(a), Some(b)) = (a.value(), b.value()) {
            Node::leaf(combine(a, b)?)
        } else {
            let level = self.level(a).min(self.level(b));
            let ((a_low, a_high), (b_low, b_high)) =
                (self.cofactors(a, level), self.cofactors(b, level));
            let low = self.apply(a_low, b_low, memo, combine)?;
            let high = self.apply(a_high, b_high, memo, combine)?;
            self.branch(level, low, high)
        };
        self.check(memo.len())?;
        memo.insert((a, b), result);
        Ok(result)
    }

    /// The conjunction of two diagrams with leaves 0 and 1.
    pub fn and(&mut self, a: Node, b: Node) -> Result<Node> {
        self.apply(a, b, &mut Map::default(), &mut |a, b| Ok(a & b))
    }

    /// The disjunction of two diagrams with leaves 0 and 1.
    pub fn or(&mut self, a: Node, b: Node) -> Result<Node> {
        self.apply(a, b, &mut Map::default(), &mut |a, b| Ok(a | b))
    }

    /// The negation of a diagram with leaves 0 and 1.
    pub fn not(&mut self, a: Node) -> Result<Node> {
        self.map(a, &mut Map::default(), &mut |a| Ok(a ^ 1))
    }

    /// Changes the leaves. Calls that share `memo` must change them in the same way.
    pub fn map(
        &mut self,
        node: Node,
        memo: &mut Map<(Node, Node), Node>,
        change: &mut impl FnMut(usize) -> Result<usize>,
    ) -> Result<Node> {
        self.apply(node, Node::FALSE, memo, &mut |leaf, _| change(leaf))
    }

    /// Fixes the bits for which `fixed` has a value. Calls that share `memo` must fix the same.
    pub fn restrict(
        &mut self,
        node: Node,
        memo: &mut Map<Node, Node>,
        fixed: &impl Fn(Level) -> Option<bool>,
    ) -> Node {
        let Some(Branch { level, low, high }) = self.top(node) else { return node };
        if let Some(&known) = memo.get(&node) {
            return known;
        }
        let result = match fixed(level) {
            Some(set) => self.restrict(if set { high } else { low }, memo, fixed),
            None => {
                let (low, high) =
                    (self.restrict(low, memo, fixed), self.restrict(high, memo, fixed));
                self.branch(level, low, high)
            }
        };
        memo.insert(node, result);
        result
    }

    /// Copies a diagram of another store, with new levels and leaves. `rename` must keep the order
    /// of the levels. Calls that share `memo` must copy in the same way.
    pub fn import(
        &mut self,
        from: &Store,
        node: Node,
        memo: &mut Map<Node, Node>,
        rename: &impl Fn(Level) -> Level,
        change: &mut impl FnMut(usize) -> Result<usize>,
    ) -> Result<Node> {
        if let Some(&known) = memo.get(&node) {
            return Ok(known);
        }
        let result = match node.value() {
            Some(value) => Node::leaf(change(value)?),
            None => {
                let branch = from.branches[node.0 as usize];
                let low = self.import(from, branch.low, memo, rename, change)?;
                let high = self.import(from, branch.high, memo, rename, change)?;
                self.branch(rename(branch.level), low, high)
            }
        };
        self.check(memo.len())?;
        memo.insert(node, result);
        Ok(result)
    }

    /// The distinct leaves, in the order of their least assignments.
    pub fn leaves(&self, node: Node) -> Vec<usize> {
        let mut leaves = Vec::new();
        self.visit(node, |leaf, _| leaves.push(leaf));
        leaves
    }

    /// The distinct leaves, each with the first path to it. Bits that a path skips are free.
    pub fn samples(&self, node: Node) -> Vec<(usize, Cube)> {
        let mut samples = Vec::new();
        self.visit(node, |leaf, path| samples.push((leaf, path.to_vec())));
        samples
    }

    /// Walks depth first, low before high, and reports each leaf once with the path to it.
    fn visit(&self, root: Node, mut report: impl FnMut(usize, &[(Level, bool)])) {
        let mut seen = Set::default();
        let mut path = Cube::new();
        let mut pending = vec![(root, 0, None)];
        while let Some((node, depth, step)) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            path.truncate(depth);
            path.extend(step);
            if let Some(leaf) = node.value() {
                report(leaf, &path);
            } else if let Some(Branch { level, low, high }) = self.top(node) {
                pending.push((high, path.len(), Some((level, true))));
                pending.push((low, path.len(), Some((level, false))));
            }
        }
    }

    #[inline]
    fn check(&self, memo_size: usize) -> Result<()> {
        self.limits.check(Limit::Nodes, self.size().max(memo_size), "a table of transitions")
    }
}
