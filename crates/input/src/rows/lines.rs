//! Rows as lines of CSV, TSV, JSON or BED.

use wfo_core::eval::Vector;
use wfo_core::semiring::Value;
use wfo_core::{Error, Result};

use super::numbers::{self, Denominator};
use super::{Header, Label, Notation, Precision, RowBatch};

/// Writes the rows under one header.
pub struct LineWriter {
    header: Header,
    notation: Notation,
    precision: Precision,
    /// What stands before each label and each column: a separator, and in JSON the key.
    leads: Vec<Vec<u8>>,
}

/// A column of one batch, with what is the same for all its cells.
enum Cells<'a> {
    Positions(&'a [i64]),
    Integers(&'a [i64]),
    Ratios(&'a [i64], Denominator),
    Other(&'a Vector),
}

impl LineWriter {
    /// It fails for BED if the rows have no positions.
    pub fn new(header: &Header, notation: Notation, precision: Precision) -> Result<LineWriter> {
        if notation == Notation::Bed && header.variables == 0 {
            return Err(Error::input("BED needs positions, and these rows have none")
                .help("list them with no reducer and no `by`, as in `select x y where …`"));
        }
        let lead = |(index, name)| {
            let mut lead = Vec::from_iter((index > 0).then_some(notation.separator()));
            if notation == Notation::Json {
                lead.extend((index == 0).then_some(b'{'));
                notation.text(&mut lead, name);
                lead.push(b':');
            }
            lead
        };
        let is_exact = precision.is_exact || notation == Notation::Json;
        Ok(LineWriter {
            leads: header.names().enumerate().map(lead).collect(),
            header: header.clone(),
            notation,
            precision: Precision { is_exact, ..precision },
        })
    }

    /// Appends the line of names, if the notation has one.
    pub fn names(&self, out: &mut Vec<u8>) {
        if matches!(self.notation, Notation::Csv | Notation::Tsv) {
            for (lead, name) in self.leads.iter().zip(self.header.names()) {
                out.extend_from_slice(lead);
                self.notation.name(out, name);
            }
            out.push(b'\n');
        }
    }

    /// Appends a line for each row. Whenever `out` has grown large, `spill` may empty it.
    pub fn write<E>(
        &self,
        rows: &RowBatch,
        out: &mut Vec<u8>,
        mut spill: impl FnMut(&mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Header { labels, variables, .. } = &self.header;
        let shown = rows.shown(self.precision.digits);
        let cells = shown.iter().enumerate().map(|(index, column)| match &**column {
            Vector::Ratios(all, 1) if index < *variables => Cells::Positions(all),
            Vector::Ratios(all, 1) => Cells::Integers(all),
            Vector::Ratios(all, over) => Cells::Ratios(all, Denominator::new(*over)),
            other => Cells::Other(other),
        });
        let mut columns: Vec<_> = self.leads[labels.len()..].iter().zip(cells).collect();
        let is_bed = self.notation == Notation::Bed;
        let is_bed6 = is_bed && labels.contains(&Label::Strand);
        if is_bed {
            columns.drain(..*variables);
            columns.truncate(if is_bed6 { 1 } else { usize::MAX });
        }
        let (mut start, mut word) = (Vec::new(), None);
        for row in 0..rows.len() {
            if word.replace(rows.words[row]) != word {
                start.clear();
                self.labels(rows, row, &mut start);
            }
            let before = out.len();
            out.extend_from_slice(&start);
            if is_bed {
                for bound in self.interval(rows, row) {
                    out.push(b'\t');
                    numbers::integer(out, bound);
                }
            }
            for (lead, cells) in &columns {
                match lead[..] {
                    [separator] => out.push(separator),
                    _ => out.extend_from_slice(lead),
                }
                self.cell(out, cells, row);
            }
            match self.notation {
                Notation::Json => out.push(b'}'),
                // Readers skip an empty line.
                Notation::Csv if out.len() == before => out.extend_from_slice(b"\"\""),
                Notation::Bed if let Some(strand) = rows.strand(row) => {
                    out.extend_from_slice(if columns.is_empty() { b"\t.\t0\t" } else { b"\t0\t" });
                    out.push(strand.sign() as u8);
                }
                _ => {}
            }
            out.push(b'\n');
            if out.len() >= 1 << 17 {
                spill(out)?;
            }
        }
        Ok(())
    }

    fn labels(&self, rows: &RowBatch, row: usize, out: &mut Vec<u8>) {
        let count = if self.notation == Notation::Bed { 1 } else { usize::MAX };
        for (label, lead) in self.header.labels.iter().zip(&self.leads).take(count) {
            out.extend_from_slice(lead);
            match (label, rows.word_id(row), rows.strand(row)) {
                (Label::Id, Some(id), _) => id.spelled(|id| self.notation.id(out, id)),
                (Label::Strand, _, Some(strand)) => {
                    self.notation.numeral(out, |out| out.push(strand.sign() as u8));
                }
                _ => self.notation.id(out, rows.input().unwrap_or_default()),
            }
        }
    }

    /// What a row's variables span on the forward strand, from 0 and without its end.
    #[inline]
    fn interval(&self, rows: &RowBatch, row: usize) -> [usize; 2] {
        let at = |variable| rows.position(row, variable);
        let (mut start, mut end) = (usize::MAX, 0);
        for variable in 0..self.header.variables {
            let empty = self.header.factors.iter().find(|&&(first, last)| {
                (variable == first || variable == last) && at(last) + 1 == at(first)
            });
            let (from, to) =
                empty.map_or((at(variable) - 1, at(variable)), |it| (at(it.1), at(it.1)));
            (start, end) = (start.min(from), end.max(to));
        }
        match rows.strand(row).filter(|strand| strand.is_reverse()) {
            Some(strand) => [strand.position(end) - 1, strand.position(start) - 1],
            None => [start, end],
        }
    }

    #[inline(always)]
    fn cell(&self, out: &mut Vec<u8>, cells: &Cells, row: usize) {
        let (notation, is_exact) = (self.notation, self.precision.is_exact);
        match cells {
            Cells::Positions(all) => numbers::integer(out, all[row]),
            Cells::Integers(all) if all[row] != Vector::MISSING => {
                notation.numeral(out, |out| numbers::integer(out, all[row]));
            }
            Cells::Ratios(all, over) if all[row] != Vector::MISSING => {
                notation.numeral(out, |out| over.write(out, all[row], is_exact));
            }
            Cells::Other(Vector::Fractions(all)) if let [it, over @ (1..)] = all[row] => {
                notation.numeral(out, |out| Denominator::new(over).write(out, it, is_exact));
            }
            Cells::Other(Vector::Floats(all)) if !all[row].is_nan() => {
                notation.numeral(out, |out| numbers::float(out, all[row]));
            }
            Cells::Other(Vector::Truths(all)) if all[row] != Vector::UNKNOWN => {
                out.extend_from_slice(if all[row] == 1 { b"true" } else { b"false" });
            }
            Cells::Other(Vector::Mixed(all)) if all[row] != Value::Null => {
                notation.value(out, &all[row], is_exact);
            }
            Cells::Other(column) if let Some(text) = column.text(row, &mut [0; 8]) => {
                notation.text(out, text);
            }
            _ => notation.missing(out),
        }
    }
}
