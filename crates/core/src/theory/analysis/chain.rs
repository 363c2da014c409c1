//! The index of one-way transitions that have no cycle but self-loops, without their monoid.
//!
//! Let the longest path have L transitions, self-loops aside. A run on more than L copies of a word
//! stays in one state for a whole copy, and so can do with one copy more or less: the index is at
//! most L + 1. It is at most L if each longest path has a state that waits on any letter. Often one
//! letter reaches that bound, and then neither the monoid nor the letters have to be listed.

use crate::automata::mtbdd::{Node, Store};
use crate::automata::two_way::classes::label_diagrams;
use crate::automata::two_way::marked::MarkedLetter;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency};
use crate::base::util::IndexMap;
use crate::data::alphabet::Alphabet;
use crate::lang::nest::Automaton;

/// The best path from one state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    length: usize,
    never_waits: bool,
    /// The place of its first transition.
    first: Option<usize>,
}

/// The index of some transitions, given with their `ends` among `states`, if it is found that way.
pub(super) fn index(
    alphabet: &Alphabet,
    automaton: &Automaton,
    states: usize,
    ends: &IndexMap<usize, (usize, usize)>,
    budget: &mut Budget,
) -> Result<Option<usize>> {
    let components = Partition::of_graph(&adjacency(states, ends.values().copied()));
    if components.count() < states {
        return Ok(None);
    }
    let (mut store, transitions) =
        (Store::new(budget.limits), Vec::from_iter(ends.keys().copied()));
    let labels = label_diagrams(alphabet, automaton, &transitions, &mut store)?;
    let outgoing = adjacency(states, ends.values().map(|ends| ends.0).zip(0..));
    let mut waits = vec![Node::FALSE; states];
    let mut paths = vec![Path { length: 0, never_waits: true, first: None }; states];
    for state in components.members().into_iter().flatten().rev() {
        for &place in &outgoing[state] {
            let Path { length, never_waits, .. } = paths[ends[place].1];
            if ends[place].1 == state {
                waits[state] = store.or(waits[state], labels[place])?;
            } else {
                let path = Path { length: length + 1, never_waits, first: Some(place) };
                paths[state] = paths[state].max(path);
            }
        }
        paths[state].never_waits &= waits[state] != Node::TRUE;
    }
    let start = (0..states).max_by_key(|&state| paths[state]).expect("a transition has a state");
    let bound = paths[start].length + usize::from(paths[start].never_waits);
    if bound <= 1 {
        return Ok(Some(1));
    }

    // A letter that follows the path, and waits on it as seldom as it can.
    let next = |&state: &usize| paths[state].first.map(|place| ends[place].1);
    let path: Vec<usize> = std::iter::successors(Some(start), next).collect();
    let mut letters = Node::TRUE;
    for place in path.iter().filter_map(|&state| paths[state].first) {
        letters = store.and(letters, labels[place])?;
    }
    for &state in &path {
        let moving = store.not(waits[state])?;
        letters =
            Some(store.and(letters, moving)?).filter(|&it| it != Node::FALSE).unwrap_or(letters);
    }
    let Some((_, sample)) = store.samples(letters).into_iter().find(|sample| sample.0 == 1) else {
        return Ok(None);
    };
    let letter = MarkedLetter::on_path(alphabet, automaton.depth, &sample);
    let matches: Vec<bool> =
        transitions.iter().map(|&it| letter.matches(&automaton.transitions[it].label)).collect();
    let (mut before, mut reached) = (Vec::new(), vec![start]);
    for _ in 0..bound {
        let taken = reached.iter().flat_map(|&state| &outgoing[state]).filter(|&&it| matches[it]);
        let mut targets: Vec<usize> = taken.map(|&place| ends[place].1).collect();
        budget.tick(8 * targets.len())?;
        targets.sort_unstable();
        targets.dedup();
        before = std::mem::replace(&mut reached, targets);
    }
    Ok((before != reached).then_some(bound))
}
