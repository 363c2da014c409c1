//! `int` and `rat`: sums and products of any size.

use dashu_base::BitTest;

use super::{Builtin, Laws, Semiring, Value, ValueKind, number_in, work};
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::base::number::Number;
use crate::data::weight::Weight;

/// Multiplying and printing a large number take about this many times its own bytes, and it is
/// that memory which [`Limit::ValueSize`] bounds.
const WORKING_COPIES: usize = 8;

/// The least work on an integer beyond a machine word.
const BIG_STEPS: usize = 16;

/// Below this many bytes, reducing one fraction cannot reach a limit.
const QUICK_GCD: usize = 1 << 12;

/// The integers or the rationals.
#[derive(Clone)]
pub(crate) struct Exact {
    fractions: bool,
    limits: Limits,
}

impl Exact {
    pub fn integers(limits: &Limits) -> Exact {
        Exact { fractions: false, limits: limits.clone() }
    }

    pub fn rationals(limits: &Limits) -> Exact {
        Exact { fractions: true, limits: limits.clone() }
    }

    /// The sum of two finite numbers.
    #[inline]
    pub(super) fn add_within(a: &Number, b: &Number, limits: &Limits) -> Result<Number> {
        if a.to_i64().is_none() || b.to_i64().is_none() {
            afford(a, b, !(a.is_integer() && b.is_integer()), limits)?;
        }
        a.checked_add(b).ok_or_else(infinite)
    }
}

/// Checks and counts beforehand an operation on `a` and `b`. All but a sum of integers multiply.
#[inline(never)]
fn afford(a: &Number, b: &Number, multiplies: bool, limits: &Limits) -> Result<()> {
    let (short, long) = (a.size().min(b.size()), a.size().max(b.size()));
    let size = if multiplies { short + long } else { long };
    limits.check(Limit::ValueSize, size.saturating_mul(WORKING_COPIES), "a number")?;
    if a.is_integer() && b.is_integer() {
        // Karatsuba's method, and from some length on a transform.
        let rounds = if multiplies { (short / 8).isqrt().min(64) } else { 1 };
        work::record(BIG_STEPS + long / 16 * rounds);
        return Ok(());
    }
    work::record(4 * BIG_STEPS + size / 4 + (short / 16).saturating_mul(long / 16));
    if short < QUICK_GCD {
        return Ok(());
    }
    // A greatest common divisor takes quadratic time, which gives out long before the memory.
    let words = |number: &Number| {
        number.to_ratio().map_or((0, 0), |ratio| {
            (ratio.numerator().bit_len() / 64, ratio.denominator().bit_len() / 64)
        })
    };
    let ((a_top, a_bottom), (b_top, b_bottom)) = (words(a), words(b));
    let steps = a_top.saturating_mul(b_bottom).max(b_top.saturating_mul(a_bottom));
    limits.check(Limit::Steps, steps, "reducing a fraction")
}

#[cold]
fn infinite() -> Error {
    Error::input("exact arithmetic cannot hold an infinite number")
}

impl Semiring for Exact {
    type Value = Number;

    #[inline]
    fn zero(&self) -> Number {
        Number::ZERO
    }

    #[inline]
    fn one(&self) -> Number {
        Number::ONE
    }

    fn weight(&self, weight: &Weight) -> Result<Number> {
        if self.fractions {
            number_in(&ValueKind::Rat, weight, Number::is_finite, "finite numbers").cloned()
        } else {
            let held = "integers; `rat` has fractions too";
            number_in(&ValueKind::Int, weight, Number::is_integer, held).cloned()
        }
    }

    #[inline]
    fn add(&self, a: Number, b: &Number) -> Result<Number> {
        match (a.to_i64(), b.to_i64()) {
            (_, Some(0)) => Ok(a),
            (Some(0), None) => Ok(b.clone()),
            _ => Exact::add_within(&a, b, &self.limits),
        }
    }

    #[inline]
    fn mul(&self, a: Number, b: &Number) -> Result<Number> {
        match (a.to_i64(), b.to_i64()) {
            (Some(_), Some(_)) => {}
            (_, Some(1)) => return Ok(a),
            (Some(1), _) => return Ok(b.clone()),
            _ => afford(&a, b, true, &self.limits)?,
        }
        a.checked_mul(b).ok_or_else(infinite)
    }

    #[inline]
    fn is_zero(&self, value: &Number) -> bool {
        value.to_i64() == Some(0)
    }

    fn laws(&self) -> Laws {
        Laws::default().commutative()
    }

    #[inline]
    fn size(&self, value: &Number) -> usize {
        value.size()
    }
}

impl Builtin for Exact {
    #[inline]
    fn finish(&self, value: Number) -> Result<Value> {
        Ok(Value::Number(value))
    }
}
