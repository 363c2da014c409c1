//! Two Boolean sentences, compared by a breadth-first walk through their minimal DFAs together.
//!
//! Equal automata have as many pairs as states, and different ones are left at the first word that
//! tells them apart.

use super::basis::Trail;
use super::decide::Decision;
use super::report::Proof;
use crate::automata::dfa::{Compiler, Dfa};
use crate::automata::logic::Logic;
use crate::automata::mtbdd::{Cube, Node};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::base::util::Set;
use crate::data::alphabet::Alphabet;
use crate::data::word::Word;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::Boolean;

pub(super) fn decide(
    sides: [(&Formula, &Boolean); 2],
    alphabet: &Alphabet,
    limits: &Limits,
) -> Result<Decision> {
    let mut logic = Logic::new(limits);
    let [left, right] = sides.map(|(formula, condition)| formula.lower(condition, &mut logic));
    let guards = [left?, right?];
    let mut compiler = Compiler::new(alphabet, limits);
    let mut compile = |side: usize| {
        let dfa = compiler.compile(&mut logic, &guards[side], limits);
        dfa.map_err(|error| compiler.blame(error, &sides[side].0.source))
    };
    let (left, right) = (compile(0)?, compile(1)?);
    let word = separate([&left, &right], alphabet, limits)?;
    Ok(word.map_or(Decision::Equal(Proof::Dfas), Decision::Different))
}

/// A shortest word that just one of the DFAs accepts.
pub(super) fn separate(
    [left, right]: [&Dfa; 2],
    alphabet: &Alphabet,
    limits: &Limits,
) -> Result<Option<Word>> {
    let mut trail = Trail::default();
    let mut pairs = vec![(0, 0, Trail::START)];
    let mut seen = Set::from_iter([(Node::leaf(0), Node::leaf(0))]);
    let (mut next, mut path) = (0, Cube::new());
    while let Some(&(p, q, word)) = pairs.get(next) {
        if left.accepting[p] != right.accepting[q] {
            return Ok(Some(trail.word(word, alphabet)));
        }
        let mut pending = vec![((left.roots[p], right.roots[q]), 0, None)];
        while let Some(((a, b), depth, step)) = pending.pop() {
            if !seen.insert((a, b)) {
                continue;
            }
            limits.check(Limit::Nodes, seen.len(), "the comparison of the two DFAs")?;
            path.truncate(depth);
            path.extend(step);
            if let (Some(p), Some(q)) = (a.value(), b.value()) {
                pairs.push((p, q, trail.extend(word, alphabet.decode(&path))));
            } else {
                let level = left.store.level(a).min(right.store.level(b));
                let (a, b) = (left.store.cofactors(a, level), right.store.cofactors(b, level));
                pending.push(((a.1, b.1), path.len(), Some((level, true))));
                pending.push(((a.0, b.0), path.len(), Some((level, false))));
            }
        }
        next += 1;
    }
    Ok(None)
}
