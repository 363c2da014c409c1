//! The weight that the one run of an unambiguous machine has at a position.

use super::definitions::{Purpose, Role};
use super::segment::SweepWriter;
use super::sketch::{Pos, Sketch};
use crate::automata::labels::Read;
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::util::{IndexMap, IndexSet};
use crate::theory::translate::machines::machine::{Edge, Machine, Output};

/// What, besides the letter, tells a transition from those with later weights in the cascade.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Clue {
    Nothing,
    /// The letters before it lead to its source.
    Past,
    /// Its target accepts the letters after it.
    Future,
    /// Both, for the transitions into this state.
    Both(usize),
}

/// The letters of the transitions with later weights.
struct Rivals {
    all: Node,
    /// By source, and by target.
    by_state: [Vec<Node>; 2],
    /// For each state, those with a common past, and those with a common future. Made when needed.
    companions: [Option<Vec<Vec<usize>>>; 2],
}

impl SweepWriter<'_, '_, '_> {
    /// The weight at the sweep's variable, given that `machine` accepts the interval around it.
    pub fn step(&mut self, machine: &Machine) -> Result<Option<Sketch>> {
        let mut by_output: IndexMap<Output, Vec<(Edge, Node)>> = IndexMap::default();
        for &edge in &machine.edges {
            if let Read::Letters(letters) = edge.read {
                by_output.entry(edge.output).or_default().push((edge, letters));
            }
        }
        // The last case needs no test. That is `one`, which `where` can then leave out.
        by_output.sort_by_cached_key(|&output, edges| (output == Output::ONE, edges.len()));
        let none = vec![Node::FALSE; machine.states.len()];
        let mut rivals =
            Rivals { all: Node::FALSE, by_state: [none.clone(), none], companions: [None, None] };
        let mut cases = Vec::new();
        for (output, edges) in by_output.iter().rev() {
            cases.push((self.guard(machine, edges, &mut rivals)?, self.values[output].clone()));
            for &(edge, letters) in edges {
                let [by_source, by_target] = &mut rivals.by_state;
                for set in
                    [&mut rivals.all, &mut by_source[edge.source], &mut by_target[edge.target]]
                {
                    *set = self.writer.pool.labels.or(*set, letters)?;
                }
            }
        }
        cases.reverse();
        let Some((_, last)) = cases.pop() else { return Ok(None) };
        let step = self.cascade(cases, last)?;
        let comment = format!("The weight of {} at one position of a segment.", self.name);
        self.writer.definitions.define(step, Purpose::new(Role::Value, "step", comment)).map(Some)
    }

    /// A condition that holds where the run takes one of `edges`, and fails where it takes a rival.
    fn guard(
        &mut self,
        machine: &Machine,
        edges: &[(Edge, Node)],
        rivals: &mut Rivals,
    ) -> Result<Sketch> {
        let mut groups: IndexMap<(Clue, Node), IndexSet<usize>> = IndexMap::default();
        for &(edge, letters) in edges {
            let (clue, letters) = self.clue(machine, edge, letters, rivals)?;
            let state = if clue == Clue::Future { edge.target } else { edge.source };
            groups.entry((clue, letters)).or_default().insert(state);
        }
        let mut cases = Vec::new();
        for ((clue, letters), states) in groups {
            let states = Vec::from_iter(states);
            let mut parts = vec![self.writer.label(letters, self.at)?];
            if matches!(clue, Clue::Past | Clue::Both(_)) {
                parts.push(self.context(machine, Read::End, &states)?.on(Pos::LOW, self.at));
            }
            let future = match clue {
                Clue::Future => self.context(machine, Read::Begin, &states)?,
                Clue::Both(target) => self.context(machine, Read::Begin, &[target])?,
                Clue::Nothing | Clue::Past => Sketch::TRUE,
            };
            parts.push(future.on(self.at, Pos::HIGH));
            cases.push(Sketch::and(parts));
        }
        Ok(Sketch::or(cases))
    }

    /// The least that sets `edge` apart, and the simplest letters that will then do for its own.
    fn clue(
        &mut self,
        machine: &Machine,
        edge: Edge,
        letters: Node,
        rivals: &mut Rivals,
    ) -> Result<(Clue, Node)> {
        let (labels, limits) = (&mut self.writer.pool.labels, self.writer.pool.limits);
        if !labels.overlap(letters, rivals.all)? {
            return Ok((Clue::Nothing, labels.widen(letters, rivals.all)?));
        }
        for (side, (clue, state)) in
            [(Clue::Past, edge.source), (Clue::Future, edge.target)].into_iter().enumerate()
        {
            if rivals.companions[side].is_none() {
                let machine =
                    if clue == Clue::Past { machine.clone() } else { machine.clone().reversed() };
                let starts = Vec::from_iter(machine.initial());
                rivals.companions[side] = Some(machine.companions(&starts, labels, limits)?);
            }
            let mut companions = rivals.companions[side].iter().flat_map(|all| &all[state]);
            let against = companions
                .try_fold(Node::FALSE, |all, &it| labels.or(all, rivals.by_state[side][it]))?;
            if !labels.overlap(letters, against)? {
                return Ok((clue, labels.widen(letters, against)?));
            }
        }
        Ok((Clue::Both(edge.target), letters))
    }

    /// The language of `machine` with `states` in place of those in which it starts or stops at
    /// `marker`.
    fn context(&mut self, machine: &Machine, marker: Read, states: &[usize]) -> Result<Sketch> {
        let mut context = machine.clone();
        let old: Vec<Edge> = context.edges.extract_if(.., |edge| edge.read == marker).collect();
        context.edges.extend(states.iter().map(|&state| match marker {
            Read::Begin => old[0].between(old[0].source, state),
            _ => old[0].between(state, old[0].target),
        }));
        let names: Option<IndexSet<&str>> =
            states.iter().map(|&it| machine.states[it].name.as_deref()).collect();
        let names =
            names.map_or("certain states".to_owned(), |names| Vec::from_iter(names).join(" or "));
        let (name, comment) = match marker {
            Read::Begin => (
                "finishes",
                format!("From {names}, {} can read on from {{low}} to {{high}}.", self.name),
            ),
            _ => (
                "reaches",
                format!("The letters between {{low}} and {{high}} take {} to {names}.", self.name),
            ),
        };
        self.writer.language(context, name, &comment)
    }
}
