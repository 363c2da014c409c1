//! From aggregates to nodes: as weighted formulas where they are such, and else by listing tuples.

use super::NodeId;
use super::compile::Compiler;
use super::fold::Fold;
use super::node::Node;
use super::unit::Outcome;
use crate::automata::logic::{Guard, Scope, Subformula, Var};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::util::Name;
use crate::data::semiring::ValueKind;
use crate::engine::expr::Expr;
use crate::engine::rewrite;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Binding, Boolean, BooleanForm, Weighted, WeightedForm};
use crate::lang::formula::expression::{
    Expression, ExpressionForm, Linear, Operator, Reducer, Sort,
};

/// What a fold takes from each tuple.
#[derive(Clone, PartialEq)]
pub(super) enum Summand {
    Number(Expression),
    /// Any value.
    Value(Expression),
    /// The value, with the spelling of a field alone.
    Shown(Expression),
    /// 1 where it is a number, and 0 elsewhere.
    Presence(Expression),
    Truth(Boolean),
}

impl Reducer {
    /// The folds that the reducer is made of. Two are a quotient.
    pub(super) fn folds(&self, argument: &Expression) -> Vec<(Fold, Summand)> {
        let (number, value) = (Summand::Number(argument.clone()), Summand::Value(argument.clone()));
        vec![match self {
            Reducer::Count if let ExpressionForm::Condition(condition) = &argument.form => {
                (Fold::Sum, Summand::Truth(Boolean::clone(condition)))
            }
            Reducer::Count | Reducer::Sum => (Fold::Sum, number),
            Reducer::Avg => {
                return vec![(Fold::Sum, number), (Fold::Sum, Summand::Presence(argument.clone()))];
            }
            Reducer::Min => (Fold::Min, value),
            Reducer::Max => (Fold::Max, value),
            Reducer::Distinct => (Fold::Distinct, Summand::Shown(argument.clone())),
            Reducer::Median => (Fold::Quantile(Number::from_fraction(1, 2)), number),
            Reducer::Quantile(share) => (Fold::Quantile(share.clone()), number),
        }]
    }
}

impl Compiler<'_> {
    pub(super) fn summand(&mut self, summand: &Summand, scope: &Scope) -> Result<NodeId> {
        Ok(match summand {
            Summand::Value(value) => self.expression(value, scope)?,
            Summand::Shown(value) => self.shown(value, scope)?,
            Summand::Truth(condition) => self.condition(condition, scope)?,
            Summand::Number(number) | Summand::Presence(number) => {
                let node = self.expression(number, scope)?;
                let node = self.numeric(node);
                if matches!(summand, Summand::Number(_)) {
                    return Ok(node);
                }
                let missing = self.node(Node::Missing(node));
                self.node(Node::Not(missing))
            }
        })
    }

    pub(super) fn quotient(&mut self, parts: &[NodeId]) -> NodeId {
        if let [sum, count] = *parts {
            self.node(Node::Arithmetic(sum, Operator::Divide, count))
        } else {
            parts[0]
        }
    }

    /// The semiring and the weight whose sum over the variables `bound` is the fold, if there are such.
    pub(super) fn as_weight(
        &self,
        fold: &Fold,
        summand: &Summand,
        bound: &[Name],
    ) -> Option<(ValueKind, Weighted)> {
        let kind = match fold {
            Fold::Sum => ValueKind::Rat,
            Fold::Min => ValueKind::MinPlus,
            Fold::Max => ValueKind::MaxPlus,
            Fold::Distinct | Fold::Quantile(_) | Fold::Semiring(_) => return None,
        };
        let weight = match summand {
            Summand::Truth(condition) => Weighted {
                form: WeightedForm::Indicator(Box::new(condition.clone())),
                span: condition.span,
            },
            Summand::Presence(number) => {
                rewrite::presence(&Linear::separated(number, self.zone)?, number.span)
            }
            Summand::Number(number) => rewrite::weight(
                &Linear::separated(number, self.zone)?,
                *fold == Fold::Sum,
                bound,
                number.span,
            ),
            // The least of a field may be a text, which no semiring holds.
            Summand::Value(number) if number.sort == Sort::Number => {
                rewrite::weight(&Linear::separated(number, self.zone)?, false, bound, number.span)
            }
            Summand::Value(_) | Summand::Shown(_) => return None,
        };
        Some((kind, weight))
    }

    /// The sum of `weight` over the last `bound` variables of `scope`, where `filter` and `more` hold.
    pub(super) fn summed(
        &mut self,
        unit: usize,
        bound: &[Name],
        filter: Option<&Boolean>,
        more: Guard,
        weight: &Weighted,
        scope: &Scope,
    ) -> Result<Expr> {
        let filter =
            filter.map_or(Ok(Guard::constant(true)), |it| self.lower_guard(unit, it, scope))?;
        let body = self.lower(unit, weight, scope)?;
        let block: Vec<_> =
            (scope.arity() - bound.len()..).map(Var::new).zip(bound.iter().cloned()).collect();
        self.units[unit].planner.exprs.at(weight.span, |exprs| {
            let factors = [exprs.test(filter)?, exprs.test(more)?, body];
            let body = exprs.multiply(factors)?;
            exprs.sum(&block, &body)
        })
    }

    /// The highest degree of the roots that `node` is directly made of.
    pub(super) fn degree(&self, node: NodeId) -> usize {
        let node = &self.nodes[node.index()];
        match node.root() {
            Some(root) => {
                let draft = &self.units[root.unit];
                draft.planner.degree(draft.roots[root.index].call.step)
            }
            None if let Node::At(inner, _) | Node::With(inner, _) = *node => self.degree(inner),
            None => 0,
        }
    }

    pub(super) fn aggregate(&mut self, aggregate: &Expression, scope: &Scope) -> Result<NodeId> {
        let (binding, folds) = match &aggregate.form {
            ExpressionForm::Count(binding, condition) => {
                let parts = binding.filter.iter().chain([condition]).map(|it| Boolean::clone(it));
                let filter = Some(Box::new(Boolean {
                    form: BooleanForm::And(parts.collect()),
                    span: aggregate.span,
                }));
                let all = Summand::Truth(Boolean {
                    form: BooleanForm::Constant(true),
                    span: aggregate.span,
                });
                (Binding { filter, ..binding.clone() }, vec![(Fold::Sum, all)])
            }
            ExpressionForm::Aggregate(reducer, binding, body) => {
                let numeric = |(fold, summand)| match summand {
                    Summand::Value(number) => (fold, Summand::Number(number)),
                    _ => (fold, summand),
                };
                (binding.clone(), reducer.folds(body).into_iter().map(numeric).collect())
            }
            _ => unreachable!("it is an aggregate"),
        };
        let (mut inner, vars) = scope.narrowed(&Part::Expression(aggregate).variables());
        inner.enter(&binding.variables);
        let parts = folds.iter().map(|(fold, summand)| self.fold(fold, summand, &binding, &inner));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let node = self.quotient(&parts);
        Ok(self.node(if vars.is_empty() { Node::OfWord(node) } else { Node::With(node, vars) }))
    }

    /// A fold over the tuples of `binding`, whose variables are the last of `scope`.
    fn fold(
        &mut self,
        fold: &Fold,
        summand: &Summand,
        binding: &Binding,
        scope: &Scope,
    ) -> Result<NodeId> {
        let (bound, filter) = (&binding.variables, binding.filter.as_deref());
        let (free, unit) = (scope.arity() - bound.len(), self.unit(&ValueKind::Rat));
        let guard =
            filter.map_or(Ok(Guard::constant(true)), |it| self.lower_guard(unit, it, scope))?;
        // One variable is listed in linear time, and a plan would start anew on each word or tuple.
        // Only a plain count is faster in block tables.
        let has_tables = matches!(summand, Summand::Truth(_))
            && !self.logic(unit).has(&guard, |form, _| {
                matches!(form, Subformula::Compare(_) | Subformula::Computed(_))
            });
        let mut planned = None;
        if (bound.len() > 1 || free == 1 || free == 0 && has_tables)
            && let Some((kind, weight)) = self.as_weight(fold, summand, bound)
        {
            let unit = self.unit(&kind);
            let sum = self.summed(unit, bound, filter, Guard::constant(true), &weight, scope)?;
            let node = self.weight(unit, &sum, None, Outcome::Finite)?;
            if self.degree(node) < 2.max(bound.len() + usize::from(free == 1)) {
                return Ok(node);
            }
            planned = Some(node);
        }
        let listing = self.listing(unit, &guard, free, bound.len())?;
        if let Some(planned) = planned.filter(|_| !self.listings[listing].is_narrowed()) {
            return Ok(planned);
        }
        let variables = match summand {
            Summand::Truth(condition) => Part::Boolean(condition).variables(),
            Summand::Number(it)
            | Summand::Value(it)
            | Summand::Shown(it)
            | Summand::Presence(it) => Part::Expression(it).variables(),
        };
        let is_alone = bound.len() == 1
            && variables.iter().all(|it| *it == bound[0])
            && (free > 0 || variables.is_empty());
        let alone = (is_alone && *fold == Fold::Sum)
            .then(|| self.summand(summand, &Scope::of(bound)))
            .transpose()?;
        let body = self.summand(summand, scope)?;
        Ok(self.node(Node::Folded { listing, fold: fold.clone(), body, alone }))
    }
}
