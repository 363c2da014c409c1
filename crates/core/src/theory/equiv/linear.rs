//! A query as one automaton that reads the word once, from the first letter to the last.
//!
//! A transition has a rational factor and a sequence of weights. Where the weights are numbers
//! that multiply, they are all in the factor. Otherwise the factor counts, and the sequence is read
//! like a part of the letter.

use crate::automata::mtbdd::{Node, Store};
use crate::automata::{two_way, wfa};
use crate::base::error::{Error, Result};
use crate::base::graph::{adjacency, between};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::util::Map;
use crate::data::semiring::{Booleans, Exact, Multiset, Semiring, Sequences};
use crate::data::weight::Weight;
use crate::engine::plan;
use crate::lang::nest::{Direction, Label, Nest, Output, against};
use crate::lang::query::Query;

/// A sequence of weights and its factor, which is finite and not zero.
pub(super) type Monomial = (Vec<Weight>, Number);

/// A semiring whose values are sums of [`Monomial`]s.
pub(super) trait Domain: Semiring {
    fn terms(value: &Self::Value) -> Result<Vec<Monomial>>;
}

impl Domain for Booleans {
    fn terms(&value: &bool) -> Result<Vec<Monomial>> {
        Exact::terms(&Number::from(i32::from(value)))
    }
}

impl Domain for Exact {
    fn terms(value: &Number) -> Result<Vec<Monomial>> {
        if !value.is_finite() {
            return Err(Error::input(format!("{value} is not a rational number")));
        }
        Ok((*value != Number::ZERO).then(|| (Vec::new(), value.clone())).into_iter().collect())
    }
}

impl Domain for Sequences {
    fn terms(value: &Multiset) -> Result<Vec<Monomial>> {
        Ok(value.iter().collect())
    }
}

/// The coefficient of a rational number.
pub(super) fn number(algebra: &mut wfa::Algebra, number: Number) -> wfa::CoefficientId {
    match number.to_i64() {
        Some(0) => wfa::CoefficientId::ZERO,
        Some(1) => wfa::CoefficientId::ONE,
        _ => algebra.coefficients.intern(wfa::Coefficient::Weight(Weight::Number(number))),
    }
}

pub(super) struct Edge {
    pub source: usize,
    /// A diagram with leaves 0 and 1.
    pub label: Node,
    pub term: Monomial,
    pub target: usize,
}

pub(super) struct OneWay {
    pub states: usize,
    pub store: Store,
    pub initial: Vec<(usize, Monomial)>,
    pub edges: Vec<Edge>,
    pub finals: Vec<(usize, Monomial)>,
    /// Whether the weights of a run multiply from its end to its start.
    pub mirrored: bool,
}

impl OneWay {
    /// The automaton of `query` without its useless parts, or `None` if it is not one automaton.
    /// With `may_turn`, a two-way automaton counts as that of its crossing sequences.
    pub fn new<D: Domain>(
        query: &Query,
        domain: &D,
        commutative: bool,
        may_turn: bool,
        limits: &Limits,
    ) -> Result<Option<OneWay>> {
        let linear = match query {
            Query::Formula(formula) => {
                let automaton = plan::whole_automaton(formula, commutative, limits)?;
                automaton.map(|automaton| OneWay::of_automaton(&automaton, domain, limits))
            }
            Query::Nest(nest) => {
                let fits = |&way: &Direction| {
                    nest.automata.len() == 1 && against(&nest.automata[0], way).is_none()
                };
                match [Direction::Right, Direction::Left].into_iter().find(fits) {
                    Some(direction) => Some(OneWay::of_nest(nest, direction, domain, limits)),
                    None if may_turn => two_way::one_pass(nest, limits)?
                        .map(|automaton| OneWay::of_automaton(&automaton, domain, limits)),
                    None => None,
                }
            }
        };
        Ok(linear.transpose()?.map(OneWay::trimmed))
    }

    fn empty(states: usize, mirrored: bool, limits: &Limits) -> OneWay {
        let (initial, edges, finals) = Default::default();
        OneWay { states, store: Store::new(limits), initial, edges, finals, mirrored }
    }

    pub fn of_automaton<D: Domain>(
        automaton: &wfa::Automaton,
        domain: &D,
        limits: &Limits,
    ) -> Result<OneWay> {
        let wfa::Automaton { wfa, store, mirrored, .. } = automaton;
        let terms = automaton.values(domain)?.iter().map(D::terms).collect::<Result<Vec<_>>>()?;
        let mut linear = OneWay::empty(wfa.states(), *mirrored, limits);
        let mut memos = vec![Map::default(); terms.len()];
        for (source, row) in wfa.edges.iter().enumerate() {
            let at_source = |id: wfa::CoefficientId| {
                terms[id.index()].iter().map(move |term| (source, term.clone()))
            };
            linear.initial.extend(at_source(wfa.initial[source]));
            linear.finals.extend(at_source(wfa.finals[source]));
            for &(target, diagram) in row {
                for leaf in
                    store.leaves(diagram).into_iter().filter(|&leaf| !terms[leaf].is_empty())
                {
                    let mut is_leaf = |other| Ok(usize::from(other == leaf));
                    let label = linear.store.import(
                        store,
                        diagram,
                        &mut memos[leaf],
                        &|level| level,
                        &mut is_leaf,
                    )?;
                    let edge = |term: &Monomial| Edge { source, label, term: term.clone(), target };
                    linear.edges.extend(terms[leaf].iter().map(edge));
                    limits.check(
                        Limit::Nodes,
                        linear.edges.len(),
                        "the weighted automaton of this formula",
                    )?;
                }
            }
        }
        Ok(linear)
    }

    /// Runs start and stop at any cell, so two more states wait before a run and after it.
    fn of_nest<D: Domain>(
        nest: &Nest,
        direction: Direction,
        domain: &D,
        limits: &Limits,
    ) -> Result<OneWay> {
        let automaton = &nest.automata[0];
        let (before, after) = (automaton.states.len(), automaton.states.len() + 1);
        let mut linear = OneWay::empty(after + 1, direction == Direction::Left, limits);
        let one = || (Vec::new(), Number::ONE);
        let pass = |source, target| Edge { source, label: Node::TRUE, term: one(), target };
        linear.initial.push((before, one()));
        linear.edges.extend([pass(before, before), pass(after, after)]);
        linear.finals.push((after, one()));
        for (index, state) in automaton.states.iter().enumerate() {
            if state.is_initial {
                linear.initial.push((index, one()));
                linear.edges.push(pass(before, index));
            }
            if state.is_final {
                linear.finals.push((index, one()));
                linear.edges.push(pass(index, after));
            }
            if state.is_initial && state.is_final {
                // The empty run on the marker behind the first letter.
                linear.initial.push((after, one()));
            }
        }
        for transition in &automaton.transitions {
            let (source, target) = (transition.source.index(), transition.target.index());
            let terms = match &transition.output {
                Output::Weight(weight) => D::terms(&domain.weight(weight)?)?,
                Output::One => vec![one()],
                Output::Call(_) => unreachable!("the automaton is childless"),
            };
            let label = transition.label.diagram(&nest.alphabet, &mut linear.store)?;
            for term in terms {
                if let Label::Letter(..) = transition.label {
                    linear.edges.push(Edge { source, label, term, target });
                } else if transition.direction == direction {
                    linear
                        .initial
                        .extend(automaton.states[source].is_initial.then_some((target, term)));
                } else {
                    linear
                        .finals
                        .extend(automaton.states[target].is_final.then_some((source, term)));
                }
            }
        }
        if linear.mirrored {
            std::mem::swap(&mut linear.initial, &mut linear.finals);
            linear
                .edges
                .iter_mut()
                .for_each(|edge| std::mem::swap(&mut edge.source, &mut edge.target));
        }
        Ok(linear)
    }

    fn trimmed(mut self) -> OneWay {
        self.edges.retain(|edge| edge.label != Node::FALSE);
        let graph =
            adjacency(self.states, self.edges.iter().map(|edge| (edge.source, edge.target)));
        let [initial, finals] =
            [&self.initial, &self.finals].map(|ends| ends.iter().map(|end| end.0));
        let is_useful = between(&graph, initial, finals);
        self.edges.retain(|edge| is_useful[edge.source] && is_useful[edge.target]);
        self.initial.retain(|&(state, _)| is_useful[state]);
        self.finals.retain(|&(state, _)| is_useful[state]);
        self
    }

    fn end_terms(&self) -> impl Iterator<Item = &Monomial> {
        self.initial.iter().chain(&self.finals).map(|(_, term)| term)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Monomial> {
        self.end_terms().chain(self.edges.iter().map(|edge| &edge.term))
    }

    pub fn has_weights(&self) -> bool {
        self.terms().any(|(weights, _)| !weights.is_empty())
    }

    /// Whether every letter gives as many weights and the ends give none. The sequence of a run
    /// then shows which weight came from which letter.
    pub fn is_synchronous(&self) -> bool {
        self.end_terms().all(|(weights, _)| weights.is_empty())
            && self.edges.windows(2).all(|pair| pair[0].term.0.len() == pair[1].term.0.len())
    }
}
