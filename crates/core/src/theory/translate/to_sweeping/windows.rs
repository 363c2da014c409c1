//! What a two-way machine can do on each piece of a well-marked tape: its monoid of behaviours,
//! with the markers and the marks.

use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::automata::two_way::behaviour::Behaviour;
use crate::base::budget::Budget;
use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::graph::{adjacency, spread};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexSet, Map};
use crate::lang::nest::Direction::{self, Left, Right};
use crate::lang::nest::{self, Automaton, Label, StateId, Transition, opposite};
use crate::theory::analysis::Cayley;
use crate::theory::translate::machines::machine::{END, Edge, Machine, START};

/// A class of pieces of tape, as a number. The empty piece is 0.
pub(crate) type Window = usize;

/// The numbers of the two markers among the cells.
pub(crate) const BEGIN_CELL: usize = 0;
pub(crate) const END_CELL: usize = 1;

/// Windows that count the marks of k tracks are 2^k times as many, so more tracks than this are
/// counted only where nothing else will do.
pub(crate) const FEW_TRACKS: usize = 4;

/// A marker, or a class of letters that the machine does not tell apart.
pub(crate) struct Cell {
    pub read: Read,
    /// The first cell with the same behaviour and marks.
    pub kind: usize,
    /// For each state, the transitions that read the cell, as indices.
    pub edges: Vec<Vec<usize>>,
    pub marks: Vec<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Piece {
    Empty,
    /// A behaviour, whether the piece has `^` and `$`, and the tracks that show a mark.
    Full(Behaviour, [bool; 2], Vec<usize>),
    /// No well-marked tape has it.
    Impossible,
}

impl Piece {
    fn then(&self, next: &Piece, budget: &mut Budget) -> Result<Piece> {
        Ok(match (self, next) {
            (Piece::Empty, _) => next.clone(),
            (
                Piece::Full(first, [begin, false], seen),
                Piece::Full(second, [false, end], marks),
            ) if !marks.iter().any(|track| seen.contains(track)) => {
                let mut marks = [&seen[..], marks].concat();
                marks.sort_unstable();
                Piece::Full(first.then(second, budget)?, [*begin, *end], marks)
            }
            _ => Piece::Impossible,
        })
    }
}

/// What a run can do before it leaves the newest cell of a sweep, by way of the window behind it.
#[derive(Default)]
pub(crate) struct Detours {
    /// The states in which it then moves on.
    pub onward: IndexSet<usize>,
    /// The states in which it leaves the window at the other end.
    pub through: IndexSet<usize>,
}

/// All that matters to a cell about the tape on one side of it.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Surrounding {
    pub is_empty: bool,
    pub marks: Vec<usize>,
    /// The pairs of states in which a run goes there and comes back.
    pub returns: Vec<(usize, usize)>,
    /// The states in which a run first comes from the left, or goes to the right for good.
    pub ends: Vec<usize>,
}

pub(crate) struct Windows {
    /// The transitions, with those that accept on `$` moving right, out of the tape.
    pub edges: Vec<Edge>,
    pub cells: Vec<Cell>,
    /// The tracks whose marks are counted. Those of the others are like a part of the letter.
    pub tracks: Vec<usize>,
    /// Its initial and its final state.
    pub start: usize,
    pub end: usize,

    monoid: Cayley,
    pieces: IndexSet<Piece>,
    /// For a sweep to the left and one to the right, the windows one cell shorter than each.
    shorter: [Vec<Vec<Window>>; 2],
}

impl Windows {
    /// The windows of a machine whose runs all go from `^` to `$`, on the tapes with one mark on
    /// each of `tracks`.
    pub fn new(
        machine: &Machine,
        tracks: Vec<usize>,
        name: &str,
        labels: &mut Labels,
        limits: &Limits,
    ) -> Result<Windows> {
        let (start, end) =
            machine.initial().zip(machine.finals()).next().expect("the machine has states");
        let leaving = |&edge: &Edge| match machine.states[edge.target].is_final {
            true => Edge { direction: Right, ..edge },
            false => edge,
        };
        let edges: Vec<Edge> = machine.edges.iter().map(leaving).collect();
        let on = |wanted: &dyn Fn(Read) -> bool| {
            Vec::from_iter((0..edges.len()).filter(|&it| wanted(edges[it].read)))
        };
        let mut kinds = Vec::from(
            [Read::Begin, Read::End].map(|marker| (marker, on(&|it| it == marker), Vec::new())),
        );
        let on_letters = on(&|read| !read.is_marker());
        let mut sets: Vec<Node> = machine.letters().collect();
        let read = sets.iter().try_fold(Node::FALSE, |read, &letters| labels.or(read, letters))?;
        for &track in &tracks {
            let marked = labels.mark(track, true);
            sets.push(labels.and(read, marked)?);
        }
        let subject = format!("the monoid of {name}");
        for (class, members) in labels.classes(sets)? {
            limits.check(Limit::Nodes, 4 * kinds.len() * machine.states.len(), &subject)?;
            let (taken, marks) =
                members.split_at(members.partition_point(|&it| it < on_letters.len()));
            kinds.push((
                Read::Letters(class),
                taken.iter().map(|&it| on_letters[it]).collect(),
                marks.iter().map(|it| tracks[it - on_letters.len()]).collect(),
            ));
        }

        let (automaton, mut cells, mut generators) =
            (moves(machine, &edges, start), Vec::new(), Vec::new());
        for (read, taken, marks) in kinds {
            let behaviour = Behaviour::with_ends(&automaton, &taken);
            generators.push(Piece::Full(
                behaviour,
                [read == Read::Begin, read == Read::End],
                marks.clone(),
            ));
            let edges =
                adjacency(machine.states.len(), taken.iter().map(|&it| (edges[it].source, it)));
            cells.push(Cell { read, kind: cells.len(), edges, marks });
        }
        let (mut budget, mut size) = (Budget::new(limits, &subject), 0);
        let (monoid, pieces) =
            Cayley::generate(Piece::Empty, cells.len(), limits, &subject, |piece, cell| {
                let product = piece.then(&generators[cell], &mut budget)?;
                if let Piece::Full(behaviour, ..) = &product {
                    size += behaviour.size() / 4;
                }
                budget.check(Limit::Nodes, size).map(|()| product)
            })?;
        let mut kinds = Map::default();
        for (index, cell) in cells.iter_mut().enumerate() {
            cell.kind = *kinds.entry(monoid.right(0, index)).or_insert(index);
        }
        let mut windows = Windows {
            edges,
            cells,
            tracks,
            start,
            end,
            monoid,
            pieces,
            shorter: Default::default(),
        };
        windows.shorter = [Left, Right].map(|direction| {
            let steps = (0..windows.count())
                .flat_map(|it| (0..windows.cells.len()).map(move |cell| (it, cell)));
            adjacency(
                windows.count(),
                steps.map(|(it, cell)| (windows.extend(it, cell, direction), it)),
            )
        });
        Ok(windows)
    }

    pub fn count(&self) -> usize {
        self.monoid.size()
    }

    /// The windows that are whole words, with a mark on each track. If the tape `is_marked`, the
    /// empty word is none.
    pub fn words(&self, is_marked: bool) -> impl Iterator<Item = Window> {
        (0..self.count()).filter(move |&window| match &self.pieces[window] {
            Piece::Empty => !is_marked,
            Piece::Full(_, markers, marks) => *markers == [false; 2] && *marks == self.tracks,
            Piece::Impossible => false,
        })
    }

    /// `window` with one more cell on the side of `direction`.
    pub fn extend(&self, window: Window, cell: usize, direction: Direction) -> Window {
        if direction == Right {
            self.monoid.right(window, cell)
        } else {
            self.monoid.left(cell, window)
        }
    }

    /// For each window, whether a sweep in `direction` can see it on its way over one of `whole`.
    pub fn beginnings(&self, whole: Vec<Window>, direction: Direction) -> Vec<bool> {
        let mut seen = vec![false; self.count()];
        spread(&self.shorter[usize::from(direction == Right)], whole, &mut seen);
        seen
    }

    /// The pairs of states between which a run returns from `window`, on the side of `direction`.
    pub fn returns(&self, window: Window, direction: Direction) -> Vec<(usize, usize)> {
        let Piece::Full(behaviour, ..) = &self.pieces[window] else { return Vec::new() };
        let exits = |state| {
            behaviour
                .exits(direction, StateId::new(state), direction)
                .map(move |it| (state, it.index()))
        };
        (0..self.cells[0].edges.len()).flat_map(exits).collect()
    }

    /// `window` as all of the tape on one side of a cell, if it can be that.
    pub fn surrounding(&self, window: Window, side: Direction) -> Option<Surrounding> {
        let (marks, ends) = match (&self.pieces[window], side) {
            (Piece::Empty, Left) => (Vec::new(), vec![self.start]),
            (Piece::Empty, Right) => (Vec::new(), vec![self.end]),
            (Piece::Full(_, [true, false], marks), Left) => {
                (marks.clone(), self.crossings(window, self.start))
            }
            (Piece::Full(_, [false, true], marks), Right) => {
                let states = 0..self.cells[0].edges.len();
                (
                    marks.clone(),
                    states.filter(|&state| !self.crossings(window, state).is_empty()).collect(),
                )
            }
            _ => return None,
        };
        Some(Surrounding {
            is_empty: window == 0,
            marks,
            returns: self.returns(window, opposite(side)),
            ends,
        })
    }

    /// The states in which a run that enters `window` on the left in `state` leaves it on the
    /// right.
    fn crossings(&self, window: Window, state: usize) -> Vec<usize> {
        let Piece::Full(behaviour, ..) = &self.pieces[window] else { return Vec::new() };
        behaviour.exits(Left, StateId::new(state), Right).map(StateId::index).collect()
    }

    /// A framed left-to-right machine for the words that have an accepting run.
    pub fn language(&self) -> Machine {
        let mut machine = Machine::frame();
        let states: Vec<usize> = (0..self.count()).map(|_| machine.add_state(None)).collect();
        for window in 0..self.count() {
            for (index, Cell { read, .. }) in self.cells.iter().enumerate() {
                let next = self.extend(window, index, Right);
                let source = if window == 0 { START } else { states[window] };
                if (window == 0) == (*read == Read::Begin)
                    && !self.crossings(next, self.start).is_empty()
                {
                    machine.edges.push(Edge::new(
                        source,
                        *read,
                        if *read == Read::End { END } else { states[next] },
                    ));
                }
            }
        }
        machine
    }

    /// The detours of a run that is in `state` on `cell`, after a sweep over `window`.
    pub fn detours(
        &self,
        state: usize,
        cell: usize,
        window: Window,
        direction: Direction,
    ) -> Detours {
        let mut detours = Detours::default();
        let Piece::Full(behaviour, ..) = &self.pieces[window] else { return detours };
        let edges =
            |state: usize| self.cells[cell].edges[state].iter().map(|&index| self.edges[index]);
        let (mut back, mut next, mut done) = (IndexSet::default(), Some(state), 0);
        while let Some(state) = next {
            for edge in edges(state).filter(|edge| edge.direction != direction) {
                let exits = |side| {
                    behaviour.exits(direction, StateId::new(edge.target), side).map(StateId::index)
                };
                back.extend(exits(direction));
                detours.through.extend(exits(opposite(direction)));
            }
            next = back.get_index(done).copied();
            done += 1;
        }
        let onward = back.into_iter().flat_map(edges).filter(|edge| edge.direction == direction);
        detours.onward.extend(onward.map(|edge| edge.target));
        detours
    }
}

/// The states and moves of a machine, which is all that behaviours depend on.
fn moves(machine: &Machine, edges: &[Edge], start: usize) -> Automaton {
    // Behaviours leave out the states that nothing enters, so this enters the first.
    let entry = Edge::new(start, Read::Begin, start);
    let state = nest::State { name: "".into(), is_initial: false, is_final: false };
    let transition = |edge: &Edge| Transition {
        source: StateId::new(edge.source),
        target: StateId::new(edge.target),
        label: Label::Begin,
        output: nest::Output::One,
        direction: edge.direction,
        span: Span::default(),
    };
    Automaton {
        name: "".into(),
        depth: 0,
        states: vec![state; machine.states.len()],
        transitions: edges.iter().chain([&entry]).map(transition).collect(),
        classical: None,
        comment: None,
        span: Span::default(),
    }
}
