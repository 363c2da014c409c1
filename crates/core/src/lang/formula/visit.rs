//! Walks over all parts of a formula.

use super::Formula;
use super::ast::{
    Amount, Base, Binding, Boolean, BooleanForm, Position, Reading, Sentence, Weighted,
    WeightedForm,
};
use super::expression::{Expression, ExpressionForm, Predicate};
use crate::base::util::{IndexSet, Name};
use crate::lang::pattern::Remainder;

/// One node of a formula.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Boolean(&'a Boolean),
    Weighted(&'a Weighted),
    Expression(&'a Expression),
    /// What `max`, `min` or `avg` ranges over.
    Aggregated(&'a Amount),
}

/// One node of a formula, to be changed.
pub(crate) enum PartMut<'a> {
    Boolean(&'a mut Boolean),
    Weighted(&'a mut Weighted),
    Expression(&'a mut Expression),
}

/// Defines the nodes directly inside a node and a sentence, once to be read and once to be changed.
macro_rules! children {
    ($part:ident, $iter:ident, $($change:tt)?) => {
        impl<'a> $part<'a> {
            pub fn children(self) -> Vec<$part<'a>> {
                use {BooleanForm as B, ExpressionForm as E, WeightedForm as W};
                use $part::{Boolean as boolean, Expression as expression, Weighted as weighted};
                match self {
                    $part::Boolean(Boolean { form, .. }) => match form {
                        B::Not(inner) => vec![boolean(inner)],
                        B::And(parts) | B::Or(parts) => parts.$iter().map(boolean).collect(),
                        B::Implies(a, b) | B::Iff(a, b) => vec![boolean(a), boolean(b)],
                        B::Exists(binding, body) | B::Forall(binding, body) => {
                            $part::under(binding, [boolean(body)])
                        }
                        B::Test(predicate) => {
                            let (first, others) = match &$($change)? **predicate {
                                Predicate::Compare(first, links) => {
                                    (first, links.$iter().map(|(_, it)| it).collect())
                                }
                                Predicate::In(first, others) => (first, others.$iter().collect()),
                                Predicate::Matches(only, _) | Predicate::Missing(only) => {
                                    (only, Vec::new())
                                }
                            };
                            [first].into_iter().chain(others).map(expression).collect()
                        }
                        B::Constant(_) | B::Letter(..) | B::Order(..) | B::Compare(_) => Vec::new(),
                        B::Match(..) | B::Remainders(_) | B::Call(..) => Vec::new(),
                    },
                    $part::Weighted(Weighted { form, .. }) => match form {
                        W::Indicator(condition) => vec![boolean(condition)],
                        W::If(condition, then, otherwise) => {
                            vec![boolean(condition), weighted(then), weighted(otherwise)]
                        }
                        W::Add(parts) | W::Multiply(parts) => parts.$iter().map(weighted).collect(),
                        W::Bind(_, binding, body) => $part::under(binding, [weighted(body)]),
                        W::Num(number) => vec![expression(number)],
                        W::Zero | W::One | W::Weight(_) | W::Amount(_) | W::Call(..) => Vec::new(),
                    },
                    $part::Expression(Expression { form, .. }) => match form {
                        E::Condition(it) | E::Indicator(it) => vec![boolean(it)],
                        E::If(condition, cases) => {
                            let [then, otherwise] = &$($change)? **cases;
                            vec![boolean(condition), expression(then), expression(otherwise)]
                        }
                        E::Negate(inner) | E::Reduce(_, inner) => vec![expression(inner)],
                        E::Chain(first, rest) => {
                            let rest = rest.$iter().map(|(_, it)| expression(it));
                            [expression(first)].into_iter().chain(rest).collect()
                        }
                        E::Apply(_, arguments) => arguments.$iter().map(expression).collect(),
                        E::Count(binding, body) => $part::under(binding, [boolean(body)]),
                        E::Aggregate(_, binding, body) => $part::under(binding, [expression(body)]),
                        E::Value(_, weight) => vec![weighted(weight)],
                        E::Number(_) | E::Text(_) | E::Date(_) | E::Position(_) => Vec::new(),
                        E::Field(..) | E::Letters(..) | E::Key(..) => Vec::new(),
                    },
                    #[allow(unreachable_patterns)]
                    _ => Vec::new(),
                }
            }

            fn under(
                binding: &'a $($change)? Binding,
                parts: impl IntoIterator<Item = $part<'a>>,
            ) -> Vec<$part<'a>> {
                binding.filter.$iter().map(|it| $part::Boolean(it)).chain(parts).collect()
            }

            /// The outermost nodes, but for the amount of an aggregate.
            fn outermost(sentence: &'a $($change)? Sentence) -> Vec<$part<'a>> {
                match sentence {
                    Sentence::Boolean(condition) => vec![$part::Boolean(condition)],
                    Sentence::Weighted(weight) => vec![$part::Weighted(weight)],
                    Sentence::Count(binding, body) => $part::under(binding, [$part::Boolean(body)]),
                    Sentence::Aggregate(_, binding, _) => $part::under(binding, []),
                    Sentence::Expression(expression) => vec![$part::Expression(expression)],
                    Sentence::Table(table) => {
                        let table = &$($change)? **table;
                        let named = table.columns.$iter().chain(table.keys.$iter());
                        let cells = named.map(|it| $part::Expression(&$($change)? it.expression));
                        let weight = table.weight.$iter().map($part::Weighted);
                        $part::under(&$($change)? table.binding, weight.chain(cells))
                    }
                }
            }
        }
    };
}
children!(Part, iter,);
children!(PartMut, iter_mut, mut);

impl Formula {
    /// The nodes of the sentence and of the definitions that it needs, each once, parents first.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.parts_under(self.outermost(), |_| true)
    }

    /// The outermost nodes of the sentence.
    pub(crate) fn outermost(&self) -> Vec<Part<'_>> {
        let mut parts = Part::outermost(&self.sentence);
        if let Sentence::Aggregate(_, _, amount) = &self.sentence {
            parts.push(Part::Aggregated(amount));
        }
        parts
    }

    /// As [`Formula::parts`], from `pending` down, and only through the nodes that are `wanted`.
    pub(crate) fn parts_under<'a>(
        &'a self,
        mut pending: Vec<Part<'a>>,
        wanted: fn(Part) -> bool,
    ) -> impl Iterator<Item = Part<'a>> {
        pending.reverse();
        let mut preds: Vec<_> =
            self.preds.iter().map(|pred| Some(Part::Boolean(&pred.body))).collect();
        let mut defs: Vec<_> =
            self.defs.iter().map(|def| Some(Part::Weighted(&def.body))).collect();
        std::iter::from_fn(move || {
            let part = std::iter::from_fn(|| pending.pop()).find(|&part| wanted(part))?;
            match part {
                Part::Boolean(Boolean { form: BooleanForm::Call(id, _), .. }) => {
                    pending.extend(preds[id.index()].take())
                }
                Part::Boolean(Boolean { form: BooleanForm::Match(pattern, _), .. }) => {
                    pending.extend(pattern.preds().filter_map(|id| preds[id.index()].take()))
                }
                Part::Weighted(Weighted { form: WeightedForm::Call(id, _), .. }) => {
                    pending.extend(defs[id.index()].take())
                }
                _ => pending.extend(part.children().into_iter().rev()),
            }
            Some(part)
        })
    }

    /// Calls `change` on each node, in the definitions too, parents first.
    pub(crate) fn change(&mut self, mut change: impl FnMut(&mut PartMut)) {
        let mut pending = PartMut::outermost(&mut self.sentence);
        pending.extend(self.preds.iter_mut().map(|pred| PartMut::Boolean(&mut pred.body)));
        pending.extend(self.defs.iter_mut().map(|def| PartMut::Weighted(&mut def.body)));
        while let Some(mut part) = pending.pop() {
            change(&mut part);
            pending.extend(part.children());
        }
    }
}

impl<'a> Part<'a> {
    /// The multiples of positions and fields in this node itself.
    fn readings(self) -> Vec<&'a Reading> {
        match self {
            Part::Boolean(Boolean { form: BooleanForm::Compare(comparison), .. }) => {
                comparison.readings().collect()
            }
            Part::Boolean(Boolean { form: BooleanForm::Remainders(chain), .. }) => {
                let operands = [&chain.first].into_iter().chain(chain.links.iter().map(|it| &it.1));
                operands
                    .flat_map(|operand| match operand {
                        Remainder::Of(amount, _) => &amount.terms[..],
                        Remainder::Constant(_) => &[],
                    })
                    .collect()
            }
            Part::Weighted(Weighted { form: WeightedForm::Amount(amount), .. })
            | Part::Aggregated(amount) => amount.terms.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The names of the fields that this node itself reads.
    pub fn fields(self) -> Vec<&'a str> {
        match self {
            Part::Expression(Expression { form: ExpressionForm::Field(_, name), .. }) => vec![name],
            _ => {
                self.readings().into_iter().filter_map(|reading| reading.field.as_deref()).collect()
            }
        }
    }

    /// Whether this node itself is beyond automata: it reads a field, or computes.
    pub fn computes(self) -> bool {
        matches!(self, Part::Expression(_)) || !self.fields().is_empty()
    }

    /// The positions that this node itself names.
    pub fn positions(self) -> Vec<&'a Position> {
        use {BooleanForm as B, ExpressionForm as E};
        match self {
            Part::Boolean(Boolean { form: B::Letter(_, position), .. })
            | Part::Expression(Expression {
                form: E::Position(position) | E::Field(position, _),
                ..
            }) => vec![position],
            Part::Boolean(Boolean { form: B::Order(first, links), .. }) => {
                [first].into_iter().chain(links.iter().map(|it| &it.1)).collect()
            }
            Part::Boolean(Boolean {
                form: B::Match(_, positions) | B::Call(_, positions), ..
            })
            | Part::Weighted(Weighted { form: WeightedForm::Call(_, positions), .. }) => {
                positions.iter().collect()
            }
            Part::Expression(Expression { form: E::Letters(from, to), .. }) => {
                [from].into_iter().chain(to).collect()
            }
            _ => self.readings().into_iter().map(|reading| &reading.position).collect(),
        }
    }

    /// The free variables, in the order of their first use. Those of a reducer are bound by it.
    pub fn variables(self) -> Vec<Name> {
        let (mut free, mut bound) = (IndexSet::default(), Vec::new());
        let mut pending = vec![(self, 0)];
        while let Some((part, depth)) = pending.pop() {
            bound.truncate(depth);
            for position in part.positions() {
                if let Base::Variable(name) = &position.base
                    && !bound.contains(&name)
                {
                    free.insert(name.clone());
                }
            }
            match part {
                Part::Expression(Expression { form: ExpressionForm::Reduce(..), .. }) => continue,
                Part::Boolean(Boolean {
                    form: BooleanForm::Exists(binding, _) | BooleanForm::Forall(binding, _),
                    ..
                })
                | Part::Weighted(Weighted { form: WeightedForm::Bind(_, binding, _), .. })
                | Part::Expression(Expression {
                    form:
                        ExpressionForm::Count(binding, _) | ExpressionForm::Aggregate(_, binding, _),
                    ..
                }) => bound.extend(&binding.variables),
                _ => {}
            }
            pending.extend(part.children().into_iter().rev().map(|child| (child, bound.len())));
        }
        free.into_iter().collect()
    }
}
