//! What can be worked out about a nest before any word is seen.

use crate::automata::mtbdd::{Bit, Node, Store};
use crate::automata::two_way::may_loop;
use crate::base::diagnostic::Span;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::util::{IndexMap, IndexSet, Map, Set};
use crate::data::weight::Weight;
use crate::engine::tuning::Tuning;
use crate::lang::nest::{Automaton, Label, Nest, Output};

pub(super) struct PreparedNest {
    pub nest: Nest,
    pub limits: Limits,
    pub tuning: Tuning,
    pub automata: Vec<PreparedAutomaton>,
    /// The distinct weights, each with its first place.
    pub weights: IndexMap<Weight, Span>,
}

#[derive(Default)]
pub(super) struct PreparedAutomaton {
    /// The tracks that its value depends on, in rising order.
    pub reads: Vec<usize>,
    /// Whether two calls can agree on those tracks, so that its values are worth remembering.
    pub is_shared: bool,
    /// The factor of each transition.
    pub factors: Vec<Factor>,
    pub is_final: Vec<bool>,
    pub initial: Vec<u32>,
    /// Whether a run can start on a letter that has no mark.
    pub starts_anywhere: bool,
}

/// What a transition multiplies by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Factor {
    One,
    /// An index into [`PreparedNest::weights`].
    Weight(u32),
    Call(u32),
}

impl PreparedNest {
    pub fn new(nest: &Nest, limits: &Limits, tuning: Tuning) -> Result<PreparedNest> {
        let mut automata: Vec<PreparedAutomaton> =
            nest.automata.iter().map(|_| Default::default()).collect();
        let mut weights = IndexMap::default();
        let mut callers = vec![0; automata.len()];
        for index in nest.deepest_first() {
            let automaton = &nest.automata[index];
            let mut reads = tested_tracks(nest, automaton, limits)?;
            // A pair on a loop is left once for each way through the loop.
            let calls_per_pair = if may_loop(automaton) { 2 } else { 1 };
            let mut factors = Vec::new();
            for transition in &automaton.transitions {
                factors.push(match &transition.output {
                    Output::One => Factor::One,
                    Output::Weight(weight) => {
                        let entry = weights.entry(weight.clone());
                        let number = entry.index();
                        entry.or_insert(transition.span);
                        Factor::Weight(number as u32)
                    }
                    Output::Call(child) => {
                        reads.extend(&automata[child.index()].reads);
                        callers[child.index()] += calls_per_pair;
                        Factor::Call(child.index() as u32)
                    }
                });
            }
            let mut reads: Vec<usize> =
                reads.into_iter().filter(|&it| it < automaton.depth).collect();
            reads.sort_unstable();
            let states = &automaton.states;
            let starts_anywhere = states.iter().any(|state| state.is_initial && state.is_final)
                || automaton.transitions.iter().any(|transition| {
                    states[transition.source.index()].is_initial
                        && allows_no_mark(&transition.label)
                });
            automata[index] = PreparedAutomaton {
                reads,
                is_shared: false,
                factors,
                is_final: states.iter().map(|state| state.is_final).collect(),
                initial: (0..states.len() as u32)
                    .filter(|&it| states[it as usize].is_initial)
                    .collect(),
                starts_anywhere,
            };
        }
        for ((plan, automaton), callers) in automata.iter_mut().zip(&nest.automata).zip(callers) {
            plan.is_shared = callers > 1 || plan.reads.len() < automaton.depth;
        }
        Ok(PreparedNest { nest: nest.clone(), limits: limits.clone(), tuning, automata, weights })
    }
}

/// Whether `label` is on letters, and asks for no mark.
pub(super) fn allows_no_mark(label: &Label) -> bool {
    matches!(label, Label::Letter(_, marks) if !marks.contains(&Some(true)))
}

/// The tracks that make a difference to the transitions. One that a transition wants 0 and an
/// otherwise equal one wants 1 makes none.
fn tested_tracks(nest: &Nest, automaton: &Automaton, limits: &Limits) -> Result<IndexSet<usize>> {
    let mut tracks = IndexSet::default();
    if automaton.depth == 0 {
        return Ok(tracks);
    }
    let (mut store, mut memo) = (Store::new(limits), Map::default());
    let (mut counts, mut diagrams) = (Map::default(), Map::default());
    for way in &automaton.transitions {
        if !diagrams.contains_key(&way.label) {
            diagrams.insert(&way.label, way.label.diagram(&nest.alphabet, &mut store)?);
        }
        let count = counts
            .entry((way.source, way.target, way.direction, &way.output))
            .or_insert(Node::FALSE);
        *count = store.apply(*count, diagrams[&way.label], &mut memo, &mut |a, b| Ok(a + b))?;
    }
    let (mut pending, mut seen): (Vec<Node>, _) = (counts.into_values().collect(), Set::default());
    while let Some(node) = pending.pop() {
        let Some(branch) = store.top(node).filter(|_| seen.insert(node)) else { continue };
        if let Bit::Track(track) = branch.level.bit() {
            tracks.insert(track);
        }
        pending.extend([branch.low, branch.high]);
    }
    Ok(tracks)
}
