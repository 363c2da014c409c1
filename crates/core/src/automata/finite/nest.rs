//! The value of a nest in a finite semiring, after Shepherdson.
//!
//! The state after a prefix is its behaviour with values: for each way into the prefix and each way
//! out, the sum over the runs between them. A run that can loop is never `zero` if the same run
//! without the loop is not, so supports are exact although only simple runs count.

use super::fold::Accumulator;
use super::moore::{Marks, Moore, Track, Workshop, mark_of};
use super::{Bounded, ONE, PROBES, Reading, Value, ZERO, zero_weight};
use crate::automata::dfa::Dfa;
use crate::automata::mtbdd::Store;
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::base::limits::Limits;
use crate::base::util::{IndexSet, Map};
use crate::data::alphabet::LetterId;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::nest::{Automaton, Direction, Label, Nest, Output, Transition};

/// The minimal DFA of the words on which `nest` has a run without the weight that is `zero` in
/// `kind`. In `bool` those are the words on which it is true.
pub(crate) fn support(nest: &Nest, kind: &ValueKind, limits: &Limits) -> Result<Dfa> {
    let values = NestValues { nest, zero: zero_weight(kind) };
    let mut workshop = values.workshop(limits)?;
    let mut reading = Reading { semiring: Bounded::booleans(), probes: 0, token: &mut |_, _| 0 };
    let runs = values.read(&mut reading, &mut workshop)?;
    workshop.language(&runs[0], |value| value != ZERO)
}

/// A nest, ready to be read in finite semirings.
pub(crate) struct NestValues<'a> {
    pub nest: &'a Nest,
    /// The weight that is `zero`.
    pub zero: Option<Weight>,
}

/// The value of a transition, given that of its child or else `one`, and the probes on its cell.
type Weigh<'a> = dyn FnMut(&mut Bounded, &Output, Value, [bool; 2]) -> Value + 'a;

impl<'a> NestValues<'a> {
    /// The workshop for the letters that the labels tell apart.
    pub(crate) fn workshop(&self, limits: &'a Limits) -> Result<Workshop<'a>> {
        let (mut store, mut diagrams) = (Store::new(limits), Map::default());
        for transition in self.nest.automata.iter().flat_map(|it| &it.transitions) {
            if let Label::Letter(letters, _) = &transition.label
                && !diagrams.contains_key(letters)
            {
                diagrams.insert(letters, self.nest.alphabet.diagram(letters, &mut store)?);
            }
        }
        Workshop::new(&self.nest.alphabet, store, &Vec::from_iter(diagrams.into_values()), limits)
    }

    /// The value of each automaton, with the tracks that it reads.
    pub fn read(&self, reading: &mut Reading, workshop: &mut Workshop) -> Result<Vec<Moore>> {
        let mut values = vec![workshop.constant(ZERO)?; self.nest.automata.len()];
        let Reading { semiring, probes, token } = reading;
        let mut weigh = |semiring: &mut Bounded, output: &Output, child, probed| match output {
            Output::Weight(weight) => semiring.weight(weight, probed, self.zero.as_ref(), *token),
            Output::One | Output::Call(_) => child,
        };
        for index in self.nest.deepest_first() {
            let automaton = &self.nest.automata[index];
            let has_weights =
                automaton.transitions.iter().any(|it| matches!(it.output, Output::Weight(_)));
            let probes = &PROBES[..if has_weights { *probes } else { 0 }];
            values[index] = value(automaton, &values, probes, semiring, &mut weigh, workshop)?;
        }
        Ok(values)
    }

    /// The value of one automaton with a probe, where a transition gives the `token` of its output
    /// on the probed cell. `runs` has the value of each automaton without probes.
    pub fn visits(
        &self,
        automaton: &Automaton,
        runs: &[Moore],
        semiring: &mut Bounded,
        token: impl Fn(&Output) -> usize,
        workshop: &mut Workshop,
    ) -> Result<Moore> {
        let mut weigh =
            |semiring: &mut Bounded, output: &Output, child, probed: [bool; 2]| match output {
                Output::Weight(weight) if Some(weight) == self.zero.as_ref() => ZERO,
                Output::Weight(_) | Output::Call(_) if child == ONE && probed[0] => {
                    semiring.value(vec![token(output)])
                }
                _ => child,
            };
        value(automaton, runs, &PROBES[..1], semiring, &mut weigh, workshop)
    }
}

/// The value of `automaton`, given the `values` of its children.
fn value(
    automaton: &Automaton,
    values: &[Moore],
    probes: &[Track],
    semiring: &mut Bounded,
    weigh: &mut Weigh,
    workshop: &mut Workshop,
) -> Result<Moore> {
    let (mut children, mut tracks) = (IndexSet::default(), vec![automaton.depth]);
    let mut is_entry = vec![false; automaton.states.len()];
    for transition in &automaton.transitions {
        if let Output::Call(child) = transition.output {
            children.insert(child.index());
        }
        if let Label::Letter(_, marks) = &transition.label {
            tracks.extend((0..marks.len()).filter(|&track| marks[track].is_some()));
        }
        is_entry[transition.target.index()] |= transition.direction == Direction::Left;
    }
    // The values of all the children at one cell, as the output of one DFA.
    let mut lists = IndexSet::from_iter([Vec::new()]);
    let mut calls = workshop.constant(0)?;
    for &child in &children {
        calls = workshop.combine(&calls, &values[child], |list, value| {
            lists.insert_full([&lists[list as usize][..], &[value]].concat()).0 as u32
        })?;
    }
    let calls = workshop.extend(&calls, &[&tracks, probes].concat())?;
    let mut prefixes = Prefixes {
        automaton,
        tracks: calls.tracks.iter().copied().filter(|&it| it != automaton.depth).collect(),
        classes: workshop.classes.clone(),
        children,
        lists,
        is_entry,
        semiring,
        weigh,
        states: IndexSet::from_iter([None]),
    };
    workshop.fold(&calls, automaton.depth, &mut prefixes)
}

/// A port is a state, or [`INSIDE`].
type Port = u32;

/// As a way in, any initial state anywhere, and as a way out, any final state anywhere.
const INSIDE: Port = Port::MAX;

/// For each way into a prefix from the right and each way out to the right, a value that is not
/// `zero`. The entries are sorted.
type Behaviour = Vec<(Port, Port, Value)>;

/// The behaviours of the prefixes of the tape.
struct Prefixes<'a, 'w> {
    automaton: &'a Automaton,
    tracks: Vec<Track>,
    classes: Vec<Vec<LetterId>>,
    children: IndexSet<usize>,
    /// The lists of the values of those children that occur.
    lists: IndexSet<Vec<Value>>,
    /// Whether some transition moves left into each state.
    is_entry: Vec<bool>,
    semiring: &'a mut Bounded,
    weigh: &'a mut Weigh<'w>,
    /// A behaviour with the probes on its last letter, or nothing before the first letter.
    states: IndexSet<Option<(Behaviour, [bool; 2])>>,
}

impl Accumulator for Prefixes<'_, '_> {
    fn step(&mut self, state: u32, class: usize, marks: Marks, output: u32) -> u32 {
        let has = |track| marks & mark_of(track, &self.tracks) != 0;
        let probed = PROBES.map(has);
        let matches = |transition: &&Transition| match &transition.label {
            Label::Letter(letters, wanted) => {
                letters.hold(&self.classes[class])
                    && wanted
                        .iter()
                        .enumerate()
                        .all(|(track, it)| it.is_none_or(|it| it == has(track)))
            }
            Label::Begin | Label::End => false,
        };
        let transitions: Vec<_> = self.automaton.transitions.iter().filter(matches).collect();
        let before = self.behaviour(state, probed).0;
        let after = self.longer(&before, &transitions, output, probed);
        self.states.insert_full(Some((after, probed))).0 as u32
    }

    fn finish(&mut self, state: u32) -> u32 {
        let (before, probed) = self.behaviour(state, [false; 2]);
        let whole = self.with_marker(&before, &Label::End, probed);
        whole.iter().find(|it| (it.0, it.1) == (INSIDE, INSIDE)).map_or(ZERO, |it| it.2)
    }
}

impl Prefixes<'_, '_> {
    /// What `state` stands for. Before the first letter that is `^`, which shares its probes.
    fn behaviour(&mut self, state: u32, probed: [bool; 2]) -> (Behaviour, [bool; 2]) {
        let known = self.states[state as usize].clone();
        known.unwrap_or_else(|| (self.with_marker(&Vec::new(), &Label::Begin, probed), probed))
    }

    fn with_marker(&mut self, before: &Behaviour, marker: &Label, probed: [bool; 2]) -> Behaviour {
        let transitions = self.automaton.transitions.iter().filter(|it| it.label == *marker);
        self.longer(before, &transitions.collect::<Vec<_>>(), 0, probed)
    }

    /// The behaviour with one more cell, on which `transitions` match and the children have `list`.
    fn longer(
        &mut self,
        before: &Behaviour,
        transitions: &[&Transition],
        list: u32,
        probed: [bool; 2],
    ) -> Behaviour {
        // A node is a state on the new cell, and the last one is the start of a run.
        let states = &self.automaton.states;
        let mut steps: Vec<Vec<(usize, Value)>> = vec![Vec::new(); states.len() + 1];
        let mut exits: Vec<Vec<(Port, Value)>> = vec![Vec::new(); states.len() + 1];
        let mut enter = |semiring: &mut Bounded, exits: &mut Vec<_>, node: usize, port, factor| {
            let row = before[before.partition_point(|it| it.0 < port)..].iter();
            for &(_, exit, value) in row.take_while(|it| it.0 == port) {
                let value = semiring.multiply(factor, value);
                if exit == INSIDE {
                    exits.push((exit, value))
                } else {
                    steps[node].push((exit as usize, value))
                }
            }
        };
        enter(self.semiring, &mut exits[states.len()], states.len(), INSIDE, ONE);
        for transition in transitions {
            let child = match transition.output {
                Output::Call(child) => {
                    let place = self.children.get_index_of(&child.index());
                    self.lists[list as usize][place.expect("all children are listed")]
                }
                Output::One | Output::Weight(_) => ONE,
            };
            let (source, target) = (transition.source.index(), transition.target.index() as Port);
            match (self.weigh)(self.semiring, &transition.output, child, probed) {
                ZERO => {}
                value if transition.direction == Direction::Right => {
                    exits[source].push((target, value))
                }
                value => enter(self.semiring, &mut exits[source], source, target, value),
            }
        }
        for (index, state) in states.iter().enumerate() {
            steps[states.len()].extend(state.is_initial.then_some((index, ONE)));
            exits[index].extend(state.is_final.then_some((INSIDE, ONE)));
        }

        let components =
            Partition::components(steps.len(), |node| steps[node].iter().map(|it| it.0));
        for members in components.members().into_iter().rev() {
            let (mut row, mut has_loop) = (Vec::new(), false);
            for &node in &members {
                row.append(&mut exits[node]);
                for &(next, factor) in &steps[node] {
                    has_loop |= components.of(next) == components.of(node);
                    row.extend(
                        exits[next].iter().map(|it| (it.0, self.semiring.multiply(factor, it.1))),
                    );
                }
            }
            row.sort_unstable();
            for ways in row.chunk_by(|a, b| a.0 == b.0) {
                let value =
                    if has_loop || ways.len() > 1 { self.semiring.several } else { ways[0].1 };
                members.iter().for_each(|&node| exits[node].push((ways[0].0, value)));
            }
        }
        let entries = (0..states.len()).filter(|&it| self.is_entry[it]).map(|it| (it as Port, it));
        let row =
            |(port, node): (Port, usize)| exits[node].iter().map(move |it| (port, it.0, it.1));
        entries.chain([(INSIDE, states.len())]).flat_map(row).collect()
    }
}
