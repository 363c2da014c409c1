//! The quick way for times that are written as ISO 8601 has them: a column has few layouts, and in
//! each the digits stand at known places. It reads nothing that [`times::parse`] does not.

use jiff::civil::Date;

use super::times::{self, DAY, Moment, Zone};

/// All but the digits of a time such as `2021-10-31T02:30:00.25+02:00`.
#[derive(Clone)]
pub(super) struct Layout {
    /// The bytes up to the last digit of the clock: 10 for a date, then 16, 19, and 21 to 29.
    length: usize,
    /// What stands between the date and the clock.
    separator: u8,
    /// What follows, and the offset that it stands for.
    suffix: Box<str>,
    pub offset: Option<i32>,
}

#[inline(always)]
fn two_digits(bytes: &[u8], at: usize) -> Option<i64> {
    let [tens, ones] = [bytes[at], bytes[at + 1]].map(|byte| byte.wrapping_sub(b'0'));
    (tens < 10 && ones < 10).then(|| i64::from(10 * tens + ones))
}

/// The number that starts at each byte and has two digits, if the bytes have a digit wherever `shape` has
/// a 0, and are elsewhere as `shape` with the bits `flipped`.
#[inline(always)]
fn pairs(bytes: &[u8; 8], shape: [u8; 8], flipped: u64) -> Option<[i64; 8]> {
    let ones = u64::from_le_bytes(shape.map(|byte| (byte == b'0').into()));
    let digits = u64::from_le_bytes(*bytes) ^ u64::from_le_bytes(shape) ^ flipped;
    let is_shaped = (digits | digits.wrapping_add(6 * ones)) & !(15 * ones) == 0;
    is_shaped.then(|| (10 * digits + (digits >> 8)).to_le_bytes().map(i64::from))
}

/// The days that each month has in every year.
const DAYS: [i64; 13] = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

impl Layout {
    /// The layout that `text` has, if it has one.
    pub fn of(text: &str) -> Option<Layout> {
        let bytes = text.as_bytes();
        let has = |at: usize, byte: u8| bytes.get(at) == Some(&byte);
        let length = match () {
            _ if !has(7, b'-') => return None,
            _ if !has(13, b':') => 10,
            _ if !has(16, b':') => 16,
            _ if !has(19, b'.') => 19,
            _ => 20 + bytes[20..].iter().take_while(|byte| byte.is_ascii_digit()).count(),
        };
        let suffix = text.get(length..).filter(|_| length != 20 && length <= 29)?;
        let offset = match times::zone(suffix)? {
            Zone::Unwritten => None,
            Zone::Offset(offset) => Some(offset),
            Zone::Name(_) => return None,
        };
        let separator = if length == 10 { b'T' } else { bytes[10] };
        (b"T ".contains(&separator) && times::parse(text).is_some()).then(|| Layout {
            length,
            separator,
            suffix: suffix.into(),
            offset,
        })
    }

    /// The decimal places of its seconds.
    #[inline(always)]
    pub fn places(&self) -> u8 {
        self.length.saturating_sub(20) as u8
    }

    /// The clock's reading since 1970 in units of its last digit, if `text` has this layout.
    #[inline(always)]
    pub fn read(&self, text: &str) -> Option<i64> {
        let (bytes, suffix) = text.as_bytes().split_at_checked(self.length)?;
        if !suffix.iter().eq(self.suffix.as_bytes()) {
            return None;
        }
        let [century, _, year, _, _, month, ..] = pairs(bytes.first_chunk()?, *b"0000-00-", 0)?;
        let (year, day) = (100 * century + year, two_digits(bytes, 8)?);
        if !(1..=*DAYS.get(month as usize)?).contains(&day) {
            Date::new(year as i16, month as i8, day as i8).ok()?;
        }
        let mut count = times::midnight_of(year, month, day);
        let Some(clock) = bytes[8..].first_chunk() else { return Some(count) };
        let [_, _, _, hour @ ..24, _, _, minute @ ..60, _] =
            pairs(clock, *b"00 00:00", u64::from(self.separator ^ b' ') << 16)?
        else {
            return None;
        };
        count += 3_600 * hour + 60 * minute;
        let Some((clock, fraction)) = bytes.split_first_chunk::<19>() else { return Some(count) };
        count += two_digits(clock, 17).filter(|&second| second < 60 && clock[16] == b':')?;
        let Some((&point, fraction)) = fraction.split_first() else { return Some(count) };
        let fraction = fraction.iter().try_fold(0, |sum, digit| {
            digit.is_ascii_digit().then(|| 10 * sum + i64::from(digit - b'0'))
        });
        let count = count.checked_mul(times::POWERS[usize::from(self.places())])?;
        count.checked_add(fraction?).filter(|_| point == b'.')
    }

    /// What a count from [`Layout::read`] stands for.
    #[inline(always)]
    pub fn moment(&self, count: i64) -> Moment {
        Moment { offset: self.offset, ..Moment::from_decimal(count, self.places()) }
    }

    /// The text that [`Layout::read`] had.
    pub fn spelled(&self, count: i64) -> String {
        let Moment { seconds, nanoseconds, .. } = self.moment(count);
        let date = self.moment(count).civil().unwrap_or_default().date();
        let (clock, separator) = (seconds.rem_euclid(DAY), char::from(self.separator));
        let (hour, minute, second) = (clock / 3_600, clock / 60 % 60, clock % 60);
        let mut text =
            format!("{date}{separator}{hour:02}:{minute:02}:{second:02}.{nanoseconds:09}");
        text.truncate(self.length);
        text + &self.suffix
    }
}
