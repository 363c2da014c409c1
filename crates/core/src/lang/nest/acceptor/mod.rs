//! An automaton as other tools have it: one letter or epsilon on each arc, and numbers as weights.

mod epsilon;
pub(crate) mod weights;

use crate::base::diagnostic::{Diagnostic, Source, Span};
use crate::base::error::Result;
use crate::base::graph::{adjacency, between};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::base::util::{IndexSet, Name};
use crate::data::alphabet::{Alphabet, LetterId, Letters};
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::nest::{
    Automaton, Direction, Frame, Label, Nest, Output, State, StateId, Transition,
};

/// A number, or `None` for `one`.
pub(crate) type Factor = Option<Number>;

#[derive(Clone, Debug)]
pub(crate) struct Acceptor {
    pub(crate) alphabet: Alphabet,
    pub(crate) states: IndexSet<Name>,
    pub(crate) initial: Vec<End>,
    pub(crate) arcs: Vec<Arc>,
    pub(crate) finals: Vec<End>,
    pub(crate) source: Source,
}

#[derive(Clone, Debug)]
pub(crate) struct Arc {
    pub source: usize,
    pub target: usize,
    /// `None` for epsilon.
    pub letter: Option<LetterId>,
    pub weight: Factor,
    pub span: Span,
}

/// An initial or a final weight. Those of one state add up.
#[derive(Clone, Debug)]
pub(crate) struct End {
    pub state: usize,
    pub weight: Factor,
    pub span: Span,
}

/// Counts what a construction holds against [`Limit::Nodes`].
pub(crate) struct Budget<'a> {
    pub limits: &'a Limits,
    subject: String,
    spent: usize,
}

impl Budget<'_> {
    pub fn new(subject: String, limits: &Limits) -> Budget<'_> {
        Budget { limits, subject, spent: 0 }
    }

    pub fn spend(&mut self, nodes: usize) -> Result<()> {
        self.spent += nodes;
        self.limits.check(Limit::Nodes, self.spent, &self.subject)
    }

    /// An arc becomes a transition and then a diagram, which together take the room of some nodes.
    pub fn arc(&mut self, weight: &Factor) -> Result<()> {
        self.spend(4 + weight.as_ref().map_or(0, |number| number.size() / 32))
    }
}

impl Acceptor {
    pub(crate) fn new(alphabet: Alphabet, source: &Source) -> Acceptor {
        let (states, initial, arcs, finals) = Default::default();
        Acceptor { alphabet, states, initial, arcs, finals, source: source.clone() }
    }

    /// The state with this name, which is added if it is new.
    pub(crate) fn state(&mut self, name: &str) -> usize {
        self.states.get_index_of(name).unwrap_or_else(|| self.states.insert_full(name.into()).0)
    }

    /// A new state whose name starts with `stem`.
    pub(crate) fn fresh(&mut self, stem: &str) -> usize {
        let mut name = stem.to_owned();
        while !self.states.insert(name.as_str().into()) {
            name.push('_');
        }
        self.states.len() - 1
    }

    /// The acceptor with the states for which `is_kept` holds, and what joins them.
    pub(crate) fn restricted(mut self, is_kept: &[bool]) -> Acceptor {
        let mut count = 0;
        let mut number = |&is_kept: &bool| {
            count += usize::from(is_kept);
            count.wrapping_sub(1)
        };
        let numbers: Vec<usize> = is_kept.iter().map(&mut number).collect();
        let names = self.states.into_iter().zip(is_kept);
        self.states = names.filter_map(|(name, is_kept)| is_kept.then_some(name)).collect();
        self.arcs.retain(|arc| is_kept[arc.source] && is_kept[arc.target]);
        for arc in &mut self.arcs {
            (arc.source, arc.target) = (numbers[arc.source], numbers[arc.target]);
        }
        for ends in [&mut self.initial, &mut self.finals] {
            ends.retain(|end| is_kept[end.state]);
            ends.iter_mut().for_each(|end| end.state = numbers[end.state]);
        }
        self
    }

    /// The acceptor without the states that no accepting run visits.
    pub(crate) fn trimmed(self) -> Acceptor {
        let arcs = self.arcs.iter().map(|arc| (arc.source, arc.target));
        let [initial, finals] =
            [&self.initial, &self.finals].map(|ends| ends.iter().map(|end| end.state));
        let is_useful = between(&adjacency(self.states.len(), arcs), initial, finals);
        self.restricted(&is_useful)
    }

    /// The nest of a file that was read. It keeps any epsilon arcs, for other semirings than `kind`.
    pub(crate) fn into_nest(self, kind: ValueKind, limits: &Limits) -> Result<Nest> {
        let (alphabet, mut source) = (self.alphabet.clone(), self.source.clone());
        if self.initial.is_empty() {
            let message = format!("{} has no initial state, so it accepts nothing", source.name());
            source = source.with_slips(vec![Diagnostic::warning(message)]);
        }
        let (automaton, unfolded) = match self.arcs.iter().any(|arc| arc.letter.is_none()) {
            true => (self.automaton_in(&kind, limits)?, Some(self.into())),
            false => (self.into_automaton(), None),
        };
        Ok(Nest {
            free: Vec::new(),
            alphabet,
            semiring: Some(kind),
            automata: vec![automaton],
            source,
            unfolded,
        })
    }

    /// The classical automaton with the same values in `kind`.
    pub(crate) fn automaton_in(&self, kind: &ValueKind, limits: &Limits) -> Result<Automaton> {
        Ok(self.without_epsilons(kind, limits)?.into_automaton())
    }

    fn into_automaton(mut self) -> Automaton {
        let (start, end) = (self.fresh("start"), self.fresh("end"));
        let transition = |source, target, label, weight: Factor, span| Transition {
            source: StateId::new(source),
            target: StateId::new(target),
            direction: if label == Label::End { Direction::Left } else { Direction::Right },
            label,
            output: weight.map_or(Output::One, |number| Output::Weight(Weight::Number(number))),
            span,
        };
        let entering = |it: End| transition(start, it.state, Label::Begin, it.weight, it.span);
        let leaving = |it: End| transition(it.state, end, Label::End, it.weight, it.span);
        let reading = |arc: Arc| {
            let letter = arc.letter.expect("epsilon arcs are removed first");
            let label = Label::Letter(Letters::In(vec![letter]), Vec::new());
            transition(arc.source, arc.target, label, arc.weight, arc.span)
        };
        let transitions = (self.initial.into_iter().map(entering))
            .chain(self.arcs.into_iter().map(reading))
            .chain(self.finals.into_iter().map(leaving));
        let state =
            |(index, name)| State { name, is_initial: index == start, is_final: index == end };
        Automaton {
            name: "A".into(),
            depth: 0,
            states: self.states.into_iter().enumerate().map(state).collect(),
            transitions: transitions.collect(),
            classical: Some(Frame { start: StateId::new(start), end: StateId::new(end) }),
            comment: None,
            span: Span::default(),
        }
    }
}
