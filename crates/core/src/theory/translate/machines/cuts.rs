//! Where the runs of a one-way machine have to be cut for the pieces to be unambiguous.
//!
//! Two runs on one word that part and meet again make a diamond. In a polynomially ambiguous
//! machine each diamond has a transition between components. Droste and Gastin cut all those
//! transitions; cutting only as many as diamonds call for leaves far fewer sums. A search visits
//! pairs of states, so it is quadratic in the machine.

use std::cmp::Reverse;

use super::compose::SUBJECT;
use super::machine::{Edge, Machine};
use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::graph::adjacency;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, IndexSet};

/// How many runs between two states one word can have, whatever its marks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Growth {
    Unambiguous,
    Polynomial,
    Exponential,
}

/// The pair from which a search came to a pair, if any, and the two transitions that it took.
type Arrival = (Option<usize>, [usize; 2]);

impl Machine {
    /// How the runs of each sweep of this trimmed machine grow.
    pub fn growth(&self, labels: &mut Labels, limits: &Limits) -> Result<Growth> {
        Ok(match self.without_markers().cuts(labels, limits)? {
            Some(is_cut) if is_cut.contains(&true) => Growth::Polynomial,
            Some(_) => Growth::Unambiguous,
            None => Growth::Exponential,
        })
    }

    /// For each transition, whether to cut it so that no diamond is left. Those on `$` always are.
    /// There is no answer if a component has a diamond.
    pub fn cuts(&self, labels: &mut Labels, limits: &Limits) -> Result<Option<Vec<bool>>> {
        let components = self.components();
        // The position of a marker or a mark is known, so a cut there needs no sum.
        let mut cost = |edge: &Edge| {
            let is_at_mark = |letters| {
                labels
                    .tracks([letters])
                    .into_iter()
                    .any(|track| labels.fix(letters, track, false) == Node::FALSE)
            };
            (components.of(edge.source) != components.of(edge.target))
                .then(|| edge.read.letters().map(is_at_mark).map(|is_known| !is_known))
        };
        let costs: Vec<_> = self.edges.iter().map(&mut cost).collect();
        let mut is_cut: Vec<bool> = self.edges.iter().map(|edge| edge.read == Read::End).collect();
        loop {
            let uncut = (0..self.edges.len()).filter(|&index| !is_cut[index]);
            let outgoing =
                adjacency(self.states.len(), uncut.map(|index| (self.edges[index].source, index)));
            let mut pairs: IndexMap<[usize; 2], Arrival> = IndexMap::default();
            let mut has_diamond = false;
            let (mut forks, mut visited) = (0..self.states.len(), 0);
            loop {
                let (parent, states) = match (forks.next(), pairs.get_index(visited)) {
                    (Some(state), _) => (None, [state; 2]),
                    (None, Some((&states, _))) => (Some(visited), states),
                    (None, None) => break,
                };
                visited += usize::from(parent.is_some());
                limits.check(Limit::Nodes, pairs.len(), SUBJECT)?;
                for &first in &outgoing[states[0]] {
                    for &second in
                        outgoing[states[1]].iter().filter(|&&it| parent.is_some() || first < it)
                    {
                        let [one, other] = [first, second].map(|index| self.edges[index]);
                        if is_cut[first]
                            || is_cut[second]
                            || labels.meet(one.read, other.read)?.is_none()
                        {
                            continue;
                        }
                        let arrival = (parent, [first, second]);
                        if one.target != other.target {
                            pairs
                                .entry([one.target.min(other.target), one.target.max(other.target)])
                                .or_insert(arrival);
                            continue;
                        }
                        has_diamond = true;
                        let arrivals =
                            std::iter::successors(Some(arrival), |it| Some(pairs[it.0?]));
                        let diamond: Vec<usize> = arrivals.flat_map(|arrival| arrival.1).collect();
                        labels.charge(diamond.len())?;
                        if !diamond.iter().any(|&index| is_cut[index]) {
                            // The choice is made where the runs part, by the one that moves on.
                            let rank = |(place, &index): (usize, &usize)| {
                                let later = components.of(self.edges[index].target);
                                Some(((costs[index]?, Reverse((place / 2, later))), index))
                            };
                            let cheapest = diamond.iter().enumerate().filter_map(rank).min();
                            let Some((_, index)) = cheapest else { return Ok(None) };
                            is_cut[index] = true;
                        }
                    }
                }
            }
            if !has_diamond {
                return Ok(Some(is_cut));
            }
        }
    }

    /// For each state, those that one word can reach together with it from `starts`.
    pub fn companions(
        &self,
        starts: &[usize],
        labels: &mut Labels,
        limits: &Limits,
    ) -> Result<Vec<Vec<usize>>> {
        let outgoing = self.outgoing();
        let mut pairs: IndexSet<_> =
            starts.iter().flat_map(|&a| starts.iter().map(move |&b| (a, b))).collect();
        let mut visited = 0;
        while let Some(&(first, second)) = pairs.get_index(visited) {
            visited += 1;
            limits.check(Limit::Nodes, pairs.len(), SUBJECT)?;
            for one in &outgoing[first] {
                for other in &outgoing[second] {
                    if labels.meet(one.read, other.read)?.is_some() {
                        pairs.insert((one.target, other.target));
                    }
                }
            }
        }
        Ok(adjacency(self.states.len(), pairs))
    }
}
