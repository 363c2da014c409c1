//! Equivalent formulas that suit an automaton that reads from left to right.

use crate::automata::logic::{Anchor, Anchored, Guard, Logic, Subformula, SubformulaId, Var, Vars};
use crate::base::error::Result;
use crate::base::util::{IndexMap, Set};

/// Fewer quantifiers than this are cheap in any order.
const MIN_QUANTIFIERS: usize = 3;
/// Tests that look fewer places back than this are cheap as they stand.
const MIN_LOOK_BACK: i128 = 4;

impl Logic {
    /// A sentence `exists x: … and exists y: …` with its positions bound earliest first, and the
    /// number of its conjuncts. The automaton for "a prefix has matched up to here" has one run to
    /// follow, where that for "the rest matches from here" has one for each start.
    pub(super) fn earliest_first(&mut self, id: SubformulaId) -> Result<Option<(Guard, usize)>> {
        if !matches!(self.form(id), Subformula::Exists(body) if body.vars.len() == 1) {
            return Ok(None);
        }
        // A shared subformula is opened once, or a chain of definitions would be expanded as text.
        let mut opened = Set::default();
        let mut pending = vec![Guard { form: id, negated: false, vars: Vars::default() }];
        let (mut parts, mut count) = (Vec::new(), 0);
        while let Some(guard) = pending.pop() {
            let is_tied = guard.form == id || !guard.vars.is_empty();
            match self.open(&guard, count) {
                Subformula::Exists(body)
                    if is_tied && !guard.negated && opened.insert(guard.form) =>
                {
                    count += 1;
                    pending.extend(self.all_conjuncts(&body));
                }
                _ => parts.push(guard),
            }
        }
        if count < MIN_QUANTIFIERS {
            return Ok(None);
        }
        let (order, size) = (self.chronological(count, &parts), parts.len());
        Ok(Some((self.eliminate(order, parts)?, size)))
    }

    /// The variables 0 to `count` - 1, each after those that a conjunct puts before it.
    fn chronological(&self, count: usize, parts: &[Guard]) -> Vec<Var> {
        let mut later = vec![Vec::new(); count];
        let mut waiting = vec![0; count];
        for part in parts {
            let &[low, high] = &part.vars[..] else { continue };
            let (before, after) = match (self.form(part.form), part.negated) {
                (Subformula::AtMost(term, _) | Subformula::Equal(term, _), false)
                    if term.offset >= 0 =>
                {
                    (low, high)
                }
                (Subformula::Equal(..), false) => (high, low),
                (Subformula::AtMost(term, _), true) if term.offset <= 1 => (high, low),
                _ => continue,
            };
            later[before.index()].push(after.index());
            waiting[after.index()] += 1;
        }
        let mut order: Vec<usize> = (0..count).filter(|&var| waiting[var] == 0).collect();
        let mut next = 0;
        while let Some(&var) = order.get(next) {
            for &after in &later[var] {
                waiting[after] -= 1;
                order.extend((waiting[after] == 0).then_some(after));
            }
            next += 1;
        }
        order.extend((0..count).filter(|&var| waiting[var] > 0));
        order.into_iter().map(Var::new).collect()
    }

    /// The same conjunction, with letter tests that look back from one anchor turned into tests that
    /// look ahead from the earliest of them. A motif of length k then costs k states, and not 2^k.
    pub(super) fn look_ahead(&mut self, parts: Vec<Guard>) -> Result<Vec<Guard>> {
        let mut kept = Vec::new();
        let mut tests: IndexMap<Anchor, Vec<_>> = IndexMap::default();
        for part in parts {
            match self.form(part.form) {
                Subformula::Letter(letters, term)
                    if term.offset <= 0 && term.anchor != Anchor::First =>
                {
                    let anchor = part.vars.first().map_or(term.anchor, |&var| Anchor::Var(var));
                    tests.entry(anchor).or_default().push((term.offset, letters.clone(), part));
                }
                _ => kept.push(part),
            }
        }
        for (anchor, tests) in tests {
            // A test that holds shows that its position is in the word.
            let positive = tests.iter().filter(|(.., test)| !test.negated);
            let back = positive.map(|&(offset, ..)| -offset).max().unwrap_or(0);
            let is_cheap = back < MIN_LOOK_BACK || tests.len() == 1;
            let start = Var::new(anchor.var().map_or(0, |var| var.index() + 1));
            let mut ahead = Vec::new();
            for (offset, letters, test) in tests {
                if is_cheap || offset < -back {
                    kept.push(test);
                } else {
                    let term = Anchored::from(start).plus(back + offset);
                    ahead.push(self.letter(&letters, term)?.negated_if(test.negated));
                }
            }
            if !is_cheap {
                ahead.push(self.equal(Anchored::from(start).plus(back), anchor.into())?);
                let body = self.and(ahead)?;
                kept.push(self.bind(start, &body)?);
            }
        }
        Ok(kept)
    }
}
