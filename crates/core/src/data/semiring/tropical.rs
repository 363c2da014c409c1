//! `minplus` and `maxplus`: the best sum of a sequence, exactly.

use super::{Builtin, Exact, Laws, Semiring, Value, ValueKind, number_in};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Number;
use crate::data::weight::Weight;

/// The rationals with the one infinity that is the worst value.
#[derive(Clone)]
pub(crate) struct Tropical {
    minimises: bool,
    limits: Limits,
}

impl Tropical {
    pub fn new(kind: &ValueKind, limits: &Limits) -> Tropical {
        Tropical { minimises: kind.minimises(), limits: limits.clone() }
    }
}

impl Semiring for Tropical {
    type Value = Number;

    #[inline]
    fn zero(&self) -> Number {
        if self.minimises { Number::INFINITY } else { Number::NEG_INFINITY }
    }

    #[inline]
    fn one(&self) -> Number {
        Number::ZERO
    }

    fn weight(&self, weight: &Weight) -> Result<Number> {
        let (kind, held) = match self.minimises {
            true => (ValueKind::MinPlus, "finite numbers and inf"),
            false => (ValueKind::MaxPlus, "finite numbers and -inf"),
        };
        number_in(&kind, weight, |number| number.is_finite() || *number == self.zero(), held)
            .cloned()
    }

    #[inline]
    fn add(&self, a: Number, b: &Number) -> Result<Number> {
        Ok(if (*b < a) == self.minimises { b.clone() } else { a })
    }

    #[inline]
    fn mul(&self, a: Number, b: &Number) -> Result<Number> {
        if self.is_zero(&a) || self.is_zero(b) {
            return Ok(self.zero());
        }
        Exact::add_within(&a, b, &self.limits)
    }

    #[inline]
    fn is_zero(&self, value: &Number) -> bool {
        !value.is_finite()
    }

    fn laws(&self) -> Laws {
        Laws::default().commutative().idempotent()
    }
}

impl Builtin for Tropical {
    #[inline]
    fn finish(&self, value: Number) -> Result<Value> {
        Ok(Value::Number(value))
    }
}
