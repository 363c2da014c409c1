//! Comparisons of remainders of positions, such as `(y - x) % 3 = 0`.

use std::fmt;

use crate::base::number::Number;
use crate::lang::formula::ast::{Amount, Relation};

/// A chain whose operands are constants and remainders.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Remainders {
    pub first: Remainder,
    pub links: Vec<(Relation, Remainder)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Remainder {
    /// It is finite.
    Constant(Number),
    /// A sum of whole multiples of positions and a whole number, and a divisor that is not 0.
    Of(Amount, i64),
}

impl fmt::Display for Remainder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Remainder::Constant(number) => number.fmt(f),
            Remainder::Of(amount, divisor) if amount.is_one_word() => {
                write!(f, "{amount} % {divisor}")
            }
            Remainder::Of(amount, divisor) => write!(f, "({amount}) % {divisor}"),
        }
    }
}

impl Amount {
    /// Whether it is written with no operator.
    pub fn is_one_word(&self) -> bool {
        !self.to_string().contains(' ')
    }
}
