//! The runs that a witness shows: two on one word, or one with a loop.

use std::fmt;
use std::ops::Range;

use serde::Serialize;

use crate::automata::two_way::marked::MarkedWord;
use crate::base::graph::{Partition, adjacency, between, shortest_path};
use crate::base::util::{IndexSet, Name};
use crate::lang::nest::{Automaton, Direction, Label};
use crate::lang::syntax::spell;

/// An accepting run. It displays as `p@0 q@1`: each state with its position, where `^` is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub configurations: Vec<(Name, usize)>,
    /// The transitions between them, as indices.
    pub transitions: Vec<usize>,
    /// The steps of a loop, or an empty range.
    pub cycle: Range<usize>,
}

/// The useful configurations of an automaton on one tape.
pub(super) struct Configurations<'a> {
    automaton: &'a Automaton,
    /// States with positions.
    nodes: IndexSet<(usize, usize)>,
    initial: Vec<usize>,
    graph: Vec<Vec<usize>>,
    /// The transition of each edge of `graph`.
    transitions: Vec<Vec<usize>>,
}

impl<'a> Configurations<'a> {
    pub fn new(automaton: &'a Automaton, tape: &MarkedWord) -> Configurations<'a> {
        let sources = automaton.transitions.iter().map(|transition| transition.source.index());
        let ways_out = adjacency(automaton.states.len(), sources.zip(0..));
        let initial =
            (0..automaton.states.len()).filter(|&state| automaton.states[state].is_initial);
        let mut nodes: IndexSet<_> =
            initial.flat_map(|state| (0..tape.0.len() + 2).map(move |at| (state, at))).collect();
        let starts = 0..nodes.len();
        let mut edges: Vec<Vec<(usize, usize)>> = Vec::new();
        while let Some(&(state, at)) = nodes.get_index(edges.len()) {
            let step = |&index: &usize| {
                let transition = &automaton.transitions[index];
                let matches = match tape.0.get(at.wrapping_sub(1)) {
                    Some(letter) => letter.matches(&transition.label),
                    None => transition.label == if at == 0 { Label::Begin } else { Label::End },
                };
                matches.then(|| {
                    let next =
                        if transition.direction == Direction::Left { at - 1 } else { at + 1 };
                    (nodes.insert_full((transition.target.index(), next)).0, index)
                })
            };
            edges.push(ways_out[state].iter().filter_map(step).collect());
        }
        let graph: Vec<Vec<usize>> =
            edges.iter().map(|edges| edges.iter().map(|edge| edge.0).collect()).collect();
        let ends = (0..nodes.len()).filter(|&node| automaton.states[nodes[node].0].is_final);
        let useful = between(&graph, starts.clone(), ends);
        let (graph, transitions) = edges
            .into_iter()
            .map(|edges| edges.into_iter().filter(|edge| useful[edge.0]).unzip())
            .unzip();
        let initial = starts.filter(|&node| useful[node]).collect();
        Configurations { automaton, nodes, initial, graph, transitions }
    }

    /// `path`, and then a shortest way to a final state.
    fn finish(&self, mut path: Vec<usize>) -> Option<Vec<usize>> {
        let is_final = |node: usize| self.automaton.states[self.nodes[node].0].is_final;
        let last = path.pop()?;
        path.extend(shortest_path(&self.graph, &[last], is_final)?);
        Some(path)
    }

    /// The run that takes the first transition between each two nodes of `path`.
    fn run(&self, path: &[usize]) -> Option<Run> {
        let transition = |step: &[usize]| {
            let edge = self.graph[step[0]].iter().position(|&next| next == step[1])?;
            Some(self.transitions[step[0]][edge])
        };
        let named = |&node: &usize| {
            (self.automaton.states[self.nodes[node].0].name.clone(), self.nodes[node].1)
        };
        let transitions = path.windows(2).map(transition).collect::<Option<_>>()?;
        Some(Run { configurations: path.iter().map(named).collect(), transitions, cycle: 0..0 })
    }

    /// Two different accepting runs.
    pub fn two_runs(&self) -> Option<[Run; 2]> {
        let path = self.finish(vec![*self.initial.first()?])?;
        let first = self.run(&path)?;
        if let Some(&other) = self.initial.get(1) {
            return Some([first, self.run(&self.finish(vec![other])?)?]);
        }
        let (step, edge) = path.iter().enumerate().find_map(|(step, &node)| {
            let is_other = |transition| Some(transition) != first.transitions.get(step);
            Some((step, self.transitions[node].iter().position(is_other)?))
        })?;
        let fork = [&path[..=step], &[self.graph[path[step]][edge]]].concat();
        let mut second = self.run(&self.finish(fork)?)?;
        second.transitions[step] = self.transitions[path[step]][edge];
        Some([first, second])
    }

    /// An accepting run with a loop.
    pub fn looping_run(&self) -> Option<Run> {
        let components = Partition::of_graph(&self.graph);
        let is_on_loop = |node: usize| {
            self.graph[node].iter().any(|&next| components.of(next) == components.of(node))
        };
        let mut path = shortest_path(&self.graph, &self.initial, is_on_loop)?;
        let (start, &entry) = (path.len() - 1, path.last()?);
        path.extend(shortest_path(&self.graph, &self.graph[entry], |node| node == entry)?);
        let cycle = start..path.len() - 1;
        Some(Run { cycle, ..self.run(&self.finish(path)?)? })
    }
}

#[derive(Serialize)]
pub(super) struct RunJson<'a> {
    states: Vec<&'a str>,
    positions: Vec<usize>,
    transitions: &'a [usize],
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    cycle: Option<[usize; 2]>,
}

impl Run {
    pub(super) fn json(&self) -> RunJson<'_> {
        let (states, positions) =
            self.configurations.iter().map(|(state, position)| (&**state, *position)).unzip();
        let cycle = (!self.cycle.is_empty()).then_some([self.cycle.start, self.cycle.end]);
        RunJson { states, positions, transitions: &self.transitions, cycle }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (step, (state, position)) in self.configurations.iter().enumerate() {
            let bracket = |at, text| if step == at && !self.cycle.is_empty() { text } else { "" };
            let (open, close) = (bracket(self.cycle.start, "["), bracket(self.cycle.end, "]"));
            let state = spell::name(state);
            write!(f, "{}{open}{state}@{position}{close}", if step > 0 { " " } else { "" })?;
        }
        Ok(())
    }
}
