//! Formulas and automata from files.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use wfo_core::exchange::{Columns, Symbols, parse_att, parse_daut};
use wfo_core::formula::Settings;
use wfo_core::{
    Diagnostic, Error, Formula, Limit, Limits, LtlfDialect, Nest, Query, Result, Source,
};

use crate::detect::extension;
use crate::input::{Content, Input, Opened, unreadable};
use crate::options::Options;
use crate::unpack::Progress;

/// So many tokens are always read, so that a low limit is met by the construction that it is for.
const SHORT: usize = 100_000;

/// How to read a query's text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Syntax {
    /// In LTLf, a bare `X` is the strong next.
    pub strong_next: bool,
    /// The tool whose grammar LTLf is in. With one, a text whose name does not tell is LTLf.
    pub dialect: Option<LtlfDialect>,
    /// In an `.att` file, each arc has its label twice.
    pub transducer: bool,
    /// The names of the labels in an `.att` file.
    pub symbols: Option<Symbols>,
    /// Names that `let` declares, each with the text of another value.
    pub constants: Vec<(String, String)>,
}

impl Syntax {
    /// Parses a query in the format that the extension of the source's name says, or else that
    /// the text suggests. A formula's imports are read from files, relative to the source's name.
    pub fn parse(&self, source: Source, limits: &Limits) -> Result<Query> {
        let formula = |source: Source| {
            let root = Path::new(source.name()).canonicalize().map(|path| (path, source.clone()));
            let known = RefCell::new(Vec::from_iter(root));
            let import =
                |from: &Source, path: &str| import(from, path, &mut known.borrow_mut(), limits);
            let mut settings = Settings::default();
            settings.constants = self.constants.clone();
            settings.import = Some(&import);
            Formula::parse_with(within_limits(source, 4, limits)?, &settings)
        };
        let unset = |source: Source| match self.constants.first() {
            Some((name, _)) => {
                Err(Error::input(format!("{} has no constant `{name}`", source.name()))
                    .help("only a .wfo file has `let`"))
            }
            None => Ok(source),
        };
        let nest = |source| Nest::parse(within_limits(unset(source)?, 1, limits)?);
        let daut = |source| parse_daut(unset(source)?, limits);
        let ltlf = |source| {
            let dialect = self.dialect.unwrap_or_default();
            Formula::parse_ltlf_in(
                within_limits(unset(source)?, 20, limits)?,
                dialect,
                self.strong_next,
            )
        };
        let columns = if self.transducer { Columns::Transducer } else { Columns::Acceptor };
        let att =
            |source: Source| parse_att(unset(source)?, columns, self.symbols.as_ref(), limits);
        Ok(match &*extension(source.name()) {
            "wfo" => formula(source)?.into(),
            "nwa" => nest(source)?.into(),
            "ltlf" | "ltl" => ltlf(source)?.into(),
            "att" => att(source)?.into(),
            "daut" => daut(source)?.into(),
            _ if self.dialect.is_some() => ltlf(source)?.into(),
            _ if declares_automaton(source.text()) => nest(source)?.into(),
            _ if starts_as_daut(source.text()) => daut(source)?.into(),
            _ => match formula(source.clone()) {
                Err(_) if starts_as_att(source.text()) => att(source)?.into(),
                Err(error) if has_temporal_operator(source.text()) => {
                    ltlf(source).or(Err(error))?.into()
                }
                parsed => parsed?.into(),
            },
        })
    }
}

/// The file that `from` imports by `path`. `known` has each file so far under its real path, so that
/// it keeps one name however it is reached.
fn import(
    from: &Source,
    path: &str,
    known: &mut Vec<(PathBuf, Source)>,
    limits: &Limits,
) -> Result<Source> {
    let path = Path::new(from.name()).parent().unwrap_or(Path::new("")).join(path);
    let real = path.canonicalize().map_err(|it| unreadable(&path.display().to_string(), &it))?;
    if let Some((_, source)) = known.iter().find(|(path, _)| *path == real) {
        return Ok(source.clone());
    }
    // Reading a pipe or a terminal might never end.
    if !real.is_file() {
        return Err(Error::input(format!("{} is no file", path.display())));
    }
    let source = within_limits(read(Input::file(path), limits)?.0, 4, limits)?;
    known.push((real, source.clone()));
    Ok(source)
}

/// The source, unless it has too many tokens. Each takes the memory of some `nodes` by the time
/// that it is evaluated, which is far more than its text.
fn within_limits(source: Source, nodes: usize, limits: &Limits) -> Result<Source> {
    let words = source.text().split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let marks = source.text().bytes().filter(|&byte| byte.is_ascii_punctuation() && byte != b'_');
    let tokens = words.filter(|word| !word.is_empty()).count() + marks.count();
    limits.check(Limit::Nodes, tokens.saturating_sub(SHORT) * nodes, source.name())?;
    Ok(source)
}

/// Whether the first line is a context, or an initial state.
fn starts_as_daut(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['/', '#'])).unwrap_or("");
    let declares = |(name, _): (&str, &str)| matches!(name.trim_end(), "context" | "ctx");
    first.starts_with('$') || first.split_once('=').is_some_and(declares)
}

/// Whether there are whole lines, and each starts with its states as numbers.
fn starts_as_att(text: &str) -> bool {
    let is_number = |field: &str| field.parse::<u64>().is_ok();
    let fits = |line: &str| {
        let states = if line.split_whitespace().nth(2).is_some() { 2 } else { 1 };
        line.split_whitespace().take(states).all(is_number)
    };
    text.contains('\n') && !text.trim().is_empty() && text.lines().all(fits)
}

/// Whether a declaration starts as an automaton does.
fn declares_automaton(text: &str) -> bool {
    let code = text.lines().filter_map(|line| line.split('#').next());
    code.flat_map(|line| line.split(';')).any(|declaration| {
        let mut words = declaration.split_whitespace().skip_while(|&word| word == "classical");
        words.next() == Some("automaton")
    })
}

/// Whether a temporal operator occurs. `G(x)` alone is more likely a letter test that lacks its
/// quantifier, and so are `G(x + 1)` and `H(x) & O(y)`.
fn has_temporal_operator(text: &str) -> bool {
    let words = || text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let is_operator = |word: &str| ["X", "WX", "F", "G", "U", "R", "W", "GF", "FG"].contains(&word);
    let is_past = |word: &str| ["Y", "WY", "O", "H", "S"].contains(&word);
    let has_blank_or_bracket = text.trim().contains([' ', '[']);
    let has_past = || text.split([' ', '!']).flat_map(|it| it.rsplit('(').next()).any(is_past);
    let has_word = words().any(is_operator) || has_past();
    let has_arithmetic = text.contains(['+', '*']) && !text.contains(['"', '#', '/']);
    let has_sign = text.contains(['□', '⬜', '◻', '◇', '⋄', '♢', '○', '◯', 'Ⓧ']);
    has_sign
        || has_word && !has_arithmetic && (has_blank_or_bracket || text.matches('(').count() > 1)
}

/// Reads a query from a file or a stream, in any encoding that inputs may have. The warning is
/// that the encoding was guessed.
pub fn load_query(
    input: Input,
    syntax: &Syntax,
    limits: &Limits,
) -> Result<(Query, Option<Diagnostic>)> {
    let (source, warning) = read(input, limits)?;
    Ok((syntax.parse(source, limits)?, warning))
}

/// Reads an OpenFst symbol table, as [`load_query`] reads a query.
pub fn load_symbols(input: Input, limits: &Limits) -> Result<(Symbols, Option<Diagnostic>)> {
    let (source, warning) = read(input, limits)?;
    Ok((Symbols::parse(source)?, warning))
}

fn read(input: Input, limits: &Limits) -> Result<(Source, Option<Diagnostic>)> {
    let not_text = || Error::input(format!("{} is not the text of a query", input.name));
    let Content::Bytes(bytes) = input.content else { return Err(not_text()) };
    let opened = bytes.open(&input.name, &Options::default(), limits, &Progress::default())?;
    let Opened::Text(mut text, _) = opened else { return Err(not_text()) };
    let mut whole = String::new();
    while let Some(block) = text.block()? {
        whole.push_str(block.as_str());
        text.check_size("the text", whole.len(), limits)?;
    }
    let whole = whole.replace("\r\n", "\n").replace('\r', "\n");
    Ok((Source::new(&input.name, &whole), text.warning()))
}
