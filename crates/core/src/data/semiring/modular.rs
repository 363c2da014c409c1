//! `mod:M`: sums and products of residues in one machine word.

use dashu_base::RemEuclid;
use dashu_int::IBig;

use super::{Builtin, Laws, Semiring, Value, ValueKind, number_in};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::data::weight::Weight;

/// The integers modulo M, for 2 ≤ M ≤ 2^64.
#[derive(Clone, Copy)]
pub(crate) struct Modular {
    /// M - 1, since M itself may not fit.
    greatest: u64,
    /// ⌊(2^64 - 1) / M⌋, which turns the division of a one-word product into a multiplication.
    reciprocal: u64,
}

impl Modular {
    /// [`ValueKind::validate`] refuses a modulus that is out of range.
    pub fn new(modulus: u128) -> Modular {
        let modulus = modulus.clamp(2, 1 << 64);
        Modular {
            greatest: (modulus - 1) as u64,
            reciprocal: (u128::from(u64::MAX) / modulus) as u64,
        }
    }

    pub fn modulus(&self) -> u128 {
        u128::from(self.greatest) + 1
    }

    /// The residue of an integer.
    pub fn residue(&self, integer: &Number) -> u64 {
        if let Some(small) = integer.to_i64() {
            return i128::from(small).rem_euclid(self.modulus() as i128) as u64;
        }
        let (integer, _) = integer.to_ratio().unwrap_or_default().into_parts();
        u64::try_from(integer.rem_euclid(IBig::from(self.modulus()))).expect("it is below 2^64")
    }
}

impl Semiring for Modular {
    type Value = u64;

    #[inline]
    fn zero(&self) -> u64 {
        0
    }

    #[inline]
    fn one(&self) -> u64 {
        1
    }

    fn weight(&self, weight: &Weight) -> Result<u64> {
        let kind = ValueKind::Mod(self.modulus());
        Ok(self.residue(number_in(&kind, weight, Number::is_integer, "integers")?))
    }

    #[inline]
    fn add(&self, a: u64, b: &u64) -> Result<u64> {
        let room = self.greatest - a;
        Ok(if *b > room { b - room - 1 } else { a + b })
    }

    #[inline]
    fn mul(&self, a: u64, b: &u64) -> Result<u64> {
        Ok(if self.greatest <= u64::from(u32::MAX) {
            // Barrett's reduction: the quotient is short by at most 1.
            let (product, modulus) = (a * b, self.greatest + 1);
            let quotient = ((u128::from(product) * u128::from(self.reciprocal)) >> 64) as u64;
            let rest = product - quotient * modulus;
            rest.min(rest.wrapping_sub(modulus))
        } else if self.modulus().is_power_of_two() {
            a.wrapping_mul(*b) & self.greatest
        } else {
            (u128::from(a) * u128::from(*b) % self.modulus()) as u64
        })
    }

    #[inline]
    fn is_zero(&self, value: &u64) -> bool {
        *value == 0
    }

    fn laws(&self) -> Laws {
        Laws::default().commutative()
    }
}

impl Builtin for Modular {
    #[inline]
    fn finish(&self, value: u64) -> Result<Value> {
        Ok(Value::Number(value.into()))
    }
}
