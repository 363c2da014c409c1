//! The one type of a column, and its cells as values of that type.
//!
//! One cell can be ambiguous, as `1,234` and `20240131` are, so the whole column is the evidence.
//! Where that does not settle it, the error names the flag. A cell that is not of the column's type
//! is a stray: it keeps its spelling, has no value, and is counted in a warning.

use std::sync::Arc;

use wfo_core::columns::{Column, FieldType, FieldUse, NO_CODE, Numbers};
use wfo_core::{Diagnostic, Error, Number, Result};

use super::cells::{Cells, Form};
use super::numbers::{self, Reading, is_blank};
use super::table::Lines;
use super::{Survey, Tally, entries, instants, times};
use crate::input::{excerpt, malformed};
use crate::options::{ColumnType, DecimalMark, Options};

/// What a table's columns are read with.
pub(super) struct Context<'a> {
    pub table: &'a str,
    pub lines: &'a Lines,
    pub options: &'a Options,
    /// Whether the cells are split by semicolons, as they are where the comma is the decimal mark.
    pub has_semicolons: bool,
    /// Whether the query reads the time column.
    pub reads_time: bool,
    pub warnings: Vec<Diagnostic>,
    /// What the columns have shown so far.
    pub found: Survey,
}

/// What is asked of one column.
#[derive(Default)]
pub(super) struct Purpose {
    pub usage: FieldUse,
    pub declared: Option<ColumnType>,
    /// Whether it is the time column, by which rows are sorted.
    pub sorts_rows: bool,
}

impl Context<'_> {
    /// The error whose `cause` follows the cell and its place.
    pub fn error(&self, cells: &Cells, row: usize, cause: &str) -> Error {
        let cell = excerpt(cells.spelled(row, &mut String::new()));
        let cause = format!("{cell} in the column {:?} {cause}", cells.name);
        malformed(self.table, self.lines.get(row), cause)
    }

    /// Warns of the cells `rows`. The `cause` follows the first of them.
    pub fn warn_of(&mut self, cells: &Cells, rows: Rows, cause: &str, help: &str) {
        let Some(first) = rows.first else { return };
        let cell = excerpt(cells.spelled(first, &mut String::new()));
        let tally = Tally { count: rows.count, first_line: self.lines.get(first) };
        let what = format!("{cell} in the column {:?} {cause}", cells.name);
        self.warnings.extend(tally.warning(self.table, what).map(|warning| warning.help(help)));
    }

    /// Warns of a whole column. The `cause` follows its name.
    pub fn warn(&mut self, cells: &Cells, cause: &str, help: &str) {
        let message = format!("{}: the column {:?} {cause}", self.table, cells.name);
        self.warnings.push(Diagnostic::warning(message).help(help));
    }
}

/// Some rows, by their number and the first of them.
#[derive(Clone, Copy, Default)]
pub(super) struct Rows {
    pub count: usize,
    pub first: Option<usize>,
}

impl Rows {
    pub fn note(&mut self, row: usize) {
        self.count += 1;
        self.first.get_or_insert(row);
    }
}

/// The flag that gives the column of `cells` this type, as it is typed in a shell.
pub(super) fn type_flag(cells: &Cells, kind: &str) -> String {
    let is_word =
        cells.name.chars().all(|letter| letter.is_alphanumeric() || "_:.-".contains(letter));
    let quote = if is_word { "" } else { "'" };
    format!("--type {quote}{}={kind}{quote}", cells.name)
}

/// What an interned text could be.
enum Sense {
    Blank,
    Number(Reading, Option<&'static str>),
    Time,
    Truth(bool),
    Word,
}

/// How many cells could be of each type.
#[derive(Default)]
struct Evidence {
    senses: Vec<Sense>,
    numbers: usize,
    times: usize,
    truths: usize,
    words: usize,
    distinct_words: usize,
}

impl Evidence {
    fn new(cells: &Cells, purpose: &Purpose, context: &mut Context) -> Evidence {
        let mut evidence = Evidence::default();
        for (form, count) in cells.census() {
            match form {
                Form::Missing | Form::Text => {}
                Form::Truth => evidence.truths += count,
                Form::Time(_) | Form::Local(_) | Form::Iso(_) => evidence.times += count,
                Form::Long | Form::Written(_) | Form::Grouped | Form::Number(_) | Form::Clock => {
                    evidence.numbers += count
                }
            }
        }
        // Where no value is asked for, a majority of words settles it, and many ids need no reading.
        let is_vote =
            !purpose.usage.needs_values() && purpose.declared.is_none() && !context.options.partial;
        for (text, count) in cells.texts.iter().zip(cells.text_counts()) {
            if is_vote && 2 * evidence.words > cells.len() {
                break;
            }
            let (sense, count) = (sense(text, purpose, context.options), count as usize);
            match sense {
                Sense::Blank => {}
                Sense::Number(..) => evidence.numbers += count,
                Sense::Time => evidence.times += count,
                Sense::Truth(_) => evidence.truths += count,
                Sense::Word => {
                    evidence.words += count;
                    evidence.distinct_words += 1;
                }
            }
            evidence.senses.push(sense);
        }
        let Evidence { numbers, times, truths, words, distinct_words, .. } = &mut evidence;
        for (what, count) in
            [("numbers", numbers), ("times", times), ("truths", truths), ("words", words)]
        {
            *count = context.total(cells, what, *count);
        }
        *distinct_words = context.most(cells, "distinct words", *distinct_words as i64) as usize;
        evidence
    }

    fn kind(&self, usage: &FieldUse) -> FieldType {
        let values = self.numbers + self.times + self.truths;
        // The more the query needs values, the more strays there may be among them.
        let enough = match usage {
            _ if values == 0 => self.words == 0 && (usage.needs_values() || self.senses.is_empty()),
            FieldUse { as_number: true, .. } | FieldUse { as_weight: true, .. } => true,
            FieldUse { in_order: true, .. } => self.times > 0 || values >= self.distinct_words,
            _ => values >= self.words,
        };
        match () {
            _ if !enough => FieldType::Text,
            _ if self.times > 0 && self.times >= self.numbers.max(self.truths) => FieldType::Time,
            _ if self.truths > 0 && self.numbers == 0 => FieldType::Truth,
            _ => FieldType::Number,
        }
    }
}

/// What `text` plainly is. `yes`, `PHP7` and `1.2.10` are values only where a value is asked for.
fn sense(text: &str, purpose: &Purpose, options: &Options) -> Sense {
    let Purpose { usage, declared, .. } = purpose;
    let computes = usage.as_number || usage.as_weight || declared.is_some();
    let wants_values = computes || usage.needs_values();
    let is_date = |stamp: times::Stamp| {
        let is_version = stamp.year == times::Year::Short && text.len() <= 8;
        computes || usage.in_order || !is_version || !matches!(stamp.separator, Some(b'.' | b'-'))
    };
    if is_blank(text) {
        Sense::Blank
    } else if let Some(truth) = numbers::truth(text, computes) {
        Sense::Truth(truth)
    } else if let Some((reading, currency)) = numbers::read(text) {
        let is_plain = currency.is_none() && !text.contains([':', 'P', '(']);
        if is_plain || wants_values { Sense::Number(reading, currency) } else { Sense::Word }
    } else if times::parse(text).is_some_and(is_date)
        || options
            .time_format
            .as_ref()
            .is_some_and(|format| times::formatted(format, text).is_some())
    {
        Sense::Time
    } else {
        Sense::Word
    }
}

/// The column of a field.
pub(super) fn typed(cells: Cells, purpose: &Purpose, context: &mut Context) -> Result<Column> {
    let evidence = match purpose.declared {
        Some(ColumnType::Text) => return Ok(texts(cells)),
        Some(ColumnType::Time) => return instants::typed(cells, None, purpose, context),
        _ => Evidence::new(&cells, purpose, context),
    };
    let kind = match purpose.declared {
        Some(ColumnType::Bool) => FieldType::Truth,
        Some(_) => FieldType::Number,
        None => evidence.kind(&purpose.usage),
    };
    match kind {
        FieldType::Text if purpose.usage.as_number && context.options.survey.is_some() => {
            let row = cells.iter().position(|(form, _)| form == Form::Text);
            let cause = "is no number, nor is any other cell, and the query uses it as one";
            row.map(|row| context.error(&cells, row, cause)).map_or_else(|| Ok(texts(cells)), Err)
        }
        FieldType::Text => {
            if purpose.usage.in_order && evidence.numbers > 0 {
                let help = format!("{} compares its numbers only", type_flag(&cells, "number"));
                context.warn(&cells, "is mostly text, so its numbers are ordered as text", &help);
            }
            Ok(texts(cells))
        }
        FieldType::Time => instants::typed(cells, None, purpose, context),
        FieldType::Number
            if purpose.declared.is_none()
                && are_compact_dates(&cells, &evidence, purpose, context) =>
        {
            instants::typed(cells, None, purpose, context)
        }
        _ => numeric(cells, kind, &evidence.senses, purpose, context),
    }
}

/// Whether a column of numbers is one of dates such as 20240131. It warns where the query's use
/// of the column and its looks disagree.
fn are_compact_dates(
    cells: &Cells,
    evidence: &Evidence,
    Purpose { usage, .. }: &Purpose,
    context: &mut Context,
) -> bool {
    let wholes = cells.iter().filter_map(|(form, payload)| match (form, form.places()) {
        (Form::Text, _) => match &evidence.senses[payload as usize] {
            Sense::Number(reading, _) => Some(reading.with(DecimalMark::Point).to_i64()),
            _ => None,
        },
        (_, places) => places.map(|places| entries::date_digits(payload, places)),
    });
    let mut wholes = wholes.filter(|whole| !whole.is_some_and(entries::is_filler));
    let as_time = type_flag(cells, "time");
    // Most columns show at once that they are not.
    let sample = wholes.clone().take(1_000);
    let dates = sample.clone().filter(|whole| whole.and_then(times::compact).is_some()).count();
    let has_others = wholes.clone().any(|whole| whole.and_then(times::compact).is_none());
    if context.any(cells, "a number that is no date", has_others)
        | !context.any(cells, "a compact date", dates > 0)
    {
        let is_fine_unix = |whole: Option<i64>| whole.and_then(entries::unix_places) > Some(0);
        let help =
            format!("{as_time} reads it as times, and {} as it is", type_flag(cells, "number"));
        if usage.needs_values() && 2 * dates > sample.count() {
            context.warn(cells, "was read as numbers, since not all of them are dates", &help);
        } else if context.reads_time && usage.as_number && entries::are_padded_clocks(cells) {
            let help = format!("{as_time} reads it as seconds since midnight");
            context.warn(cells, "was read as numbers, but looks like times of day", &help);
        } else if context.reads_time
            && usage.needs_values()
            && wholes.clone().next().is_some()
            && wholes.all(is_fine_unix)
        {
            context.warn(cells, "looks like Unix times, but not in seconds as `time` is", &help);
        }
        return false;
    }
    let is_compact = |it: &Number| {
        it.to_i64().and_then(i64::checked_ilog10).is_some_and(|it| [7, 11, 13].contains(&it))
    };
    if usage.constants.iter().any(is_compact) {
        let cause = "looks like dates, and was read as numbers since it is compared with one";
        context.warn(
            cells,
            cause,
            &format!(
                "write a date as 2024-01-31, or confirm this with {}",
                type_flag(cells, "number")
            ),
        );
        return false;
    }
    if usage.as_weight || usage.is_shown {
        let help = format!("confirm this with {as_time}, or use {}", type_flag(cells, "number"));
        context.warn(cells, "was read as dates, so its values are seconds since 1970", &help);
    }
    true
}

fn texts(mut cells: Cells) -> Column {
    cells.unparse(|form| !matches!(form, Form::Missing | Form::Text));
    let codes =
        cells.iter().map(|(form, code)| if form == Form::Text { code as u32 } else { NO_CODE });
    Column::new(FieldType::Text, Numbers::default(), codes.collect(), Arc::new(cells.texts))
}

/// The spellings that a column of values keeps.
#[derive(Default)]
pub(super) struct Spellings {
    /// It stops at the last cell that has one.
    codes: Vec<u32>,
    scratch: String,
}

impl Spellings {
    pub fn keep(&mut self, cells: &mut Cells, row: usize) {
        self.codes.resize(row, NO_CODE);
        self.codes.push(cells.intern(row, &mut self.scratch));
    }

    /// A cell such as `NA` is missing, but for a query that asks for that very text.
    pub fn keep_if_quoted(&mut self, cells: &mut Cells, row: usize, usage: &FieldUse) {
        if let (Form::Text, code) = cells.get(row)
            && usage.quoted.iter().any(|text| text == cells.texts.get(code as u32))
        {
            self.keep(cells, row);
        }
    }

    pub fn column(mut self, kind: FieldType, numbers: Numbers, cells: Cells) -> Column {
        if self.codes.is_empty() {
            return Column::of_numbers(kind, numbers);
        }
        self.codes.resize(cells.len(), NO_CODE);
        Column::new(kind, numbers, self.codes, Arc::new(cells.texts))
    }
}

/// A column of numbers or of truths.
fn numeric(
    mut cells: Cells,
    kind: FieldType,
    senses: &[Sense],
    purpose: &Purpose,
    context: &mut Context,
) -> Result<Column> {
    let Purpose { usage, declared, .. } = purpose;
    let mark = decimal_mark(&cells, senses, context)?;
    if declared.is_none() {
        check_currencies(&cells, senses, context)?;
    }
    let plain = |form: Form| match form {
        _ if usage.as_text || kind != FieldType::Number => None,
        Form::Grouped if mark == DecimalMark::Comma => Some((0, 0)),
        _ => Some((form.places()?, 0)),
    };
    if let Some(numbers) = cells.take_numbers(plain) {
        return Ok(Column::of_numbers(kind, numbers));
    }
    // For each interned text: its number, also as digits, and whether its spelling is kept.
    let meanings = senses.iter().zip(cells.texts.iter()).map(|(sense, text)| {
        let number = match sense {
            Sense::Number(reading, _) => Some(reading.with(mark).clone()),
            Sense::Truth(truth) => Some(i64::from(*truth).into()),
            _ => None,
        };
        let decimal = number.as_ref().and_then(Number::to_decimal);
        (number, decimal, usage.as_text || kind.is_padded(text))
    });
    let meanings: Vec<_> = meanings.collect();
    let mut numbers = Numbers::with_capacity(cells.len());
    let (mut spellings, mut strays) = (Spellings::default(), Rows::default());
    for row in 0..cells.len() {
        let (form, payload) = cells.get(row);
        let (decimal, is_spelled) = match form {
            Form::Written(places) => {
                let prints_so = kind == FieldType::Number && (places == 0 || payload % 10 != 0);
                (Some((payload, places)), usage.as_text && !prints_so)
            }
            Form::Number(places) => (Some((payload, places)), false),
            Form::Grouped if mark == DecimalMark::Comma => (Some((payload, 0)), usage.as_text),
            Form::Grouped => (Some((payload, 3)), usage.as_text),
            Form::Truth => (Some((payload, 0)), kind != FieldType::Truth),
            Form::Clock => (Some((payload, 9)), usage.as_text),
            Form::Text if !matches!(senses[payload as usize], Sense::Blank) => {
                let (_, decimal, is_spelled) = meanings[payload as usize];
                (decimal, is_spelled)
            }
            Form::Missing | Form::Text => {
                numbers.push_missing();
                spellings.keep_if_quoted(&mut cells, row, usage);
                continue;
            }
            Form::Long | Form::Time(_) | Form::Local(_) | Form::Iso(_) => (None, false),
        };
        let fits = |&(digits, places): &(i64, u8)| {
            kind == FieldType::Number || matches!(entries::whole(digits, places), Some(0 | 1))
        };
        let long = || match form {
            Form::Text => meanings[payload as usize].0.clone(),
            Form::Long => cells.texts.get(payload as u32).parse().ok(),
            _ => None,
        };
        if let Some((digits, places)) = decimal.filter(fits) {
            numbers.push_decimal(digits, places);
        } else if let Some(number) = long().filter(|_| kind == FieldType::Number) {
            numbers.push(&number);
        } else {
            numbers.push_missing();
            spellings.keep(&mut cells, row);
            strays.note(row);
            continue;
        }
        if is_spelled {
            spellings.keep(&mut cells, row);
        }
    }
    if usage.needs_values() {
        let noun = if kind == FieldType::Truth { "neither true nor false" } else { "no number" };
        let help = format!("{} reads the whole column as text", type_flag(&cells, "text"));
        context.warn_of(&cells, strays, &format!("is {noun}, and counts as missing"), &help);
    }
    Ok(spellings.column(kind, numbers, cells))
}

/// The mark that holds for a number that could have either.
fn decimal_mark(cells: &Cells, senses: &[Sense], context: &mut Context) -> Result<DecimalMark> {
    let (mut points, mut commas, mut either) = (false, false, None);
    for (form, _) in cells.census() {
        points |= matches!(form, Form::Written(1..));
        // The mark that goes with the delimiter needs no evidence.
        if form == Form::Grouped && context.has_semicolons {
            either = cells.iter().position(|(form, _)| form == Form::Grouped);
        }
    }
    let mut doubtful = None;
    for (code, (sense, text)) in senses.iter().zip(cells.texts.iter()).enumerate() {
        match sense {
            Sense::Number(Reading::Sure(_, mark), _) => {
                points |= *mark == Some(DecimalMark::Point);
                commas |= *mark == Some(DecimalMark::Comma);
            }
            Sense::Number(..) if text.contains(',') != context.has_semicolons => {
                doubtful = doubtful.or(Some(code))
            }
            _ => {}
        }
    }
    let either = either.or(doubtful.map(|code| cells.row_of(code)));
    let points = context.any(cells, "a decimal point", points);
    let commas = context.any(cells, "a decimal comma", commas);
    Ok(match (context.options.decimal, points, commas, either) {
        (Some(mark), ..) => mark,
        (_, true, false, _) => DecimalMark::Point,
        (_, false, true, _) => DecimalMark::Comma,
        (.., Some(row)) => {
            return Err(context
                .error(cells, row, "is ambiguous: the mark could be decimal or separate thousands")
                .help("name the decimal mark with --decimal point or --decimal comma"));
        }
        _ if context.has_semicolons => DecimalMark::Comma,
        _ => DecimalMark::Point,
    })
}

/// Amounts in two currencies are not on one scale.
fn check_currencies(cells: &Cells, senses: &[Sense], context: &Context) -> Result<()> {
    let mut currencies = senses.iter().enumerate().filter_map(|(code, sense)| match sense {
        Sense::Number(_, currency) => Some((code, (*currency)?)),
        _ => None,
    });
    let Some((_, first)) = currencies.next() else { return Ok(()) };
    currencies.find(|&(_, other)| other != first).map_or(Ok(()), |(code, other)| {
        let cause = format!("is in {other}, and an amount above it in {first}");
        let help =
            format!("{} reads the amounts without their currencies", type_flag(cells, "number"));
        Err(context.error(cells, cells.row_of(code), &cause).help(help))
    })
}
