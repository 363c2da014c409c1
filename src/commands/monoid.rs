//! `wfo monoid`.

use wfo_core::analysis::Monoid;
use wfo_core::{Error, Limits, Query};

use crate::load::{QueryArgs, ValueArgs};
use crate::report::{Outcome, Status, print, warn};

const EXAMPLES: &str = "\
Examples:
  wfo monoid examples/paper/blocks.nwa
  wfo monoid -e 'alphabet a, b; exists x: a(x) and b(x + 1)' --json";

/// Print the transition monoid of an automaton, or the syntactic monoid of a Boolean sentence
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    query: QueryArgs,
    /// An automaton of the nest, in place of the root
    #[arg(long, value_name = "NAME")]
    automaton: Option<String>,
    /// The syntactic monoid of an automaton's language, in place of its transition monoid
    #[arg(long, conflicts_with = "automaton")]
    syntactic: bool,
    #[command(flatten)]
    values: ValueArgs,
    /// Print the size and the numbers of idempotents and classes, as one JSON object
    #[arg(long)]
    json: bool,
    /// List the elements too, each with its four behaviours
    #[arg(long)]
    elements: bool,
}

pub fn run(args: &Args, limits: &Limits) -> Outcome {
    let query = args.values.apply(args.query.load(limits)?, limits)?;
    query.warnings(None).iter().for_each(warn);
    let monoid = match (&query, &args.automaton) {
        (query, None) if args.syntactic => Monoid::syntactic(query, limits),
        (query, None) => Monoid::of(query, limits),
        (Query::Nest(nest), Some(name)) => Monoid::of_automaton(nest, name, limits),
        _ => Err(Error::input("--automaton names an automaton of a nest, and this is a formula")),
    }?;
    print(match (args.json, args.elements) {
        (true, true) => monoid.to_json_with_elements(limits)?,
        (true, false) => monoid.to_json(),
        (false, true) => monoid.to_text_with_elements(limits)?,
        (false, false) => monoid.to_text(limits)?,
    })?;
    Ok(Status::Done)
}
