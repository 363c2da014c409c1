//! Runs one step at a time, each step with its place in the picture of the automata.
//!
//! A transition that makes a call is three things in a row: the child's start, the child's steps,
//! and then the caller's own move. The cost is that of finding the runs, plus their length.

use serde::Serialize;

use super::panel::{Panel, Vertex};
use super::runs::{MAX_STUCK, cause, failures, tape};
use super::scene::{Figure, Ink, Line, Scene};
use super::{automata, automata_of, svg};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, deep, to_json};
use crate::data::word::Word;
use crate::engine::reference::{RunTree, first_runs, stuck_runs};
use crate::lang::nest::{Automaton, Nest, Output, StateId};
use crate::lang::query::Query;

/// About the bytes of one step in JSON, without its texts.
const STEP_SIZE: usize = 100;

#[derive(Serialize)]
struct Steps<'a> {
    svg: String,
    /// With the two markers.
    tape: Vec<&'a str>,
    automata: Vec<Drawn<'a>>,
    runs: Vec<Run>,
    /// Whether there are further accepting runs.
    more: bool,
}

/// Where an automaton is in the picture.
#[derive(Serialize)]
struct Drawn<'a> {
    name: &'a str,
    colour: String,
    states: Vec<DrawnState<'a>>,
    /// The path of each edge, as SVG writes one.
    arrows: Vec<String>,
    /// For each state of the automaton, its index in `states` unless it is a fresh one.
    #[serde(skip)]
    vertices: Vec<Option<usize>>,
    #[serde(skip)]
    edges: Map<[Option<usize>; 2], usize>,
}

#[derive(Serialize)]
struct DrawnState<'a> {
    name: &'a str,
    centre: [f64; 2],
    size: [f64; 2],
}

#[derive(Default, Serialize)]
struct Run {
    calls: Vec<Call>,
    steps: Vec<Step>,
    weights: Vec<String>,
    /// Why it cannot go on, unless it accepts.
    stuck: Option<String>,
}

/// One run of one automaton. The root's is the first.
#[derive(Serialize)]
struct Call {
    automaton: usize,
    /// The step at which the caller waits. Its cell has this call's mark.
    from: Option<usize>,
}

#[derive(Serialize)]
struct Step {
    call: usize,
    cell: usize,
    state: Option<usize>,
    /// The transition that has led here, as in a file, unless the call starts here.
    transition: Option<String>,
    arrow: Option<usize>,
    /// How many of the run's weights it has given so far.
    weights: usize,
}

/// The first accepting runs on `word`, up to `most` of them, or else those that get farthest, as
/// JSON for the page in `web/`, whose `protocol.ts` has the keys. They may change in any release.
#[doc(hidden)]
pub fn steps(query: &Query, word: &Word, most: usize, limits: &Limits) -> Result<String> {
    query.require_closed()?;
    let nest = &*automata_of(query, limits)?;
    let panels = Panel::all(nest);
    let scene = automata::scene(&panels, limits)?;
    let mut svg = String::new();
    svg::write(&mut svg, &scene).expect("a string takes any text");
    let automata = drawn(nest, &panels, &scene);
    let cells = tape(nest, word);

    let trees = first_runs(nest, word, most.saturating_add(1), limits)?;
    let mut walk = Walk { nest, automata: &automata, limits, bytes: 0, run: Run::default() };
    let mut runs = Vec::new();
    for tree in trees.iter().take(most) {
        walk.follow(tree, None)?;
        runs.push(std::mem::take(&mut walk.run));
    }
    if trees.is_empty() {
        for run in &stuck_runs(nest, word, most.min(MAX_STUCK), limits)? {
            let mut from = None;
            for failure in failures(run) {
                from = Some(walk.follow(&failure.tree, from)?);
                walk.run.stuck = Some(cause(nest, &cells, failure));
            }
            runs.push(std::mem::take(&mut walk.run));
        }
    }
    let tape = cells.iter().map(Line::as_str).collect();
    Ok(to_json(&Steps { svg, tape, automata, runs, more: trees.len() > most }))
}

/// A scene of automata has no frames but those of the states, and has them in order.
fn drawn<'a>(nest: &'a Nest, panels: &[Panel], scene: &'a Scene) -> Vec<Drawn<'a>> {
    let mut frames = scene.shapes.iter().filter_map(|(figure, _)| match figure {
        Figure::Frame { centre, size, line, .. } => Some(DrawnState {
            name: line.as_str(),
            centre: [centre.x, centre.y],
            size: [size.x, size.y],
        }),
        _ => None,
    });
    let mut arrows = scene.edges.iter();
    let one = |((automaton, panel), ink): ((&'a Automaton, &Panel), Ink)| {
        let vertices = Panel::vertices_of(automaton);
        let states = frames.by_ref().take(vertices.iter().flatten().count()).collect();
        let (mut paths, mut edges) = (Vec::new(), Map::default());
        for (ends, curve) in arrows.by_ref().take(panel.edges.len()) {
            let state = |end| matches!(panel.vertices[end], Vertex::State { .. }).then_some(end);
            edges.insert(ends.map(state), paths.len());
            paths.push(svg::course(curve));
        }
        let (name, colour) = (&*automaton.name, format!("#{ink}"));
        Drawn { name, colour, states, arrows: paths, vertices, edges }
    };
    nest.automata.iter().zip(panels).zip(Ink::of_each(nest)).map(one).collect()
}

struct Walk<'a> {
    nest: &'a Nest,
    automata: &'a [Drawn<'a>],
    limits: &'a Limits,
    /// Of all runs so far. Calls share their trees, so the steps may be far more than those.
    bytes: usize,
    run: Run,
}

impl Walk<'_> {
    /// Adds the steps of `tree`, which is called at the step `from`, and gives its last one.
    fn follow(&mut self, tree: &RunTree, from: Option<usize>) -> Result<usize> {
        let (index, call) = (tree.automaton.index(), self.run.calls.len());
        let (automaton, drawn) = (&self.nest.automata[index], &self.automata[index]);
        let vertex = |state: StateId| drawn.vertices[state.index()];
        self.run.calls.push(Call { automaton: index, from });
        let (cell, state) = tree.run.configurations[0];
        let mut here = self.add(call, cell, vertex(state), None, None)?;
        let mut calls = tree.calls.iter();
        for (transition, &(cell, state)) in
            tree.run.transitions.iter().zip(&tree.run.configurations[1..])
        {
            match &transition.output {
                Output::One => {}
                Output::Weight(_) => self.run.weights.push(transition.output.spell(self.nest)),
                Output::Call(_) => {
                    let child = calls.next().expect("each call has its run");
                    deep(|| self.follow(child, Some(here)))?;
                }
            }
            let ends = [transition.source, state].map(vertex);
            let text = match ends {
                [None, _] => format!("initial {}", automaton.spell_state(state)),
                [_, None] => format!("final {}", automaton.spell_state(transition.source)),
                _ => self.nest.spell_transition(automaton, transition),
            };
            here = self.add(call, cell, ends[1], Some(text), drawn.edges.get(&ends).copied())?;
        }
        Ok(here)
    }

    fn add(
        &mut self,
        call: usize,
        cell: usize,
        state: Option<usize>,
        transition: Option<String>,
        arrow: Option<usize>,
    ) -> Result<usize> {
        self.bytes += STEP_SIZE + transition.as_ref().map_or(0, String::len);
        self.limits.check(Limit::Output, self.bytes, "the list of steps")?;
        let weights = self.run.weights.len();
        self.run.steps.push(Step { call, cell, state, transition, arrow, weights });
        Ok(self.run.steps.len() - 1)
    }
}
