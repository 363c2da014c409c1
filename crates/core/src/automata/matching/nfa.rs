//! The position automaton of a pattern (Glushkov, 1961).
//!
//! A state is a position of the expression with its repetitions written out, and all transitions
//! into it have that position's test. There is no empty transition, and the empty factor is left
//! out. The transitions are at most quadratic in the positions.

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::deep;
use crate::lang::pattern::Regex;

#[derive(Clone, Debug, Default)]
pub(crate) struct Nfa {
    /// For each state, the index of its test.
    pub tests: Vec<usize>,
    /// The states that a match can start with.
    pub first: Vec<u32>,
    pub follow: Vec<Vec<u32>>,
    pub is_last: Vec<bool>,
    transitions: usize,
}

/// The states that a word leads to, in order, each with the fewest mismatches that reach it.
pub(crate) type Alive = Vec<(u32, u32)>;

/// The states in which the matches of a part start, and those in which they end.
#[derive(Default)]
struct Ends {
    first: Vec<u32>,
    last: Vec<u32>,
}

impl Nfa {
    pub fn new(regex: &Regex, limits: &Limits) -> Result<Nfa> {
        let mut nfa = Nfa::default();
        let Ends { first, last } = nfa.add(regex, limits)?;
        nfa.first = first;
        nfa.is_last = vec![false; nfa.tests.len()];
        last.into_iter().for_each(|state| nfa.is_last[state as usize] = true);
        Ok(nfa)
    }

    /// The states after `alive`, or after nothing, before the test of the next position.
    pub fn successors(&self, alive: Option<&Alive>) -> Alive {
        let Some(alive) = alive else { return self.first.iter().map(|&it| (it, 0)).collect() };
        let mut next = Alive::new();
        for &(state, missed) in alive {
            next.extend(self.follow[state as usize].iter().map(|&state| (state, missed)));
        }
        next.sort_unstable();
        next.dedup_by_key(|(state, _)| *state);
        next
    }

    /// What is left of `successors` at a position that `passes` these tests.
    pub fn tested(
        &self,
        successors: &Alive,
        mismatches: usize,
        passes: impl Fn(usize) -> bool,
    ) -> Alive {
        let test = |&(state, missed): &(u32, u32)| {
            (state, missed + u32::from(!passes(self.tests[state as usize])))
        };
        successors.iter().map(test).filter(|&(_, missed)| missed as usize <= mismatches).collect()
    }

    pub fn accepts(&self, alive: &Alive) -> bool {
        alive.iter().any(|&(state, _)| self.is_last[state as usize])
    }

    fn add(&mut self, regex: &Regex, limits: &Limits) -> Result<Ends> {
        let mut whole = Ends::default();
        match regex {
            Regex::Test(test) => {
                let state = vec![self.tests.len() as u32];
                self.tests.push(*test);
                self.follow.push(Vec::new());
                whole = Ends { first: state.clone(), last: state };
            }
            Regex::Choice(cases) => {
                for case in cases {
                    let case = deep(|| self.add(case, limits))?;
                    whole.first.extend(case.first);
                    whole.last.extend(case.last);
                }
            }
            Regex::Sequence(parts) => {
                let mut may_be_empty = true;
                for part in parts {
                    let ends = deep(|| self.add(part, limits))?;
                    self.link(&whole.last, &ends.first, limits)?;
                    if may_be_empty {
                        whole.first.extend(ends.first);
                    }
                    if !part.is_nullable() {
                        may_be_empty = false;
                        whole.last.clear();
                    }
                    whole.last.extend(ends.last);
                }
            }
            Regex::Repeat { body, least, most } => {
                // Rounds that match nothing may as well come last.
                let least = if body.is_nullable() { 0 } else { *least };
                let mut previous = Ends::default();
                for round in 1..=most.unwrap_or(least.max(1)) {
                    let ends = deep(|| self.add(body, limits))?;
                    self.link(&previous.last, &ends.first, limits)?;
                    if round == 1 {
                        whole.first.clone_from(&ends.first);
                    }
                    if round >= least {
                        whole.last.extend(&ends.last);
                    }
                    previous = ends;
                }
                if most.is_none() {
                    self.link(&previous.last, &previous.first, limits)?;
                }
            }
        }
        Ok(whole)
    }

    fn link(&mut self, sources: &[u32], targets: &[u32], limits: &Limits) -> Result<()> {
        self.transitions += sources.len() * targets.len();
        limits.check(Limit::Nodes, self.transitions, "the automaton of this pattern")?;
        sources.iter().for_each(|&source| self.follow[source as usize].extend(targets));
        Ok(())
    }
}
