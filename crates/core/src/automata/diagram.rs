//! Letters and labels as decision diagrams, and back.
//!
//! A diagram tests the letter before the marks. So it splits the letters into classes, each with
//! its own set of marks, and that set into disjoint cubes: one label for each class and cube.
//! Classes that share a cube share its label. Parity-like diagrams have exponentially many paths,
//! which [`Limit::Nodes`] bounds.

use crate::automata::mtbdd::{Bit, Branch, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, Map, deep};
use crate::data::alphabet::{Alphabet, AlphabetKind, LetterId, Letters};
use crate::lang::nest::Label;

type Marks = Vec<Option<bool>>;

/// In diagrams a proposition is one level. A letter is its index in binary, highest bit first; the
/// codes past the last letter stand for "any other", or in a closed alphabet for the last letter.
impl Alphabet {
    /// The number of levels that a position takes in a diagram.
    pub fn levels(&self) -> usize {
        match self.kind() {
            AlphabetKind::Props => self.size(),
            _ => self.codes().next_power_of_two().trailing_zeros() as usize,
        }
    }

    /// The bit at `Level::letter(index)` for a position that [`Alphabet::read`] gave `present` for.
    pub fn bit(&self, present: &[LetterId], index: usize) -> bool {
        if self.kind() == AlphabetKind::Props {
            return present.contains(&LetterId::new(index));
        }
        let code = present.first().map_or(self.size(), |letter| letter.index());
        code >> (self.levels() - 1 - index) & 1 == 1
    }

    /// What holds at a position that follows `path`, with the bits that it skips 0.
    pub fn decode(&self, path: &[(Level, bool)]) -> Vec<LetterId> {
        let set = path.iter().filter_map(|&(level, set)| match level.bit() {
            Bit::Letter(index) if set => Some(index),
            _ => None,
        });
        if self.kind() == AlphabetKind::Props {
            return set.map(LetterId::new).collect();
        }
        let code =
            set.map(|index| 1 << (self.levels() - 1 - index)).sum::<usize>().min(self.codes() - 1);
        (code < self.size()).then(|| LetterId::new(code)).into_iter().collect()
    }

    /// The diagram of a condition, with leaves 0 and 1.
    pub fn diagram(&self, letters: &Letters, store: &mut Store) -> Result<Node> {
        match letters {
            Letters::In(props) if self.kind() == AlphabetKind::Props => {
                let mut props = props.clone();
                props.sort_unstable();
                props.dedup();
                let any = |rest, prop: &LetterId| {
                    store.branch(Level::letter(prop.index()), rest, Node::TRUE)
                };
                Ok(props.iter().rev().fold(Node::FALSE, any))
            }
            Letters::In(letters) => {
                let same = letters.iter().flat_map(|&letter| self.matching(self.name(letter)));
                let mut codes: Vec<usize> = same.map(LetterId::index).collect();
                codes.sort_unstable();
                codes.dedup();
                Ok(self.code_diagram(&codes, 0, 0, store))
            }
            Letters::Not(inner) => {
                let inner = self.diagram(inner, store)?;
                store.not(inner)
            }
            Letters::And(parts) => parts.iter().try_fold(Node::TRUE, |all, part| {
                let part = self.diagram(part, store)?;
                store.and(all, part)
            }),
            Letters::Or(parts) => parts.iter().try_fold(Node::FALSE, |any, part| {
                let part = self.diagram(part, store)?;
                store.or(any, part)
            }),
        }
    }

    /// The diagram of the sorted `codes` within the block of codes from `start` that `level` splits.
    fn code_diagram(&self, codes: &[usize], start: usize, level: usize, store: &mut Store) -> Node {
        let last = self.codes() - 1;
        if start >= last || level == self.levels() {
            return Node::leaf(usize::from(codes.binary_search(&start.min(last)).is_ok()));
        }
        let half = 1 << (self.levels() - 1 - level);
        let next = codes.get(codes.partition_point(|&code| code < start));
        if next.is_none_or(|&code| code >= start + 2 * half) {
            return Node::FALSE;
        }
        let low = self.code_diagram(codes, start, level + 1, store);
        let high = self.code_diagram(codes, start + half, level + 1, store);
        store.branch(Level::letter(level), low, high)
    }
}

impl Label {
    /// The marked letters that the label matches, as a diagram with leaves 0 and 1.
    pub fn diagram(&self, alphabet: &Alphabet, store: &mut Store) -> Result<Node> {
        let Label::Letter(letters, marks) = self else { return Ok(Node::FALSE) };
        let cube: Vec<_> = marks
            .iter()
            .enumerate()
            .filter_map(|(track, mark)| Some((Level::track(track), (*mark)?)))
            .collect();
        let marks = store.cube(&cube, 1, 0);
        let letters = alphabet.diagram(letters, store)?;
        store.and(letters, marks)
    }

    /// Disjoint labels for an automaton at `depth` that match where `node` is not 0.
    /// The diagram tests letters and the first `depth` tracks only.
    pub fn from_diagram(
        alphabet: &Alphabet,
        store: &Store,
        node: Node,
        depth: usize,
        limits: &Limits,
    ) -> Result<Vec<Label>> {
        let mut cover = Cover { store, limits, size: 0 };
        let mut labels = Vec::new();
        if alphabet.kind() == AlphabetKind::Props {
            for rest in cover.frontier(node) {
                let letters = cover.condition(node, rest, &mut Map::default())?;
                for marks in cover.cubes(rest, depth)? {
                    cover.grow(letters.size())?;
                    labels.push(Label::Letter(letters.clone(), marks));
                }
            }
            return Ok(labels);
        }
        let mut classes: IndexMap<Node, Vec<usize>> = IndexMap::default();
        for code in 0..alphabet.codes() {
            let mut rest = node;
            for index in 0..alphabet.levels() {
                let (low, high) = store.cofactors(rest, Level::letter(index));
                rest = if alphabet.bit(&[LetterId::new(code)], index) { high } else { low };
            }
            classes.entry(rest).or_default().push(code);
        }
        let mut by_marks: IndexMap<Marks, Vec<usize>> = IndexMap::default();
        for (rest, codes) in classes {
            for marks in cover.cubes(rest, depth)? {
                cover.grow(codes.len())?;
                by_marks.entry(marks).or_default().extend(&codes);
            }
        }
        labels.extend(
            by_marks
                .into_iter()
                .map(|(marks, codes)| Label::Letter(set_of(alphabet, codes), marks)),
        );
        Ok(labels)
    }
}

/// The shortest label for the letters with these codes.
fn set_of(alphabet: &Alphabet, mut codes: Vec<usize>) -> Letters {
    codes.sort_unstable();
    let (inside, outside): (Vec<_>, Vec<_>) =
        alphabet.ids().partition(|letter| codes.binary_search(&letter.index()).is_ok());
    let has_other = codes.len() > inside.len();
    let is_closed = alphabet.kind() == AlphabetKind::Closed;
    if codes.len() == alphabet.codes() {
        Letters::ANY
    } else if has_other || (is_closed && inside.len() > 2 * outside.len() + 1) {
        Letters::Not(Box::new(Letters::In(outside)))
    } else {
        Letters::In(inside)
    }
}

struct Cover<'a> {
    store: &'a Store,
    limits: &'a Limits,
    /// About the machine words of the labels so far.
    size: usize,
}

impl Cover<'_> {
    fn grow(&mut self, words: usize) -> Result<()> {
        self.size += words;
        self.limits.check(Limit::Nodes, self.size, "the label of a transition")
    }

    /// The test at the top of `node`, if it is of a proposition.
    fn proposition(&self, node: Node) -> Option<(LetterId, Branch)> {
        let branch = self.store.top(node)?;
        match branch.level.bit() {
            Bit::Letter(index) => Some((LetterId::new(index), branch)),
            _ => None,
        }
    }

    /// The diagrams other than 0 that are left when all propositions are known.
    fn frontier(&self, root: Node) -> Vec<Node> {
        let (mut seen, mut frontier, mut pending) =
            (crate::base::util::Set::default(), Vec::new(), vec![root]);
        while let Some(node) = pending.pop() {
            match self.proposition(node) {
                _ if node == Node::FALSE || !seen.insert(node) => {}
                Some((_, branch)) => pending.extend([branch.low, branch.high]),
                None => frontier.push(node),
            }
        }
        frontier
    }

    /// The condition on propositions under which `node` leads to `goal`.
    fn condition(
        &mut self,
        node: Node,
        goal: Node,
        memo: &mut Map<Node, Letters>,
    ) -> Result<Letters> {
        const NEVER: Letters = Letters::Or(Vec::new());
        let Some((prop, Branch { low, high, .. })) = self.proposition(node) else {
            return Ok(if node == goal { Letters::ANY } else { NEVER });
        };
        if let Some(known) = memo.get(&node) {
            self.grow(known.size())?;
            return Ok(known.clone());
        }
        let low = deep(|| self.condition(low, goal, memo))?;
        let high = deep(|| self.condition(high, goal, memo))?;
        let yes = Letters::In(vec![prop]);
        let no = Letters::Not(Box::new(yes.clone()));
        let condition = match () {
            _ if low == high => low,
            _ if low == NEVER => yes.and(high),
            _ if high == NEVER => no.and(low),
            _ if high == Letters::ANY => yes.or(low),
            _ if low == Letters::ANY => no.or(high),
            _ => factored(yes, high, no, low),
        };
        self.grow(condition.size())?;
        memo.insert(node, condition.clone());
        Ok(condition)
    }

    /// The paths of a diagram of marks that do not end in 0. One that tests nothing is empty.
    fn cubes(&mut self, root: Node, depth: usize) -> Result<Vec<Marks>> {
        let mut cubes = Vec::new();
        let mut pending = vec![(root, Marks::new())];
        while let Some((node, mut marks)) = pending.pop() {
            self.grow(4 + depth / 8)?;
            let Some(Branch { level, low, high }) = self.store.top(node) else {
                cubes.extend((node != Node::FALSE).then_some(marks));
                continue;
            };
            let Bit::Track(track) = level.bit() else {
                unreachable!("only tracks follow the letter")
            };
            marks.resize(depth, None);
            for (child, mark) in [(high, true), (low, false)] {
                marks[track] = Some(mark);
                pending.push((child, marks.clone()));
            }
        }
        Ok(cubes)
    }
}

/// `yes and high or no and low`, with the conjuncts that `high` and `low` share written once.
fn factored(yes: Letters, high: Letters, no: Letters, low: Letters) -> Letters {
    let (mut high, mut low) = (high.conjuncts(), low.conjuncts());
    let mut shared = Vec::new();
    while !high.is_empty() && high.last() == low.last() {
        high.pop();
        shared.extend(low.pop());
    }
    let all = |parts: Vec<Letters>| parts.into_iter().fold(Letters::ANY, Letters::and);
    let choice = match (high.is_empty(), low.is_empty()) {
        (true, _) => yes.or(all(low)),
        (_, true) => no.or(all(high)),
        _ => yes.and(all(high)).or(no.and(all(low))),
    };
    shared.into_iter().rev().fold(choice, Letters::and)
}

impl Letters {
    fn conjuncts(self) -> Vec<Letters> {
        match self {
            Letters::And(parts) => parts,
            other => vec![other],
        }
    }

    fn and(self, other: Letters) -> Letters {
        let mut parts = self.conjuncts();
        parts.extend(other.conjuncts());
        if parts.len() == 1 { parts.remove(0) } else { Letters::And(parts) }
    }

    fn or(self, other: Letters) -> Letters {
        match other {
            Letters::Or(parts) => Letters::Or([self].into_iter().chain(parts).collect()),
            other => Letters::Or(vec![self, other]),
        }
    }

    /// About the machine words that the condition takes.
    fn size(&self) -> usize {
        4 + match self {
            Letters::In(letters) => letters.len(),
            Letters::Not(inner) => inner.size(),
            Letters::And(parts) | Letters::Or(parts) => {
                deep(|| parts.iter().map(Letters::size).sum())
            }
        }
    }
}
