//! The rows of a sheet, one at a time, and what their cells mean.

use std::fs::File;
use std::io::BufReader;

use calamine::{
    CellErrorType, DataRef, ExcelDateTime, XlsxCellFormulaMetadataRecord, XlsxCellReader,
};
use wfo_core::Result;

use super::{Workbook, damaged};
use crate::log::Datum;

/// The width of a sheet in Excel.
const COLUMNS: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Row<'a> {
    /// From 0.
    pub index: u32,
    pub cells: Vec<DataRef<'a>>,
    /// The columns that have a formula and no value.
    pub uncomputed: Vec<usize>,
}

impl<'a> Row<'a> {
    pub fn get(&self, column: usize) -> &DataRef<'a> {
        self.cells.get(column).unwrap_or(&DataRef::Empty)
    }

    pub fn set(&mut self, column: usize, value: DataRef<'a>) {
        self.cells.resize(self.cells.len().max(column + 1), DataRef::Empty);
        self.cells[column] = value;
    }
}

pub(super) struct Rows<'a> {
    name: &'a str,
    /// `None` past the last cell.
    cells: Option<XlsxCellReader<'a, BufReader<File>>>,
    /// The first cell of the next row.
    ahead: Option<XlsxCellFormulaMetadataRecord<'a>>,
}

impl<'a> Rows<'a> {
    pub fn new(name: &'a str, workbook: &'a mut Workbook, sheet: &str) -> Result<Rows<'a>> {
        let cells = workbook.worksheet_cells_reader(sheet).map_err(|it| damaged(name, it))?;
        Ok(Rows { name, cells: Some(cells), ahead: None })
    }

    /// Reads the next row that holds anything, or gives `false` at the end.
    pub fn next(&mut self, row: &mut Row<'a>) -> Result<bool> {
        row.cells.clear();
        row.uncomputed.clear();
        while let Some(cell) = self.next_cell()? {
            let (index, column) = (cell.pos.0, cell.pos.1 as usize);
            if index != row.index && !row.cells.is_empty() {
                self.ahead = Some(cell);
                break;
            }
            if column >= COLUMNS {
                return Err(damaged(self.name, "a cell lies outside its sheet"));
            }
            row.index = index;
            if cell.value == DataRef::Empty && row.uncomputed.len() < COLUMNS {
                row.uncomputed.push(column);
            }
            row.set(column, cell.value);
        }
        Ok(!row.cells.is_empty())
    }

    /// The next cell that has a value or a formula.
    fn next_cell(&mut self) -> Result<Option<XlsxCellFormulaMetadataRecord<'a>>> {
        while let Some(cells) = self.cells.as_mut().filter(|_| self.ahead.is_none()) {
            match cells.next_cell_with_formula_metadata().map_err(|it| damaged(self.name, it))? {
                Some(cell) if cell.value == DataRef::Empty && cell.formula.is_none() => {}
                Some(cell) => return Ok(Some(cell)),
                None => self.cells = None,
            }
        }
        Ok(self.ahead.take())
    }
}

pub(super) fn datum<'a>(cell: &'a DataRef) -> Datum<'a> {
    match cell {
        DataRef::Empty => Datum::Missing,
        DataRef::Int(integer) => Datum::Integer(*integer),
        DataRef::Float(float) => number(*float),
        DataRef::Bool(truth) => Datum::Truth(*truth),
        DataRef::SharedString(text) => Datum::Text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Datum::Text(text)
        }
        DataRef::DateTime(time) => moment(time).unwrap_or(Datum::Text("#NUM!")),
        DataRef::Error(error) => Datum::Text(match error {
            CellErrorType::Div0 => "#DIV/0!",
            CellErrorType::NA => "#N/A",
            CellErrorType::Name => "#NAME?",
            CellErrorType::Null => "#NULL!",
            CellErrorType::Num => "#NUM!",
            CellErrorType::Ref => "#REF!",
            _ => "#VALUE!",
        }),
    }
}

/// A spreadsheet shows 15 digits, so the 0.30000000000000004 that it stores is 0.3 to its user.
fn number(float: f64) -> Datum<'static> {
    match float.fract() == 0.0 {
        true if float.abs() < 1e18 => Datum::Integer(float as i64),
        _ => Datum::Float(format!("{float:.14e}").parse().unwrap_or(float)),
    }
}

/// A time is stored as a float of days, which is good to the millisecond.
fn moment(time: &ExcelDateTime) -> Option<Datum<'static>> {
    const DAY: i64 = 86_400_000;
    /// From 1970 back to the day 0 of Excel, which takes 1900 for a leap year.
    const EPOCH: i64 = 25_569;
    let days = Some(time.as_f64()).filter(|days| days.abs() < 3e6)?;
    let milliseconds = (days * DAY as f64).round() as i64;
    let nanoseconds = |milliseconds: i64| i128::from(milliseconds) * 1_000_000;
    Some(match milliseconds {
        _ if time.is_duration() && milliseconds % 1000 == 0 => Datum::Integer(milliseconds / 1000),
        _ if time.is_duration() => Datum::Scaled { digits: milliseconds, places: 3 },
        0..DAY => Datum::Clock(nanoseconds(milliseconds)),
        _ => {
            // The library says which epoch a cell has only by comparing.
            let is_1904 =
                *time == ExcelDateTime::new(days, calamine::ExcelDateTimeType::DateTime, true);
            let shift = if is_1904 { 1462 } else { i64::from((1.0..60.0).contains(&days)) };
            Datum::Local(nanoseconds(milliseconds + (shift - EPOCH) * DAY))
        }
    })
}
