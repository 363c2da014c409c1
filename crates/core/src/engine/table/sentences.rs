//! From a whole sentence to nodes that list its tuples, where a plan would sum over them.

use super::NodeId;
use super::compile::{Compiler, Graph};
use super::fold::Fold;
use super::node::Node;
use crate::automata::logic::Scope;
use crate::base::error::Result;
use crate::base::util::deep;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::formula::ast::{
    Amount, Binder, Binding, Boolean, BooleanForm, Sentence, Statistic, Weighted, WeightedForm,
};
use crate::lang::formula::expression::{Operator, Sort};

impl Graph {
    /// Whether a key finds each variable after the first, and no tuple takes a pass of its own.
    pub fn is_keyed(&self) -> bool {
        let mut later = self.listings.iter().flat_map(|it| it.levels.iter().skip(1)).peekable();
        later.peek().is_some()
            && later.all(|level| !level.keys.is_empty())
            && !self.nodes.iter().any(|it| matches!(it, Node::Called(_) | Node::Pinned(..)))
    }
}

impl Compiler<'_> {
    /// The value in `rat` of the formula, which has no free variable, or for `avg` the sum and the
    /// number of tuples. `None` unless it is one block of variables around a plain body.
    pub fn listed_sentence(&mut self) -> Result<Option<Vec<NodeId>>> {
        let one = self.number(1);
        let node = match &self.formula.sentence {
            Sentence::Count(binding, condition) => {
                Some(self.over(binding, Some(condition), Fold::Sum, one)?)
            }
            Sentence::Aggregate(statistic, binding, amount) => {
                let Some(amount) = self.finite(amount, &Scope::of(&binding.variables))? else {
                    return Ok(None);
                };
                let missing = self.node(Node::Missing(amount));
                let folds = match statistic {
                    Statistic::Max => vec![(Fold::Max, amount)],
                    Statistic::Min => vec![(Fold::Min, amount)],
                    Statistic::Avg => {
                        vec![(Fold::Sum, amount), (Fold::Sum, self.node(Node::Not(missing)))]
                    }
                };
                let nodes = folds.into_iter().map(|(fold, it)| self.over(binding, None, fold, it));
                return nodes.collect::<Result<_>>().map(Some);
            }
            Sentence::Boolean(condition) => self.some_tuple(condition)?,
            Sentence::Weighted(Weighted { form: WeightedForm::Indicator(condition), .. }) => {
                self.some_tuple(condition)?.map(|truth| self.numeric(truth))
            }
            Sentence::Weighted(Weighted {
                form: WeightedForm::Bind(Binder::Sum, binding, body),
                ..
            }) => {
                let term = self.term(body, &Scope::of(&binding.variables))?;
                term.map(|term| self.over(binding, None, Fold::Sum, term)).transpose()?
            }
            Sentence::Weighted(_) | Sentence::Expression(_) | Sentence::Table(_) => None,
        };
        Ok(node.map(|node| vec![node]))
    }

    /// The fold of `body` over the tuples of `binding` that also pass `condition`.
    fn over(
        &mut self,
        binding: &Binding,
        condition: Option<&Boolean>,
        fold: Fold,
        body: NodeId,
    ) -> Result<NodeId> {
        let (scope, unit) = (Scope::of(&binding.variables), self.unit(&ValueKind::Rat));
        let guards = binding.filter.as_deref().into_iter().chain(condition);
        let guards = guards.map(|it| self.lower_guard(unit, it, &scope));
        let guards = guards.collect::<Result<Vec<_>>>()?;
        let guard = self.logic(unit).and(guards)?;
        let listing = self.listing(unit, &guard, 0, binding.variables.len())?;
        let folded = self.node(Node::Folded { listing, fold, body, alone: None });
        Ok(self.node(Node::OfWord(folded)))
    }

    /// The truth of a sentence that starts with `exists` or `forall`.
    fn some_tuple(&mut self, sentence: &Boolean) -> Result<Option<NodeId>> {
        let (binding, shows) = match &sentence.form {
            BooleanForm::Exists(binding, body) => (binding, Boolean::clone(body)),
            BooleanForm::Forall(binding, body) => (binding, BooleanForm::Not(body.clone()).into()),
            _ => return Ok(None),
        };
        let one = self.number(1);
        let found = self.over(binding, Some(&shows), Fold::Max, one)?;
        let none = self.node(Node::Missing(found));
        let is_exists = matches!(sentence.form, BooleanForm::Exists(..));
        Ok(Some(if is_exists { self.node(Node::Not(none)) } else { none }))
    }

    fn finite(&mut self, amount: &Amount, scope: &Scope) -> Result<Option<NodeId>> {
        if !amount.constant.is_finite() || amount.terms.iter().any(|it| !it.factor.is_finite()) {
            return Ok(None);
        }
        let unit = self.unit(&ValueKind::Rat);
        let node = self.amount(unit, &amount.map(&mut |position| scope.term(position)))?;
        Ok(Some(self.numeric(node)))
    }

    /// A weight as a number, where one that is missing stands for `zero`. That rules out `+`.
    fn term(&mut self, weighted: &Weighted, scope: &Scope) -> Result<Option<NodeId>> {
        let mut all = |parts: &mut dyn Iterator<Item = &Weighted>| -> Result<Option<Vec<_>>> {
            parts.map(|part| deep(|| self.term(part, scope))).collect()
        };
        let node = match &weighted.form {
            WeightedForm::Zero => self.number(0),
            WeightedForm::One => self.number(1),
            WeightedForm::Weight(Weight::Number(number)) => self.number(number.clone()),
            WeightedForm::Amount(amount) => return self.finite(amount, scope),
            WeightedForm::Num(number) if number.sort != Sort::Float => {
                self.expression(number, scope)?
            }
            WeightedForm::Indicator(condition) => self.condition(condition, scope)?,
            WeightedForm::If(condition, then, otherwise) => {
                let Some(cases) = all(&mut [&**then, otherwise].into_iter())? else {
                    return Ok(None);
                };
                let condition = self.condition(condition, scope)?;
                self.node(Node::Choose([condition, cases[0], cases[1]]))
            }
            WeightedForm::Multiply(factors) => {
                let factors = all(&mut factors.iter())?.unwrap_or_default().into_iter();
                let times = |a, b| self.node(Node::Arithmetic(a, Operator::Multiply, b));
                return Ok(factors.reduce(times));
            }
            _ => return Ok(None),
        };
        Ok(Some(self.numeric(node)))
    }
}
