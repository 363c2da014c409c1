//! What the tape on each side of a boundary does with the runs that enter it, and loops.
//!
//! The *context* of a side is the behaviour of all that lies there, marker included. A loop crosses
//! some boundary, so it shows in the graph that two contexts make on the states there. The cost is
//! one such graph for each pair of contexts, of which there are at most as many as monoid elements.

use super::behaviour::Behaviour;
use super::families::{Families, SILENT};
use super::marked::MarkedWord;
use super::search::{Search, spell, table_edges};
use crate::automata::mtbdd::Node;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency, between};
use crate::base::limits::{ENTRIES_PER_NODE, Limit};
use crate::base::util::IndexSet;
use crate::lang::nest::{Automaton, Direction, Label, StateId, on_marker, opposite};

/// A kind of cell: a class of letters or a marker.
pub(crate) struct CellKind {
    pub label: Node,
    pub transitions: Vec<usize>,
    behaviour: Behaviour,
}

impl CellKind {
    pub fn new(automaton: &Automaton, label: Node, transitions: Vec<usize>) -> CellKind {
        CellKind { label, behaviour: Behaviour::with_ends(automaton, &transitions), transitions }
    }

    /// The marker on one side of the tape.
    pub fn marker(automaton: &Automaton, side: Direction) -> CellKind {
        let marker = if side == Direction::Left { Label::Begin } else { Label::End };
        CellKind::new(automaton, SILENT, on_marker(automaton, &marker))
    }
}

/// The contexts of one side, found by a search inwards from its marker, which is context 0.
pub(crate) struct Contexts<'a> {
    letters: &'a [CellKind],
    side: Direction,
    pub behaviours: IndexSet<Behaviour>,
    /// For each context that the search has left, what it becomes with one more letter.
    pub next: Vec<Vec<u32>>,
    entries: usize,
    search: Search,
}

impl<'a> Contexts<'a> {
    pub fn new(
        automaton: &Automaton,
        letters: &'a [CellKind],
        side: Direction,
        families: &Families,
        budget: &mut Budget,
    ) -> Result<Contexts<'a>> {
        let wall = Behaviour::wall(automaton.states.len());
        let first = inwards(side, &wall, &CellKind::marker(automaton, side), budget)?;
        let (behaviours, search) = (IndexSet::from_iter([first]), Search::new(families, [0; 3]));
        Ok(Contexts { letters, side, behaviours, next: Vec::new(), entries: 0, search })
    }

    fn is_complete(&self) -> bool {
        self.search.frontier().is_empty()
    }

    /// Finds the contexts that are one letter longer.
    fn advance(&mut self, families: &mut Families, budget: &mut Budget) -> Result<()> {
        for visit in self.search.frontier() {
            let context = self.search.visits()[visit].0[0] as usize;
            self.next.resize(self.behaviours.len(), Vec::new());
            for letter in &self.letters[self.next[context].len()..] {
                let longer = inwards(self.side, &self.behaviours[context], letter, budget)?;
                let size = longer.size();
                let (number, is_new) = self.behaviours.insert_full(longer);
                self.next[context].push(number as u32);
                self.entries += 1 + if is_new { size } else { 0 };
                budget.check(Limit::Nodes, self.entries / ENTRIES_PER_NODE)?;
                budget.check(Limit::States, self.behaviours.len())?;
            }
        }
        let mut edges = table_edges(self.letters.iter().map(|kind| kind.label), &self.next);
        self.search.advance(families, budget, &mut edges)
    }

    pub fn complete(&mut self, families: &mut Families, budget: &mut Budget) -> Result<()> {
        while !self.is_complete() {
            self.advance(families, budget)?;
        }
        Ok(())
    }

    /// The context and the family of marks of a visit.
    fn visit(&self, visit: usize) -> (&Behaviour, Node) {
        let (key, family) = self.search.visits()[visit];
        (&self.behaviours[key[0] as usize], family)
    }

    /// The letters of a visit, from the marker inwards.
    fn word(&self, families: &mut Families, visit: usize, set: Vec<bool>) -> Result<MarkedWord> {
        let mut edges = table_edges(self.letters.iter().map(|kind| kind.label), &self.next);
        self.search.path(families, &mut edges, visit, set).map(spell)
    }
}

fn inwards(
    side: Direction,
    context: &Behaviour,
    cell: &CellKind,
    budget: &mut Budget,
) -> Result<Behaviour> {
    match side {
        Direction::Left => context.then(&cell.behaviour, budget),
        Direction::Right => cell.behaviour.then(context, budget),
    }
}

/// Whether some cycle of transitions moves both ways, as every loop must.
pub(crate) fn may_loop(automaton: &Automaton) -> bool {
    let ends = automaton.transitions.iter().map(|way| (way.source.index(), way.target.index()));
    let components = Partition::of_graph(&adjacency(automaton.states.len(), ends));
    let mut directions = vec![None; components.count()];
    automaton.transitions.iter().any(|way| {
        let component = components.of(way.source.index());
        component == components.of(way.target.index())
            && *directions[component].get_or_insert(way.direction) != way.direction
    })
}

/// A well-marked word on which an accepting run has a loop. Short words are tried first.
pub(crate) fn looping_word(
    automaton: &Automaton,
    right: &mut Contexts,
    families: &mut Families,
    budget: &mut Budget,
) -> Result<Option<MarkedWord>> {
    let mut left = Contexts::new(automaton, right.letters, Direction::Left, families, budget)?;
    while !(left.is_complete() && right.is_complete()) {
        let (lefts, rights) = (left.search.frontier(), right.search.frontier());
        let with_old = (0..lefts.start).flat_map(|l| rights.clone().map(move |r| (l, r)));
        for (l, r) in with_old.chain(lefts.flat_map(|l| (0..rights.end).map(move |r| (l, r)))) {
            let ((before, met), (after, to_meet)) = (left.visit(l), right.visit(r));
            budget.tick(32 + 4 * (before.size() + after.size()))?;
            if !(families.are_complete(met, to_meet)? && has_loop(automaton, before, after)) {
                continue;
            }
            let share = families.completion(met, to_meet, &vec![true; families.depth])?;
            let share = share.expect("the two families are complete").marks;
            let mut word =
                left.word(families, l, share.iter().map(|&is_right| !is_right).collect())?;
            word.0.extend(right.word(families, r, share)?.0.into_iter().rev());
            return Ok(Some(word));
        }
        left.advance(families, budget)?;
        right.advance(families, budget)?;
    }
    Ok(None)
}

/// Whether an accepting run crosses the boundary between two contexts twice in the same way.
fn has_loop(automaton: &Automaton, left: &Behaviour, right: &Behaviour) -> bool {
    let states = automaton.states.len();
    // A node is a state and the side of the boundary that the run has just moved to.
    let node =
        |side, state: StateId| state.index() + usize::from(side == Direction::Right) * states;
    let sides = [(Direction::Left, left), (Direction::Right, right)];
    let starts = sides.into_iter().flat_map(|(side, context)| {
        context.started(opposite(side)).map(move |state| node(opposite(side), state))
    });
    let entered = |at: usize| (sides[at / states], StateId::new(at % states));
    let successors = |at: usize| {
        let ((side, context), state) = entered(at);
        context.exits(opposite(side), state, opposite(side)).map(move |to| node(opposite(side), to))
    };
    let components = Partition::components(2 * states, successors);
    if components.count() == 2 * states {
        return false;
    }
    let ends = (0..2 * states).filter(|&at| {
        let ((side, context), state) = entered(at);
        context.accepts(opposite(side), state)
    });
    let graph: Vec<Vec<usize>> = (0..2 * states).map(|at| successors(at).collect()).collect();
    let useful = between(&graph, starts, ends);
    (0..2 * states)
        .any(|at| useful[at] && graph[at].iter().any(|&to| components.of(to) == components.of(at)))
}
