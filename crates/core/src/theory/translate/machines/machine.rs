//! The form in which translations work on automata.
//!
//! A [`Machine`] has no depth. Its tracks are parameters, and a call says which marks the child
//! gets, so a child is built once however many callers at whatever depths it has.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::base::diagnostic::{Source, Span};
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, IndexSet, Map, Name, id};
use crate::data::alphabet::Alphabet;
use crate::data::weight::Weight;
use crate::lang::nest::Direction;

id! {
    /// A finished [`Machine`] of a [`Pool`]. A machine calls only those with lower ids.
    MachineId
}

/// An [`Effect`] of a [`Pool`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Output(usize);

impl Output {
    pub const ONE: Output = Output(0);
}

/// What a transition contributes to the weight of a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Effect {
    One,
    Weight(Weight),
    /// For each track of the child, the caller's track that it is, or [`HERE`].
    Call(MachineId, Vec<usize>),
}

/// In place of a track: the position of the call.
pub(crate) const HERE: usize = usize::MAX;

/// The initial and the final state of [`Machine::frame`].
pub(crate) const START: usize = 0;
pub(crate) const END: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub source: usize,
    pub read: Read,
    pub target: usize,
    pub output: Output,
    pub direction: Direction,
}

impl Edge {
    /// A transition with the weight `one` that moves right, or left on `$`.
    pub fn new(source: usize, read: Read, target: usize) -> Edge {
        let direction = if read == Read::End { Direction::Left } else { Direction::Right };
        Edge { source, read, target, output: Output::ONE, direction }
    }

    #[must_use]
    pub fn emitting(self, output: Output) -> Edge {
        Edge { output, ..self }
    }

    /// The transition moving in `direction`, unless it is on a marker and has no choice.
    #[must_use]
    pub fn moving(self, direction: Direction) -> Edge {
        if self.read.is_marker() { self } else { Edge { direction, ..self } }
    }

    #[must_use]
    pub fn between(self, source: usize, target: usize) -> Edge {
        Edge { source, target, ..self }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    /// The state of the input that this stands for, if any.
    pub name: Option<Name>,
    pub is_initial: bool,
    pub is_final: bool,
}

/// One automaton. Its runs start and stop anywhere, as in a [`Nest`](crate::Nest).
///
/// It is *framed* if it has one initial state, which is never entered, and one final state, which
/// is never left, and both have transitions on markers only.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Machine {
    pub states: Vec<State>,
    pub edges: Vec<Edge>,
}

impl Machine {
    /// The states [`START`] and [`END`] of a framed machine, and nothing else yet.
    pub fn frame() -> Machine {
        let start = State { is_initial: true, ..State::default() };
        let end = State { is_final: true, ..State::default() };
        Machine { states: vec![start, end], edges: Vec::new() }
    }

    /// The framed machine with one silent run from left to right on every word.
    pub fn walk() -> Machine {
        let mut walk = Machine::frame();
        let state = walk.add_state(None);
        walk.edges = vec![
            Edge::new(START, Read::Begin, state),
            Edge::new(state, Read::ANY, state),
            Edge::new(state, Read::End, END),
        ];
        walk
    }

    pub fn add_state(&mut self, name: Option<Name>) -> usize {
        self.states.push(State { name, ..State::default() });
        self.states.len() - 1
    }

    /// Copies a framed machine into this one, which must have come from [`Machine::frame`]. Its
    /// runs then start in `start`.
    pub fn include(&mut self, part: &Machine, start: usize) {
        let place = |state: &State| match (state.is_initial, state.is_final) {
            (true, _) => start,
            (_, true) => END,
            _ => self.add_state(state.name.clone()),
        };
        let places: Vec<usize> = part.states.iter().map(place).collect();
        let moved = |edge: &Edge| edge.between(places[edge.source], places[edge.target]);
        self.edges.extend(part.edges.iter().map(moved));
    }

    pub fn initial(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&state| self.states[state].is_initial)
    }

    pub fn finals(&self) -> impl Iterator<Item = usize> {
        (0..self.states.len()).filter(|&state| self.states[state].is_final)
    }

    /// The transitions out of each state.
    pub fn outgoing(&self) -> Vec<Vec<Edge>> {
        let mut outgoing = vec![Vec::new(); self.states.len()];
        self.edges.iter().for_each(|&edge| outgoing[edge.source].push(edge));
        outgoing
    }

    pub fn graph(&self) -> Vec<Vec<usize>> {
        adjacency(self.states.len(), self.edges.iter().map(|edge| (edge.source, edge.target)))
    }

    pub fn components(&self) -> Partition {
        Partition::of_graph(&self.graph())
    }

    /// What each transition on letters reads.
    pub fn letters(&self) -> impl Iterator<Item = Node> {
        self.edges.iter().filter_map(|edge| edge.read.letters())
    }

    /// The machine with its transitions turned round, and its initial and final states exchanged.
    #[must_use]
    pub fn reversed(mut self) -> Machine {
        for state in &mut self.states {
            std::mem::swap(&mut state.is_initial, &mut state.is_final);
        }
        self.edges.iter_mut().for_each(|edge| *edge = edge.between(edge.target, edge.source));
        self
    }

    /// This framed left-to-right machine or, for `Left`, one that makes its runs backwards.
    #[must_use]
    pub fn facing(mut self, direction: Direction) -> Machine {
        if direction == Direction::Right {
            return self;
        }
        self.edges.iter_mut().for_each(|edge| *edge = edge.moving(direction));
        self.reversed()
    }

    /// The machine with its transitions on letters only.
    #[must_use]
    pub fn without_markers(&self) -> Machine {
        let on_letters = self.edges.iter().filter(|edge| !edge.read.is_marker());
        Machine { states: self.states.clone(), edges: on_letters.copied().collect() }
    }

    /// The framed machine with the paths of this one from `sources` to `targets`. All its
    /// transitions must move right on letters.
    #[must_use]
    pub fn between(&self, sources: &[usize], targets: &[usize]) -> Machine {
        let mut framed = Machine::frame();
        let places: Vec<usize> =
            self.states.iter().map(|it| framed.add_state(it.name.clone())).collect();
        framed.edges.extend(sources.iter().map(|&it| Edge::new(START, Read::Begin, places[it])));
        framed
            .edges
            .extend(self.edges.iter().map(|it| it.between(places[it.source], places[it.target])));
        framed.edges.extend(targets.iter().map(|&it| Edge::new(places[it], Read::End, END)));
        framed
    }

    /// The machine with `one` for every weight and call.
    #[must_use]
    pub fn silenced(mut self) -> Machine {
        self.edges.iter_mut().for_each(|edge| edge.output = Output::ONE);
        self
    }

    /// Whether each state that reads letters is entered and left on them in one direction only.
    /// The other states are split by direction when the machine is written.
    pub fn is_sweeping(&self) -> bool {
        let mut directions = vec![None; self.states.len()];
        let mut on_letters = self.edges.iter().filter(|edge| !edge.read.is_marker());
        on_letters
            .all(|edge| *directions[edge.source].get_or_insert(edge.direction) == edge.direction)
            && self
                .edges
                .iter()
                .all(|edge| directions[edge.target].is_none_or(|it| it == edge.direction))
    }

    /// Whether the machine moves in `direction` only, but for a last transition on a marker.
    pub fn is_one_way(&self, direction: Direction) -> bool {
        let graph = self.graph();
        self.edges.iter().all(|edge| {
            edge.direction == direction || edge.read.is_marker() && graph[edge.target].is_empty()
        })
    }

    /// Checks the size of a machine under construction.
    pub fn check(&self, limits: &Limits, subject: &str) -> Result<()> {
        limits.check(Limit::States, self.states.len(), subject)?;
        // A transition is as large as several nodes of a diagram.
        limits.check(Limit::Nodes, 4 * self.edges.len(), subject)
    }
}

/// What readers are told about a machine.
#[derive(Clone, Debug)]
pub(crate) struct About {
    pub name: String,
    /// It may have the [`Track::placeholder`] of a bound.
    pub comment: Option<String>,
    pub tracks: Vec<Track>,
    /// Whether it is called or has a free variable, and so never sees the empty word.
    pub is_marked: bool,
    /// What in the input it comes from.
    pub span: Span,
}

/// What the position on a track is.
#[derive(Clone, Debug)]
pub(crate) enum Track {
    Variable(Name),
    /// The mark that the input has on this track.
    Input(usize),
    /// One end of the window of a task.
    Bound(Direction),
}

impl Track {
    /// What stands for a bound in a comment.
    pub fn placeholder(&self) -> Option<&'static str> {
        match self {
            Track::Bound(Direction::Left) => Some("{low}"),
            Track::Bound(Direction::Right) => Some("{high}"),
            Track::Variable(_) | Track::Input(_) => None,
        }
    }
}

/// The machines of one translation, and all that they share.
pub(crate) struct Pool<'a> {
    pub alphabet: &'a Alphabet,
    /// The free variables of the input, which are the first tracks of the root.
    pub free: &'a [Name],
    /// The text of the input.
    pub source: &'a Source,
    pub limits: &'a Limits,
    pub labels: Labels<'a>,
    /// Whether some machine has been found to have unboundedly many runs.
    pub is_unbounded: bool,
    effects: IndexSet<Effect>,
    machines: IndexMap<Rc<Machine>, About>,
    /// The transitions of all those machines.
    size: usize,
}

impl<'a> Pool<'a> {
    pub fn new(
        alphabet: &'a Alphabet,
        free: &'a [Name],
        source: &'a Source,
        limits: &'a Limits,
    ) -> Pool<'a> {
        let (labels, effects) =
            (Labels::new(limits, "the translation"), IndexSet::from_iter([Effect::One]));
        Pool {
            alphabet,
            free,
            source,
            limits,
            labels,
            is_unbounded: false,
            effects,
            machines: IndexMap::default(),
            size: 0,
        }
    }

    pub fn output(&mut self, effect: Effect) -> Output {
        Output(self.effects.insert_full(effect).0)
    }

    pub fn effect(&self, output: Output) -> &Effect {
        &self.effects[output.0]
    }

    pub fn machine(&self, id: MachineId) -> Rc<Machine> {
        Rc::clone(self.machines.get_index(id.index()).expect("the id comes from this pool").0)
    }

    pub fn about(&self, id: MachineId) -> &About {
        &self.machines[id.index()]
    }

    /// The machine that `output` calls, if it is a call.
    pub fn callee(&self, output: Output) -> Option<MachineId> {
        match self.effect(output) {
            Effect::Call(id, _) => Some(*id),
            Effect::One | Effect::Weight(_) => None,
        }
    }

    /// The machine `root` and all that it calls, children before their parents.
    pub fn family(&self, root: MachineId) -> Vec<MachineId> {
        let (mut pending, mut family) = (BTreeSet::from([root]), Vec::new());
        while let Some(id) = pending.pop_last() {
            family.push(id);
            pending
                .extend(self.machine(id).edges.iter().filter_map(|edge| self.callee(edge.output)));
        }
        family.reverse();
        family
    }

    /// Whether `root` and all that it calls are one-way in one direction.
    pub fn is_one_way(&self, root: MachineId) -> bool {
        let family = self.family(root);
        let all_move = |direction| family.iter().all(|&id| self.machine(id).is_one_way(direction));
        all_move(Direction::Right) || all_move(Direction::Left)
    }

    /// Keeps a finished machine, and gives a call to it from a machine with the same tracks. It is
    /// left with the tracks that it or its children read, and equal machines are kept once.
    pub fn add(&mut self, machine: Machine, mut about: About) -> Result<Output> {
        let mut tracks = self.labels.tracks(machine.letters());
        for edge in &machine.edges {
            if let Effect::Call(_, arguments) = self.effect(edge.output) {
                tracks.extend(arguments.iter().filter(|&&track| track != HERE));
            }
        }
        let tracks = Vec::from_iter(tracks);
        let machine = self.retrack(machine, |track| tracks.partition_point(|&it| it < track))?;
        about.tracks = tracks.iter().map(|&track| about.tracks[track].clone()).collect();
        let id = self.keep(machine, about)?;
        Ok(self.output(Effect::Call(id, tracks)))
    }

    /// Keeps the machine that no other calls. It keeps all its tracks, which are the free variables.
    pub fn add_root(&mut self, machine: Machine, about: About) -> Result<MachineId> {
        let id = self.keep(machine, about.clone())?;
        self.machines[id.index()] = about;
        Ok(id)
    }

    fn keep(&mut self, machine: Machine, about: About) -> Result<MachineId> {
        self.size += machine.edges.len();
        self.limits.check(Limit::Nodes, self.size, "the nest of automata")?;
        let entry = self.machines.entry(Rc::new(machine));
        let id = MachineId::new(entry.index());
        entry.or_insert(about);
        Ok(id)
    }

    /// `output` for a caller whose tracks have moved.
    pub fn pass(&mut self, output: Output, moved: impl Fn(usize) -> usize) -> Output {
        let Effect::Call(id, arguments) = self.effect(output) else { return output };
        let moved = |&track| if track == HERE { HERE } else { moved(track) };
        self.output(Effect::Call(*id, arguments.iter().map(moved).collect()))
    }

    /// `machine` with its tracks moved, in its labels and in its calls.
    pub fn retrack(
        &mut self,
        mut machine: Machine,
        moved: impl Fn(usize) -> usize,
    ) -> Result<Machine> {
        let mut memo = Map::default();
        self.labels.charge(machine.edges.len())?;
        for edge in &mut machine.edges {
            if let Read::Letters(letters) = &mut edge.read {
                *letters = self.labels.retrack(*letters, &moved, &mut memo)?;
            }
            edge.output = self.pass(edge.output, &moved);
        }
        Ok(machine)
    }
}

/// Builds a framed machine state by state, from the keys that a search meets.
pub(crate) struct MachineBuilder<'a, K> {
    pub machine: Machine,
    keys: IndexSet<K>,
    visited: usize,
    limits: &'a Limits,
    subject: &'a str,
}

impl<'a, K: Clone + std::hash::Hash + Eq> MachineBuilder<'a, K> {
    pub fn new(limits: &'a Limits, subject: &'a str) -> MachineBuilder<'a, K> {
        MachineBuilder {
            machine: Machine::frame(),
            keys: IndexSet::default(),
            visited: 0,
            limits,
            subject,
        }
    }

    /// The state of `key`, which is added if it is new.
    pub fn state(&mut self, key: K) -> usize {
        let (index, is_new) = self.keys.insert_full(key);
        if is_new {
            self.machine.add_state(None);
        }
        END + 1 + index
    }

    /// The key of a state other than [`START`] and [`END`].
    pub fn key(&self, state: usize) -> Option<&K> {
        self.keys.get_index(state.checked_sub(END + 1)?)
    }

    /// The next state whose transitions are still to be added.
    pub fn visit(&mut self) -> Result<Option<(usize, K)>> {
        self.machine.check(self.limits, self.subject)?;
        let Some(key) = self.keys.get_index(self.visited) else { return Ok(None) };
        self.visited += 1;
        Ok(Some((END + self.visited, key.clone())))
    }
}
