//! The values of a column on one chunk, and their sum or product.

use super::deferred::{Deferred, Lazy};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::base::simd::vectorised;
use crate::data::semiring::{Semiring, ValueKind};
use crate::data::weight::Weight;
use crate::engine::plan::{ColumnOp, Op, ScalarOp, Schedule};
use crate::lang::formula::ast::Binder;

/// The bound on `naturals`, under which sums and modular products of floats are exact.
pub(super) const MAX_NATURAL: f64 = (1u64 << 48) as f64;

/// Whether the weight k is k times `one`, as where numbers add and multiply as usual.
pub(super) fn has_naturals(kind: &ValueKind) -> bool {
    matches!(kind, ValueKind::Int | ValueKind::Rat | ValueKind::Mod(_) | ValueKind::Real)
}

/// By step: its value, if that is a constant that `naturals` can hold.
pub(super) fn constants(schedule: &Schedule, kind: Option<&ValueKind>) -> Vec<Option<f64>> {
    let mut constants = vec![None; schedule.size()];
    for (id, step) in schedule.used() {
        let inputs = step.inputs.iter().map(|call| constants[call.step.index()]);
        let constant = match &step.op {
            Op::Scalar(ScalarOp::Weight(Weight::Number(number)))
                if kind.is_some_and(has_naturals) =>
            {
                number.to_i64().map(|integer| integer as f64)
            }
            Op::Scalar(ScalarOp::Add) => inputs.sum(),
            Op::Scalar(ScalarOp::Multiply) | Op::Column(ColumnOp::Each) => inputs.product(),
            _ => None,
        };
        // Adding 0 turns the empty sum, which is -0, into 0.
        constants[id.index()] =
            constant.map(|it: f64| it + 0.0).filter(|it| (0.0..MAX_NATURAL).contains(it));
    }
    constants
}

/// Makes `out` the natural of `then` where `mask` holds, and elsewhere that of `otherwise`.
pub(super) fn select(mask: &[u8], then: &[f64], otherwise: &[f64], out: &mut Vec<f64>) {
    out.resize(then.len(), 0.0);
    let choices = out.iter_mut().zip(mask.iter().zip(then.iter().zip(otherwise)));
    vectorised(
        #[inline(always)]
        move |_| {
            for (value, (&holds, (&then, &otherwise))) in choices {
                *value = (then - otherwise) * f64::from(holds) + otherwise;
            }
        },
    );
}

/// Makes `out` the columns of naturals `inputs`, combined position by position. It gives `false` if a
/// result is too large.
pub(super) fn pointwise(
    inputs: &[&[f64]],
    out: &mut Vec<f64>,
    apply: impl Fn(f64, f64) -> f64,
) -> bool {
    // No input is copied first: on some processors that takes longer than the arithmetic.
    out.resize(inputs[0].len(), 0.0);
    vectorised(
        #[inline(always)]
        move |_| {
            let mut is_small = true;
            let mut store = |place: &mut f64, value| {
                *place = value;
                is_small &= value < MAX_NATURAL;
            };
            let [first, second, rest @ ..] = inputs else { return false };
            for (place, (&a, &b)) in out.iter_mut().zip(first.iter().zip(*second)) {
                store(place, apply(a, b));
            }
            for input in rest {
                for (place, &b) in out.iter_mut().zip(*input) {
                    store(place, apply(*place, b));
                }
            }
            is_small
        },
    )
}

/// The value of `digits` on `scale`, where the least stands for `zero`.
pub(super) fn ratio<S: Semiring>(
    semiring: &Deferred<S>,
    digits: i64,
    scale: u64,
) -> Result<Lazy<S::Value>> {
    match digits {
        i64::MIN => Ok(semiring.zero()),
        _ => semiring.number(Number::from_fraction(digits.into(), scale)),
    }
}

pub(super) struct Column<V> {
    pub values: Vec<Lazy<V>>,
    /// If not empty, the column itself: multiples of `one`, below [`MAX_NATURAL`].
    pub naturals: Vec<f64>,
    /// If not empty, the column itself, as the [`FloatForm`](super::numbers::FloatForm) of its kind holds it on `scale`.
    pub floats: Vec<f64>,
    /// If not empty, the column itself, as [`ratio`] reads it on `scale`.
    pub digits: Vec<i64>,
    pub scale: u64,
}

impl<V> Default for Column<V> {
    fn default() -> Column<V> {
        Column {
            values: Vec::new(),
            naturals: Vec::new(),
            floats: Vec::new(),
            digits: Vec::new(),
            scale: 1,
        }
    }
}

impl<V: Clone + Send + Sync> Column<V> {
    /// Makes `values` hold the column.
    pub fn spell_out<S: Semiring<Value = V>>(&mut self, semiring: &Deferred<S>) -> Result<()> {
        if self.values.is_empty() {
            for &count in &self.naturals {
                self.values.push(semiring.natural(count as u64)?);
            }
            for &digits in &self.digits {
                self.values.push(ratio(semiring, digits, self.scale)?);
            }
            if let Some(form) = semiring.form() {
                for &float in &self.floats {
                    self.values.push(form.value(semiring, float, self.scale)?);
                }
            }
        }
        Ok(())
    }

    /// `so_far`, combined with the chunk as `binder` says.
    pub fn fold<S: Semiring<Value = V>>(
        &mut self,
        semiring: &Deferred<S>,
        binder: Binder,
        mut so_far: Lazy<V>,
    ) -> Result<Lazy<V>> {
        if let Some(form) = semiring.form().filter(|_| !self.floats.is_empty())
            && let Some(value) = form.fold(semiring, binder, &self.floats, self.scale)
        {
            return semiring.fold(binder, so_far, &value?);
        }
        if self.naturals.is_empty() {
            self.spell_out(semiring)?;
            return semiring.fold_all(binder, so_far, &self.values);
        }
        if binder == Binder::Sum {
            for block in self.naturals.chunks(1 << 15) {
                so_far = semiring.add(so_far, &semiring.natural(total(block))?)?;
            }
            return Ok(so_far);
        }
        if let Some(&ValueKind::Mod(modulus)) =
            semiring.numeric.as_ref().map(|numeric| &numeric.kind)
            && let Some(product) = modular_product(&self.naturals, modulus)
        {
            return semiring.mul(so_far, &semiring.natural(product)?);
        }
        // Counts commute with everything, and many fit one machine word.
        let mut word = 1u64;
        for count in self.naturals.iter().map(|&count| count as i64 as u64) {
            word = match word.checked_mul(count) {
                Some(product) => product,
                None => {
                    so_far = semiring.mul(so_far, &semiring.natural(word)?)?;
                    count
                }
            };
        }
        semiring.mul(so_far, &semiring.natural(word)?)
    }
}

/// The sum of up to 2^16 naturals.
fn total(naturals: &[f64]) -> u64 {
    /// Adding this puts a natural in the low bits, where a conversion has no vector instruction.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let integer = |count: &f64| (count + SHIFT).to_bits() ^ SHIFT.to_bits();
    vectorised(
        #[inline(always)]
        move |_| naturals.iter().map(integer).fold(0, u64::wrapping_add),
    )
}

/// The product, where vector instructions can find it.
fn modular_product(factors: &[f64], modulus: u128) -> Option<u64> {
    const LANES: usize = 32;
    /// Adding and subtracting this rounds a float to an integer.
    const ROUND: f64 = (3u64 << 51) as f64;

    let exactly = |factors: &[f64]| {
        factors.iter().fold(1, |product, &factor| {
            let residue = if factor < 0.0 {
                i128::from(factor as i64).rem_euclid(modulus as i128)
            } else {
                i128::from(factor as i64)
            };
            product * residue as u128 % modulus
        })
    };
    let (blocks, rest) = factors.as_chunks::<LANES>();
    let lanes = vectorised(
        #[inline(always)]
        move |cpu| {
            let (modulus, inverse) = (modulus as f64, 1.0 / modulus as f64);
            if !cpu.fuses() || modulus >= MAX_NATURAL || blocks.len() < 16 {
                return None;
            }
            // Each lane stays below the modulus in size. `high + low` is the exact product.
            let mut lanes = [1.0; LANES];
            for block in blocks {
                for (lane, &factor) in lanes.iter_mut().zip(block) {
                    let high = *lane * factor;
                    let low = f64::mul_add(*lane, factor, -high);
                    let quotient = high.mul_add(inverse, ROUND) - ROUND;
                    *lane = quotient.mul_add(-modulus, high) + low;
                }
            }
            Some(lanes)
        },
    );
    Some((exactly(&lanes?) * exactly(rest) % modulus) as u64)
}
