//! The arguments that commands share: the query, and the kind of its values.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use wfo_core::exchange::Symbols;
use wfo_core::semiring::ValueKind;
use wfo_core::{Error, Limits, LtlfDialect, Number, Query, Source};
use wfo_input::{Input, Syntax, load_query, load_symbols};

use crate::report::{Outcome, warn};

/// One query, from a file or from the command line.
#[derive(clap::Args)]
pub struct QueryArgs {
    /// A .wfo, .nwa, .ltlf, .att or .daut file, or - for standard input
    #[arg(required_unless_present = "expression", conflicts_with = "expression")]
    file: Option<PathBuf>,
    /// The formula itself, in place of FILE
    #[arg(short, long, value_name = "FORMULA", allow_hyphen_values = true)]
    expression: Option<String>,
    #[command(flatten)]
    pub syntax: SyntaxArgs,
}

impl QueryArgs {
    pub fn load(&self, limits: &Limits) -> Outcome<Query> {
        self.load_with(&self.syntax, limits)
    }

    pub fn is_att(&self) -> bool {
        self.file.as_ref().and_then(|path| path.extension()).is_some_and(|it| it == "att")
    }

    pub fn load_with(&self, syntax: &SyntaxArgs, limits: &Limits) -> Outcome<Query> {
        match &self.file {
            Some(path) => syntax.file(path, limits),
            None => syntax.expression(self.expression.as_deref().unwrap_or_default(), limits),
        }
    }
}

/// How queries are written.
#[derive(Clone, clap::Args)]
pub struct SyntaxArgs {
    /// Another value for a constant that `let` declares, as in k=20; may repeat
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = constant)]
    constants: Vec<(String, String)>,
    /// In LTLf, read a bare X as the strong next, as LTLf2DFA does
    #[arg(long)]
    strong_next: bool,
    /// spot, ltlf2dfa or lydia: read LTLf in that tool's grammar
    #[arg(long, value_name = "TOOL", value_parser = parsed::<LtlfDialect>)]
    dialect: Option<LtlfDialect>,
    /// In an .att file, each arc has its label twice, as fstprint writes by default
    #[arg(long)]
    transducer: bool,
    /// The symbol table of an .att file
    #[arg(long, value_name = "FILE")]
    pub symbols: Option<PathBuf>,
}

impl SyntaxArgs {
    /// The query in a file, or on standard input for `-`.
    pub fn file(&self, path: &Path, limits: &Limits) -> Outcome<Query> {
        let (query, warning) = load_query(input(path), &self.syntax(limits)?, limits)?;
        warning.iter().for_each(warn);
        Ok(query)
    }

    /// The query that `-e` gives.
    pub fn expression(&self, text: &str, limits: &Limits) -> Outcome<Query> {
        Ok(self.syntax(limits)?.parse(Source::new("-e", text), limits)?)
    }

    /// The table that `--symbols` names.
    pub fn table(&self, limits: &Limits) -> Outcome<Option<Symbols>> {
        let Some(path) = &self.symbols else { return Ok(None) };
        let (symbols, warning) = load_symbols(Input::file(path), limits)?;
        warning.iter().for_each(warn);
        Ok(Some(symbols))
    }

    fn syntax(&self, limits: &Limits) -> Outcome<Syntax> {
        let mut syntax = Syntax::default();
        syntax.constants = self.constants.clone();
        syntax.strong_next = self.strong_next;
        syntax.dialect = self.dialect;
        syntax.transducer = self.transducer;
        syntax.symbols = self.table(limits)?;
        Ok(syntax)
    }
}

/// What weights mean.
#[derive(clap::Args)]
pub struct ValueArgs {
    /// abstract, lang, bool, int, rat, mod:M, minplus, maxplus, real, log, viterbi, maxavg, minavg,
    /// maxdisc:L or mindisc:L
    #[arg(short, long)]
    semiring: Option<String>,
    /// A number for a symbol, as in f=2; may repeat
    #[arg(long = "weight", value_name = "SYMBOL=NUMBER", value_parser = weight)]
    pub weights: Vec<(String, Number)>,
}

impl ValueArgs {
    /// The kind that `-s` names.
    pub fn semiring(&self) -> Outcome<Option<ValueKind>> {
        Ok(self.semiring.as_deref().map(str::parse).transpose()?)
    }

    /// `query` with these numbers for its symbols, and with this semiring declared.
    pub fn apply(&self, query: Query, limits: &Limits) -> Outcome<Query> {
        let query = query.with_weights(&self.weights)?;
        Ok(match self.semiring()? {
            Some(kind) => query.with_semiring(&kind, limits)?,
            None => query,
        })
    }
}

fn constant(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, as in k=20")?;
    Ok((name.trim().into(), value.into()))
}

fn weight(text: &str) -> Result<(String, Number), String> {
    let (symbol, number) = text.rsplit_once('=').ok_or("expected SYMBOL=NUMBER, as in f=2")?;
    Ok((symbol.into(), parsed(number.trim())?))
}

/// Parses a flag's value, with the bare message that clap wraps in its own report.
pub fn parsed<T: FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: Error| error.diagnostic().message().into())
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A file, or standard input for `-`.
pub fn input(path: &Path) -> Input {
    if is_stdin(path) { Input::stdin() } else { Input::file(path) }
}
