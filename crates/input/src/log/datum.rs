//! A cell as its source hands it over.

use std::fmt::Write;

use super::times::{self, Moment};

/// One cell of a [`Table`](crate::Table).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum<'a> {
    /// No value.
    Missing,
    /// Text, which is also read as a number or a date where it is one. Spaces around it are
    /// dropped, and empty text is missing.
    Text(&'a str),
    /// True or false.
    Truth(bool),
    /// An integer.
    Integer(i64),
    /// A float, read as the shortest decimal that gives it. NaN and the infinities are missing.
    Float(f64),
    /// A decimal.
    Scaled {
        /// All its digits, as an integer.
        digits: i64,
        /// How many of them follow the decimal point.
        places: u8,
    },
    /// A number of any size, written as in JSON.
    Decimal(&'a str),
    /// Nanoseconds since 1970 began in UTC.
    Time(i128),
    /// Nanoseconds since 1970 began on the clocks of [`Options::timezone`](crate::Options::timezone).
    /// A date is its midnight.
    Local(i128),
    /// A time of day, in nanoseconds since midnight.
    Clock(i128),
}

/// `text` without the spaces, zero bytes and byte-order marks that pad it.
#[inline(always)]
pub(super) fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] | [] => text,
        _ => text.trim_matches(is_padding),
    }
}

pub(super) fn is_padding(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\0' | '\u{feff}')
}

impl<'a> Datum<'a> {
    /// Text without its padding, and `Missing` for all that stands for it.
    #[inline(always)]
    pub(super) fn plain(self) -> Datum<'a> {
        match self {
            Datum::Text(text) => match trimmed(text) {
                "" => Datum::Missing,
                text => Datum::Text(text),
            },
            Datum::Decimal("") => Datum::Missing,
            Datum::Float(float) if !float.is_finite() => Datum::Missing,
            _ => self,
        }
    }

    #[inline(always)]
    pub(super) fn is_missing(self) -> bool {
        matches!(self, Datum::Missing)
    }

    /// The datum as a CSV file would have it.
    #[inline]
    pub(super) fn spelled<'b>(self, scratch: &'b mut String) -> &'b str
    where
        'a: 'b,
    {
        if let Datum::Text(text) | Datum::Decimal(text) = self {
            return text;
        }
        scratch.clear();
        self.write(scratch);
        scratch
    }

    pub(super) fn write(self, out: &mut String) {
        // Writing to a string cannot fail.
        let _ = match self {
            Datum::Missing => Ok(()),
            Datum::Text(text) | Datum::Decimal(text) => out.write_str(text),
            Datum::Truth(truth) => write!(out, "{truth}"),
            Datum::Integer(integer) => write!(out, "{integer}"),
            Datum::Float(float) => write!(out, "{float}"),
            Datum::Scaled { digits, places: 0 } => write!(out, "{digits}"),
            Datum::Scaled { digits, places } => {
                let (sign, places) = (if digits < 0 { "-" } else { "" }, usize::from(places));
                let _ = write!(out, "{sign}{:01$}", digits.unsigned_abs(), places + 1);
                out.insert(out.len() - places, '.');
                Ok(())
            }
            Datum::Time(count) | Datum::Local(count) | Datum::Clock(count) => {
                match (self, Moment::from_nanoseconds(count).and_then(Moment::civil)) {
                    (_, None) => write!(out, "{count} ns"),
                    (Datum::Time(_), Some(civil)) => write!(out, "{civil}Z"),
                    (Datum::Clock(_), Some(civil)) => write!(out, "{}", civil.time()),
                    (_, Some(civil)) if count % times::DAY_NANOSECONDS == 0 => {
                        write!(out, "{}", civil.date())
                    }
                    (_, Some(civil)) => write!(out, "{civil}"),
                }
            }
        };
    }
}

/// The digits and places of a decimal below `most` digits that `is_same` accepts as the float.
/// Floats tell all decimals of so few digits apart, so it is the shortest that gives this one.
#[inline]
pub(super) fn short_decimal(
    float: f64,
    most: f64,
    is_same: impl Fn(f64) -> bool,
) -> Option<(i64, u8)> {
    let mut power = 1.0;
    for places in 0..10 {
        let digits = (float * power + 0.5f64.copysign(float)) as i64;
        if (digits as f64).abs() >= most {
            break;
        }
        if is_same(digits as f64 / power) {
            return Some((digits, places));
        }
        power *= 10.0;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_are_what_floats_print_as() {
        let (mut rng, mut found) = (fastrand::Rng::with_seed(3), 0);
        for _ in 0..20_000 {
            let digits = rng.i64(..) >> rng.u8(..64);
            let float = digits as f64 / 10f64.powi(rng.i32(0..12));
            if let Some((digits, places)) = short_decimal(float, 1e15, |near| near == float) {
                let scaled = Datum::Scaled { digits, places };
                assert_eq!(scaled.spelled(&mut String::new()), float.to_string());
                found += 1;
            }
        }
        assert!(found > 10_000);
    }
}
