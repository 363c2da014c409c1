//! Workbooks of Excel: an event on each row of one sheet. Messages call a row a line.

mod sheet;

use std::fs::File;
use std::io::{BufReader, Read};

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use memchr::memmem;
use rustc_hash::FxHashMap;
use wfo_core::{Error, Limits, Result};
use zip::ZipArchive;

use super::columns::roles_in;
use super::{Datum, Table, Tally};
use crate::input::excerpt;
use crate::options::Options;
use crate::reading::Reading;
use crate::unpack::check_unpacked;
use sheet::{Row, Rows, datum};

type Workbook = Xlsx<BufReader<File>>;

/// How many rows may stand above the header.
const PREAMBLE: usize = 50;

fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read {name}: the workbook is truncated or damaged ({cause})"))
}

pub(crate) fn read(name: &str, file: File, reading: &mut Reading) -> Result<()> {
    if reading.cutter().is_some() {
        return Err(Error::input(format!("{name} is a workbook, and wfo writes none"))
            .help("save the sheet as CSV, and filter that"));
    }
    let has_merged_cells = survey(name, &file, reading.limits)?;
    let mut workbook = Xlsx::new(BufReader::new(file)).map_err(|cause| damaged(name, cause))?;
    let (sheet, header) = choose_sheet(name, &mut workbook, reading.options)?;
    let regions = match has_merged_cells {
        true => workbook.merge_cells_by_sheet_name(&sheet).map_err(|it| damaged(name, it))?,
        false => Vec::new(),
    };
    let names = Vec::from_iter(header.names.iter().map(String::as_str));
    let mut table = Table::new(name, &names, reading.query, reading.options, reading.limits)?;
    table.expanded = Some(0);
    let used = table.used_columns();
    let mut merged = Merged::new(&regions);
    let (mut rows, mut row) = (Rows::new(name, &mut workbook, &sheet)?, Row::default());
    let mut uncomputed = Tally::default();
    while rows.next(&mut row)? {
        reading.limits.poll()?;
        let is_header =
            |&column: &usize| datum(row.get(column)).plain() == Datum::Text(names[column]);
        // Sheets that were pasted together repeat their header.
        if row.index <= header.row || (!used.is_empty() && used.iter().all(is_header)) {
            continue;
        }
        let line = u64::from(row.index) + 1;
        if row.uncomputed.iter().any(|column| used.contains(column)) {
            uncomputed.note(|| line);
        }
        merged.fill(&mut row, &used);
        table.push_line(line, |column| datum(row.get(column)))?;
    }
    if let Some(warning) =
        uncomputed.warning(name, "a formula has no stored value, so its cell is missing")
    {
        reading.warn(warning.help("open the workbook in a spreadsheet, and save it"));
    }
    table.send(reading)
}

/// Bounds what the parts unpack to, since the library holds a text of any length. It also gives
/// whether any cells are merged, which the library reads a whole sheet to find out.
fn survey(name: &str, file: &File, limits: &Limits) -> Result<bool> {
    const MARK: &[u8] = b"mergeCell ";
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|it| damaged(name, it))?;
    let (mut size, mut has_merged_cells, mut block) = (0, false, Vec::new());
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(|cause| damaged(name, cause))?;
        // The shared strings and the styles stay in memory, in some four times their XML.
        let weight = if memmem::find(part.name_raw(), b"worksheets").is_some() { 1 } else { 4 };
        loop {
            block.drain(..block.len().saturating_sub(MARK.len()));
            let read = part.by_ref().take(1 << 16).read_to_end(&mut block);
            let read = read.map_err(|cause| damaged(name, cause))?;
            if read == 0 {
                break;
            }
            size += weight * read;
            check_unpacked(size, name, limits)?;
            has_merged_cells |= memmem::find(&block, MARK).is_some();
        }
    }
    Ok(has_merged_cells)
}

struct Header {
    row: u32,
    names: Vec<String>,
    /// How many of the case, the activity and the time it names.
    roles: usize,
}

/// The first row that names most of the columns that are needed, or else the first of the widest.
fn header(
    name: &str,
    workbook: &mut Workbook,
    sheet: &str,
    options: &Options,
) -> Result<Option<Header>> {
    let (mut rows, mut row) = (Rows::new(name, workbook, sheet)?, Row::default());
    let mut best = None::<(Header, usize)>;
    for _ in 0..PREAMBLE {
        if best.as_ref().is_some_and(|(header, _)| header.roles >= 2) || !rows.next(&mut row)? {
            break;
        }
        // One long shared string may fill every cell.
        let spelled =
            |cell| datum(cell).plain().spelled(&mut String::new()).chars().take(1000).collect();
        let names: Vec<String> = row.cells.iter().map(spelled).collect();
        let roles = roles_in(&Vec::from_iter(names.iter().map(String::as_str)), options);
        let width = names.iter().filter(|name| !name.is_empty()).count();
        if best.as_ref().is_none_or(|(header, most)| (roles, width) > (header.roles, *most)) {
            best = Some((Header { row: row.index, names, roles }, width));
        }
    }
    Ok(best.map(|(header, _)| header))
}

/// The sheet that `--sheet` names, or else the one that has a log.
fn choose_sheet(
    name: &str,
    workbook: &mut Workbook,
    options: &Options,
) -> Result<(String, Header)> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    let listed = |names: Vec<&String>| {
        Vec::from_iter(names.iter().take(100).map(|it| excerpt(it))).join(", ")
    };
    if let Some(wanted) = &options.sheet {
        let named =
            sheets.iter().find(|it| it.name.trim().to_lowercase() == wanted.trim().to_lowercase());
        let numbered = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let sheet = named.or_else(numbered).ok_or_else(|| {
            let names = listed(sheets.iter().map(|sheet| &sheet.name).collect());
            Error::input(format!("{name} has no sheet {wanted:?}"))
                .help(format!("its sheets are {names}"))
        })?;
        sheets = vec![sheet.clone()];
    } else {
        sheets.retain(|sheet| sheet.visible == SheetVisible::Visible);
    }
    let mut found = Vec::new();
    for sheet in sheets.into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        found.extend(header(name, workbook, &sheet.name, options)?.map(|it| (sheet.name, it)));
    }
    if found.iter().any(|(_, header)| header.roles >= 2) {
        found.retain(|(_, header)| header.roles >= 2);
    }
    if found.len() > 1 {
        let names = listed(found.iter().map(|(sheet, _)| sheet).collect());
        return Err(Error::input(format!(
            "{name} has several sheets that could be the log: {names}"
        ))
        .help("choose one with --sheet"));
    }
    found.pop().ok_or_else(|| Error::input(format!("the sheet of {name} is empty")))
}

/// Cells that are merged downwards. The file has the value in the first, and it holds for all.
struct Merged<'a> {
    /// The last row of the region that starts at a row and a column.
    ends: FxHashMap<(u32, usize), u32>,
    /// For a column, the last row and the value of its latest region.
    open: FxHashMap<usize, (u32, DataRef<'a>)>,
}

impl<'a> Merged<'a> {
    fn new(regions: &[Dimensions]) -> Merged<'a> {
        let ends = regions.iter().map(|it| ((it.start.0, it.start.1 as usize), it.end.0));
        Merged { ends: ends.collect(), open: FxHashMap::default() }
    }

    fn fill(&mut self, row: &mut Row<'a>, columns: &[usize]) {
        for &column in columns.iter().filter(|_| !self.ends.is_empty()) {
            if let Some(&end) = self.ends.get(&(row.index, column)) {
                self.open.insert(column, (end, row.get(column).clone()));
            } else if let Some((_, value)) = self.open.get(&column).filter(|it| row.index <= it.0) {
                row.set(column, value.clone());
            }
        }
    }
}
