//! Fractions and floats as digits, in machine words where they fit. What does not fit goes through
//! [`Value`], which defines what all of this gives.

use std::borrow::Cow;
use std::io::Write;

use wfo_core::Number;
use wfo_core::eval::Vector;
use wfo_core::semiring::Value;

/// Floats hold every integer up to this.
const WHOLE: u64 = 1 << 53;

#[inline]
pub(super) fn integer(out: &mut Vec<u8>, integer: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
}

#[inline]
pub(super) fn float(out: &mut Vec<u8>, float: f64) {
    if (1e-4..1e15).contains(&float.abs()) {
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(float).as_bytes();
        // A float with few bits after the point can be halfway between two long spellings, and
        // then the standard library may take the other.
        let scaled = float * f64::from(1 << 22);
        if digits.len() < 16 || scaled.abs() < WHOLE as f64 && scaled as i64 as f64 != scaled {
            return out.extend_from_slice(digits.strip_suffix(b".0").unwrap_or(digits));
        }
    }
    display(out, Value::Float(float));
}

pub(super) fn display(out: &mut Vec<u8>, value: impl std::fmt::Display) {
    write!(out, "{value}").expect("a vector takes any bytes");
}

pub(super) fn fraction(numerator: i64, denominator: i64) -> Number {
    Number::from(numerator).checked_div(&denominator.into()).expect("a denominator is positive")
}

/// The nearest float.
#[inline]
pub(super) fn quotient(numerator: i64, denominator: i64) -> f64 {
    match numerator.unsigned_abs().max(denominator as u64) <= WHOLE {
        true => numerator as f64 / denominator as f64,
        false => fraction(numerator, denominator).to_f64(),
    }
}

/// A number as it displays, or unless `is_exact` its nearest float if its decimal has no end.
pub(super) fn number(out: &mut Vec<u8>, number: &Number, is_exact: bool) {
    if let Some(small) = number.to_i64() {
        return integer(out, small);
    }
    let start = out.len();
    display(out, number);
    // Beyond the range of floats, the fraction says more.
    if !is_exact && out[start..].contains(&b'/') && number.to_f64().is_normal() {
        out.truncate(start);
        float(out, number.to_f64());
    }
}

/// A positive denominator, split so that the fractions over it are quick to write.
#[derive(Clone, Copy)]
pub(super) struct Denominator {
    whole: u64,
    /// Its greatest divisor that is prime to 10. A decimal ends if this divides the numerator.
    rest: u64,
    places: u32,
    /// 10^places * rest / whole, if that fits.
    scale: Option<u64>,
}

impl Denominator {
    #[inline]
    pub fn new(whole: i64) -> Denominator {
        let (whole, twos) = (whole as u64, whole.trailing_zeros());
        let (mut rest, mut fives) = (whole >> twos, 0);
        while rest.is_multiple_of(5) {
            (rest, fives) = (rest / 5, fives + 1);
        }
        let scale = match twos > fives {
            true => 5u64.checked_pow(twos - fives),
            false => Some(1 << (fives - twos)),
        };
        Denominator { whole, rest, places: twos.max(fives), scale }
    }

    /// Writes `numerator` over this, as [`number`] would.
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, numerator: i64, is_exact: bool) {
        let size = numerator.unsigned_abs();
        let reduced = match self.rest {
            1 => size,
            rest if size.is_multiple_of(rest) => size / rest,
            _ if !is_exact => return float(out, quotient(numerator, self.whole as i64)),
            _ => {
                let common = gcd(size, self.whole);
                integer(out, numerator / common as i64);
                out.push(b'/');
                return integer(out, self.whole / common);
            }
        };
        let Some(mut digits) = self.scale.and_then(|scale| reduced.checked_mul(scale)) else {
            return display(out, fraction(numerator, self.whole as i64));
        };
        let mut places = self.places as usize;
        while places > 0 && digits.is_multiple_of(10) {
            (digits, places) = (digits / 10, places - 1);
        }
        out.extend((numerator < 0).then_some(b'-'));
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(digits).as_bytes();
        let (before, after) = digits.split_at(digits.len().saturating_sub(places));
        out.extend_from_slice(if before.is_empty() { b"0" } else { before });
        if places > 0 {
            out.push(b'.');
            out.resize(out.len() + places - after.len(), b'0');
            out.extend_from_slice(after);
        }
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// The first `rows` of a column, each [rounded](Value::rounded).
pub(super) fn rounded(column: &Vector, rows: usize, digits: u32) -> Cow<'_, Vector> {
    let scale = 10i64.checked_pow(digits);
    let fraction = |numerator: i64, denominator: i64| {
        if numerator == Vector::MISSING || denominator == 0 {
            return Some(Vector::MISSING);
        }
        let (size, denominator) = (u128::from(numerator.unsigned_abs()), denominator as u128);
        let nearest = (2 * size * scale? as u128 + denominator) / (2 * denominator);
        Some(i64::try_from(nearest).ok()? * numerator.signum())
    };
    let float = |&float: &f64| {
        let scale = scale.map_or(f64::NAN, |it| it as f64);
        let scaled = float * scale;
        // Here the error of the product cannot take it across a half.
        match scaled.abs() < 1e12 && (scaled.fract().abs() - 0.5).abs() > 1e-3 {
            true => scaled.round() / scale + 0.0,
            false if let Value::Float(float) = Value::Float(float).rounded(digits) => float,
            false => float,
        }
    };
    let numerators: Option<Vec<i64>> = match column {
        Vector::Ratios(_, 1) | Vector::Truths(_) | Vector::Texts(..) | Vector::Packed(_) => {
            return Cow::Borrowed(column);
        }
        Vector::Floats(all) => {
            return Cow::Owned(Vector::Floats(all[..rows].iter().map(float).collect()));
        }
        Vector::Ratios(all, over) => all[..rows].iter().map(|&it| fraction(it, *over)).collect(),
        Vector::Fractions(all) => {
            all[..rows].iter().map(|&[it, over]| fraction(it, over)).collect()
        }
        Vector::Mixed(_) => None,
    };
    Cow::Owned(match numerators.zip(scale) {
        Some((numerators, scale)) => Vector::Ratios(numerators, scale),
        None => (0..rows).map(|row| column.get(row).rounded(digits)).collect(),
    })
}
