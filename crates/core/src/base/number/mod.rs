//! Exact numbers: the rationals and the two infinities.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::base::error::{Error, Result};

/// The largest exponent that is read, since `1e9999999999` would fill the memory.
const MAX_EXPONENT: u32 = 10_000;

/// The most decimal places that stay in machine words: ten to this power fits an `i64`.
pub(crate) const MOST_PLACES: u8 = 18;

#[inline]
pub(crate) fn power_of_ten(places: u8) -> i64 {
    const POWERS: [i64; MOST_PLACES as usize + 1] = {
        let (mut powers, mut index) = ([1; MOST_PLACES as usize + 1], 1);
        while index < powers.len() {
            powers[index] = 10 * powers[index - 1];
            index += 1;
        }
        powers
    };
    POWERS[usize::from(places)]
}

/// A rational of any size, `inf` or `-inf`.
///
/// It is read from `2`, `-0.25`, `1/3` or `1e-9`, and displays as a decimal where that ends
/// and as a fraction otherwise.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Number(Repr);

/// Each number has one representation, so the derived equality is right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    /// Digits that do not end in 0, of which 1 to [`MOST_PLACES`] come after the point.
    Decimal(i64, u8),
    Infinite {
        negative: bool,
    },
    Big(Arc<RBig>),
}

impl Number {
    /// The number 0.
    pub const ZERO: Number = Number(Repr::Small(0));
    /// The number 1.
    pub const ONE: Number = Number(Repr::Small(1));
    /// `inf`.
    pub const INFINITY: Number = Number(Repr::Infinite { negative: false });
    /// `-inf`.
    pub const NEG_INFINITY: Number = Number(Repr::Infinite { negative: true });

    pub(crate) fn from_ratio(ratio: RBig) -> Number {
        let small =
            i64::try_from(ratio.numerator()).ok().zip(u64::try_from(ratio.denominator()).ok());
        small
            .and_then(|(numerator, denominator)| Number::ending(numerator, denominator))
            .unwrap_or_else(|| Number(Repr::Big(Arc::new(ratio))))
    }

    /// The quotient, if `denominator` divides a power of ten and the digits fit.
    #[inline]
    fn ending(numerator: i64, denominator: u64) -> Option<Number> {
        let places = (denominator.trailing_zeros() as u8..=MOST_PLACES)
            .find(|&it| (power_of_ten(it) as u64).is_multiple_of(denominator))?;
        Some(Number::from_digits(
            numerator.checked_mul(power_of_ten(places) / denominator as i64)?,
            places,
        ))
    }

    /// `digits` with at most [`MOST_PLACES`] `places` of them after the point.
    #[inline]
    fn from_digits(mut digits: i64, mut places: u8) -> Number {
        while places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        Number(if places == 0 { Repr::Small(digits) } else { Repr::Decimal(digits, places) })
    }

    /// `digits` with `places` of them after the decimal point: how amounts and times come.
    #[inline]
    pub fn from_decimal(digits: i128, places: u8) -> Number {
        match i64::try_from(digits) {
            Ok(digits) if places <= MOST_PLACES => Number::from_digits(digits, places),
            _ => Number::from_ratio(RBig::from_parts(
                digits.into(),
                UBig::from(10u8).pow(places.into()),
            )),
        }
    }

    /// The fewest digits and places that [`Number::from_decimal`] makes this from, if they are small.
    #[doc(hidden)]
    #[inline]
    pub fn to_decimal(&self) -> Option<(i64, u8)> {
        match self.0 {
            Repr::Small(small) => Some((small, 0)),
            Repr::Decimal(digits, places) => Some((digits, places)),
            _ => None,
        }
    }

    /// The digits of two decimals on the places of the longer, and those.
    #[inline]
    fn aligned(&self, other: &Number) -> Option<(i128, i128, u8)> {
        let ((a, own), (b, other)) = self.to_decimal().zip(other.to_decimal())?;
        let places = own.max(other);
        Some((
            i128::from(a) * i128::from(power_of_ten(places - own)),
            i128::from(b) * i128::from(power_of_ten(places - other)),
            places,
        ))
    }

    /// The quotient, for a denominator that is not 0.
    #[inline]
    pub(crate) fn from_fraction(numerator: i128, denominator: u64) -> Number {
        let small = i64::try_from(numerator).ok().and_then(|it| Number::ending(it, denominator));
        small.unwrap_or_else(|| {
            Number::from_ratio(RBig::from_parts(numerator.into(), denominator.into()))
        })
    }

    /// The numerator and the denominator in lowest terms, if both are machine words.
    #[inline]
    pub(crate) fn to_fraction(&self) -> Option<(i64, u64)> {
        match self.0 {
            Repr::Small(small) => Some((small, 1)),
            Repr::Decimal(digits, places) => {
                let common = digits.unsigned_abs().gcd(power_of_ten(places) as u64) as i64;
                Some((digits / common, (power_of_ten(places) / common) as u64))
            }
            _ => self.with_ratio(|it| {
                Some((it.numerator().try_into().ok()?, it.denominator().try_into().ok()?))
            })?,
        }
    }

    pub(crate) fn from_integer(integer: IBig) -> Number {
        Number::from_ratio(RBig::from(integer))
    }

    /// The rational, or `None` for an infinity.
    pub(crate) fn to_ratio(&self) -> Option<RBig> {
        self.with_ratio(RBig::clone)
    }

    /// The number, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(small) => Some(small),
            _ => None,
        }
    }

    /// The number, if it is an integer that fits.
    pub(crate) fn to_i128(&self) -> Option<i128> {
        self.with_ratio(|ratio| ratio.numerator().try_into().ok().filter(|_| ratio.is_int()))?
    }

    /// The numerator and the denominator in lowest terms, in little-endian two's complement, for
    /// another library of big numbers. `None` for an infinity.
    pub fn to_le_bytes(&self) -> Option<[Box<[u8]>; 2]> {
        self.with_ratio(|ratio| {
            [ratio.numerator().to_le_bytes(), ratio.denominator().as_ibig().to_le_bytes()]
        })
    }

    /// The nearest float.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(small) => *small as f64,
            Repr::Decimal(digits, places) if digits.unsigned_abs() < 1 << 53 => {
                *digits as f64 / power_of_ten(*places) as f64
            }
            Repr::Infinite { negative: false } => f64::INFINITY,
            Repr::Infinite { negative: true } => f64::NEG_INFINITY,
            _ => self.with_ratio(|ratio| ratio.to_f64().value()).unwrap_or(f64::NAN),
        }
    }

    /// Whether this is neither `inf` nor `-inf`.
    pub fn is_finite(&self) -> bool {
        !matches!(self.0, Repr::Infinite { .. })
    }

    /// Whether this is an integer.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Decimal(..) | Repr::Infinite { .. } => false,
            Repr::Big(ratio) => ratio.is_int(),
        }
    }

    /// The sum, or `None` for `inf` plus `-inf`.
    #[inline]
    pub fn checked_add(&self, other: &Number) -> Option<Number> {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => Some(match a.checked_add(*b) {
                Some(sum) => Number(Repr::Small(sum)),
                None => Number::from(i128::from(*a) + i128::from(*b)),
            }),
            (Repr::Infinite { negative: a }, Repr::Infinite { negative: b }) if a != b => None,
            (Repr::Infinite { .. }, _) => Some(self.clone()),
            (_, Repr::Infinite { .. }) => Some(other.clone()),
            _ if let Some((a, b, places)) = self.aligned(other) => {
                Some(Number::from_decimal(a + b, places))
            }
            _ => self.combine(other, |a, b| a + b, |a, b| a + b),
        }
    }

    /// The product, or `None` if a factor is infinite.
    #[inline]
    pub fn checked_mul(&self, other: &Number) -> Option<Number> {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => Some(match a.checked_mul(*b) {
                Some(product) => Number(Repr::Small(product)),
                None => Number::from(i128::from(*a) * i128::from(*b)),
            }),
            _ if let Some((a, b)) = self.to_decimal().zip(other.to_decimal()) => {
                Some(Number::from_decimal(i128::from(a.0) * i128::from(b.0), a.1 + b.1))
            }
            _ => self.combine(other, |a, b| a * b, |a, b| a * b),
        }
    }

    /// The quotient, or `None` if the divisor is 0 or either is infinite.
    pub fn checked_div(&self, divisor: &Number) -> Option<Number> {
        let divisor = divisor.to_ratio().filter(|ratio| !ratio.is_zero())?;
        Some(Number::from_ratio(self.to_ratio()? / divisor))
    }

    /// The remainder, which has the sign of the divisor. `None` where the quotient is.
    pub(crate) fn checked_rem(&self, divisor: &Number) -> Option<Number> {
        let whole = Number::from_integer(self.checked_div(divisor)?.to_ratio()?.floor());
        self.checked_add(&whole.checked_mul(divisor)?.negated())
    }

    /// The opposite.
    #[must_use]
    pub fn negated(&self) -> Number {
        match &self.0 {
            Repr::Small(small) => Number::from(-i128::from(*small)),
            Repr::Decimal(digits, places) => Number::from_decimal(-i128::from(*digits), *places),
            Repr::Infinite { negative } => Number(Repr::Infinite { negative: !negative }),
            Repr::Big(ratio) => Number::from_ratio(-RBig::clone(ratio)),
        }
    }

    /// A float within three roundings, if the number is a fraction of machine words.
    #[inline]
    pub(crate) fn estimate(&self) -> Option<f64> {
        match &self.0 {
            Repr::Small(small) => Some(*small as f64),
            Repr::Decimal(digits, places) => Some(*digits as f64 / power_of_ten(*places) as f64),
            Repr::Infinite { .. } => None,
            Repr::Big(ratio) => {
                let numerator = i64::try_from(ratio.numerator()).ok()?;
                Some(numerator as f64 / u64::try_from(ratio.denominator()).ok()? as f64)
            }
        }
    }

    /// The binary digits of a natural number, highest first.
    pub(crate) fn bits(&self) -> impl Iterator<Item = bool> + use<> {
        let natural = self.with_ratio(|ratio| ratio.numerator().unsigned_abs()).unwrap_or_default();
        (0..natural.bit_len()).rev().map(move |index| natural.bit(index))
    }

    /// About the bytes that the digits take.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        match &self.0 {
            Repr::Big(ratio) => {
                (ratio.numerator().bit_len() + ratio.denominator().bit_len()).div_ceil(8)
            }
            _ => 8,
        }
    }

    /// Applies an operation to finite numbers. Integers go their own way, which needs no gcd.
    #[inline(never)]
    fn combine(
        &self,
        other: &Number,
        on_integers: fn(&IBig, &IBig) -> IBig,
        on_ratios: fn(&RBig, &RBig) -> RBig,
    ) -> Option<Number> {
        self.with_ratio(|a| {
            other.with_ratio(|b| {
                if a.is_int() && b.is_int() {
                    Number::from_integer(on_integers(a.numerator(), b.numerator()))
                } else {
                    Number::from_ratio(on_ratios(a, b))
                }
            })
        })?
    }

    /// Lends the rational without copying a large one.
    fn with_ratio<T>(&self, action: impl FnOnce(&RBig) -> T) -> Option<T> {
        match &self.0 {
            Repr::Small(small) => Some(action(&RBig::from(*small))),
            Repr::Decimal(digits, places) => Some(action(&RBig::from_parts(
                (*digits).into(),
                (power_of_ten(*places) as u64).into(),
            ))),
            Repr::Infinite { .. } => None,
            Repr::Big(ratio) => Some(action(ratio)),
        }
    }

    /// -1 for `-inf`, 1 for `inf`, and 0 between.
    fn infinity_rank(&self) -> i8 {
        match self.0 {
            Repr::Infinite { negative: true } => -1,
            Repr::Infinite { negative: false } => 1,
            _ => 0,
        }
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(small: i64) -> Number {
        Number(Repr::Small(small))
    }
}

impl From<i128> for Number {
    fn from(wide: i128) -> Number {
        i64::try_from(wide).map_or_else(|_| Number::from_integer(wide.into()), Number::from)
    }
}

impl From<i32> for Number {
    fn from(small: i32) -> Number {
        Number::from(i64::from(small))
    }
}

impl From<u64> for Number {
    fn from(natural: u64) -> Number {
        Number::from(i128::from(natural))
    }
}

impl From<usize> for Number {
    fn from(count: usize) -> Number {
        Number::from(count as u64)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0) {
            return a.cmp(b);
        }
        if !self.is_finite() || !other.is_finite() {
            return self.infinity_rank().cmp(&other.infinity_rank());
        }
        if let Some((a, b, _)) = self.aligned(other) {
            return a.cmp(&b);
        }
        self.with_ratio(|a| other.with_ratio(|b| a.cmp(b))).flatten().unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Number> {
        if let Ok(small) = text.parse::<i64>() {
            return Ok(Number::from(small));
        }
        let (negative, unsigned) = match text.strip_prefix('-') {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        if unsigned == "inf" {
            return Ok(Number(Repr::Infinite { negative }));
        }
        let ratio = match unsigned.split_once('/') {
            None => decimal(unsigned, text)?,
            Some((numerator, denominator)) => {
                let denominator = decimal(denominator, text)?;
                if denominator.is_zero() {
                    return Err(Error::input(format!("`{text}` divides by zero")));
                }
                decimal(numerator, text)? / denominator
            }
        };
        Ok(Number::from_ratio(if negative { -ratio } else { ratio }))
    }
}

/// Reads an unsigned decimal with an optional exponent. Messages show `whole`.
fn decimal(text: &str, whole: &str) -> Result<RBig> {
    let malformed = || {
        Error::input(format!("`{whole}` is not a number"))
            .help("numbers look like 2, -1, 0.25, 1/3 or inf")
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (integer, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [integer, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(malformed());
    }
    let digits: IBig = digits.parse().map_err(|_| malformed())?;
    let exponent: i64 = exponent.parse().map_err(|_| malformed())?;
    if exponent.unsigned_abs() > u64::from(MAX_EXPONENT) {
        return Err(Error::input(format!("the exponent of `{whole}` is beyond {MAX_EXPONENT}")));
    }
    let shift = exponent - fraction.len() as i64;
    let power = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    Ok(if shift < 0 { RBig::from_parts(digits, power) } else { RBig::from(digits * power) })
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(small) => small.fmt(f),
            Repr::Infinite { negative } => f.pad(if *negative { "-inf" } else { "inf" }),
            Repr::Decimal(digits, places) => {
                let (size, power) = (digits.unsigned_abs(), power_of_ten(*places) as u64);
                let (sign, places) = (if *digits < 0 { "-" } else { "" }, usize::from(*places));
                f.pad(&format!("{sign}{}.{:0places$}", size / power, size % power))
            }
            Repr::Big(ratio) => f.pad(&spell(ratio)),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

fn spell(ratio: &RBig) -> String {
    let (numerator, denominator) = (ratio.numerator(), ratio.denominator());
    if ratio.is_int() {
        return numerator.to_string();
    }
    // The decimal ends exactly when the denominator is 2^twos * 5^fives.
    let twos = denominator.trailing_zeros().unwrap_or(0);
    let odd = denominator >> twos;
    let fives = ((odd.bit_len() - 1) as f64 / 5f64.log2()).ceil() as usize;
    let five = UBig::from(5u8);
    if five.pow(fives) != odd {
        return format!("{numerator}/{denominator}");
    }
    let places = twos.max(fives);
    let digits =
        ((numerator.unsigned_abs() * five.pow(places - fives)) << (places - twos)).to_string();
    let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (integer, fraction) = padded.split_at(padded.len() - places);
    let sign = if *numerator < IBig::ZERO { "-" } else { "" };
    format!("{sign}{integer}.{fraction}")
}

#[cfg(test)]
mod tests;
