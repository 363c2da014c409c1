//! `bool`: or, and.

use super::{Builtin, Laws, Semiring, Value, ValueKind, number_in};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::data::weight::Weight;

/// Whether some sequence has no 0 in it.
#[derive(Clone, Copy)]
pub(crate) struct Booleans;

impl Semiring for Booleans {
    type Value = bool;

    fn zero(&self) -> bool {
        false
    }

    fn one(&self) -> bool {
        true
    }

    fn weight(&self, weight: &Weight) -> Result<bool> {
        Ok(*number_in(&ValueKind::Bool, weight, |_| true, "numbers")? != Number::ZERO)
    }

    #[inline]
    fn add(&self, a: bool, b: &bool) -> Result<bool> {
        Ok(a | b)
    }

    #[inline]
    fn mul(&self, a: bool, b: &bool) -> Result<bool> {
        Ok(a & b)
    }

    #[inline]
    fn is_zero(&self, value: &bool) -> bool {
        !value
    }

    fn laws(&self) -> Laws {
        Laws::default().commutative().idempotent()
    }
}

impl Builtin for Booleans {
    fn finish(&self, value: bool) -> Result<Value> {
        Ok(Value::Bool(value))
    }
}
