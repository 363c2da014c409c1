//! The DFAs of atomic formulas.
//!
//! An offset k costs about k states, for a counter. A test that looks k places back costs 2^k, for
//! the outcomes in between. Both are checked against the limits before anything is built.

use std::hash::Hash;

use super::automaton::{Dfa, Draft};
use super::minimize::minimize;
use super::{NODES, STATES};
use crate::automata::logic::{Anchor, Anchored, Var};
use crate::automata::mtbdd::{Branch, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::IndexSet;

pub(super) fn constant(value: bool, limits: &Limits) -> Dfa {
    let roots = vec![Node::leaf(0)];
    Dfa { store: Store::new(limits), roots, accepting: vec![value], pending: vec![false] }
}

/// The DFA of "`term` is a position at which `condition` holds". The condition has leaves 0 and 1,
/// and is alone in its store.
pub(super) fn test(store: &Store, condition: Node, term: Anchored, limits: &Limits) -> Result<Dfa> {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum State {
        /// The outcomes at the latest positions, the newest lowest. Before the word they are false.
        Window(u64),
        /// So many positions come before the one to test.
        Countdown(i128),
        Done(bool),
    }
    let Anchored { anchor, offset } = term;
    let (start, width) = match anchor {
        _ if condition == Node::FALSE => (State::Done(false), 0),
        Anchor::First if offset < 0 => (State::Done(false), 0),
        Anchor::Last if offset > 0 => (State::Done(false), 0),
        _ if condition == Node::TRUE && offset < 0 => {
            return order(Anchored::FIRST, term, false, limits);
        }
        Anchor::First => (State::Countdown(offset), 0),
        Anchor::Last => (State::Window(0), 1 - offset),
        Anchor::Var(_) => (State::Window(0), (-offset).max(0)),
    };
    let states = if start == State::Done(false) { 1 } else { offset.max(1 << width.min(100)) };
    require_room(states, store.size(), limits)?;
    if width >= 64 {
        return Err(limits.exceeded(Limit::States, &STATES));
    }
    let oldest = |window: u64| window >> (width - 1) == 1;
    let accepts = |&state: &State| match state {
        State::Window(window) => anchor == Anchor::Last && oldest(window),
        other => other == State::Done(true),
    };
    explore(start, accepts, limits, |&state, builder| {
        let mut step = |holds: bool| match state {
            State::Window(window) => {
                let unmarked = State::Window((window << 1 | u64::from(holds)) & ((1 << width) - 1));
                let marked = match offset {
                    _ if anchor == Anchor::Last => unmarked,
                    ..0 => State::Done(oldest(window)),
                    0 => State::Done(holds),
                    1.. => State::Countdown(offset - 1),
                };
                builder.on_mark(0, unmarked, marked)
            }
            State::Countdown(0) => builder.leaf(State::Done(holds)),
            State::Countdown(left) => builder.leaf(State::Countdown(left - 1)),
            State::Done(_) => builder.leaf(state),
        };
        if let Some(value) = condition.value() {
            return Ok(step(value == 1));
        }
        let outcomes = [false, true].map(step);
        Ok(builder.graft(store, condition, &outcomes))
    })
}

/// The DFA of `left <= right`, or with `equal`, of `left = right`.
pub(super) fn order(left: Anchored, right: Anchored, equal: bool, limits: &Limits) -> Result<Dfa> {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum State {
        Waiting,
        /// The anchor of this side came first, so many positions before the last one read.
        Counting(usize, i128),
        Done(bool),
    }
    let gap = left.offset.saturating_sub(right.offset);
    let anchors = [left.anchor, right.anchor];
    let sign = |side: usize| if side == 0 { 1 } else { -1 };
    let holds = |side, distance: i128| {
        let difference = sign(side) * distance;
        if equal { difference == gap } else { difference >= gap }
    };
    if left.anchor == right.anchor {
        return Ok(constant(holds(0, 0), limits));
    }
    for side in
        (0..2).filter(|&side| anchors[side] != Anchor::Last && anchors[1 - side] != Anchor::First)
    {
        require_room(gap.saturating_mul(sign(side)), 1, limits)?;
    }
    let counting = |side: usize, distance: i128| {
        let least = distance + i128::from(anchors[1 - side] != Anchor::Last);
        let decided = least > gap.saturating_mul(sign(side));
        if decided { State::Done(holds(side, least)) } else { State::Counting(side, distance) }
    };
    let first = anchors.iter().position(|&anchor| anchor == Anchor::First);
    let start = first.map_or(State::Waiting, |side| counting(side, -1));
    let accepts = |&state: &State| match state {
        State::Counting(side, distance) => holds(side, distance),
        other => other == State::Done(true),
    };
    let side_of = |track| anchors.iter().position(|&anchor| anchor == Anchor::Var(Var::new(track)));
    explore(start, accepts, limits, |&state, builder| {
        Ok(match (state, side_of(0), side_of(1)) {
            (State::Waiting, Some(side), Some(other)) => {
                let without = builder.on_mark(1, state, counting(other, 0));
                let with = builder.on_mark(1, counting(side, 0), State::Done(holds(0, 0)));
                builder.draft.branch(Level::track(0), without, with)
            }
            (State::Waiting, Some(side), None) => builder.on_mark(0, state, counting(side, 0)),
            (State::Counting(side, distance), ..) => {
                let unmarked = counting(side, distance + 1);
                match anchors[1 - side] {
                    Anchor::Var(var) => builder.on_mark(
                        var.index(),
                        unmarked,
                        State::Done(holds(side, distance + 1)),
                    ),
                    _ => builder.leaf(unmarked),
                }
            }
            _ => builder.leaf(state),
        })
    })
}

/// Fails if `states` states with `nodes` nodes each are too many.
pub(super) fn require_room(states: i128, nodes: usize, limits: &Limits) -> Result<()> {
    let states = usize::try_from(states.max(0)).unwrap_or(usize::MAX);
    limits.check(Limit::States, states, STATES)?;
    limits.check(Limit::Nodes, states.saturating_mul(nodes), NODES)
}

pub(super) struct Builder<State> {
    states: IndexSet<State>,
    draft: Draft,
}

impl<State: Eq + Hash> Builder<State> {
    pub fn leaf(&mut self, state: State) -> Node {
        Node::leaf(self.states.insert_full(state).0)
    }

    fn on_mark(&mut self, track: usize, unmarked: State, marked: State) -> Node {
        let (low, high) = (self.leaf(unmarked), self.leaf(marked));
        self.draft.branch(Level::track(track), low, high)
    }

    /// The diagram over the rising `tracks` that leads to `target` of `marks`, with the bit of each
    /// marked track set.
    pub fn on_marks(
        &mut self,
        tracks: &[usize],
        marks: u64,
        target: &impl Fn(u64) -> State,
    ) -> Node {
        let Some((&track, rest)) = tracks.split_first() else { return self.leaf(target(marks)) };
        let low = self.on_marks(rest, marks, target);
        let high = self.on_marks(rest, marks | 1 << track, target);
        self.draft.branch(Level::track(track), low, high)
    }

    /// A copy of the diagram `root`, which is alone in `store`, with `outcomes` for its leaves.
    pub fn graft(&mut self, store: &Store, root: Node, outcomes: &[Node]) -> Node {
        let copy = |node: Node, copies: &[Node]| {
            node.value().map_or_else(|| copies[node.index()], |value| outcomes[value])
        };
        let mut copies = Vec::with_capacity(store.size());
        for &Branch { level, low, high } in store.branches() {
            copies.push(self.draft.branch(level, copy(low, &copies), copy(high, &copies)));
        }
        copy(root, &copies)
    }

    pub fn nodes(&self) -> usize {
        self.draft.branches.len()
    }
}

/// The minimal DFA of the states that `step` reaches from `start`.
pub(super) fn explore<State: Clone + Eq + Hash>(
    start: State,
    accepts: impl Fn(&State) -> bool,
    limits: &Limits,
    step: impl FnMut(&State, &mut Builder<State>) -> Result<Node>,
) -> Result<Dfa> {
    minimize(reachable(start, accepts, limits, step)?, limits)
}

/// The states that `step` reaches from `start`.
pub(super) fn reachable<State: Clone + Eq + Hash>(
    start: State,
    accepts: impl Fn(&State) -> bool,
    limits: &Limits,
    mut step: impl FnMut(&State, &mut Builder<State>) -> Result<Node>,
) -> Result<Draft> {
    let mut builder = Builder { states: IndexSet::from_iter([start]), draft: Draft::default() };
    while let Some(state) = builder.states.get_index(builder.draft.roots.len()).cloned() {
        limits.check(Limit::States, builder.states.len(), STATES)?;
        let root = step(&state, &mut builder)?;
        builder.draft.roots.push(root);
        builder.draft.accepting.push(accepts(&state));
    }
    Ok(builder.draft)
}
