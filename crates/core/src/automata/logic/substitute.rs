//! Terms in place of the free variables of a guard.

use super::{Anchored, Arguments, Guard, Logic, Match, Subformula, Var};
use crate::base::error::Result;
use crate::base::util::deep;

impl Logic {
    /// `guard` with `replace(var)` for each of its variables.
    ///
    /// It is right only where the terms are positions of the word, as the variables were.
    /// A [`Subformula::Column`] takes a plain variable only.
    pub fn substitute(
        &mut self,
        guard: &Guard,
        replace: impl Fn(Var) -> Anchored,
    ) -> Result<Guard> {
        let (pattern, vars) = Arguments::of(guard.vars.iter().map(|&var| replace(var)));
        if pattern.is_identity() {
            return Ok(guard.with_vars(vars));
        }
        let key = (guard.form, pattern);
        let instance = match self.substituted.get(&key) {
            Some(known) => known.clone(),
            None => {
                let form = self.form(guard.form).clone();
                let instance = deep(|| self.instantiate(&form, &key.1))?;
                self.locate(&instance, self.span(guard.form));
                self.substituted.insert(key, instance.clone());
                instance
            }
        };
        Ok(instance.with_vars(vars.select(&instance.vars)).negated_if(guard.negated))
    }

    fn instantiate(&mut self, form: &Subformula, pattern: &Arguments) -> Result<Guard> {
        let replace = |var| pattern.replacement(var);
        let term = |term: Anchored| term.substituted(replace);
        match form {
            Subformula::True => Ok(Guard::constant(true)),
            Subformula::Letter(letters, at) => self.letter(letters, term(*at)),
            Subformula::AtMost(left, right) => self.at_most(term(*left), term((*right).into())),
            Subformula::Equal(left, right) => self.equal(term(*left), term((*right).into())),
            Subformula::Compare(link) => self.compare(&link.map(&mut |&at| term(at))),
            Subformula::Computed(computed) => self.computed(computed.map(|&at| term(at))),
            Subformula::Match(found) => {
                let (from, to) = (term(found.from), found.to.map(term));
                self.intern_match(Match { from, to, ..(**found).clone() })
            }
            Subformula::Congruence(it) => {
                let terms = it.terms.iter().map(|&(anchor, factor)| (term(anchor.into()), factor));
                self.congruence(terms, it.constant.into(), it.modulus, it.bound)
            }
            Subformula::Column(column, var) => {
                self.column(*column, replace(*var).anchor.var().expect("a column takes a variable"))
            }
            Subformula::And(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.substitute(part, replace))
                    .collect::<Result<Vec<_>>>()?;
                self.and(parts)
            }
            Subformula::Iff(a, b) => {
                let (a, b) = (self.substitute(a, replace)?, self.substitute(b, replace)?);
                self.iff(&a, &b)
            }
            Subformula::Exists(body) => {
                let body = self.substitute(body, replace)?;
                self.bind(Var::new(pattern.arity), &body)
            }
        }
    }
}
