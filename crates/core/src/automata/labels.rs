//! Sets of marked letters as decision diagrams, so that no construction lists the alphabet.

use std::collections::BTreeSet;

use crate::automata::mtbdd::{Bit, Branch, Cube, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, Set, deep};

/// What a transition reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Read {
    Begin,
    /// The marked letters on which the diagram is 1.
    Letters(Node),
    End,
}

impl Read {
    pub const ANY: Read = Read::Letters(Node::TRUE);

    pub fn letters(self) -> Option<Node> {
        match self {
            Read::Letters(letters) => Some(letters),
            Read::Begin | Read::End => None,
        }
    }

    pub fn is_marker(self) -> bool {
        self.letters().is_none()
    }
}

type Memo = Map<(Node, Node), Node>;

/// The diagrams of one construction. The same few are combined again and again, so results are kept.
pub(crate) struct Labels<'a> {
    pub store: Store,
    limits: &'a Limits,
    /// What an error says has used up the steps. Without it, the caller counts them.
    subject: Option<&'static str>,
    conjunctions: Memo,
    sums: Memo,
    disjunctions: Memo,
    differences: Memo,
    negations: Memo,
    steps: usize,
}

/// A look-up in a table costs about this many steps of a tight loop.
const STEP: usize = 8;

impl<'a> Labels<'a> {
    /// No diagrams yet. All operations together count against [`Limit::Steps`], as `subject`.
    pub fn new(limits: &'a Limits, subject: &'static str) -> Labels<'a> {
        Labels { subject: Some(subject), ..Labels::uncounted(Store::new(limits), limits) }
    }

    /// The diagrams of `store`, for a search that has a budget of its own.
    pub fn uncounted(store: Store, limits: &'a Limits) -> Labels<'a> {
        Labels {
            store,
            limits,
            subject: None,
            differences: Memo::default(),
            conjunctions: Memo::default(),
            sums: Memo::default(),
            disjunctions: Memo::default(),
            negations: Memo::default(),
            steps: 0,
        }
    }

    /// Counts `work` look-ups against the budget of the whole construction.
    pub fn charge(&mut self, work: usize) -> Result<()> {
        let Some(subject) = self.subject else { return Ok(()) };
        self.steps += STEP * work;
        self.limits.check(Limit::Steps, self.steps, subject)
    }

    pub fn and(&mut self, a: Node, b: Node) -> Result<Node> {
        self.charge(1)?;
        if a == b {
            return Ok(a);
        }
        self.store.apply(a, b, &mut self.conjunctions, &mut |a, b| Ok(a & b))
    }

    pub fn or(&mut self, a: Node, b: Node) -> Result<Node> {
        self.charge(1)?;
        if a == b || a == Node::FALSE {
            return Ok(b);
        }
        self.store.apply(a, b, &mut self.disjunctions, &mut |a, b| Ok(a | b))
    }

    pub fn not(&mut self, a: Node) -> Result<Node> {
        self.store.map(a, &mut self.negations, &mut |a| Ok(a ^ 1))
    }

    pub fn minus(&mut self, a: Node, b: Node) -> Result<Node> {
        self.charge(1)?;
        if a == b || b == Node::FALSE {
            return Ok(if a == b { Node::FALSE } else { a });
        }
        self.store.apply(a, b, &mut self.differences, &mut |a, b| Ok(a & !b))
    }

    pub fn overlap(&mut self, a: Node, b: Node) -> Result<bool> {
        Ok(self.and(a, b)? != Node::FALSE)
    }

    /// What both read, if anything.
    pub fn meet(&mut self, a: Read, b: Read) -> Result<Option<Read>> {
        Ok(match (a, b) {
            (Read::Letters(a), Read::Letters(b)) => {
                Some(self.and(a, b)?).filter(|&both| both != Node::FALSE).map(Read::Letters)
            }
            _ => (a == b).then_some(a),
        })
    }

    /// The sum of two diagrams whose leaves count transitions.
    pub fn add(&mut self, a: Node, b: Node) -> Result<Node> {
        self.charge(1)?;
        self.store.apply(a, b, &mut self.sums, &mut |a, b| Ok(a + b))
    }

    /// As few sets as will add up to `counts`.
    pub fn layers(&mut self, counts: Node) -> Result<Vec<Node>> {
        let mut heights = self.store.leaves(counts);
        heights.sort_unstable();
        if heights.last() == Some(&1) {
            return Ok(vec![counts]);
        }
        let mut layers = Vec::new();
        for height in heights {
            let mut reaches = |count| Ok(usize::from(count >= height));
            layers.resize(height, self.store.map(counts, &mut Memo::default(), &mut reaches)?);
        }
        Ok(layers)
    }

    /// The letters that show `set` on `track`.
    pub fn mark(&mut self, track: usize, set: bool) -> Node {
        self.store.cube(&[(Level::track(track), set)], 1, 0)
    }

    /// `letters` where `track` shows `set`, no longer testing the track.
    pub fn fix(&mut self, letters: Node, track: usize, set: bool) -> Node {
        let fixed = |level| (level == Level::track(track)).then_some(set);
        self.store.restrict(letters, &mut Map::default(), &fixed)
    }

    /// A set that has `letters` and misses `rivals`, and tests as little as a greedy search finds.
    pub fn widen(&mut self, mut letters: Node, rivals: Node) -> Result<Node> {
        for track in self.tracks([letters]) {
            let [plain, marked] = [false, true].map(|set| self.fix(letters, track, set));
            let wider = self.or(plain, marked)?;
            if !self.overlap(wider, rivals)? {
                letters = wider;
            }
        }
        Ok(if rivals == Node::FALSE { Node::TRUE } else { letters })
    }

    /// The least of `letters`, which must not be empty.
    pub fn sample(&self, letters: Node) -> Cube {
        let sample = self.store.samples(letters).into_iter().find(|sample| sample.0 == 1);
        sample.expect("the set has a letter").1
    }

    /// The tracks that any of `sets` tests.
    pub fn tracks(&self, sets: impl IntoIterator<Item = Node>) -> BTreeSet<usize> {
        let (mut tracks, mut seen) = (BTreeSet::new(), Set::default());
        let mut pending: Vec<Node> = sets.into_iter().collect();
        while let Some(node) = pending.pop() {
            let Some(branch) = self.store.top(node).filter(|_| seen.insert(node)) else { continue };
            if let Bit::Track(track) = branch.level.bit() {
                tracks.insert(track);
            }
            pending.extend([branch.low, branch.high]);
        }
        tracks
    }

    /// `letters` with each track moved to another, in any order. Calls that share `memo` must move
    /// them in the same way.
    pub fn retrack(
        &mut self,
        letters: Node,
        moved: &impl Fn(usize) -> usize,
        memo: &mut Map<Node, Node>,
    ) -> Result<Node> {
        let Some(Branch { level, low, high }) = self.store.top(letters) else { return Ok(letters) };
        if let Some(&known) = memo.get(&letters) {
            return Ok(known);
        }
        let low = deep(|| self.retrack(low, moved, memo))?;
        let high = deep(|| self.retrack(high, moved, memo))?;
        let result = if let Bit::Track(track) = level.bit() {
            let marked = self.mark(moved(track), true);
            let (low, high) = (self.minus(low, marked)?, self.and(high, marked)?);
            self.or(low, high)?
        } else {
            self.store.branch(level, low, high)
        };
        memo.insert(letters, result);
        Ok(result)
    }

    /// The classes of the letters that are in some of `sets`, each with the indices of those.
    pub fn classes(
        &mut self,
        sets: impl IntoIterator<Item = Node>,
    ) -> Result<Vec<(Node, Vec<usize>)>> {
        let mut classes: Vec<(Node, Vec<usize>)> = Vec::new();
        let mut covered = Node::FALSE;
        for (index, set) in sets.into_iter().enumerate() {
            let known = if self.overlap(set, covered)? { classes.len() } else { 0 };
            for class in 0..known {
                let inside = self.and(classes[class].0, set)?;
                if inside == Node::FALSE {
                    continue;
                }
                if inside != classes[class].0 {
                    classes.push((self.minus(classes[class].0, set)?, classes[class].1.clone()));
                    classes[class].0 = inside;
                }
                classes[class].1.push(index);
            }
            let fresh = self.minus(set, covered)?;
            if fresh != Node::FALSE {
                classes.push((fresh, vec![index]));
                covered = self.or(covered, fresh)?;
            }
            self.limits.check(Limit::States, classes.len(), "a partition of the letters")?;
        }
        Ok(classes)
    }
}
