//! What each cell of a column of times is. A number is a count, a date or a time of day, as the
//! whole column shows.

use jiff::tz::TimeZone;
use wfo_core::{Number, Result};

use super::cells::{Cells, Form};
use super::columns::simplified;
use super::dates;
use super::numbers::{self, is_blank};
use super::times::{self, DAY, Formatted, Moment, Stamp};
use super::typing::{Context, Purpose, Rows};
use crate::options::{ColumnType, DateOrder, DecimalMark, TimeUnit};

/// What a cell is, to a column of times.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    Missing,
    Stray,
    /// Digits and places, until the column has shown what they count.
    Number(i64, u8),
    At(Moment),
    /// A time of day.
    Clock(Moment),
}

/// What the numbers of a column are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Count {
    /// They stand among dates, and are times only if they are dates such as 20240131.
    Dates,
    /// Times of day, which are hhmmss when they are multiplied by this.
    Clock(i64),
    /// Seconds since 1970, with this many of their digits after the point.
    Unix(u8),
    /// Each has the unit that its size suggests.
    MixedUnix,
    /// Days, from this day of 1970's count.
    Days(i64),
}

/// The day before the first that spreadsheets count, as they have it from March 1900 on.
const SPREADSHEET_EPOCH: i64 = -25_569;
/// A spreadsheet's days from 1982 to 2064.
const SPREADSHEET_DAYS: std::ops::Range<i64> = 30_000..60_000;

/// The decimal, if it is an integer.
#[inline(always)]
pub(super) fn whole(digits: i64, places: u8) -> Option<i64> {
    if places == 0 {
        return Some(digits);
    }
    let power = 10i64.checked_pow(places.into())?;
    (digits % power == 0).then_some(digits / power)
}

/// The digits of a number that could be a compact date. Only seconds may have a fraction there.
#[inline(always)]
pub(super) fn date_digits(digits: i64, places: u8) -> Option<i64> {
    whole(digits, places).or_else(|| {
        Some(Moment::from_decimal(digits, places).seconds)
            .filter(|it| it.checked_ilog10() == Some(13))
    })
}

/// Whether the cells are all times of day such as 023000, of which one at least starts with 0.
pub(super) fn are_padded_clocks(cells: &Cells) -> bool {
    let is_clock =
        |text: &str| text.len() == 6 && text.parse().ok().and_then(times::compact_clock).is_some();
    cells.texts.iter().any(is_clock)
        && cells.texts.iter().all(|text| is_clock(text) || is_blank(text))
        && cells.iter().all(|(form, number)| match form {
            Form::Written(0) => number >= 100_000 && times::compact_clock(number).is_some(),
            _ => matches!(form, Form::Missing | Form::Text),
        })
}

/// Whether a number among compact dates stands for none.
#[inline(always)]
pub(super) fn is_filler(number: i64) -> bool {
    matches!(number, 0 | 99_999_999 | 999_999_999_999 | 99_999_999_999_999)
}

/// The places of the one unit in which `count` is a Unix time from 1990 to 2100.
#[inline(always)]
pub(super) fn unix_places(count: i64) -> Option<u8> {
    let is_recent = |unit: i64| (631_152_000 * unit..4_102_444_800 * unit).contains(&count);
    [0, 3, 6, 9].into_iter().find(|&places| is_recent(times::POWERS[usize::from(places)]))
}

/// A column's cells as entries.
pub(super) struct Entries {
    /// For each interned text.
    texts: Vec<Entry>,
    pub count: Count,
    /// Whether some cell is a date that is not a number.
    pub has_dates: bool,
}

impl Entries {
    /// Reads the texts: as `format` has them, or unless it is `binding` as people do.
    pub fn new(
        cells: &Cells,
        (format, binding): (Option<&str>, bool),
        purpose: &Purpose,
        zone: Option<&TimeZone>,
        context: &mut Context,
    ) -> Result<Entries> {
        let mut stamps = Vec::new();
        let mut dated = |code, stamp| {
            let orders = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];
            if orders.into_iter().any(|order| Stamp::moment(&stamp, order).is_some()) {
                stamps.push((code, stamp));
            }
            Entry::Stray
        };
        let are_numbers = purpose.declared == Some(ColumnType::Number);
        let entries = cells.texts.iter().enumerate().map(|(code, text)| {
            match format.and_then(|format| times::formatted(format, text)) {
                Some(Formatted::Stamp(stamp)) => return dated(code, stamp),
                Some(Formatted::Clock(clock)) => return Entry::Clock(clock),
                None if is_blank(text) => return Entry::Missing,
                None if binding => return Entry::Stray,
                None => {}
            }
            let clock = times::clock(text).filter(|_| !are_numbers).map(Entry::Clock);
            let entry = clock.or_else(|| match number(text)? {
                // A timetable's day has more than 24 hours.
                Entry::Number(digits, places) if text.contains(':') && !are_numbers => {
                    Some(Entry::Clock(Moment::from_decimal(digits, places)))
                }
                number => Some(number),
            });
            entry.or_else(|| Some(dated(code, times::parse(text)?))).unwrap_or(Entry::Stray)
        });
        let mut texts: Vec<_> = entries.collect();
        let moments = dates::moments(&mut stamps, cells, zone, context)?;
        stamps.iter().zip(moments).for_each(|(&(code, _), moment)| texts[code] = Entry::At(moment));
        let is_date = |form| matches!(form, Form::Iso(_) | Form::Time(_) | Form::Local(_));
        let has_dates = !stamps.is_empty() || cells.census().iter().any(|it| is_date(it.0));
        let has_dates = context.any(cells, "a date", has_dates);
        Ok(Entries { texts, count: Count::Dates, has_dates })
    }

    #[inline(always)]
    fn raw(&self, cells: &Cells, (form, payload): (Form, i64)) -> Entry {
        match form {
            Form::Missing => Entry::Missing,
            Form::Text | Form::Long => self.texts[payload as usize],
            Form::Truth => Entry::Stray,
            Form::Written(places) | Form::Number(places) => Entry::Number(payload, places),
            Form::Grouped => Entry::Number(payload, 3),
            Form::Time(places) => Entry::At(Moment::from_decimal(payload, places).in_utc()),
            Form::Local(places) => Entry::At(Moment::from_decimal(payload, places)),
            Form::Clock => Entry::Clock(Moment::from_decimal(payload, 9)),
            Form::Iso(layout) => Entry::At(cells.layouts[usize::from(layout)].moment(payload)),
        }
    }

    /// The entry of a row, which is no number.
    #[inline(always)]
    pub fn get(&self, cells: &Cells, row: usize) -> Entry {
        let entry = self.raw(cells, cells.get(row));
        let Entry::Number(digits, places) = entry else { return entry };
        let unix = |unit| Entry::At(Moment::from_decimal(digits, places + unit).in_utc());
        let entry = match self.count {
            Count::Unix(unit) => Some(unix(unit)),
            Count::MixedUnix => unix_places(Moment::from_decimal(digits, places).seconds).map(unix),
            Count::Dates => date_digits(digits, places).and_then(times::compact).map(|moment| {
                let fraction = Moment::from_decimal(digits, places).nanoseconds;
                Entry::At(Moment { nanoseconds: moment.nanoseconds + fraction, ..moment })
            }),
            Count::Clock(factor) => whole(digits, places)
                .and_then(|clock| times::compact_clock(clock.checked_mul(factor)?))
                .map(|seconds| Entry::Clock(Moment::from_decimal(seconds, 0))),
            Count::Days(epoch) => {
                let Moment { seconds: days, nanoseconds, .. } =
                    Moment::from_decimal(digits, places);
                let days = i128::from(days) + i128::from(epoch);
                let count =
                    days * times::DAY_NANOSECONDS + i128::from(nanoseconds) * i128::from(DAY);
                Moment::from_nanoseconds(count).map(Entry::At)
            }
        };
        entry.unwrap_or(Entry::Stray)
    }

    /// Decides what the numbers count.
    pub fn settle(
        &mut self,
        cells: &Cells,
        beside_dates: bool,
        purpose: &Purpose,
        context: &mut Context,
    ) -> Result<()> {
        let has_numbers = cells.census().iter().any(|(form, _)| form.places().is_some())
            || self.texts.iter().any(|entry| matches!(entry, Entry::Number(..)));
        if !has_numbers || self.has_dates {
            return Ok(());
        }
        let numbers = || {
            cells.iter().filter_map(|cell| match self.raw(cells, cell) {
                Entry::Number(digits, places) => Some((digits, places)),
                _ => None,
            })
        };
        let sizes =
            || numbers().map(|(digits, places)| Moment::from_decimal(digits, places).seconds);
        let all =
            |fits: &dyn Fn(i64) -> bool| numbers().all(|it| whole(it.0, it.1).is_some_and(fits));
        let is_other = sizes().any(|size| !SPREADSHEET_DAYS.contains(&size));
        let is_spreadsheet = !context.any(cells, "no day of a spreadsheet", is_other);
        let as_written =
            (purpose.declared == Some(ColumnType::Number)).then_some(TimeUnit::Seconds);
        if let Some(unit) = context.options.time_unit.or(as_written) {
            self.count = match unit {
                TimeUnit::Days => Count::Days(if is_spreadsheet { SPREADSHEET_EPOCH } else { 0 }),
                TimeUnit::Seconds => Count::Unix(0),
                TimeUnit::Milliseconds => Count::Unix(3),
                TimeUnit::Microseconds => Count::Unix(6),
                TimeUnit::Nanoseconds => Count::Unix(9),
            };
            return Ok(());
        }
        let most = sizes().map(i64::saturating_abs).max().unwrap_or(0);
        let most = context.most(cells, "size", most);
        let keep_seconds = "--time-unit s reads them as seconds";
        if beside_dates && most < 10_000_000 || are_padded_clocks(cells) {
            // Zeros in front show the width, where the source has kept them.
            let padded =
                cells.texts.iter().filter(|text| text.bytes().all(|it| it.is_ascii_digit()));
            let width = padded.map(str::len).max().unwrap_or(0).max(most.to_string().len());
            let width = context.most(cells, "width", width as i64);
            let factor = if width > 4 { 1 } else { 100 };
            let are_clocks = all(&|clock| times::compact_clock(clock * factor).is_some());
            if !context.any(cells, &format!("no clock times {factor}"), !are_clocks) && width >= 3 {
                if width != 6 {
                    let layout = if width > 4 { "hhmmss" } else { "hhmm" };
                    let help = format!(
                        "--time-format gives the layout of the date and the time together, and {keep_seconds}"
                    );
                    context.warn(cells, &format!("was read as times of day, {layout}"), &help);
                }
                self.count = Count::Clock(factor);
                return Ok(());
            }
            let help = format!("{keep_seconds} without this warning; --time names the date column");
            context.warn(cells, "was read as seconds, so the dates beside it are not used", &help);
        }
        let sample =
            numbers().map(|it| date_digits(it.0, it.1)).filter(|it| !it.is_some_and(is_filler));
        let dates = sample.clone().take(1_000).filter(|it| it.and_then(times::compact).is_some());
        let dates = context.total(cells, "dates in a sample", dates.count());
        if 2 * dates > context.total(cells, "sample", sample.take(1_000).count()) {
            return Ok(());
        }
        let is_rounded = |text: &str| text.contains("E+") && text.len() <= 12;
        if let Some(code) = cells.texts.iter().position(is_rounded) {
            let rows = Rows { count: 1, first: Some(cells.row_of(code)) };
            let help = "save the column again, with a format that shows all its digits";
            context.warn_of(cells, rows, "has lost digits to a spreadsheet's rounding", help);
        }
        let format = other_compact_format(&cells.name, most, all);
        if !context.any(cells, "no other compact date", format.is_none())
            && let Some(format) = format
        {
            let row = (0..cells.len())
                .find(|&row| matches!(self.raw(cells, cells.get(row)), Entry::Number(1.., _)));
            return Err(context
                .error(
                    cells,
                    row.unwrap_or(0),
                    "is ambiguous: it could be a date, or a count of seconds",
                )
                .help(format!(
                    "give the layout, such as --time-format {format}, or {keep_seconds}"
                )));
        }
        // The coarsest unit that puts all times before the year 5000.
        let unit = [0, 3, 6, 9]
            [(most.checked_ilog10().unwrap_or(0).saturating_sub(8) / 3).min(3) as usize];
        let has_other_unit = unit > 0 && sizes().filter_map(unix_places).any(|it| it != unit);
        // A counter passes through every size.
        let is_mixed =
            has_other_unit && sizes().all(|size| size == 0 || unix_places(size).is_some());
        if is_mixed {
            let cause = "has Unix times in several units, and each was read by its size";
            context.warn(cells, cause, "--time-unit gives all of them one unit");
        } else if purpose.usage.needs_values() && is_spreadsheet {
            let help = "if they are a spreadsheet's days, use --time-unit d";
            context.warn(cells, "has times that were read as seconds", help);
        }
        self.count = if is_mixed { Count::MixedUnix } else { Count::Unix(unit) };
        Ok(())
    }
}

/// A text that is a number, to nine places.
fn number(text: &str) -> Option<Entry> {
    let (reading, None) = numbers::read(text)? else { return None };
    let mark = if text.contains(',') { DecimalMark::Comma } else { DecimalMark::Point };
    let number = reading.with(mark);
    let rounded = || {
        let billionths = number.checked_mul(&Number::from(1_000_000_000))?.to_string();
        Number::from_decimal(billionths.split('.').next()?.parse().ok()?, 9).to_decimal()
    };
    number.to_decimal().or_else(rounded).map(|(digits, places)| Entry::Number(digits, places))
}

/// A format without separators in which `all` the numbers are dates, though it is not the usual one.
fn other_compact_format(
    name: &str,
    most: i64,
    all: impl Fn(&dyn Fn(i64) -> bool) -> bool,
) -> Option<&'static str> {
    let name = simplified(name);
    let is_of_dates = ["date", "day", "datum"].iter().any(|word| name.contains(word));
    let (width, formats): (usize, &[&str]) = match most.checked_ilog10()? + 1 {
        // Few digits are often a date by chance.
        5 | 6 if is_of_dates => (6, &["%y%m%d", "%d%m%y", "%m%d%y"]),
        7 | 8 => (8, &["%d%m%Y", "%m%d%Y"]),
        10 => (10, &["%Y%m%d%H"]),
        11 | 12 => (12, &["%d%m%Y%H%M", "%m%d%Y%H%M", "%y%m%d%H%M%S"]),
        13 | 14 => (14, &["%d%m%Y%H%M%S", "%m%d%Y%H%M%S"]),
        _ => return None,
    };
    formats.iter().copied().find(|format| {
        all(&|number| match times::formatted(format, &format!("{number:0width$}")) {
            Some(Formatted::Stamp(stamp)) => (1950..2100).contains(&stamp.parts[0]),
            _ => is_filler(number),
        })
    })
}
