//! Each command as calls of the libraries.

use std::io::Read;

use serde_json::{Value, json};
use wfo_core::analysis::{Check, Monoid, loop_warning};
use wfo_core::dfa::MinimalDfa;
use wfo_core::draw::{self, Picture};
use wfo_core::eval::{self, Config};
use wfo_core::exchange::{to_att, to_daut, to_latex};
use wfo_core::translate::{Target, translate};
use wfo_core::{Census, Diagnostic, Error, Query, Result, Source, Word, equiv};
use wfo_input::{Evaluation, Input, LineWriter, Notation, Options, Precision, Syntax};

use crate::request::{Command, Form, Request, Spelling, Text};
use crate::{message, parsed};

/// One request, with its query read.
pub struct Session<'a> {
    request: &'a Request,
    query: Query,
    config: Config,
    options: Options,
    warnings: &'a mut Vec<Diagnostic>,
}

fn read(Text { name, text }: &Text, request: &Request, config: &Config) -> Result<Query> {
    let mut syntax = Syntax::default();
    syntax.strong_next = request.flags.has("strong-next");
    syntax.parse(Source::new(name, text), &config.limits)
}

impl<'a> Session<'a> {
    pub fn new(request: &'a Request, warnings: &'a mut Vec<Diagnostic>) -> Result<Session<'a>> {
        let (config, options) = (request.flags.config()?, request.flags.options()?);
        let query = read(&request.query, request, &config)?;
        Ok(Session { request, query, config, options, warnings })
    }

    pub fn run(
        mut self,
        file: impl Read + Send + 'static,
        rows: &mut dyn FnMut(&[u8]),
    ) -> Result<Value> {
        let (query, limits) = (&self.query, &self.config.limits);
        match &self.request.command {
            Command::Read {} => self.describe(),
            Command::Words { words, limit } => self.words(words, *limit),
            Command::File { name, limit } => {
                let mut evaluation = Evaluation::new(query, &self.config, &self.options);
                evaluation.set_limit(Some(*limit));
                let outcome = self.rows(&mut evaluation, Input::reader(name, file), rows);
                self.warnings.extend(evaluation.take_warnings());
                outcome
            }
            Command::Explain {} => {
                let plan = eval::explain(query, &self.config)?;
                Ok(json!({"text": plan.to_string(), "json": parsed(&plan.to_json())}))
            }
            Command::Check {} => {
                let check = Check::of(query, limits)?;
                self.warnings.extend(check.limit().map(|error| error.diagnostic().clone()));
                Ok(json!({"text": check.to_string(), "json": parsed(&check.to_json())}))
            }
            Command::Monoid { automaton, syntactic, elements } => {
                let monoid = match (&self.with_values()?, automaton) {
                    (Query::Nest(nest), Some(name)) => Monoid::of_automaton(nest, name, limits),
                    (query, _) if *syntactic => Monoid::syntactic(query, limits),
                    (query, _) => Monoid::of(query, limits),
                }?;
                let text = elements.then(|| monoid.to_text_with_elements(limits)).transpose()?;
                Ok(json!({"html": monoid.to_html(), "text": text}))
            }
            Command::Translate { to } => self.translate(*to),
            Command::Equiv { other } => self.compare(other),
            Command::Draw { word, runs, format } => {
                let picture = match word {
                    Some(word) => Picture::of_runs(query, &self.word(word)?, *runs, limits),
                    None => Picture::new(query, limits),
                };
                Ok(picture?.render(format.parse()?)?.into())
            }
            Command::Steps { word, runs } => {
                Ok(parsed(&draw::steps(query, &self.word(word)?, *runs, limits)?))
            }
        }
    }

    fn word(&self, spelling: &Spelling) -> Result<Word> {
        spelling.read(&self.query, &self.options)
    }

    /// The query with the weights and the semiring of the flags written into it.
    fn with_values(&self) -> Result<Query> {
        let query = self.query.with_weights(&self.config.weights)?;
        match &self.config.semiring {
            Some(kind) => query.with_semiring(kind, &self.config.limits),
            None => Ok(query),
        }
    }

    /// What kind of query it is. This is the command that gives the warnings about its text.
    fn describe(&mut self) -> Result<Value> {
        let (query, weighted) = (&self.query, self.query.with_weights(&self.config.weights)?);
        let default = weighted.default_kind();
        let kind = self.config.semiring.as_ref().unwrap_or(&default);
        self.warnings.extend(query.warnings(Some(kind)));
        self.warnings.extend(loop_warning(&weighted, kind, &self.config.limits));
        let listing =
            if let Query::Nest(nest) = query { parsed(&nest.to_json()) } else { json!([]) };
        let automata = listing.as_array().into_iter().flatten().map(|it| &it["name"]);
        Ok(json!({
            "automata": automata.collect::<Vec<_>>(),
            "boolean": query.is_boolean(),
            "table": query.is_table(),
            "props": query.has_props(),
            "tokens": query.require_characters().is_err(),
            "fields": query.fields(),
            "free": query.free_variables(),
            "semiring": default.to_string(),
        }))
    }

    /// Each word on its own, so that a slip in one leaves the others their values.
    fn words(&mut self, words: &[Spelling], limit: u64) -> Result<Value> {
        let mut options = self.options.clone();
        // One census is taken of all words.
        options.partial = true;
        let mut census = Census::new(&self.query);
        let mut evaluation = Evaluation::new(&self.query, &self.config, &options);
        evaluation.set_limit(Some(limit));
        let mut answer = |spelling| {
            let word = self.word(spelling)?;
            census.see(&word);
            let letters = word.iter().map(|cell| Word::from_iter([cell.into_owned()]).to_string());
            let letters: Vec<String> = letters.collect();
            let input = Input::named("the words", vec![(word.to_string(), word)]);
            if self.query.is_table() {
                let mut csv = Vec::new();
                let columns = self.rows(&mut evaluation, input, &mut |it| csv.extend(it))?;
                let csv = String::from_utf8_lossy(&csv);
                return Ok(json!({"letters": letters, "csv": csv, "columns": columns}));
            }
            let mut value = String::new();
            evaluation.for_each(vec![input], |record| {
                value = record.answer().value().to_string();
                Ok::<(), Error>(())
            })?;
            Ok(json!({"letters": letters, "value": value}))
        };
        let failure = |error: Error| json!({"error": message(error.diagnostic())});
        let answers: Vec<Value> =
            words.iter().map(|it| answer(it).unwrap_or_else(failure)).collect();
        self.warnings.extend(evaluation.take_warnings());
        if answers.iter().any(|answer| answer.get("letters").is_some()) {
            self.warnings.extend(census.warnings());
        }
        Ok(answers.into())
    }

    /// Gives `out` the CSV of `wfo eval`, and tells what its columns are.
    fn rows(
        &self,
        evaluation: &mut Evaluation,
        input: Input,
        out: &mut dyn FnMut(&[u8]),
    ) -> Result<Value> {
        let (flags, inputs) = (&self.request.flags, vec![input]);
        let header = evaluation.header(&inputs, flags.has("total"))?;
        let is_exact = flags.has("exact") || !self.query.is_table();
        let precision = Precision { is_exact, digits: flags.number("digits")? };
        let writer = LineWriter::new(&header, Notation::Csv, precision)?;
        let mut flush = |lines: &mut Vec<u8>| {
            out(lines);
            lines.clear();
            Ok::<(), Error>(())
        };
        let mut lines = Vec::new();
        writer.names(&mut lines);
        evaluation.rows(inputs, &header, |rows| writer.write(rows, &mut lines, &mut flush))?;
        flush(&mut lines)?;
        let variables = header.variables();
        Ok(json!({"labels": variables.start, "variables": variables.len()}))
    }

    fn translate(&mut self, form: Form) -> Result<Value> {
        let (query, limits) = (self.with_values()?, &self.config.limits);
        let written =
            |target| Ok(json!({"text": format!("{}\n", translate(&query, target, limits)?)}));
        let export = match form {
            Form::Sweeping => return written(Target::Sweeping),
            Form::OneWay => return written(Target::OneWay),
            Form::Classical => return written(Target::Classical),
            Form::Formula => return written(Target::Formula),
            Form::FirstOrder => return written(Target::FirstOrder),
            Form::Dfa => {
                let dfa = MinimalDfa::new(&query, limits)?.to_nest()?;
                return Ok(json!({"text": format!("{dfa}\n")}));
            }
            Form::Att => to_att(&query, None, limits)?,
            Form::Daut => to_daut(&query, limits)?,
            Form::Latex => to_latex(&query, limits)?,
        };
        self.warnings.extend(export.warnings);
        Ok(json!({"text": export.text, "symbols": export.symbols.map(|table| table.to_string())}))
    }

    fn compare(&mut self, other: &Text) -> Result<Value> {
        let other = read(other, self.request, &self.config)?;
        let mut config = equiv::Config::default();
        config.semiring = self.config.semiring.clone();
        config.weights = self.config.weights.clone();
        config.max_length = self.request.flags.number("max-length")?.map(|it| it as usize);
        config.limits = self.config.limits.clone();
        let report = equiv::compare(&self.query, &other, &config)?;
        self.warnings.extend(other.warnings(Some(report.semiring())));
        self.warnings.extend(report.obstacle().map(|error| error.diagnostic().clone()));
        Ok(json!({"text": report.to_string(), "json": parsed(&report.to_json())}))
    }
}
