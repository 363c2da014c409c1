//! The transitions of an automaton that some accepting run on a well-marked tape takes.
//!
//! For a left-to-right automaton that is a search. Otherwise each cell is tried between each kind
//! of tape to its left and each kind to its right, which is quadratic in the monoid at worst.

use super::frame::Walks;
use super::layout::is_classical;
use super::machine::{Machine, Output};
use crate::automata::labels::{Labels, Read};
use crate::base::error::Result;
use crate::base::graph::{adjacency, between};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexSet, Set};
use crate::lang::nest::Direction::{Left, Right};
use crate::theory::translate::to_sweeping::windows::{FEW_TRACKS, Windows};

/// The outputs of the useful transitions of `machine`, and perhaps more if it reads many tracks.
pub(crate) fn outputs(
    machine: &Machine,
    labels: &mut Labels,
    limits: &Limits,
) -> Result<Set<Output>> {
    let machine = machine.framed(Walks::Across);
    if is_classical(&machine) {
        return Ok(machine
            .well_marked(labels, limits)?
            .edges
            .iter()
            .map(|edge| edge.output)
            .collect());
    }
    let tracks = Vec::from_iter(labels.tracks(machine.letters()));
    let counted = if tracks.len() > FEW_TRACKS { Vec::new() } else { tracks };
    let windows = Windows::new(&machine, counted, "an automaton", labels, limits)?;
    let [lefts, rights] = [Left, Right].map(|side| {
        IndexSet::from_iter(
            (0..windows.count()).filter_map(|window| windows.surrounding(window, side)),
        )
    });
    let (count, mut useful, mut steps) = (machine.states.len(), Set::default(), 0);
    for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)))
    {
        for cell in &windows.cells {
            steps += 16;
            limits.check(Limit::Steps, steps, "the search for useful transitions")?;
            let mut marks = [&left.marks[..], &cell.marks, &right.marks].concat();
            marks.sort_unstable();
            let is_tape = marks == windows.tracks
                && left.is_empty == (cell.read == Read::Begin)
                && right.is_empty == (cell.read == Read::End);
            if !is_tape {
                continue;
            }
            // A run is in a state on the cell, has just left it to the left, or to the right.
            let edges = || cell.edges.iter().flatten().map(|&index| windows.edges[index]);
            let outside = |direction, state| state + count * (1 + usize::from(direction == Right));
            let moves = edges().map(|edge| (edge.source, outside(edge.direction, edge.target)));
            let returns =
                [(Left, left), (Right, right)].into_iter().flat_map(|(side, surrounding)| {
                    surrounding.returns.iter().map(move |&(from, to)| (outside(side, from), to))
                });
            let graph = adjacency(3 * count, moves.chain(returns));
            let ends = right.ends.iter().map(|&state| outside(Right, state));
            let is_useful = between(&graph, left.ends.iter().copied(), ends);
            let taken = edges()
                .filter(|it| is_useful[it.source] && is_useful[outside(it.direction, it.target)]);
            useful.extend(taken.map(|edge| edge.output));
            steps += 256 * count;
        }
    }
    Ok(useful)
}
