//! `wfo eval`.

mod bar;
mod flags;
mod output;
mod sink;
mod style;
mod table;

use std::path::PathBuf;

use wfo_core::analysis::loop_warning;
use wfo_core::eval::{Config, Engine};

use wfo_core::{Error, Limits, Query};
use wfo_input::{Evaluation, Input, Options};

use crate::load::{self, SyntaxArgs, ValueArgs};
use crate::report::{Outcome, Status, warn};
use bar::Bar;
pub use flags::InputArgs;
use output::{Layout, Printer};
use sink::Sink;
use style::{OutputArgs, Style};

/// The value of a formula or an automaton on each word, or the rows of a table
#[derive(clap::Args)]
#[command(
    override_usage = "wfo eval [OPTIONS] <FILE | -e FORMULA> [INPUT]...",
    after_help = "Examples:
  wfo eval -e 'count x: C(x) and G(x + 1)' examples/sample.fasta
  wfo eval examples/paper/power.wfo -w abbaa -s int
  wfo eval -e 'max x y: y.time - x.time' examples/orders.csv --total --witness
  wfo eval -e 'select x: count() as n by letter(x) as activity' examples/orders.csv --total"
)]
pub struct Args {
    /// The query (.wfo, .nwa, .ltlf, .att or .daut) unless -e gives it, then the inputs; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "expression")]
    files: Vec<PathBuf>,
    /// The formula itself, in place of the first FILE
    #[arg(short, long, value_name = "FORMULA", allow_hyphen_values = true)]
    expression: Option<String>,
    /// A word to evaluate; may repeat
    #[arg(short, long = "word", value_name = "WORD", allow_hyphen_values = true)]
    words: Vec<String>,
    /// Evaluate all words of up to N letters, each with itself as its id
    #[arg(long = "words", value_name = "N", conflicts_with = "words")]
    series: Option<usize>,
    #[command(flatten)]
    values: ValueArgs,
    /// Print one value, or the groups of a table, for all words together
    #[arg(long)]
    total: bool,
    /// Print the positions behind a max, a min, a best sum, a true `exists` or a false `forall`, or an automaton's best run
    #[arg(long)]
    witness: bool,
    /// The position of a variable that `free` declares, from 1, as in x=2; may repeat
    #[arg(long = "at", value_name = "VARIABLE=N", value_parser = position)]
    positions: Vec<(String, usize)>,
    /// `reference` follows the definitions word for word, and is slow
    #[arg(long, default_value = "compiled", value_parser = ["compiled", "reference"])]
    engine: String,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    syntax: SyntaxArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    fn config(&self, limits: &Limits) -> Outcome<Config> {
        let mut config = Config::default();
        config.semiring = self.values.semiring()?;
        config.weights = self.values.weights.clone();
        config.engine =
            if self.engine == "reference" { Engine::Reference } else { Engine::Compiled };
        config.threads = self.threads.map(usize::from);
        config.valuation = self.positions.clone();
        config.witness = self.witness;
        config.limits = limits.clone();
        Ok(config)
    }

    fn query_and_inputs(&self, limits: &Limits) -> Outcome<(Query, Vec<Input>)> {
        let paths = &self.files[usize::from(self.expression.is_none())..];
        let implied = paths.is_empty() && self.words.is_empty() && self.series.is_none();
        if self.files.iter().filter(|path| load::is_stdin(path)).count() + usize::from(implied) > 1
        {
            return Err(Error::input("standard input can be read only once")
                .help("give the words with -w or in a file")
                .into());
        }
        let query = match &self.expression {
            Some(text) => self.syntax.expression(text, limits)?,
            None => self.syntax.file(&self.files[0], limits)?,
        };
        let words = (!self.words.is_empty()).then(|| Input::words("-w", self.words.clone()));
        let series = self.series.map(|length| query.words_up_to(length, limits)).transpose()?;
        let words = words.or(series.map(|words| Input::named("--words", words)));
        let files = paths.iter().map(|path| load::input(path));
        Ok((query, words.into_iter().chain(files).chain(implied.then(Input::stdin)).collect()))
    }
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let (config, options) = (args.config(limits)?, args.input.options());
    let (query, inputs) = args.query_and_inputs(limits)?;
    let kind = match &config.semiring {
        Some(kind) => kind.clone(),
        None => query.with_weights(&config.weights)?.default_kind(),
    };
    query.warnings(Some(&kind)).iter().for_each(warn);
    if let Query::Nest(_) = query {
        loop_warning(&query.with_weights(&config.weights)?, &kind, limits).iter().for_each(warn);
    }

    let mut evaluation = Evaluation::new(&query, &config, &options);
    evaluation.set_limit(args.output.limit);
    let outcome = answer(args, &query, &options, &mut evaluation, inputs);
    evaluation.take_warnings().iter().for_each(warn);
    outcome.map(|()| Status::Done)
}

fn answer(
    args: &Args,
    query: &Query,
    options: &Options,
    evaluation: &mut Evaluation,
    inputs: Vec<Input>,
) -> Outcome<()> {
    let (style, precision) = (args.output.style()?, args.output.precision());
    let mut sink = Sink::new(args.output.path(), Bar::start(&inputs, evaluation.progress()))?;
    if query.is_table() || matches!(style, Style::Bed | Style::Parquet) {
        let header = evaluation.header(&inputs, args.total)?;
        table::write(evaluation, inputs, &header, (style, precision), &mut sink)?;
        return sink.finish();
    }
    let layout = Layout {
        style,
        digits: precision.digits,
        limit: args.output.limit,
        has_witnesses: args.witness,
        has_runs: matches!(query, Query::Nest(_)),
        has_files: inputs.len() > 1 && !options.merge,
        has_strands: options.both_strands,
    };
    let mut printer = Printer::new(layout, &mut sink);
    if args.total {
        printer.total(&evaluation.total(inputs)?)?;
    } else {
        let outcome = evaluation.for_each(inputs, |record| printer.record(record));
        printer.finish(outcome)?;
    }
    sink.finish()
}

fn position(text: &str) -> Result<(String, usize), &'static str> {
    let (name, position) = text.split_once('=').ok_or("expected VARIABLE=N, as in x=2")?;
    let position = position.trim().parse().ok().filter(|&position| position > 0);
    Ok((name.trim().into(), position.ok_or("a position is a whole number, from 1")?))
}
