//! The minimal DFA of a Boolean sentence, and its form as a classical automaton.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::{Compiler, Dfa};
use crate::automata::finite;
use crate::automata::logic::{Guard, Logic, Lowering, Scope};
use crate::automata::mtbdd::{Node, Store};
use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, Name};
use crate::data::alphabet::{Alphabet, AlphabetKind};
use crate::data::semiring::ValueKind;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{Boolean, Sentence, Weighted, WeightedForm};
use crate::lang::nest::{
    Automaton, Direction, Frame, Label, Nest, Output, State, StateId, Transition,
};
use crate::lang::query::{Query, has_free_variables};

/// What a written transition takes beside its label.
const LINE_BYTES: usize = 20;

/// The minimal complete DFA of a Boolean sentence, or of the language of an automaton.
///
/// ```
/// use wfo_core::{Formula, Limits, dfa::MinimalDfa};
///
/// let sentence = Formula::parse("alphabet a, b; exists x: a(x) and b(x + 1)")?;
/// let dfa = MinimalDfa::new(&sentence.into(), &Limits::default())?;
/// assert_eq!(dfa.states(), 3);
/// assert!(dfa.to_nest()?.to_string().contains("1 -> 2 : b;"));
/// # Ok::<(), wfo_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct MinimalDfa {
    alphabet: Alphabet,
    semiring: ValueKind,
    pub(crate) dfa: Arc<Dfa>,
    /// What each mark of a letter stands for. A sentence has none.
    pub(crate) tracks: Vec<Name>,
    limits: Limits,
}

impl MinimalDfa {
    /// Compiles a sentence φ, or `[φ]`. The language of an automaton is the words with a run that has
    /// no weight that is `zero`, in its declared semiring or else in `bool`. Any other query is an error.
    pub fn new(query: &Query, limits: &Limits) -> Result<MinimalDfa> {
        if let Query::Nest(nest) = query {
            return MinimalDfa::of_nest(
                nest,
                nest.semiring.as_ref().unwrap_or(&ValueKind::Bool),
                limits,
            );
        }
        let reordered;
        let mut query = query;
        if query.has_props() {
            let mut alphabet = Alphabet::new(AlphabetKind::Props);
            query.names_in_order().for_each(|name| _ = alphabet.intern(name, Span::default()));
            reordered = query.over(&alphabet);
            query = &reordered;
        }
        let Some((formula, condition)) = query.condition() else {
            return Err(not_boolean(query));
        };
        let mut logic = Logic::new(limits);
        let guard = formula.lower(condition, &mut logic)?;
        let mut compiler = Compiler::new(&formula.alphabet, limits);
        let dfa = compiler.compile(&mut logic, &guard, limits);
        Ok(MinimalDfa {
            alphabet: formula.alphabet.clone(),
            semiring: query.default_kind(),
            dfa: dfa.map_err(|error| compiler.blame(error, &formula.source))?,
            tracks: Vec::new(),
            limits: limits.clone(),
        })
    }

    pub(crate) fn of_nest(nest: &Nest, kind: &ValueKind, limits: &Limits) -> Result<MinimalDfa> {
        if !nest.free.is_empty() {
            return Err(has_free_variables(&nest.source));
        }
        let dfa = finite::support(nest, kind, limits)?;
        Ok(MinimalDfa::marked(&nest.alphabet, dfa, Vec::new(), limits))
    }

    /// A minimal DFA over letters with a mark for each of `tracks`.
    pub(crate) fn marked(
        alphabet: &Alphabet,
        dfa: Dfa,
        tracks: Vec<Name>,
        limits: &Limits,
    ) -> MinimalDfa {
        let (alphabet, dfa, limits) = (alphabet.clone(), Arc::new(dfa), limits.clone());
        MinimalDfa { alphabet, semiring: ValueKind::Bool, dfa, tracks, limits }
    }

    /// The number of states, with the rejecting sink if there is one.
    pub fn states(&self) -> usize {
        self.dfa.states()
    }

    /// As `{"states":3}`.
    pub fn to_json(&self) -> String {
        #[derive(serde::Serialize)]
        struct DfaJson {
            states: usize,
        }
        crate::base::util::to_json(&DfaJson { states: self.states() })
    }

    /// The DFA as a classical automaton with the same value on every word. The rejecting sink
    /// is left out, and the other states are numbered breadth first.
    pub fn to_nest(&self) -> Result<Nest> {
        self.to_nest_within(&self.limits)
    }

    pub(crate) fn to_nest_within(&self, limits: &Limits) -> Result<Nest> {
        let (MinimalDfa { alphabet, dfa, .. }, depth) = (self, self.tracks.len());
        let sink = dfa.sink(false);
        let kept: Vec<usize> =
            (0..dfa.states()).filter(|&it| it == 0 || Some(it) != sink).collect();
        let id = |state: usize| StateId::new(kept.partition_point(|&other| other < state));
        let frame = Frame { start: StateId::new(kept.len()), end: StateId::new(kept.len() + 1) };
        let transition = |source, target, label| Transition {
            source,
            target,
            direction: if label == Label::End { Direction::Left } else { Direction::Right },
            label,
            output: Output::One,
            span: Span::default(),
        };

        let mut transitions = vec![transition(frame.start, id(0), Label::Begin)];
        let mut store = Store::new(limits);
        let mut spelled: Map<Node, (Vec<Label>, usize)> = Map::default();
        let mut bytes = 0;
        for &state in &kept {
            for (target, diagram) in dfa.fan(state, sink, &mut store, limits)? {
                let (labels, size) = match spelled.entry(diagram) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(slot) => {
                        let labels = Label::from_diagram(alphabet, &store, diagram, depth, limits)?;
                        let size =
                            labels.iter().map(|it| LINE_BYTES + it.spell(alphabet).len()).sum();
                        slot.insert((labels, size))
                    }
                };
                bytes += *size;
                limits.check(Limit::Output, bytes, "the text of the DFA").map_err(|error| {
                    error.help(format!(
                        "it has {} states; --json gives their number alone",
                        dfa.states()
                    ))
                })?;
                let labels = labels.iter().cloned();
                transitions.extend(labels.map(|label| transition(id(state), id(target), label)));
            }
        }
        let finals = kept.iter().filter(|&&state| dfa.accepting[state]);
        transitions.extend(finals.map(|&state| transition(id(state), frame.end, Label::End)));

        let names =
            (0..kept.len()).map(|it| it.to_string()).chain(["start", "end"].map(String::from));
        let state = |(index, name): (usize, String)| State {
            name: name.into(),
            is_initial: index == frame.start.index(),
            is_final: index == frame.end.index(),
        };
        let comment = match (dfa.states(), sink) {
            (1, _) => "1 state".to_owned(),
            (states, None) => format!("{states} states"),
            (states, Some(_)) => {
                format!("{states} states, with the rejecting sink that is not shown")
            }
        };
        let automaton = Automaton {
            name: "Dfa".into(),
            depth,
            states: names.enumerate().map(state).collect(),
            transitions,
            classical: Some(frame),
            comment: Some(comment),
            span: Span::default(),
        };
        Ok(Nest {
            alphabet: alphabet.clone(),
            semiring: Some(self.semiring.clone()),
            automata: vec![automaton],
            source: Source::new("the DFA", ""),
            free: Vec::new(),
            unfolded: None,
        })
    }
}

impl Query {
    /// The formula and φ, if the query is a sentence φ or `[φ]`.
    pub(crate) fn condition(&self) -> Option<(&Formula, &Boolean)> {
        let Query::Formula(formula) = self else { return None };
        match &formula.sentence {
            _ if !formula.free.is_empty() => None,
            Sentence::Boolean(condition) => Some((formula, condition)),
            Sentence::Weighted(Weighted { form: WeightedForm::Indicator(condition), .. }) => {
                Some((formula, condition))
            }
            _ => None,
        }
    }
}

impl Formula {
    /// The guard for a part of this formula that stands under no binder.
    pub(crate) fn lower(&self, condition: &Boolean, logic: &mut Logic) -> Result<Guard> {
        Lowering::new(self).guard(logic, condition, &mut Scope::of(&self.free))
    }
}

fn not_boolean(query: &Query) -> Error {
    let refuse = |what: &str| {
        Error::input(format!(
            "only a Boolean sentence or an automaton has a DFA, and {} {what}",
            query.source().name()
        ))
    };
    match query {
        Query::Formula(formula) if !formula.free.is_empty() => refuse("has free variables"),
        Query::Formula(Formula { sentence: Sentence::Weighted(weighted), source, .. }) => {
            refuse("is weighted")
                .at(source, weighted.span)
                .help("`wfo translate --to sweeping` gives an automaton for any formula")
        }
        _ => refuse("is an aggregate"),
    }
}
