//! The crossing-sequence automaton of a two-way automaton whose accepting runs have no loop.
//!
//! A crossing sequence lists the states in which a run crosses one boundary, and runs are in
//! bijection with the paths through matching sequences. Guessing each return from the right blindly
//! would give a factorial number of sequences, nearly all dead. So the construction guesses the
//! right context instead, offers only the returns that it has, and forgets it afterwards. What is
//! left are the sequences of real runs.

use super::behaviour::Behaviour;
use super::contexts::{CellKind, Contexts};
use super::families::Families;
use super::search::{ProductState, Search};
use crate::automata::mtbdd::Node;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::{ENTRIES_PER_NODE, Limit};
use crate::base::util::{IndexMap, IndexSet, Set, deep};
use crate::lang::nest::Direction::{Left, Right};
use crate::lang::nest::{Automaton, Direction, Output, StateId};

/// The state before the tape. Its edges stand for `^`.
pub(crate) const START: u32 = 0;
/// The state after the tape. The edges into it stand for `$`.
pub(crate) const END: u32 = 1;

/// A commutative semiring that adds up the ways in which a run can pass one cell.
pub(crate) trait Tally {
    type Value: Copy;
    const ONE: Self::Value;

    /// The weight of one transition.
    fn of(&mut self, output: &Output) -> Self::Value;
    fn add(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn multiply(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
}

/// A one-way automaton from [`START`] to [`END`].
pub(crate) struct Crossings<V> {
    pub states: usize,
    /// A source, a label, a target and a weight. The label of a marker is silent.
    pub edges: Vec<(u32, Node, u32, V)>,
}

/// The crossings of one boundary in order of time. Their directions alternate.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct CrossingSequence {
    starts_left: bool,
    states: Vec<StateId>,
}

/// For each state, its moves on one kind of cell, with the weight of the transitions that make each.
type Moves<V> = Vec<Vec<((Direction, StateId), V)>>;

/// The automaton whose paths stand for the accepting runs on well-marked words, none of which may
/// have a loop. The contexts on the `right` must be complete.
pub(crate) fn crossings<T: Tally>(
    automaton: &Automaton,
    letters: &[CellKind],
    right: &Contexts,
    families: &mut Families,
    budget: &mut Budget,
    tally: &mut T,
) -> Result<Crossings<T::Value>> {
    let markers = [Left, Right].map(|side| CellKind::marker(automaton, side));
    let kinds: Vec<&CellKind> = letters.iter().chain(&markers).collect();
    let moves: Vec<_> = kinds.iter().map(|kind| moves(automaton, kind, tally)).collect();
    let (begin, end, wall) = (letters.len(), letters.len() + 1, right.behaviours.len());
    let outside = Behaviour::wall(automaton.states.len());
    // For each context, and for the whole tape last: its first cell and the context after that.
    let mut splits = vec![Vec::new(); wall + 2];
    for (shorter, longer) in right.next.iter().enumerate() {
        longer.iter().enumerate().for_each(|(at, &long)| splits[long as usize].push((at, shorter)));
    }
    splits[0].push((end, wall));
    splits[wall + 1].extend((0..wall).map(|context| (begin, context)));

    // The number of a sequence, plus 2, is its state.
    let mut sequences = IndexSet::from_iter([CrossingSequence::default()]);
    let mut edges: IndexMap<(u32, usize, u32), T::Value> = IndexMap::default();
    let mut entries = 0;
    let mut inner = Budget::new(budget.limits, &budget.subject);
    let mut is_visited = vec![false; automaton.states.len()];
    let mut explore = |_: &mut Families,
                       [source, context, _]: ProductState,
                       out: &mut Vec<(Node, ProductState)>| {
        for &(kind, rest) in &splits[context as usize] {
            let mut cell = Matcher {
                automaton,
                tally: &mut *tally,
                moves: &moves[kind],
                left: &sequences[source.saturating_sub(2) as usize],
                context: right.behaviours.get_index(rest).unwrap_or(&outside),
                budget: &mut inner,
                is_visited: &mut is_visited,
                dead_ends: Set::default(),
                right: CrossingSequence::default(),
                found: IndexMap::default(),
            };
            cell.budget.spend(4)?;
            cell.match_all()?;
            for (sequence, weight) in cell.found {
                let target = match kind == end {
                    true if sequence.starts_left => END,
                    true => continue,
                    false => {
                        let length = sequence.states.len();
                        let (number, is_new) = sequences.insert_full(sequence);
                        entries += if is_new { length } else { 0 };
                        number as u32 + 2
                    }
                };
                // Each context that allows both sequences finds the same ways between them.
                edges.insert((source, kind, target), weight);
                out.push((kinds[kind].label, [target, rest as u32, 0]));
            }
            inner.check(Limit::States, sequences.len())?;
            inner.check(Limit::Nodes, edges.len() + entries / ENTRIES_PER_NODE)?;
        }
        Ok(())
    };
    Search::new(families, [START, wall as u32 + 1, 0]).exhaust(families, budget, &mut explore)?;
    let edge = |((source, kind, target), weight): ((_, usize, _), _)| {
        (source, kinds[kind].label, target, weight)
    };
    Ok(Crossings { states: sequences.len() + 2, edges: edges.into_iter().map(edge).collect() })
}

fn moves<T: Tally>(automaton: &Automaton, kind: &CellKind, tally: &mut T) -> Moves<T::Value> {
    let mut moves: Moves<T::Value> = vec![Vec::new(); automaton.states.len()];
    for transition in kind.transitions.iter().map(|&index| &automaton.transitions[index]) {
        let (moves, way) =
            (&mut moves[transition.source.index()], (transition.direction, transition.target));
        let weight = tally.of(&transition.output);
        match moves.iter_mut().find(|known| known.0 == way) {
            Some(known) => known.1 = tally.add(known.1, weight),
            None => moves.push((way, weight)),
        }
    }
    moves
}

/// The search for the sequences on the right of one cell that match the sequence on its left.
struct Matcher<'a, 'b, T: Tally> {
    tally: &'a mut T,
    automaton: &'a Automaton,
    moves: &'a Moves<T::Value>,
    left: &'a CrossingSequence,
    /// The behaviour of the tape after the cell.
    context: &'a Behaviour,
    budget: &'a mut Budget<'b>,
    /// The states in which the run so far has been on the cell.
    is_visited: &'a mut [bool],
    /// The states that lead nowhere, with how many crossings on the left were over. Barring a state
    /// that was visited never makes one of a live state: if it did, an accepting run would loop.
    dead_ends: Set<(StateId, usize)>,
    right: CrossingSequence,
    found: IndexMap<CrossingSequence, T::Value>,
}

impl<T: Tally> Matcher<'_, '_, T> {
    fn match_all(&mut self) -> Result<()> {
        self.right.starts_left = true;
        if self.left.starts_left {
            return self.come_from_left(0, T::ONE).map(drop);
        }
        for (index, state) in self.automaton.states.iter().enumerate() {
            if state.is_initial {
                self.visit(StateId::new(index), 0, T::ONE)?;
            }
        }
        self.right.starts_left = false;
        if self.left.states.is_empty() {
            self.accept(T::ONE)?;
        }
        for state in self.context.started(Left) {
            self.come_from_right(state, 0, T::ONE)?;
        }
        Ok(())
    }

    /// Goes on from the left of the cell after `done` crossings there, reached with `weight`.
    /// This and the next two say whether the run can be finished.
    fn come_from_left(&mut self, done: usize, weight: T::Value) -> Result<bool> {
        match self.left.states.get(done) {
            Some(&state) => self.visit(state, done + 1, weight),
            None => self.accept(weight),
        }
    }

    fn come_from_right(&mut self, state: StateId, done: usize, weight: T::Value) -> Result<bool> {
        self.right.states.push(state);
        let is_live = self.visit(state, done, weight);
        self.right.states.pop();
        is_live
    }

    fn visit(&mut self, state: StateId, done: usize, weight: T::Value) -> Result<bool> {
        if self.is_visited[state.index()] || self.dead_ends.contains(&(state, done)) {
            return Ok(false);
        }
        self.budget.spend(1)?;
        self.is_visited[state.index()] = true;
        let is_live = deep(|| self.leave(state, done, weight))?;
        self.is_visited[state.index()] = false;
        if !is_live {
            self.dead_ends.insert((state, done));
        }
        Ok(is_live)
    }

    fn leave(&mut self, state: StateId, done: usize, weight: T::Value) -> Result<bool> {
        let (context, may_stop) = (self.context, done == self.left.states.len());
        let mut is_live =
            may_stop && self.automaton.states[state.index()].is_final && self.accept(weight)?;
        for &((direction, target), factor) in &self.moves[state.index()] {
            let weight = self.tally.multiply(weight, factor);
            if direction == Left {
                is_live |= self.left.states.get(done) == Some(&target)
                    && self.come_from_left(done + 1, weight)?;
                continue;
            }
            self.right.states.push(target);
            is_live |= may_stop && context.accepts(Left, target) && self.accept(weight)?;
            for back in context.exits(Left, target, Left) {
                is_live |= self.come_from_right(back, done, weight)?;
            }
            self.right.states.pop();
        }
        Ok(is_live)
    }

    fn accept(&mut self, weight: T::Value) -> Result<bool> {
        self.budget.spend(self.right.states.len() / 4)?;
        let known = self.found.entry(self.right.clone());
        known.and_modify(|sum| *sum = self.tally.add(*sum, weight)).or_insert(weight);
        self.budget.check(Limit::States, self.found.len())?;
        let entries = self.found.len() * self.right.states.len();
        self.budget.check(Limit::Nodes, entries / ENTRIES_PER_NODE).map(|()| true)
    }
}
