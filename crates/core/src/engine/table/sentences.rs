//! From a whole sentence to a table that lists its tuples, where a plan would sum over them.

use super::compile::{Compiler, Graph};
use super::fold::Fold;
use super::node::Node;
use super::{NodeId, Selected};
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
    /// A table whose one group for each word has the value in `rat` of the formula, or for `avg` the sum
    /// and the number of tuples. `None` unless it is one block of variables around a plain body.
    pub fn listed_sentence(&mut self) -> Result<Option<Selected>> {
        let one = self.number(1);
        let (binding, condition, folds) = match &self.formula.sentence {
            Sentence::Count(binding, condition) => {
                (binding, Some(condition), vec![(Fold::Sum, one)])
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
                (binding, None, folds)
            }
            Sentence::Weighted(Weighted {
                form: WeightedForm::Bind(Binder::Sum, binding, body),
                ..
            }) => {
                let Some(term) = self.term(body, &Scope::of(&binding.variables))? else {
                    return Ok(None);
                };
                (binding, None, vec![(Fold::Sum, term)])
            }
            Sentence::Boolean(condition) => return self.quantified(condition),
            Sentence::Weighted(Weighted { form: WeightedForm::Indicator(condition), .. }) => {
                let truth = self.quantified(condition)?;
                return Ok(
                    truth.map(|it| Selected { columns: vec![self.numeric(it.columns[0])], ..it })
                );
            }
            Sentence::Weighted(_) | Sentence::Expression(_) | Sentence::Table(_) => {
                return Ok(None);
            }
        };
        self.folding(binding, condition, folds).map(Some)
    }

    /// The table of `folds` over the tuples of `binding` that also pass `condition`.
    fn folding(
        &mut self,
        binding: &Binding,
        condition: Option<&Boolean>,
        folds: Vec<(Fold, NodeId)>,
    ) -> Result<Selected> {
        let (scope, unit) = (Scope::of(&binding.variables), self.unit(&ValueKind::Rat));
        let guards = binding.filter.as_deref().into_iter().chain(condition);
        let guards = guards.map(|it| self.lower_guard(unit, it, &scope));
        let guards = guards.collect::<Result<Vec<_>>>()?;
        let guard = self.logic(unit).and(guards)?;
        let listing = self.listing(unit, &guard, 0, binding.variables.len())?;
        let columns = (0..folds.len()).map(|index| self.node(Node::Input(index))).collect();
        Ok(Selected { listing, is_disjoint: false, columns, keys: Vec::new(), folds, zero: None })
    }

    /// The table of the truth of a sentence that starts with `exists` or `forall`.
    fn quantified(&mut self, sentence: &Boolean) -> Result<Option<Selected>> {
        let (binding, shows) = match &sentence.form {
            BooleanForm::Exists(binding, body) => (binding, Boolean::clone(body)),
            BooleanForm::Forall(binding, body) => (binding, BooleanForm::Not(body.clone()).into()),
            _ => return Ok(None),
        };
        let one = self.number(1);
        let found = self.folding(binding, Some(&shows), vec![(Fold::Max, one)])?;
        let none = self.node(Node::Missing(found.columns[0]));
        let is_exists = matches!(sentence.form, BooleanForm::Exists(..));
        let truth = if is_exists { self.node(Node::Not(none)) } else { none };
        Ok(Some(Selected { columns: vec![truth], ..found }))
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
