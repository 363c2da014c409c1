//! One-way automata whose accepting paths stand for the accepting runs of another automaton.

use crate::automata::mtbdd::Node;
use crate::automata::two_way::crossing::{Crossings, Tally};
pub(super) use crate::automata::two_way::crossing::{END, START};
use crate::automata::two_way::families::SILENT;
use crate::base::graph::between;
use crate::lang::nest::{Automaton, Direction, Label, Output};

/// Counts runs up to two, which changes neither the class of ambiguity nor the degree.
pub(super) struct UpToTwo;

impl Tally for UpToTwo {
    type Value = usize;
    const ONE: usize = 1;

    fn of(&mut self, _: &Output) -> usize {
        1
    }

    fn add(&mut self, a: usize, b: usize) -> usize {
        (a + b).min(2)
    }

    fn multiply(&mut self, a: usize, b: usize) -> usize {
        (a * b).min(2)
    }
}

/// For each state, its edges: a label and a target. Equal edges count apart.
pub(super) struct Paths(pub Vec<Vec<(Node, u32)>>);

impl Paths {
    /// The automaton of those `edges` that lie between [`START`] and [`END`].
    pub fn new(states: usize, mut edges: Vec<(u32, Node, u32)>) -> Paths {
        edges.retain(|edge| edge.1 != Node::FALSE);
        let mut paths = Paths(vec![Vec::new(); states]);
        for (source, label, target) in edges {
            paths.0[source as usize].push((label, target));
        }
        let useful = between(&paths.graph(), [START as usize], [END as usize]);
        for (source, edges) in paths.0.iter_mut().enumerate() {
            edges.retain(|edge| useful[source] && useful[edge.1 as usize]);
        }
        paths
    }

    /// The paths of a crossing-sequence automaton whose weights count runs.
    pub fn of_crossings(crossings: Crossings<usize>) -> Paths {
        let copies =
            |(source, label, target, count)| std::iter::repeat_n((source, label, target), count);
        Paths::new(crossings.states, crossings.edges.into_iter().flat_map(copies).collect())
    }

    /// The paths of an automaton that is one-way in `direction`, given the diagrams of its labels.
    /// Two more states wait for the run to start, and for the tape to end.
    pub fn one_way(automaton: &Automaton, direction: Direction, labels: &[Node]) -> Paths {
        const BEFORE: u32 = 2;
        const AFTER: u32 = 3;
        let number = |state: usize| state as u32 + 4;
        let near = if direction == Direction::Right { Label::Begin } else { Label::End };
        let mut edges = vec![
            (START, SILENT, BEFORE),
            (BEFORE, Node::TRUE, BEFORE),
            (AFTER, Node::TRUE, AFTER),
            (AFTER, SILENT, END),
        ];
        for (index, state) in automaton.states.iter().enumerate().filter(|state| state.1.is_final) {
            edges.extend([(number(index), Node::TRUE, AFTER), (number(index), SILENT, END)]);
            if state.is_initial {
                edges.extend([
                    (START, SILENT, AFTER),
                    (BEFORE, Node::TRUE, AFTER),
                    (BEFORE, SILENT, END),
                ]);
            }
        }
        for (transition, &label) in automaton.transitions.iter().zip(labels) {
            let (source, target) = (transition.source.index(), transition.target.index());
            let is_initial = automaton.states[source].is_initial;
            if transition.label == near {
                edges.extend(is_initial.then_some((START, SILENT, number(target))));
                continue;
            }
            let (label, target) = match transition.label {
                Label::Letter(..) => (label, number(target)),
                _ if automaton.states[target].is_final => (SILENT, END),
                _ => continue,
            };
            edges.push((number(source), label, target));
            edges.extend(is_initial.then_some((BEFORE, label, target)));
        }
        Paths::new(automaton.states.len() + 4, edges)
    }

    pub fn edges(&self, state: u32) -> &[(Node, u32)] {
        &self.0[state as usize]
    }

    /// The successors of each state.
    pub fn graph(&self) -> Vec<Vec<usize>> {
        self.0.iter().map(|edges| edges.iter().map(|edge| edge.1 as usize).collect()).collect()
    }
}
