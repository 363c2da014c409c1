//! `wfo filter`.

use std::io::{self, Write};
use std::path::PathBuf;

use wfo_core::eval::Config;
use wfo_core::{Error, Limits};
use wfo_input::{Evaluation, Input, OutputFile};

use super::eval::InputArgs;
use crate::load::{self, SyntaxArgs};
use crate::report::{Failure, Outcome, Status, warn};

/// The lines, records, rows or traces of the words that satisfy a Boolean query
#[derive(clap::Args)]
#[command(
    override_usage = "wfo filter [OPTIONS] <FILE | -e FORMULA> [INPUT]",
    after_help = "Examples:
  wfo filter -e 'forall x: x.quality >= 10' examples/reads.fastq
  wfo filter -e 'exists x: Payment(x)' examples/orders.csv --invert -o unpaid.csv"
)]
pub struct Args {
    /// The query unless -e gives it, then the input; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "expression")]
    files: Vec<PathBuf>,
    /// The formula itself, in place of the first FILE
    #[arg(short, long, value_name = "FORMULA", allow_hyphen_values = true)]
    expression: Option<String>,
    /// Keep the words that do not satisfy the query
    #[arg(short = 'v', long)]
    invert: bool,
    /// Write to this file, packed if its name ends in .gz, .zst or .bz2 [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    syntax: SyntaxArgs,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let paths = &args.files[usize::from(args.expression.is_none())..];
    if paths.len() > 1 {
        return Err(Error::input("a filter takes one input").help("run it on each file").into());
    }
    let query = match &args.expression {
        Some(text) => args.syntax.expression(text, limits)?,
        None if load::is_stdin(&args.files[0]) && paths.iter().all(|it| load::is_stdin(it)) => {
            return Err(Error::input("standard input can be read only once").into());
        }
        None => args.syntax.file(&args.files[0], limits)?,
    };
    query.warnings(None).iter().for_each(warn);
    let input = paths.first().map_or_else(Input::stdin, |path| load::input(path));

    let (mut config, options) = (Config::default(), args.input.options());
    (config.threads, config.limits) = (args.threads.map(usize::from), limits.clone());
    let mut evaluation = Evaluation::new(&query, &config, &options);
    let mut file = args.output.as_deref().map(OutputFile::create).transpose()?;
    let outcome = evaluation.filter(input, args.invert, |bytes| match &mut file {
        Some(file) => Ok(file.append(bytes)?),
        None => {
            let mut stdout = io::stdout().lock();
            stdout.write_all(bytes).and_then(|()| stdout.flush()).map_err(Failure::Output)
        }
    });
    evaluation.take_warnings().iter().for_each(warn);
    outcome?;
    file.map(OutputFile::finish).transpose()?;
    Ok(Status::Done)
}
