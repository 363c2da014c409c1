//! How the head of an automaton moves, and the one-way projections of a nest.

use std::fmt;

use super::{Automaton, AutomatonId, Direction, Label, Nest, Output, Transition};
use crate::base::graph::{adjacency, spread};
use crate::base::util::Map;

/// How the head moves. It displays as `left-to-right`, `right-to-left`, `sweeping` or `two-way`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Navigation {
    /// Every transition moves right, but for those on `$` into a state with no way out.
    LeftToRight,
    /// Every transition moves left, but for those on `^` into a state with no way out.
    RightToLeft,
    /// The head turns on the markers only, and each state belongs to one direction.
    Sweeping,
    /// None of the others.
    TwoWay,
}

impl Navigation {
    /// The first kind that all of `automata` fit. One-way automata count as sweeping.
    pub(crate) fn of(automata: &[Automaton]) -> Navigation {
        let fits = |automaton, direction| against(automaton, direction).is_none();
        let all_fit = |direction| automata.iter().all(|automaton| fits(automaton, direction));
        let sweeps = |automaton| {
            fits(automaton, Direction::Right)
                || fits(automaton, Direction::Left)
                || clash(automaton).is_none()
        };
        if all_fit(Direction::Right) {
            Navigation::LeftToRight
        } else if all_fit(Direction::Left) {
            Navigation::RightToLeft
        } else if automata.iter().all(sweeps) {
            Navigation::Sweeping
        } else {
            Navigation::TwoWay
        }
    }
}

impl fmt::Display for Navigation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Navigation::LeftToRight => "left-to-right",
            Navigation::RightToLeft => "right-to-left",
            Navigation::Sweeping => "sweeping",
            Navigation::TwoWay => "two-way",
        })
    }
}

/// Whether each transition is one that a one-way automaton of this direction may have.
fn along(automaton: &Automaton, direction: Direction) -> impl Iterator<Item = bool> {
    let mut has_way_out = vec![false; automaton.states.len()];
    automaton.transitions.iter().for_each(|way| has_way_out[way.source.index()] = true);
    automaton.transitions.iter().map(move |transition| {
        let is_on_marker = !transition.label.is_letter();
        transition.direction == direction || is_on_marker && !has_way_out[transition.target.index()]
    })
}

/// The first transition that keeps `automaton` from being one-way in `direction`.
pub(crate) fn against(automaton: &Automaton, direction: Direction) -> Option<usize> {
    along(automaton, direction).position(|fits| !fits)
}

/// One of `first` into a state, and one of `second` out of it in the other direction.
pub(crate) fn turn(automaton: &Automaton, first: &[usize], second: &[usize]) -> Option<[usize; 2]> {
    opposed(automaton, first, |way| way.target.index(), second, |way| way.source.index())
}

/// Two transitions that put one state in both halves of a sweeping automaton: a turn on a letter
/// if there is one, else two ways into the state, else two ways out of it on letters.
pub(crate) fn clash(automaton: &Automaton) -> Option<[usize; 2]> {
    let all: Vec<usize> = (0..automaton.transitions.len()).collect();
    let letters = on_letters(automaton);
    let (source, target) =
        (|way: &Transition| way.source.index(), |way: &Transition| way.target.index());
    turn(automaton, &all, &letters)
        .or_else(|| opposed(automaton, &all, target, &all, target))
        .or_else(|| opposed(automaton, &letters, source, &letters, source))
}

/// One of `first` and one of `second` that move in opposite directions and agree on a state.
fn opposed(
    automaton: &Automaton,
    first: &[usize],
    state_of_first: fn(&Transition) -> usize,
    second: &[usize],
    state_of_second: fn(&Transition) -> usize,
) -> Option<[usize; 2]> {
    let mut earliest = Map::default();
    for &index in first {
        let way = &automaton.transitions[index];
        earliest.entry((state_of_first(way), way.direction == Direction::Left)).or_insert(index);
    }
    second.iter().find_map(|&index| {
        let way = &automaton.transitions[index];
        Some([*earliest.get(&(state_of_second(way), way.direction != Direction::Left))?, index])
    })
}

pub(crate) fn opposite(direction: Direction) -> Direction {
    if direction == Direction::Left { Direction::Right } else { Direction::Left }
}

/// The indices of the transitions on `^`, or on `$`.
pub(crate) fn on_marker(automaton: &Automaton, marker: &Label) -> Vec<usize> {
    let indices = 0..automaton.transitions.len();
    indices.filter(|&index| automaton.transitions[index].label == *marker).collect()
}

/// The indices of the transitions on letters.
pub(crate) fn on_letters(automaton: &Automaton) -> Vec<usize> {
    let indices = 0..automaton.transitions.len();
    indices.filter(|&index| automaton.transitions[index].label.is_letter()).collect()
}

impl Label {
    pub(crate) fn is_letter(&self) -> bool {
        matches!(self, Label::Letter(..))
    }
}

impl Nest {
    /// The indices of the automata, each after those that it calls.
    pub(crate) fn deepest_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.automata.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(self.automata[index].depth));
        order
    }

    /// The first kind of navigation that all the automata fit.
    pub fn navigation(&self) -> Navigation {
        Navigation::of(&self.automata)
    }

    /// The longest chain of calls: 0 if the root makes none.
    pub fn nesting(&self) -> usize {
        self.automata.iter().map(|automaton| automaton.depth - self.free.len()).max().unwrap_or(0)
    }

    /// The nest whose root keeps only its moves to the right, and those on `$` into a state with
    /// no way out. The children that it still calls stay as they are.
    #[must_use]
    pub fn left_to_right_projection(&self) -> Nest {
        self.projection(Direction::Right)
    }

    /// The mirror image of [`Nest::left_to_right_projection`].
    #[must_use]
    pub fn right_to_left_projection(&self) -> Nest {
        self.projection(Direction::Left)
    }

    fn projection(&self, direction: Direction) -> Nest {
        let mut automata = self.automata.clone();
        let mut is_kept = along(&self.automata[0], direction);
        automata[0].transitions.retain(|_| is_kept.next() == Some(true));
        let calls = automata.iter().enumerate().flat_map(|(parent, automaton)| {
            automaton.transitions.iter().filter_map(move |transition| match transition.output {
                Output::Call(child) => Some((parent, child.index())),
                _ => None,
            })
        });
        let mut is_called = vec![false; automata.len()];
        spread(&adjacency(automata.len(), calls), [0], &mut is_called);
        let called: Vec<usize> = (0..automata.len()).filter(|&index| is_called[index]).collect();
        let mut automata: Vec<_> = called.iter().map(|&index| automata[index].clone()).collect();
        for transition in automata.iter_mut().flat_map(|automaton| &mut automaton.transitions) {
            if let Output::Call(child) = &mut transition.output {
                *child = AutomatonId::new(called.partition_point(|&index| index < child.index()));
            }
        }
        Nest { automata, unfolded: None, ..self.clone() }
    }
}
