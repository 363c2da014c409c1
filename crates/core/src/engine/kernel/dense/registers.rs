//! The registers as values of the semiring, which take in one segment after another.

use super::blocks::{Blocks, Cursor};
use super::control::MAX_WIDTH;
use super::numbers::{EXACT, Meaning};
use crate::base::error::Result;
use crate::base::number::Number;
use crate::data::semiring::Semiring;
use crate::engine::kernel::deferred::{Deferred, Lazy};

pub(in crate::engine::kernel) enum Registers<V> {
    /// A short word never needs more.
    Floats([f64; MAX_WIDTH]),
    Values {
        registers: Vec<Lazy<V>>,
        /// Once the registers are huge: products of 2^rank later segments, earliest first. Multiplying
        /// those evenly is a product tree, where one segment at a time would take quadratic time.
        waiting: Vec<(usize, Vec<Lazy<V>>)>,
    },
}

impl<V: Clone + Send + Sync> Registers<V> {
    #[inline]
    pub fn new(blocks: &Blocks) -> Registers<V> {
        Registers::Floats(blocks.initial)
    }

    #[inline]
    pub fn absorb<S: Semiring<Value = V>>(
        &mut self,
        blocks: &Blocks,
        semiring: &Deferred<S>,
        segments: &[f64],
    ) -> Result<()> {
        let mut rest = segments;
        while let Some((matrix, later)) = rest.split_at_checked(blocks.width * blocks.width) {
            self.apply(blocks, semiring, matrix)?;
            rest = later;
        }
        Ok(())
    }

    /// The value, where the scan ended at `cursor`.
    #[inline]
    pub fn finish<S: Semiring<Value = V>>(
        mut self,
        blocks: &Blocks,
        semiring: &Deferred<S>,
        cursor: Cursor,
    ) -> Result<Lazy<V>> {
        if let Registers::Values { registers, waiting } = &mut self {
            for (_, matrix) in waiting.drain(..) {
                *registers = product(semiring, blocks.width, &matrix, registers)?;
            }
        }
        self.apply(blocks, semiring, &blocks.finals[cursor.control])?;
        let value = match self {
            Registers::Floats(floats) => blocks.value(semiring, floats[0])?,
            Registers::Values { mut registers, .. } => registers.swap_remove(0),
        };
        blocks.divided(semiring, value)
    }

    /// Multiplies by a matrix, or by one row.
    #[inline]
    fn apply<S: Semiring<Value = V>>(
        &mut self,
        blocks: &Blocks,
        semiring: &Deferred<S>,
        matrix: &[f64],
    ) -> Result<()> {
        if let Registers::Floats(floats) = self
            && (blocks.apply(matrix, floats) || blocks.apply_modulo(matrix, floats))
        {
            return Ok(());
        }
        self.apply_in_semiring(blocks, semiring, matrix)
    }

    fn apply_in_semiring<S: Semiring<Value = V>>(
        &mut self,
        blocks: &Blocks,
        semiring: &Deferred<S>,
        matrix: &[f64],
    ) -> Result<()> {
        let values = |floats: &[f64]| {
            floats.iter().map(|&float| blocks.value(semiring, float)).collect::<Result<Vec<_>>>()
        };
        let (registers, waiting) = match self {
            Registers::Values { registers, waiting } => (registers, waiting),
            Registers::Floats(floats) => {
                *self = Registers::Values {
                    registers: values(&floats[..blocks.width])?,
                    waiting: Vec::new(),
                };
                return self.apply_in_semiring(blocks, semiring, matrix);
            }
        };
        let (mut rank, mut matrix) = (0, values(matrix)?);
        if matrix.len() == blocks.width
            || registers.iter().all(|value| semiring.size(value) < semiring.tuning.small_value / 2)
        {
            *registers = product(semiring, blocks.width, &matrix, registers)?;
            return Ok(());
        }
        while let Some((_, earlier)) = waiting.pop_if(|(other, _)| *other == rank) {
            (rank, matrix) = (rank + 1, product(semiring, blocks.width, &matrix, &earlier)?);
        }
        waiting.push((rank, matrix));
        Ok(())
    }
}

/// `later`, whose rows have `width` entries, times `earlier`, which has `width` rows.
fn product<S: Semiring>(
    semiring: &S,
    width: usize,
    later: &[S::Value],
    earlier: &[S::Value],
) -> Result<Vec<S::Value>> {
    let columns = earlier.len() / width;
    let entry = |row: &[S::Value], column: usize| {
        let terms = row
            .iter()
            .zip(earlier[column..].iter().step_by(columns))
            .filter(|(a, b)| !semiring.is_zero(a) && !semiring.is_zero(b));
        terms.into_iter().try_fold(semiring.zero(), |sum, (a, b)| {
            semiring.add(semiring.mul(b.clone(), a)?, &sum)
        })
    };
    later.chunks(width).flat_map(|row| (0..columns).map(move |column| entry(row, column))).collect()
}

fn quotient(number: &Number, divisor: &Number) -> Number {
    number.checked_div(divisor).expect("a common denominator is not 0")
}

impl Blocks {
    /// The value on the word of `symbols`, which are padded.
    #[inline]
    pub fn word<S: Semiring>(
        &self,
        semiring: &Deferred<S>,
        symbols: &[u8],
        segments: &mut Vec<f64>,
    ) -> Result<Lazy<S::Value>> {
        if let Some(float) = self.short_value(symbols, segments) {
            return self.divided(semiring, self.value(semiring, float)?);
        }
        let (mut cursor, mut registers) = (self.start(), Registers::new(self));
        segments.clear();
        self.scan(symbols, &mut cursor, segments);
        registers.absorb(self, semiring, segments)?;
        registers.finish(self, semiring, cursor)
    }

    #[inline]
    fn divided<S: Semiring>(
        &self,
        semiring: &Deferred<S>,
        value: Lazy<S::Value>,
    ) -> Result<Lazy<S::Value>> {
        match &self.meaning {
            Meaning::Integer(divisor) if *divisor != Number::ONE => {
                semiring.mul(value, &semiring.number(quotient(&Number::ONE, divisor))?)
            }
            _ => Ok(value),
        }
    }

    /// Multiplies `registers` by the rows, if floats hold each sum and its terms faithfully.
    #[inline]
    fn apply(&self, rows: &[f64], registers: &mut [f64; MAX_WIDTH]) -> bool {
        let (arithmetic, zero) = (self.arithmetic, self.arithmetic.zero());
        let (least, bound) = if matches!(self.meaning, Meaning::Float | Meaning::Probability) {
            (1e-290, 1e290)
        } else {
            (0.0, EXACT / MAX_WIDTH as f64)
        };
        let (mut next, mut is_faithful, mut rows) = ([zero; MAX_WIDTH], true, rows);
        for sum in &mut next {
            let Some((row, rest)) = rows.split_at_checked(self.width) else { break };
            rows = rest;
            for (&a, &b) in row.iter().zip(&*registers) {
                // Which terms are zero differs from word to word, so branches would be mispredicted.
                let size = arithmetic.mul(a, b).abs();
                is_faithful &= (a == zero) | (b == zero) | (least <= size) & (size < bound);
                *sum = arithmetic.mul_add(a, b, *sum, false);
            }
        }
        if is_faithful {
            *registers = next;
        }
        is_faithful
    }

    /// Multiplies `registers` by the rows in residues, if there is a modulus.
    fn apply_modulo(&self, rows: &[f64], registers: &mut [f64; MAX_WIDTH]) -> bool {
        let Some(modulus) = self.modulus else { return false };
        let before = *registers;
        for (register, row) in registers.iter_mut().zip(rows.chunks(self.width)) {
            let terms =
                row.iter().zip(&before).map(|(&a, &b)| i128::from(a as i64) * i128::from(b as i64));
            let sum: i128 = terms.sum();
            // A division of one word is several times as fast.
            let residue = i64::try_from(sum)
                .map_or_else(|_| (sum % i128::from(modulus)) as i64, |sum| sum % modulus);
            *register = residue as f64;
        }
        true
    }

    /// What a float of these tables stands for.
    #[inline]
    fn value<S: Semiring>(&self, semiring: &Deferred<S>, float: f64) -> Result<Lazy<S::Value>> {
        let from_float = || {
            semiring
                .numeric
                .as_ref()
                .and_then(|numeric| numeric.from_float)
                .expect("the values of a floating kind are floats")
        };
        match &self.meaning {
            _ if float == self.arithmetic.zero() => Ok(semiring.zero()),
            Meaning::Truth => Ok(semiring.one()),
            Meaning::Scaled(scale) if *scale == Number::ONE => {
                semiring.number((float as i64).into())
            }
            Meaning::Scaled(scale) if let Some(scale) = scale.to_i64() => {
                let digits = i128::from(float as i64 * scale.signum());
                semiring.number(Number::from_fraction(digits, scale.unsigned_abs()))
            }
            Meaning::Scaled(scale) => semiring.number(quotient(&(float as i64).into(), scale)),
            Meaning::Integer(_) => semiring.number((float as i64).into()),
            Meaning::Float => Ok(Lazy::Now(from_float()(float))),
            Meaning::Probability => Ok(Lazy::Now(from_float()(-float.ln()))),
        }
    }
}
