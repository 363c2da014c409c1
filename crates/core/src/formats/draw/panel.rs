//! An automaton as a graph to draw, with one edge for all transitions between two states.

use super::scene::{Ink, Line};
use crate::base::util::IndexMap;
use crate::lang::nest::{
    Automaton, AutomatonId, Direction, Label, Nest, Output, StateId, Transition,
};

#[derive(Clone, Debug)]
pub(super) struct Panel {
    pub title: Line,
    pub ink: Ink,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub(super) enum Vertex {
    State {
        name: Line,
        is_final: bool,
    },
    /// The loose end of the arrow into an initial state, or of the one that has a final weight.
    Outside,
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    /// A line for each transition, in the colour of the automaton that it calls or else is in.
    pub lines: Vec<(Line, Ink)>,
}

impl Panel {
    pub fn all(nest: &Nest) -> Vec<Panel> {
        let panel =
            |(index, automaton)| Panel::new(nest, automaton, Ink::of(AutomatonId::new(index)));
        nest.automata.iter().enumerate().map(panel).collect()
    }

    fn new(nest: &Nest, automaton: &Automaton, ink: Ink) -> Panel {
        let frame = automaton.classical.map(|frame| [frame.start, frame.end]);
        let is_shown = |state: &StateId| frame.is_none_or(|frame| !frame.contains(state));
        let mut vertices = Vec::new();
        // For each state, the index of its vertex.
        let mut places = Vec::new();
        for (index, state) in automaton.states.iter().enumerate() {
            places.push(vertices.len());
            if is_shown(&StateId::new(index)) {
                vertices.push(Vertex::State { name: Line::new(&state.name), is_final: false });
            }
        }

        let mut edges = Vec::new();
        for marker in [Label::Begin, Label::End] {
            let mut weights: IndexMap<usize, Vec<&Output>> = IndexMap::default();
            for (state, output) in automaton.entries(&marker) {
                weights.entry(places[state.index()]).or_default().push(output);
            }
            for (state, outputs) in weights {
                let is_plain = outputs == [&Output::One];
                let lines = outputs
                    .iter()
                    .filter(|_| !is_plain)
                    .map(|it| (Line::new(&it.spell(nest)), ink))
                    .collect();
                let outside = vertices.len();
                if marker == Label::Begin {
                    edges.push(Edge { source: outside, target: state, lines });
                } else if let Vertex::State { is_final, .. } = &mut vertices[state] {
                    *is_final = true;
                    if is_plain {
                        continue;
                    }
                    edges.push(Edge { source: state, target: outside, lines });
                }
                vertices.push(Vertex::Outside);
            }
        }

        let mut parallel: IndexMap<[usize; 2], Vec<(Line, Ink)>> = IndexMap::default();
        for transition in automaton.written_transitions() {
            let ends = [transition.source, transition.target].map(|state| places[state.index()]);
            let colour =
                if let Output::Call(child) = transition.output { Ink::of(child) } else { ink };
            parallel.entry(ends).or_default().push((caption(nest, automaton, transition), colour));
        }
        edges.extend(parallel.into_iter().map(|([source, target], lines)| Edge {
            source,
            target,
            lines,
        }));
        Panel { title: Line::new(&automaton.name), ink, vertices, edges }
    }
}

/// The label, the weight unless it is `one`, and the move unless the automaton is classical.
fn caption(nest: &Nest, automaton: &Automaton, transition: &Transition) -> Line {
    let mut parts = vec![transition.label.spell(&nest.alphabet)];
    if transition.output != Output::One {
        parts.push(transition.output.spell(nest));
    }
    if automaton.classical.is_none() {
        parts.push(if transition.direction == Direction::Left { "←" } else { "→" }.to_owned());
    }
    Line::new(&parts.join(", "))
}
