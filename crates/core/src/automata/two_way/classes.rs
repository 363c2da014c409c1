//! The classes of marked letters that some diagrams cannot tell apart.
//!
//! One diagram from marked letters to class numbers is refined by each of the given ones in turn.
//! The cost depends on the number of classes, and not on the number of marked letters.

use super::marked::MarkedLetter;
use crate::automata::mtbdd::{Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, IndexSet, Map};
use crate::data::alphabet::Alphabet;
use crate::lang::nest::{Automaton, Direction, Label, StateId};

/// A partition of the marked letters of an automaton, those with several marks or none included.
pub(crate) struct Classes {
    pub store: Store,
    /// The diagram from a marked letter to its class.
    pub root: Node,
    /// In the order of their least letters.
    pub classes: Vec<Class>,
}

pub(crate) struct Class {
    /// The least letter of the class.
    pub letter: MarkedLetter,
    /// The transitions that match that letter, as indices in rising order.
    pub transitions: Vec<usize>,
}

impl Classes {
    /// The classes of the letters that allow the same moves among `transitions`. A move is a
    /// source, a direction and a target, and the transitions that make it are counted up to `cap`.
    pub fn by_moves(
        alphabet: &Alphabet,
        automaton: &Automaton,
        transitions: &[usize],
        cap: usize,
        limits: &Limits,
    ) -> Result<Classes> {
        let mut store = Store::new(limits);
        let labels = label_diagrams(alphabet, automaton, transitions, &mut store)?;
        let mut counts: IndexMap<(StateId, Direction, StateId), Node> = IndexMap::default();
        let mut memo = Map::default();
        for (&index, label) in transitions.iter().zip(labels) {
            let transition = &automaton.transitions[index];
            let key = (transition.source, transition.direction, transition.target);
            let count = counts.entry(key).or_insert(Node::FALSE);
            *count = store.apply(*count, label, &mut memo, &mut |a, b| Ok(cap.min(a + b)))?;
        }
        let counts: Vec<Node> = counts.into_values().collect();
        Classes::of_diagrams(alphabet, automaton, transitions, store, &counts, limits)
    }

    /// The classes of the letters that match the same ones of `transitions`.
    pub fn by_labels(
        alphabet: &Alphabet,
        automaton: &Automaton,
        transitions: &[usize],
        limits: &Limits,
    ) -> Result<Classes> {
        let mut store = Store::new(limits);
        let labels = label_diagrams(alphabet, automaton, transitions, &mut store)?;
        Classes::of_diagrams(alphabet, automaton, transitions, store, &labels, limits)
    }

    fn of_diagrams(
        alphabet: &Alphabet,
        automaton: &Automaton,
        transitions: &[usize],
        mut store: Store,
        diagrams: &[Node],
        limits: &Limits,
    ) -> Result<Classes> {
        let subject = format!("the table of the letters of {}", automaton.name);
        // A class takes an entry for each transition, and about as much room as 64 more.
        let admit = |count: usize| {
            limits.check(Limit::Nodes, count * (64 + transitions.len()) / 4, &subject)
        };
        let (root, letters) = refine(alphabet, automaton.depth, &mut store, diagrams, admit)?;
        let class = |letter: MarkedLetter| {
            let matches = |&index: &usize| letter.matches(&automaton.transitions[index].label);
            Class { transitions: transitions.iter().copied().filter(matches).collect(), letter }
        };
        Ok(Classes { store, root, classes: letters.into_iter().map(class).collect() })
    }

    /// The letters of one class, as a diagram in `self.store` with leaves 0 and 1.
    pub fn diagram(&mut self, class: usize) -> Result<Node> {
        self.store.map(self.root, &mut Map::default(), &mut |leaf| Ok(usize::from(leaf == class)))
    }
}

/// The diagrams of the labels of `transitions`.
pub(crate) fn label_diagrams(
    alphabet: &Alphabet,
    automaton: &Automaton,
    transitions: &[usize],
    store: &mut Store,
) -> Result<Vec<Node>> {
    let mut known: Map<&Label, Node> = Map::default();
    let diagram = |&index: &usize| {
        let label = &automaton.transitions[index].label;
        if !known.contains_key(label) {
            known.insert(label, label.diagram(alphabet, store)?);
        }
        Ok(known[label])
    };
    transitions.iter().map(diagram).collect()
}

/// The diagram of the classes on which all `diagrams` are constant, and the least letter of each.
/// `admit` sees the number of classes as it grows.
pub(crate) fn refine(
    alphabet: &Alphabet,
    depth: usize,
    store: &mut Store,
    diagrams: &[Node],
    admit: impl Fn(usize) -> Result<()>,
) -> Result<(Node, Vec<MarkedLetter>)> {
    let mut root = Node::leaf(0);
    for diagram in diagrams.iter().copied().collect::<IndexSet<Node>>() {
        // Leaves are met low before high, so the numbers follow the least letters.
        let mut pairs = IndexSet::default();
        root = store.apply(root, diagram, &mut Map::default(), &mut |class, leaf| {
            let number = pairs.insert_full((class, leaf)).0;
            admit(pairs.len()).map(|()| number)
        })?;
    }
    let letter = |(_, path): (usize, Vec<_>)| MarkedLetter::on_path(alphabet, depth, &path);
    Ok((root, store.samples(root).into_iter().map(letter).collect()))
}
