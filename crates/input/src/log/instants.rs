//! A column of times, from its entries, a date column beside it, and the time zone.

use jiff::tz::TimeZone;
use wfo_core::Result;
use wfo_core::columns::{Column, FieldType, Numbers};

use super::cells::{Cells, Form};
use super::entries::{Count, Entries, Entry};
use super::times::{self, DAY, Formatted, Moment};
use super::typing::{Context, Purpose, Rows, Spellings, type_flag};
use super::zones;

/// Whether cells of this form were text or numbers, which a format may describe.
fn is_untyped(form: Form) -> bool {
    matches!(form, Form::Iso(_)) || form.places().is_some()
}

/// The cells of a date column and a time column, with a space between. A number regains its zeros.
fn joined(dates: &Cells, cells: &Cells, format: &str) -> Cells {
    let (mut joined, mut scratch) = (Cells::new(&cells.name), String::new());
    let width = if format.contains("%S") { 6 } else { 4 };
    for row in 0..cells.len() {
        let mut text = dates.spelled(row, &mut scratch).to_owned();
        text.push(' ');
        match cells.get(row) {
            (Form::Number(0) | Form::Written(0), clock) => text += &format!("{clock:0width$}"),
            (Form::Missing, _) => text.clear(),
            _ => text += cells.spelled(row, &mut scratch),
        }
        joined.push(super::Datum::Text(&text).plain());
    }
    joined
}

/// How many of the first cells `format` reads as dates.
fn fitting(cells: &Cells, format: &str) -> usize {
    let mut scratch = String::new();
    let mut fits = |row| {
        matches!(
            times::formatted(format, cells.spelled(row, &mut scratch)),
            Some(Formatted::Stamp(_))
        )
    };
    (0..cells.len().min(1_000)).filter(|&row| fits(row)).count()
}

/// The column of times. `dates` has the days for cells that have only a time of day.
pub(super) fn typed(
    mut cells: Cells,
    mut dates: Option<Cells>,
    purpose: &Purpose,
    context: &mut Context,
) -> Result<Column> {
    let options = context.options;
    let zone = zones::given(options)?;
    // A format describes the time column, or the date column, or both.
    let (mut format, mut date_format) = (options.time_format.as_deref(), None);
    if let Some((given, days)) = format.zip(dates.as_ref())
        && fitting(&cells, given) == 0
    {
        let both = joined(days, &cells, given);
        if fitting(&both, given) > 0 {
            (cells, dates) = (both, None);
        } else if fitting(days, given) > 0 {
            (format, date_format) = (None, format);
        }
    }
    if format.is_some_and(|format| purpose.sorts_rows || fitting(&cells, format) > 0) {
        cells.unparse(is_untyped);
    }
    let binding = format.is_some() && purpose.sorts_rows;
    let mut entries = Entries::new(&cells, (format, binding), purpose, zone.as_ref(), context)?;
    entries.settle(&cells, dates.is_some(), purpose, context)?;
    if !purpose.usage.as_text
        && let Some(numbers) = plain_times(&mut cells, entries.count, zone.is_some())
    {
        return Ok(Column::of_numbers(FieldType::Time, numbers));
    }
    let is_clock = |row| matches!(entries.get(&cells, row), Entry::Clock(_));
    let mut days = None;
    if let Some(mut dates) = dates.filter(|_| (0..cells.len()).any(is_clock)) {
        dates.unparse(|form| date_format.is_some() && is_untyped(form));
        let (format, purpose) = ((date_format, date_format.is_some()), &Purpose::default());
        let mut entries = Entries::new(&dates, format, purpose, zone.as_ref(), context)?;
        entries.settle(&dates, false, purpose, context)?;
        let is_small =
            |row| matches!(entries.get(&dates, row), Entry::At(at) if at.seconds < 100_000_000);
        if entries.count == Count::Unix(0)
            && let Some(row) = (0..dates.len()).find(|&row| is_small(row))
        {
            return Err(context
                .error(&dates, row, "is no date for the time of day beside it")
                .help("give the layout of both with --time-format"));
        }
        days = Some((dates, entries));
    }
    let outcome = Outcome::new(&mut cells, &entries, days.as_ref(), zone.as_ref(), purpose);
    outcome.report(&cells, days.as_ref().map(|(dates, _)| dates), purpose, context)?;
    Ok(outcome.spellings.column(FieldType::Time, outcome.numbers, cells))
}

/// The times, if the cells were all parsed as they came and leave nothing to warn of.
fn plain_times(cells: &mut Cells, count: Count, has_zone: bool) -> Option<Numbers> {
    let layouts = cells.layouts.clone();
    let meaning = |form| match (form, count) {
        (Form::Iso(layout), _) => {
            let layout = &layouts[usize::from(layout)];
            Some((layout.places(), layout.offset))
        }
        (Form::Time(places), _) => Some((places, Some(0))),
        (Form::Local(places), _) => Some((places, None)),
        (_, Count::Unix(unit)) => Some((form.places()? + unit, Some(0))).filter(|it| it.0 <= 9),
        _ => None,
    };
    let mut meanings = cells.census().into_iter().filter_map(|(form, _)| meaning(form));
    let needs_offsets = has_zone || meanings.any(|(_, offset)| offset.is_some());
    cells.take_numbers(|form| {
        let (places, offset) = meaning(form)?;
        Some((places, -offset.or((!needs_offsets).then_some(0))?))
    })
}

/// The times of a column, and its rows that are doubtful.
#[derive(Default)]
struct Outcome {
    numbers: Numbers,
    spellings: Spellings,
    strays: Rows,
    stray_rows: Vec<usize>,
    /// The rows whose time of day has no date beside it.
    undated: Rows,
    /// The rows that have no offset, and those whose local time is not one instant.
    local: Rows,
    shifted: Rows,
    with_offset: usize,
}

impl Outcome {
    fn new(
        cells: &mut Cells,
        entries: &Entries,
        days: Option<&(Cells, Entries)>,
        zone: Option<&TimeZone>,
        purpose: &Purpose,
    ) -> Outcome {
        let mut it = Outcome { numbers: Numbers::with_capacity(cells.len()), ..Outcome::default() };
        let is_counted = entries.count != Count::Dates;
        for row in 0..cells.len() {
            let moment = match entries.get(cells, row) {
                Entry::At(moment) => Some(moment),
                Entry::Clock(clock) => match days.map(|(dates, days)| days.get(dates, row)) {
                    Some(Entry::At(day)) => {
                        let past =
                            if day.offset.is_none() { day.seconds.rem_euclid(DAY) } else { 0 };
                        let seconds = (day.seconds - past).saturating_add(clock.seconds);
                        Some(Moment { seconds, offset: clock.offset.or(day.offset), ..clock })
                    }
                    Some(Entry::Missing) => None,
                    Some(_) => {
                        it.undated.note(row);
                        None
                    }
                    None if entries.has_dates || matches!(entries.count, Count::Unix(_)) => {
                        it.stray(cells, row)
                    }
                    None => {
                        it.undated.note(row);
                        // With no date, no zone says what the offset is.
                        Some(Moment { offset: clock.offset.or(Some(0)), ..clock })
                    }
                },
                Entry::Missing => {
                    it.spellings.keep_if_quoted(cells, row, &purpose.usage);
                    None
                }
                Entry::Stray | Entry::Number(..) => it.stray(cells, row),
            };
            let Some(mut moment) = moment else {
                it.numbers.push_missing();
                continue;
            };
            if moment.offset.is_some() {
                it.with_offset += 1;
            } else {
                it.local.note(row);
                if let Some((offset, is_one)) = zone.and_then(|zone| zones::offset_at(zone, moment))
                {
                    moment.offset = Some(offset);
                    if !is_one {
                        it.shifted.note(row);
                    }
                }
            }
            match moment.to_decimal() {
                Some((digits, places)) => it.numbers.push_decimal(digits, places),
                None => it.numbers.push(&moment.to_number()),
            }
            if purpose.usage.as_text && !(is_counted && matches!(cells.get(row).0, Form::Number(_)))
            {
                it.spellings.keep(cells, row);
            }
        }
        it
    }

    #[cold]
    fn stray(&mut self, cells: &mut Cells, row: usize) -> Option<Moment> {
        self.spellings.keep(cells, row);
        self.strays.note(row);
        self.stray_rows.push(row);
        None
    }

    fn report(
        &self,
        cells: &Cells,
        dates: Option<&Cells>,
        purpose: &Purpose,
        context: &mut Context,
    ) -> Result<()> {
        let (times, mut scratch) = (self.with_offset + self.local.count, String::new());
        let format = context.options.time_format.as_ref().filter(|_| purpose.sorts_rows);
        let cause = match format {
            Some(format) => format!("is no time of the form {format}"),
            None => "is not a date or a time".into(),
        };
        // Rows are not sorted without times that are there and that wfo fails to read.
        if purpose.sorts_rows && (purpose.declared.is_none() || times == 0) {
            let is_unread = |&row: &usize| {
                let text = cells.spelled(row, &mut scratch);
                let has_digits = text.bytes().any(|byte| byte.is_ascii_digit());
                times == 0
                    || !times::is_placeholder(text) && (has_digits || self.strays.count >= times)
            };
            if let Some(row) = self.stray_rows.iter().copied().find(is_unread) {
                return Err(context
                    .error(cells, row, &cause)
                    .help("times look like 2021-10-31T02:30:00+02:00, 31.10.2021 02:30 or 1635640200; --time-format gives another layout")
                    .help(format!("{} takes such cells as missing", type_flag(cells, "time")))
                    .help("name another column with --time, or keep the file's order with --no-time"));
            }
        }
        if let Some((dates, row)) = dates.zip(self.undated.first).filter(|_| times == 0) {
            return Err(context
                .error(dates, row, "is not a date")
                .help("--time-format gives its layout"));
        }
        if purpose.sorts_rows || purpose.usage.needs_values() {
            let help = "if it is a time, --time-format gives its layout";
            context.warn_of(cells, self.strays, &format!("{cause}, and counts as missing"), help);
        }
        match dates {
            Some(dates) => {
                let help = "if it is one, --time-format gives its layout";
                context.warn_of(dates, self.undated, "is not a date, and counts as missing", help);
            }
            None if !purpose.sorts_rows => {}
            None => {
                let help = "the column of the dates is found if it is called `date`";
                let cause = "has no date, so all times of day were taken to be on one day";
                context.warn_of(cells, self.undated, cause, help);
            }
        }
        let cause =
            "is skipped or repeated by a change of the clocks, and has the offset from before it";
        context.warn_of(cells, self.shifted, cause, "only an offset in the cell can settle it");
        if self.with_offset > 0 && context.options.timezone.is_none() {
            let cause = "has no offset, among times that have one, and was read as UTC";
            context.warn_of(cells, self.local, cause, "name its zone with --timezone");
        }
        Ok(())
    }
}
