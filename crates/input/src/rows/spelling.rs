//! One cell in each notation. Text from an input stays one cell, and no spreadsheet runs it.

use wfo_core::semiring::Value;

use super::numbers;

/// How rows are written as lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// A header, and commas.
    Csv,
    /// A header, and tabs.
    Tsv,
    /// An object on each line.
    Json,
    /// The interval that the variables span, and the columns.
    Bed,
}

/// How numbers are written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Precision {
    /// Whether a fraction whose decimal has no end stays a fraction. In JSON it always does.
    pub is_exact: bool,
    /// The most digits after the point.
    pub digits: Option<u32>,
}

impl Notation {
    /// What stands between two cells.
    pub fn separator(self) -> u8 {
        if matches!(self, Notation::Csv | Notation::Json) { b',' } else { b'\t' }
    }

    /// Appends the id of a word.
    pub fn id(self, out: &mut Vec<u8>, id: &str) {
        self.escaped(out, id, true);
    }

    /// Appends a text. A sign alone, such as the gap of an alignment, is no formula.
    #[inline]
    pub fn text(self, out: &mut Vec<u8>, text: &str) {
        self.escaped(out, text, !matches!(text, "+" | "-"));
    }

    /// Appends the name of a column, which CSV quotes only if it is not a plain word.
    pub(super) fn name(self, out: &mut Vec<u8>, name: &str) {
        let is_word = name.chars().all(|it| it.is_alphanumeric() || "_.".contains(it));
        (if self == Notation::Csv && is_word { Notation::Tsv } else { self }).text(out, name);
    }

    #[inline]
    fn escaped(self, out: &mut Vec<u8>, text: &str, may_run: bool) {
        let is_plain = |byte: u8| (b' '..0x7f).contains(&byte) && byte != b'"' && byte != b'\\';
        let starts_well = text.bytes().next().is_none_or(|it| it.is_ascii_alphanumeric());
        if !(starts_well && text.bytes().all(is_plain)) {
            return self.unusual(out, text, may_run);
        }
        let quote = matches!(self, Notation::Csv | Notation::Json).then_some(b'"');
        out.extend(quote);
        out.extend_from_slice(text.as_bytes());
        out.extend(quote);
    }

    fn unusual(self, out: &mut Vec<u8>, text: &str, may_run: bool) {
        let start = text.trim_start_matches(|it: char| it == '\'' || it.is_whitespace());
        let is_formula =
            may_run && start.starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
        match self {
            Notation::Json => serde_json::to_writer(out, text).expect("a vector takes any bytes"),
            Notation::Csv => {
                let guard = if is_formula { "'" } else { "" };
                numbers::display(out, format_args!("\"{guard}{}\"", text.replace('"', "\"\"")));
            }
            Notation::Tsv | Notation::Bed => {
                // A quote at the start would open a cell that takes in the next columns.
                out.extend((is_formula || start.starts_with('"')).then_some(b'\''));
                for letter in text.chars() {
                    match letter == '\\' || letter.is_control() {
                        true => numbers::display(out, letter.escape_default()),
                        false => out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes()),
                    }
                }
            }
        }
    }

    /// Appends what `digits` writes. JSON has it as a string, since its readers round numbers.
    #[inline(always)]
    pub(super) fn numeral(self, out: &mut Vec<u8>, digits: impl FnOnce(&mut Vec<u8>)) {
        let quote = (self == Notation::Json).then_some(b'"');
        out.extend(quote);
        digits(out);
        out.extend(quote);
    }

    pub(super) fn missing(self, out: &mut Vec<u8>) {
        match self {
            Notation::Json => out.extend_from_slice(b"null"),
            // Readers of BED refuse an empty cell.
            Notation::Bed => out.push(b'.'),
            Notation::Csv | Notation::Tsv => {}
        }
    }

    /// Appends a value. One that is missing is `null`.
    #[inline]
    pub fn value(self, out: &mut Vec<u8>, value: &Value, is_exact: bool) {
        match (self, value) {
            (_, Value::Number(number)) => {
                self.numeral(out, |out| numbers::number(out, number, is_exact));
            }
            (_, Value::Float(float)) => self.numeral(out, |out| numbers::float(out, *float)),
            (_, Value::Text(text)) => self.text(out, text),
            (_, Value::Bool(truth)) => {
                out.extend_from_slice(if *truth { b"true" } else { b"false" })
            }
            (Notation::Json, _) => out.extend_from_slice(value.to_json().as_bytes()),
            (Notation::Csv, Value::Abstract(_) | Value::Lang(_)) => {
                let quoted = value.to_string().replace('"', "\"\"");
                numbers::display(out, format_args!("\"{quoted}\""));
            }
            _ => numbers::display(out, value),
        }
    }
}
