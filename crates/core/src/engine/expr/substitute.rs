//! Terms in place of the free variables of a weighted formula.

use super::{Expr, Exprs, Shape};
use crate::automata::logic::{Anchor, Anchored, Arguments, Var, Vars};
use crate::base::error::Result;
use crate::base::util::deep;
use crate::lang::formula::ast::Binder;

impl Exprs {
    /// `expr` with `replace(var)` for each of its variables. It is right only where the terms are
    /// positions of the word, as the variables were.
    pub fn substitute(&mut self, expr: &Expr, replace: impl Fn(Var) -> Anchored) -> Result<Expr> {
        let (pattern, vars) = Arguments::of(expr.vars.iter().map(|&var| replace(var)));
        if pattern.is_identity() {
            return Ok(expr.with_vars(vars));
        }
        let key = (expr.shape, pattern);
        let instance = match self.substituted.get(&key) {
            Some(known) => known.clone(),
            None => {
                let place = self.traits(expr).span;
                let instance = self.at(place, |exprs| deep(|| exprs.instantiate(expr, &key.1)))?;
                self.substituted.insert(key, instance.clone());
                instance
            }
        };
        Ok(instance.with_vars(vars.select(&instance.vars)))
    }

    /// The binder and the constant, if `shape` has that constant for each position up to its variable.
    /// Some positions later it has as many more, which an automaton would have to count.
    fn for_each_up_to(&self, shape: &Shape) -> Option<(Binder, Expr)> {
        let Shape::Bind(binder, var, body) = shape else { return None };
        let (guard, each) = match (binder, self.open(body, 0)) {
            (Binder::Sum, Shape::Test(guard)) => (guard, Expr::one()),
            (Binder::Prod, Shape::If(guard, each, rest)) if rest == Expr::one() => (guard, each),
            _ => return None,
        };
        let is_up_to = self.logic.distance(&guard, Var::new(0), *var) == Some([i128::MIN, 0]);
        (is_up_to && self.traits(&each).fixed).then_some((*binder, each))
    }

    fn instantiate(&mut self, expr: &Expr, pattern: &Arguments) -> Result<Expr> {
        let shape = self.shape(expr).clone();
        if let [Anchored { anchor: Anchor::Var(_), offset: offset @ 1..=255 }] = pattern.terms[..]
            && let Some((binder, each)) = self.for_each_up_to(&shape)
        {
            let own = expr.with_vars(Vars::first(1));
            let parts = std::iter::repeat_n(each, offset as usize).collect::<Vec<_>>();
            let join = if binder == Binder::Sum { Exprs::add } else { Exprs::multiply };
            let more = join(self, parts)?;
            return join(self, vec![own, more]);
        }
        let replace = |var| pattern.replacement(var);
        let mut parts = shape
            .parts()
            .into_iter()
            .map(|part| self.substitute(part, replace))
            .collect::<Result<Vec<_>>>()?;
        match shape {
            Shape::Weight(weight) => self.weight(weight),
            Shape::Amount(amount) => self.amount(amount.map(&mut |term| term.substituted(replace))),
            Shape::Computed(it) => self.computed(it.map(|term| term.substituted(replace))),
            Shape::Test(guard) => {
                let guard = self.logic.substitute(&guard, replace)?;
                self.test(guard)
            }
            Shape::If(guard, ..) => {
                let guard = self.logic.substitute(&guard, replace)?;
                self.choose(guard, parts.remove(0), parts.remove(0))
            }
            Shape::Add(_) => self.add(parts),
            Shape::Multiply(_) => self.multiply(parts),
            Shape::Bind(binder, ..) => self.bind(
                binder,
                (Var::new(pattern.arity), self.name(expr).unwrap_or_default()),
                &parts[0],
            ),
        }
    }
}
