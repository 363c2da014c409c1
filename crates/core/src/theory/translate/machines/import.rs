//! From a [`Nest`] to machines: trims each automaton, and checks the hypothesis of a translation.
//!
//! Transitions that no accepting run takes are dropped, and so are calls to children that accept
//! nothing. Dropping transitions can also create a group. An automaton to which that would happen
//! keeps all those that lie on a path from an initial state to a final one.

use super::cuts::Growth;
use super::machine::{About, Edge, Effect, Machine, MachineId, Output, Pool, State, Track};
use super::useful;
use crate::automata::labels::Read;
use crate::automata::mtbdd::Node;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::graph::between;
use crate::base::limits::Limits;
use crate::base::util::{Map, deep};
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::nest::{self, Automaton, Label, Nest};
use crate::theory::analysis::{self, Ambiguity};
use crate::theory::translate::to_sweeping::decompose::decompose;

/// What a translation asks of each automaton.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hypothesis {
    /// Nothing, since it is used as it is.
    Nothing,
    /// That it is aperiodic.
    Aperiodic,
    /// That it is aperiodic and polynomially ambiguous.
    Theorem,
    /// That it is not infinitely ambiguous. It is then made sweeping.
    Sweeping,
}

/// The root of `nest`. Looking for useless transitions gives up at `effort`.
pub(crate) fn import(
    nest: &Nest,
    need: Hypothesis,
    effort: &Limits,
    pool: &mut Pool,
) -> Result<MachineId> {
    let count = nest.automata.len();
    let mut import =
        Import { nest, need, pool, useful: vec![Vec::new(); count], calls: Map::default() };
    for index in nest.deepest_first() {
        import.useful[index] = import.useful(&nest.automata[index], effort)?;
    }
    let root = import.call(0)?;
    let Effect::Call(id, tracks) = pool.effect(root).clone() else {
        unreachable!("the root is a machine")
    };
    // A decomposition has lost the tracks that it does not read.
    let machine = pool.retrack(Machine::clone(&pool.machine(id)), |track| tracks[track])?;
    let tracks = (0..nest.free.len()).map(Track::Input).collect();
    pool.add_root(machine, About { tracks, ..pool.about(id).clone() })
}

struct Import<'a, 'p> {
    nest: &'a Nest,
    need: Hypothesis,
    pool: &'a mut Pool<'p>,
    /// For each automaton and transition, whether it is or may be useful.
    useful: Vec<Vec<bool>>,
    /// A call to each automaton, in terms of its own tracks.
    calls: Map<usize, Output>,
}

impl Import<'_, '_> {
    /// The machine with those transitions of `automaton` that `outputs` has an output for.
    fn machine(&mut self, automaton: &Automaton, outputs: &[Option<Output>]) -> Result<Machine> {
        let state = |state: &nest::State| State {
            name: Some(state.name.clone()),
            is_initial: state.is_initial,
            is_final: state.is_final,
        };
        let mut machine =
            Machine { states: automaton.states.iter().map(state).collect(), edges: Vec::new() };
        for (transition, &output) in automaton.transitions.iter().zip(outputs) {
            let read = match &transition.label {
                Label::Begin => Read::Begin,
                Label::End => Read::End,
                label => {
                    Read::Letters(label.diagram(self.pool.alphabet, &mut self.pool.labels.store)?)
                }
            };
            if let Some(output) = output.filter(|_| read != Read::Letters(Node::FALSE)) {
                let edge = Edge::new(transition.source.index(), read, transition.target.index());
                machine.edges.push(edge.moving(transition.direction).emitting(output));
            }
        }
        Ok(machine)
    }

    /// Whether `output` calls a child that accepts nothing.
    fn is_dead(&self, output: &nest::Output) -> bool {
        let nest::Output::Call(child) = output else { return false };
        let mut states = self.nest.automata[child.index()].states.iter();
        !self.useful[child.index()].contains(&true)
            && !states.any(|it| it.is_initial && it.is_final)
    }

    fn useful(&mut self, automaton: &Automaton, effort: &Limits) -> Result<Vec<bool>> {
        // Each transition has an output of its own, to be told by.
        let mut tags = Vec::new();
        for (index, transition) in automaton.transitions.iter().enumerate() {
            let tag = self.pool.output(Effect::Weight(Weight::Number(index.into())));
            tags.push((!self.is_dead(&transition.output)).then_some(tag));
        }
        let machine = self.machine(automaton, &tags)?.trimmed();
        let useful = match useful::outputs(&machine, &mut self.pool.labels, effort) {
            Err(error) if error.is_limit() => {
                machine.edges.iter().map(|edge| edge.output).collect()
            }
            useful => useful?,
        };
        Ok(tags.iter().map(|tag| tag.is_some_and(|tag| useful.contains(&tag))).collect())
    }

    /// Which transitions of an automaton to keep, if they meet the hypothesis.
    fn kept(&mut self, index: usize) -> Result<Vec<bool>> {
        let (automaton, mut kept) = (&self.nest.automata[index], self.useful[index].clone());
        let whole = self.machine(automaton, &vec![Some(Output::ONE); kept.len()])?;
        let is_on_path = between(&whole.graph(), whole.initial(), whole.finals());
        let on_path = automaton
            .transitions
            .iter()
            .map(|it| is_on_path[it.source.index()] && is_on_path[it.target.index()]);
        let on_path: Vec<bool> = on_path.collect();
        if self.need == Hypothesis::Nothing || self.need == Hypothesis::Sweeping && on_path == kept
        {
            return Ok(kept);
        }
        let cycle =
            |kept| analysis::cycle(self.pool.alphabet, &only(automaton, kept), self.pool.limits);
        if let Some(witness) = cycle(&kept)? {
            if on_path != kept && cycle(&on_path)?.is_none() {
                kept = on_path;
            } else if self.need != Hypothesis::Sweeping {
                let refusal = self.refusal(automaton, "is not aperiodic", &witness);
                return Err(match self.nest.semiring {
                    Some(ValueKind::Bool) => {
                        refusal.help("its language may still have a sentence: try --to first-order")
                    }
                    _ => refusal,
                });
            }
        }
        Ok(kept)
    }

    fn check_ambiguity(&mut self, automaton: &Automaton, machine: &Machine) -> Result<()> {
        let Pool { alphabet, limits, .. } = *self.pool;
        if matches!(self.need, Hypothesis::Nothing | Hypothesis::Aperiodic) {
            return Ok(());
        }
        if let Some(witness) = analysis::looping(alphabet, automaton, limits)? {
            return Err(self.refusal(automaton, "is infinitely ambiguous", &witness));
        }
        // Without loops there are boundedly many sweeps, which spares the search for the degree.
        if self.need == Hypothesis::Sweeping
            || machine.is_sweeping()
                && machine.growth(&mut self.pool.labels, limits)? < Growth::Exponential
        {
            return Ok(());
        }
        match analysis::ambiguity(alphabet, automaton, limits)? {
            witness if witness.class() == Ambiguity::Exponential => {
                Err(self.refusal(automaton, "is exponentially ambiguous", &witness))
            }
            _ => Ok(()),
        }
    }

    fn refusal(
        &self,
        automaton: &Automaton,
        fault: &str,
        witness: &dyn std::fmt::Display,
    ) -> Error {
        Error::new(ErrorKind::Hypothesis, format!("the automaton {} {fault}", automaton.name))
            .at(&self.nest.source, automaton.span)
            .help(witness.to_string())
    }

    fn call(&mut self, index: usize) -> Result<Output> {
        if let Some(&known) = self.calls.get(&index) {
            return Ok(known);
        }
        let automaton = &self.nest.automata[index];
        let call = deep(|| self.build(index))
            .map_err(|error| error.at(&self.nest.source, automaton.span))?;
        self.calls.insert(index, call);
        Ok(call)
    }

    fn build(&mut self, index: usize) -> Result<Output> {
        let (automaton, kept) = (&self.nest.automata[index], self.kept(index)?);
        let silent: Vec<_> = kept.iter().map(|is_kept| is_kept.then_some(Output::ONE)).collect();
        let silent = self.machine(automaton, &silent)?.trimmed();
        self.check_ambiguity(&only(automaton, &kept), &silent)?;
        let mut outputs = Vec::new();
        for (place, transition) in automaton.transitions.iter().enumerate() {
            outputs.push(match &transition.output {
                _ if !kept[place] => None,
                nest::Output::Call(child)
                    if self.useful[index][place] || self.is_dead(&transition.output) =>
                {
                    let call = self.call(child.index())?;
                    Some(self.pool.here(call, automaton.depth))
                }
                nest::Output::Weight(weight) => {
                    Some(self.pool.output(Effect::Weight(weight.clone())))
                }
                nest::Output::One | nest::Output::Call(_) => Some(Output::ONE),
            });
        }
        let machine = self.machine(automaton, &outputs)?.merged(&mut self.pool.labels)?;
        let must_sweep = self.need == Hypothesis::Sweeping && !machine.is_sweeping();
        let about = About {
            name: automaton.name.to_string(),
            comment: None,
            tracks: (0..automaton.depth).map(Track::Input).collect(),
            is_marked: automaton.depth > 0,
            span: automaton.span,
        };
        let call = match index {
            0 => {
                let root = self.pool.add_root(machine, about)?;
                self.pool.output(Effect::Call(root, (0..automaton.depth).collect()))
            }
            _ => self.pool.add(machine, about)?,
        };
        match self.pool.effect(call).clone() {
            Effect::Call(id, tracks) if must_sweep => {
                let call = decompose(id, self.pool)?;
                Ok(self.pool.pass(call, |track| tracks[track]))
            }
            _ => Ok(call),
        }
    }
}

/// `automaton` with only the transitions that are `kept`.
fn only(automaton: &Automaton, kept: &[bool]) -> Automaton {
    let (mut automaton, mut kept) = (automaton.clone(), kept.iter());
    automaton.transitions.retain(|_| kept.next() == Some(&true));
    automaton
}
