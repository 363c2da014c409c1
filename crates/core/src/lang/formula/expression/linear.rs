//! An expression as a sum of multiples, which is what lets an aggregate be a weighted formula.

use super::{Expression, ExpressionForm, Operator, Sort};
use crate::base::number::Number;
use crate::base::time::Zone;
use crate::base::util::deep;
use crate::lang::formula::Part;
use crate::lang::formula::ast::{Amount, Reading, Relation};

/// An amount, plus multiples of other expressions. It is missing where any of its terms is.
pub(crate) struct Linear<'a> {
    pub amount: Amount,
    pub others: Vec<(Number, &'a Expression)>,
}

impl<'a> Linear<'a> {
    /// `expression` as a sum of exact terms in at most one variable each, if it is one.
    pub fn separated(expression: &'a Expression, zone: &Zone) -> Option<Linear<'a>> {
        let mut sum = Linear::from(Amount::from(Number::ZERO));
        if !matches!(expression.sort, Sort::Number | Sort::Any) {
            return None;
        }
        sum.add(&Number::ONE, expression, zone)?;
        Some(sum)
    }

    fn add(&mut self, factor: &Number, term: &'a Expression, zone: &Zone) -> Option<()> {
        if let Some(constant) = term.constant(zone) {
            self.amount.constant =
                self.amount.constant.checked_add(&constant.checked_mul(factor)?)?;
            return Some(());
        }
        let reading = |position: &_, field| Reading {
            factor: factor.clone(),
            position: Clone::clone(position),
            field,
        };
        match &term.form {
            ExpressionForm::Position(position) => self.amount.terms.push(reading(position, None)),
            ExpressionForm::Field(position, name) => {
                self.amount.terms.push(reading(position, Some(name.clone())))
            }
            ExpressionForm::Negate(inner) => deep(|| self.add(&factor.negated(), inner, zone))?,
            ExpressionForm::Chain(first, rest)
                if matches!(rest[0].0, Operator::Add | Operator::Subtract) =>
            {
                deep(|| self.add(factor, first, zone))?;
                for (operator, term) in rest {
                    let factor =
                        if *operator == Operator::Add { factor.clone() } else { factor.negated() };
                    deep(|| self.add(&factor, term, zone))?;
                }
            }
            ExpressionForm::Chain(first, rest)
                if let Some((scale, inner)) = scaled(first, rest, zone) =>
            {
                deep(|| self.add(&factor.checked_mul(&scale)?, inner, zone))?
            }
            _ if Part::Expression(term).variables().len() <= 1 => {
                self.others.push((factor.clone(), term))
            }
            _ => return None,
        }
        Some(())
    }
}

impl From<Amount> for Linear<'_> {
    fn from(amount: Amount) -> Self {
        Linear { amount, others: Vec::new() }
    }
}

/// A product as a constant times its one factor that is none.
fn scaled<'a>(
    first: &'a Expression,
    rest: &'a [(Operator, Expression)],
    zone: &Zone,
) -> Option<(Number, &'a Expression)> {
    let (mut scale, mut varying) = (Number::ONE, None);
    for (operator, factor) in
        [(Operator::Multiply, first)].into_iter().chain(rest.iter().map(|it| (it.0, &it.1)))
    {
        match (operator, factor.constant(zone)) {
            (Operator::Multiply, Some(constant)) => scale = scale.checked_mul(&constant)?,
            (Operator::Divide, Some(constant)) => scale = scale.checked_div(&constant)?,
            (Operator::Multiply, None) if varying.is_none() => varying = Some(factor),
            _ => return None,
        }
    }
    Some((scale, varying?))
}

impl Expression {
    /// The number, if this is one or a date. The parser has done all arithmetic on numbers alone.
    fn constant(&self, zone: &Zone) -> Option<Number> {
        match &self.form {
            ExpressionForm::Number(number) => Some(number.clone()),
            ExpressionForm::Date(date) => Some(date.seconds(zone)),
            _ => None,
        }
    }
}

impl<P: Clone> Amount<P> {
    /// The comparison of `left` and `right` with the terms that are `own` alone on its left, the first
    /// of them positive, and all others on its right. `None` if no term is.
    pub(crate) fn isolate(
        left: &Amount<P>,
        relation: Relation,
        right: &Amount<P>,
        is_own: impl Fn(&P) -> bool,
    ) -> Option<(Amount<P>, Amount<P>, Relation)> {
        let negated = |term: &Reading<P>| Reading { factor: term.factor.negated(), ..term.clone() };
        let terms = left.terms.iter().cloned().chain(right.terms.iter().map(negated));
        let (own, others): (Vec<_>, Vec<_>) = terms.partition(|term| is_own(&term.position));
        let constant = right.constant.checked_add(&left.constant.negated())?;
        Some(match own.first()?.factor < Number::ZERO {
            true => (
                Amount { terms: own.iter().map(negated).collect(), constant: Number::ZERO },
                Amount { terms: others, constant: constant.negated() },
                relation.mirrored(),
            ),
            false => (
                Amount { terms: own, constant: Number::ZERO },
                Amount { terms: others.iter().map(negated).collect(), constant },
                relation,
            ),
        })
    }
}
