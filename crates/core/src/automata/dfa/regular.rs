//! The DFAs of patterns and of congruences.
//!
//! A pattern's is the subset construction on its position automaton, run from the start of the
//! factor alone. A test that looks beyond its own position is read from a column of its own, which
//! is required to agree with the test and is then projected away.

use std::sync::Arc;

use super::atoms::{Builder, explore, require_room};
use super::automaton::{Dfa, Draft};
use super::minimize::minimize;
use super::{Compiler, NODES, STATES};
use crate::automata::logic::{Anchored, Congruence, Guard, Logic, Match, Subformula, Var};
use crate::automata::matching::{Alive, Nfa};
use crate::automata::mtbdd::{Bit, Branch, Level, Node, Store};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexSet, Map, deep};
use crate::data::alphabet::Alphabet;

/// The columns from this one on stand for tests of a pattern. No plan has as many.
const GUESSED: usize = 1 << 29;

impl Compiler {
    pub(super) fn matching(
        &mut self,
        logic: &mut Logic,
        found: &Match,
        limits: &Limits,
    ) -> Result<Arc<Dfa>> {
        if let Some(plain) = logic.with_plain_ends(found)? {
            return self.compile(logic, &plain, limits);
        }
        let mut store = Store::new(limits);
        let mut pointwise =
            Pointwise { alphabet: &self.alphabet, store: &mut store, known: Map::default() };
        let tests = found.motif.tests.iter().map(|test| pointwise.diagram(logic, test));
        let tests = tests.collect::<Result<Vec<_>>>()?;
        if let Some(tests) = tests.iter().copied().collect::<Option<Vec<_>>>() {
            return subsets(found, &mut store, &tests, limits).map(Arc::new);
        }
        let (mut motif, mut parts, position) = (found.motif.clone(), Vec::new(), Var::new(0));
        for (index, test) in motif.tests.iter_mut().enumerate().filter(|it| tests[it.0].is_none()) {
            let column = logic.column(GUESSED + index, position)?;
            let agrees = logic.iff(&column, test)?;
            parts.push(logic.forall(&[position], &agrees)?);
            *test = column;
        }
        parts.push(logic.intern_match(Match { motif, ..*found })?);
        let guessing = logic.and(parts)?;
        let dfa = self.compile(logic, &guessing, limits)?;
        without_guesses(&dfa, limits).map(Arc::new)
    }
}

/// Finds the diagrams of guards that read their own position only.
struct Pointwise<'a> {
    alphabet: &'a Alphabet,
    store: &'a mut Store,
    known: Map<Guard, Option<Node>>,
}

impl Pointwise<'_> {
    fn diagram(&mut self, logic: &Logic, guard: &Guard) -> Result<Option<Node>> {
        if let Some(&known) = self.known.get(guard) {
            return Ok(known);
        }
        let diagram = match deep(|| self.plain(logic, logic.form(guard.form)))? {
            Some(plain) if guard.negated => Some(self.store.not(plain)?),
            plain => plain,
        };
        self.known.insert(guard.clone(), diagram);
        Ok(diagram)
    }

    fn plain(&mut self, logic: &Logic, form: &Subformula) -> Result<Option<Node>> {
        Ok(match form {
            Subformula::True => Some(Node::TRUE),
            Subformula::Letter(letters, at) if *at == Var::new(0).into() => {
                Some(self.alphabet.diagram(letters, self.store)?)
            }
            Subformula::Column(column, _) => {
                Some(self.store.branch(Level::column(*column), Node::FALSE, Node::TRUE))
            }
            Subformula::And(parts) => {
                let mut all = Node::TRUE;
                for part in parts {
                    let Some(part) = self.diagram(logic, part)? else { return Ok(None) };
                    all = self.store.and(all, part)?;
                }
                Some(all)
            }
            _ => None,
        })
    }
}

/// One diagram, alone in its store, that sorts positions by the tests that they pass, and for each
/// of its leaves those tests.
fn kinds(
    store: &mut Store,
    tests: &[Node],
    limits: &Limits,
) -> Result<(Store, Node, Vec<Vec<bool>>)> {
    let (mut root, mut kinds) = (Node::leaf(0), vec![Vec::new()]);
    for &test in tests {
        let mut finer = IndexSet::default();
        root = store.apply(root, test, &mut Map::default(), &mut |kind, passes| {
            limits.check(Limit::Nodes, finer.len() * tests.len(), NODES)?;
            Ok(finer.insert_full((kind, passes == 1)).0)
        })?;
        kinds =
            finer.iter().map(|&(kind, passes)| [&kinds[kind][..], &[passes]].concat()).collect();
    }
    let mut alone = Store::new(limits);
    let root = alone.import(store, root, &mut Map::default(), &|level| level, &mut Ok)?;
    Ok((alone, root, kinds))
}

fn subsets(found: &Match, store: &mut Store, tests: &[Node], limits: &Limits) -> Result<Dfa> {
    #[derive(Clone, PartialEq, Eq, Hash)]
    enum State {
        Before,
        Inside(Alive),
        Done(bool),
    }
    let nfa = Nfa::new(&found.motif.regex, limits)?;
    let (store, root, kinds) = kinds(store, tests, limits)?;
    let track = |end: Option<Anchored>| end?.anchor.var().map(Var::index);
    let (start, end) = (track(Some(found.from)), track(found.to));
    let accepts = |state: &State| match state {
        State::Inside(alive) => found.to == Some(Anchored::LAST) && nfa.accepts(alive),
        other => *other == State::Done(true),
    };
    let mut work = 0;
    explore(State::Before, accepts, limits, |state, builder| {
        let (successors, start) = match state {
            State::Before => (nfa.successors(None), start),
            State::Inside(alive) => (nfa.successors(Some(alive)), None),
            State::Done(_) => return Ok(builder.leaf(state.clone())),
        };
        work += successors.len() * kinds.len() / 4 + store.size();
        limits.check(Limit::Nodes, work, NODES)?;
        let mut tracks: Vec<usize> = start.into_iter().chain(end).collect();
        tracks.sort_unstable();
        tracks.dedup();
        let outcome = |passes: &Vec<bool>| {
            let alive = nfa.tested(&successors, found.motif.mismatches, |test| passes[test]);
            builder.on_marks(&tracks, 0, &|marks| {
                let is_marked = |track: usize| marks >> track & 1 == 1;
                match (start.is_none_or(is_marked), end.is_some_and(is_marked)) {
                    (false, false) => State::Before,
                    (has_started, true) => State::Done(has_started && nfa.accepts(&alive)),
                    _ if alive.is_empty() => State::Done(false),
                    _ if found.to.is_none() && nfa.accepts(&alive) => State::Done(true),
                    _ => State::Inside(alive.clone()),
                }
            })
        };
        let outcomes: Vec<Node> = kinds.iter().map(outcome).collect();
        Ok(builder.graft(&store, root, &outcomes))
    })
}

/// The DFA of the words that `dfa` accepts with some values in the guessed columns.
fn without_guesses(dfa: &Dfa, limits: &Limits) -> Result<Dfa> {
    let mut sets = Sets {
        dfa,
        sets: IndexSet::from_iter([Vec::new()]),
        members: 0,
        store: Store::new(limits),
        lifted: Map::default(),
        unions: Map::default(),
        dead: dfa.sink(false),
        limits,
    };
    let start = sets.lift(Node::leaf(0))?.value().expect("a leaf stays one");
    let mut reached = IndexSet::from_iter([start]);
    let (mut store, mut copies, mut draft) = (Store::new(limits), Map::default(), Draft::default());
    while let Some(&set) = reached.get_index(draft.roots.len()) {
        limits.check(Limit::States, reached.len(), STATES)?;
        let mut step = Node::leaf(0);
        let members = sets.sets[set].clone();
        for &state in &members {
            let next = sets.lift(dfa.roots[state])?;
            step = sets.union(step, next)?;
        }
        let mut number = |set| Ok(reached.insert_full(set).0);
        draft.roots.push(store.import(&sets.store, step, &mut copies, &|it| it, &mut number)?);
        draft.accepting.push(members.iter().any(|&state| dfa.accepting[state]));
    }
    draft.branches = store.branches().to_vec();
    minimize(draft, limits)
}

/// Diagrams whose leaves are sets of states.
struct Sets<'a> {
    dfa: &'a Dfa,
    sets: IndexSet<Vec<usize>>,
    members: usize,
    store: Store,
    lifted: Map<Node, Node>,
    unions: Map<(Node, Node), Node>,
    dead: Option<usize>,
    limits: &'a Limits,
}

impl Sets<'_> {
    fn lift(&mut self, node: Node) -> Result<Node> {
        let Some(Branch { level, low, high }) = self.dfa.store.top(node) else {
            let set = node.value().filter(|&state| Some(state) != self.dead);
            return Ok(Node::leaf(self.sets.insert_full(set.into_iter().collect()).0));
        };
        if let Some(&known) = self.lifted.get(&node) {
            return Ok(known);
        }
        let (low, high) = (self.lift(low)?, self.lift(high)?);
        let lifted = match level.bit() {
            Bit::Column(GUESSED..) => self.union(low, high)?,
            _ => self.store.branch(level, low, high),
        };
        self.lifted.insert(node, lifted);
        Ok(lifted)
    }

    fn union(&mut self, a: Node, b: Node) -> Result<Node> {
        self.store.apply(a, b, &mut self.unions, &mut |a, b| {
            let mut set = [&self.sets[a][..], &self.sets[b]].concat();
            set.sort_unstable();
            set.dedup();
            self.members += set.len();
            self.limits.check(Limit::Nodes, self.members, NODES)?;
            Ok(self.sets.insert_full(set).0)
        })
    }
}

/// The DFA of a congruence. A position is the number of letters read until its mark, so each letter
/// adds the factors of the anchors that have not come before it.
pub(super) fn congruence(congruence: &Congruence, limits: &Limits) -> Result<Dfa> {
    let Congruence { terms, constant, modulus, bound } = congruence;
    let count = terms.iter().filter(|(anchor, _)| anchor.var().is_some()).count();
    require_room(i128::from(*modulus), 1, limits)?;
    require_room(1, 3usize.saturating_pow(count as u32), limits)?;
    if count >= 64 {
        return Err(limits.exceeded(Limit::Nodes, &NODES));
    }
    let step = |&(seen, sum): &(u64, u64), builder: &mut Builder<(u64, u64)>| {
        // The variables are the tracks in order, and `last` comes after them.
        let is_ahead = |index: &usize| seen >> index & 1 == 0;
        let ahead = (0..terms.len()).filter(is_ahead);
        let sum = ahead.fold(sum, |sum, index| (sum + terms[index].1) % modulus);
        let tracks: Vec<usize> = (0..count).filter(is_ahead).collect();
        limits.check(Limit::Nodes, builder.nodes(), NODES)?;
        Ok(builder.on_marks(&tracks, seen, &|seen| (seen, sum)))
    };
    explore((0, *constant), |(_, sum)| sum < bound, limits, step)
}
