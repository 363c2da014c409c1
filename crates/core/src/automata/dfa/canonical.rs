//! DFAs that depend on the meaning of a guard alone, and words that tell their states apart.
//!
//! On words that lack a mark, a compiled DFA does whatever keeps it small. With a pattern or a
//! congruence inside, that may be periodic though the guard is first-order.

use std::sync::Arc;

use super::Compiler;
use super::NODES;
use super::atoms::{reachable, require_room};
use super::automaton::{Dfa, Draft};
use super::minimize::{minimize, minimize_exactly};
use super::product::{Connective, Factor, pairs};
use crate::automata::logic::{Guard, Logic};
use crate::automata::mtbdd::{Bit, Cube, Level, Node};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::{IndexMap, Set};

impl Compiler {
    /// As [`Compiler::compile`], and aperiodic exactly if `guard` is first-order.
    pub fn compile_canonical(
        &mut self,
        logic: &mut Logic,
        guard: &Guard,
        limits: &Limits,
    ) -> Result<Arc<Dfa>> {
        let dfa = self.compile(logic, guard, limits)?;
        if guard.vars.is_empty() || !logic.has_regular_atom(guard) {
            return Ok(dfa);
        }
        minimize(dfa.fully_marked(guard.vars.len(), limits)?.into(), limits).map(Arc::new)
    }
}

impl Dfa {
    /// The minimal DFA that agrees with this one where each of `count` tracks has a mark, and that
    /// rejects all other words.
    pub fn fully_marked(&self, count: usize, limits: &Limits) -> Result<Dfa> {
        require_room(1, 3usize.saturating_pow(count as u32), limits)?;
        if count >= 64 {
            return Err(limits.exceeded(Limit::Nodes, &NODES));
        }
        let is_full = |seen: &u64| seen.count_ones() as usize == count;
        let marked = reachable(0, is_full, limits, |&seen, builder| {
            let unseen: Vec<usize> = (0..count).filter(|track| seen >> track & 1 == 0).collect();
            Ok(builder.on_marks(&unseen, seen, &|seen| seen))
        })?;
        let marked = minimize_exactly(&marked, limits)?;
        let tracks: &[usize] = &Vec::from_iter(0..count);
        let [left, right] = [self, &marked].map(|dfa| Factor { dfa, negated: false, tracks });
        minimize_exactly(&pairs(Connective::And, left, right, limits)?, limits)
    }

    /// The same DFA with its `count` columns as the first tracks.
    pub fn columns_as_tracks(&self, count: usize, limits: &Limits) -> Result<Dfa> {
        let mut draft = Draft::from(self.clone());
        for branch in &mut draft.branches {
            branch.level = match branch.level.bit() {
                Bit::Letter(_) => branch.level,
                Bit::Column(column) => Level::track(column),
                Bit::Track(track) => Level::track(count + track),
            };
        }
        minimize_exactly(&draft, limits)
    }

    /// A shortest word that leads from a pair of states to one that `is_goal`.
    pub fn shortest(
        &self,
        start: [usize; 2],
        is_goal: impl Fn([usize; 2]) -> bool,
        limits: &Limits,
    ) -> Result<Option<Vec<Cube>>> {
        // Each pair, with the one before it and the letter between them.
        let mut reached = IndexMap::from_iter([(start, (0, Cube::new()))]);
        let mut seen: Set<[Node; 2]> = Set::default();
        for next in 0.. {
            let Some((&pair, _)) = reached.get_index(next) else { break };
            if is_goal(pair) {
                let trail = std::iter::successors(Some(next), |&at| Some(reached[at].0));
                let mut word: Vec<Cube> =
                    trail.take_while(|&at| at > 0).map(|at| reached[at].1.clone()).collect();
                word.reverse();
                return Ok(Some(word));
            }
            let mut pending = vec![(pair.map(|state| self.roots[state]), Cube::new())];
            while let Some((nodes, path)) = pending.pop() {
                limits.check(Limit::Nodes, seen.len(), "the search for a witness")?;
                if !seen.insert(nodes) {
                    continue;
                }
                if let [Some(p), Some(q)] = nodes.map(Node::value) {
                    reached.entry([p, q]).or_insert((next, path));
                    continue;
                }
                let level = self.store.level(nodes[0]).min(self.store.level(nodes[1]));
                let [a, b] = nodes.map(|node| self.store.cofactors(node, level));
                pending.push(([a.1, b.1], [&path[..], &[(level, true)]].concat()));
                pending.push(([a.0, b.0], [&path[..], &[(level, false)]].concat()));
            }
        }
        Ok(None)
    }
}
