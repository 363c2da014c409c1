//! An automaton as a graph to draw, with one edge for all transitions between two states.

use super::notation;
use super::scene::{Curve, Figure, Ink, LINE_HEIGHT, Line, Point, Scene, Stroke, point, widest};
use crate::base::error::Result;
use crate::base::util::IndexMap;
use crate::lang::nest::{Automaton, Label, Nest, Output, StateId};

/// Half the height of a state.
pub(super) const RADIUS: f64 = 17.0;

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
        let inks = Ink::of_each(nest);
        let panel = |(automaton, &ink)| Panel::new(nest, automaton, ink, &inks);
        nest.automata.iter().zip(&inks).map(panel).collect()
    }

    /// For each state, the index of its vertex. The fresh states of a classical automaton have none.
    pub fn vertices_of(automaton: &Automaton) -> Vec<Option<usize>> {
        let frame = automaton.classical.map(|frame| [frame.start, frame.end]);
        let is_shown = |index| frame.is_none_or(|frame| !frame.contains(&StateId::new(index)));
        let mut vertices = 0..;
        (0..automaton.states.len()).map(|it| is_shown(it).then(|| vertices.next())?).collect()
    }

    fn new(nest: &Nest, automaton: &Automaton, ink: Ink, inks: &[Ink]) -> Panel {
        let places = Panel::vertices_of(automaton);
        let place = |state: StateId| places[state.index()].expect("no edge has a fresh state");
        let shown = automaton.states.iter().zip(&places).filter(|(_, place)| place.is_some());
        let mut vertices: Vec<Vertex> = shown
            .map(|(state, _)| Vertex::State { name: notation::name(&state.name), is_final: false })
            .collect();

        let mut edges = Vec::new();
        for marker in [Label::Begin, Label::End] {
            let mut weights: IndexMap<usize, Vec<&Output>> = IndexMap::default();
            for (state, output) in automaton.entries(&marker) {
                weights.entry(place(state)).or_default().push(output);
            }
            for (state, outputs) in weights {
                let is_plain = outputs == [&Output::One];
                let lines = outputs
                    .iter()
                    .filter(|_| !is_plain)
                    .map(|it| (notation::output(nest, it), ink))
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
            let ends = [transition.source, transition.target].map(place);
            let colour =
                if let Output::Call(child) = transition.output { inks[child.index()] } else { ink };
            parallel
                .entry(ends)
                .or_default()
                .push((notation::caption(nest, automaton, transition), colour));
        }
        edges.extend(parallel.into_iter().map(|([source, target], lines)| Edge {
            source,
            target,
            lines,
        }));
        Panel { title: notation::automaton(&automaton.name), ink, vertices, edges }
    }
}

impl Vertex {
    pub fn size(&self) -> Point {
        match self {
            Vertex::State { name, .. } => {
                point((name.width() + RADIUS).max(2.0 * RADIUS), 2.0 * RADIUS)
            }
            Vertex::Outside => Point::default(),
        }
    }

    pub fn draw(&self, scene: &mut Scene, centre: Point, ink: Ink) -> Result<()> {
        let Vertex::State { name, is_final } = self else { return Ok(()) };
        let (size, line) = (self.size(), name.clone());
        scene.add(Figure::Frame { centre, size, rounding: RADIUS, line, is_double: *is_final }, ink)
    }
}

impl Edge {
    pub fn caption_size(&self) -> Point {
        point(
            widest(self.lines.iter().map(|(line, _)| line)),
            self.lines.len() as f64 * LINE_HEIGHT,
        )
    }

    pub fn draw_arrow(&self, scene: &mut Scene, curve: Curve, ink: Ink) -> Result<()> {
        scene.edges.push(([self.source, self.target], curve.clone()));
        scene.path(curve, Stroke::Arrow, ink)
    }

    /// Stacks the lines so that the last stands on `foot`.
    pub fn draw_caption(&self, scene: &mut Scene, foot: Point) -> Result<()> {
        for (index, (line, ink)) in self.lines.iter().enumerate() {
            let rise = ((self.lines.len() - index) as f64 - 0.5) * LINE_HEIGHT;
            scene.text(foot - point(0.0, rise), line.clone(), *ink)?;
        }
        Ok(())
    }
}
