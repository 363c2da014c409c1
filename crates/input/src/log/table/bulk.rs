//! Adds many rows a column at a time. A cell that its source shows to repeat is not read again.

use wfo_core::Result;

use super::{CELL_BYTES, Table, UNCHECKED};
use crate::log::cells::Cells;
use crate::log::columns::{Columns, Place};
use crate::log::datum::Datum;

/// Some rows of a table whose columns lie apart.
pub(in crate::log) trait Block {
    fn rows(&self) -> usize;

    fn cell(&self, column: usize, row: usize) -> Datum<'_>;

    /// For each row, an earlier one that is known to have the same cell, or else itself.
    fn earlier(&self, column: usize) -> Vec<u32>;
}

impl Table {
    /// Adds the rows as [`Table::push`] would, and gives whether that went by columns. It does
    /// unless a row may be left out or refused.
    pub(in crate::log) fn push_block(&mut self, block: &impl Block) -> Result<bool> {
        let Columns { ref case, activity, time, date, transition } = self.columns;
        let names = match (&case[..], activity, transition) {
            (&[case], Some(activity), None) => {
                Some([case, activity].map(|it| (it, block.earlier(it))))
            }
            _ => None,
        };
        let is_whole = |(column, earlier): &(usize, Vec<u32>)| {
            let mut firsts = (0..block.rows()).filter(|&row| earlier[row] as usize == row);
            firsts.all(|row| !block.cell(*column, row).plain().is_missing())
        };
        let Some(names) = names.filter(|names| names.iter().all(is_whole)) else {
            (0..block.rows()).try_for_each(|row| self.push(|column| block.cell(column, row)))?;
            return Ok(false);
        };
        self.cases.catch_up();
        let start = self.lines.rows;
        for ((column, earlier), is_case) in names.into_iter().zip([true, false]) {
            for (row, earlier) in earlier.into_iter().enumerate() {
                let names = if is_case { &mut self.cases } else { &mut self.activities };
                if earlier as usize != row {
                    names.codes.push(names.codes[start + earlier as usize]);
                    continue;
                }
                let name = block.cell(column, row).plain();
                names.push(name, &mut self.scratch);
                self.count(name)?;
            }
        }
        self.push_cells(block, time, |table| &mut table.times)?;
        self.push_cells(block, date, |table| &mut table.dates)?;
        for field in 0..self.fields.len() {
            if let Place::Column(column) = self.fields[field].1 {
                self.push_cells(block, Some(column), |table| &mut table.fields[field].2)?;
            }
        }
        for _ in 0..block.rows() {
            self.rows_given += 1;
            self.lines.push(self.rows_given);
        }
        self.check_size().map(|()| true)
    }

    fn push_cells(
        &mut self,
        block: &impl Block,
        column: Option<usize>,
        cells: impl Fn(&mut Table) -> &mut Cells,
    ) -> Result<()> {
        let (Some(column), start) = (column, self.lines.rows) else { return Ok(()) };
        for (row, earlier) in block.earlier(column).into_iter().enumerate() {
            if earlier as usize != row {
                cells(self).repeat(start + earlier as usize);
                continue;
            }
            let datum = block.cell(column, row).plain();
            cells(self).push(datum);
            self.count(datum)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn count(&mut self, datum: Datum) -> Result<()> {
        if let Datum::Text(text) | Datum::Decimal(text) = datum {
            self.unchecked += CELL_BYTES + text.len();
            if self.unchecked > UNCHECKED {
                return self.check_size();
            }
        }
        Ok(())
    }
}
