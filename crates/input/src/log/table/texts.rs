//! Adds many rows of a text a column at a time. A short cell that came lately is not read again.

use std::ops::Range;

use wfo_core::Result;

use super::{CELL_BYTES, Table, UNCHECKED};
use crate::log::cells::{Cells, Form, Stored};
use crate::log::columns::{Columns, Place};
use crate::log::datum::{Datum, trimmed};

/// Rows on consecutive lines, each as `width` ranges of a text.
#[derive(Clone, Copy)]
pub(in crate::log) struct Texts<'a> {
    pub text: &'a str,
    pub cells: &'a [Range<usize>],
    pub width: usize,
    pub first_line: u64,
}

impl<'a> Texts<'a> {
    fn rows(self) -> impl ExactSizeIterator<Item = &'a [Range<usize>]> {
        self.cells.chunks_exact(self.width)
    }

    fn column(self, column: usize) -> impl Iterator<Item = Range<usize>> {
        self.rows().map(move |row| row[column].clone())
    }

    #[inline(always)]
    fn datum(self, cell: Range<usize>) -> Datum<'a> {
        Datum::Text(&self.text[cell]).plain()
    }

    fn is_whole(self, column: usize) -> bool {
        self.column(column).all(|cell| {
            !cell.is_empty() && self.text.as_bytes()[cell.start].is_ascii_graphic()
                || !trimmed(&self.text[cell]).is_empty()
        })
    }
}

/// A cell's bytes, and zeros after them. Zeros that end a cell are padding anyway.
type Key = [u64; 4];

/// What some cells of one column were read as. Each has one place, and drives out the one before.
#[derive(Clone, Default)]
pub(in crate::log) struct Recent<T>(Vec<(Key, T)>);

impl<T: Copy + Default> Recent<T> {
    const PLACES: usize = 1 << 10;

    /// Appends what `read` makes of each cell of a column.
    #[inline(always)]
    fn read(
        &mut self,
        texts: Texts,
        column: usize,
        mut read: impl FnMut(Datum) -> T,
        mut out: impl FnMut(T),
    ) {
        const KEPT: [[u8; 32]; 2] = [[u8::MAX; 32], [0; 32]];
        // No text has these bytes.
        self.0.resize(Self::PLACES, ([u64::MAX; 4], T::default()));
        let (bytes, places) = (texts.text.as_bytes(), &mut self.0[..Self::PLACES]);
        for cell in texts.column(column) {
            let (Some(spare), Some(bytes)) =
                (32usize.checked_sub(cell.len()), bytes[cell.start..].first_chunk::<32>())
            else {
                out(read(texts.datum(cell)));
                continue;
            };
            let word = |bytes: &[u8], index: usize| u64::from_le_bytes(bytes.as_chunks().0[index]);
            let kept = &KEPT.as_flattened()[spare..][..32];
            let key: Key = std::array::from_fn(|it| word(bytes, it) & word(kept, it));
            let mixed = key.iter().fold(0u64, |mixed, &word| mixed.rotate_left(23) ^ word);
            let hash = (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let place = &mut places[(hash >> (u64::BITS - Self::PLACES.ilog2())) as usize];
            if (0..4).fold(0, |differ, it| differ | place.0[it] ^ key[it]) != 0 {
                *place = (key, read(texts.datum(cell)));
            }
            out(place.1);
        }
    }
}

impl Cells {
    #[inline(never)]
    fn push_texts(&mut self, texts: Texts, column: usize) {
        // Numbers and times are parsed faster than they are found.
        if self.len().checked_sub(1).is_none_or(|last| self.get(last).0 != Form::Text) {
            return texts.column(column).for_each(|cell| self.push(texts.datum(cell)));
        }
        let (mut recent, mut all) =
            (std::mem::take(&mut self.known), Vec::<Stored>::with_capacity(texts.rows().len()));
        recent.read(texts, column, |datum| self.stored(datum), |it| all.push(it));
        self.extend(&all);
        self.known = recent;
    }
}

impl Table {
    /// Adds the rows as [`Table::push_line`] would. That goes by columns, unless a row may be left out
    /// or refused.
    pub(in crate::log) fn push_texts(&mut self, texts: Texts) -> Result<()> {
        let Columns { ref case, activity, time, date, .. } = self.columns;
        let (case, is_plain) = (case.first().copied(), case.len() <= 1 && self.lifecycle.is_none());
        let rows = texts.rows().len();
        if rows < 8 || !is_plain || !case.iter().chain(&activity).all(|&it| texts.is_whole(it)) {
            return (texts.first_line..).zip(texts.rows()).try_for_each(|(line, row)| {
                self.push_line(line, |column| Datum::Text(&texts.text[row[column].clone()]))
            });
        }
        self.cases.catch_up();
        for (names, column, otherwise) in
            [(&mut self.cases, case, &*self.name), (&mut self.activities, activity, "")]
        {
            let super::Names { names, codes, known, .. } = names;
            let Some(column) = column else {
                codes.resize(codes.len() + rows, names.intern(otherwise));
                continue;
            };
            let intern = |name: Datum| names.intern(name.spelled(&mut self.scratch));
            known.read(texts, column, intern, |code| codes.push(code));
        }
        let fields = self.fields.iter_mut().map(|(_, place, cells)| match *place {
            Place::Column(column) => (Some(column), cells),
            _ => (None, cells),
        });
        let mut columns = 3;
        for (column, cells) in fields.chain([(time, &mut self.times), (date, &mut self.dates)]) {
            if let Some(column) = column {
                cells.push_texts(texts, column);
                columns += 1;
            }
        }
        (texts.first_line..).take(rows).for_each(|line| self.lines.push(line));
        self.unchecked += texts.cells[texts.cells.len() - 1].end + CELL_BYTES * columns * rows;
        if self.unchecked > UNCHECKED { self.check_size() } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {

    use wfo_core::{Formula, Limits};

    use super::*;
    use crate::Options;

    #[test]
    fn columns_give_the_table_that_rows_give() {
        let text = "sum x where A(x) or x.who = 'Ann': x.n * x.time * (sum y where y <= x: 1)";
        let query = Formula::parse(text).unwrap().into();
        let (header, mut by_columns) = (["case", "activity", "time", "n", "who"], 0);
        for seed in 0..60 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let options = Options { no_case: seed % 5 == 0, ..Options::default() };
            let new = || Table::new("log", &header, &query, &options, &Limits::default()).unwrap();
            let (mut fast, mut plain, mut first_line) = (new(), new(), 2);
            for _ in 0..3 {
                let long = "a name that is all of 32 letters";
                let choices = [
                    format!("1|01| 1|1\0|é|{long}|{long}s|{long}S"),
                    format!("A|B|A |A\0A{}", if rng.u8(..4) == 0 { "| |" } else { "" }),
                    "2024-02-29 01:00|2024-03-01T10:00:30.5|2023-12-31".to_owned(),
                    "1|2.50|007|open|".to_owned(),
                    format!("Ann|Ann |Anne|{long}|7|"),
                ];
                let (rows, mut text, mut cells) = (rng.usize(1..100), String::new(), Vec::new());
                for choices in choices.iter().cycle().take(5 * rows) {
                    let cell = rng.choice(Vec::from_iter(choices.split('|'))).unwrap();
                    cells.push(text.len()..text.len() + cell.len());
                    text.extend([cell, ","]);
                }
                fast.push_texts(Texts { text: &text, cells: &cells, width: 5, first_line })
                    .unwrap();
                for row in cells.chunks(5) {
                    plain.push_line(first_line, |it| Datum::Text(&text[row[it].clone()])).unwrap();
                    first_line += 1;
                }
            }
            by_columns += usize::from(!fast.fields[0].2.known.0.is_empty());
            let [fast, plain] = [fast, plain].map(|table| table.answers(&query));
            assert_eq!(fast, plain, "seed {seed}");
        }
        assert!(by_columns > 20, "{by_columns}");
    }
}
