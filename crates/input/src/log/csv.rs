//! CSV and TSV, with the delimiter and the header's line found from the first rows.

use std::ops::Range;

use wfo_core::{Error, Limit, Limits, Result};

use super::Tally;
use super::columns::roles_in;
use super::datum::{Datum, trimmed};
use super::rows::{Dialect, Row, split_plain};
use super::table::{Table, Texts};
use crate::decode::{Text, utf8};
use crate::filter::Owner;
use crate::input::malformed;
use crate::options::{Format, Options};
use crate::reading::Reading;

/// How many lines may stand above the header.
const PREAMBLE: usize = 50;

/// The cells that are found at once, and then read by columns.
const BLOCK: usize = 1 << 11;

const DELIMITERS: [u8; 4] = *b",;\t|";
const NO_QUOTES: &str = "if quotes are only text in this file, use --no-quotes";

/// Where the header is.
struct Layout {
    dialect: Dialect,
    lines_above: usize,
    /// How many of the case, the activity and the time it names.
    roles: usize,
}

/// The delimiter that a first line such as `sep=;` names for Excel.
fn declared_delimiter(head: &str) -> Option<u8> {
    let line = head.split(['\n', '\r']).next()?.trim_matches([' ', '"']);
    let (key, value) = line.split_at_checked(4)?;
    match value.as_bytes() {
        _ if !key.eq_ignore_ascii_case("sep=") => None,
        b"\\t" => Some(b'\t'),
        [delimiter, rest @ ..] if rest.iter().all(|byte| byte == delimiter) => Some(*delimiter),
        _ => None,
    }
}

/// The first row that names most of the columns that are needed, or else the first of the widest.
fn layout(head: &str, options: &Options) -> Option<Layout> {
    let declared = declared_delimiter(head);
    let named = options.delimiter.or(declared);
    let delimiters = match (&named, options.format) {
        (Some(delimiter), _) => std::slice::from_ref(delimiter),
        (_, Some(Format::Tsv)) => b"\t",
        _ => &DELIMITERS,
    };
    let head = head.replace("\r\n", "\n");
    let mut best = None;
    for &delimiter in delimiters {
        let dialect = Dialect { delimiter, has_quotes: !options.no_quotes };
        let mut row = Row::new(dialect);
        let mut lines_above = usize::from(declared.is_some());
        for (index, line) in head.split(['\n', '\r']).take(PREAMBLE).enumerate().skip(lines_above) {
            if row.feed(line) {
                let roles = roles_in(&row.cells.iter().collect::<Vec<_>>(), options);
                let rank = (roles, row.width());
                if rank.1 > 0 && best.as_ref().is_none_or(|(best, _)| rank > *best) {
                    best = Some((rank, Layout { dialect, lines_above, roles }));
                }
                lines_above = index + 1;
                if roles >= 2 {
                    break;
                }
            }
        }
    }
    best.map(|(_, layout)| layout)
}

/// Whether text that nothing else marks as a table starts like a log.
pub(crate) fn has_header(head: &str, options: &Options) -> bool {
    (declared_delimiter(head).is_some() || head.contains(DELIMITERS.map(char::from)))
        && layout(head, options).is_some_and(|layout| layout.roles >= 2)
}

struct Rows<'a> {
    text: &'a mut Text,
    limits: &'a Limits,
    dialect: Dialect,
    row: Row,
    line: String,
    /// The cells of the header, and how many lines of the last row would each be a row of so many.
    width: usize,
    full_lines: usize,
    /// The bytes to try next for plain rows. It is small where few are, since each try checks them.
    window: usize,
}

impl Rows<'_> {
    /// Reads a row, and gives the number of its first line.
    fn next(&mut self) -> Result<Option<u64>> {
        let first = self.text.lines_ended() + 1;
        self.full_lines = 0;
        while self.text.read_line(&mut self.line, self.limits)? {
            let (continues, ends) = (self.row.in_quotes, self.row.feed(&self.line));
            if continues || !ends {
                let cells =
                    self.line.bytes().filter(|&byte| byte == self.dialect.delimiter).count();
                self.full_lines += usize::from(cells > 0 && cells + 1 == self.width);
            }
            if ends {
                return Ok(Some(first));
            }
            let subject = format_args!("the quoted cell at line {first} of {}", self.text.name());
            self.limits.check(Limit::ValueSize, self.row.cells.size(), subject)?;
        }
        if self.row.in_quotes {
            let cause = "a quote is never closed, or the file is truncated";
            return Err(malformed(self.text.name(), first, cause).help(NO_QUOTES));
        }
        Ok(None)
    }

    /// Adds the rows that need no second look, for as long as they are in the buffer.
    fn push_plain(
        &mut self,
        table: &mut Table,
        header: &[&str],
        cells: &mut [Range<usize>],
    ) -> Result<()> {
        let width = header.len();
        loop {
            let first_line = self.text.lines_ended() + 1;
            let ready = self.text.fill()?;
            let mut length = ready.len().min(self.window.max(4 * self.line.len()));
            length += ready[length..].iter().take_while(|&&byte| byte & 0xc0 == 0x80).count();
            let text = utf8(&ready[..length]);
            // Not an empty row, nor a header that is repeated.
            let is_data = |row: &[Range<usize>]| {
                row.iter().zip(header).any(|(cell, &name)| {
                    let cell = trimmed(&text[cell.clone()]);
                    !cell.is_empty()
                        && (cell.as_bytes().first() != name.as_bytes().first() || cell != name)
                })
            };
            let (bytes, rows) = split_plain(text.as_bytes(), self.dialect, cells, width, is_data);
            table.push_texts(Texts { text, cells: &cells[..rows * width], width, first_line })?;
            self.text.consume_counted(bytes, rows as u64);
            let is_full = (rows + 1) * width > cells.len();
            self.window = if is_full { bytes + bytes / 8 } else { 4 * bytes };
            if !is_full {
                return Ok(());
            }
        }
    }
}

pub(crate) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let name = text.name().to_owned();
    if reading.options.delimiter.is_some_and(|byte| !byte.is_ascii() || b"\"\r\n".contains(&byte)) {
        return Err(Error::input(
            "the delimiter must be an ASCII character, and no quote or line break",
        ));
    }
    let Layout { dialect, lines_above, .. } = layout(utf8(text.ready()), reading.options)
        .ok_or_else(|| Error::input(format!("{name} is empty, or has no header")))?;
    let (limits, row, line) = (reading.limits, Row::new(dialect), String::new());
    let mut rows = Rows { text, limits, dialect, row, line, width: 0, full_lines: 0, window: 0 };
    while rows.next()?.is_some_and(|line| line <= lines_above as u64) {}
    let width = rows.row.width();
    let header = std::mem::take(&mut rows.row.cells);
    let header: Vec<_> = header.iter().collect();
    rows.width = header.len();
    let mut table = Table::new(&name, &header, reading.query, reading.options, reading.limits)?;
    table.has_semicolons = dialect.delimiter == b';';
    let (mut short, mut swallowing) = (Tally::default(), Tally::default());
    let swallows = "a cell in quotes holds lines that look like rows";
    let mut ranges = vec![0..0; header.len().max(BLOCK)];
    reading.cut(rows.text, Owner::File)?;
    loop {
        match reading.cutter() {
            // The row before ends here. A filter needs the end of each.
            Some(_) => reading.cut(rows.text, table.take_owner())?,
            None => rows.push_plain(&mut table, &header, &mut ranges)?,
        }
        let Some(line) = rows.next()? else { break };
        let cells = &rows.row.cells;
        // Files that were joined repeat their header.
        if rows.row.width() == 0 || cells.iter().eq(header.iter().copied()) {
            continue;
        }
        if rows.full_lines > 1 {
            // Programs that write tabs seldom quote, and text seldom has a row's worth of them.
            if dialect.delimiter == b'\t' {
                return Err(malformed(&name, line, swallows).help(NO_QUOTES));
            }
            swallowing.note(|| line);
        }
        let sizes = || format!("the row has {} cells and the header {width}", cells.len());
        if rows.row.width() > header.len() {
            return Err(malformed(&name, line, sizes())
                .help("put a cell that holds the delimiter in quotes, or name the delimiter with --delimiter"));
        }
        if cells.len() < width {
            if !rows.text.is_after_break() {
                return Err(malformed(&name, line, format!("the file is truncated: {}", sizes())));
            }
            short.note(|| line);
        }
        table.push_line(line, |column| Datum::Text(cells.get(column)))?;
    }
    let warnings = [
        short.warning(&name, "a row has fewer cells than the header, so its last ones are missing"),
        swallowing.warning(&name, swallows).map(|warning| warning.help(NO_QUOTES)),
    ];
    warnings.into_iter().flatten().for_each(|warning| reading.warn(warning));
    table.send(reading)
}
