//! `wfo translate`.

use std::path::{Path, PathBuf};

use wfo_core::exchange::{to_att, to_daut, to_latex};
use wfo_core::translate::{Target, translate};
use wfo_core::{Diagnostic, Error, Limits, Query};

use crate::load::{QueryArgs, SyntaxArgs, ValueArgs};
use crate::report::{Outcome, Status, print, warn, write_file};

const EXAMPLES: &str = "\
Examples:
  wfo translate examples/paper/blocks.nwa --to formula
  wfo translate -e 'sum x: prod y: y < x ? 2 : 1' --to classical -o powers.nwa
  wfo translate examples/paper/blocks.wfo --to sweeping | wfo check -
  wfo translate -e 'alphabet a, b; /(ab)*/' --to first-order
  wfo translate examples/paper/fibonacci.nwa --to att -s log -o fibonacci.att

Exits with status 1, and shows a witness, if the query is not what the form asks for.";

/// Write a formula or an automaton in another form, with the same abstract value
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,
    /// The form of the result
    #[arg(long, value_name = "FORM")]
    to: Translation,
    #[command(flatten)]
    values: ValueArgs,
    /// Write the result to this file, not to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Translation {
    /// Automata that turn on the markers only: from any formula, or an automaton without loops
    Sweeping,
    /// Automata that move one way and are at most linearly ambiguous: from a one-way query
    OneWay,
    /// One textbook automaton: from a restricted formula
    Classical,
    /// A formula: from an aperiodic, polynomially ambiguous automaton
    Formula,
    /// A sentence with no pattern and no %: from a Boolean query whose language is first-order
    FirstOrder,
    /// An OpenFst acceptor, for one semiring. A new symbol table goes to --symbols, or beside OUT
    Att,
    /// A Vcsn automaton, for one semiring
    Daut,
    /// The formula in the paper's notation, as an align* environment
    Latex,
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let target = match args.to {
        Translation::Sweeping => Target::Sweeping,
        Translation::OneWay => Target::OneWay,
        Translation::Classical => Target::Classical,
        Translation::Formula => Target::Formula,
        Translation::FirstOrder => Target::FirstOrder,
        Translation::Att => return args.att(limits),
        Translation::Latex => {
            return args.write(&to_latex(&args.query(&args.query.syntax, limits)?, limits)?.text);
        }
        Translation::Daut => {
            let export = to_daut(&args.query(&args.query.syntax, limits)?, limits)?;
            export.warnings.iter().for_each(warn);
            return args.write(&export.text);
        }
    };
    let result = translate(&args.query(&args.query.syntax, limits)?, target, limits)?;
    args.write(&format!("{result}\n"))
}

impl Args {
    fn query(&self, syntax: &SyntaxArgs, limits: &Limits) -> Outcome<Query> {
        let query = self.values.apply(self.query.load_with(syntax, limits)?, limits)?;
        query.warnings(query.declared_semiring()).iter().for_each(warn);
        Ok(query)
    }

    /// A table that `--symbols` names is read if it has anything in it, and otherwise written.
    fn att(&self, limits: &Limits) -> Outcome {
        let mut syntax = self.query.syntax.clone();
        let is_new = |path: &mut PathBuf| {
            path.metadata().map_or(true, |metadata| metadata.is_file() && metadata.len() == 0)
        };
        let named = syntax.symbols.take_if(is_new);
        if let Some(path) = named.as_ref().filter(|_| self.query.is_att()) {
            return Err(Error::input(format!("{} has no symbol table", path.display())).into());
        }
        let export = to_att(&self.query(&syntax, limits)?, syntax.table(limits)?.as_ref(), limits)?;
        export.warnings.iter().for_each(warn);
        let is_plain = |path: &&Path| path.metadata().map_or(true, |metadata| metadata.is_file());
        let beside = || {
            let stem = self.output().filter(is_plain)?;
            let is_taken = stem.extension().is_some_and(|extension| extension == "syms");
            Some(stem.with_extension(if is_taken { "syms.syms" } else { "syms" }))
        };
        match (export.symbols, named.or_else(beside)) {
            (Some(symbols), Some(path)) => {
                write_file(&path, &symbols.to_string())?;
                warn(&Diagnostic::note(format!("the symbol table is in {}", path.display())));
            }
            (Some(_), None) => warn(
                &Diagnostic::warning("these letters need a symbol table, and none was written")
                    .help("name its file with --symbols, or use -o"),
            ),
            (None, _) => {}
        }
        self.write(&export.text)
    }

    fn output(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| path.as_os_str() != "-")
    }

    fn write(&self, text: &str) -> Outcome {
        match self.output() {
            Some(path) => write_file(path, text)?,
            None => print(text)?,
        }
        Ok(Status::Done)
    }
}
