//! `real`, `log` and `viterbi`: 64-bit floats, which note when they leave their range.

use std::sync::atomic::{AtomicBool, Ordering};

use super::{Builtin, Laws, Semiring, Value, ValueKind, number_in};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::number::Number;
use crate::data::weight::Weight;

/// One of the three semirings of floats.
pub(crate) struct Floats {
    operations: Operations,
    underflowed: AtomicBool,
    overflowed: AtomicBool,
}

#[derive(Clone, Copy, PartialEq)]
enum Operations {
    Real,
    Log,
    Viterbi,
}

impl Floats {
    pub fn new(kind: &ValueKind) -> Floats {
        let operations = match kind {
            ValueKind::Log => Operations::Log,
            ValueKind::Viterbi => Operations::Viterbi,
            _ => Operations::Real,
        };
        Floats { operations, underflowed: false.into(), overflowed: false.into() }
    }

    /// Notes a result that should have been finite and not 0, but is no normal float.
    #[cold]
    pub fn out_of_range(&self, result: f64) -> f64 {
        let flag = if result.is_finite() { &self.underflowed } else { &self.overflowed };
        flag.store(true, Ordering::Relaxed);
        result
    }

    /// Whether no result has left the range.
    pub fn is_faithful(&self) -> bool {
        !self.underflowed.load(Ordering::Relaxed) && !self.overflowed.load(Ordering::Relaxed)
    }

    #[inline]
    fn finite(&self, result: f64) -> f64 {
        if result.is_finite() { result } else { self.out_of_range(result) }
    }
}

impl Semiring for Floats {
    type Value = f64;

    #[inline]
    fn zero(&self) -> f64 {
        if self.operations == Operations::Log { f64::INFINITY } else { 0.0 }
    }

    #[inline]
    fn one(&self) -> f64 {
        if self.operations == Operations::Log { 0.0 } else { 1.0 }
    }

    fn weight(&self, weight: &Weight) -> Result<f64> {
        let number = match self.operations {
            Operations::Real => {
                number_in(&ValueKind::Real, weight, Number::is_finite, "finite numbers")?
            }
            Operations::Log => {
                let holds = |number: &Number| *number != Number::NEG_INFINITY;
                number_in(&ValueKind::Log, weight, holds, "finite numbers and inf")?
            }
            Operations::Viterbi => {
                let holds = |number: &Number| number.is_finite() && *number >= Number::ZERO;
                number_in(&ValueKind::Viterbi, weight, holds, "finite and not negative")?
            }
        };
        let float = number.to_f64();
        let faithful = float.is_normal() || !number.is_finite() || *number == Number::ZERO;
        Ok(if faithful { float } else { self.out_of_range(float) })
    }

    #[inline]
    fn add(&self, a: f64, b: &f64) -> Result<f64> {
        Ok(match self.operations {
            Operations::Real => self.finite(a + b),
            Operations::Viterbi => a.max(*b),
            Operations::Log if a.is_infinite() || b.is_infinite() => a.min(*b),
            Operations::Log => a.min(*b) - (-(a - b).abs()).exp().ln_1p(),
        })
    }

    #[inline]
    fn mul(&self, a: f64, b: &f64) -> Result<f64> {
        let product = if self.operations == Operations::Log { a + b } else { a * b };
        Ok(if product.is_normal() {
            product
        } else if self.is_zero(&a) || self.is_zero(b) {
            self.zero()
        } else if self.operations == Operations::Log {
            self.finite(product)
        } else {
            self.out_of_range(product)
        })
    }

    #[inline]
    fn is_zero(&self, value: &f64) -> bool {
        *value == self.zero()
    }

    fn laws(&self) -> Laws {
        Laws { commutative: true, idempotent: self.operations == Operations::Viterbi }
    }
}

impl Builtin for Floats {
    #[inline]
    fn finish(&self, value: f64) -> Result<Value> {
        // Adding 0 turns -0 into 0.
        Ok(Value::Float(value + 0.0))
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        let help = match self.operations {
            Operations::Real => "`rat` is exact, and `log` holds negative logarithms",
            Operations::Viterbi => "`maxplus` on the logarithms of the weights has no such bound",
            Operations::Log => "`minplus` is exact at any size",
        };
        [(&self.underflowed, "underflow", "small"), (&self.overflowed, "overflow", "large")]
            .into_iter()
            .filter(|(flag, ..)| flag.swap(false, Ordering::Relaxed))
            .map(|(_, name, size)| {
                Diagnostic::warning(format!(
                    "{name}: a number became too {size} for a 64-bit float, so a value may be wrong"
                ))
                .help(help)
            })
            .collect()
    }
}
