//! A childless two-way automaton as a one-way one with its value in every commutative semiring.
//!
//! The states are crossing sequences, and a transition multiplies the weights of all the visits to
//! its cell. There can be exponentially many states.

use super::classes::Classes;
use super::contexts::Contexts;
use super::crossing::{END, START, Tally, crossings};
use super::{find_loop, kinds_of};
use crate::automata::wfa::{self, Algebra, Coefficient, CoefficientId, Coefficients, Wfa};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::Map;
use crate::lang::nest::{Direction, Nest, Output, on_letters};

impl Tally for Coefficients {
    type Value = CoefficientId;
    const ONE: CoefficientId = CoefficientId::ONE;

    fn of(&mut self, output: &Output) -> CoefficientId {
        match output {
            Output::One => CoefficientId::ONE,
            Output::Weight(weight) => self.intern(Coefficient::Weight(weight.clone())),
            Output::Call(_) => unreachable!("the automaton is childless"),
        }
    }

    fn add(&mut self, a: CoefficientId, b: CoefficientId) -> CoefficientId {
        Coefficients::add(self, [a, b])
    }

    fn multiply(&mut self, a: CoefficientId, b: CoefficientId) -> CoefficientId {
        Coefficients::multiply(self, [a, b])
    }
}

/// The one-way automaton of `nest`, unless that has children or is infinitely ambiguous.
pub(crate) fn one_pass(nest: &Nest, limits: &Limits) -> Result<Option<wfa::Automaton>> {
    let ([automaton], alphabet) = (&nest.automata[..], &nest.alphabet) else { return Ok(None) };
    if find_loop(alphabet, automaton, limits)?.is_some() {
        return Ok(None);
    }
    let classes = Classes::by_labels(alphabet, automaton, &on_letters(automaton), limits)?;
    let (kinds, mut families) = kinds_of(classes, alphabet, automaton, limits)?;
    let subject = format!("the automaton of the crossing sequences of {}", automaton.name);
    let budget = &mut Budget::new(limits, subject);
    let mut right = Contexts::new(automaton, &kinds, Direction::Right, &families, budget)?;
    right.complete(&mut families, budget)?;
    let mut algebra = Algebra::new(true, limits);
    let found =
        crossings(automaton, &kinds, &right, &mut families, budget, &mut algebra.coefficients)?;

    let none = vec![CoefficientId::ZERO; found.states];
    let mut wfa =
        Wfa { initial: none.clone(), finals: none, edges: vec![Vec::new(); found.states] };
    let (store, mut memo) = (&families.labels.store, Map::default());
    for (source, label, target, weight) in found.edges {
        if source == START {
            wfa.initial[target as usize] = weight;
        } else if target == END {
            wfa.finals[source as usize] = weight;
        } else {
            let letters = algebra.store.import(store, label, &mut memo, &|level| level, &mut Ok)?;
            wfa.edges[source as usize].push((target as usize, algebra.weigh(letters, weight)?));
        }
    }
    let wfa = algebra.assemble(wfa)?;
    algebra.compact(&wfa, false, limits).map(Some)
}
