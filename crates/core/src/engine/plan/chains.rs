//! The conjuncts of a block, rewritten so that its ties start from one variable or form a chain.

use super::loops::MAX_BLOCK;
use crate::automata::logic::{Anchored, Guard, Logic, Subformula, Var};
use crate::base::error::Result;
use crate::base::util::{Map, Name};
use crate::lang::formula::ast::{Amount, Comparison, Operand, Relation};

impl Logic {
    /// The conjuncts `parts`, where positions that share a key with `centre` are compared along the
    /// windows that lead away from there, or else with `centre` itself.
    pub(super) fn with_keys_from(&mut self, centre: Var, parts: &[Guard]) -> Result<Vec<Guard>> {
        let mut parts = parts.to_vec();
        let mut reached: Vec<(Name, Var)> = Vec::new();
        let has = |reached: &[_], field: &Name, var| {
            var == centre || reached.contains(&(field.clone(), var))
        };
        while let Some((index, field)) = parts.iter().enumerate().find_map(|(index, part)| {
            let field = self.shared_field(part)?;
            part.vars.iter().any(|&var| has(&reached, &field, var)).then_some((index, field))
        }) {
            for &var in parts.swap_remove(index).vars.iter() {
                if !has(&reached, &field, var) {
                    reached.push((field.clone(), var));
                }
            }
        }
        let mut parents = Map::from_iter([(centre, centre)]);
        let ties = || parts.iter().filter(|part| part.vars.len() == 2 && self.ties(part).any());
        while let Some((child, parent)) = ties()
            .flat_map(|tie| [(tie.vars[0], tie.vars[1]), (tie.vars[1], tie.vars[0])])
            .find(|(child, parent)| parents.contains_key(parent) && !parents.contains_key(child))
        {
            parents.insert(child, parent);
        }
        for (field, var) in &reached {
            let parent = parents.get(var).copied().filter(|&it| has(&reached, field, it));
            let [first, own] = [*var, parent.unwrap_or(centre)]
                .map(|at| Operand::Amount(Amount::field(at.into(), field.clone())));
            parts.push(self.compare(&Comparison { first, links: vec![(Relation::Equal, own)] })?);
        }
        Ok(parts)
    }

    /// The field, if `guard` says that two variables have the same cell in it.
    fn shared_field(&self, guard: &Guard) -> Option<Name> {
        let Subformula::Compare(link) = self.form(guard.form) else { return None };
        let (Operand::Amount(a), [(Relation::Equal, Operand::Amount(b))]) =
            (&link.first, &link.links[..])
        else {
            return None;
        };
        let ((at, field), (there, other)) = a.lone_field().zip(b.lone_field())?;
        let is_plain = at.offset == 0 && there.offset == 0 && guard.vars.len() == 2;
        (is_plain && !guard.negated && field == other).then(|| field.clone())
    }

    /// For a bound `low + distance <= high` on two variables, those three.
    fn bound(&self, guard: &Guard) -> Option<(Var, i128, Var)> {
        let Subformula::AtMost(term, anchor) = self.open(guard, 0) else { return None };
        let (low, high) = term.anchor.var().zip(anchor.var())?;
        Some(if guard.negated { (high, 1 - term.offset, low) } else { (low, term.offset, high) })
    }

    /// The conjuncts `parts`, where each that rules out something between two variables is cut at the
    /// variables that lie between those. It would otherwise hold a chain together.
    pub(super) fn with_spans_cut(&mut self, parts: &[Guard]) -> Result<Vec<Guard>> {
        let bounds: Vec<_> =
            parts.iter().filter_map(|part| self.bound(part)).filter(|it| it.1 >= 0).collect();
        // What the bounds say of the least distance between two variables.
        let mut least: Map<(Var, Var), i128> =
            bounds.iter().map(|&(a, it, b)| ((a, b), it)).collect();
        for _ in 0..bounds.len().min(MAX_BLOCK) {
            for ((from, via), so_far) in least.clone() {
                for &(_, more, to) in bounds.iter().filter(|it| it.0 == via) {
                    let known = least.entry((from, to)).or_default();
                    *known = (so_far + more).max(*known);
                }
            }
        }
        let (mut pending, mut done) = (parts.to_vec(), Vec::new());
        while let Some(part) = pending.pop() {
            match self.cut(&part, &least)? {
                Some(halves) => pending.extend(halves),
                None => done.push(part),
            }
        }
        Ok(done)
    }

    fn cut(&mut self, span: &Guard, least: &Map<(Var, Var), i128>) -> Result<Option<[Guard; 2]>> {
        let lowest = least.keys().map(|&(a, b)| a.max(b).index() + 1).max().unwrap_or(0);
        let (Subformula::Exists(body), true) = (self.open(span, lowest), span.negated) else {
            return Ok(None);
        };
        let var = span.vars.fresh(lowest);
        let (own, ends): (Vec<_>, Vec<_>) =
            self.conjuncts(&body).into_iter().partition(|it| *it.vars == [var]);
        let Some(mut bounds) = ends.iter().map(|it| self.bound(it)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        bounds.sort_by_key(|bound| bound.0 == var);
        let [(start, after, inner), (other, before, end)] = bounds[..] else { return Ok(None) };
        let is_apart = |low, high, distance: i128| {
            least.get(&(low, high)).is_some_and(|&it| it >= distance)
                && !least.contains_key(&(high, low))
        };
        let is_between = |&it: &Var| is_apart(start, it, after - 1) && is_apart(it, end, before);
        let middle = least.keys().map(|it| it.1).filter(is_between).min();
        let Some(middle) = middle.filter(|_| inner == var && other == var) else { return Ok(None) };
        let at = |var: Var, offset| Anchored::from(var).plus(offset);
        let mut half = |from, to| {
            let bounds = [self.at_most(from, var.into())?, self.at_most(var.into(), to)?];
            let body = self.and(own.iter().cloned().chain(bounds))?;
            Result::<_>::Ok(self.bind(var, &body)?.not())
        };
        Ok(Some([half(at(start, after), at(middle, 0))?, half(at(middle, 1), at(end, -before))?]))
    }
}
