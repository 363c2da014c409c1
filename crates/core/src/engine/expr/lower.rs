//! From the syntax tree to expressions. A `def` is lowered once for each pattern of its arguments.

use super::{Expr, Exprs, Named};
use crate::automata::logic::Body;
use crate::automata::logic::{Arguments, Lowering, Scope};
use crate::base::error::{Error, Result};
use crate::base::util::{Map, deep};
use crate::lang::formula::Formula;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{
    Binder, Binding, Boolean, DefId, Sentence, Weighted, WeightedForm,
};
use crate::lang::formula::expression::Expression;

/// The sentence of `formula`. Its free variables are 0, 1, … in the order of their declaration.
pub(crate) fn lower(formula: &Formula, exprs: &mut Exprs) -> Result<Expr> {
    Ok(lower_all(formula, &[&formula.sentence], exprs)?.remove(0))
}

/// `sentences`, which have the declarations and the free variables of `formula`.
pub(crate) fn lower_all(
    formula: &Formula,
    sentences: &[&Sentence],
    exprs: &mut Exprs,
) -> Result<Vec<Expr>> {
    let mut lowering = Weighing::new(formula);
    let lower =
        |sentence: &&Sentence| lowering.sentence(exprs, sentence, &mut Scope::of(&formula.free));
    sentences.iter().map(lower).collect()
}

fn enter(scope: &mut Scope, binding: &Binding) -> Vec<Named> {
    scope.enter(&binding.variables).into_iter().zip(binding.variables.iter().cloned()).collect()
}

/// Lowers the weighted subformulas of one formula, always into the same [`Exprs`].
pub(crate) struct Weighing<'a> {
    formula: &'a Formula,
    pub guards: Lowering<'a>,
    instances: Map<(DefId, Arguments), Expr>,
}

impl<'a> Weighing<'a> {
    pub fn new(formula: &'a Formula) -> Weighing<'a> {
        Weighing { formula, guards: Lowering::new(formula), instances: Map::default() }
    }

    fn sentence(
        &mut self,
        exprs: &mut Exprs,
        sentence: &Sentence,
        scope: &mut Scope,
    ) -> Result<Expr> {
        match sentence {
            Sentence::Boolean(boolean) => {
                exprs.at(boolean.span, |exprs| self.test(exprs, boolean, scope))
            }
            Sentence::Weighted(weighted) => self.expr(exprs, weighted, scope),
            Sentence::Count(binding, condition) => exprs.at(condition.span, |exprs| {
                let block = enter(scope, binding);
                let factors =
                    [self.filter(exprs, binding, scope)?, self.test(exprs, condition, scope)?];
                let body = exprs.multiply(factors)?;
                exprs.sum(&block, &body)
            }),
            Sentence::Expression(_) | Sentence::Table(_) => Err(self.formula.has_no_weights()),
            Sentence::Aggregate(..) => Err(Error::input(
                "`max`, `min` and `avg` give a number, and have no value in another semiring",
            )),
        }
    }

    pub fn expr(
        &mut self,
        exprs: &mut Exprs,
        weighted: &Weighted,
        scope: &mut Scope,
    ) -> Result<Expr> {
        let expr =
            exprs.at(weighted.span, |exprs| deep(|| self.form(exprs, &weighted.form, scope)));
        expr.map_err(|error| error.at(&self.formula.source, weighted.span))
    }

    fn test(&mut self, exprs: &mut Exprs, boolean: &Boolean, scope: &mut Scope) -> Result<Expr> {
        let guard = self.guards.guard(&mut exprs.logic, boolean, scope)?;
        exprs.test(guard)
    }

    fn filter(&mut self, exprs: &mut Exprs, binding: &Binding, scope: &mut Scope) -> Result<Expr> {
        let guard = self.guards.filter(&mut exprs.logic, binding, scope)?;
        exprs.test(guard)
    }

    fn form(&mut self, exprs: &mut Exprs, form: &WeightedForm, scope: &mut Scope) -> Result<Expr> {
        match form {
            WeightedForm::Zero => Ok(Expr::zero()),
            WeightedForm::One => Ok(Expr::one()),
            WeightedForm::Weight(weight) => exprs.weight(weight.clone()),
            WeightedForm::Amount(amount) => {
                exprs.separated(amount.map(&mut |position| scope.term(position)))
            }
            WeightedForm::Num(number) => {
                let anywhere = scope
                    .narrowed(&Part::Expression(number).variables())
                    .1
                    .first()
                    .map(|&var| var.into());
                match exprs.logic.amount(number, scope, anywhere)? {
                    Some(amount) => exprs.separated(amount),
                    None => {
                        let computed = exprs
                            .logic
                            .computation(Body::Number(Expression::clone(number)), scope)?;
                        exprs.computed(computed)
                    }
                }
            }
            WeightedForm::Indicator(boolean) => self.test(exprs, boolean, scope),
            WeightedForm::If(boolean, then, otherwise) => {
                let guard = self.guards.guard(&mut exprs.logic, boolean, scope)?;
                let (then, otherwise) =
                    (self.expr(exprs, then, scope)?, self.expr(exprs, otherwise, scope)?);
                exprs.choose(guard, then, otherwise)
            }
            WeightedForm::Add(parts) | WeightedForm::Multiply(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.expr(exprs, part, scope))
                    .collect::<Result<Vec<_>>>()?;
                if matches!(form, WeightedForm::Add(_)) {
                    exprs.add(parts)
                } else {
                    exprs.multiply(parts)
                }
            }
            WeightedForm::Bind(Binder::Sum, binding, body) => {
                self.sums(exprs, binding, body, scope)
            }
            WeightedForm::Bind(binder, binding, body) => {
                let block = enter(scope, binding);
                let filter = self.guards.filter(&mut exprs.logic, binding, scope)?;
                let body = self.expr(exprs, body, scope)?;
                scope.leave(block.len());
                let body = exprs.choose(filter, body, Expr::one())?;
                block.into_iter().rev().try_fold(body, |body, var| exprs.bind(*binder, var, &body))
            }
            WeightedForm::Call(def, arguments) => {
                let (pattern, vars) =
                    Arguments::of(arguments.iter().map(|position| scope.term(position)));
                let instance = self.instance(exprs, *def, pattern)?;
                Ok(instance.with_vars(vars.select(&instance.vars)))
            }
        }
    }

    /// A run of sums, as one block whose order is free.
    fn sums<'b>(
        &mut self,
        exprs: &mut Exprs,
        mut binding: &'b Binding,
        mut body: &'b Weighted,
        scope: &mut Scope,
    ) -> Result<Expr> {
        let (mut block, mut factors) = (Vec::new(), Vec::new());
        loop {
            block.extend(enter(scope, binding));
            factors.push(self.filter(exprs, binding, scope)?);
            let WeightedForm::Bind(Binder::Sum, inner_binding, inner_body) = &body.form else {
                break;
            };
            (binding, body) = (inner_binding, inner_body);
        }
        factors.push(self.expr(exprs, body, scope)?);
        scope.leave(block.len());
        let body = exprs.multiply(factors)?;
        exprs.sum(&block, &body)
    }

    fn instance(&mut self, exprs: &mut Exprs, def: DefId, pattern: Arguments) -> Result<Expr> {
        let key = (def, pattern);
        if let Some(known) = self.instances.get(&key) {
            return Ok(known.clone());
        }
        exprs.logic.charge(self.instances.len())?;
        let definition = &self.formula.defs[def.index()];
        let instance = self.expr(
            exprs,
            &definition.body,
            &mut Scope::of_call(&definition.parameters, &key.1),
        )?;
        self.instances.insert(key, instance.clone());
        Ok(instance)
    }
}
