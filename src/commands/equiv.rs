//! `wfo equiv`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::{ArgMatches, Command, FromArgMatches};
use wfo_core::equiv::{Config, Verdict, compare};
use wfo_core::{Error, Limits};

use crate::load::{SyntaxArgs, ValueArgs, is_stdin};
use crate::report::{Outcome, Status, print, warn};

/// Whether two formulas or automata agree on every word
///
/// Gives a proof (status 0), a word on which they differ (1), or how far it looked (4). Without -s
/// it compares values in the semiring that both declare, or else abstract values.
#[derive(clap::Args)]
#[command(
    override_usage = "wfo equiv [OPTIONS] <FILE | -e FORMULA> <FILE | -e FORMULA>",
    after_help = "Examples:
  wfo equiv -e 'exists x: a(x)' -e 'not forall x: not a(x)'
  wfo equiv examples/paper/blocks.wfo examples/paper/blocks.nwa"
)]
pub struct Args {
    #[command(flatten)]
    sides: Sides,
    #[command(flatten)]
    value: ValueArgs,
    /// Where there is no exact decision, try words up to this length and no longer ones
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    syntax: SyntaxArgs,
}

#[derive(clap::Args)]
struct SideArgs {
    /// The two queries; one may be - for standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A formula itself, in place of a FILE; twice for both
    #[arg(short, long = "expression", value_name = "FORMULA", allow_hyphen_values = true)]
    expressions: Vec<String>,
}

enum Side {
    File(PathBuf),
    Expression(String),
}

/// [`SideArgs`] in the order of the command line.
struct Sides(Vec<Side>);

impl FromArgMatches for Sides {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Sides, clap::Error> {
        let SideArgs { files, expressions } = SideArgs::from_arg_matches(matches)?;
        let places = |id| matches.indices_of(id).into_iter().flatten();
        let files = places("files").zip(files.into_iter().map(Side::File));
        let expressions = places("expressions").zip(expressions.into_iter().map(Side::Expression));
        Ok(Sides(files.chain(expressions).collect::<BTreeMap<_, _>>().into_values().collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Sides::from_arg_matches(matches).map(|sides| *self = sides)
    }
}

impl clap::Args for Sides {
    fn augment_args(command: Command) -> Command {
        SideArgs::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        SideArgs::augment_args_for_update(command)
    }
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let (sides, count) = (&args.sides.0, args.sides.0.len());
    if count != 2 {
        let error = Error::input(format!("`wfo equiv` takes two queries, not {count}"));
        return Err(error.help("each is a FILE, or -e and a formula").into());
    }
    if sides.iter().all(|side| matches!(side, Side::File(path) if is_stdin(path))) {
        return Err(Error::input("only one of the two queries can come from standard input").into());
    }
    let mut config = Config::default();
    config.semiring = args.value.semiring()?;
    config.weights = args.value.weights.clone();
    config.max_length = args.max_length;
    config.limits = limits.clone();
    let load = |side: &Side| match side {
        Side::File(path) => args.syntax.file(path, limits),
        Side::Expression(text) => args.syntax.expression(text, limits),
    };
    let queries = [load(&sides[0])?, load(&sides[1])?];

    let report = compare(&queries[0], &queries[1], &config)?;
    for query in &queries {
        query.warnings(Some(report.semiring())).iter().for_each(warn);
    }
    if args.json { print(report.to_json()) } else { print(&report) }?;
    match (report.verdict(), report.obstacle()) {
        (Verdict::Equal, _) => Ok(Status::Done),
        (Verdict::Different, _) => Ok(Status::No),
        (Verdict::Undecided, None) => Ok(Status::Undecided),
        (Verdict::Undecided, Some(error)) => Err(error.clone().into()),
    }
}
