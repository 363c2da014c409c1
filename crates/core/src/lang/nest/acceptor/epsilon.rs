//! Removes epsilon arcs that form no cycle.
//!
//! From each state where a letter or the start can leave a run, the epsilon arcs are followed in
//! topological order, which adds up the weights of all paths. The arcs and final weights that are
//! reached are then copied to that state. The result can be quadratic in the number of arcs.

use std::collections::BTreeMap;

use super::weights::Weights;
use super::{Acceptor, Arc, Budget, End, Factor};
use crate::base::diagnostic::excerpt;
use crate::base::error::{Error, Result};
use crate::base::graph::{Partition, adjacency};
use crate::base::limits::Limits;
use crate::data::semiring::ValueKind;

impl Acceptor {
    /// An acceptor with the same values in `kind`, and a letter on every arc.
    pub(crate) fn without_epsilons(&self, kind: &ValueKind, limits: &Limits) -> Result<Acceptor> {
        let (count, weights) = (self.states.len(), Weights { kind, limits });
        let order = self.epsilon_order()?;
        let leaving = adjacency(count, self.arcs.iter().map(|arc| arc.source).zip(0..));
        let stopping = adjacency(count, self.finals.iter().map(|end| end.state).zip(0..));
        let mut is_kept = vec![true; count];
        for arc in self.arcs.iter().filter(|arc| arc.letter.is_none()) {
            is_kept[arc.target] = false;
        }
        let entered = self.arcs.iter().filter(|arc| arc.letter.is_some()).map(|arc| arc.target);
        for state in entered.chain(self.initial.iter().map(|end| end.state)) {
            is_kept[state] = true;
        }

        let subject = format!("removing the epsilon arcs of {}", self.source.name());
        let mut budget = Budget::new(subject, limits);
        let mut folded = Acceptor::new(self.alphabet.clone(), &self.source);
        (folded.states, folded.initial) = (self.states.clone(), self.initial.clone());
        let mut times = |before: &Factor, weight, span| {
            let product =
                weights.product(before, weight).map_err(|it| it.at(&self.source, span))?;
            budget.arc(&product).map(|()| product)
        };
        for origin in (0..count).filter(|&state| is_kept[state]) {
            // The weights of the paths to each state: one sum if they are numbers, and else all.
            let mut reached = BTreeMap::from([((order.of(origin), origin), vec![None])]);
            while let Some(((_, state), paths)) = reached.pop_first() {
                for before in &paths {
                    for end in stopping[state].iter().map(|&index| &self.finals[index]) {
                        let weight = times(before, &end.weight, end.span)?;
                        folded.finals.push(End { state: origin, weight, span: end.span });
                    }
                    for arc in leaving[state].iter().map(|&index| &self.arcs[index]) {
                        let weight = times(before, &arc.weight, arc.span)?;
                        if arc.letter.is_some() {
                            folded.arcs.push(Arc { source: origin, weight, ..arc.clone() });
                            continue;
                        }
                        let known = reached.entry((order.of(arc.target), arc.target)).or_default();
                        match known.first_mut() {
                            Some(sum) if weights.are_numbers() => {
                                let more = weights.sum(sum, &weight);
                                *sum = more.map_err(|error| error.at(&self.source, arc.span))?;
                            }
                            _ => known.push(weight),
                        }
                    }
                }
            }
        }
        Ok(folded.restricted(&is_kept))
    }

    /// The states in an order in which each epsilon arc leads forward.
    fn epsilon_order(&self) -> Result<Partition> {
        let epsilons = || self.arcs.iter().filter(|arc| arc.letter.is_none());
        let graph = adjacency(self.states.len(), epsilons().map(|arc| (arc.source, arc.target)));
        let order = Partition::of_graph(&graph);
        match epsilons().find(|arc| order.of(arc.source) == order.of(arc.target)) {
            None => Ok(order),
            Some(arc) => Err(Error::input(format!(
                "the epsilon arcs form a cycle through state {}",
                excerpt(&self.states[arc.source])
            ))
            .at(&self.source, arc.span)
            .help("a word would have infinitely many runs")
            .help("remove the cycle first, with `fstrmepsilon` or Vcsn's `proper`")),
        }
    }
}
