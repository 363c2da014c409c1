//! `sum`, `max`, `min` and `avg` as weighted formulas.
//!
//! What `max` and `min` range over is a product in `maxplus` or `minplus`, and what `sum` and `avg` do
//! a sum in `rat`. A position x is counted out over the positions up to x, so that it needs no field.

use super::not_after;
use crate::base::diagnostic::Span;
use crate::base::number::Number;
use crate::base::util::{Name, deep};
use crate::data::weight::Weight;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{
    Amount, Base, Binder, Binding, Boolean, BooleanForm, Comparison, Operand, Reading, Relation,
    Sentence, Statistic, Weighted, WeightedForm,
};
use crate::lang::formula::expression::{Expression, ExpressionForm, Linear, Operator, Predicate};

/// The formula whose value is the `max` or the `min`, or for `avg` the sum of the amounts. Other
/// formulas stay as they are.
pub(crate) fn as_weighted(formula: &Formula) -> Formula {
    over_tuples(formula, |statistic, linear, bound, span| {
        weight(linear, statistic == Statistic::Avg, bound, span)
    })
}

/// The formula that counts the tuples of an aggregate.
pub(crate) fn tuple_count(formula: &Formula) -> Formula {
    over_tuples(formula, |_, linear, _, span| presence(linear, span))
}

fn over_tuples(
    formula: &Formula,
    body: impl FnOnce(Statistic, &Linear, &[Name], Span) -> Weighted,
) -> Formula {
    let Sentence::Aggregate(statistic, binding, amount) = &formula.sentence else {
        return formula.clone();
    };
    let span = binding
        .filter
        .as_ref()
        .map_or(Span::from(0..formula.source.text().trim_end().len()), |filter| filter.span);
    let body = Box::new(body(*statistic, &amount.clone().into(), &binding.variables, span));
    let sentence = Sentence::Weighted(Weighted {
        form: WeightedForm::Bind(Binder::Sum, binding.clone(), body),
        span,
    });
    Formula { sentence, ..formula.clone() }
}

/// The weight that is `linear`, as a sum or else as a tropical product, and `zero` where it is
/// missing. The variables `bound` are positions of the word; others may lie outside it.
pub(crate) fn weight(linear: &Linear, is_sum: bool, bound: &[Name], span: Span) -> Weighted {
    let at = |form| Weighted { form, span };
    let mut parts = vec![constant(&linear.amount.constant)];
    for reading in &linear.amount.terms {
        // No variable of the user's can have this name.
        let step = Name::from("#");
        let filter = match &reading.position.base {
            Base::Variable(name) if reading.field.is_none() && bound.contains(name) => {
                Some(Box::new(not_after(&step, name)))
            }
            Base::Last if reading.field.is_none() => None,
            _ if reading.field.is_some() || reading.position.base != Base::First => {
                parts.push(at(WeightedForm::Amount(alone(reading.clone()))));
                continue;
            }
            _ => {
                parts.extend(
                    Number::from(reading.position.offset + 1)
                        .checked_mul(&reading.factor)
                        .as_ref()
                        .map(constant),
                );
                continue;
            }
        };
        parts.extend(
            Number::from(reading.position.offset)
                .checked_mul(&reading.factor)
                .as_ref()
                .map(constant),
        );
        let binder = if is_sum { Binder::Sum } else { Binder::Prod };
        parts.push(at(WeightedForm::Bind(
            binder,
            Binding { variables: vec![step], filter },
            Box::new(constant(&reading.factor)),
        )));
    }
    parts.extend(linear.others.iter().map(|(factor, term)| {
        chosen(term, factor)
            .unwrap_or_else(|| at(WeightedForm::Num(Box::new(scaled(term, factor)))))
    }));
    // In a product, a missing term is `zero` and so drops the tuple by itself.
    at(match is_sum {
        true => WeightedForm::Multiply(vec![presence(linear, span), at(WeightedForm::Add(parts))]),
        false => WeightedForm::Multiply(parts),
    })
}

/// `one` where each term of `linear` is a number, and `zero` elsewhere.
pub(crate) fn presence(linear: &Linear, span: Span) -> Weighted {
    let fields =
        linear.amount.terms.iter().filter(|reading| reading.field.is_some()).map(|reading| {
            let naught =
                Operand::Amount(alone(Reading { factor: Number::ZERO, ..reading.clone() }));
            BooleanForm::Compare(Comparison {
                first: naught.clone(),
                links: vec![(Relation::Equal, naught)],
            })
        });
    let others = linear.others.iter().filter(|(factor, term)| chosen(term, factor).is_none()).map(
        |(_, term)| {
            BooleanForm::Not(Box::new(
                BooleanForm::Test(Box::new(Predicate::Missing(scaled(term, &Number::ONE)))).into(),
            ))
        },
    );
    let all = BooleanForm::And(fields.chain(others).map(Boolean::from).collect());
    Weighted { form: WeightedForm::Indicator(Box::new(all.into())), span }
}

/// `factor` times `term` as weights under guards, if conditions only choose it among numbers.
fn chosen(term: &Expression, factor: &Number) -> Option<Weighted> {
    let (condition, [then, otherwise]) = match &term.form {
        ExpressionForm::Number(number) => return number.checked_mul(factor).as_ref().map(constant),
        ExpressionForm::Indicator(condition) => (condition, [factor, &Number::ZERO].map(constant)),
        ExpressionForm::If(condition, branches) => {
            (condition, [chosen(&branches[0], factor)?, deep(|| chosen(&branches[1], factor))?])
        }
        _ => return None,
    };
    let form = WeightedForm::If(condition.clone(), Box::new(then), Box::new(otherwise));
    Some(Weighted { form, span: term.span })
}

fn scaled(term: &Expression, factor: &Number) -> Expression {
    let factor = Expression::new(ExpressionForm::Number(factor.clone()), term.span);
    Expression::new(
        ExpressionForm::Chain(Box::new(term.clone()), vec![(Operator::Multiply, factor)]),
        term.span,
    )
}

fn constant(number: &Number) -> Weighted {
    WeightedForm::Weight(Weight::Number(number.clone())).into()
}

fn alone(reading: Reading) -> Amount {
    Amount { terms: vec![reading], constant: Number::ZERO }
}
