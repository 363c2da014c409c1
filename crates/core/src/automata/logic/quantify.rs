//! Quantifiers, pushed inward so that each subformula has few free variables.
//!
//! A block `exists x y z` over a conjunction is variable elimination: bind the variable with the
//! fewest neighbours over just the conjuncts that mention it, and repeat.

use super::{Anchored, Guard, Logic, Subformula, Var, Vars};
use crate::base::error::Result;
use crate::base::util::{IndexSet, deep};

impl Logic {
    /// `exists block: body`.
    pub fn exists(&mut self, block: &[Var], body: &Guard) -> Result<Guard> {
        let used: Vars = block
            .iter()
            .filter(|var| body.vars.contains(var))
            .map(|&var| body.vars.rank(var))
            .collect();
        if used.is_empty() {
            return block.first().map_or(Ok(body.clone()), |&var| self.bind(var, body));
        }
        let key = (body.form, body.negated, used);
        let local = match self.quantified.get(&key) {
            Some(known) => known.clone(),
            None => {
                let local = deep(|| {
                    self.push_inward(&key.2, &body.with_vars(Vars::first(body.vars.len())))
                })?;
                self.quantified.insert(key, local.clone());
                local
            }
        };
        Ok(local.with_vars(body.vars.select(&local.vars)))
    }

    /// `forall block: body`.
    pub fn forall(&mut self, block: &[Var], body: &Guard) -> Result<Guard> {
        Ok(self.exists(block, &body.not())?.not())
    }

    fn push_inward(&mut self, block: &Vars, body: &Guard) -> Result<Guard> {
        if body.negated && matches!(self.form(body.form), Subformula::And(_)) {
            let cases = self.conjuncts(&body.not());
            let cases = cases
                .iter()
                .map(|case| self.exists(block, &case.not()))
                .collect::<Result<Vec<_>>>()?;
            return self.or(cases);
        }
        let parts = if block.len() == 1 { self.conjuncts(body) } else { self.all_conjuncts(body) };
        self.eliminate(block.iter().rev().copied().collect(), parts)
    }

    /// The conjuncts of `guard`, with those that [`Logic::and`] kept whole taken apart too.
    pub fn all_conjuncts(&self, guard: &Guard) -> Vec<Guard> {
        let is_whole =
            |part: &Guard| !part.negated && matches!(self.form(part.form), Subformula::And(_));
        let mut parts = IndexSet::from_iter(self.conjuncts(guard));
        let mut next = 0;
        while let Some(part) = parts.get_index(next) {
            if is_whole(part) {
                parts.extend(self.conjuncts(part));
            }
            next += 1;
        }
        parts.into_iter().filter(|part| !is_whole(part)).collect()
    }

    /// `exists` the variables `left`, over the conjunction of `parts`. Their order breaks ties.
    pub fn eliminate(&mut self, mut left: Vec<Var>, mut parts: Vec<Guard>) -> Result<Guard> {
        let mut is_split = parts.len() > 1;
        while let Some(var) = next_to_eliminate(left.iter().copied(), |var| {
            parts
                .iter()
                .filter(|part| part.vars.contains(&var))
                .flat_map(|part| part.vars.iter().copied())
                .collect()
        }) {
            left.retain(|&other| other != var);
            let (inner, outer): (Vec<_>, Vec<_>) =
                parts.into_iter().partition(|part| part.vars.contains(&var));
            let bound = match &inner[..] {
                [] => self.inside(Anchored::FIRST)?,
                [only] if is_split => self.exists(&[var], only)?,
                _ => {
                    let scope = self.and(inner)?;
                    self.bind(var, &scope)?
                }
            };
            is_split = true;
            parts = outer;
            parts.extend(self.conjuncts(&bound));
        }
        self.and(parts)
    }
}

/// The first of the candidates whose `scope`, the variables that binding it involves, is smallest.
pub(crate) fn next_to_eliminate(
    candidates: impl Iterator<Item = Var>,
    scope: impl Fn(Var) -> Vars,
) -> Option<Var> {
    let mut best: Option<(usize, Var)> = None;
    for var in candidates {
        let size = scope(var).len();
        if best.is_none_or(|(least, _)| size < least) {
            best = Some((size, var));
        }
        // The end of a chain is as good as it gets, and long blocks are mostly chains.
        if size <= 2 {
            break;
        }
    }
    best.map(|(_, var)| var)
}
