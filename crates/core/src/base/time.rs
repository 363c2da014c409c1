//! Dates as formulas write them, and the zones that make times of them.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::diagnostic::excerpt;
use super::error::{Error, Result};
use super::number::Number;

const NANOSECONDS: i64 = 1_000_000_000;

/// A time zone. It is read from `UTC`, an offset such as `+01:00`, or a name such as `Europe/Paris`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone(TimeZone);

impl Default for Zone {
    fn default() -> Zone {
        Zone(TimeZone::UTC)
    }
}

impl std::str::FromStr for Zone {
    type Err = Error;

    fn from_str(text: &str) -> Result<Zone> {
        let zone = offset(text).map(TimeZone::fixed).or_else(|| TimeZone::get(text).ok());
        zone.map(Zone).ok_or_else(|| {
            Error::input(format!("`{}` is no time zone", excerpt(text)))
                .help("a zone looks like UTC, +01:00 or Europe/Paris")
        })
    }
}

impl Zone {
    /// The zone, for a reader's own use of the calendar.
    #[doc(hidden)]
    pub fn get(&self) -> &TimeZone {
        &self.0
    }

    /// What the clocks of this zone show at a time in seconds, if that is in the years 0 to 9999.
    pub(crate) fn clock(&self, seconds: &Number) -> Option<Date> {
        let time = match seconds.to_i64() {
            Some(seconds) => Timestamp::from_second(seconds),
            None => {
                let nanoseconds = seconds.checked_mul(&NANOSECONDS.into())?.to_ratio()?.floor();
                let nanoseconds = i128::try_from(nanoseconds).ok()?;
                let [whole, part] = [i128::div_euclid, i128::rem_euclid]
                    .map(|op| op(nanoseconds, NANOSECONDS.into()));
                Timestamp::new(whole.try_into().ok()?, part as i32)
            }
        }
        .ok()?;
        let offset = self.0.to_offset(time);
        Some(Date { clock: offset.to_datetime(time), offset: Some(offset) })
            .filter(|it| it.clock.year() >= 0)
    }
}

/// `2024-02-01`, perhaps with a time of day and an offset. It displays in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Date {
    pub clock: DateTime,
    offset: Option<Offset>,
}

impl Date {
    /// The length of what is shaped like a date at the start of `text`, or 0.
    pub fn extent(text: &str) -> usize {
        let shape = |at: usize, shape: &str| {
            let fits = |(byte, wanted): (&u8, u8)| match wanted {
                b'9' => byte.is_ascii_digit(),
                b'T' => b"Tt ".contains(byte),
                b'+' => b"+-".contains(byte),
                _ => *byte == wanted,
            };
            let bytes = text.as_bytes().get(at..at + shape.len())?;
            bytes.iter().zip(shape.bytes()).all(fits).then_some(at + shape.len())
        };
        let Some(day) = shape(0, "9999-99-99").filter(|&end| shape(end, "9").is_none()) else {
            return 0;
        };
        let Some(mut end) = shape(day, "T99:99") else { return day };
        if let Some(seconds) = shape(end, ":99") {
            end = std::iter::successors(shape(seconds, ".9"), |&at| shape(at, "9"))
                .last()
                .unwrap_or(seconds);
        }
        ["Z", "+99:99", "+9999"].into_iter().find_map(|zone| shape(end, zone)).unwrap_or(end)
    }

    /// The date that all of `text` is, if the calendar has it.
    pub fn read(text: &str) -> Option<Date> {
        if text.is_empty() || Date::extent(text) != text.len() {
            return None;
        }
        let zone = text[10..].find(['Z', '+', '-']).map_or(text.len(), |at| 10 + at);
        let offset = if zone < text.len() { Some(offset(&text[zone..])?) } else { None };
        let date = Date { clock: text[..zone].parse().ok()?, offset };
        (date.clock.date() < jiff::civil::date(9999, 12, 29)).then_some(date)
    }

    /// The time in seconds. Where the clocks of `zone` go back it is the earlier one, and where they
    /// skip it, it is as far after the change.
    pub fn seconds(&self, zone: &Zone) -> Number {
        let zone = self.offset.map_or(zone.0.clone(), TimeZone::fixed);
        let time = zone.to_timestamp(self.clock).expect("a date is days within the range of times");
        Number::from_decimal(time.as_nanosecond(), 9)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.clock)?;
        let Some(seconds) = self.offset.map(Offset::seconds) else { return Ok(()) };
        let (sign, size) = (if seconds < 0 { '-' } else { '+' }, seconds.abs());
        match size % 60 {
            0 if size == 0 => f.write_str("Z"),
            0 => write!(f, "{sign}{:02}:{:02}", size / 3600, size / 60 % 60),
            rest => write!(f, "{sign}{:02}:{:02}:{rest:02}", size / 3600, size / 60 % 60),
        }
    }
}

/// `Z`, `+01`, `+0100` or `+01:00`.
fn offset(text: &str) -> Option<Offset> {
    if text == "Z" {
        return Some(Offset::UTC);
    }
    let digits = text.strip_prefix(['+', '-'])?.replacen(':', "", 1);
    if !matches!(digits.len(), 2 | 4) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (hours, minutes): (i32, i32) =
        (digits[..2].parse().ok()?, digits[2..].parse().unwrap_or(0));
    let seconds = (hours * 60 + minutes) * if text.starts_with('-') { -60 } else { 60 };
    Offset::from_seconds(seconds).ok().filter(|_| minutes < 60)
}
