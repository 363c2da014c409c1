//! From a nest to a weighted formula (Nevatia and Monmege, Section 5).
//!
//! A run of a sweeping automaton is a product of sweeps and of the weights on the markers between
//! them, and a call is a `def`. The paper translates each sweep alone, but alone a sweep can be
//! exponentially ambiguous on words that the other sweeps reject. Such an automaton goes through
//! the decomposition first, like a two-way one, which leaves each sweep only the words that matter.
//!
//! Where the automaton has boundedly many runs, so does such a sweep. It is then divided into
//! unambiguous ones, which need no `sum`. Where it has one run, the cases exclude each other, and
//! `if` stands for `+`.

use super::definitions::{Purpose, Role};
use super::language::FormulaWriter;
use super::segment::{Joining, Sweep, SweepWriter};
use super::sketch::{Base, Operator, Pos, Sketch};
use crate::automata::labels::Read;
use crate::base::error::Result;
use crate::base::graph::spread;
use crate::base::util::{IndexMap, Map, deep};
use crate::data::weight::Weight;
use crate::lang::nest::Direction::{self, Left, Right};
use crate::theory::analysis::Ambiguity;
use crate::theory::translate::machines::frame::Walks;
use crate::theory::translate::machines::layout::is_classical;
use crate::theory::translate::machines::machine::{
    Edge, Effect, HERE, Machine, MachineId, Output, Pool,
};
use crate::theory::translate::to_sweeping::decompose::decompose;

/// How a run goes on: a sweep, unless the run only starts here, and a transition on a marker.
struct Leg {
    sweep: Option<Sweep>,
    output: Output,
    /// The turn that follows, unless the run stops.
    next: Option<usize>,
}

/// Finds the turns of one framed sweeping machine.
struct TurnFinder<'a, 'p> {
    pool: &'a mut Pool<'p>,
    machine: Machine,
    /// Whether no sweep may need a `sum`.
    is_bounded: bool,
    /// Its graph on letters.
    graph: Vec<Vec<usize>>,
    /// The ways on from each turn. They lead to earlier turns only, so the start is last.
    turns: Vec<Vec<Leg>>,
    /// The number of each turn by its direction and states, once it is finished.
    known: Map<(Direction, Vec<usize>), Option<usize>>,
}

/// The turns of `id`, if it is sweeping, they form no cycle, and no sweep alone is exponentially
/// ambiguous. With `is_bounded`, each must have boundedly many runs.
fn find_turns(id: MachineId, is_bounded: bool, pool: &mut Pool) -> Result<Option<Vec<Vec<Leg>>>> {
    let machine = pool.machine(id);
    if !machine.is_sweeping() {
        return Ok(None);
    }
    let machine = machine.framed(Walks::Along);
    let mut starts: IndexMap<(Direction, Output), Vec<usize>> = IndexMap::default();
    let mut legs = Vec::new();
    for edge in machine.edges.iter().filter(|edge| machine.states[edge.source].is_initial) {
        if machine.states[edge.target].is_final {
            legs.push(Leg { sweep: None, output: edge.output, next: None });
        } else {
            starts.entry((edge.direction, edge.output)).or_default().push(edge.target);
        }
    }
    let graph = machine.without_markers().graph();
    let mut finder =
        TurnFinder { pool, machine, is_bounded, graph, turns: Vec::new(), known: Map::default() };
    for ((direction, output), states) in starts {
        let Some(next) = finder.turn(direction, states)? else { return Ok(None) };
        legs.push(Leg { sweep: None, output, next: Some(next) });
    }
    finder.turns.push(legs);
    Ok(Some(finder.turns))
}

impl TurnFinder<'_, '_> {
    /// The turn after which a run sweeps in `direction` from one of `states`.
    fn turn(&mut self, direction: Direction, states: Vec<usize>) -> Result<Option<usize>> {
        let key = (direction, states);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        self.known.insert(key.clone(), None);
        let mut is_reached = vec![false; self.graph.len()];
        spread(&self.graph, key.1.iter().copied(), &mut is_reached);
        let mut exits: IndexMap<(Output, usize, Direction), Vec<usize>> = IndexMap::default();
        for edge in self
            .machine
            .edges
            .iter()
            .filter(|it| it.read == Read::ahead(direction) && is_reached[it.source])
        {
            exits.entry((edge.output, edge.target, edge.direction)).or_default().push(edge.source);
        }
        let mut legs = Vec::new();
        for ((output, target, onward), sources) in exits {
            let Some(sweeps) = self.sweeps(direction, &key.1, &sources)? else { return Ok(None) };
            let mut next = None;
            if !self.machine.states[target].is_final {
                let Some(turn) = deep(|| self.turn(onward, vec![target]))? else { return Ok(None) };
                next = Some(turn);
            }
            legs.extend(sweeps.into_iter().map(|sweep| Leg { sweep: Some(sweep), output, next }));
        }
        self.turns.push(legs);
        self.known.insert(key, Some(self.turns.len() - 1));
        Ok(Some(self.turns.len() - 1))
    }

    /// Sweeps that together have the runs between two sets of states.
    fn sweeps(
        &mut self,
        direction: Direction,
        from: &[usize],
        to: &[usize],
    ) -> Result<Option<Vec<Sweep>>> {
        let (labels, limits) = (&mut self.pool.labels, self.pool.limits);
        labels.charge(self.machine.edges.len())?;
        let mut machine = self.machine.without_markers();
        let (mut left, mut right) = (from, to);
        if direction == Left {
            (machine, left, right) = (machine.reversed(), to, from);
        }
        machine.edges.retain(|edge| edge.direction == direction);
        machine.edges.iter_mut().for_each(|edge| edge.direction = Right);
        let mut machine = machine.between(left, right).reduced(labels)?;
        let mut is_cut = machine.cuts(labels, limits)?;
        let is_bounded = self.is_bounded;
        let needs_sum = |machine: &Machine, is_cut: &[bool]| {
            machine.edges.iter().zip(is_cut).any(|(edge, &is_cut)| is_cut && !edge.read.is_marker())
        };
        if is_cut.as_ref().is_none_or(|is_cut| is_bounded && needs_sum(&machine, is_cut)) {
            machine = machine.well_marked(labels, limits)?.reduced(labels)?;
            is_cut = machine.cuts(labels, limits)?;
        }
        let Some(is_cut) = is_cut else { return Ok(None) };
        if !is_bounded || !needs_sum(&machine, &is_cut) {
            return Ok(Some(vec![Sweep { machine, is_cut, direction }]));
        }
        if !self.pool.is_bounded(&machine)? {
            return Ok(None);
        }
        let uncut = |machine: Machine| {
            let is_cut = machine.edges.iter().map(|edge| edge.read == Read::End).collect();
            Sweep { machine, is_cut, direction }
        };
        Ok(Some(machine.ranked(&mut self.pool.labels, limits)?.into_iter().map(uncut).collect()))
    }
}

/// The value of the aperiodic, polynomially ambiguous `root`, and how it joins segments.
pub(crate) fn formula(root: MachineId, writer: &mut FormulaWriter) -> Result<(Sketch, Joining)> {
    let joining = joining(root, writer.pool);
    let mut turns = Turns { writer, joining, values: Map::default() };
    Ok((turns.body(root)?, turns.joining))
}

/// The way to join segments that keeps the formula in the narrowest fragment.
fn joining(root: MachineId, pool: &Pool) -> Joining {
    let family: Vec<_> = pool.family(root).into_iter().map(|id| pool.machine(id)).collect();
    let mut edges = family.iter().flat_map(|machine| &machine.edges);
    if edges.any(|edge| edge.read.is_marker() && edge.output != Output::ONE)
        || !pool.is_one_way(root)
    {
        return Joining::Shared;
    }
    let framed = pool.machine(root).framed(Walks::Along);
    let weight = |edge: &Edge| match pool.effect(edge.output) {
        Effect::Weight(weight) => Some(weight.clone()),
        Effect::One | Effect::Call(..) => None,
    };
    match framed.without_markers().edges.iter().map(weight).collect::<Option<Vec<_>>>() {
        Some(mut weights) if is_classical(&framed) => {
            let unused = weights.pop().unwrap_or(Weight::Number(1.into()));
            Joining::Restricted(Sketch::atom(Operator::Weight(unused), Vec::new()))
        }
        _ => Joining::OneWay,
    }
}

struct Turns<'a, 'w, 'p> {
    writer: &'a mut FormulaWriter<'w, 'p>,
    joining: Joining,
    /// The value of each machine, about its own tracks.
    values: Map<MachineId, Sketch>,
}

impl Turns<'_, '_, '_> {
    /// The turns of a machine or else of its decomposition, and the tracks that theirs stand for.
    fn turns(&mut self, id: MachineId, is_bounded: bool) -> Result<(Vec<Vec<Leg>>, Vec<usize>)> {
        let pool = &mut *self.writer.pool;
        if let Some(turns) = find_turns(id, is_bounded, pool)? {
            return Ok((turns, Vec::from_iter(0..pool.about(id).tracks.len())));
        }
        let call = decompose(id, pool)?;
        let Effect::Call(sweeping, tracks) = pool.effect(call).clone() else {
            unreachable!("a decomposition is a machine")
        };
        // The bound holds of its sweeps, but showing that can pass a limit.
        let turns = match find_turns(sweeping, is_bounded, pool)? {
            None => find_turns(sweeping, false, pool)?,
            turns => turns,
        };
        Ok((turns.expect("each sweep reads only what matters"), tracks))
    }

    fn body(&mut self, id: MachineId) -> Result<Sketch> {
        let class = self.writer.pool.bounded_class(id)?;
        let (turns, tracks) = self.turns(id, class.is_some())?;
        let name = self.writer.pool.about(id).name.clone();
        // A turn that only the start leads to, and only once, is part of the automaton's own `def`.
        let mut is_shared = vec![false; turns.len()];
        let mut is_started = is_shared.clone();
        for (index, legs) in turns.iter().enumerate() {
            for next in legs.iter().filter_map(|leg| leg.next) {
                is_shared[next] |=
                    index + 1 < turns.len() || std::mem::replace(&mut is_started[next], true);
            }
        }
        let (count, mut values) = (turns.len(), Vec::<Sketch>::new());
        for (legs, is_shared) in turns.into_iter().zip(is_shared) {
            let mut terms = Vec::new();
            for Leg { sweep, output, next } in legs {
                let sweep = sweep.map(|sweep| self.sweep(&sweep, &name)).transpose()?;
                let sweep = sweep.map(|runs| self.any(runs, class, false)).transpose()?;
                let rest = next.map(|next| values[next].clone());
                let factors = [sweep, Some(self.value(output, Pos::BEGIN)?), rest];
                terms.push(Sketch::multiply(factors.into_iter().flatten()));
            }
            let mut value = self.any(terms, class, values.len() + 1 == count)?;
            if is_shared {
                let (guard, runs) = value.split(&Sketch::ZERO);
                let comment = format!("{name} can go on after a turn on a marker.");
                let definitions = &mut self.writer.definitions;
                let guard =
                    definitions.define(guard, Purpose::new(Role::Condition, "turns", comment))?;
                let comment = format!("The runs of {name} after a turn on a marker.");
                let runs =
                    definitions.define(runs, Purpose::new(Role::Value, "sweeps", comment))?;
                value = Sketch::when(guard, runs, Sketch::ZERO);
            }
            values.push(value);
        }
        Ok(Sketch::add(values.pop()).with_tracks(|track| Pos::of(Base::Track(tracks[track]))))
    }

    /// The sum of `terms`, each of which is guarded by the condition that it has a run. In an
    /// unambiguous automaton at most one has, and unless the sum `is_whole` it is guarded likewise.
    fn any(
        &mut self,
        terms: Vec<Sketch>,
        class: Option<Ambiguity>,
        is_whole: bool,
    ) -> Result<Sketch> {
        if class != Some(Ambiguity::Unambiguous) {
            return Ok(Sketch::add(terms));
        }
        let terms = terms.into_iter().filter(|term| *term != Sketch::ZERO);
        let mut cases = Vec::from_iter(terms.map(|term| term.split(&Sketch::ZERO)));
        if is_whole {
            return self.writer.cascade(cases, Sketch::ZERO);
        }
        let some = Sketch::or(cases.iter().map(|case| case.0.clone()));
        let last = cases.pop().map_or(Sketch::ZERO, |case| case.1);
        Ok(Sketch::when(some, self.writer.cascade(cases, last)?, Sketch::ZERO))
    }

    /// The terms whose sum is the value of a sweep.
    fn sweep(&mut self, sweep: &Sweep, name: &str) -> Result<Vec<Sketch>> {
        let (at, mut values) = (self.writer.definitions.variable(), Map::default());
        for edge in &sweep.machine.edges {
            values.insert(edge.output, self.value(edge.output, at)?);
        }
        SweepWriter { writer: self.writer, sweep, joining: &self.joining, name, at, values }.terms()
    }

    /// The value of `output` on a transition that reads the position `at`.
    fn value(&mut self, output: Output, at: Pos) -> Result<Sketch> {
        let (id, arguments) = match self.writer.pool.effect(output).clone() {
            Effect::One => return Ok(Sketch::ONE),
            Effect::Weight(weight) => {
                return Ok(Sketch::atom(Operator::Weight(weight), Vec::new()));
            }
            Effect::Call(id, arguments) => (id, arguments),
        };
        if !self.values.contains_key(&id) {
            let body = deep(|| self.body(id));
            let about = self.writer.pool.about(id);
            let body = body.map_err(|error| error.at(self.writer.pool.source, about.span))?;
            let mut comment =
                about.comment.clone().unwrap_or_else(|| format!("The automaton {}.", about.name));
            for (track, meaning) in about.tracks.iter().enumerate() {
                if let Some(placeholder) = meaning.placeholder() {
                    comment = comment.replace(placeholder, &format!("{{{track}}}"));
                }
            }
            let is_task = about.comment.is_some();
            let role = if is_task { Role::Value } else { Role::Automaton };
            let purpose = Purpose::new(role, &about.name, comment);
            self.values.insert(id, self.writer.definitions.define(body, purpose)?);
        }
        let argument = |track: usize| match arguments[track] {
            HERE => at,
            track => Pos::of(Base::Track(track)),
        };
        Ok(self.values[&id].with_tracks(argument))
    }
}
