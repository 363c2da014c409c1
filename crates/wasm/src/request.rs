//! What the page asks, and the libraries' settings for it.

use std::collections::BTreeMap;

use serde::Deserialize;
use wfo_core::eval::Config;
use wfo_core::{Error, Limit, Limits, Query, Result, Word};
use wfo_input::{Options, parse_word};

#[derive(Deserialize)]
pub struct Request {
    pub query: Text,
    pub flags: Flags,
    pub command: Command,
}

/// A query. As with a file, the extension of its name may tell its language.
#[derive(Deserialize)]
pub struct Text {
    pub name: String,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    Read {},
    Words { words: Vec<Spelling>, limit: u64 },
    File { name: String, limit: u64 },
    Explain {},
    Check {},
    Monoid { automaton: Option<String>, syntactic: bool, elements: bool },
    Translate { to: Form },
    Equiv { other: Text },
    Draw { word: Option<Spelling>, runs: usize, format: String },
    Steps { word: Spelling, runs: usize },
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Form {
    Sweeping,
    OneWay,
    Classical,
    Formula,
    FirstOrder,
    Dfa,
    Att,
    Daut,
    Latex,
}

/// A word as `-w` takes it, or its letters.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Spelling {
    Text(String),
    Letters(Vec<String>),
}

impl Spelling {
    pub fn read(&self, query: &Query, options: &Options) -> Result<Word> {
        match self {
            Spelling::Text(text) => parse_word(query, text, options.tokens),
            Spelling::Letters(letters) => Ok(letters.iter().map(String::as_str).collect()),
        }
    }
}

/// Flags of the command by their names, each with its values. A switch has none.
#[derive(Deserialize)]
pub struct Flags(BTreeMap<String, Vec<String>>);

const LIMITS: [(&str, Limit); 8] = [
    ("max-states", Limit::States),
    ("max-nodes", Limit::Nodes),
    ("max-elements", Limit::Elements),
    ("max-value-size", Limit::ValueSize),
    ("max-steps", Limit::Steps),
    ("max-letters", Limit::Letters),
    ("max-output", Limit::Output),
    ("max-cells", Limit::Cells),
];

/// No limit is higher, so that a count of 32 bits passes it before it overflows.
const HIGHEST: u64 = 1 << 31;

impl Flags {
    pub fn has(&self, flag: &str) -> bool {
        self.0.contains_key(flag)
    }

    fn all(&self, flag: &str) -> impl Iterator<Item = &String> {
        self.0.get(flag).into_iter().flatten()
    }

    fn text(&self, flag: &str) -> Option<String> {
        self.all(flag).next().cloned()
    }

    fn get<T>(&self, flag: &str, parse: fn(&str) -> Result<T>) -> Result<Option<T>> {
        let value = self.all(flag).next().map(|text| parse(text)).transpose();
        value.map_err(|error| error.help(format!("this is the value of --{flag}")))
    }

    fn pairs<T>(&self, flag: &str, parse: fn(&str) -> Result<T>) -> Result<Vec<(String, T)>> {
        let pair = |text: &String| {
            let missing = || Error::input(format!("expected NAME=VALUE, found `{text}`"));
            let (name, value) = text.rsplit_once('=').ok_or_else(missing)?;
            Ok((name.trim().to_owned(), parse(value.trim())?))
        };
        let pairs = self.all(flag).map(pair).collect::<Result<_>>();
        pairs.map_err(|error| error.help(format!("this is the value of --{flag}")))
    }

    pub fn number(&self, flag: &str) -> Result<Option<u32>> {
        self.get(flag, natural)
    }

    pub fn config(&self) -> Result<Config> {
        let mut config = Config::default();
        config.semiring = self.text("semiring").map(|name| name.parse()).transpose()?;
        config.weights = self.pairs("weight", str::parse)?;
        config.valuation = self.pairs("at", |text| Ok(natural(text)? as usize))?;
        config.threads = Some(1);
        config.limits = LIMITS.iter().try_fold(Limits::default(), |limits, &(flag, limit)| {
            let value = self.number(flag)?.map_or(limits.get(limit), u64::from);
            Ok::<_, Error>(limits.with(limit, value))
        })?;
        Ok(config)
    }

    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.format = self.get("format", str::parse)?;
        options.encoding = self.text("encoding");
        options.whole = self.has("whole");
        options.tokens = self.has("tokens");
        options.case_sensitive = self.has("case-sensitive");
        options.both_strands = self.has("both-strands");
        options.phred = self.get("phred", str::parse)?;
        options.case = self.text("case");
        options.more_case = self.all("case").skip(1).cloned().collect();
        options.activity = self.text("activity");
        options.time = self.text("time");
        options.lifecycle = self.text("lifecycle");
        options.no_case = self.has("no-case");
        options.no_time = self.has("no-time");
        options.delimiter = self.text("delimiter").and_then(|text| text.bytes().next());
        options.date_order = self.get("date-order", str::parse)?;
        options.decimal = self.get("decimal", str::parse)?;
        options.time_unit = self.get("time-unit", str::parse)?;
        options.time_format = self.text("time-format");
        options.timezone = self.text("timezone");
        options.types = self.pairs("type", str::parse)?;
        options.no_quotes = self.has("no-quotes");
        Ok(options)
    }
}

fn natural(text: &str) -> Result<u32> {
    let number = text.parse().ok().filter(|&number| u64::from(number) <= HIGHEST);
    number.ok_or_else(|| Error::input(format!("`{text}` is not a whole number up to {HIGHEST}")))
}
