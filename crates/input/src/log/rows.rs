//! Splits delimited text into rows of cells.
//!
//! This is done here because the `csv` crate takes a quote after a space for text, and accepts a
//! file that ends inside quotes. [`Row`] reads any row. [`split_plain`] reads the usual ones in
//! place, from masks of 64 bytes, and stops before any other.

use std::ops::Range;

use wide::u8x16;

use super::datum::is_padding;
use crate::chunk::Strings;

/// More columns than any spreadsheet has.
const MOST_COLUMNS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: u8,
    /// Whether a cell may be in quotes.
    pub has_quotes: bool,
}

/// One row, as far as it has been read.
pub(super) struct Row {
    dialect: Dialect,
    pub cells: Strings,
    /// Whether the last line ended inside quotes.
    pub in_quotes: bool,
}

impl Row {
    pub fn new(dialect: Dialect) -> Row {
        Row { dialect, cells: Strings::default(), in_quotes: false }
    }

    /// Takes the next line, and gives whether it completes a row. Surplus cells are dropped.
    pub fn feed(&mut self, mut line: &str) -> bool {
        if self.in_quotes {
            self.cells.extend_open("\n");
        } else {
            self.cells.clear();
        }
        let delimiter = char::from(self.dialect.delimiter);
        while self.cells.len() < MOST_COLUMNS {
            if !self.in_quotes {
                line = line.trim_start_matches(|letter| letter != delimiter && is_padding(letter));
                if let Some(rest) = line.strip_prefix('"').filter(|_| self.dialect.has_quotes) {
                    (line, self.in_quotes) = (rest, true);
                }
            }
            while self.in_quotes {
                let Some((text, rest)) = line.split_once('"') else {
                    self.cells.extend_open(line);
                    return false;
                };
                self.cells.extend_open(text);
                self.in_quotes = rest.starts_with('"');
                self.cells.extend_open(&rest[..usize::from(self.in_quotes)]);
                line = &rest[usize::from(self.in_quotes)..];
            }
            let end = line.bytes().position(|byte| byte == delimiter as u8);
            self.cells.push(line[..end.unwrap_or(line.len())].trim_end_matches(is_padding));
            let Some(end) = end else { break };
            line = &line[end + 1..];
        }
        true
    }

    /// The number of cells up to the last that holds something.
    pub fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&index| !self.cells.get(index).is_empty())
            .map_or(0, |last| last + 1)
    }
}

/// The places of the delimiters, line breaks and quotes of a text, from the first.
struct Marks<'a> {
    text: &'a [u8],
    sought: [u8x16; 4],
    /// The marks that are left among the 64 bytes before `end`.
    mask: u64,
    end: usize,
}

impl Marks<'_> {
    #[inline(always)]
    fn mask_of(&self, block: &[u8; 64]) -> u64 {
        let (lanes, _) = block.as_chunks::<16>();
        lanes.iter().enumerate().fold(0, |mask, (index, &lane)| {
            let [a, b, c, d] = self.sought.map(|sought| u8x16::from_array(lane).simd_eq(sought));
            mask | u64::from((a | b | c | d).to_bitmask()) << (16 * index)
        })
    }

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.mask == 0 {
            let rest = self.text.get(self.end..).filter(|rest| !rest.is_empty())?;
            self.mask = match rest.first_chunk() {
                Some(block) => self.mask_of(block),
                None => {
                    let mut block = [u8::MAX; 64];
                    block[..rest.len()].copy_from_slice(rest);
                    self.mask_of(&block)
                }
            };
            self.end += 64;
        }
        let place = self.end - 64 + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        Some(place)
    }
}

/// Fills `cells` with those of the rows at the start of `text`, as ranges that still have their padding.
/// It stops before a row that does not end within the text, does not have `width` cells, has a quote
/// anywhere but around a cell on one line, or that `takes` declines. It gives the bytes and the rows
/// that were taken.
#[inline(always)]
pub(super) fn split_plain(
    text: &[u8],
    Dialect { delimiter, has_quotes }: Dialect,
    cells: &mut [Range<usize>],
    width: usize,
    mut takes: impl FnMut(&[Range<usize>]) -> bool,
) -> (usize, usize) {
    let sought = [delimiter, b'\n', b'\r', if has_quotes { b'"' } else { b'\n' }].map(u8x16::splat);
    let mut marks = Marks { text, sought, mask: 0, end: 0 };
    let (mut taken, mut rows) = (0, 0);
    for row in cells.chunks_exact_mut(width) {
        match plain_row(&mut marks, taken, delimiter, row) {
            Some(end) if takes(row) => (taken, rows) = (end, rows + 1),
            _ => break,
        }
    }
    (taken, rows)
}

/// Finds the cells of the row at `start`, and the start of the next.
#[inline(always)]
fn plain_row(
    marks: &mut Marks,
    mut start: usize,
    delimiter: u8,
    cells: &mut [Range<usize>],
) -> Option<usize> {
    let (text, mut ending) = (marks.text, delimiter);
    for cell in cells {
        if ending != delimiter {
            return None;
        }
        let mut end = marks.next()?;
        *cell = start..end;
        if text[end] == b'"' {
            let mut close = marks.next().filter(|_| end == start)?;
            while text[close] == delimiter {
                close = marks.next()?;
            }
            end = marks.next().filter(|&end| text[close] == b'"' && end == close + 1)?;
            *cell = start + 1..close;
        }
        (ending, start) = (text[end], end + 1);
    }
    match (ending, text.get(start)) {
        (b'\r', Some(b'\n')) => marks.next().map(|end| end + 1),
        (b'\n', _) | (b'\r', Some(_)) => Some(start),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::datum::trimmed;

    #[test]
    fn plain_rows_split_as_any_row_does() {
        let (mut rng, mut compared) = (fastrand::Rng::with_seed(2), 0);
        let cells =
            ["", "a", " é ", "\"b,c\"", "\"\"", "a long cell that passes into the next block"];
        let odd = ["\"", "\"\"", ",", "\n", "\r", " "];
        for _ in 0..3_000 {
            let mut text = String::new();
            for index in 0..12 {
                text += rng.choice(cells).unwrap();
                text += if rng.u8(..20) == 0 { rng.choice(odd).unwrap() } else { "" };
                text += if index % 3 < 2 { "," } else { rng.choice(["\n", "\r\n", "\r"]).unwrap() };
            }
            let dialect = Dialect { delimiter: b',', has_quotes: rng.u8(..4) > 0 };
            let lines = text.replace("\r\n", "\n");
            let (mut lines, mut row) = (lines.split(['\n', '\r']), Row::new(dialect));
            let takes = |cells: &[Range<usize>]| {
                assert!(row.feed(lines.next().unwrap()), "{text:?}");
                let cells = cells.iter().map(|cell| trimmed(&text[cell.clone()]));
                assert!(cells.eq(row.cells.iter().map(trimmed)), "{text:?}");
                true
            };
            compared += split_plain(text.as_bytes(), dialect, &mut vec![0..0; 60], 3, takes).1;
        }
        assert!(compared > 4_000, "{compared}");
    }
}
