//! What one written date leaves open and its column settles: the order of day, month and year, a
//! year that is not written, and a zone that is only named.

use jiff::tz::TimeZone;
use wfo_core::Result;

use super::cells::Cells;
use super::times::{Moment, Stamp, Year, Zone};
use super::typing::Context;
use super::zones;
use crate::options::DateOrder::{self, DayFirst, MonthFirst, YearFirst};

const ORDER_HELP: &str = "use --date-order dmy for day first, mdy for month first, or ymd";

/// The dates of a column, each with the code of its text.
type Stamps<'a> = [(usize, Stamp<'a>)];

/// The moment of each stamp. Each must be a date in some order.
pub(super) fn moments(
    stamps: &mut Stamps,
    cells: &Cells,
    zone: Option<&TimeZone>,
    context: &mut Context,
) -> Result<Vec<Moment>> {
    choose_years(stamps, cells, context);
    let order = match context.options.date_order {
        Some(order) => order,
        None => order(stamps, cells, context)?,
    };
    let is_named = stamps.iter().any(|(_, stamp)| matches!(stamp.zone, Zone::Name(_)));
    let mut offsets: Vec<_> = cells.layouts.iter().filter_map(|layout| layout.offset).collect();
    for (_, stamp) in stamps.iter().filter(|_| is_named) {
        match stamp.zone {
            Zone::Offset(offset) if !offsets.contains(&offset) => offsets.push(offset),
            _ => {}
        }
    }
    let moment = |&(code, stamp): &(usize, Stamp)| {
        let error = |cause: &str| context.error(cells, cells.row_of(code), cause);
        let moment = stamp.moment(order).ok_or_else(|| {
            error("is no date with day and month in the order of the others")
                .help("--date-order dmy, mdy or ymd sets the order for the whole column")
        })?;
        let Zone::Name(name) = stamp.zone else { return Ok(moment) };
        let offset = if name.contains('/') {
            let named = TimeZone::get(name).map_err(|_| error("names no known time zone"))?;
            zones::offset_at(&named, moment).map(|(offset, _)| offset)
        } else {
            (zone.and_then(|zone| zones::by_zone(name, zone, moment)))
                .or_else(|| zones::by_partner(name, |offset| offsets.contains(&offset)))
        };
        let offset = offset.ok_or_else(|| {
            error(&format!("is ambiguous: several time zones are called {name}"))
                .help("name the one that is meant with --timezone, such as Asia/Kolkata or America/Chicago")
        })?;
        Ok(Moment { offset: Some(offset), ..moment })
    };
    stamps.iter().map(moment).collect()
}

/// The order in which all the stamps are dates, if no other order is as likely.
fn order(stamps: &Stamps, cells: &Cells, context: &mut Context) -> Result<DateOrder> {
    let doubtful = || stamps.iter().filter(|(_, stamp)| stamp.separator.is_some());
    let error = |context: &Context, code, cause| {
        context.error(cells, cells.row_of(code), cause).help(ORDER_HELP)
    };
    let mut orders = vec![DayFirst, MonthFirst, YearFirst];
    let conflict = doubtful().find(|(_, stamp)| {
        orders.retain(|&order| stamp.moment(order).is_some());
        orders.is_empty()
    });
    let mut spans = Vec::new();
    for order in [DayFirst, MonthFirst, YearFirst] {
        let is_out = context.any(cells, &format!("no date in {order:?}"), !orders.contains(&order));
        orders.retain(|&other| other != order || !is_out);
        let short = doubtful().filter(|(_, stamp)| stamp.year == Year::Short);
        let times = short.filter_map(|(_, stamp)| Some(stamp.moment(order)?.seconds));
        let ends = [1, -1].map(|sign| {
            let end = times.clone().map(|time| sign * time).max().unwrap_or(i64::MIN / 2);
            context.most(cells, &format!("{sign} times a date in {order:?}"), end)
        });
        spans.push((order, ends[0] + ends[1]));
    }
    if let Some((code, _)) = conflict.or(doubtful().next()).filter(|_| orders.is_empty()) {
        return Err(error(
            context,
            *code,
            "is no date with day and month in the order of the others",
        ));
    }
    let differing = |one, other, among: fn(&Stamp) -> bool| {
        let are_possible = orders.contains(&one) && orders.contains(&other);
        let mut stamps = doubtful().filter(|(_, stamp)| are_possible && among(stamp));
        stamps.find(|(_, stamp)| stamp.moment(one) != stamp.moment(other))
    };
    let chosen = orders.first().copied().unwrap_or(DayFirst);
    let short = differing(chosen, YearFirst, |_| true);
    if let Some((code, stamp)) = short {
        // A log's days vary more than its years do, and the year is rarely first among points.
        let span = |order| spans.iter().find(|(other, _)| *other == order).map(|it| it.1);
        let is_year_last = match stamp.separator {
            Some(b'.') => span(chosen) <= span(YearFirst),
            Some(b'/') => orders.iter().any(|&order| span(order) < span(YearFirst)),
            _ => false,
        };
        if !is_year_last {
            return Err(error(context, *code, "is ambiguous: its year could be first or last"));
        }
    }
    // Dates with points have the day first wherever they are in use.
    if let Some((code, _)) = differing(DayFirst, MonthFirst, |stamp| stamp.separator != Some(b'.'))
    {
        return Err(error(context, *code, "is ambiguous: its day could be first or second"));
    }
    if short.is_some() {
        let name = if chosen == DayFirst { "dmy" } else { "mdy" };
        let help = format!("confirm this with --date-order {name}, or use --date-order ymd");
        context.warn(cells, "has years of two digits, which were taken to come last", &help);
    }
    Ok(chosen)
}

/// Puts dates that have no year in 1970, or so that 29 February exists. Months after a New Year's
/// Eve that the column seems to pass go in the next year.
fn choose_years(stamps: &mut Stamps, cells: &Cells, context: &mut Context) {
    let undated = || stamps.iter().map(|(_, stamp)| stamp).filter(|it| it.year == Year::Unwritten);
    let (Some(first), Some(last)) = (undated().next(), undated().next_back()) else { return };
    let mut months: Vec<u16> = undated().map(|stamp| stamp.parts[1]).collect();
    months.sort_unstable();
    months.dedup();
    let around = months[0] + 12 - months[months.len() - 1];
    let widest = months.windows(2).map(|pair| (pair[1] - pair[0], pair[1])).max();
    let start = match widest {
        Some((gap, month)) if gap > around && (first.parts[1] > last.parts[1] || gap >= 9) => month,
        _ => 1,
    };
    let has_leap_day = undated().any(|stamp| stamp.parts[1..] == [2, 29]);
    let year = if has_leap_day { 1972 - u16::from(start > 2) } else { 1970 };
    for (_, stamp) in stamps.iter_mut().filter(|(_, stamp)| stamp.year == Year::Unwritten) {
        stamp.parts[0] = year + u16::from(stamp.parts[1] < start);
    }
    let cause = format!("has dates with no year, which were taken to start in {year}");
    context.warn(
        cells,
        &cause,
        "differences of times hold, but for a leap day or a whole year between them",
    );
}
