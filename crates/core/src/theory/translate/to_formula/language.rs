//! From an aperiodic one-way automaton to first-order logic about an interval of the word.
//!
//! A search for a short formula comes first. Where it fails, a path is cut where it changes
//! component: `exists` finds those places, and the monoid of each component describes the pieces.
//! So the monoid of the whole automaton is never needed.

use super::definitions::{Definitions, Purpose, Role};
use super::green::{Component, Moves, inner_moves};
use super::sketch::{Base, Operator, Pos, Sketch};
use super::star_free::{Searches, Separation};
use crate::automata::labels::{Labels, Read};
use crate::automata::mtbdd::{Bit, Node};
use crate::automata::two_way::marked::{MarkedLetter, MarkedWord};
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::base::limits::Limit;
use crate::base::util::{IndexMap, Map, deep};
use crate::theory::translate::machines::machine::{Edge, Machine, Pool};

/// The most states of an automaton that is searched for loops to relax.
const MAX_RELAXED: usize = 24;

/// The most letters of a word that a comment shows.
const MAX_SHOWN: usize = 16;

/// Writes the definitions of one formula.
pub(crate) struct FormulaWriter<'a, 'p> {
    pub pool: &'a mut Pool<'p>,
    pub definitions: Definitions<'p>,
    pub searches: Searches,
    components: Map<Moves, Component>,
    languages: Map<Machine, Sketch>,
}

/// One automaton whose language is being written.
struct Paths {
    outgoing: Vec<Vec<Edge>>,
    components: Partition,
    inner: Vec<(Vec<usize>, Moves)>,
    known: Map<usize, Sketch>,
}

impl<'a, 'p> FormulaWriter<'a, 'p> {
    pub fn new(pool: &'a mut Pool<'p>) -> FormulaWriter<'a, 'p> {
        let definitions = Definitions::new(pool.limits);
        let (components, languages) = (Map::default(), Map::default());
        FormulaWriter { pool, definitions, searches: Searches::default(), components, languages }
    }

    /// The condition that the framed, aperiodic, left-to-right `machine` has a run on the letters
    /// strictly between [`Pos::LOW`] and [`Pos::HIGH`]. `comment` says what that means.
    pub fn language(&mut self, machine: Machine, name: &str, comment: &str) -> Result<Sketch> {
        let mut machine = machine.silenced().reduced(&mut self.pool.labels)?;
        machine.states.iter_mut().for_each(|state| state.name = None);
        if let Some(known) = self.languages.get(&machine) {
            return Ok(known.clone());
        }
        let body = match self.searched(&machine)? {
            Some(body) => body,
            None => self.by_components(&machine)?,
        };
        let language =
            self.definitions.define(body, Purpose::new(Role::Condition, name, comment))?;
        self.languages.insert(machine, language.clone());
        Ok(language)
    }

    /// The language of a machine that reads no marks, if a search in either direction finds it.
    fn searched(&mut self, machine: &Machine) -> Result<Option<Sketch>> {
        if !self.pool.labels.tracks(machine.letters()).is_empty() {
            return Ok(None);
        }
        for is_mirrored in [false, true] {
            let (moves, [starts, yes]) = machine.paths(is_mirrored);
            let words =
                Separation { moves: &moves, starts: &starts, yes: &yes, no: None, is_mirrored };
            if let Some(found) = self.separate(&words)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn by_components(&mut self, machine: &Machine) -> Result<Sketch> {
        let modest = self.pool.limits.at_most(Limit::States, 4 * machine.states.len() as u64 + 16);
        let minimal = match machine.determinized(&mut self.pool.labels, &modest) {
            Ok(minimal) => {
                Some(minimal).filter(|minimal| minimal.states.len() < machine.states.len())
            }
            Err(error) if error.is_limit() => None,
            Err(error) => return Err(error),
        };
        let smallest =
            &minimal.unwrap_or_else(|| machine.clone()).relaxed(&mut self.pool.labels)?;
        let components = smallest.components();
        let mut entries: IndexMap<usize, Vec<usize>> = IndexMap::default();
        for edge in smallest.edges.iter().filter(|edge| edge.read == Read::Begin) {
            entries.entry(components.of(edge.target)).or_default().push(edge.target);
        }
        let inner = inner_moves(smallest, &components);
        let mut paths =
            Paths { outgoing: smallest.outgoing(), components, inner, known: Map::default() };
        let cases = entries.values().map(|sources| self.accepts(sources, &mut paths));
        Ok(Sketch::or(cases.collect::<Result<Vec<_>>>()?))
    }

    /// The condition for a run to the end from one of `sources`, which share a component.
    fn accepts(&mut self, sources: &[usize], paths: &mut Paths) -> Result<Sketch> {
        let component = paths.components.of(sources[0]);
        let (members, moves) = paths.inner[component].clone();
        let place = |state| members.partition_point(|&member| member < state);
        let mut exits: IndexMap<(Read, usize), Vec<usize>> = IndexMap::default();
        for edge in members.iter().flat_map(|&member| &paths.outgoing[member]) {
            if paths.components.of(edge.target) != component {
                exits.entry((edge.read, edge.target)).or_default().push(place(edge.source));
            }
        }
        let sources: Vec<usize> = sources.iter().map(|&source| place(source)).collect();
        let mut cases = Vec::new();
        for ((read, target), targets) in exits {
            let before = self.leads(members.len(), &moves, &sources, &targets)?;
            cases.push(match read {
                Read::Letters(letters) => {
                    let after = self.rest(target, paths)?;
                    self.around(&before, letters, &after)?
                }
                Read::Begin | Read::End => before,
            });
        }
        Ok(Sketch::or(cases))
    }

    /// The condition that the interval leads from one of `starts` to one of `yes`, inside a
    /// component of so many `states`.
    fn leads(
        &mut self,
        states: usize,
        moves: &Moves,
        starts: &[usize],
        yes: &[usize],
    ) -> Result<Sketch> {
        if states > 1
            && !self.components.contains_key(moves)
            && let Some(found) =
                self.separate(&Separation { moves, starts, yes, no: None, is_mirrored: false })?
        {
            return Ok(found);
        }
        let mut monoid = match self.components.remove(moves) {
            Some(known) => known,
            None => Component::new(states, moves, &mut self.pool.labels, self.pool.limits)?,
        };
        assert!(monoid.is_aperiodic(), "the automaton has been found aperiodic");
        let leads = monoid.leads(starts, yes, self)?;
        self.components.insert(moves.clone(), monoid);
        Ok(leads)
    }

    /// A word for a comment, with one letter from each set and without marks.
    pub fn spell(&self, mut sets: impl Iterator<Item = Node>) -> String {
        let (alphabet, labels) = (self.pool.alphabet, &self.pool.labels);
        let letter = |letters: Node| {
            let mut path = labels.sample(letters);
            path.retain(|step| matches!(step.0.bit(), Bit::Letter(_)));
            MarkedLetter::on_path(alphabet, 0, &path)
        };
        let shown = MarkedWord(sets.by_ref().take(MAX_SHOWN).map(letter).collect());
        format!("{shown}{}", if sets.next().is_some() { "…" } else { "" })
    }

    /// The condition for a run to the end from a state that it enters from another component.
    fn rest(&mut self, state: usize, paths: &mut Paths) -> Result<Sketch> {
        if let Some(known) = paths.known.get(&state) {
            return Ok(known.clone());
        }
        let body = deep(|| self.accepts(&[state], paths))?;
        let comment = "The letters between {low} and {high} can end such a path.";
        let rest = self.definitions.define(body, Purpose::new(Role::Condition, "rest", comment))?;
        paths.known.insert(state, rest.clone());
        Ok(rest)
    }

    /// The condition that the interval has one of `letters` with these two intervals beside it.
    pub fn around(&mut self, before: &Sketch, letters: Node, after: &Sketch) -> Result<Sketch> {
        let at = self.definitions.variable();
        let parts = [
            Sketch::within(Pos::LOW, at, Pos::HIGH),
            self.label(letters, at)?,
            before.on(Pos::LOW, at),
            after.on(at, Pos::HIGH),
        ];
        Ok(Sketch::bind(Operator::Exists, at, Sketch::and(parts)))
    }

    /// The condition that the marked letter at a position is one of `letters`.
    pub fn label(&mut self, letters: Node, at: Pos) -> Result<Sketch> {
        let labels = &mut self.pool.labels;
        let splits = labels.tracks([letters]).into_iter();
        let splits =
            splits.map(|track| (track, [false, true].map(|set| labels.fix(letters, track, set))));
        // A track that must or must not be marked is a conjunct, so those come first.
        let Some((track, [plain, marked])) =
            splits.min_by_key(|split| !split.1.contains(&Node::FALSE))
        else {
            return Ok(Sketch::letter(letters, at));
        };
        self.definitions.charge(1)?;
        let common = labels.and(plain, marked)?;
        let is_marked = Sketch::equal(at, Pos::of(Base::Track(track)));
        let mut cases = Vec::new();
        for (rest, mark) in [(marked, is_marked.clone()), (plain, is_marked.not())] {
            let mark = if rest == common { Sketch::TRUE } else { mark };
            cases.push(Sketch::and([mark, deep(|| self.label(rest, at))?]));
        }
        Ok(Sketch::or(cases))
    }
}

impl Machine {
    /// The transitions on letters of this framed one-way machine, and the states in which its paths
    /// start and stop. With `is_mirrored` the paths are turned round.
    pub fn paths(&self, is_mirrored: bool) -> (Moves, [Vec<usize>; 2]) {
        let (mut moves, mut ends) = (Moves::new(), [Vec::new(), Vec::new()]);
        for &Edge { source, read, target, .. } in &self.edges {
            match read {
                Read::Begin => ends[usize::from(is_mirrored)].push(target),
                Read::End => ends[usize::from(!is_mirrored)].push(source),
                Read::Letters(letters) if is_mirrored => moves.push((target, letters, source)),
                Read::Letters(letters) => moves.push((source, letters, target)),
            }
        }
        (moves, ends)
    }

    /// A machine for the same language in which a state that waits for something waits on any
    /// letter, where it can. That turns "the first a" into "some a", which needs no `forall`.
    fn relaxed(mut self, labels: &mut Labels) -> Result<Machine> {
        let count = self.states.len();
        if count > MAX_RELAXED {
            return Ok(self);
        }
        let outgoing = self.outgoing();
        // The letters on which `state` can go to a state that simulates `rival`.
        let matched =
            |simulators: &[Vec<bool>], state: usize, rival: usize, labels: &mut Labels| {
                let edges = outgoing[state].iter().filter(|edge| simulators[rival][edge.target]);
                let mut sets = edges.filter_map(|edge| edge.read.letters());
                sets.try_fold(Node::FALSE, |all, letters| labels.or(all, letters))
            };
        let accepts = |state: usize| outgoing[state].iter().any(|edge| edge.read == Read::End);
        let mut simulators: Vec<Vec<bool>> =
            (0..count).map(|p| (0..count).map(|q| !accepts(p) || accepts(q)).collect()).collect();
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            for (p, q) in (0..count).rev().flat_map(|p| (0..count).map(move |q| (p, q))) {
                for edge in &outgoing[p] {
                    if let (Read::Letters(letters), true) = (edge.read, simulators[p][q]) {
                        let covered = matched(&simulators, q, edge.target, labels)?;
                        simulators[p][q] = labels.minus(letters, covered)? == Node::FALSE;
                        is_stable &= simulators[p][q];
                    }
                }
            }
        }
        let components = self.components();
        let members = components.members();
        for edge in self.edges.iter_mut().filter(|edge| edge.source == edge.target) {
            if members[components.of(edge.source)].len() == 1
                && matched(&simulators, edge.source, edge.source, labels)? == Node::TRUE
            {
                edge.read = Read::ANY;
            }
        }
        Ok(self)
    }
}
