//! Families of sets of marks, as decision diagrams.
//!
//! A path over a well-marked tape must meet each mark once. Keeping the marks met so far in the
//! state would cost 2^depth states, so a search keeps, for each state, the *family* of the sets of
//! marks that it can be reached with, as one diagram over the tracks.

use super::marked::MarkedLetter;
use crate::automata::labels::Labels;
use crate::automata::mtbdd::{Bit, Branch, Level, Node};
use crate::base::error::Result;
use crate::base::util::{Map, deep};
use crate::data::alphabet::Alphabet;

/// The label of an edge that reads no letter. It is compatible with itself only.
pub(crate) const SILENT: Node = Node::leaf(2);

/// The labels of one automaton, and the families of its marks.
pub(crate) struct Families<'a> {
    alphabet: &'a Alphabet,
    pub labels: Labels<'a>,
    pub depth: usize,
    /// The family of the empty set, which is also the label of the letters with no mark.
    pub unmarked: Node,
    unions: Map<(Node, Node), Node>,
    marks: Map<Node, Node>,
}

impl<'a> Families<'a> {
    pub fn new(alphabet: &'a Alphabet, depth: usize, mut labels: Labels<'a>) -> Families<'a> {
        let none: Vec<_> = (0..depth).map(|track| (Level::track(track), false)).collect();
        let unmarked = labels.store.cube(&none, 1, 0);
        let (unions, marks) = Default::default();
        Families { alphabet, labels, depth, unmarked, unions, marks }
    }

    /// What two edges both read. Either may be [`SILENT`].
    pub fn meet(&mut self, a: Node, b: Node) -> Result<Node> {
        if a == b {
            return Ok(a);
        }
        if a == SILENT || b == SILENT {
            return Ok(Node::FALSE);
        }
        self.labels.and(a, b)
    }

    /// What `family` becomes on reading a letter of `label`, which is not empty.
    pub fn after(&mut self, family: Node, label: Node) -> Result<Node> {
        if self.depth == 0 || label == SILENT {
            return Ok(family);
        }
        let marks = self.marks(label)?;
        self.unions(family, marks)
    }

    /// The family of the marks that the letters of `label` have.
    fn marks(&mut self, label: Node) -> Result<Node> {
        let Some(Branch { level, low, high }) = self.labels.store.top(label) else {
            return Ok(label);
        };
        if matches!(level.bit(), Bit::Track(_)) {
            return Ok(label);
        }
        if let Some(&known) = self.marks.get(&label) {
            return Ok(known);
        }
        let (low, high) = (deep(|| self.marks(low))?, deep(|| self.marks(high))?);
        let marks = self.labels.or(low, high)?;
        self.marks.insert(label, marks);
        Ok(marks)
    }

    /// The family of the unions of two disjoint sets, one from each family.
    fn unions(&mut self, a: Node, b: Node) -> Result<Node> {
        if a == Node::FALSE || b == Node::FALSE {
            return Ok(Node::FALSE);
        }
        let level = self.labels.store.level(a).min(self.labels.store.level(b));
        if level == Level::LEAF {
            return Ok(Node::TRUE);
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        let ((a_low, a_high), (b_low, b_high)) =
            (self.labels.store.cofactors(a, level), self.labels.store.cofactors(b, level));
        let (low, high) = deep(|| {
            let (from_a, from_b) = (self.unions(a_high, b_low)?, self.unions(a_low, b_high)?);
            Result::<_>::Ok((self.unions(a_low, b_low)?, self.labels.or(from_a, from_b)?))
        })?;
        let unions = self.labels.store.branch(level, low, high);
        self.unions.insert((a, b), unions);
        Ok(unions)
    }

    /// Whether `family` has the set of all marks.
    pub fn is_complete(&self, family: Node) -> bool {
        self.labels.store.eval(family, |_| true) == 1
    }

    /// Whether a set of `a` and a set of `b` share out all the marks.
    pub fn are_complete(&mut self, a: Node, b: Node) -> Result<bool> {
        let unions = self.unions(a, b)?;
        Ok(self.is_complete(unions))
    }

    /// The least letter of `label` whose marks, added to a set of `family`, make up `set`.
    pub fn completion(
        &mut self,
        family: Node,
        label: Node,
        set: &[bool],
    ) -> Result<Option<MarkedLetter>> {
        let missing = self.missing(family, 0, set, &mut Map::default());
        let letters = self.meet(label, missing)?;
        let sample = self.labels.store.samples(letters).into_iter().find(|&(leaf, _)| leaf == 1);
        Ok(sample.map(|(_, path)| MarkedLetter::on_path(self.alphabet, self.depth, &path)))
    }

    /// The family of what the subsets of `set` in `family` lack of it, from `track` on.
    fn missing(
        &mut self,
        family: Node,
        track: usize,
        set: &[bool],
        memo: &mut Map<(Node, usize), Node>,
    ) -> Node {
        if track == self.depth || family == Node::FALSE {
            return family;
        }
        if let Some(&known) = memo.get(&(family, track)) {
            return known;
        }
        let (without, with) = self.labels.store.cofactors(family, Level::track(track));
        let (low, high) = if set[track] { (with, without) } else { (without, Node::FALSE) };
        let [low, high] = [low, high].map(|rest| deep(|| self.missing(rest, track + 1, set, memo)));
        let missing = self.labels.store.branch(Level::track(track), low, high);
        memo.insert((family, track), missing);
        missing
    }
}
