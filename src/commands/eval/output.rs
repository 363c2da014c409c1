//! Answers as text, CSV, TSV or JSON Lines.

use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal, Write as _};
use std::sync::Arc;

use wfo_core::semiring::Value;
use wfo_input::{Record, Strand, Summary};

use super::bar::Bar;
use crate::report::{Failure, Outcome};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Style {
    /// The value alone for one word, and id, tab, value for several
    Text,
    /// A header, then a row for each word
    Csv,
    /// The same with tabs
    Tsv,
    /// An object on each line
    #[value(alias = "jsonl")]
    Json,
}

/// Writes to standard output in large pieces, or line by line on a terminal.
pub struct Printer {
    style: Style,
    has_witnesses: bool,
    has_several_inputs: bool,
    has_strands: bool,
    is_terminal: bool,
    /// Whether the words are being typed, so that no answer can wait for the next.
    is_dialogue: bool,
    bar: Option<Bar>,
    pending: String,
    scratch: String,
    rows: u64,
    /// Where the first row's value starts, since in text a lone value has no id.
    first_value: usize,
}

/// Appends to a string, which cannot fail.
macro_rules! put {
    ($string:expr, $($format:tt)*) => {{
        let _ = write!($string, $($format)*);
    }};
}

impl Printer {
    pub fn new(
        style: Style,
        has_witnesses: bool,
        has_several_inputs: bool,
        has_strands: bool,
        bar: Option<Bar>,
    ) -> Printer {
        let is_terminal = io::stdout().is_terminal();
        Printer {
            style,
            has_witnesses,
            has_several_inputs,
            has_strands,
            is_terminal,
            is_dialogue: is_terminal && io::stdin().is_terminal(),
            bar,
            pending: String::new(),
            scratch: String::new(),
            rows: 0,
            first_value: 0,
        }
    }

    pub fn record(&mut self, record: Record) -> Outcome<()> {
        let answer = record.answer();
        if self.rows == 0 {
            self.header("id", "value");
        }
        if self.style == Style::Json {
            self.pending.push_str("{\"id\":");
        }
        match record.number() {
            Some(number) => self.integer(number, matches!(self.style, Style::Json | Style::Csv)),
            None => self.id(record.id()),
        }
        self.strand(record.strand());
        if self.style == Style::Json && self.has_several_inputs {
            self.pending.push_str(",\"file\":");
            self.id(record.input());
        }
        self.pending.push(self.separator());
        self.first_value = self.pending.len();
        self.value(answer.value());
        self.witness(answer.witness(), record.strand());
        self.end_row();
        self.rows += 1;
        let is_typed = self.is_dialogue && record.input() == "<stdin>";
        let may_be_alone = self.style == Style::Text && self.rows == 1 && !is_typed;
        if may_be_alone
            || !(self.is_terminal || record.ends_batch() || self.pending.len() >= 1 << 16)
        {
            return Ok(());
        }
        self.flush()
    }

    pub fn total(&mut self, summary: &Summary) -> Outcome<()> {
        self.header("value", if self.has_witnesses { "id" } else { "" });
        if self.style == Style::Json {
            self.pending.push('{');
        }
        self.value(&summary.value);
        if let Some((id, _)) = &summary.best {
            self.pending.push(self.separator());
            self.pending.push_str(if self.style == Style::Json { "\"id\":" } else { "" });
            self.id(id);
            self.strand(summary.strand);
        } else if self.has_witnesses && matches!(self.style, Style::Csv | Style::Tsv) {
            self.pending.push(self.separator());
            self.pending.extend(self.has_strands.then_some(self.separator()));
        }
        let witness = summary.best.as_ref().map_or(&[][..], |(_, answer)| answer.witness());
        self.witness(witness, summary.strand);
        self.end_row();
        self.rows += 1;
        self.flush()
    }

    /// Writes what is left. After a failure, that is the answers for the words before it.
    pub fn finish(mut self, outcome: Outcome<()>) -> Outcome<()> {
        self.bar = None;
        if outcome.is_ok()
            && self.style == Style::Text
            && self.rows == 1
            && !self.pending.is_empty()
        {
            self.pending.drain(..self.first_value);
        }
        if outcome.is_ok() && self.rows == 0 {
            self.header("id", "value");
        }
        outcome.and(self.flush())
    }

    fn flush(&mut self) -> Outcome<()> {
        if self.is_terminal {
            self.bar = None;
        }
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(self.pending.as_bytes()).and_then(|()| stdout.flush());
        self.pending.clear();
        written.map_err(Failure::Output)
    }

    fn separator(&self) -> char {
        if matches!(self.style, Style::Csv | Style::Json) { ',' } else { '\t' }
    }

    fn header(&mut self, first: &str, second: &str) {
        if matches!(self.style, Style::Csv | Style::Tsv) {
            let mut names = vec![first, second, if self.has_witnesses { "witness" } else { "" }];
            names.retain(|name| !name.is_empty());
            if let Some(id) = names.iter().position(|&name| name == "id" && self.has_strands) {
                names.insert(id + 1, "strand");
            }
            put!(self.pending, "{}\n", names.join(&self.separator().to_string()));
        }
    }

    fn strand(&mut self, strand: Option<Strand>) {
        match (strand.map(Strand::sign), self.style) {
            (None, _) => {}
            (Some(sign), Style::Json) => put!(self.pending, ",\"strand\":\"{sign}\""),
            (Some(sign), _) => self.pending.extend([self.separator(), sign]),
        }
    }

    fn end_row(&mut self) {
        self.pending.push_str(if self.style == Style::Json { "}\n" } else { "\n" });
    }

    /// Writes text from the input so that it stays one cell, and no spreadsheet runs it.
    fn id(&mut self, id: impl Display) {
        self.scratch.clear();
        put!(self.scratch, "{id}");
        let (id, out) = (&self.scratch, &mut self.pending);
        let is_plain = id.bytes().all(|byte| byte >= b' ' && !b"\"\\\x7f".contains(&byte));
        if self.style == Style::Json {
            match is_plain {
                true => out.extend(["\"", id, "\""]),
                false => put!(out, "{}", serde_json::Value::from(id.as_str())),
            }
            return;
        }
        let start = id.trim_start_matches(|letter: char| letter == '\'' || letter.is_whitespace());
        let is_formula = start.starts_with(['=', '+', '-', '@']) || id.starts_with(['\t', '\r']);
        if self.style == Style::Csv {
            out.extend(["\"", if is_formula { "'" } else { "" }, &id.replace('"', "\"\""), "\""]);
            return;
        }
        // A quote at the start would open a cell that takes in the next columns.
        if is_formula || start.starts_with('"') {
            out.push('\'');
        }
        if is_plain {
            return out.push_str(id);
        }
        for letter in id.chars() {
            match letter == '\\' || letter.is_control() {
                true => out.extend(letter.escape_default()),
                false => out.push(letter),
            }
        }
    }

    /// Formatting would take a third of the time for a short record.
    fn integer(&mut self, integer: impl itoa::Integer, is_quoted: bool) {
        self.pending.extend(is_quoted.then_some('"'));
        self.pending.push_str(itoa::Buffer::new().format(integer));
        self.pending.extend(is_quoted.then_some('"'));
    }

    fn value(&mut self, value: &Value) {
        if self.style == Style::Json {
            self.pending.push_str("\"value\":");
        }
        match (self.style, value) {
            (_, Value::Number(number)) if let Some(small) = number.to_i64() => {
                self.integer(small, self.style == Style::Json);
            }
            (Style::Json, _) => self.pending.push_str(&value.to_json()),
            (Style::Csv, Value::Abstract(_) | Value::Lang(_)) => {
                put!(self.pending, "\"{}\"", value.to_string().replace('"', "\"\""));
            }
            _ => put!(self.pending, "{value}"),
        }
    }

    fn witness(&mut self, positions: &[(Arc<str>, usize)], strand: Option<Strand>) {
        if !self.has_witnesses || (self.style == Style::Text && positions.is_empty()) {
            return;
        }
        self.pending.push(self.separator());
        let forward = |position: &usize| strand.map_or(*position, |it| it.position(*position));
        if self.style == Style::Json {
            let pairs = positions.iter().map(|(name, at)| (name.to_string(), forward(at).into()));
            let object = (!positions.is_empty()).then(|| serde_json::Map::from_iter(pairs));
            put!(self.pending, "\"witness\":{}", serde_json::Value::from(object));
        } else {
            let pairs: Vec<_> =
                positions.iter().map(|(name, at)| format!("{name}={}", forward(at))).collect();
            self.pending.push_str(&pairs.join(" "));
        }
    }
}
