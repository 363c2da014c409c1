//! Amounts in several variables, as one weight for each, which an automaton can read at its mark.

use super::{Expr, Exprs, Shape};
use crate::automata::logic::{Anchored, Var};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::util::IndexMap;
use crate::data::semiring::ValueKind;
use crate::data::weight::Weight;
use crate::lang::formula::ast::{Amount, Binder, Comparison, Operand, Reading, Relation};

/// Which operation of a semiring is the addition of numbers, exactly and on all of them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Addition {
    Add,
    Multiply,
}

impl Addition {
    pub fn of(kind: &ValueKind) -> Option<Addition> {
        match kind {
            ValueKind::Rat => Some(Addition::Add),
            ValueKind::MinPlus | ValueKind::MaxPlus => Some(Addition::Multiply),
            _ => None,
        }
    }
}

impl Exprs {
    /// The variable and the number, if `expr` adds that number for each position up to the variable.
    pub fn counted_out(&mut self, expr: &Expr) -> Result<Option<(Var, Number)>> {
        let (Some(Addition::Multiply), &[end], Shape::Bind(Binder::Prod, var, body)) =
            (self.addition, &*expr.vars, self.open(expr, 0))
        else {
            return Ok(None);
        };
        let Shape::If(guard, then, otherwise) = self.open(&body, 0) else { return Ok(None) };
        let is_prefix =
            otherwise == Expr::one() && guard == self.logic.at_most(var.into(), end.into())?;
        Ok(match self.shape(&then) {
            Shape::Weight(Weight::Number(number)) if is_prefix && number.is_finite() => {
                Some((end, number.clone()))
            }
            _ => None,
        })
    }

    /// The weight that is `factor` times the position `var`.
    pub fn position(&mut self, var: Var, factor: Number) -> Result<Expr> {
        let terms = vec![Reading { factor, position: var.into(), field: None }];
        self.amount(Amount { terms, constant: Number::ZERO })
    }

    /// The weight that is `amount`, from a part for each of its variables if the semiring allows.
    pub fn separated(&mut self, amount: Amount<Anchored>) -> Result<Expr> {
        let mut parts: IndexMap<_, Amount<Anchored>> = IndexMap::default();
        let any = amount.terms.iter().find_map(|term| term.position.anchor.var());
        for term in &amount.terms {
            let constant = if parts.is_empty() { amount.constant.clone() } else { Number::ZERO };
            let part = parts.entry(term.position.anchor.var().or(any)).or_insert(constant.into());
            part.terms.push(term.clone());
        }
        let Some(addition) = self.addition.filter(|_| parts.len() > 1) else {
            return self.amount(amount);
        };
        let weights = parts.values().map(|part| self.amount(part.clone()));
        let weights = weights.collect::<Result<Vec<_>>>()?;
        // A part that is missing is `zero`, which only a product passes on by itself.
        if addition == Addition::Multiply {
            return self.multiply(weights);
        }
        let mut factors = vec![self.add(weights)?];
        for mut part in parts.into_values() {
            part.terms.iter_mut().for_each(|term| term.factor = Number::ZERO);
            let links = vec![(Relation::Equal, Operand::Amount(part.constant.clone().into()))];
            let is_present =
                self.logic.compare(&Comparison { first: Operand::Amount(part), links })?;
            factors.push(self.test(is_present)?);
        }
        self.multiply(factors)
    }
}
