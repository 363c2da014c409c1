//! `max`, `min` and `avg` as weighted formulas.
//!
//! The amount of `max` and `min` is a product in `maxplus` or `minplus`, and that of `avg` a sum in
//! `rat`. A position x is counted out over the positions up to x, so that it needs no field.

use super::{narrow, not_after};
use crate::base::diagnostic::Span;
use crate::base::number::Number;
use crate::base::util::Name;
use crate::data::weight::Weight;
use crate::lang::formula::Formula;
use crate::lang::formula::ast::{
    Amount, Base, Binder, Binding, BooleanForm, Comparison, Operand, Reading, Relation, Sentence,
    Statistic, Weighted, WeightedForm,
};

/// The formula whose value is the `max` or the `min`, or for `avg` the sum of the amounts. Other
/// formulas stay as they are.
pub(crate) fn as_weighted(formula: &Formula) -> Formula {
    over_tuples(formula, |statistic, amount, span| {
        let is_sum = statistic == Statistic::Avg;
        let mut parts = vec![constant(&amount.constant)];
        for reading in &amount.terms {
            if reading.field.is_some() {
                parts.push(Weighted { form: WeightedForm::Amount(alone(reading.clone())), span });
                continue;
            }
            let start = Number::from(
                reading.position.offset + i64::from(reading.position.base == Base::First),
            );
            parts.extend(start.checked_mul(&reading.factor).as_ref().map(constant));
            // No variable of the user's can have this name.
            let step = Name::from("#");
            let filter = match &reading.position.base {
                Base::First => continue,
                Base::Last => None,
                Base::Variable(name) => Some(Box::new(not_after(&step, name))),
            };
            let binder = if is_sum { Binder::Sum } else { Binder::Prod };
            let binding = Binding { variables: vec![step], filter };
            parts.push(Weighted {
                form: WeightedForm::Bind(binder, binding, Box::new(constant(&reading.factor))),
                span,
            });
        }
        if is_sum { WeightedForm::Add(parts) } else { WeightedForm::Multiply(parts) }
    })
}

/// The formula that counts the tuples of an aggregate.
pub(crate) fn tuple_count(formula: &Formula) -> Formula {
    over_tuples(formula, |_, _, _| WeightedForm::One)
}

/// The sum of `body` over the tuples that have all the fields of the amount.
fn over_tuples(
    formula: &Formula,
    body: impl FnOnce(Statistic, &Amount, Span) -> WeightedForm,
) -> Formula {
    let Sentence::Aggregate(statistic, binding, amount) = &formula.sentence else {
        return formula.clone();
    };
    let span = binding
        .filter
        .as_ref()
        .map_or(Span::from(0..formula.source.text().trim_end().len()), |filter| filter.span);
    let mut binding = binding.clone();
    // In a product, a missing field is `zero` and so drops the tuple by itself.
    if *statistic == Statistic::Avg {
        let present =
            amount.terms.iter().filter(|reading| reading.field.is_some()).map(|reading| {
                let naught =
                    Operand::Amount(alone(Reading { factor: Number::ZERO, ..reading.clone() }));
                BooleanForm::Compare(Comparison {
                    first: naught.clone(),
                    links: vec![(Relation::Equal, naught)],
                })
                .into()
            });
        narrow(&mut binding, present);
    }
    let body = Box::new(Weighted { form: body(*statistic, amount, span), span });
    let sentence =
        Sentence::Weighted(Weighted { form: WeightedForm::Bind(Binder::Sum, binding, body), span });
    Formula { sentence, ..formula.clone() }
}

fn constant(number: &Number) -> Weighted {
    WeightedForm::Weight(Weight::Number(number.clone())).into()
}

fn alone(reading: Reading) -> Amount {
    Amount { terms: vec![reading], constant: Number::ZERO }
}
