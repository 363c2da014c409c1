//! Rows, as they come.

use unicode_width::UnicodeWidthStr;
use wfo_input::{Evaluation, Header, Input, LineWriter, Precision};

use super::sink::Sink;
use super::style::Style;
use crate::report::Outcome;

/// No cell makes its column wider than this.
const WIDEST: usize = 60;

/// After a failure, the rows before it have been written.
pub fn write(
    evaluation: &mut Evaluation,
    inputs: Vec<Input>,
    header: &Header,
    (style, precision): (Style, Precision),
    sink: &mut Sink,
) -> Outcome<()> {
    if style == Style::Parquet {
        #[cfg(feature = "parquet")]
        {
            let mut writer = wfo_input::ParquetWriter::new(header, precision)?;
            evaluation.rows(inputs, header, |rows| writer.push(rows))?;
            return writer.finish(|bytes| sink.write(bytes));
        }
        #[cfg(not(feature = "parquet"))]
        return Err(
            wfo_core::Error::input("this wfo was built without the feature `parquet`").into()
        );
    }
    let writer = LineWriter::new(header, style.notation(), precision)?;
    let mut columns = (style == Style::Text && sink.is_terminal()).then(Columns::default);
    let mut flush = |lines: &mut Vec<u8>| {
        let written = match &mut columns {
            Some(columns) => sink.write(columns.align(&String::from_utf8_lossy(lines)).as_bytes()),
            None => sink.write(lines),
        };
        lines.clear();
        written
    };
    let mut lines = Vec::new();
    writer.names(&mut lines);
    evaluation.rows(inputs, header, |rows| {
        writer.write(rows, &mut lines, &mut flush)?;
        flush(&mut lines)
    })?;
    flush(&mut lines)
}

/// Pads cells for a terminal. Rows do not wait for later ones, so a column may widen on the way.
#[derive(Default)]
struct Columns {
    /// For each its width, and whether it has had a cell that is no number.
    seen: Vec<(usize, bool)>,
}

impl Columns {
    /// `lines` have tabs between their cells. The very first is the header.
    fn align(&mut self, lines: &str) -> String {
        for line in lines.lines() {
            let is_header = self.seen.is_empty();
            self.seen.resize(line.split('\t').count(), (0, false));
            for ((width, has_text), cell) in self.seen.iter_mut().zip(line.split('\t')) {
                let is_number =
                    cell.split('/').all(|it| it.is_empty() || it.parse::<f64>().is_ok());
                *width = cell.width().min(WIDEST).max(*width);
                *has_text |= !is_header && !is_number;
            }
        }
        let mut out = String::new();
        for line in lines.lines() {
            let mut spaces = 0;
            for (&(width, has_text), cell) in self.seen.iter().zip(line.split('\t')) {
                let padding = width.saturating_sub(cell.width());
                spaces += if has_text { 0 } else { padding };
                if !cell.is_empty() {
                    out.extend(std::iter::repeat_n(" ", std::mem::take(&mut spaces)).chain([cell]));
                }
                spaces += 2 + if has_text { padding } else { 0 };
            }
            out.push('\n');
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::Columns;

    #[test]
    fn texts_stand_left_and_numbers_right() {
        let mut columns = Columns::default();
        let aligned = columns.align("id\tn\tnote\n注文\t1/3\t\nb\t12\tlate\n");
        assert_eq!(aligned, "id      n  note\n注文  1/3\nb      12  late\n");
        assert_eq!(columns.align("c\t\tx\n"), "c          x\n");
    }
}
