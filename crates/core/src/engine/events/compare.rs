//! Amounts and comparisons at given positions.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::base::number::Number;
use crate::data::field::Field;
use crate::lang::formula::ast::{Amount, Comparison, Operand};

/// Where positions named by a `P` are, and what their fields hold.
pub(crate) trait Events<P> {
    /// From 1, and perhaps outside the word.
    fn position(&self, at: &P) -> i128;

    fn field(&self, at: &P, name: &str) -> Option<Field>;

    /// The amount, if each of its fields is a number.
    fn amount(&self, amount: &Amount<P>) -> Option<Number> {
        let mut sum = amount.constant.clone();
        for reading in &amount.terms {
            let term = match &reading.field {
                Some(name) => self.field(&reading.position, name)?.number()?.clone(),
                None => self.position(&reading.position).into(),
            };
            let term = if reading.factor == Number::ONE {
                term
            } else {
                term.checked_mul(&reading.factor)?
            };
            sum = if sum == Number::ZERO { term } else { sum.checked_add(&term)? };
        }
        Some(sum)
    }

    fn holds(&self, chain: &Comparison<P>) -> bool {
        let mut left = &chain.first;
        chain.links.iter().all(|(relation, right)| {
            self.order(std::mem::replace(&mut left, right), right)
                .is_some_and(|order| relation.admits(order))
        })
    }

    /// As numbers if both are, and else as texts if both are.
    fn order(&self, left: &Operand<P>, right: &Operand<P>) -> Option<Ordering> {
        if let (Operand::Amount(a), Operand::Amount(b)) = (left, right)
            && let Some(order) = self.clear_order(a, b)
        {
            return Some(order);
        }
        if let (Operand::Amount(a), Operand::Amount(b)) = (left, right)
            && let Some(a) = self.amount(a)
            && let Some(b) = self.amount(b)
        {
            return Some(a.cmp(&b));
        }
        Some(self.text(left)?.cmp(&self.text(right)?))
    }

    /// The order of two sums, if rounding cannot change it. Each exact sum of times reduces a fraction.
    fn clear_order(&self, left: &Amount<P>, right: &Amount<P>) -> Option<Ordering> {
        let count = left.terms.len() + right.terms.len();
        if count < 2 || left.lone_field().and(right.lone_field()).is_some() {
            return None;
        }
        let (mut difference, mut size) = (0.0, 0.0);
        for (sign, amount) in [(1.0, left), (-1.0, right)] {
            let terms = amount.terms.iter().map(|reading| {
                let value = match &reading.field {
                    Some(name) => self.field(&reading.position, name)?.number()?.estimate()?,
                    None => self.position(&reading.position) as f64,
                };
                Some(value * reading.factor.estimate()?)
            });
            for term in terms.chain([amount.constant.estimate()]) {
                difference += sign * term?;
                size += term?.abs();
            }
        }
        // A term is rounded seven times, and the sum once for each term.
        let error = size * (count + 10) as f64 * f64::EPSILON;
        (difference.abs() > error).then(|| difference.total_cmp(&0.0))
    }

    fn text(&self, operand: &Operand<P>) -> Option<Arc<str>> {
        let (at, name) = match operand {
            Operand::Text(text) => return Some(text.clone()),
            Operand::Amount(amount) => amount.lone_field()?,
        };
        Some(match self.field(at, name)? {
            Field::Text(text) | Field::Numeral(text, _) => text,
            Field::Number(number) => number.to_string().into(),
        })
    }
}
