//! From first-order logic to minimal DFAs, by induction on the formula.
//!
//! Each stored subformula is compiled once, whatever its variables are called, and every step is
//! minimised. The size can grow by an exponential for each alternation of quantifiers.

use std::sync::Arc;

use super::automaton::Dfa;
use super::product::{Connective, Factor, product};
use super::project::project;
use super::{atoms, regular};
use crate::automata::logic::{Guard, Logic, Subformula, SubformulaId, Vars};
use crate::automata::mtbdd::{Level, Node, Store};
use crate::base::diagnostic::{Source, Span};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::util::{Map, Set, deep, with_stack};
use crate::data::alphabet::Alphabet;

/// All remembered automata together may be this many times the limit on one.
const KEPT: usize = 4;
/// The most stack that a walk down a diagram takes for each level.
const FRAME: usize = 512;

/// Compiles the guards of one [`Logic`], and remembers the results.
pub(crate) struct Compiler {
    pub(super) alphabet: Alphabet,
    limits: Limits,
    /// By form and by whether it is negated.
    compiled: Map<(SubformulaId, bool), Arc<Dfa>>,
    /// The size of all those.
    kept: usize,
    failed: Map<SubformulaId, Failure>,
    /// The forms that need no further attempt from left to right.
    reordered: Set<SubformulaId>,
    /// The innermost written subformula of the last failure.
    culprit: Span,
    /// About the steps so far, and those past which it compiles nothing new.
    pub work: usize,
    pub allowance: usize,
}

struct Failure {
    budget: [u64; 2],
    error: Error,
    culprit: Span,
}

/// A DFA, perhaps negated, and the variables that its tracks stand for.
struct Part {
    dfa: Arc<Dfa>,
    negated: bool,
    vars: Vars,
}

impl Compiler {
    /// A compiler whose memory, over all calls, is bounded by `limits`.
    pub fn new(alphabet: &Alphabet, limits: &Limits) -> Compiler {
        Compiler {
            alphabet: alphabet.clone(),
            limits: limits.clone(),
            compiled: Map::default(),
            kept: 0,
            failed: Map::default(),
            reordered: Set::default(),
            culprit: Span::default(),
            work: 0,
            allowance: usize::MAX,
        }
    }

    /// The DFA of `guard`, with track i for its i-th variable. It is right on the words that have
    /// exactly one mark on each track. No step that is not yet remembered may pass `limits`.
    pub fn compile(
        &mut self,
        logic: &mut Logic,
        guard: &Guard,
        limits: &Limits,
    ) -> Result<Arc<Dfa>> {
        self.culprit = Span::default();
        // Operations recurse over the levels of a diagram, and propositions can be many.
        let stack = (2 << 20) + FRAME * self.alphabet.levels();
        let plain = with_stack(stack, 4 * stack, || self.form(logic, guard.form, limits))?;
        let entry = self.compiled.entry((guard.form, guard.negated));
        Ok(Arc::clone(entry.or_insert_with(|| Arc::new(plain.complement()))))
    }

    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// Makes the error of the last [`compile`](Self::compile) show the subformula that caused it.
    pub fn blame(&self, error: Error, source: &Source) -> Error {
        error.at(source, self.culprit)
    }

    fn form(&mut self, logic: &mut Logic, id: SubformulaId, limits: &Limits) -> Result<Arc<Dfa>> {
        if let Some(known) = self.compiled.get(&(id, false)) {
            return Ok(Arc::clone(known));
        }
        let budget = [Limit::States, Limit::Nodes].map(|limit| limits.get(limit));
        if let Some(failure) = self.failed.get(&id)
            && budget.iter().zip(&failure.budget).all(|(now, then)| now <= then)
        {
            self.culprit = failure.culprit;
            return Err(failure.error.clone());
        }
        if self.work > self.allowance {
            return Err(limits.exceeded(Limit::Nodes, &"the work on DFAs"));
        }
        let built = deep(|| self.build(logic, id, limits)).and_then(|dfa| {
            let subject = "the memory for the DFAs of all subformulas";
            self.limits.check(Limit::Nodes, (self.kept + dfa.size()) / KEPT, subject)?;
            Ok(dfa)
        });
        match &built {
            Ok(dfa) => {
                self.kept += dfa.size();
                self.work += dfa.size();
                self.compiled.insert((id, false), Arc::clone(dfa));
            }
            Err(error) => {
                if self.culprit.is_nowhere() {
                    self.culprit = logic.span(id);
                }
                if error.is_limit() {
                    self.failed.insert(
                        id,
                        Failure { budget, error: error.clone(), culprit: self.culprit },
                    );
                }
            }
        }
        built
    }

    fn build(&mut self, logic: &mut Logic, id: SubformulaId, limits: &Limits) -> Result<Arc<Dfa>> {
        if let Some(dfa) = self.left_to_right(logic, id, limits)? {
            return Ok(dfa);
        }
        let mut store = Store::new(limits);
        let dfa = match logic.form(id).clone() {
            Subformula::True => atoms::constant(true, limits),
            Subformula::Letter(letters, term) => {
                let condition = self.alphabet.diagram(&letters, &mut store)?;
                atoms::test(&store, condition, term, limits)?
            }
            Subformula::Column(column, var) => {
                let condition = store.branch(Level::column(column), Node::FALSE, Node::TRUE);
                atoms::test(&store, condition, var.into(), limits)?
            }
            Subformula::AtMost(term, anchor) => atoms::order(term, anchor.into(), false, limits)?,
            Subformula::Equal(term, anchor) => atoms::order(term, anchor.into(), true, limits)?,
            Subformula::Match(found) => return self.matching(logic, &found, limits),
            Subformula::Congruence(it) => regular::congruence(&it, limits)?,
            Subformula::Compare(_) | Subformula::Computed(_) => {
                return Err(Error::input("this comparison has no finite automaton").help(
                    "an automaton reads letters and the order of positions, not fields or sums of positions",
                ));
            }
            Subformula::And(guards) => {
                let guards = logic.look_ahead(guards)?;
                let parts = guards.iter().map(|guard| self.part(logic, guard, limits));
                return conjoin(parts.collect::<Result<_>>()?, limits);
            }
            Subformula::Iff(a, b) => {
                let (a, b) = (self.part(logic, &a, limits)?, self.part(logic, &b, limits)?);
                return Ok(a.join(Connective::Iff, &b, limits)?.dfa);
            }
            Subformula::Exists(body) => {
                let dfa = self.form(logic, body.form, limits)?;
                project(&dfa, body.negated, body.vars.len() - 1, limits)?
            }
        };
        Ok(Arc::new(dfa))
    }

    /// The DFA of a sentence with nested `exists`, if binding its positions from left to right keeps
    /// all automata about as small as the sentence. Neither order is always the better one.
    fn left_to_right(
        &mut self,
        logic: &mut Logic,
        id: SubformulaId,
        limits: &Limits,
    ) -> Result<Option<Arc<Dfa>>> {
        if !self.reordered.insert(id) {
            return Ok(None);
        }
        let attempt = logic.earliest_first(id).and_then(|found| {
            let Some((guard, parts)) = found.filter(|(guard, _)| guard.form != id) else {
                return Ok(None);
            };
            self.reordered.insert(guard.form);
            let states = 64 + 8 * parts as u64;
            let budget = limits.at_most(Limit::States, states).at_most(Limit::Nodes, 256 * states);
            self.compile(logic, &guard, &budget).map(Some)
        });
        self.culprit = Span::default();
        attempt.or_else(
            |error| if error.kind() == ErrorKind::Interrupted { Err(error) } else { Ok(None) },
        )
    }

    fn part(&mut self, logic: &mut Logic, guard: &Guard, limits: &Limits) -> Result<Part> {
        let dfa = self.form(logic, guard.form, limits)?;
        Ok(Part { dfa, negated: guard.negated, vars: guard.vars.clone() })
    }
}

impl Part {
    fn join(&self, connective: Connective, other: &Part, limits: &Limits) -> Result<Part> {
        let vars: Vars = self.vars.iter().chain(&*other.vars).copied().collect();
        let tracks = |part: &Part| part.vars.iter().map(|&var| vars.rank(var).index()).collect();
        let tracks: [Vec<usize>; 2] = [tracks(self), tracks(other)];
        let left = Factor { dfa: &self.dfa, negated: self.negated, tracks: &tracks[0] };
        let right = Factor { dfa: &other.dfa, negated: other.negated, tracks: &tracks[1] };
        Ok(Part { dfa: Arc::new(product(connective, left, right, limits)?), negated: false, vars })
    }

    /// How loosely two parts are tied: 0 if one has all the variables of the other. Marks that
    /// nothing relates can come in any order, and a product has a state for each subset of them.
    fn distance(&self, other: &Part) -> usize {
        let shared = self.vars.iter().filter(|var| other.vars.binary_search(var).is_ok()).count();
        if shared == 0 && self.vars.len() + other.vars.len() > 0 {
            return usize::MAX;
        }
        self.vars.len().min(other.vars.len()) - shared
    }
}

/// The conjunction of one or more parts. The smallest goes first, with the smallest of its closest.
fn conjoin(mut parts: Vec<Part>, limits: &Limits) -> Result<Arc<Dfa>> {
    parts.reverse();
    parts.sort_by_key(|part| std::cmp::Reverse(part.dfa.size()));
    loop {
        let smallest = parts.pop().expect("a product takes two parts and gives one");
        if smallest.dfa.accepting.iter().all(|&accepts| accepts == smallest.negated) {
            return Ok(Arc::new(atoms::constant(false, limits)));
        }
        let distances = parts.iter().map(|part| smallest.distance(part)).enumerate().rev();
        let closest = distances.clone().find(|&(_, distance)| distance == 0);
        let Some((index, _)) = closest.or_else(|| distances.min_by_key(|&(_, distance)| distance))
        else {
            return Ok(if smallest.negated {
                Arc::new(smallest.dfa.complement())
            } else {
                smallest.dfa
            });
        };
        let joined = smallest.join(Connective::And, &parts.remove(index), limits)?;
        parts.insert(parts.partition_point(|part| part.dfa.size() > joined.dfa.size()), joined);
    }
}
