//! A log with an event on each row, in any order: what files of rows and dataframes share.
//!
//! It keeps only the columns that the query needs. When all rows are there, each column gets its
//! type, and the whole becomes [`Events`].

#[cfg(feature = "arrow")]
mod bulk;
mod names;
mod texts;

use std::mem::take;

use rustc_hash::FxHashMap;
use wfo_core::columns::{Column, FieldUse};
use wfo_core::{Diagnostic, Error, Limit, Limits, Query, Result};

use super::cases::check_bytes;
use super::cells::Cells;
use super::columns::{Columns, Place, declared_types, simplified};
use super::datum::Datum;
use super::events::Events;
use super::lifecycle::Lifecycle;
use super::typing::{self, Context, Purpose};
use super::{Survey, TIME, Tally, instants, times};

use crate::filter::Owner;
use crate::input::{excerpt, malformed};
use crate::options::{ColumnType, Options};
use crate::reading::Reading;
#[cfg(feature = "arrow")]
pub(super) use bulk::Block;
use names::{Names, joined_key};
pub(super) use texts::{Recent, Texts};

/// An event log in memory, filled row by row for one query. It converts into an
/// [`Input`](crate::Input), and is then read as a CSV file with these columns would be.
pub struct Table {
    name: String,
    header: Vec<String>,
    options: Options,
    pub(super) limits: Limits,
    columns: Columns,
    /// What `--type` says of each column.
    declared: Vec<Option<ColumnType>>,
    cases: Names,
    activities: Names,
    lines: Lines,
    times: Cells,
    dates: Cells,
    /// For each field of the query.
    fields: Vec<(String, Place, Cells)>,
    pub(super) has_semicolons: bool,
    lifecycle: Option<Lifecycle>,
    rows_given: u64,
    /// The rows that [`Table::take_owner`] knows of.
    rows_owned: usize,
    /// An upper bound on the bytes that were added since the limit was checked.
    unchecked: usize,
    /// For a source that stores a long text once and repeats it for free, the bytes of all cells so far.
    pub(super) expanded: Option<usize>,
    skipped: Tally,
    unnamed: Tally,
    scratch: String,
}

/// The line of each row, for messages.
#[derive(Default)]
pub(super) struct Lines {
    /// The rows that are not on the line after the row above, each with its line.
    jumps: Vec<(usize, u64)>,
    rows: usize,
    next: u64,
}

impl Lines {
    #[inline(always)]
    fn push(&mut self, line: u64) {
        if line != self.next {
            self.jumps.push((self.rows, line));
        }
        (self.rows, self.next) = (self.rows + 1, line + 1);
    }

    pub fn get(&self, row: usize) -> u64 {
        let jump = self.jumps[..self.jumps.partition_point(|&(first, _)| first <= row)].last();
        jump.map_or(row as u64, |&(first, line)| line + (row - first) as u64)
    }
}

/// The bytes that may be added between two checks of the limit, and what a cell adds beside its text.
const UNCHECKED: usize = 1 << 16;
const CELL_BYTES: usize = 48;

/// A row as its source gives it, and an upper bound on the bytes of the cells that were taken.
struct Given<F> {
    cell: F,
    bytes: usize,
}

impl<'a, F: FnMut(usize) -> Datum<'a>> Given<F> {
    #[inline(always)]
    fn get(&mut self, column: Option<usize>) -> Datum<'a> {
        let Some(column) = column else { return Datum::Missing };
        let datum = (self.cell)(column).plain();
        self.bytes += CELL_BYTES;
        if let Datum::Text(text) | Datum::Decimal(text) = datum {
            self.bytes += text.len();
        }
        datum
    }
}

impl Table {
    /// An empty table with the columns `header`. Messages call it `name`, and its rows lines.
    /// It fails if the case's column cannot be found, or the activity's where the query needs it.
    pub fn new(
        name: &str,
        header: &[&str],
        query: &Query,
        options: &Options,
        limits: &Limits,
    ) -> Result<Table> {
        let columns = Columns::new(name, header, query, options)?;
        let cells = |column: Option<usize>| Cells::new(column.map_or("", |column| header[column]));
        let field = |field: &str| {
            let place = columns.place(name, header, field)?;
            Ok((field.to_owned(), place, cells(place.column())))
        };
        Ok(Table {
            name: name.into(),
            header: header.iter().map(|&name| name.into()).collect(),
            options: options.clone(),
            limits: limits.clone(),
            declared: declared_types(name, header, &columns, query, options)?,
            cases: Names::default(),
            activities: Names::default(),
            lines: Lines::default(),
            times: cells(columns.time),
            dates: cells(columns.date),
            fields: query.fields().into_iter().map(field).collect::<Result<_>>()?,
            columns,
            has_semicolons: false,
            lifecycle: Lifecycle::new(options),
            rows_given: 0,
            rows_owned: 0,
            unchecked: 0,
            expanded: None,
            skipped: Tally::default(),
            unnamed: Tally::default(),
            scratch: String::new(),
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    #[cfg(feature = "arrow")]
    pub(super) fn header(&self) -> &[String] {
        &self.header
    }

    /// The indices of the columns that [`Table::push`] may ask for, in order.
    pub fn used_columns(&self) -> Vec<usize> {
        let Columns { case, activity, time, date, transition } = &self.columns;
        let fields = self.fields.iter().map(|(_, place, _)| place.column());
        let others = [*activity, *time, *date, *transition].into_iter().chain(fields).flatten();
        let mut used: Vec<_> = case.iter().copied().chain(others).collect();
        // Rows are counted by some column.
        used.extend((used.is_empty() && !self.header.is_empty()).then_some(0));
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The indices of the columns that tell the cases apart.
    #[doc(hidden)]
    pub fn case_columns(&self) -> &[usize] {
        &self.columns.case
    }

    /// Each case's id, with the index of its first row among those that were pushed.
    #[doc(hidden)]
    pub fn first_rows(&mut self) -> impl Iterator<Item = (&str, usize)> {
        self.cases.catch_up();
        let mut first = vec![None; self.cases.names.len()];
        for (row, &case) in self.cases.codes.iter().enumerate() {
            first[case as usize].get_or_insert_with(|| self.lines.get(row) as usize - 1);
        }
        self.cases.names.iter().zip(first).filter_map(|(id, row)| Some((id, row?)))
    }

    /// Adds a row. `cell` gives its value in the column with that index.
    #[inline]
    pub fn push<'a>(&mut self, cell: impl FnMut(usize) -> Datum<'a>) -> Result<()> {
        self.rows_given += 1;
        self.push_line(self.rows_given, cell)
    }

    #[inline(always)]
    pub(super) fn push_line<'a>(
        &mut self,
        line: u64,
        cell: impl FnMut(usize) -> Datum<'a>,
    ) -> Result<()> {
        let mut row = Given { cell, bytes: CELL_BYTES };
        let Columns { ref case, activity: named, time, date, transition } = self.columns;
        let when = row.get(time);
        let activity = row.get(named);
        let key;
        let case = match case[..] {
            [] => Datum::Text(&self.name),
            [column] => row.get(Some(column)),
            _ => {
                key =
                    joined_key(case.iter().map(|&column| row.get(Some(column))), &mut self.scratch);
                key.as_deref().map_or(Datum::Missing, Datum::Text)
            }
        };
        if activity.is_missing() {
            // A row of totals, of units or of remarks.
            let lacks = [when.is_missing(), case.is_missing()];
            if lacks == [true; 2] || named.is_some() && lacks != [false; 2] {
                self.skipped.note(|| line);
                return Ok(());
            }
            if named.is_some() {
                self.unnamed.note(|| line);
            }
        }
        if case.is_missing() {
            return Err(self.caseless(line, activity));
        }
        if let Some(lifecycle) = &mut self.lifecycle
            && !lifecycle.keeps(row.get(transition).spelled(&mut self.scratch), || line)
        {
            return Ok(());
        }
        self.cases.push_later(case, &mut self.scratch);
        self.activities.push(activity, &mut self.scratch);
        self.lines.push(line);
        if time.is_some() {
            self.times.push(when);
        }
        if date.is_some() {
            self.dates.push(row.get(date));
        }
        for (_, place, cells) in &mut self.fields {
            if let Place::Column(column) = *place {
                cells.push(row.get(Some(column)));
            }
        }
        self.unchecked += row.bytes;
        if self.unchecked > UNCHECKED { self.check_size() } else { Ok(()) }
    }

    /// The case of the row that was just pushed, unless it was left out. Each row must be asked about.
    pub(super) fn take_owner(&mut self) -> Owner {
        self.cases.catch_up();
        let before = std::mem::replace(&mut self.rows_owned, self.cases.codes.len());
        self.cases.codes.get(before).map_or(Owner::Nobody, |&case| Owner::Word(case as usize))
    }

    /// The case of each row that [`Table::push`] was given.
    #[cfg(feature = "parquet")]
    pub(super) fn owners(&mut self) -> Vec<Owner> {
        self.cases.catch_up();
        let mut owners = vec![Owner::Nobody; self.rows_given as usize];
        for (row, &case) in self.cases.codes.iter().enumerate() {
            owners[self.lines.get(row) as usize - 1] = Owner::Word(case as usize);
        }
        owners
    }

    #[cold]
    fn caseless(&self, line: u64, activity: Datum) -> Error {
        let event = excerpt(activity.spelled(&mut String::new()));
        malformed(&self.name, line, format!("the event {event} has no case id"))
            .help("name another column with --case, or make the log one word with --no-case")
    }

    fn check_size(&mut self) -> Result<()> {
        let added = std::mem::take(&mut self.unchecked);
        if let Some(expanded) = &mut self.expanded {
            *expanded = expanded.saturating_add(added);
            let subject =
                format_args!("the text of the cells of {}, at one letter for 16 bytes,", self.name);
            self.limits.check(Limit::Letters, *expanded / 16, subject)?;
        }
        self.cases.catch_up();
        let fields = self.fields.iter().map(|(.., cells)| cells);
        let cells: usize = fields.chain([&self.times, &self.dates]).map(Cells::size).sum();
        // Typing and sorting take about twelve more bytes for each row.
        let rest = 12 * self.lines.rows + size_of_val(&self.lines.jumps[..]);
        check_bytes(
            cells + self.cases.size() + self.activities.size() + rest,
            &self.name,
            &self.limits,
        )?;
        Events::check_rows(self.lines.rows + UNCHECKED, &self.name)?;
        self.limits.poll()
    }

    /// Sends the cases, in the order of their first rows.
    pub(crate) fn send(mut self, reading: &mut Reading) -> Result<()> {
        self.check_size()?;
        if let Some(lifecycle) = &self.lifecycle {
            lifecycle.finish(&self.name)?.into_iter().for_each(|warning| reading.warn(warning));
        }
        self.show_fields(reading);
        self.doubts().into_iter().for_each(|warning| reading.warn(warning));
        let Typed { times, fields, warnings, .. } = self.typed(reading.query);
        let times = times.transpose()?;
        let mut columns = Vec::from_iter(times.iter().map(|it| (TIME.to_owned(), it.clone())));
        for (name, column) in fields {
            columns.push((name, column?));
        }
        warnings.into_iter().for_each(|warning| reading.warn(warning));
        let [cases, activities] = [self.cases, self.activities].map(|it| (it.names, it.codes));
        Events { cases, activities, times, fields: columns }.send(reading)
    }

    /// What the columns show, if this is a part of a log.
    #[doc(hidden)]
    pub fn survey(mut self, query: &Query) -> Survey {
        self.options.partial = true;
        self.typed(query).found
    }

    /// Gives each column its type, and leaves the table without their cells.
    fn typed(&mut self, query: &Query) -> Typed {
        let timed = self.fields.iter().filter(|(_, place, _)| *place == Place::Time);
        let usages: Vec<_> = timed.map(|(name, ..)| query.field_use(name)).collect();
        let mut context = Context {
            table: &self.name,
            lines: &self.lines,
            options: &self.options,
            has_semicolons: self.has_semicolons,
            reads_time: !usages.is_empty(),
            warnings: Vec::new(),
            found: Survey::default(),
        };
        let times = self.columns.time.map(|column| {
            let dates = self.columns.date.map(|_| take(&mut self.dates));
            time_column(take(&mut self.times), dates, self.declared[column], &usages, &mut context)
        });
        let mut fields = Vec::new();
        for (name, place, cells) in take(&mut self.fields) {
            match (place, &times) {
                (Place::Column(column), _) => {
                    let (usage, declared) = (query.field_use(&name), self.declared[column]);
                    let purpose = Purpose { usage, declared, sorts_rows: false };
                    fields.push((name, typing::typed(cells, &purpose, &mut context)));
                }
                (Place::Time, Some(times)) if name != TIME => fields.push((name, times.clone())),
                _ => {}
            }
        }
        Typed { times, fields, warnings: context.warnings, found: context.found }
    }

    /// Tells which fields some event has.
    fn show_fields(&self, reading: &mut Reading) {
        let mut empty = Vec::new();
        for (name, place, cells) in &self.fields {
            match place {
                Place::Time if !self.times.is_all_missing() => reading.see_field(name),
                Place::Column(_) if !cells.is_all_missing() => reading.see_field(name),
                Place::Time | Place::Column(_) if self.options.partial => reading.see_field(name),
                _ => empty.push(name.as_str()),
            }
        }
        let names = self.header.iter().map(String::as_str).chain(self.columns.time.map(|_| TIME));
        for name in names.filter(|name| !name.is_empty() && !empty.contains(name)) {
            reading.see_field(name);
        }
    }

    /// The warnings that do not depend on what the cells mean.
    fn doubts(&self) -> Vec<Diagnostic> {
        let name = &self.name;
        let mut warnings = Vec::new();
        if self.columns.time.is_none() && !self.options.no_time {
            let note =
                Diagnostic::note(format!("{name} has no time column, so file order is used"));
            warnings.push(note.help("name the column with --time, or confirm this with --no-time"));
        }
        let lacking = if self.columns.activity.is_some() { "activity" } else { "case" };
        warnings
            .extend(self.skipped.warning(name, format!("a row with no {lacking} was left out")));
        warnings
            .extend(self.unnamed.warning(name, "an event has no activity, so its letter is ''"));
        let mut spellings = FxHashMap::default();
        let twins = self.activities.names.iter().find_map(|activity| {
            let simple = Some(simplified(activity)).filter(|simple| simple.len() > 2)?;
            Some((excerpt(spellings.insert(simple, activity)?), excerpt(activity)))
        });
        warnings.extend(twins.map(|(first, second)| {
            Diagnostic::warning(format!("{name}: {first} and {second} are different activities"))
        }));
        warnings
    }
}

/// The columns of a table. One that fails does not keep the others from showing what they are.
struct Typed {
    times: Option<Result<Column>>,
    fields: Vec<(String, Result<Column>)>,
    warnings: Vec<Diagnostic>,
    found: Survey,
}

/// The column that rows are sorted by. The query has `usages` of it, under its several names.
fn time_column(
    cells: Cells,
    dates: Option<Cells>,
    declared: Option<ColumnType>,
    usages: &[FieldUse],
    context: &mut Context,
) -> Result<Column> {
    let mut usage = FieldUse::default();
    usage.as_number = !usages.is_empty();
    usage.as_text = usages.iter().any(|usage| usage.as_text);
    let column =
        instants::typed(cells, dates, &Purpose { usage, declared, sorts_rows: true }, context)?;
    let mut untimed = Tally::default();
    let valid = column.view().valid().unwrap_or_default().iter().enumerate();
    valid
        .filter(|(_, valid)| !**valid)
        .for_each(|(row, _)| untimed.note(|| context.lines.get(row)));
    let what = "an event with no time stays after the row above it in its case";
    let warning = untimed.warning(context.table, what);
    context.warnings.extend(warning.map(|it| it.help("--no-time keeps all rows in file order")));
    let mut constants = usages.iter().flat_map(|usage| &usage.constants);
    if let Some(date) = constants.find(|it| it.to_i64().and_then(times::compact).is_some()) {
        let message = format!("the time is compared with {date}, which is a number of seconds");
        context.warnings.push(Diagnostic::warning(message).help("write a date as 2024-01-31"));
    }
    Ok(column)
}

#[cfg(test)]
impl Table {
    /// The id and the value of each case, and then the warnings.
    pub(super) fn answers(self, query: &Query) -> Vec<String> {
        let (config, options) = (wfo_core::eval::Config::default(), self.options.clone());
        let (mut evaluation, mut all) =
            (crate::Evaluation::new(query, &config, &options), Vec::new());
        let each = |record: crate::Record| {
            all.push(format!("{} {}", record.id(), record.answer().value()));
            Ok::<(), Error>(())
        };
        evaluation.for_each(vec![self.into()], each).unwrap();
        all.extend(evaluation.take_warnings().iter().map(ToString::to_string));
        all
    }
}
