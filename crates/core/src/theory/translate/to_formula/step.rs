//! The weight that the one run of an unambiguous machine has at a position.

use super::definitions::{Purpose, Role};
use super::segment::SweepWriter;
use super::sketch::{Pos, Sketch};
use super::star_free::Separation;
use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::Node;
use crate::base::error::Result;
use crate::base::util::{IndexMap, IndexSet};
use crate::theory::translate::machines::machine::{Edge, Machine, Output};

/// More sets of letters than this are not divided into their common parts.
const MAX_SPLIT: usize = 16;

/// The sides of a position, as indices.
const PAST: usize = 0;
const FUTURE: usize = 1;

/// What, besides the letter, tells a transition from those with later weights in the cascade.
#[derive(Clone, Copy)]
enum Clue {
    Nothing,
    /// That the letters before it lead to its source, or that its target accepts those after it.
    Side(usize),
    Both,
}

/// The letters of the transitions with later weights.
struct Rivals {
    all: Node,
    /// By source, and by target.
    by_state: [Vec<Node>; 2],
    /// For each state, those with a common past, and those with a common future. Made when needed.
    companions: [Option<Vec<Vec<usize>>>; 2],
}

impl Rivals {
    /// The letters of the rivals that one side of a position cannot tell from one of `states`.
    fn beside<'a>(
        &self,
        side: usize,
        states: impl IntoIterator<Item = &'a usize>,
        labels: &mut Labels,
    ) -> Result<Node> {
        let all = self.companions[side].as_ref().expect("the side has been looked at");
        let mut companions = states.into_iter().flat_map(|&state| &all[state]);
        companions.try_fold(Node::FALSE, |letters, &it| labels.or(letters, self.by_state[side][it]))
    }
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
        let step = self.writer.cascade(cases, last)?;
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
        let (mut plain, mut one_sided) = (Node::FALSE, [Vec::new(), Vec::new()]);
        let mut two_sided: IndexMap<(usize, Node), Vec<usize>> = IndexMap::default();
        for &(edge, letters) in edges {
            match self.clue(machine, edge, letters, rivals)? {
                Clue::Nothing => plain = self.writer.pool.labels.or(plain, letters)?,
                Clue::Side(side) => {
                    one_sided[side].push((letters, [edge.source, edge.target][side]))
                }
                Clue::Both => {
                    two_sided.entry((edge.target, letters)).or_default().push(edge.source)
                }
            }
        }
        let mut cases = Vec::new();
        if plain != Node::FALSE {
            let letters = self.writer.pool.labels.widen(plain, rivals.all)?;
            cases.push(self.writer.label(letters, self.at)?);
        }
        for (side, edges) in one_sided.iter().enumerate() {
            for (letters, states) in self.groups(side, edges, rivals)? {
                let context = self.context_against(machine, side, &states, letters, rivals)?;
                cases.push(Sketch::and([self.writer.label(letters, self.at)?, context]));
            }
        }
        for ((target, letters), sources) in two_sided {
            cases.push(Sketch::and([
                self.writer.label(letters, self.at)?,
                self.context(machine, Read::End, &sources)?.on(Pos::LOW, self.at),
                self.context(machine, Read::Begin, &[target])?.on(self.at, Pos::HIGH),
            ]));
        }
        Ok(Sketch::or(cases))
    }

    /// The least that sets `edge` apart.
    fn clue(
        &mut self,
        machine: &Machine,
        edge: Edge,
        letters: Node,
        rivals: &mut Rivals,
    ) -> Result<Clue> {
        let (labels, limits) = (&mut self.writer.pool.labels, self.writer.pool.limits);
        if !labels.overlap(letters, rivals.all)? {
            return Ok(Clue::Nothing);
        }
        for (side, state) in [(PAST, edge.source), (FUTURE, edge.target)] {
            if rivals.companions[side].is_none() {
                let machine =
                    if side == PAST { machine.clone() } else { machine.clone().reversed() };
                let starts = Vec::from_iter(machine.initial());
                rivals.companions[side] = Some(machine.companions(&starts, labels, limits)?);
            }
            let against = rivals.beside(side, [&state], labels)?;
            if !labels.overlap(letters, against)? {
                return Ok(Clue::Side(side));
            }
        }
        Ok(Clue::Both)
    }

    /// Few sets of letters, each with states, that cover `edges` and that one side sets apart.
    fn groups(
        &mut self,
        side: usize,
        edges: &[(Node, usize)],
        rivals: &Rivals,
    ) -> Result<Vec<(Node, Vec<usize>)>> {
        let labels = &mut self.writer.pool.labels;
        let mut by_letters: IndexMap<Node, Vec<usize>> = IndexMap::default();
        edges
            .iter()
            .for_each(|&(letters, state)| by_letters.entry(letters).or_default().push(state));
        let sets = by_letters.keys().copied();
        let parts = match by_letters.len() {
            ..=MAX_SPLIT => labels.classes(sets)?,
            _ => sets.enumerate().map(|(index, set)| (set, vec![index])).collect(),
        };
        // Each group has its letters, its states, and the letters of their rivals.
        let mut groups: Vec<(Node, IndexSet<usize>, Node)> = Vec::new();
        'parts: for (letters, sets) in parts {
            let states = IndexSet::from_iter(sets.iter().flat_map(|&it| &by_letters[it]).copied());
            let against = rivals.beside(side, &states, labels)?;
            for group in &mut groups {
                if !labels.overlap(letters, group.2)? && !labels.overlap(group.0, against)? {
                    (group.0, group.2) =
                        (labels.or(group.0, letters)?, labels.or(group.2, against)?);
                    group.1.extend(states);
                    continue 'parts;
                }
            }
            groups.push((letters, states, against));
        }
        let widened = |(letters, states, against): (Node, IndexSet<usize>, Node)| {
            Ok((labels.widen(letters, against)?, Vec::from_iter(states)))
        };
        groups.into_iter().map(widened).collect()
    }

    /// A condition on one side of the position that holds for `states`, and fails for the states of
    /// the rivals on `letters`.
    fn context_against(
        &mut self,
        machine: &Machine,
        side: usize,
        states: &[usize],
        letters: Node,
        rivals: &Rivals,
    ) -> Result<Sketch> {
        let (labels, mut no) = (&mut self.writer.pool.labels, Vec::new());
        for (state, &theirs) in rivals.by_state[side].iter().enumerate() {
            no.extend(labels.overlap(letters, theirs)?.then_some(state));
        }
        let is_mirrored = side == FUTURE;
        let mut found = None;
        if no.is_empty() || labels.tracks(machine.letters()).is_empty() {
            let (moves, [starts, _]) = machine.paths(is_mirrored);
            let (moves, starts, no) = (&moves, &starts[..], Some(&no[..]));
            found = self.writer.separate(&Separation {
                moves,
                starts,
                yes: states,
                no,
                is_mirrored,
            })?;
        }
        let context = match found {
            Some(found) => found,
            None => self.context(machine, [Read::End, Read::Begin][side], states)?,
        };
        Ok(if is_mirrored { context.on(self.at, Pos::HIGH) } else { context.on(Pos::LOW, self.at) })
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
