//! Draws runs as zigzags under the tape.
//!
//! Time goes down: a run takes a new row where it turns, and a call has its rows between those of
//! its caller. So the weights, read along the arrows from the top, are the sequence of the run.

use super::notation;
use super::scene::{
    Curve, Figure, Ink, LINE_HEIGHT, Line, MARGIN, Point, Scene, Stroke, point, widest,
};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Set, deep};
use crate::data::word::{Cell, Word};
use crate::engine::reference::{RunTree, Stop, StuckRun, first_runs, stuck_runs};
use crate::lang::nest::{Direction, Label, Nest, Output};
use crate::lang::syntax::spell;

const ROW: f64 = 44.0;
const STATE_HEIGHT: f64 = 27.0;
const TAPE_HEIGHT: f64 = 28.0;
/// A heading lists so many weights of its run.
const MAX_WEIGHTS: usize = 40;
/// So many runs are shown that get stuck on a word that is rejected.
pub(super) const MAX_STUCK: usize = 3;

pub(super) fn scene(nest: &Nest, word: &Word, most: usize, limits: &Limits) -> Result<Scene> {
    limits.check(Limit::Output, word.len().saturating_mul(100), "the picture")?;
    let mut trees = first_runs(nest, word, most.saturating_add(1), limits)?;
    let count =
        if trees.len() > most { format!("more than {most}") } else { trees.len().to_string() };
    trees.truncate(most);
    let stuck = if trees.is_empty() {
        stuck_runs(nest, word, most.min(MAX_STUCK), limits)?
    } else {
        Vec::new()
    };
    let failures = stuck.iter().flat_map(failures).map(|run| &run.tree);
    let mut sheet =
        Sheet::new(nest, word, trees.iter().map(|tree| &**tree).chain(failures).collect(), limits);
    if trees.is_empty() {
        let heading = if most == 0 { "The tape" } else { "No accepting run" };
        sheet.scene.heading(MARGIN + LINE_HEIGHT / 2.0, Line::new(heading), Ink::BLACK)?;
        if stuck.is_empty() {
            sheet.tape(MARGIN + LINE_HEIGHT)?;
        }
    }
    for (index, tree) in trees.iter().enumerate() {
        sheet.under_tape(|sheet| {
            sheet.zigzag(tree, None, true)?;
            Ok(format!("Run {} of {count}: {}", index + 1, sheet.sequence()))
        })?;
    }
    for run in &stuck {
        sheet.under_tape(|sheet| sheet.stuck(run))?;
    }
    Ok(sheet.scene)
}

/// `run`, and then the run of each call that has failed, from the outside in.
pub(super) fn failures<'r, 'a>(run: &'r StuckRun<'a>) -> impl Iterator<Item = &'r StuckRun<'a>> {
    std::iter::successors(Some(run), |run| match &run.stop {
        Stop::Call(_, inner) => inner.as_deref(),
        Stop::NoTransition | Stop::Repeats => None,
    })
}

/// The cells of the tape, the markers included.
pub(super) fn tape(nest: &Nest, word: &Word) -> Vec<Line> {
    let letters = word.iter().map(|cell| match &*cell {
        Cell::Letter(name) if matches!(&**name, "^" | "$") || name.trim().is_empty() => {
            Line::new(&spell::quoted(name, '\''))
        }
        Cell::Letter(name) => notation::name(name),
        Cell::Props(names) => Line::new(&format!("{{{}}}", names.join(","))),
    });
    let [begin, end] = [Label::Begin, Label::End].map(|it| notation::label(&nest.alphabet, &it));
    std::iter::once(begin).chain(letters).chain([end]).collect()
}

/// Where and why a run on the tape `cells` stops.
pub(super) fn cause(nest: &Nest, cells: &[Line], StuckRun { tree, stop }: &StuckRun) -> String {
    let (cell, state) = tree.run.configurations[tree.run.transitions.len()];
    let (automaton, read) = (&nest.automata[tree.automaton.index()], cells[cell].as_str());
    let is_letter = (1..cells.len() - 1).contains(&cell);
    let place = if is_letter { format!("{read} at {cell}") } else { read.to_owned() };
    let cause = match stop {
        Stop::NoTransition if automaton.classical.is_some() && cell > 0 && !is_letter => {
            "it is not final".to_owned()
        }
        Stop::NoTransition => "no transition fits".to_owned(),
        Stop::Repeats => "it could only repeat itself".to_owned(),
        Stop::Call(child, _) => {
            format!("{} has no first step", nest.automata[child.index()].name)
        }
    };
    format!(
        "{} stops in state {} on {place}: {cause}",
        automaton.name,
        automaton.spell_state(state)
    )
}

struct Sheet<'a> {
    nest: &'a Nest,
    scene: Scene,
    inks: Vec<Ink>,
    cells: Vec<Line>,
    /// Where the tape starts, after the names of the automata.
    left: f64,
    cell_width: f64,
    /// The row that is being drawn.
    y: f64,
    /// The weights of the run so far.
    weights: Vec<String>,
}

impl<'a> Sheet<'a> {
    /// Measures what `pending` and their calls will show, so that all cells have one width.
    fn new(nest: &'a Nest, word: &Word, mut pending: Vec<&RunTree>, limits: &Limits) -> Sheet<'a> {
        let cells = tape(nest, word);
        let (mut title, mut state, mut weight) = (0f64, 0f64, 0f64);
        let mut seen = Set::default();
        while let Some(tree) = pending.pop() {
            let automaton = &nest.automata[tree.automaton.index()];
            let mark = (automaton.depth > 0).then_some(word.len());
            title = title.max(title_of(&automaton.name, mark).width());
            for (_, id) in &tree.run.configurations {
                state = state.max(size_of_state(&Line::new(&automaton.states[id.index()].name)).x);
            }
            for transition in &tree.run.transitions {
                weight = weight.max(Line::new(&transition.output.spell(nest)).width());
            }
            pending.extend(
                tree.calls.iter().map(|it| &**it).filter(|&it| seen.insert(std::ptr::from_ref(it))),
            );
        }
        let cell_width = (state + weight.max(20.0) + 14.0).max(widest(&cells) + 14.0);
        Sheet {
            nest,
            scene: Scene::new(limits),
            inks: Ink::of_each(nest),
            cells,
            left: 2.0 * MARGIN + title,
            cell_width,
            y: 0.0,
            weights: Vec::new(),
        }
    }

    /// The middle of `cell`.
    fn x(&self, cell: usize) -> f64 {
        self.left + (cell as f64 + 0.5) * self.cell_width
    }

    /// Draws a copy of the tape, and under it what `draw` does, which gives the heading.
    fn under_tape(&mut self, draw: impl FnOnce(&mut Self) -> Result<String>) -> Result<()> {
        let first_shape = self.scene.shapes.len();
        let top = self.scene.corner.y + if first_shape > 1 { 2.0 * MARGIN } else { MARGIN };
        let foot = self.tape(top + LINE_HEIGHT)?;
        self.y = foot + 0.75 * ROW;
        self.weights.clear();
        let heading = draw(self)?;
        self.guides(foot, first_shape)?;
        self.scene.heading(top + LINE_HEIGHT / 2.0, Line::new(&heading), Ink::BLACK)
    }

    /// Draws a run that gets stuck, with a cross where it does, and says why.
    fn stuck(&mut self, run: &StuckRun) -> Result<String> {
        let (mut call, mut why) = (None, String::new());
        for failure @ StuckRun { tree, .. } in failures(run) {
            self.y += if call.is_some() { 1.25 * ROW } else { 0.0 };
            let (cell, _) = tree.run.configurations[tree.run.transitions.len()];
            call = Some((cell, self.zigzag(tree, call, false)?));
            why = cause(self.nest, &self.cells, failure);
        }
        let (_, end) = call.expect("the run itself is drawn");
        self.scene.text(end + point(0.0, 0.7 * LINE_HEIGHT), Line::new("×"), Ink::RED)?;
        Ok(why)
    }

    /// Draws the tape, with its positions above it, and gives its lower side.
    fn tape(&mut self, top: f64) -> Result<f64> {
        let foot = top + 1.5 * LINE_HEIGHT + TAPE_HEIGHT;
        for (cell, line) in self.cells.iter().enumerate() {
            let centre = point(self.x(cell), foot - TAPE_HEIGHT / 2.0);
            let size = point(self.cell_width, TAPE_HEIGHT);
            self.scene.add(
                Figure::Frame { centre, size, rounding: 0.0, line: line.clone(), is_double: false },
                Ink::BLACK,
            )?;
            if (1..self.cells.len() - 1).contains(&cell) {
                self.scene.text(
                    point(centre.x, top + 0.9 * LINE_HEIGHT),
                    Line::new(&cell.to_string()),
                    Ink::GREY,
                )?;
            }
        }
        Ok(foot)
    }

    /// Draws a line down from each cell, behind the shapes from the index `behind` on.
    fn guides(&mut self, top: f64, behind: usize) -> Result<()> {
        for cell in 0..self.cells.len() {
            let x = self.x(cell);
            self.scene.path(
                Curve::straight(point(x, top), point(x, self.y + STATE_HEIGHT / 2.0)),
                Stroke::Plain,
                Ink::FAINT,
            )?;
        }
        self.scene.shapes[behind..].rotate_right(self.cells.len());
        Ok(())
    }

    /// Draws a run from the present row on, and gives the point under its last state.
    /// `call` is the cell and the point that it is called from.
    fn zigzag(
        &mut self,
        tree: &RunTree,
        call: Option<(usize, Point)>,
        accepts: bool,
    ) -> Result<Point> {
        let (automaton, ink) =
            (&self.nest.automata[tree.automaton.index()], self.inks[tree.automaton.index()]);
        let RunTree { run, calls, .. } = tree;
        // The fresh states of a classical automaton have no name in its file.
        let name = |index: usize| {
            let is_fresh = automaton.classical.is_some()
                && (index == 0 || accepts && index == run.transitions.len());
            notation::name(if is_fresh {
                ""
            } else {
                &automaton.states[run.configurations[index].1.index()].name
            })
        };
        self.scene.heading(self.y, title_of(&automaton.name, call.map(|(cell, _)| cell)), ink)?;
        let mut here = self.state(
            run.configurations[0].0,
            name(0),
            accepts && run.transitions.is_empty(),
            ink,
        )?;
        if let Some((_, called)) = call {
            self.link(called, here.side(point(0.0, -1.0)), ink)?;
        }
        let mut calls = calls.iter();
        let mut previous_move = None;
        for (index, transition) in run.transitions.iter().enumerate() {
            let (cell, next_cell) = (run.configurations[index].0, run.configurations[index + 1].0);
            let mut caption_ink = ink;
            if let Output::Call(child) = transition.output {
                caption_ink = self.inks[child.index()];
                let call = calls.next().expect("each call has its run");
                self.y += 1.25 * ROW;
                let end =
                    deep(|| self.zigzag(call, Some((cell, here.side(point(0.0, 1.0)))), true))?;
                self.y += 1.25 * ROW;
                self.scene.heading(self.y, Line::new(&automaton.name), ink)?;
                here = self.state(cell, Line::default(), false, ink)?;
                self.link(end, here.side(point(0.0, -1.0)), caption_ink)?;
                previous_move = None;
            }
            let turns = previous_move
                .replace(transition.direction)
                .is_some_and(|it| it != transition.direction);
            self.y += if turns { ROW } else { 0.0 };
            let there = self.state(
                next_cell,
                name(index + 1),
                accepts && index + 1 == run.transitions.len(),
                ink,
            )?;
            let course =
                point(if transition.direction == Direction::Right { 1.0 } else { -1.0 }, 0.0);
            let end = there.side(course * -1.0);
            let curve = if turns {
                let (start, corner) = (here.side(point(0.0, 1.0)), point(here.centre.x, end.y));
                Curve(vec![start, corner, corner, end])
            } else {
                Curve::straight(here.side(course), end)
            };
            self.scene.path(curve, Stroke::Arrow, ink)?;
            if transition.output != Output::One {
                let text = transition.output.spell(self.nest);
                let at = point((here.centre.x + there.centre.x) / 2.0, self.y - 0.7 * LINE_HEIGHT);
                self.scene.text(
                    at,
                    notation::output(self.nest, &transition.output),
                    caption_ink,
                )?;
                self.weights.extend(matches!(transition.output, Output::Weight(_)).then_some(text));
            }
            here = there;
        }
        Ok(here.side(point(0.0, 1.0)))
    }

    /// Draws a state on the present row. One without a name is a small ring.
    fn state(&mut self, cell: usize, line: Line, is_last: bool, ink: Ink) -> Result<Spot> {
        let (centre, size) = (point(self.x(cell), self.y), size_of_state(&line));
        self.scene.add(
            Figure::Frame { centre, size, rounding: size.y / 2.0, line, is_double: is_last },
            ink,
        )?;
        Ok(Spot { centre, size })
    }

    /// The way into a call or out of it, from one row down to the next.
    fn link(&mut self, from: Point, to: Point, ink: Ink) -> Result<()> {
        let drop = point(0.0, 0.9 * (to.y - from.y));
        self.scene.path(
            Curve(vec![from, from + drop * 0.6, to - drop, to]),
            Stroke::DashedArrow,
            ink,
        )
    }

    fn sequence(&self) -> String {
        match self.weights.len() {
            0 => "one".to_owned(),
            1..=MAX_WEIGHTS => self.weights.join(" "),
            count => format!("{} … ({count} weights)", self.weights[..MAX_WEIGHTS].join(" ")),
        }
    }
}

/// Where a state is drawn.
struct Spot {
    centre: Point,
    size: Point,
}

impl Spot {
    /// The middle of the side that the unit step `course` points to.
    fn side(&self, course: Point) -> Point {
        self.centre + point(course.x * self.size.x, course.y * self.size.y) * 0.5
    }
}

fn size_of_state(name: &Line) -> Point {
    match name.as_str() {
        "" => point(10.0, 10.0),
        _ => point((name.width() + 16.0).max(STATE_HEIGHT), STATE_HEIGHT),
    }
}

/// The name of an automaton, and the position that it is called at.
fn title_of(name: &str, mark: Option<usize>) -> Line {
    Line::new(&mark.map_or(name.to_owned(), |mark| format!("{name} at {mark}")))
}
