//! From a nest to a weighted formula (Nevatia and Monmege, Section 5).
//!
//! A run of a sweeping automaton is a product of sweeps and of the weights on the markers between
//! them, and a call is a `def`. The paper translates each sweep alone, but alone a sweep can be
//! exponentially ambiguous on words that the other sweeps reject. Such an automaton goes through
//! the decomposition first, like a two-way one, which leaves each sweep only the words that matter.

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
    /// Its graph on letters.
    graph: Vec<Vec<usize>>,
    /// The ways on from each turn. They lead to earlier turns only, so the start is last.
    turns: Vec<Vec<Leg>>,
    /// The number of each turn by its direction and states, once it is finished.
    known: Map<(Direction, Vec<usize>), Option<usize>>,
}

/// The turns of `id`, if it is sweeping, they form no cycle, and no sweep alone is exponentially
/// ambiguous.
fn find_turns(id: MachineId, pool: &mut Pool) -> Result<Option<Vec<Vec<Leg>>>> {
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
    let mut finder = TurnFinder { pool, machine, graph, turns: Vec::new(), known: Map::default() };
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
            let Some(sweep) = self.sweep(direction, &key.1, &sources)? else { return Ok(None) };
            let mut next = None;
            if !self.machine.states[target].is_final {
                let Some(turn) = deep(|| self.turn(onward, vec![target]))? else { return Ok(None) };
                next = Some(turn);
            }
            legs.push(Leg { sweep: Some(sweep), output, next });
        }
        self.turns.push(legs);
        self.known.insert(key, Some(self.turns.len() - 1));
        Ok(Some(self.turns.len() - 1))
    }

    fn sweep(
        &mut self,
        direction: Direction,
        from: &[usize],
        to: &[usize],
    ) -> Result<Option<Sweep>> {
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
        if is_cut.is_none() {
            machine = machine.well_marked(labels, limits)?.reduced(labels)?;
            is_cut = machine.cuts(labels, limits)?;
        }
        Ok(is_cut.map(|is_cut| Sweep { machine, is_cut, direction }))
    }
}

/// The value of the aperiodic, polynomially ambiguous `root`, and whether it is restricted.
pub(crate) fn formula(root: MachineId, writer: &mut FormulaWriter) -> Result<(Sketch, bool)> {
    let joining = joining(root, writer.pool);
    let is_restricted = matches!(joining, Joining::Restricted(_));
    Ok((Turns { writer, joining, values: Map::default() }.body(root)?, is_restricted))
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
    fn body(&mut self, id: MachineId) -> Result<Sketch> {
        let (turns, tracks) = match find_turns(id, self.writer.pool)? {
            Some(turns) => (turns, Vec::from_iter(0..self.writer.pool.about(id).tracks.len())),
            None => {
                let call = decompose(id, self.writer.pool)?;
                let Effect::Call(sweeping, tracks) = self.writer.pool.effect(call).clone() else {
                    unreachable!("a decomposition is a machine")
                };
                (
                    find_turns(sweeping, self.writer.pool)?
                        .expect("each sweep reads only what matters"),
                    tracks,
                )
            }
        };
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
        let mut values = Vec::<Sketch>::new();
        for (legs, is_shared) in turns.into_iter().zip(is_shared) {
            let mut terms = Vec::new();
            for Leg { sweep, output, next } in legs {
                let sweep = sweep.map(|sweep| self.sweep(&sweep, &name)).transpose()?;
                let rest = next.map(|next| values[next].clone());
                let factors = [sweep, Some(self.value(output, Pos::BEGIN)?), rest];
                terms.push(Sketch::multiply(factors.into_iter().flatten()));
            }
            let purpose = Purpose::new(
                Role::Value,
                "sweeps",
                format!("The runs of {name} after a turn on a marker."),
            );
            let value = Sketch::add(terms);
            values.push(if is_shared {
                self.writer.definitions.define(value, purpose)?
            } else {
                value
            });
        }
        Ok(Sketch::add(values.pop()).with_tracks(|track| Pos::of(Base::Track(tracks[track]))))
    }

    fn sweep(&mut self, sweep: &Sweep, name: &str) -> Result<Sketch> {
        let (at, mut values) = (self.writer.definitions.variable(), Map::default());
        for edge in &sweep.machine.edges {
            values.insert(edge.output, self.value(edge.output, at)?);
        }
        SweepWriter { writer: self.writer, sweep, joining: &self.joining, name, at, values }
            .formula()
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
            let purpose = Purpose::new(Role::Automaton, &about.name, comment);
            self.values.insert(id, self.writer.definitions.define(body, purpose)?);
        }
        let argument = |track: usize| match arguments[track] {
            HERE => at,
            track => Pos::of(Base::Track(track)),
        };
        Ok(self.values[&id].with_tracks(argument))
    }
}
