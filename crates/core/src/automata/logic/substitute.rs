//! Terms in place of the free variables of a guard.

use super::{Form, Guard, Logic, Pattern, Term, Var};
use crate::base::error::Result;
use crate::base::util::deep;

impl Logic {
    /// `guard` with `replace(var)` for each of its variables.
    ///
    /// It is right only where the terms are positions of the word, as the variables were.
    /// A [`Form::Column`] takes a plain variable only.
    pub fn substitute(&mut self, guard: &Guard, replace: impl Fn(Var) -> Term) -> Result<Guard> {
        let (pattern, vars) = Pattern::of(guard.vars.iter().map(|&var| replace(var)));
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

    fn instantiate(&mut self, form: &Form, pattern: &Pattern) -> Result<Guard> {
        let replace = |var| pattern.replacement(var);
        let term = |term: Term| term.substituted(replace);
        match form {
            Form::True => Ok(Guard::constant(true)),
            Form::Letter(letters, at) => self.letter(letters, term(*at)),
            Form::AtMost(left, right) => self.at_most(term(*left), term((*right).into())),
            Form::Equal(left, right) => self.equal(term(*left), term((*right).into())),
            Form::Compare(link) => self.compare(&link.map(&mut |&at| term(at))),
            Form::Column(column, var) => {
                self.column(*column, replace(*var).anchor.var().expect("a column takes a variable"))
            }
            Form::And(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.substitute(part, replace))
                    .collect::<Result<Vec<_>>>()?;
                self.and(parts)
            }
            Form::Iff(a, b) => {
                let (a, b) = (self.substitute(a, replace)?, self.substitute(b, replace)?);
                self.iff(&a, &b)
            }
            Form::Exists(body) => {
                let body = self.substitute(body, replace)?;
                self.bind(Var::new(pattern.arity), &body)
            }
        }
    }
}
