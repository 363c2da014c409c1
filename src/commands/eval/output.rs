//! One answer for each word, as text, CSV, TSV or JSON Lines.

use std::collections::BTreeMap;
use std::fmt::{Display, Write as _};
use std::io::{self, IsTerminal};

use serde::Serialize;
use wfo_core::eval::Answer;
use wfo_core::semiring::Value;
use wfo_input::{Record, Strand, Summary};

use super::sink::Sink;
use super::style::Style;
use crate::report::Outcome;

/// What the lines have.
pub struct Layout {
    pub style: Style,
    pub digits: Option<u32>,
    pub limit: Option<u64>,
    pub has_witnesses: bool,
    /// Whether a witness is the run of an automaton.
    pub has_runs: bool,
    pub has_files: bool,
    pub has_strands: bool,
}

/// Writes in large pieces, or line by line on a terminal.
pub struct Printer<'a> {
    layout: Layout,
    sink: &'a mut Sink,
    /// Whether the words are being typed, so that no answer can wait for the next.
    is_dialogue: bool,
    pending: Vec<u8>,
    scratch: String,
    is_in_row: bool,
    rows: u64,
    /// Where the first row's value starts, since in text a lone value has no id.
    first_value: usize,
}

impl<'a> Printer<'a> {
    pub fn new(layout: Layout, sink: &'a mut Sink) -> Printer<'a> {
        Printer {
            layout,
            is_dialogue: sink.is_terminal() && io::stdin().is_terminal(),
            sink,
            pending: Vec::new(),
            scratch: String::new(),
            is_in_row: false,
            rows: 0,
            first_value: 0,
        }
    }

    pub fn record(&mut self, record: Record) -> Outcome<()> {
        let (answer, style) = (record.answer(), self.layout.style);
        if self.rows == 0 {
            self.header("id", "value");
        }
        self.cell("id");
        match record.number() {
            // Formatting would take a third of the time for a short record.
            Some(number) => {
                style.notation().id(&mut self.pending, itoa::Buffer::new().format(number))
            }
            None => self.id(record.id()),
        }
        self.strand(record.strand());
        if style == Style::Json && self.layout.has_files {
            self.cell("file");
            self.id(record.input());
        }
        self.first_value = self.pending.len() + 1;
        self.value(answer.value());
        self.witness(Some(answer), record.strand());
        self.end_row();
        let is_typed = self.is_dialogue && record.input() == "<stdin>";
        let may_be_alone = style == Style::Text && self.rows == 1 && !is_typed;
        let is_due =
            self.sink.is_terminal() || record.ends_batch() || self.pending.len() >= 1 << 16;
        if is_due && !may_be_alone { self.flush() } else { Ok(()) }
    }

    pub fn total(&mut self, summary: &Summary) -> Outcome<()> {
        let Layout { style, has_witnesses, has_strands, limit, .. } = self.layout;
        self.header("value", if has_witnesses { "id" } else { "" });
        if limit == Some(0) {
            return self.flush();
        }
        self.value(&summary.value);
        if let Some((id, _)) = &summary.best {
            self.cell("id");
            self.id(id);
            self.strand(summary.strand);
        } else if has_witnesses && matches!(style, Style::Csv | Style::Tsv) {
            self.cell("id");
            has_strands.then(|| self.cell("strand"));
        }
        self.witness(summary.best.as_ref().map(|(_, answer)| answer), summary.strand);
        self.end_row();
        self.flush()
    }

    /// Writes what is left after the records. After a failure, that is the answers before it.
    pub fn finish(mut self, outcome: Outcome<()>) -> Outcome<()> {
        let is_alone = self.rows == 1 && self.layout.limit != Some(1) && !self.pending.is_empty();
        if outcome.is_ok() && self.layout.style == Style::Text && is_alone {
            self.pending.drain(..self.first_value);
        }
        if outcome.is_ok() && self.rows == 0 {
            self.header("id", "value");
        }
        outcome.and(self.flush())
    }

    fn flush(&mut self) -> Outcome<()> {
        let written = self.sink.write(&self.pending);
        self.pending.clear();
        written
    }

    fn header(&mut self, first: &str, second: &str) {
        let Layout { style, has_witnesses, has_strands, .. } = self.layout;
        if matches!(style, Style::Csv | Style::Tsv) {
            let mut names =
                vec![first, second, if has_witnesses { self.witness_name() } else { "" }];
            names.retain(|name| !name.is_empty());
            if let Some(id) = names.iter().position(|&name| name == "id" && has_strands) {
                names.insert(id + 1, "strand");
            }
            let separator = char::from(style.notation().separator()).to_string();
            self.pending.extend(names.join(&separator).bytes().chain([b'\n']));
        }
    }

    /// Starts the next cell of a row.
    #[inline(always)]
    fn cell(&mut self, key: &str) {
        let is_first = !std::mem::replace(&mut self.is_in_row, true);
        if self.layout.style == Style::Json {
            self.pending.extend_from_slice(if is_first { b"{\"" } else { b",\"" });
            self.pending.extend_from_slice(key.as_bytes());
            self.pending.extend_from_slice(b"\":");
        } else if !is_first {
            self.pending.push(self.layout.style.notation().separator());
        }
    }

    fn end_row(&mut self) {
        self.pending.extend((self.layout.style == Style::Json).then_some(b'}'));
        self.pending.push(b'\n');
        (self.is_in_row, self.rows) = (false, self.rows + 1);
    }

    fn id(&mut self, id: impl Display) {
        self.scratch.clear();
        write!(self.scratch, "{id}").expect("a string takes any text");
        self.layout.style.notation().id(&mut self.pending, &self.scratch);
    }

    fn strand(&mut self, strand: Option<Strand>) {
        let Some(strand) = strand else { return };
        self.cell("strand");
        let quote = (self.layout.style == Style::Json).then_some(b'"');
        self.pending.extend([quote, Some(strand.sign() as u8), quote].into_iter().flatten());
    }

    fn value(&mut self, value: &Value) {
        self.cell("value");
        let rounded = self.layout.digits.map(|digits| value.rounded(digits));
        let value = rounded.as_ref().unwrap_or(value);
        self.layout.style.notation().value(&mut self.pending, value, true);
    }

    fn witness_name(&self) -> &'static str {
        if self.layout.has_runs { "run" } else { "witness" }
    }

    fn witness(&mut self, answer: Option<&Answer>, strand: Option<Strand>) {
        #[derive(Serialize)]
        struct Step<'a> {
            state: &'a str,
            position: usize,
        }
        let Layout { style, has_witnesses, has_runs, .. } = self.layout;
        let positions =
            answer.map_or(&[][..], if has_runs { Answer::run } else { Answer::witness });
        if !has_witnesses || (style == Style::Text && positions.is_empty()) {
            return;
        }
        self.cell(self.witness_name());
        let forward = |position: usize| strand.map_or(position, |it| it.position(position));
        let pairs = positions.iter().map(|(name, at)| (&**name, forward(*at)));
        let (out, is_there) = (&mut self.pending, !positions.is_empty());
        let written = match (style, has_runs) {
            (Style::Json, true) => {
                let steps = Vec::from_iter(pairs.map(|(state, position)| Step { state, position }));
                serde_json::to_writer(out, &steps)
            }
            (Style::Json, false) => {
                serde_json::to_writer(out, &is_there.then(|| BTreeMap::from_iter(pairs)))
            }
            (_, true) => {
                let (mut steps, mut digits) = (String::new(), itoa::Buffer::new());
                pairs.for_each(|(state, at)| steps.extend([state, "@", digits.format(at), " "]));
                return style.notation().text(out, steps.strip_suffix(' ').unwrap_or_default());
            }
            (_, false) => {
                let pairs = Vec::from_iter(pairs.map(|(name, at)| format!("{name}={at}")));
                return out.extend_from_slice(pairs.join(" ").as_bytes());
            }
        };
        written.expect("a vector takes any bytes");
    }
}
