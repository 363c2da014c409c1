//! Sums and products of weights that are again weights, in a semiring chosen at run time.

use super::Factor;
use crate::base::diagnostic::{Diagnostic, excerpt};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::data::semiring::{Builtin, Value, ValueKind, Visitor};
use crate::data::weight::Weight;

#[derive(Clone, Copy)]
pub(crate) struct Weights<'a> {
    pub kind: &'a ValueKind,
    pub limits: &'a Limits,
}

impl Weights<'_> {
    /// Whether every value is the value of one number. Those semirings are all commutative.
    pub fn are_numbers(self) -> bool {
        use ValueKind::*;
        matches!(self.kind, Bool | Int | Rat | Mod(_) | MinPlus | MaxPlus | Real | Log | Viterbi)
    }

    pub fn product(self, a: &Factor, b: &Factor) -> Result<Factor> {
        match (a, b) {
            (None, other) | (other, None) => Ok(other.clone()),
            _ if self.are_numbers() => self.sum_of_products(&[&[a, b]]),
            _ => Err(Error::input(format!(
                "two weights meet on a path of epsilon arcs, and in `{}` no weight is their product",
                self.kind
            ))
            .help("choose a built-in semiring of numbers, as with -s minplus")),
        }
    }

    /// The weights must be [numbers](Self::are_numbers).
    pub fn sum(self, a: &Factor, b: &Factor) -> Result<Factor> {
        self.sum_of_products(&[&[a], &[b]])
    }

    /// The one spelling of a weight's value, or an error if the semiring cannot hold it.
    pub fn normal(self, weight: &Factor) -> Result<Factor> {
        self.sum_of_products(&[&[weight]])
    }

    pub fn zero(self) -> Result<Factor> {
        self.sum_of_products(&[])
    }

    fn sum_of_products(self, terms: &[&[&Factor]]) -> Result<Factor> {
        struct Sum<'a>(&'a [&'a [&'a Factor]]);
        impl Visitor for Sum<'_> {
            type Output = Result<Factor>;

            fn visit<S: Builtin>(self, semiring: S) -> Result<Factor> {
                let mut sum = semiring.zero();
                for term in self.0 {
                    let mut product = semiring.one();
                    for number in term.iter().copied().flatten() {
                        let value = semiring.weight(&Weight::Number(number.clone()))?;
                        product = semiring.mul(product, &value)?;
                    }
                    sum = semiring.add(sum, &product)?;
                }
                factor(&semiring, sum)
            }
        }
        self.kind.visit(self.limits, Sum(terms))
    }
}

/// The weight that has `value`, in a semiring of numbers.
pub(crate) fn factor<S: Builtin>(semiring: &S, value: S::Value) -> Result<Factor> {
    let value = semiring.finish(value)?;
    if !semiring.take_warnings().is_empty() {
        return Err(Error::input("a weight leaves the range of 64-bit floats")
            .help("`rat`, `minplus` and `maxplus` are exact at any size"));
    }
    Ok(match value {
        _ if value == semiring.finish(semiring.one())? => None,
        Value::Bool(_) => Some(Number::ZERO),
        Value::Number(number) => Some(number),
        float => Some(float.to_string().parse()?),
    })
}

/// Writes finite numbers for a tool that reads no fractions.
#[derive(Default)]
pub(crate) struct Decimals {
    /// Set once a number was rounded.
    pub warning: Option<Diagnostic>,
}

impl Decimals {
    pub fn spell(&mut self, number: &Number) -> String {
        let exact = number.to_string();
        if !exact.contains('/') {
            return exact;
        }
        let rounded = Value::Float(number.to_f64()).to_string();
        self.warning.get_or_insert_with(|| {
            let exact = excerpt(&exact);
            Diagnostic::warning(format!(
                "the file has decimals, so {exact} is rounded to {rounded}"
            ))
        });
        rounded
    }
}
