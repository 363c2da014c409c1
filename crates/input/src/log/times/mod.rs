//! Dates and times as people write them.
//!
//! jiff does the calendar. Its parsers each want one known layout, so the layouts are told apart here.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;
use wfo_core::Number;

use super::zones;
use crate::options::DateOrder;

pub(super) const DAY: i64 = 86_400;
const BILLION: i64 = 1_000_000_000;
pub(super) const DAY_NANOSECONDS: i128 = (DAY * BILLION) as i128;
pub(super) const POWERS: [i64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, BILLION];
const EPOCH: Date = Date::constant(1970, 1, 1);

/// The seconds from 1970 to the start of `date`.
#[inline(always)]
pub(super) fn midnight(date: Date) -> i64 {
    midnight_of(date.year().into(), date.month().into(), date.day().into())
}

/// The seconds from 1970 to the start of a day that exists.
#[inline(always)]
pub(super) fn midnight_of(year: i64, month: i64, day: i64) -> i64 {
    // With the year starting in March, the leap day is its last.
    let year = (year + 10_000 - i64::from(month < 3)) as u32;
    let within = (153 * (month - 3 + 12 * i64::from(month < 3)) as u32 + 2) / 5;
    let days = 365 * year + year / 4 - year / 100 + year / 400 + within;
    (i64::from(days) + day - 4_371_894) * DAY
}

/// What a clock shows, counted from 1970 or for a time of day from midnight.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moment {
    pub seconds: i64,
    pub nanoseconds: u32,
    /// The seconds that the clock is ahead of UTC, if that is known.
    pub offset: Option<i32>,
}

impl Moment {
    /// From seconds that have `places` of their `digits` after the point. Places past the ninth are
    /// a float's noise.
    #[inline(always)]
    pub fn from_decimal(digits: i64, places: u8) -> Moment {
        let split = |digits: i64, power: i64| {
            (digits.div_euclid(power), digits.rem_euclid(power) * (BILLION / power))
        };
        // A division by a constant is a product.
        let (seconds, nanoseconds) = match places {
            0 => (digits, 0),
            3 => split(digits, 1_000),
            6 => split(digits, 1_000_000),
            9 => split(digits, BILLION),
            _ if places < 9 => split(digits, POWERS[usize::from(places)]),
            _ => split(10i64.checked_pow((places - 9).into()).map_or(0, |it| digits / it), BILLION),
        };
        Moment { seconds, nanoseconds: nanoseconds as u32, offset: None }
    }

    pub fn from_nanoseconds(count: i128) -> Option<Moment> {
        let seconds = count.div_euclid(BILLION.into()).try_into().ok()?;
        Some(Moment { seconds, nanoseconds: count.rem_euclid(BILLION.into()) as u32, offset: None })
    }

    #[inline(always)]
    pub fn in_utc(self) -> Moment {
        Moment { offset: Some(0), ..self }
    }

    /// The date and the time of day, in the years that jiff has.
    pub fn civil(self) -> Option<DateTime> {
        let since = SignedDuration::new(self.seconds, self.nanoseconds as i32);
        DateTime::from(EPOCH).checked_add(since).ok()
    }

    /// The seconds since 1970 began in UTC, as digits and places that fit. No offset counts as 0.
    #[inline(always)]
    pub fn to_decimal(self) -> Option<(i64, u8)> {
        let seconds = self.seconds.checked_sub(self.offset.unwrap_or(0).into())?;
        let (fraction, places) = match self.nanoseconds {
            0 => return Some((seconds, 0)),
            count if count % 1_000_000 == 0 => (count / 1_000_000, 3),
            count if count % 1_000 == 0 => (count / 1_000, 6),
            count => (count, 9),
        };
        Some((seconds.checked_mul(POWERS[places])?.checked_add(fraction.into())?, places as u8))
    }

    /// The same seconds, of any size.
    pub fn to_number(self) -> Number {
        let seconds = i128::from(self.seconds) - i128::from(self.offset.unwrap_or(0));
        Number::from_decimal(seconds * i128::from(BILLION) + i128::from(self.nanoseconds), 9)
    }
}

/// What a text says of its time zone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Zone<'a> {
    Unwritten,
    Offset(i32),
    /// A name of the IANA database, or an abbreviation with several meanings.
    Name(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Year {
    Full,
    /// It has two digits.
    Short,
    Unwritten,
}

/// A date and time whose day, month and year may still have to be told apart.
#[derive(Clone, Copy)]
pub(super) struct Stamp<'a> {
    /// As written, or as year, month, day if there is no `separator`.
    pub parts: [u16; 3],
    /// The character between the parts, where their order is in doubt.
    pub separator: Option<u8>,
    pub year: Year,
    /// The seconds and nanoseconds since midnight.
    clock: (u32, u32),
    pub zone: Zone<'a>,
}

impl Stamp<'_> {
    fn plain(parts: [u32; 3], year: Year) -> Stamp<'static> {
        let parts = parts.map(|part| part as u16);
        Stamp { parts, separator: None, year, clock: (0, 0), zone: Zone::Unwritten }
    }

    /// The moment, if the date exists when it is read in `order`.
    pub fn moment(&self, order: DateOrder) -> Option<Moment> {
        let [a, b, c] = self.parts;
        let (year, month, day) = match order {
            _ if self.separator.is_none() => (a, b, c),
            DateOrder::YearFirst => (a, b, c),
            DateOrder::DayFirst => (c, b, a),
            DateOrder::MonthFirst => (c, a, b),
        };
        // POSIX's rule for years of two digits.
        let century = match self.year {
            Year::Short if year < 69 => 2000,
            Year::Short => 1900,
            _ => 0,
        };
        let year = (year + century).try_into().ok()?;
        let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        let clock = clock_moment(self.clock, self.zone);
        Some(Moment { seconds: midnight(date) + clock.seconds, ..clock })
    }
}

fn clock_moment((seconds, nanoseconds): (u32, u32), zone: Zone) -> Moment {
    let offset = if let Zone::Offset(offset) = zone { Some(offset) } else { None };
    Moment { seconds: seconds.into(), nanoseconds, offset }
}

/// A leap year, which stands for one that is not written until the column has chosen.
const ANY_YEAR: u32 = 1972;
const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take_while(&mut self, fits: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| fits(byte)).count());
        self.0 = rest;
        taken
    }

    #[inline]
    fn eat<const N: usize>(&mut self, any_of: &[u8; N]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| any_of.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    #[inline]
    fn eat_word(&mut self, word: &[u8]) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        self.0 = &self.0[if found { word.len() } else { 0 }..];
        found
    }

    /// What `read` gives. If it gives nothing, nothing is consumed.
    #[inline]
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Cursor<'a>) -> Option<T>) -> Option<T> {
        let mut after = *self;
        read(&mut after).inspect(|_| *self = after)
    }

    /// Skips spaces, and the no-break space that stands before AM and PM in some locales.
    fn spaces(&mut self) {
        while self.eat(b" ,").is_some()
            || self.eat_word("\u{202f}".as_bytes())
            || self.eat_word("\u{a0}".as_bytes())
        {}
    }

    /// A number of at most `most` digits, and how many it has.
    fn digits(&mut self, most: usize) -> Option<(u32, usize)> {
        let count = self.0.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count();
        let (digits, rest) = self.0.split_at(count);
        self.0 = rest;
        (count > 0).then(|| {
            (digits.iter().fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0')), count)
        })
    }

    /// A number of exactly `count` digits.
    fn exactly(&mut self, count: usize) -> Option<u32> {
        self.attempt(|it| it.digits(count).filter(|&(_, length)| length == count)).map(|it| it.0)
    }

    /// One of `names`, in full or by its first three letters or more, counted from 1.
    fn name(&mut self, names: &str) -> Option<u32> {
        self.attempt(|it| {
            let word =
                Some(it.take_while(u8::is_ascii_alphabetic)).filter(|word| word.len() >= 3)?;
            let index = names.split(' ').position(|name| Cursor(name.as_bytes()).eat_word(word))?;
            Some(index as u32 + 1)
        })
    }

    fn ordinal_suffix(&mut self) {
        [b"st", b"nd", b"rd", b"th"].iter().any(|suffix| self.eat_word(*suffix));
    }

    fn date(&mut self) -> Option<Stamp<'a>> {
        if self.name(WEEKDAYS).is_some() {
            self.eat(b".");
            self.spaces();
        }
        if let Some(month) = self.name(MONTHS) {
            self.take_while(|byte| b" .-/".contains(byte));
            let (day, _) = self.digits(2)?;
            self.ordinal_suffix();
            // `Mar 2021` has no day.
            if self.take_while(|byte| b" ,-/".contains(byte)).is_empty() && !self.0.is_empty() {
                return None;
            }
            return Some(match self.exactly(4) {
                Some(year) => Stamp::plain([year, month, day], Year::Full),
                None => Stamp::plain([ANY_YEAR, month, day], Year::Unwritten),
            });
        }
        let (first, first_length) = self.digits(8)?;
        if first_length == 8 {
            return Some(Stamp::plain(
                [first / 10_000, first / 100 % 100, first % 100],
                Year::Full,
            ));
        }
        self.ordinal_suffix();
        let separator = self.eat(b"-/. ");
        self.spaces();
        let named = self.name(MONTHS);
        let second = match named {
            Some(month) => {
                self.take_while(|byte| b" ,.-/".contains(byte));
                month
            }
            None => {
                let (second, _) = self.digits(2)?;
                self.eat(&[separator.filter(|&separator| separator != b' ')?])?;
                self.spaces();
                second
            }
        };
        if named.is_some() && first_length <= 2 && self.0.get(2) == Some(&b':') {
            return Some(Stamp::plain([ANY_YEAR, second, first], Year::Unwritten));
        }
        let (third, third_length) = self.digits(4)?;
        let year = if third_length == 2 { Year::Short } else { Year::Full };
        Some(match (first_length, third_length) {
            (4, 1 | 2) => Stamp::plain([first, second, third], Year::Full),
            (1 | 2, 2 | 4) if named.is_some() => Stamp::plain([third, second, first], year),
            (1 | 2, 2 | 4) => Stamp { separator, ..Stamp::plain([first, second, third], year) },
            _ => return None,
        })
    }

    /// The seconds and nanoseconds since midnight.
    fn time_of_day(&mut self) -> Option<(u32, u32)> {
        let (mut hour, hour_length) = self.digits(2)?;
        let separator = self.0.first().copied().filter(|byte| b":.-h".contains(byte));
        let mut sixtieth = || match separator {
            Some(b':') => self.attempt(|it| it.eat(b":").and_then(|_| Some(it.digits(2)?.0))),
            Some(separator) => self.attempt(|it| it.eat(&[separator]).and_then(|_| it.exactly(2))),
            None => self.exactly(2).filter(|_| hour_length == 2),
        };
        let (minute, second) = (sixtieth(), sixtieth());
        let mut nanoseconds = 0;
        let fraction = |it: &mut Cursor| it.eat(b".,").and_then(|_| it.digits(9));
        if second.is_some()
            && let Some((fraction, length)) = self.attempt(fraction)
        {
            nanoseconds = fraction * POWERS[9 - length] as u32;
            self.take_while(u8::is_ascii_digit);
        }
        let is_afternoon = self.attempt(|it| {
            it.spaces();
            let half = it.eat(b"aApP")?;
            let is_whole = it.eat_word(b".m.") || it.eat_word(b"m");
            (is_whole && !it.0.first().is_some_and(u8::is_ascii_alphabetic))
                .then_some(half.eq_ignore_ascii_case(&b'p'))
        });
        if let Some(is_afternoon) = is_afternoon {
            hour = (hour <= 12).then_some(hour % 12 + 12 * u32::from(is_afternoon))?;
        }
        let [minute, second] = [minute, second].map(Option::unwrap_or_default);
        let whole = (hour * 60 + minute) * 60 + second;
        (minute < 60 && second <= 60 && whole <= DAY as u32).then_some((whole, nanoseconds))
    }

    fn zone(&mut self) -> Option<Zone<'a>> {
        self.spaces();
        let is_named = self.0.first().is_some_and(u8::is_ascii_alphabetic);
        let is_iana = is_named && self.0.contains(&b'/');
        let word = self.take_while(|byte| {
            byte.is_ascii_alphabetic()
                || is_iana && (byte.is_ascii_digit() || b"/_-+".contains(byte))
        });
        let named = match is_named {
            true => zones::named(std::str::from_utf8(word).ok()?)?,
            false => Zone::Unwritten,
        };
        let Some(sign) = self.eat(b"+-") else { return Some(named) };
        let (hours, _) = self.digits(2).filter(|&(hours, _)| hours < 24)?;
        self.eat(b":");
        let minutes = self.exactly(2).unwrap_or(0);
        // A zone's name after its offset adds nothing.
        self.take_while(|byte| byte.is_ascii_alphabetic() || b" []()/_".contains(byte));
        let ahead = (hours * 60 + minutes) as i32 * 60;
        (minutes < 60 && matches!(named, Zone::Unwritten | Zone::Offset(0)))
            .then_some(Zone::Offset(if sign == b'-' { -ahead } else { ahead }))
    }
}

/// Reads a date, with or without a time of day and a zone.
pub(super) fn parse(text: &str) -> Option<Stamp<'_>> {
    let bare = text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
    let mut cursor = Cursor(bare.unwrap_or(text).as_bytes());
    let mut stamp = cursor.date()?;
    cursor.spaces();
    // DB2 joins the clock with a dash, which is otherwise an offset's.
    let is_joined = cursor.eat(b"Tt_:").is_some()
        || cursor.eat_word(b"at ")
        || cursor.eat_word(b"- ")
        || cursor.0.get(3) == Some(&b'.') && cursor.eat(b"-").is_some();
    if is_joined || cursor.0.first().is_some_and(u8::is_ascii_digit) {
        stamp.clock = cursor.time_of_day()?;
    } else if stamp.year == Year::Unwritten {
        return None;
    }
    stamp.zone = cursor.zone()?;
    // ctime has the year last.
    if stamp.year == Year::Unwritten {
        cursor.spaces();
        if let Some(year) = cursor.exactly(4) {
            (stamp.parts[0], stamp.year) = (year as u16, Year::Full);
        }
    }
    cursor.0.is_empty().then_some(stamp)
}

/// Reads a time of day that has no date.
pub(super) fn clock(text: &str) -> Option<Moment> {
    let mut cursor = Cursor(text.as_bytes());
    let is_clock = text.bytes().take(3).any(|byte| byte == b':') || text.ends_with(['m', 'M']);
    let (clock, zone) = (cursor.time_of_day().filter(|_| is_clock)?, cursor.zone()?);
    (cursor.0.is_empty() && !matches!(zone, Zone::Name(_))).then(|| clock_moment(clock, zone))
}

/// Reads what may follow a time of day.
pub(super) fn zone(text: &str) -> Option<Zone<'_>> {
    let mut cursor = Cursor(text.as_bytes());
    cursor.zone().filter(|_| cursor.0.is_empty())
}

/// Reads a whole number such as 202110310230: 8, 12, 14 or 17 digits of a date in these centuries.
#[inline]
pub(super) fn compact(number: i64) -> Option<Moment> {
    let (date, clock, milliseconds) = match number.checked_ilog10()? + 1 {
        8 => (number, 0, 0),
        12 => (number / 10_000, number % 10_000 * 100, 0),
        14 => (number / 1_000_000, number % 1_000_000, 0),
        17 => (number / BILLION, number / 1_000 % 1_000_000, number % 1_000),
        _ => return None,
    };
    // Databases end what is open on the last day that they have.
    if !(19_000_101..21_000_000).contains(&date) && date != 99_991_231 {
        return None;
    }
    let date = Date::new((date / 10_000) as i16, (date / 100 % 100) as i8, (date % 100) as i8);
    let seconds = midnight(date.ok()?) + compact_clock(clock)?;
    Some(Moment { seconds, nanoseconds: milliseconds as u32 * 1_000_000, offset: None })
}

/// The seconds since midnight of a number such as 23000, for 02:30:00.
#[inline]
pub(super) fn compact_clock(number: i64) -> Option<i64> {
    let (minute, second) = (number / 100 % 100, number % 100);
    ((0..=240_000).contains(&number) && minute < 60 && second < 60)
        .then_some(number / 10_000 * 3_600 + minute * 60 + second)
}

/// What a text in a given format is.
pub(super) enum Formatted<'a> {
    Stamp(Stamp<'a>),
    Clock(Moment),
}

/// Reads `text` as strftime's `format` writes it.
pub(super) fn formatted<'a>(format: &str, text: &'a str) -> Option<Formatted<'a>> {
    // jiff reads no abbreviation of a zone.
    let (time, zone) = match format.split_once("%Z") {
        None => (BrokenDownTime::parse(format, text).ok()?, Zone::Unwritten),
        Some((before, after)) => {
            let (_, start) = BrokenDownTime::parse_prefix(before, text).ok()?;
            let length = text.get(start..)?.bytes().take_while(u8::is_ascii_alphabetic).count();
            let word = &text[start..start + length];
            (BrokenDownTime::parse([before, word, after].concat(), text).ok()?, zones::named(word)?)
        }
    };
    let (mut zone, mut time) = (zone, time);
    if let Some(instant) = time.timestamp() {
        (zone, time) = (Zone::Offset(0), jiff::tz::Offset::UTC.to_datetime(instant).into());
    } else if let Some(offset) = time.offset() {
        zone = Zone::Offset(offset.seconds());
    } else if let Some(name) = time.iana_time_zone() {
        zone = Zone::Name(&text[text.find(name)?..][..name.len()]);
    }
    let clock = time.to_time().ok()?;
    let seconds = clock.duration_since(jiff::civil::Time::midnight()).as_secs();
    let clock = (seconds as u32, clock.subsec_nanosecond() as u32);
    let (year, month, day) = match (time.to_date(), time.year(), time.month(), time.day()) {
        (Ok(date), ..) => (Some(date.year()), date.month(), date.day()),
        (_, None, None, None) => return Some(Formatted::Clock(clock_moment(clock, zone))),
        (_, None, Some(month), Some(day)) => (None, month, day),
        (_, year @ Some(_), month, None) => (year, month.unwrap_or(1), 1),
        _ => return None,
    };
    let parts = [year.map_or(Ok(ANY_YEAR), u32::try_from).ok()?, month as u32, day as u32];
    let year = if year.is_some() { Year::Full } else { Year::Unwritten };
    Some(Formatted::Stamp(Stamp { clock, zone, ..Stamp::plain(parts, year) }))
}

/// Whether `text` is how databases and people say that there is no date yet.
pub(super) fn is_placeholder(text: &str) -> bool {
    let is_all = |digit| {
        text.bytes().all(|byte| byte == digit || b"-/.: TZ".contains(&byte))
            && text.as_bytes().first() == Some(&digit)
    };
    let words = ["tbd", "tba", "open", "pending", "unknown", "?"];
    is_all(b'0') || is_all(b'9') || words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

#[cfg(test)]
mod tests;
