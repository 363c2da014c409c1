//! Whether the transition monoid of an automaton is aperiodic, and its index.
//!
//! The monoid can be the product of those of the automaton's parts, so it is never built whole.
//! The transitions on letters fall into parts that no run joins, and the index is the greatest of
//! theirs. Where a part never turns, its behaviours come down to one relation for each direction,
//! and that is aperiodic if it is so on each strongly connected component. Each element is tested
//! as it is found, so a large group is noticed at once. The problem is PSPACE-complete, and the
//! cost is that of the largest monoid of a part.

use std::fmt;

use serde::Serialize;

use super::cayley::Cayley;
use super::chain;
use super::transitions::{Relation, Relations, behaviour_monoid};
use crate::automata::two_way::behaviour::Behaviour;
use crate::automata::two_way::classes::Classes;
use crate::automata::two_way::marked::{MarkedLetter, MarkedWord, MarkedWordJson};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::graph::{Partition, adjacency};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, IndexSet, Name};
use crate::data::alphabet::Alphabet;
use crate::lang::nest::{Automaton, Direction, StateId, Transition, on_letters, opposite, turn};
use crate::lang::syntax::spell;

/// A word whose powers never settle. For large k, a run on its k-th power that enters as `from`
/// says can leave as `to` says exactly when k mod `period` is among `residues`.
#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    pub word: MarkedWord,
    /// A side of the word and a state.
    pub from: (Direction, Name),
    pub to: (Direction, Name),
    pub period: usize,
    pub residues: Vec<usize>,
}

/// A word that shows that `automaton` is not aperiodic, if there is one.
pub(crate) fn cycle(
    alphabet: &Alphabet,
    automaton: &Automaton,
    limits: &Limits,
) -> Result<Option<Cycle>> {
    Aperiodicity::new(alphabet, automaton, limits).cycle()
}

/// The two stages of the check: [`Aperiodicity::cycle`], and then [`Aperiodicity::index`].
pub(super) struct Aperiodicity<'a> {
    alphabet: &'a Alphabet,
    automaton: &'a Automaton,
    limits: &'a Limits,
    subject: String,
    /// The greatest index of a part so far.
    index: usize,
    /// The aperiodic one-way parts whose index is still to be found.
    pending: Vec<Vec<usize>>,
}

impl<'a> Aperiodicity<'a> {
    pub fn new(alphabet: &'a Alphabet, automaton: &'a Automaton, limits: &'a Limits) -> Self {
        let subject = format!("the monoid of {}", automaton.name);
        Aperiodicity { alphabet, automaton, limits, subject, index: 1, pending: Vec::new() }
    }

    pub fn cycle(&mut self) -> Result<Option<Cycle>> {
        let automaton = self.automaton;
        // Sets of transitions, with whether they turn and whether they are a whole part.
        let mut jobs = Vec::new();
        for part in parts(automaton, &on_letters(automaton)) {
            if turn(automaton, &part, &part).is_some() {
                jobs.push((part, true, true));
                continue;
            }
            for one_way in group(&part, |index| Some(automaton.transitions[index].direction)) {
                let (states, ends) = renumber(automaton, &one_way);
                let components =
                    Partition::of_graph(&adjacency(states.len(), ends.values().copied()));
                if components.count() == 1 {
                    jobs.push((one_way, false, true));
                    continue;
                }
                let inner = group(&one_way, |index| {
                    let (source, target) = ends[&index];
                    (components.of(source) == components.of(target)).then(|| components.of(source))
                });
                let has_two_states =
                    |inner: &Vec<usize>| inner.iter().any(|index| ends[index].0 != ends[index].1);
                jobs.extend(
                    inner.into_iter().filter(has_two_states).map(|job| (job, false, false)),
                );
                self.pending.push(one_way);
            }
        }
        // A small part may give the answer before a large one reaches a limit.
        jobs.sort_by_key(|job| job.0.len());
        for (transitions, turns, is_whole) in jobs {
            let cycle = match turns {
                true => self.two_way_cycle(&transitions)?,
                false => self.one_way_cycle(&transitions, is_whole)?,
            };
            if cycle.is_some() {
                return Ok(cycle);
            }
        }
        Ok(None)
    }

    /// The least k ≥ 1 with u^k ~ u^(k+1) for all u, once no cycle has been found.
    pub fn index(mut self) -> Result<usize> {
        for part in std::mem::take(&mut self.pending) {
            let (states, ends) = renumber(self.automaton, &part);
            let budget = &mut Budget::new(self.limits, &self.subject);
            if let Some(index) =
                chain::index(self.alphabet, self.automaton, states.len(), &ends, budget)?
            {
                self.index = self.index.max(index);
                continue;
            }
            let (states, _, relations) =
                relations(self.alphabet, self.automaton, &part, self.limits)?;
            let monoid = Relations::monoid(states.len(), &relations, self.limits, &self.subject)?.0;
            self.index = self.index.max(monoid.index(self.limits, &self.subject)?);
        }
        Ok(self.index)
    }

    fn one_way_cycle(&mut self, part: &[usize], is_whole: bool) -> Result<Option<Cycle>> {
        let (states, letters, relations) =
            relations(self.alphabet, self.automaton, part, self.limits)?;
        let mut found = None;
        let is_last = |all: &Relations, prefix, letter| {
            let period = period(states.len(), |state| all.successors(all.last(), state));
            found = period.map(|period| (prefix, letter, period));
            found.is_some()
        };
        let monoid =
            Relations::search(states.len(), &relations, self.limits, &self.subject, is_last)?.0;
        let Some((prefix, letter, (state, period))) = found else {
            if is_whole {
                self.index = self.index.max(monoid.index(self.limits, &self.subject)?);
            }
            return Ok(None);
        };
        let direction = self.automaton.transitions[part[0]].direction;
        let mut word = word_of(&monoid, prefix, letter, &letters);
        if direction == Direction::Left {
            word.0.reverse();
        }
        let (from, to) = (opposite(direction), direction);
        let (from, to) = (self.port(from, states[state]), self.port(to, states[state]));
        Ok(Some(Cycle { word, from, to, period, residues: vec![0] }))
    }

    fn two_way_cycle(&mut self, part: &[usize]) -> Result<Option<Cycle>> {
        let (letters, behaviours) = behaviours(self.alphabet, self.automaton, part, self.limits)?;
        let (mut found, mut budget) = (None, Budget::new(self.limits, &self.subject));
        let monoid =
            behaviour_monoid(&behaviours, self.limits, &self.subject, |x, prefix, letter| {
                let mut powers = IndexSet::from_iter([x.clone()]);
                let start = loop {
                    let next = powers[powers.len() - 1].then(x, &mut budget)?;
                    budget.check(Limit::Nodes, powers.len() * next.size())?;
                    if let (start, false) = powers.insert_full(next) {
                        break start;
                    }
                };
                self.index = self.index.max(powers.len());
                found = (start + 1 < powers.len()).then_some((prefix, letter, start, powers));
                Ok(found.is_some())
            })?;
        let Some((prefix, letter, start, powers)) = found else { return Ok(None) };
        let period = powers.len() - start;
        let sides = [Direction::Left, Direction::Right];
        let states = (0..self.automaton.states.len()).map(StateId::new);
        let ways = states.flat_map(|state| sides.map(|from| sides.map(|to| (from, state, to))));
        let changing = ways.flatten().find_map(|(from, state, to)| {
            let has =
                |power: usize, exit| powers[power].exits(from, state, to).any(|at| at == exit);
            let mut exits =
                (start..powers.len()).flat_map(|power| powers[power].exits(from, state, to));
            let exit = exits.find(|&exit| (start..powers.len()).any(|power| !has(power, exit)))?;
            let having = (start..powers.len()).filter(|&power| has(power, exit));
            let mut residues: Vec<usize> = having.map(|power| (power + 1) % period).collect();
            residues.sort_unstable();
            Some((self.port(from, state), self.port(to, exit), residues))
        });
        let (from, to, residues) = changing.expect("behaviours that differ do so in some pair");
        Ok(Some(Cycle {
            word: word_of(&monoid, prefix, letter, &letters),
            from,
            to,
            period,
            residues,
        }))
    }

    fn port(&self, side: Direction, state: StateId) -> (Direction, Name) {
        (side, self.automaton.states[state.index()].name.clone())
    }
}

fn word_of(monoid: &Cayley, prefix: usize, last: usize, letters: &[MarkedLetter]) -> MarkedWord {
    MarkedWord(monoid.word(prefix).chain([last]).map(|letter| letters[letter].clone()).collect())
}

/// The transitions with the same key together, without those that have none.
fn group<K: std::hash::Hash + Eq>(
    transitions: &[usize],
    key: impl Fn(usize) -> Option<K>,
) -> Vec<Vec<usize>> {
    let mut groups: IndexMap<K, Vec<usize>> = IndexMap::default();
    for &index in transitions {
        if let Some(key) = key(index) {
            groups.entry(key).or_default().push(index);
        }
    }
    groups.into_values().collect()
}

/// Splits `transitions` so that all runs from one state stay in one part. A state with no way out
/// joins nothing.
fn parts(automaton: &Automaton, transitions: &[usize]) -> Vec<Vec<usize>> {
    let all = || transitions.iter().map(|&index| &automaton.transitions[index]);
    let sources: IndexSet<StateId> = all().map(|transition| transition.source).collect();
    let links = all().filter(|transition| sources.contains(&transition.target)).flat_map(
        |Transition { source, target, .. }| {
            [(source.index(), target.index()), (target.index(), source.index())]
        },
    );
    let parts = Partition::of_graph(&adjacency(automaton.states.len(), links));
    group(transitions, |index| Some(parts.of(automaton.transitions[index].source.index())))
}

/// The states of `transitions`, and the ends of each transition as indices into them.
fn renumber(
    automaton: &Automaton,
    transitions: &[usize],
) -> (IndexSet<StateId>, IndexMap<usize, (usize, usize)>) {
    let mut states = IndexSet::default();
    let ends = |&index: &usize| {
        let Transition { source, target, .. } = automaton.transitions[index];
        (index, (states.insert_full(source).0, states.insert_full(target).0))
    };
    let ends = transitions.iter().map(ends).collect();
    (states, ends)
}

/// The states of `transitions`, one letter for each relation that they give, and those relations.
fn relations(
    alphabet: &Alphabet,
    automaton: &Automaton,
    transitions: &[usize],
    limits: &Limits,
) -> Result<(IndexSet<StateId>, Vec<MarkedLetter>, Vec<Relation>)> {
    let (states, ends) = renumber(automaton, transitions);
    let classes = Classes::by_moves(alphabet, automaton, transitions, 1, limits)?.classes;
    let (letters, relations) = classes
        .into_iter()
        .map(|class| {
            let relation =
                adjacency(states.len(), class.transitions.iter().map(|index| ends[index]));
            (class.letter, relation)
        })
        .unzip();
    Ok((states, letters, relations))
}

/// One letter for each behaviour that `transitions` give, and those behaviours.
pub(super) fn behaviours(
    alphabet: &Alphabet,
    automaton: &Automaton,
    transitions: &[usize],
    limits: &Limits,
) -> Result<(Vec<MarkedLetter>, Vec<Behaviour>)> {
    let classes = Classes::by_moves(alphabet, automaton, transitions, 1, limits)?.classes;
    let pairs = classes
        .into_iter()
        .map(|class| (class.letter, Behaviour::of_cell(automaton, &class.transitions)));
    Ok(pairs.unzip())
}

/// A state whose cycles all have lengths that some number above 1 divides, with the greatest such
/// number. The powers of a relation settle exactly if there is none.
fn period<'a>(states: usize, successors: impl Fn(usize) -> &'a [usize]) -> Option<(usize, usize)> {
    let components = Partition::components(states, |state| successors(state).iter().copied());
    if components.count() == states {
        return None;
    }
    // Within a component, the period divides the slack of each edge over any spanning tree.
    let mut depths: Vec<Option<usize>> = vec![None; states];
    (0..states).find_map(|root| {
        if depths[root].is_some() {
            return None;
        }
        depths[root] = Some(0);
        let (mut pending, mut period) = (vec![(root, 0)], 0);
        while let Some((state, depth)) = pending.pop() {
            for &next in successors(state) {
                if components.of(next) == components.of(root) {
                    let known = *depths[next].get_or_insert_with(|| {
                        pending.push((next, depth + 1));
                        depth + 1
                    });
                    period = gcd(period, known.abs_diff(depth + 1));
                }
            }
        }
        (period > 1).then_some((root, period))
    })
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn side(direction: Direction) -> &'static str {
    if direction == Direction::Left { "left" } else { "right" }
}

#[derive(Serialize)]
pub(super) struct CycleJson<'a> {
    #[serde(flatten)]
    word: MarkedWordJson,
    period: usize,
    from: PortJson<'a>,
    to: PortJson<'a>,
    residues: &'a [usize],
}

#[derive(Serialize)]
struct PortJson<'a> {
    side: &'static str,
    state: &'a str,
}

impl Cycle {
    pub(super) fn json(&self, depth: usize) -> CycleJson<'_> {
        let [from, to] =
            [&self.from, &self.to].map(|port| PortJson { side: side(port.0), state: &port.1 });
        let Cycle { word, period, residues, .. } = self;
        CycleJson { word: word.json(depth), period: *period, from, to, residues }
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Cycle { word, from, to, period, .. } = self;
        let residues: Vec<String> = self.residues.iter().map(usize::to_string).collect();
        writeln!(
            f,
            "the powers of the word {word} never settle: for large k, a run that enters {} on the {} in state {}",
            word.power(),
            side(from.0),
            spell::name(&from.1)
        )?;
        write!(
            f,
            "can leave it on the {} in state {} exactly when k mod {period} is {}",
            side(to.0),
            spell::name(&to.1),
            residues.join(" or ")
        )
    }
}
